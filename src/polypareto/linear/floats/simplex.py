"""One feasible set in HiGHS, minimized for one cost after another. Nothing that it says is believed."""

from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from enum import Enum

import highspy
import numpy as np

from polypareto.linear.floats.program import Program
from polypareto.linear.halting import check_budget
from polypareto.runtime.budget import Budget

_TOLERANCE = 1e-9
_SHARPNESS = 1e3
_WIDE = 1e3
# From this size on, a solve may last long enough to be asked between its steps whether to stop.
_LARGE = 5000
_PRIMAL, _DUAL = 4, 1
_OPTIONS = {
    "output_flag": False,
    "solver": "simplex",
    "presolve": "off",
    "primal_feasibility_tolerance": _TOLERANCE,
    "dual_feasibility_tolerance": _TOLERANCE,
    "small_matrix_value": 1e-12,
    "infinite_bound": np.inf,
}


class Verdict(Enum):
    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    FAILED = "failed"


_VERDICTS = {
    highspy.HighsModelStatus.kOptimal: Verdict.OPTIMAL,
    highspy.HighsModelStatus.kInfeasible: Verdict.INFEASIBLE,
    highspy.HighsModelStatus.kUnbounded: Verdict.UNBOUNDED,
}


class Simplex:
    def __init__(self, program: Program, budget: Budget, work: Counter[str]) -> None:
        self.program, self.budget, self.work = program, budget, work
        matrix = program.matrix
        self._rows, self._columns = (np.arange(count, dtype=np.int32) for count in matrix.shape)
        self._highs = highspy.Highs()
        for name, value in _OPTIONS.items():
            self._highs.setOptionValue(name, value)
        self._highs.setOptionValue("simplex_iteration_limit", min(20_000 + 100 * sum(matrix.shape), 2**31 - 1))
        if matrix.nnz + sum(matrix.shape) > _LARGE:
            self._highs.cbSimplexInterrupt.subscribe(lambda event: event.interrupt(budget.is_spent()))
        # After a change of cost the basis stays feasible. But the dual method moves all boxed variables in one step.
        self._warm_strategy = _DUAL if np.isfinite(program.upper - program.lower).mean() > 0.5 else _PRIMAL
        self._highs.addVars(len(self._columns), program.lower, program.upper)
        limits = program.row_lower, program.row_upper
        self._highs.addRows(len(self._rows), *limits, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
        self._is_loaded = (self._highs.getNumRow(), self._highs.getNumCol()) == matrix.shape  # it refuses huge numbers
        self._is_warm, self._scale = False, 1.0

    def attempts(self, cost: np.ndarray) -> Iterator[Verdict]:
        """Verdicts by ever more cautious means, for a caller who may find fault with them."""
        yield self.minimize(cost)
        yield self._afresh(cost, _SHARPNESS)
        # A cost on the edge of the bounded ones looks unbounded through rounding, unless the solver is less sharp.
        yield self._afresh(cost, 1.0)

    def minimize(self, cost: np.ndarray) -> Verdict:
        self._set_cost(cost, _SHARPNESS)
        return self._run(self._warm_strategy if self._is_warm else _DUAL)

    def _afresh(self, cost: np.ndarray, sharpness: float) -> Verdict:
        """HiGHS takes a very long step for an endless one, so wide limits are shrunk until it has a basis."""
        program = self.program
        limits = program.row_lower, program.row_upper, program.lower, program.upper
        widest = np.abs(np.nan_to_num(np.concatenate(limits), posinf=0, neginf=0)).max()
        self._highs.clearSolver()
        self._set_cost(cost, sharpness)
        if widest > _WIDE:
            with self._limited_by(limit * (_WIDE / widest) for limit in limits):
                self._run(_DUAL)
        verdict = self._run(_DUAL)
        return self._run(_PRIMAL) if verdict is Verdict.FAILED else verdict

    def _set_cost(self, cost: np.ndarray, sharpness: float) -> None:
        """The cost is scaled to the size `sharpness`, which sets how small a reduced cost still counts."""
        self._scale = sharpness / (np.abs(cost).max() or 1.0)
        self._highs.changeColsCost(len(cost), self._columns, np.nan_to_num(cost * self._scale, posinf=0, neginf=0))

    def _run(self, strategy: int) -> Verdict:
        self.work["linear_programs"] += 1
        self._highs.setOptionValue("simplex_strategy", strategy)
        check_budget(self.budget)
        if not self._is_loaded:
            return Verdict.FAILED
        self._highs.run()
        verdict = _VERDICTS.get(self._highs.getModelStatus(), Verdict.FAILED)
        if verdict is Verdict.FAILED:
            check_budget(self.budget)
        self._is_warm |= verdict is Verdict.OPTIMAL
        return verdict

    def rough_point(self) -> np.ndarray:
        """The optimum as the solver has it."""
        return np.array(self._highs.getSolution().col_value)

    def multipliers(self) -> np.ndarray:
        """The multipliers of the rows: positive at a lower limit, and negative at an upper."""
        return np.array(self._highs.getSolution().row_dual) / self._scale

    def farkas_ray(self) -> np.ndarray | None:
        """After the verdict INFEASIBLE: multipliers of the rows that seem to give a contradiction."""
        _, has_ray, ray = self._highs.getDualRay()
        return ray if has_ray else None

    def basis(self) -> tuple[np.ndarray, np.ndarray] | None:
        """The numbers of the basic quantities, and the values of all: the variables, and then the rows."""
        height, width = self.program.matrix.shape
        if not self._is_loaded or not (solution := self._highs.getSolution()).value_valid:
            return None
        values = np.array(solution.col_value + solution.row_value)
        if not self._highs.getNumNz():  # HiGHS then has no factors to ask
            return width + np.arange(height), values
        status, basic = self._highs.getBasicVariables()
        return (np.where(basic >= 0, basic, width - 1 - basic), values) if status == highspy.HighsStatus.kOk else None

    def point(self) -> np.ndarray | None:
        """The optimum, if it can be made feasible to the last digits."""
        return self.program.cleaned(self._refined(self.rough_point()))

    def _refined(self, x: np.ndarray) -> np.ndarray:
        """A step of iterative refinement, with the solver's own factors of the basis."""
        program = self.program
        if not self._highs.getNumNz():
            return x
        status, basic = self._highs.getBasicVariables()
        if status != highspy.HighsStatus.kOk:
            return x
        activities = program.activities(x)
        to_lower, to_upper = program.row_lower - activities, program.row_upper - activities
        residual = np.where(np.abs(to_lower) <= np.abs(to_upper), to_lower, to_upper).astype(float)
        residual[-1 - basic[basic < 0]] = 0.0
        if size := np.abs(residual).max():
            x = x.copy()
            x[basic[basic >= 0]] += size * self._highs.getBasisSolve(residual / size)[1][basic >= 0]
        return x

    @contextmanager
    def _limited_by(self, limits: Iterable[np.ndarray]) -> Iterator[None]:
        self._set_limits(*limits)
        try:
            yield
        finally:
            self._set_limits(self.program.row_lower, self.program.row_upper, self.program.lower, self.program.upper)

    def _set_limits(self, row_lower: np.ndarray, row_upper: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        self._highs.changeRowsBounds(len(self._rows), self._rows, row_lower, row_upper)
        self._highs.changeColsBounds(len(self._columns), self._columns, lower, upper)
