"""The ambiguity set, as the index set of a semi-infinite problem: its parameters are the moments of its measures."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from math import inf

import numpy as np

from polypareto.algebra.expressions.expectation import expectations_in
from polypareto.algebra.expressions.expression import Constraint, Expression
from polypareto.algebra.expressions.substitution import derivative, substitute, substitute_in
from polypareto.algebra.polynomials.linear_system import nullspace
from polypareto.algebra.polynomials.polynomial import ONE, Monomial, Polynomial
from polypareto.claims.grounds import SAFE
from polypareto.claims.outcome import Outcome
from polypareto.conic.program import Floats
from polypareto.errors import InputError
from polypareto.model.derived import condition, expressions_of, fresh_name
from polypareto.model.problem import Problem
from polypareto.model.random import Random
from polypareto.moments.atoms import Atoms
from polypareto.pareto.engine import Engine
from polypareto.reformulate.scaling import Scaling
from polypareto.semi_infinite.index_set import IndexSet, follows_from
from polypareto.semi_infinite.true_points import TruePoint
from polypareto.uncertainty.confidence import confidence_bounds
from polypareto.uncertainty.exact_measure import ExactMeasures
from polypareto.uncertainty.moment_space import MomentSpace
from polypareto.uncertainty.pieces import shares_of
from polypareto.uncertainty.relaxation import least_order
from polypareto.uncertainty.support import ScaledSupport
from polypareto.uncertainty.worst_expectation import WorstExpectations
from polypareto.uncertainty.worst_measure import Least

_FRAMES = 10  # each is up to 50 times narrower than the last
_ROOM = 1e-3  # of a moment, or of 1, that its range is widened by
_FAR = 1e4  # in widths of the distribution
_NARROWEST = 1e-9  # of the centre; floats resolve little less
_SECONDS_OF_RANGES = 0.1  # of the cost model, for one relaxation a moment; beyond it their sizes must do
_EMPTY = "the ambiguity set is empty"


class Ambiguity(IndexSet):
    """It has no constraints to sample, so everything that the base class derives from them is stated here."""

    def __init__(self, problem: Problem, engine: Engine) -> None:
        random = problem.random
        assert random is not None
        expressions, stem = expressions_of(problem), fresh_name(problem, "moment")
        self.region = region = IndexSet(random.variables, [*random.support, *_pins(random, expressions)], engine)
        if not len(region.samples):
            cause = "no point meets" if region.is_empty else "no point was found that meets"
            raise InputError(f"{_EMPTY}: {cause} the constraints of the support")
        used = [m for e in expressions for name in expectations_in(e) for m in name.inner.polynomial.terms]
        self._frame(random, used, engine)
        self.names, self.where = tuple(f"{stem}{k}" for k in range(len(self.space))), ()
        self.lower, self.upper = np.full(len(self.space), -inf), np.full(len(self.space), inf)
        self.is_empty, self.proof = False, SAFE
        self._exact = ExactMeasures(self.space, region, self.measures.first)
        self._true: dict[bytes, TruePoint | None] = {}
        self._measures: dict[bytes, Atoms] = {}
        self._known: dict[bytes, Least] = {}
        self._relaxed: dict[bytes, tuple[int, Least]] = {}  # by one relaxation each, with its order
        self._is_searching = False
        self._shown = len(random.variables) - sum(map(len, random.selectors))
        first = self.least(np.zeros(len(self.space))).measure
        if first is None and not engine.budget.is_spent():
            if self.measures.first.is_infeasible:
                raise InputError(f"{_EMPTY}: no measure on the support meets the conditions on the moments")
            raise InputError(f"{_EMPTY}, or so thin that no measure in it was found; loosen the moments' bounds")
        self.samples = (
            np.zeros((0, len(self.space)))
            if first is None
            else self.parameter(self.measures.first.moderate(first))[None]
        )

    def _frame(self, random: Random, used: list[Monomial], engine: Engine) -> None:
        """Centre the coordinates on a typical measure, which may be far narrower than the support."""
        region, conditions = self.region, [*random.conditions, *confidence_bounds(random, self.region)]
        half = 0.5 * (region.upper - region.lower)
        is_bounded = (half > 0) & (half < inf)
        centre = np.where(is_bounded, region.lower + half, np.clip(0.0, region.lower, region.upper))
        radius = np.where(is_bounded, half, _sizes_in(random))
        mass = inf
        for attempts_left in reversed(range(_FRAMES)):
            scaling = Scaling(region.names, *(_short(v, radius) for v in (centre, radius)))
            self.space = MomentSpace(scaling, used, conditions, random.is_probability)
            self.scaled_support = ScaledSupport(region, scaling, [*map(shares_of, random.selectors)])
            self.measures = WorstExpectations(self.space, self.scaled_support, engine, mass)
            mass = self.measures.mass
            if not attempts_left or (typical := self.measures.first.relaxed(np.zeros(len(self.space)))) is None:
                return
            # The solver resolves only a few digits of a variance, so a narrow distribution is approached in steps.
            spread = 2 * np.sqrt(np.diag(typical.covariance).clip(1e-4, 1e4))
            centre, widest = scaling.unscaled(typical.mean), np.where(is_bounded, half, inf)
            radius = np.clip(scaling.radius * spread, _NARROWEST * np.abs(centre), widest)
            if ((radius > 0.2 * scaling.radius) & (np.abs(typical.mean) < 2)).all():
                return

    def in_moments(self, expression: Expression) -> Expression:
        """The expression, with its expectations written in the parameters."""
        space, images = self.space, {}
        for name in expectations_in(expression):
            terms = space.scaling.scaled(name.inner.polynomial * space.mass).terms
            images[str(name)] = Polynomial({((self.names[space.number[m]], 1),): value for m, value in terms.items()})
        if space.is_probability:
            images = {name: substitute(image, {self.names[0]: ONE}) for name, image in images.items()}
        return substitute_in(expression, images)

    def least(self, cost: Floats) -> Least:
        """The least of cost . moments. It is kept, so that stating an answer needs no further solves."""
        key = cost.tobytes()
        relaxed = self._relaxed[key][1] if key in self._relaxed else None
        if key not in self._known:
            if relaxed is not None and (relaxed.is_closed or not self._is_searching):
                return relaxed
            self._known[key] = self.measures.least(cost)
        if relaxed is not None:
            self._known[key].bound = min(max(self._known[key].bound, relaxed.bound), self._known[key].value)
        return self._known[key]

    def relax(self, cost: Floats, order: int) -> None:
        """Let the relaxation of this order alone answer for this cost, except while `searching`."""
        if self._relaxed.get(key := cost.tobytes(), (0,))[0] < order:
            self._relaxed[key] = order, self.measures.first.least(cost, order)

    @contextmanager
    def searching(self) -> Iterator[None]:
        """Use every means for the costs that one relaxation has left open."""
        self._is_searching = True
        try:
            yield
        finally:
            self._is_searching = False

    def range_of(self, name: str) -> tuple[float, float]:
        """Bounds on one moment, with room to spare."""
        unit, sizes, support = 1.0 * (np.array(self.names) == name), self.measures.first.sizes, self.scaled_support
        if support.relaxed.size(least_order(self.space, support.relaxed)).seconds() * len(unit) <= _SECONDS_OF_RANGES:
            low, high = (self.measures.bound(unit * sign) * sign for sign in (1, -1))
        else:
            high = float(sizes.of(self.space.exponents) @ unit) if sizes.is_proven else inf
            low = -high
        return low - _ROOM * max(abs(low), 1.0), high + _ROOM * max(abs(high), 1.0)

    def parameter(self, measure: Atoms) -> Floats:
        """The moments of a measure, by which it is known from now on."""
        moments = self.space.moments(measure)
        moments[np.abs(moments) < 1e-15] = 0.0
        self._measures.setdefault(moments.tobytes(), measure)
        return moments

    def measure_at(self, y: Floats) -> Atoms:
        """The measure that was found for these moments, in the user's units, the heaviest atom first."""
        points, weights = self._measures[y.tobytes()]
        atoms = np.clip(self.space.scaling.unscaled(points), self.region.lower, self.region.upper)[:, : self._shown]
        atoms, places = np.unique(atoms + 0.0, axis=0, return_inverse=True)  # some differ only in their selectors
        weights = np.bincount(places.ravel(), weights).astype(np.float64)
        order = np.argsort(-weights, kind="stable")
        return Atoms(atoms[order], weights[order] * float(self.space.mass))

    def runs_off(self, y: Floats) -> bool:
        """Whether the measure has an atom very far out, in a direction in which the support has no end."""
        points, support = self._measures[y.tobytes()].points, self.scaled_support
        return bool(((points > _FAR) & (support.upper == inf) | (points < -_FAR) & (support.lower == -inf)).any())

    @property
    def is_boxed(self) -> bool:
        return self.region.is_boxed and self.space.is_probability

    @property
    def why_unsettled(self) -> str:
        return "The worst case may be infinite. Bound the support, or the highest moments."

    def true_point(self, y: Floats) -> TruePoint | None:
        if (key := y.tobytes()) not in self._true:
            self._true[key] = self._exact.near(self._measures[key])
        return self._true[key]

    def is_plainly_nonnegative(self, polynomial: Polynomial) -> bool:
        """Whether it is a multiple of a condition and more, or its integrand is plainly nonnegative on the support."""
        space, moments = self.space, [*map(Polynomial.variable, self.names)]
        if space.is_probability:
            moments[0] = ONE
        sides = [
            sum((moments[k] * value for k, value in forms[0].coefficients.items()), ONE * forms[0].constant) * sign
            for cone, forms in space.exact_conditions
            for sign in {"zero": (1, -1), "nonnegative": (1,)}.get(cone, ())
        ]
        if follows_from(polynomial, sides):
            return True
        if polynomial.constant_term and not space.is_probability:
            return False
        scaled = substitute(
            polynomial, {n: Polynomial({m: 1}) for n, m in zip(self.names, space.monomials, strict=True)}
        )
        frame = zip(space.scaling.names, space.scaling.centre.tolist(), space.scaling.radius.tolist(), strict=True)
        back = {name: (Polynomial.variable(name) - Fraction(c)) * (1 / Fraction(r)) for name, c, r in frame}
        return self.region.is_plainly_nonnegative(substitute(scaled, back))

    def spread(self, count: int) -> Floats:
        return self.samples

    def place_in_words(self, y: Floats) -> str:
        pairs = zip(self.region.names, self.measure_at(y).points[0], strict=False)
        return "a measure whose heaviest atom is " + ", ".join(f"{name} = {value:.6g}" for name, value in pairs)

    def minimum(self, polynomial: Polynomial, tolerance: float, engine: Engine) -> Outcome:
        found = self.least(np.array([float(polynomial.terms.get(((name, 1),), 0)) for name in self.names]))
        constant = float(polynomial.constant_term)
        least = constant + found.bound - 2 * float(np.spacing(abs(constant) + abs(found.bound)))
        bound = least if found.bound > -inf else None
        return Outcome(np.zeros((1, 0)), np.array([[constant + found.value]]), proof=SAFE, bound=bound)


