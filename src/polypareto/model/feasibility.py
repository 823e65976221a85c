"""The check of points against the problem as the user wrote it, independent of every rewrite.

The tolerance is barely more than rounding the point to floats explains. At a cusp or a tangency, the usual 1e-9 would
let a point beat the true optimum in the third digit.
"""

from collections.abc import Mapping
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from polypareto.algebra.expressions.evaluator import Evaluator
from polypareto.algebra.expressions.expression import Expression
from polypareto.algebra.expressions.substitution import sign_at
from polypareto.algebra.polynomials.constants import with_numbers
from polypareto.algebra.polynomials.graph import is_constant, names_in
from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.algebra.polynomials.table import Floats, evaluate, evaluate_with_sensitivity, tabulate
from polypareto.errors import InputError
from polypareto.model.derived import beyond_polynomials, expressions_of, poles_of
from polypareto.model.problem import Problem

# A constraint holds if, to first order, changing each coordinate by this share of itself would make it hold.
TOLERANCE = 2e-14
_LAST_DIGIT = 4e-16  # of a coordinate: more than rounding it to a float moves it
_FAR = 1e6  # beyond it, an unbounded variable earns no more tolerance
_VISIBLE = 1e-9  # of a value
WIDEST = 1e150  # a wider range counts as unbounded, which keeps products of two widths within floats


class Checker:
    """Decides whether points are feasible, and evaluates the objectives there."""

    def __init__(self, problem: Problem, widths: Floats) -> None:
        """`widths` are those of the variables' ranges, and may be infinite."""
        expressions = expressions_of(problem)
        ratios = [(owner, ratio) for owner, expression in enumerate(expressions) for ratio in expression.ratios]
        groups: list[list[Polynomial]] = [
            [expression.polynomial for expression in expressions],
            [ratio[0] for _, ratio in ratios],
            [ratio[1] for _, ratio in ratios],
            [*poles_of(problem), *_open_edges(problem)],
        ]
        self._polynomials = [with_numbers(polynomial) for group in groups for polynomial in group]
        self._evaluator = Evaluator(expressions, problem.variables) if problem.has_functions else None
        self._names = [*problem.variables, *(self._evaluator.functions if self._evaluator else ())]
        self._table = tabulate((polynomial.terms for polynomial in self._polynomials), self._names)
        self._magnitudes = self._table._replace(coefficient=np.abs(self._table.coefficient))
        self._degree = max(polynomial.degree for polynomial in self._polynomials)
        ends = np.cumsum([0, *map(len, groups)]).tolist()
        self._plain, self._numerators, self._denominators, self._poles = map(slice, ends, ends[1:])
        self._owners = np.array([owner for owner, _ in ratios], np.int64)
        self._problem, self._objectives = problem, len(problem.objectives)
        self._equation = np.array([c.relation == "==" for c in problem.constraints], bool)
        self._strict = np.array([c.relation == ">" for c in problem.constraints], bool)
        self._unbounded = np.flatnonzero(~(widths < WIDEST))
        constants = [abs(float(c.expression.polynomial.constant_term)) for c in problem.constraints]
        self._noticeable = 1e-6 * np.maximum(constants, 1.0)
        self._whole = np.array([name in problem.integer or name in problem.binary for name in problem.variables])
        self._binary = np.array([name in problem.binary for name in problem.variables])
        # Whole numbers are exact, so constraints on them alone get no tolerance.
        exact = [
            all(name in problem.discrete or is_constant(name) for name in names_in([c.expression.value]))
            for c in problem.constraints
        ]
        self._catalogues = {problem.variables.index(x): np.array(own, float) for x, own in problem.choices.items()}
        self._relative = np.where(exact, 0.0, TOLERANCE)
        # A float only stands for a listed value, and that of 0.1 must not pass for more than 0.1.
        is_listed = [not c.expression.variables.isdisjoint(problem.choices) for c in problem.constraints]
        self._margin = np.where(is_listed, _LAST_DIGIT, 0.0)

    def check(self, points: Floats) -> tuple[NDArray[np.bool_], Floats]:
        """Which points are feasible, and their objectives in the user's senses."""
        extended, floors = (
            self._evaluator.with_functions(points) if self._evaluator else (points, np.zeros(len(self._names)))
        )
        parts, changes = evaluate_with_sensitivity(self._table, extended, floors, self._objectives)
        self._redo_doubtful(extended, parts)
        values, sensitivity = parts[:, self._plain], changes[:, self._plain]
        rounding = np.zeros_like(values)
        if len(self._owners):
            denominators = parts[:, self._denominators]
            ratios = parts[:, self._numerators] / denominators
            change = changes[:, self._numerators] + np.abs(ratios) * changes[:, self._denominators]
            np.add.at(values.T, self._owners, ratios.T)
            np.add.at(sensitivity.T, self._owners, np.abs(change / denominators).T)
            np.add.at(rounding.T, self._owners, 1e-15 * np.abs(ratios).T)
        slack, sensitivity = values[:, self._objectives :], sensitivity[:, self._objectives :]
        rounding = rounding[:, self._objectives :] + 1e-29 * sensitivity
        allowed = self._relative * sensitivity
        feasible = np.isfinite(values).all(axis=1) & np.isfinite(extended).all(axis=1)
        if len(self._unbounded):  # far enough out, rounding would excuse anything
            far = np.abs(points[:, self._unbounded]).max(axis=1) > _FAR
            allowed[far], rounding[far] = (np.minimum(part[far], self._noticeable) for part in (allowed, rounding))
        if self._poles.stop > self._poles.start:  # and so it would next to a pole
            distance, change = np.abs(parts[:, self._poles]), changes[:, self._poles]
            allowed[(distance <= 1e-7 * change).any(axis=1)] = 0.0
            feasible &= (distance > _LAST_DIGIT * change).all(axis=1)
        excess = np.where(self._equation, np.abs(slack), -slack)
        is_clear = slack > rounding + self._margin * sensitivity
        feasible &= np.where(self._strict, is_clear, excess <= allowed + rounding).all(axis=1)
        if self._whole.any():
            whole, binary = points[:, self._whole], points[:, self._binary]
            feasible &= (whole == np.rint(whole)).all(axis=1) & (np.abs(binary - 0.5) <= 0.5).all(axis=1)
        for variable, catalogue in self._catalogues.items():
            feasible &= (points[:, variable, None] == catalogue).any(axis=1)
        return feasible, values[:, : self._objectives]

    def _redo_doubtful(self, points: Floats, parts: Floats) -> None:
        """Far out, terms can cancel even 31 digits. Those values are computed exactly."""
        largest = np.abs(points).max(initial=1.0) ** self._degree * np.abs(self._table.coefficient).sum()
        if largest < 1e13:
            return
        error = 1e-30 * evaluate(self._magnitudes, np.abs(points))
        doubtful = (error > 1e-13 * np.maximum(np.abs(parts), 1e-3)) & (error < 1e270)
        doubtful &= np.isfinite(points).all(axis=1, keepdims=True)
        for row, column in zip(*np.nonzero(doubtful), strict=True):
            point = dict(zip(self._names, points[row].tolist(), strict=True))
            polynomial = self._polynomials[column]
            value = float(polynomial.evaluate(point))
            # An irrational coefficient has only 40 digits itself, so nothing is known of what they leave.
            is_lost = self._problem.has_constants and 1e-9 * error[row, column] > _VISIBLE * max(abs(value), 1.0)
            parts[row, column] = np.nan if is_lost else value

    def is_exactly_infeasible(self, x: Floats) -> bool:
        """Decided in rational arithmetic."""
        point = {name: Fraction(value) for name, value in zip(self._problem.variables, x.tolist(), strict=False)}
        for name, values in self._problem.choices.items():
            point[name] = Fraction(min(values, key=lambda value: abs(Fraction(value) - point[name])))
        return _feasibility(self._problem, point) is False


