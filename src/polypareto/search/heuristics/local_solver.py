"""From a rough start to a locally optimal point of a system."""

from functools import partial

import numpy as np

from polypareto.algebra.polynomials.table import evaluate_with_sensitivity
from polypareto.compiled.threads import in_parts
from polypareto.conic.program import Floats, Indices
from polypareto.reformulate.system import Bounds, System
from polypareto.runtime.budget import interruptibly, poll
from polypareto.search.heuristics import interior_point as local
from polypareto.search.heuristics.newton_pattern import pattern_of
from polypareto.search.propagation.protocol import Propagation

# A small weight on every objective turns weakly Pareto points into Pareto points.
_TIE_BREAK = 1e-5
# Strict inequalities are met with this much to spare, relative to the size of their terms.
_STRICT_MARGIN = 1e-10
_ROUGH, _NEAR = 1e-2, 1e-4  # first barriers, for a start that may lie far from the answer and for one that does not
_STEPS, _STEPS_IF_LARGE, _LARGE = 150, 80, 200  # Newton steps; fewer above this many variables, where each is dear
_SECONDS_A_PRODUCT, _SECONDS_A_FACTOR = 1e-9, 2e-7  # in one step, at most
_SECONDS_A_CALL = 3e-4
_FINEST_SCALE = 1e-6  # of a variable's size: a shorter scale would drown its steps in rounding
_LEAST_GROWING = 1e-9
_ON_THE_BOUND = 1e-11  # of a variable's scale: the barrier keeps it about this far from a bound that it wants


