"""Conflicts and remedies, against enumeration where that is possible."""

import itertools
import json

import numpy as np
import pytest
from hypothesis import strategies as st
from occurrence import occurring

import polypareto as pp
from polypareto.report.summary import summary
from polypareto.solving import conflict_search, conflict_trials
from polypareto.statuses import Stop

VALUES = [-2, -1, 0, 1, 3]
GRID = np.array(list(itertools.product(VALUES, VALUES, (0, 1))))
TERMS = {"x": GRID[:, 0], "y": GRID[:, 1], "z": GRID[:, 2], "x*y": GRID[:, 0] * GRID[:, 1], "y^2": GRID[:, 1] ** 2}
ROWS = st.tuples(
    st.lists(st.sampled_from([0, 0, 1, -1, 2, -3]), min_size=5, max_size=5),
    st.sampled_from(["<=", "<=", ">=", "=="]),
    st.integers(-4, 4),
)


def remedies_of(problem, **options):
    answer = pp.solve(problem, **options)
    assert answer.status == "infeasible" and answer.conflict == tuple(r.constraint for r in answer.remedies)
    return {remedy.constraint: remedy for remedy in answer.remedies}


def moves_of(problem, **options):
    return {name: remedy.move for name, remedy in remedies_of(problem, **options).items()}


@occurring(8, st.lists(ROWS, min_size=3, max_size=10), examples=25)
def test_conflicts_and_remedies_agree_with_enumeration(rows):
    texts, misses = {}, {}
    for number, (factors, symbol, side) in enumerate(rows):
        texts[f"c{number}"] = (
            " + ".join(f"({a})*{t}" for a, t in zip(factors, TERMS, strict=True)) + f" {symbol} {side}"
        )
        excess = sum(a * values for a, values in zip(factors, TERMS.values(), strict=True)) - side
        misses[f"c{number}"] = {"<=": excess, ">=": -excess, "==": abs(excess)}[symbol].clip(0)

    def meet(names):
        return sum((misses[name] for name in names), np.zeros(len(GRID))) == 0

    kinds = {"variables": "x y z", "binary": "z", "choices": {"x": VALUES, "y": VALUES}}
    answer = pp.solve(pp.Problem(minimize="x + y + z", subject_to=texts, **kinds))
    if meet(texts).any():
        assert answer.conflict is None and "conflict" not in answer.to_dict()
        return False
    assert not meet(answer.conflict).any()
    for remedy in answer.remedies:
        name, row = remedy.constraint, GRID.tolist().index(list(remedy.x))
        others = meet(set(answer.conflict) - {name})
        assert remedy.least <= misses[name][others].min() == pytest.approx(remedy.move, abs=1e-5)
        assert others[row] and misses[name][row] <= remedy.move
        mended = meet(set(texts) - {name}) & (misses[name] <= remedy.move)
        assert remedy.mends_all == mended.any() == mended[row]
    return True


@pytest.mark.parametrize("kind", ["linear", "integer", "curved"])
def test_three_culprits_among_two_hundred(kind):
    random, x = np.random.default_rng(1), pp.variables("x", 30)
    limits = {f"{side}{j}": c for j in range(30) for side, c in (("low", x[j] >= -10), ("high", x[j] <= 10))}
    for number in range(137):
        a, b, c = x[random.choice(30, 3, replace=False)]
        limits[f"row{number}"] = a + 2 * b - c + (0.1 * a * b if kind == "curved" else 0) <= int(
            random.integers(60, 90)
        )
    limits |= {"a": x[3] - x[7] >= 1, "b": x[7] - x[20] >= 1, "c": x[20] - x[3] >= 1}
    if kind == "curved":
        limits |= {"a": x[3] ** 2 + x[7] ** 2 <= 1, "b": x[3] + x[7] >= x[20], "c": x[20] ** 3 >= 8}
    shuffled = {name: limits[name] for name in random.permutation(list(limits)).tolist()}
    found = remedies_of(pp.Problem(minimize=x.sum(), subject_to=shuffled, integer=x if kind == "integer" else ()))
    moves = {"a": 1, "b": 2 - 2**0.5, "c": 8 - 2**1.5} if kind == "curved" else dict.fromkeys("abc", 3)
    assert {name: remedy.move for name, remedy in found.items()} == pytest.approx(moves, rel=1e-5)
    assert all(remedy.mends_all for remedy in found.values())


