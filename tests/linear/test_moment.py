import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from linear.brute_force import assert_right, random_data, same_rows
from scipy.optimize import linprog

import polypareto as pp
from polypareto.linear import driver
from polypareto.linear.extraction import extract
from polypareto.linear.moment import MomentMethod
from polypareto.linear.vertex_proof import VertexList
from polypareto.runtime.budget import Budget


def polygon(upper=5):
    """Example 8 of Blanco, Puerto and El Haj Ben Ali. Its vertices (0, upper) and (upper, 0) are only weakly Pareto."""
    return pp.LinearProblem(
        minimize=np.eye(2), matrix=[[2, 1], [1, 1], [1, 2]], row_lower=[4, 3, 4], lower=0, upper=upper
    )


@pytest.mark.parametrize("upper", [5, 1e6, None])
def test_the_papers_example(upper):
    answer = pp.solve(polygon(upper), method="moment")
    assert (answer.status, answer.x.tolist()) == ("optimal", [[0, 4], [1, 2], [2, 1], [4, 0]])


def test_the_atoms_are_the_efficient_vertices_and_no_others():
    answer = pp.solve(polygon(), method="moment", order=4)
    assert (answer.method, answer.statistics["atoms"]) == ("moment", 4)
    assert [(one.step, one.order, one.ranks[-2:]) for one in answer.rounds] == [
        ("facets", 2, ()),
        ("vertices", 4, (4, 4)),
    ]


def test_neither_benson_nor_its_faces_take_part(monkeypatch):
    monkeypatch.setattr(driver, "InnerApproximation", None)
    monkeypatch.setattr(driver, "EfficientSet", None)
    covering = pp.LinearProblem(
        minimize=[[1, 1, 0, 0], [-1, 0, 1, 1]], matrix=[[2, 1, 1, 0], [0, 1, 1, 2]], row_lower=4, lower=0, upper=5
    )
    answer = pp.solve(covering, method="moment", all_minimizers=True)
    assert (answer.status, answer.proof, answer.complete) == ("optimal", "exact", True)
    assert answer.f.tolist() == [[0, 4], [2, 0], [5, -3], [9, -5]]


def test_the_proof_and_the_multipliers_are_saved(tmp_path):
    answer = pp.solve(polygon(), method="moment", certify=True)
    answer.save(tmp_path / "front.json")
    assert pp.load(tmp_path / "front.json").upper_image.duals.tolist() == answer.upper_image.duals.tolist()
    assert "upper_image.duals" in pp.verify(tmp_path / "front.json").partition("Not checked")[2]


def assert_multipliers_prove_each_point(data, answer):
    image, (_, matrix, row_lower, row_upper, _, _) = answer.upper_image, data.problem.matrices
    assert (image.weights > 0).all() and image.weights.sum(axis=1) == pytest.approx(1)
    assert image.weights @ data.costs == pytest.approx(image.duals @ matrix + image.reduced_costs)
    is_held = image.duals != 0
    assert (answer.x @ matrix.T)[is_held] == pytest.approx(np.where(image.duals > 0, row_lower, row_upper)[is_held])
    for cost, x in zip(image.weights @ data.costs, answer.x, strict=True):
        assert linprog(cost, -data.normals, -data.limits, bounds=(None, None)).fun == pytest.approx(cost @ x, abs=1e-7)


@settings(max_examples=12)
@given(st.integers(0, 10**6), st.booleans(), st.booleans())
def test_agrees_with_benson_and_brute_force(seed, every_vertex, bounded):
    data = random_data(seed, 3, 3, 2, bounded=bounded)
    assume(np.linalg.matrix_rank(data.normals) == data.costs.shape[1] if len(data.normals) else False)
    answer, default = (
        pp.solve(data.problem, method=name, all_minimizers=every_vertex) for name in ("moment", "benson")
    )
    assert answer.status == default.status and same_rows(answer.f, default.f)
    assert_right(data, answer)
    if answer.status == "optimal":
        assert_multipliers_prove_each_point(data, answer)


@pytest.mark.parametrize("every_vertex", [False, True])
@pytest.mark.parametrize("missing", range(4))
def test_a_missing_atom_is_not_made_up_for(monkeypatch, missing, every_vertex):
    atoms = MomentMethod._atoms
    monkeypatch.setattr(MomentMethod, "_atoms", lambda *given: (np.delete(a, missing, 0) for a in atoms(*given)))
    answer = pp.solve(polygon(), method="moment", order=4, all_minimizers=every_vertex)
    assert (answer.status, len(answer.x), answer.gap) == ("approximate", 3, None) and not answer.complete
    assert "gave 3 of the" in answer.message


def test_a_weakly_efficient_vertex_has_no_positive_weights():
    vertices = VertexList(extract(polygon(), Budget()).program, Budget())
    for near in ([0, 5], [5, 5], [1.01, 1.98]):
        vertices.add_near(np.array(near, float), np.eye(2))
    assert list(vertices.found) == [(1, 2)] and not vertices.is_complete and vertices.image() is None


def test_an_order_too_low_claims_nothing():
    answer = pp.solve(polygon(), method="moment", order=2)
    assert (answer.status, answer.proof, answer.upper_image) == ("approximate", None, None)


@pytest.mark.parametrize(
    ("problem", "order", "words"),
    [
        (pp.LinearProblem(minimize=np.eye(2, 500), lower=0, upper=1), None, "at most 40 variables"),
        (pp.LinearProblem(minimize=np.eye(2, 12), lower=0, upper=1), None, "too large"),
        (pp.LinearProblem(minimize=np.eye(2, 3), lower=[0, 0, None]), None, "holds a line"),
        (polygon(), 13, "too large"),
    ],
)
def test_refusals(problem, order, words):
    with pytest.raises(pp.InputError, match=words):
        pp.solve(problem, method="moment", order=order)
