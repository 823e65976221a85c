"""A local optimum of the semi-infinite problem itself, by local reduction.

Near a point, each requirement is worst at a few parameters that move smoothly with x. The slacks there are ordinary
constraints, and SQP on them converges superlinearly where cuts at fixed parameters gain one digit in two rounds.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from polypareto.algebra.expressions.evaluator import Evaluator
from polypareto.conic.program import Floats
from polypareto.model.derived import minimized
from polypareto.model.problem import Problem
from polypareto.runtime.budget import poll
from polypareto.semi_infinite.requirement import PROVEN_TOLERANCE, Requirement, Worst

_TIE_BREAK = 1e-5  # a small weight on every objective turns weakly Pareto points into Pareto points
_STEPS, _SETTLING_STEPS = 60, 3
_STRICT_MARGIN = 1e-10


class Contact(NamedTuple):
    """A requirement, with a parameter at which it is locally worst."""

    requirement: Requirement
    worst: Worst


class Reduction:
    """A local solver for the problem in which each requirement is followed at its contacts only."""

    def __init__(self, problem: Problem, steps: int = _STEPS) -> None:
        """`problem` holds the ordinary constraints."""
        self._count, self._steps = len(problem.objectives), steps
        held = problem.discrete.union(problem.choices)
        constraints = [c for c in problem.constraints if not c.expression.variables <= held]
        self._plain = Evaluator([*minimized(problem), *(c.expression for c in constraints)], problem.variables)
        relations = np.array(["objective"] * self._count + [c.relation for c in constraints])
        self._equations, self._strict = np.flatnonzero(relations == "=="), relations == ">"
        self._inequalities = np.flatnonzero(self._strict | (relations == ">="))
        self._movable = np.array([name not in held for name in problem.variables])

    def descend(self, start: Floats, contacts: Sequence[Contact], scale: Floats, units: Floats) -> Floats:
        """Minimize the largest (f_i - f_i(start)) / units_i, following each contact's parameter as x moves."""
        from scipy.optimize import minimize

        free = np.flatnonzero(self._movable)
        if not len(free):
            return start
        # Outside a function's domain there is no slope to follow; the contacts of that domain lead back into it.
        contacts = [contact for contact in contacts if np.isfinite(contact.worst.slack)]
        model = _Model(self._plain, self._count, contacts, start, free, scale[free], units, self._strict)
        rows = np.concatenate(
            [np.arange(self._count), self._inequalities, len(self._strict) + np.arange(len(contacts))]
        )
        constraints = [
            {"type": kind, "fun": lambda z, r=r: model.values(z)[r], "jac": lambda z, r=r: model.jacobian(z)[r]}
            for kind, r in (("ineq", rows), ("eq", self._equations))
            if len(r)
        ]
        options = {"maxiter": self._steps, "ftol": 1e-14 if self._count == 1 else 1e-10}
        found = minimize(
            model.cost,
            np.zeros(len(free) + 1),
            jac=model.slope,
            method="SLSQP",
            constraints=constraints,
            options=options,
        )
        if not np.isfinite(found.x).all():
            return start
        return model.point(self._settled(model, found.x, rows[self._count :]))

    def _settled(self, model: "_Model", z: Floats, inequalities: np.ndarray) -> Floats:
        """SQP stops a few digits short of feasibility, which Gauss-Newton steps make up."""
        for _ in range(_SETTLING_STEPS):
            values = model.values(z)
            active = np.append(self._equations, inequalities[values[inequalities] < 1e-9])
            wanted = np.where(np.isin(active, self._equations) | (values[active] < 0), -values[active], 0.0)
            gradients = model.jacobian(z)[active]
            if not (1e-15 < np.abs(wanted).max(initial=0.0) < 1e-4 and np.isfinite(gradients).all()):
                break
            z = z + np.linalg.lstsq(gradients, wanted, 1e-8)[0]
        return z


class _Model:
    """Rows over z = (scaled step, t): first t - (f_i - f_i(start)) / units_i, then the constraints, of size about 1."""

    def __init__(
        self,
        plain: Evaluator,
        count: int,
        contacts: Sequence[Contact],
        start: Floats,
        free: np.ndarray,
        scale: Floats,
        units: Floats,
        strict: np.ndarray,
    ) -> None:
        self._plain, self._count, self._contacts = plain, count, contacts
        self._start, self._free, self._scale = start, free, scale
        self._z: Floats | None = None
        self._move(np.zeros(len(free) + 1))
        gradients = np.abs(self._raw_jacobian()).max(axis=1)
        self._factors = 1 / np.where(gradients > 0, np.maximum(gradients, 1e-3 * np.abs(self._raw)), 1.0)
        self._factors[:count] = -1 / (units if count > 1 else np.maximum(gradients[:1], 1e-6 * units))
        self._levels = np.append(
            _STRICT_MARGIN * strict * gradients[: len(strict)],
            [3 * PROVEN_TOLERANCE * c.worst.size * c.requirement.is_strict for c in contacts],
        )
        self._levels[:count] = self._raw[:count]
        self._target = (np.arange(len(self._raw)) < count).astype(float)

    def point(self, z: Floats) -> Floats:
        x = self._start.copy()
        x[self._free] += self._scale * z[:-1]
        return x

    def _move(self, z: Floats) -> None:
        if self._z is not None and (z[:-1] == self._z[:-1]).all():
            return
        poll()
        is_start, self._z, self._x = self._z is None, z.copy(), self.point(z)
        self._parameters = [w.y if is_start else r.descend(self._x, w.y) for r, w in self._contacts]
        slacks = [
            c.requirement.slacks(self._x, y[None])[0] for c, y in zip(self._contacts, self._parameters, strict=True)
        ]
        self._raw = np.append(self._plain.values(self._x[None])[0], slacks)

    def _raw_jacobian(self) -> Floats:
        rows = np.zeros((len(self._contacts), len(self._x)))
        for row, (requirement, _), y in zip(rows, self._contacts, self._parameters, strict=True):
            row[: len(requirement.names)] = requirement.gradient(self._x, y)
        return np.vstack([self._plain.jacobian(self._x), rows])[:, self._free] * self._scale

    def values(self, z: Floats) -> Floats:
        self._move(z)
        return (self._raw - self._levels) * self._factors + self._target * z[-1]

    def jacobian(self, z: Floats) -> Floats:
        self._move(z)
        return np.column_stack([self._raw_jacobian() * self._factors[:, None], self._target])

    def cost(self, z: Floats) -> float:
        return float(z[-1] + _TIE_BREAK * (z[-1] - self.values(z)[: self._count]).sum())

    def slope(self, z: Floats) -> Floats:
        return np.append(-_TIE_BREAK * self.jacobian(z)[: self._count, :-1].sum(axis=0), 1.0)