@pytest.mark.parametrize(
    ("parts", "moves"),
    [
        ({"subject_to": ["0 <= x <= 3", "2*x >= 10"]}, {"x <= 3": 2, "2*x >= 10": 4}),
        ({"subject_to": ["x <= 1e-9", "x >= 3e-9"]}, {"x <= 1e-9": 2e-9, "x >= 3e-9": 2e-9}),
        ({"subject_to": ["0 <= x <= 9", "2*x == 1"], "integer": "x"}, {"2*x == 1": 1}),
        ({"subject_to": ["0 <= x <= 9", "0 <= y <= 9", "x + 2*y == 3.5"], "integer": "x y"}, {"x + 2*y == 3.5": 0.5}),
        ({"subject_to": ["1 <= x <= 2"], "choices": {"x": [0.5, 2.25]}}, {"1 <= x": 0.5, "x <= 2": 0.25}),
        ({"minimize": "sqrt(x - 2)", "subject_to": ["x <= 1"]}, {"x <= 1": 1}),
        ({"minimize": "sqrt(x - 2) + sqrt(1 - x)", "subject_to": ["x^2 <= 9"]}, {}),
        ({"subject_to": ["sqrt(x - 2) <= 5", "x^3 <= 1"]}, {"sqrt(x - 2) <= 5": None, "x^3 <= 1": 7}),
        ({"subject_to": ["exp(x) <= 1", "1 <= x <= 5"]}, {"exp(x) <= 1": np.e - 1, "1 <= x": 1}),
        (
            {"subject_to": ["0 <= x <= 1", pp.for_all("t", where="0 <= t <= 2", require=["x >= t^2", "x >= -t"])]},
            {"x <= 1": 3, "x >= t^2": 3},
        ),
    ],
)
def test_what_a_conflict_is_relative_to(parts, moves):
    expected = {name: move and pytest.approx(move, rel=1e-5) for name, move in moves.items()}
    assert moves_of(pp.Problem(**{"minimize": "x", **parts})) == expected


def test_a_strict_inequality_needs_a_trace_of_room():
    moves = moves_of(pp.Problem(minimize="x", subject_to=["x > 1", "x <= 1"]))
    assert len(moves) == 2 and all(0 < move < 1e-6 for move in moves.values())


def test_other_conflicts_are_told():
    found = remedies_of(pp.Problem(minimize=["x", "y"], subject_to=["2 <= x <= 1", "2 <= y <= 1"]))
    assert [remedy.mends_all for remedy in found.values()] == [False, False]


@pytest.mark.parametrize("is_large", [False, True])
def test_matrices(is_large, monkeypatch):
    monkeypatch.setattr(conflict_search, "_MOST_ENTRIES", 0 if is_large else 1000)
    rows = {"matrix": [[1, 1, 0], [0, 1, 1], [0, 2, 0]], "row_lower": [5, 0, -9], "row_upper": [9, 9, 2]}
    found = remedies_of(pp.LinearProblem(minimize=np.eye(3), **rows, lower=0, upper=[3, 7, 3]))
    assert {name: r.move for name, r in found.items()} == {"x1 + x2 >= 5": 1, "2*x2 <= 2": 2, "x1 <= 3": 1}
    assert {remedy.mends_all for remedy in found.values()} == {None if is_large else True}


def test_a_long_linear_conflict_needs_no_work_of_the_filter(monkeypatch):
    monkeypatch.setattr(conflict_trials, "_LEAST_WORK", 0)
    monkeypatch.setattr(conflict_trials, "_SOLVES_WORTH", 1e-9)
    x = pp.variables("x", 20)
    for total in (x.sum() >= 21, x.sum() == 21, -x.sum() == -21):
        found = remedies_of(pp.Problem(minimize=x[0], subject_to=[total, x >= 0, x <= 2, x <= 1]))
        assert list(found) == [total.text, *(f"{one} <= 1" for one in x)]