def _pins(random: Random, expressions: Sequence[Expression]) -> list[Constraint]:
    """Fix a coordinate for each direction that nothing depends on, as where only a sum of variables occurs.

    Every measure can be moved along such a direction at no cost, and no bound is safe while its moments are free.
    """
    integrands = [form.integrand for c in random.conditions for form in c.forms] + [
        e.polynomial for e in random.estimates
    ]
    integrands += [part for c in random.support for part in c.expression.value.polynomials()]
    for expression in expressions:
        inner = {str(name): name.inner.polynomial for name in expectations_in(expression)}
        integrands += [substitute(part, inner) for part in expression.value.polynomials()]
    rows = []
    for integrand in integrands:
        slopes = [derivative(integrand, name).terms for name in random.variables]
        rows += [[slope.get(m, 0) for slope in slopes] for m in {m for slope in slopes for m in slope}]
    free = (max(k for k, value in enumerate(vector) if value) for vector in nullspace(rows, len(random.variables)))
    return [condition(Polynomial.variable(random.variables[k]), "==") for k in free]


def _sizes_in(random: Random) -> Floats:
    """A first guess at each variable's size, from the numbers that its powers are compared with."""
    sizes = dict.fromkeys(random.variables, 0.0)
    pairs = [form for c in random.conditions for form in c.forms]
    for integrand, constant in [*pairs, *((e.polynomial, -e.mean) for e in random.estimates)]:
        level = abs(float(constant + integrand.constant_term))
        for monomial, value in integrand.terms.items():
            if len(monomial) == 1 and monomial[0][1] == integrand.degree:
                name, power = monomial[0]
                sizes[name] = max(sizes[name], (level / abs(float(value))) ** (1 / power))
    return np.array([size or 1.0 for size in sizes.values()])


def _short(values: Floats, radius: Floats) -> Floats:
    """The values rounded to few binary digits, which keeps the exact coefficients short."""
    step = np.exp2(np.floor(np.log2(radius)) - 4)
    return np.rint(values / step) * step
