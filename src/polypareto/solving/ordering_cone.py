"""`solve` under an ordering cone, by linear problems whose objectives are compared one by one.

With the cone's normals as the rows of N, a value f is at least as good as g exactly if N f <= N g. So the problem with
the objectives N f has the same efficient points, and every claim about them is its claim. If N is square, its upper
image is the user's in other coordinates. Otherwise a second problem gives that: it adds the cone to the values, and
measures them along some of the generators.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import scipy

from polypareto.algebra.ordering import OrderingCone, Vector, simplicial_part
from polypareto.answers.answer import Answer
from polypareto.errors import InputError
from polypareto.linear.digits import normalized, tidy
from polypareto.model.gap import gap_units
from polypareto.model.linear import LinearProblem, Matrices
from polypareto.model.problem import Problem
from polypareto.model.upper_image import Face, UpperImage
from polypareto.statuses import Status, Stop

_LARGEST_EXACT = 2**53
_NOISE = 1e-13


def check_options(method: str, order: int | None, checkpoint: object) -> None:
    """Raise InputError for the options that lead to the search, whose gap has no meaning under a cone."""
    if method == "search" or (order and method != "moment") or checkpoint is not None:
        raise InputError("an ordering cone needs the method benson or moment, without a checkpoint")


def solve_in_cone(
    problem: Problem, solve: Callable[..., Answer], every_vertex: bool, certify: bool, time_limit: float | None
) -> Answer:
    """The front under the cone, in the user's own objectives. `solve` answers a problem with the usual order."""
    cone = problem.ordering
    assert isinstance(problem, LinearProblem) and cone is not None
    count, normals = len(problem.objectives), _floats(cone.normals)
    answer = solve(_in_coordinates(problem, np.eye(count), normals), all_minimizers=every_vertex, time_limit=time_limit)
    image = None
    if answer.upper_image is not None and len(normals) == count:
        image = _mapped(answer.upper_image, np.linalg.inv(normals))
    elif answer.upper_image is not None:
        time_left = None if time_limit is None else max(time_limit - answer.seconds, 1e-3)
        answer, image = _with_second_problem(problem, cone, answer, lambda other: solve(other, time_limit=time_left))
    x, costs = answer.x[:, : len(problem.variables)], problem.matrices.costs
    f = tidy((costs @ x.T).T, (abs(costs) @ np.abs(x).T).T)
    ranking = np.lexsort(f.T[::-1])
    if image is not None and answer.upper_image is not None and answer.upper_image.faces is not None:
        rows = np.argsort(ranking)
        faces = [_face(face, rows, len(problem.variables)) for face in answer.upper_image.faces]
        image = replace(image, faces=tuple(sorted(faces, key=lambda face: face.points)))
    is_rounded = max(map(_size, cone.normals + cone.generators)) > _LARGEST_EXACT
    remarks = [f"Values are ordered by {cone}, and not one by one.", answer.message, *problem.notes]
    remarks += ["There is no certificate: certificates do not cover ordering cones."] * certify
    if is_rounded:  # what was solved is then another cone
        status = Status.APPROXIMATE if len(x) else Status.UNKNOWN
        answer = replace(answer, status=status, proof=None, gap=None, complete=answer.complete and False)
        remarks.append("The cone has too many digits to be held exactly, so nothing is claimed. Round its entries.")
    return replace(
        answer,
        problem=problem,
        x=x[ranking],
        f=f[ranking],
        ranges=tuple(gap_units(f, 0.0).tolist()) if len(f) else None,
        upper_image=image,
        message=" ".join(filter(None, remarks)),
    )


