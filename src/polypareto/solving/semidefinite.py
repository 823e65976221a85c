"""`solve` for a semidefinite program: one call of the conic solver, whose claim is checked before it is passed on."""

from dataclasses import replace
from typing import cast

import numpy as np
from scipy import sparse

from polypareto.claims.grounds import Grounds, numerical
from polypareto.claims.outcome import Finding, Outcome
from polypareto.conic.certificate import Residual, residual
from polypareto.conic.program import Cones, ConicProgram, Floats, Forms
from polypareto.conic.resources import Size
from polypareto.conic.solution import Solver, SolverSettings, SolverStatus
from polypareto.model.gap import gap_unit
from polypareto.model.semidefinite import SemidefiniteProblem
from polypareto.solving.question import Question
from polypareto.statuses import Stop

# The largest violation that counts as feasible, relative to the data of the block or of the cost.
FEASIBILITY = 1e-7

_UNKNOWN = "The solver found no feasible point, and no proof that there is none. Try another solver, or rescale."


def solve_semidefinite(question: Question) -> Finding:
    """The optimum of the program, or the ray that shows it to be infeasible or unbounded."""
    problem, context = cast(SemidefiniteProblem, question.problem), question.engine.context
    nothing = Outcome.without_points(problem, _UNKNOWN, stopped=Stop.NUMERICAL_TROUBLE)
    if not context.can_afford(Size(len(problem.cost), [n for n in problem.sizes if n > 1], len(problem.values))):
        return Finding(replace(nothing, stopped=Stop.MEMORY_LIMIT, remark="The program would not fit in memory."))
    settings = context.solver_settings(min(1e-8, question.settings.tolerance / 100))
    return Finding(
        _outcome(_Checker(conic_program(problem)), context.solver, settings, question.settings.tolerance, nothing)
    )