def _open_edges(problem: Problem) -> list[Polynomial]:
    """What vanishes where a listed value lies on an edge that a domain excludes, as 0.1 does in log(x - 0.1)."""
    listed = (f for f in beyond_polynomials(problem) if not f.variables.isdisjoint(problem.choices))
    edged = (f for f in listed if f.kind in ("log", "xlogx") or (f.kind == "power" and f.index < 0))
    return [Expression(function.arguments[0]).as_fraction()[0] for function in edged]


def is_exactly_feasible(problem: Problem, point: Mapping[str, Fraction]) -> bool:
    """Whether a rational point is proven feasible with no tolerance at all, and to lie on no pole."""
    return _feasibility(problem, point) is True


def _feasibility(problem: Problem, point: Mapping[str, Fraction]) -> bool | None:
    """Whether a rational point is exactly feasible, or None where irrational values leave it in doubt."""
    allowed = {**dict.fromkeys(problem.binary, (0, 1)), **problem.choices}
    if any(point[x].denominator > 1 for x in problem.integer) or any(point[x] not in own for x, own in allowed.items()):
        return False
    is_irrational = problem.has_constants or problem.has_functions
    try:
        for objective in problem.objectives:
            sign_at(objective.expression, point)
        signs = [(c.relation, sign_at(c.expression, point)) for c in problem.constraints]
    except (ZeroDivisionError, InputError):  # which may also mean that a value is too near a pole to tell
        return None if is_irrational else False
    if any(sign is not None and (sign < 0 or relation == ("==" if sign else ">")) for relation, sign in signs):
        return False
    return None if any(sign is None for _, sign in signs) else True


def values_at(problem: Problem, x: Floats) -> Floats:
    """The objectives in the user's senses, with a row for each row of x."""
    return Checker(problem, np.ones(len(problem.variables))).check(x)[1]