def _with_second_problem(
    problem: LinearProblem, cone: OrderingCone, answer: Answer, solve: Callable[[Problem], Answer]
) -> tuple[Answer, UpperImage | None]:
    """The upper image for a cone with more generators than objectives, and the answer that goes with it."""
    count = len(problem.objectives)
    basis, _ = simplicial_part(cone.generators, count)
    axes, others = _floats(basis).T, _floats([vector for vector in cone.generators if vector not in basis]).T
    sign = 1 if problem.objectives[0].sense == "minimize" else -1
    second = solve(_in_coordinates(problem, axes, np.eye(count), sign * others))
    answer = replace(answer, seconds=answer.seconds + second.seconds)
    if second.upper_image is not None:
        return answer, _mapped(second.upper_image, axes)
    if answer.status == Status.OPTIMAL:  # without its facets, the vertices say nothing about the values between them
        stopped = Stop.NUMERICAL_TROUBLE if second.stopped == Stop.FINISHED else second.stopped
        answer = replace(answer, status=Status.APPROXIMATE, stopped=stopped, gap=None, proof=None, complete=None)
    return answer, None


def _in_coordinates(
    problem: LinearProblem, axes: np.ndarray, goals: np.ndarray, added: np.ndarray | None = None
) -> LinearProblem:
    """The objectives are goals @ t, where axes @ t = costs @ x + added @ s and s >= 0. No two numbers are multiplied,
    so none is rounded. The variables are x, then t under the names of the user's objectives, then s."""
    costs, matrix, row_lower, row_upper, lower, upper = problem.matrices
    count, width = costs.shape
    added = np.zeros((count, 0)) if added is None else added
    extra, endless, zeros = added.shape[1], np.full(count, np.inf), np.zeros(count)
    blocks = [[matrix, None], [costs, scipy.sparse.csr_array(np.hstack([-axes, added]))]]
    matrices = Matrices(
        scipy.sparse.csr_array(np.pad(goals, ((0, 0), (width, extra)))),
        scipy.sparse.block_array(blocks, format="csr"),
        np.append(row_lower, zeros),
        np.append(row_upper, zeros),
        np.concatenate([lower, -endless, np.zeros(extra)]),
        np.concatenate([upper, endless, np.full(extra, np.inf)]),
    )
    names = [*problem.variables, *(goal.name for goal in problem.objectives), *(f"share{j}" for j in range(extra))]
    labels = [(f"normal{i}", problem.objectives[0].sense) for i in range(len(goals))]
    return LinearProblem.from_matrices(matrices, labels, names)


def _mapped(image: UpperImage, matrix: np.ndarray) -> UpperImage:
    """The image with each value t replaced by matrix @ t."""

    def times(rows: np.ndarray, factor: np.ndarray) -> np.ndarray:
        return tidy(rows @ factor, np.abs(rows) @ np.abs(factor), _NOISE)

    weights = times(image.facets[:, :-1], np.linalg.inv(matrix))
    facets = np.column_stack([weights, image.facets[:, -1]]) / np.abs(weights).sum(axis=1, keepdims=True)
    tables = {
        "vertices": times(image.vertices, matrix.T),
        "directions": normalized(times(image.directions, matrix.T)),
        "lines": normalized(times(image.lines, matrix.T)),
        "facets": tidy(facets, error=_NOISE),
    }
    return UpperImage(**{name: table[np.lexsort(table.T[::-1])] for name, table in tables.items()}, faces=None)


def _face(face: Face, rows: np.ndarray, variables: int) -> Face:
    """The face in the user's variables. `rows` has the new row of each point."""
    directions = face.directions[:, :variables] if face.directions.size else np.zeros((0, variables))
    return Face(tuple(sorted(rows[list(face.points)])), normalized(directions))


def _floats(vectors: Sequence[Vector]) -> np.ndarray:
    """One row a vector. One whose entries a float cannot hold is scaled to about 1, and rounded."""
    scales = [1 if _size(vector) <= _LARGEST_EXACT else 2 ** _size(vector).bit_length() for vector in vectors]
    return np.array([[entry / scale for entry in vector] for vector, scale in zip(vectors, scales, strict=True)])


def _size(vector: Vector) -> int:
    return max(map(abs, vector))