class LocalSolver:
    """Finds local optima of a system, with its integers held where the start has them."""

    def __init__(self, system: System, propagation: Propagation, widths: Floats, bounds: Bounds | None = None) -> None:
        """`widths` are those of the variables' ranges, and may be infinite. `bounds` replace the stated ones."""
        self._system, self._propagation, self._widths = system, propagation, widths
        self._bounds = lower, upper = bounds or system.stated
        equal = lower == upper
        kinds = [np.flatnonzero(chosen) for chosen in ((lower > -np.inf) & ~equal, (upper < np.inf) & ~equal, equal)]
        counts = list(map(len, kinds))
        self._constraints = local.Sides(
            np.concatenate(kinds),
            np.repeat([local.INEQUALITY, local.INEQUALITY, local.EQUATION], counts),
            np.concatenate([lower[kinds[0]], upper[kinds[1]], lower[kinds[2]]]),
            np.repeat([1.0, -1.0, 1.0], counts),
        )
        self._strict = np.flatnonzero(np.append(system.strict[0, kinds[0]], system.strict[1, kinds[1]]))
        self._box = lower[: system.variables], upper[: system.variables]
        self._fixed = system.discrete | equal[: system.variables]
        self._objectives = np.tile(np.arange(system.objectives.start, system.objectives.stop), 2)
        self._floor = np.minimum(1.0, np.where(widths > 0, widths, 1.0))
        # An exponential or a power may be of any size, and only its own says what a large change is.
        self._growing = [link.value for link in system.functions if link.function.operator.name in ("exp", "power")]
        self._floor[self._growing] *= _LEAST_GROWING
        self._pattern = pattern_of(system)
        self.seconds = 0.0  # spent so far, by the cost model
        factors = len(system.table.factor) + 20 * len(system.functions)
        self._prices = np.array([5e-10 * self._pattern.envelope.products, 6e-8 * factors, 2e-8 * factors])  # of efforts
        self._steps = _STEPS_IF_LARGE if system.variables > _LARGE else _STEPS

    def toward(self, start: Floats, upper_bound: Floats, units: Floats, rough: bool = False) -> Floats:
        """Minimize the largest (f_i - u_i) / units_i over the finite entries of u, or the sum if it has none.

        A rough start is one that may lie far from the answer.
        """
        return self.toward_each(start[None], upper_bound[None], units, _ROUGH if rough else _NEAR)[0]

    def toward_each(self, starts: Floats, upper_bounds: Floats, units: Floats, barrier: float = _NEAR) -> Floats:
        """The same for upper bounds that are infinite in the same places. Better starts take a smaller barrier."""
        count, finite = upper_bounds.shape[1], upper_bounds[0] < np.inf
        aims = local.Sides(
            self._objectives,
            np.append(np.where(finite, local.TARGET, local.UNUSED), [local.COST] * count),
            np.tile(np.where(finite, upper_bounds, 0.0), 2),
            np.append(-1.0 / units, (_TIE_BREAK if finite.any() else 1.0) / units),
        )
        if self._system.discrete.any():
            each = (
                self._run(x, aims._replace(level=level), barrier) for x, level in zip(starts, aims.level, strict=True)
            )
            return np.array(list(each))
        return self._descend(self.lifted(starts), aims, self._fixed, barrier)

    def minimize(self, start: Floats, row: int, sign: float = 1.0, rough: bool = False) -> Floats:
        """Minimize sign times one row. A second round, scaled to where the first ended, adds the last digits."""
        x = start
        for is_rough in (rough, False):
            x = self.lifted(x)
            values, changes = evaluate_with_sensitivity(self._system.table, x[None], self.scale(x, is_rough))
            value, change = values[0, row], changes[0, row]
            unit = max(change, 1e-3 * abs(value)) or 1.0
            aim = local.Sides(np.array([row]), np.array([local.COST]), np.array([value]), np.array([sign / unit]))
            x = self._run(x, aim, _ROUGH if is_rough else _NEAR)
        return x

    def feasible(self, start: Floats) -> Floats:
        """A feasible point near the start, if the local solver finds one."""
        x = self.lifted(start)
        count, scale = len(x), self.scale(x, rough=False)
        sides = np.tile(np.arange(count), 2), np.full(2 * count, local.TARGET), np.tile(x, 2)
        return self._run(x, local.Sides(*sides, np.append(1 / scale, -1 / scale)), _NEAR)

    def lifted(self, x: Floats) -> Floats:
        """The system's point for each given one: within the bounds, integer where it must be, and completed."""
        system, n = self._system, self._system.users_variables
        x = np.minimum(np.maximum(x[..., :n], low := self._box[0][:n]), high := self._box[1][:n])
        return system.completion.completed(system.nearest_allowed(x, low, high))

    def scale(self, x: Floats, rough: bool = False) -> Floats:
        """The length that counts as large for each variable."""
        near = np.maximum(np.abs(x), self._floor)
        scale = np.where(self._widths < np.inf, self._widths, near) if rough else np.minimum(near, self._widths)
        if (is_ratio := self._system.is_quotient).any():  # whose range says little
            scale = np.where(is_ratio, np.maximum(np.abs(x), 1e-3 * self._floor), scale)
        if self._growing:
            scale[..., self._growing] = near[..., self._growing]
        return np.where(scale > _FINEST_SCALE * near, scale, _FINEST_SCALE * near)

    def _run(self, start: Floats, aims: local.Sides, barrier: float) -> Floats:
        system, x, fixed = self._system, self.lifted(start), self._fixed
        if system.discrete.any():
            # Integers often switch other variables off, which leaves an interior-point method no interior.
            pinned = self._bounds.copy()
            for row in (link.estimators.start for link in system.functions):  # to propagation, that is no equation
                pinned.lower[row], pinned.upper[row] = -np.inf, np.inf
            integers = np.flatnonzero(system.integer)
            pinned.lower[integers] = pinned.upper[integers] = x[integers]
            for variable in system.catalogues:
                pinned.lower[variable], pinned.upper[variable] = np.nextafter(x[variable], [-np.inf, np.inf])
            enclosure = self._propagation.enclose(pinned)
            self.seconds += _SECONDS_A_CALL
            if enclosure is None:
                return x
            low, high = enclosure.lower[: len(x)], enclosure.upper[: len(x)]
            x = np.where(system.discrete, x, np.clip(x, low, high))
            fixed = fixed | (high - low <= 1e-13 * np.maximum(np.abs(x), self._floor))
        return self._descend(x[None], aims._replace(level=aims.level[None]), fixed, barrier)[0]

    def _descend(self, x: Floats, aims: local.Sides, fixed: np.ndarray, barrier: float) -> Floats:
        """Run the kernel. The points and the levels of the aims have a row for each descent."""
        if fixed.all():
            return x
        system, pattern, own, n = self._system, self._pattern, self._constraints, x.shape[1]
        sides = local.Sides._make(map(np.concatenate, zip(own, aims._replace(level=aims.level[0]), strict=True)))
        levels, (points, scales) = np.empty((len(x), len(sides.kind))), np.zeros((2, len(x), n + 1))
        levels[:, : len(own.level)], levels[:, len(own.level) :] = own.level, aims.level
        points[:, :n], scales[:, :n] = x, np.where(fixed, 0.0, self.scale(x, barrier == _ROUGH))
        if len(self._strict):
            changes = evaluate_with_sensitivity(system.table, x, self._floor)[1][:, sides.row[self._strict]]
            levels[:, self._strict] += sides.factor[self._strict] * _STRICT_MARGIN * changes

        efforts: list[Indices] = []

        def descend(chosen: slice) -> None:
            work = local.Work(
                local.Sides._make(part.copy() for part in sides),
                np.zeros((local.SIDE_VECTORS, len(sides.kind))),
                np.zeros((local.COLUMN_VECTORS, n + 1)),
                np.empty((local.ROW_VECTORS, len(system.rows))),
                np.empty(len(pattern.variable)),
                np.empty(pattern.envelope.entries),
                np.empty(pattern.envelope.entries),
                np.empty(len(pattern.envelope.first)),
                effort := np.zeros(3, np.int64),
            )
            efforts.append(effort)
            arguments = levels[chosen], points[chosen], scales[chosen], barrier, self._steps, work
            local.descend_each(system.table, pattern, sides, *arguments)

        step = _SECONDS_A_PRODUCT * pattern.envelope.products + _SECONDS_A_FACTOR * len(system.table.factor)
        descents = partial(in_parts, descend, len(x), len(system.table.coefficient))
        poll()
        interruptibly(descents, len(x) * self._steps * step, must_fit=False)
        self.seconds += _SECONDS_A_CALL + float(np.sum(efforts, axis=0) @ self._prices)
        x = points[:, :n]
        for side, strict in zip(self._box, system.strict, strict=True):
            x = np.where((np.abs(x - side) <= _ON_THE_BOUND * scales[:, :n]) & ~strict[:n], side, x)
        return np.minimum(np.maximum(x, self._box[0]), self._box[1])