def conic_program(problem: SemidefiniteProblem) -> ConicProgram:
    """The problem in the form that the conic solvers take."""
    by_block = np.argsort(problem.places[:, 1], kind="stable")
    matrix, block, row, column = problem.places[by_block].T
    value = np.where(matrix == 0, -1.0, 1.0) * problem.values[by_block]
    patterns, semidefinite, diagonal = [], [], []
    for number, start, count in zip(*np.unique(block, return_index=True, return_counts=True), strict=True):
        size, here = abs(problem.sizes[number]), slice(start, start + count)
        filled, form = np.unique(row[here] * size + column[here], return_inverse=True)
        order = np.argsort(form, kind="stable")
        starts = np.searchsorted(form[order], np.arange(len(filled) + 1))
        forms = Forms.of(starts, matrix[here][order], value[here][order])
        if problem.sizes[number] > 1:
            pattern = np.full((size, size), -1)
            pattern[filled // size, filled % size] = pattern[filled % size, filled // size] = np.arange(len(filled))
            patterns.append(pattern)
            semidefinite.append(forms)
        else:
            diagonal.append(forms)
    # The row 1 >= 0 stands in where every matrix is zero, since the solvers need a cone.
    parts = semidefinite + diagonal or [Forms.of(np.array([0, 1]), np.zeros(1, int), np.ones(1))]
    return ConicProgram(np.append(0.0, problem.cost), Forms.stack(parts), Cones(patterns))


class _Checker:
    """Tests of points and rays that use the program alone, and nothing that a solver says about them."""

    def __init__(self, program: ConicProgram) -> None:
        self.program, forms, cones = program, program.forms, program.cones
        shape = forms.rows, len(program.cost)
        self._forms = sparse.csr_array((forms.value, forms.column.astype(np.int64), forms.start), shape)
        self._largest = abs(self._forms).max(axis=1).toarray().ravel()
        self._entry_forms = np.append(cones.entry_forms, np.arange(cones.block_forms, forms.rows))

    def _blocks(self, entries: Floats) -> tuple[list[Floats], Floats]:
        cones = self.program.cones
        spans = zip(cones.entry_starts, cones.sizes, strict=False)
        return [entries[at : at + n * n].reshape(n, n) for at, n in spans], entries[cones.block_entries :]

    def _spread(self, by_form: Floats) -> tuple[list[Floats], Floats]:
        return self._blocks(np.append(by_form, 0.0)[self._entry_forms])

    def holds(self, point: Floats) -> bool:
        """Whether (1, x) is feasible, or (0, x) a feasible direction."""
        if not np.isfinite(values := self._forms @ point).all():
            return False
        if point[0]:
            sizes = np.maximum(np.abs(self._forms[:, [0]].toarray().ravel()), np.minimum(self._largest, 1.0))
        else:
            sizes = abs(self._forms[:, 1:]).max(axis=1).toarray().ravel() * np.abs(point).max()
        (blocks, scalars), (block_slacks, scalar_slacks) = self._spread(values), self._spread(FEASIBILITY * sizes)
        pairs = zip(blocks, block_slacks, strict=True)
        return bool((scalars >= -scalar_slacks).all()) and all(np.linalg.eigvalsh(b)[0] >= -s.max() for b, s in pairs)

    def left_of(self, cost: Floats, dual: Floats) -> Residual:
        """The cost less the products of -F0, F1, ..., Fm with the nearest semidefinite matrix to `dual`."""
        if not np.isfinite(dual).all():
            return Residual(*np.full((2, len(cost)), np.nan))
        blocks, scalars = self._blocks(dual)
        nearest = [((vectors * roots.clip(0)) @ vectors.T).ravel() for roots, vectors in map(np.linalg.eigh, blocks)]
        return residual(self.program, cost, np.concatenate([*nearest, scalars.clip(0)]), np.zeros(0))

    def shows_infeasible(self, dual: Floats) -> bool:
        """Whether the inequality weighed by `dual` reads 0 >= a positive number, in units of the data."""
        products = -self.left_of(np.zeros_like(self.program.cost), dual).coefficients
        columns = abs(self._forms).max(axis=0).toarray().ravel()
        return bool(
            products[0] < 0 and (np.abs(products) * columns[0] <= -FEASIBILITY * products[0] * columns)[1:].all()
        )


def _outcome(checker: _Checker, solve: Solver, settings: SolverSettings, tolerance: float, outcome: Outcome) -> Outcome:
    """The given outcome, which claims nothing, with what a solve adds to it."""
    program, cost = checker.program, checker.program.cost
    found = solve(program, settings)
    is_ray = found.status is SolverStatus.UNBOUNDED and cost @ found.point < 0 and checker.holds(found.point)
    if is_ray:  # that makes the dual infeasible, but the program is unbounded only if it has a point
        found = solve(replace(program, cost=np.zeros_like(cost)), settings)
    outcome.statistics["iterations"] = found.iterations
    if found.status is SolverStatus.INFEASIBLE and checker.shows_infeasible(found.dual):
        message = "A semidefinite matrix Y has Fi . Y = 0 for each variable and F0 . Y > 0, which is a contradiction."
        proof = _grounds(checker.left_of(np.zeros_like(cost), found.dual), 0.0)
        return replace(outcome, empty=True, proof=proof, remark=message)
    if found.status in (SolverStatus.INFEASIBLE, SolverStatus.UNBOUNDED, SolverStatus.FAILED) or not checker.holds(
        found.point
    ):
        return outcome
    x, value = found.point[1:], float(cost @ found.point)
    outcome = replace(outcome, x=x[None], f=np.array([[value]]), remark="")
    if is_ray:
        message = "The cost falls without limit along a feasible direction, so the dual program is infeasible."
        return replace(outcome, unbounded=True, proof=numerical(0.0), remark=message)  # the ray is approximate
    left = checker.left_of(cost, found.dual)
    if not np.abs(left.coefficients[1:]).max() <= FEASIBILITY * (np.abs(cost).max() or 1.0):
        return outcome.saying("The point is feasible, but the solver found no feasible point of the dual program.")
    # What is left of the dual equations shifts the bound by about this much, and a point that is feasible only to
    # within the tolerance may lie below it. Both count towards the gap.
    doubt, dual_value = abs(float(left.coefficients[1:] @ x)), float(left.coefficients[0])
    gap = (abs(value - dual_value) + doubt) / gap_unit(value)
    room = 0.5 * max(tolerance - gap, 0.0)  # given up, so that the bound is safe further out
    bound = min(value, dual_value) - doubt - room * gap_unit(value)
    return replace(outcome, bound=bound, gap=gap + room, proof=_grounds(left, bound))


def _grounds(left: Residual, bound: float) -> Grounds:
    """The grounds of a lower bound on a cost of which the dual leaves this residual."""
    slope = (np.abs(left.coefficients[1:]) + left.error[1:]).sum() + 1e-300
    radius = max(float((left.coefficients[0] - left.error[0] - bound) / slope), 0.0)
    return numerical(float(f"{min(0.9 * radius, 1e30):.2g}"))