def test_with_a_follower_only_the_constraints_are_judged():
    follower = pp.Player("y", minimize="y", subject_to="0 <= y <= 1")
    found = remedies_of(pp.Bilevel(minimize="x", subject_to=["0 <= x <= 1", "x + y >= 3"], follower=follower))
    assert set(found) == {"x <= 1", "x + y >= 3", "y <= 1"} and not any(r.mends_all for r in found.values())
    answer = pp.solve(pp.Bilevel(minimize="x", subject_to=["0 <= x <= 1", "x + y >= 2"], follower=follower))
    assert answer.status == "infeasible" and answer.conflict is None


def test_a_member_that_cannot_be_decided_stays_and_is_flagged(monkeypatch):
    monkeypatch.setattr(conflict_trials, "_SHARE_FOR_A_TRIAL", 0.02)
    found = remedies_of(pp.Problem(minimize="x", subject_to=["sin(x) + cos(x) >= 1.5", "0 <= x <= 9"]))
    assert {name: r.needed for name, r in found.items()} == {
        "sin(x) + cos(x) >= 1.5": True,
        "0 <= x": False,
        "x <= 9": False,
    }


DISC = pp.Problem(minimize=["x", "y"], subject_to={"disc": "x^2 + y^2 <= 1", "far": "x >= 2", "box": "-5 <= y <= 5"})


def test_without_work_nothing_is_called_needed(monkeypatch):
    monkeypatch.setattr(conflict_trials, "_LEAST_WORK", 0)
    monkeypatch.setattr(conflict_trials, "_SOLVES_WORTH", 1e-9)
    answer = pp.solve(DISC)
    assert {"disc", "far"} <= set(answer.conflict) and not all(remedy.needed for remedy in answer.remedies)
    assert "not shown to be needed" in summary(answer) and "without any one" not in summary(answer)


@pytest.mark.parametrize("trials", [0, 1, 3])
def test_an_interrupt_leaves_a_true_conflict(trials, monkeypatch):
    test, count = conflict_trials.Trials.test, itertools.count()

    def interrupted(self, members):
        if next(count) == trials:
            self._context.budget.stop(Stop.INTERRUPTED)
        return test(self, members)

    monkeypatch.setattr(conflict_trials.Trials, "test", interrupted)
    found = remedies_of(DISC)
    assert {"disc", "far"} <= set(found) and not ("box" in found and found["box"].needed)
    assert not any(remedy.mends_all for remedy in found.values())


def test_point_has_one_and_inner_solves_have_none():
    assert pp.point(DISC).conflict == ("disc", "far")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(conflict_search, "explained", lambda *_: pytest.fail("a grade shows no conflict"))
        assert pp.grade(DISC, {"x": [0], "y": [0]}).front.status == "infeasible"


def test_it_is_saved_beside_a_certificate_and_a_checkpoint(tmp_path):
    file = tmp_path / "result.json"
    for _ in range(2):
        assert pp.solve(DISC, checkpoint=tmp_path / "search.npz").conflict == ("disc", "far")
    (answer := pp.solve(DISC, certify=True)).save(file)
    loaded = pp.load(file)
    assert (loaded.conflict, loaded.remedies) == (("disc", "far"), answer.remedies)
    assert [c.name for c in loaded.problem.constraints] == ["disc", "far", "box", "box"]
    assert "conflict; remedies" in pp.verify(file) and "unknown keys" not in pp.verify(file)
    assert "far: loosen it by 1, and the problem is feasible" in summary(loaded)
    saved = json.loads(file.read_text())
    file.write_text(json.dumps({key: value for key, value in saved.items() if key not in ("conflict", "remedies")}))
    assert pp.load(file).conflict is None
    for damage in ({"conflict": "disc"}, {"remedies": [{**one, "move": "1"} for one in saved["remedies"]]}):
        file.write_text(json.dumps(saved | damage))
        with pytest.raises(pp.InputError, match="not a saved result"):
            pp.load(file)


def test_the_names_of_a_file_are_listed(tmp_path):
    (file := tmp_path / "p.toml").write_text(
        'variables = ["x"]\nminimize = "x"\n[subject_to]\nbudget = "0 <= x <= 1"\ndemand = "x >= 2"\nspare = "x <= 9"'
    )
    assert pp.solve(pp.read(file)).to_dict()["conflict"] == ["budget", "demand"]
