"""The set that the parameters of one `for_all` block run over."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import islice, product

import numpy as np

from polypareto.algebra.expressions.expression import Constraint
from polypareto.algebra.expressions.ranges import Range, Ranges
from polypareto.algebra.polynomials.polynomial import ONE, ZERO, Polynomial
from polypareto.algebra.polynomials.rational import RatioSum
from polypareto.claims.grounds import SAFE, Grounds
from polypareto.claims.outcome import Outcome
from polypareto.conic.program import Floats
from polypareto.model.derived import continuous_problem, has_nodes
from polypareto.moments.measure import Support
from polypareto.pareto.engine import Engine
from polypareto.reformulate.scaling import Scaling
from polypareto.runtime.budget import poll
from polypareto.semi_infinite.formula_points import FormulaPoints
from polypareto.semi_infinite.true_points import TruePoint, TruePoints
from polypareto.semi_infinite.valid_cut import exact_range

_SAMPLES_PER_PARAMETER = 24
_SAMPLES_OF_AN_INTERVAL = 81
_MOST_CORNERS = 64


class IndexSet:
    """The box, the samples and the test of membership of one set of parameters."""

    def __init__(self, names: Sequence[str], where: Sequence[Constraint], engine: Engine) -> None:
        self.names, self.where = tuple(names), tuple(where)
        # Every parameter occurs in the objective, or the search would fix those that `where` leaves free.
        total = sum(map(Polynomial.variable, self.names), ZERO)
        self._presolved = presolved = engine.presolve(continuous_problem(self.names, total, where))
        count = len(self.names)
        self.samples: Floats = np.zeros((0, count))
        self._neighbours = np.zeros((0, 1), int)
        self.lower, self.upper = np.full(count, -np.inf), np.full(count, np.inf)
        self.is_empty = presolved is None
        self.proof: Grounds | None = SAFE
        if presolved is None:
            return
        presolved.enclose()
        self.lower, self.upper = presolved.enclosure.lower[:count], presolved.enclosure.upper[:count]
        starts = list(presolved.primal.samples(_SAMPLES_PER_PARAMETER * count)[:, :count])
        if presolved.is_boxed and count == 1:  # denser at the ends, where polynomials turn fastest
            starts = list(self.scaling.unscaled(np.cos(np.linspace(0, np.pi, _SAMPLES_OF_AN_INTERVAL))[:, None]))
        if presolved.is_boxed:
            starts += map(np.array, islice(product(*zip(self.lower, self.upper, strict=True)), _MOST_CORNERS))
        self.remember([y for start in starts if (y := self._moved_inside(start)) is not None])
        if not len(self.samples):
            outcome = engine.minimize(continuous_problem(self.names, ZERO, where), 1e-6)
            self.samples, self.is_empty, self.proof = outcome.x, outcome.empty, outcome.proof

    @property
    def is_boxed(self) -> bool:
        return self._presolved is not None and self._presolved.is_boxed

    @property
    def box(self) -> dict[str, Range]:
        """A proven range for each parameter."""
        return dict(zip(self.names, zip(self.lower.tolist(), self.upper.tolist(), strict=True), strict=True))

    @property
    def why_unsettled(self) -> str:
        """What to tell the user when the set is not boxed, and the exchange method fails."""
        return (
            f"The index set of {', '.join(self.names)} is not bounded, and no finite choice of parameters settled the "
            "problem. Bound the parameters in `where`."
        )

    def minimum(self, polynomial: Polynomial, tolerance: float, engine: Engine) -> Outcome:
        return engine.minimize(continuous_problem(self.names, polynomial, self.where), tolerance)

    def _moved_inside(self, start: Floats) -> Floats | None:
        assert self._presolved is not None
        poll()
        width = np.minimum(self.upper - self.lower, np.maximum(np.abs(start), 1.0)).min()
        digits = 3 - int(np.floor(np.log10(max(width, 1e-12))))  # short numbers make for short exact cuts
        if (y := self.inside(np.round(start, digits) + 0.0)) is not None:
            return y
        return self.inside(self._presolved.local_solver.feasible(self._presolved.lifted(start))[: len(start)])

    def inside(self, y: Floats, scale: Floats | float = 1.0) -> Floats | None:
        """The point, repaired in its last digits if need be; None if it is not in the set.

        A coordinate that is next to nothing beside both `scale` and the set's width is taken as zero.
        """
        assert self._presolved is not None
        tiny = np.abs(y) < 1e-11 * np.minimum(self.upper - self.lower, scale)
        # Powers of what is left of a zero would underflow.
        for candidate in (np.where(tiny, 0.0, y), y)[not tiny.any() :]:
            if (found := self._presolved.verified(candidate)) is not None:
                return found
        return None

    @cached_property
    def true_points(self) -> TruePoints | FormulaPoints:
        return (FormulaPoints if has_nodes(c.expression for c in self.where) else TruePoints)(self.names, self.where)

    def true_point(self, y: Floats) -> TruePoint | None:
        """What a parameter that is in the set up to rounding stands for. None if no such point is shown to exist."""
        return self.true_points.near(tuple(map(Fraction, y.tolist())))

    def is_plainly_nonnegative(self, polynomial: Polynomial) -> bool:
        """An exact test, for a least value of zero, which no bound in floats can show."""
        plain = [c for c in self.where if not c.expression.ratios]
        sides = [c.expression.polynomial * sign for c in plain for sign in (1, -1)[: 1 + (c.relation == "==")]]
        if follows_from(polynomial, sides):
            return True
        if all(value > 0 and not any(k % 2 for _, k in monomial) for monomial, value in polynomial.terms.items()):
            return True
        if has_nodes([polynomial]):
            return Ranges(self.box, [RatioSum(polynomial)]).of(RatioSum(polynomial))[0] >= 0
        ends = zip(self.names, self.lower.tolist(), self.upper.tolist(), strict=True)
        return self.is_boxed and exact_range(polynomial, {n: (Fraction(a), Fraction(b)) for n, a, b in ends})[0] >= 0

    def place_in_words(self, y: Floats) -> str:
        return ", ".join(f"{name} = {value:.6g}" for name, value in zip(self.names, y, strict=True))

    def remember(self, points: Sequence[Floats]) -> None:
        self.samples = np.unique(np.vstack([self.samples, *points]), axis=0)

    def valleys(self, values: Floats) -> Floats:
        """The samples whose value is the least among their neighbours', from the lowest up."""
        if len(self._neighbours) != len(self.samples):
            from scipy.spatial import KDTree

            scaled = (self.samples - self.samples.min(axis=0)) / (np.ptp(self.samples, axis=0) + 1e-300)
            nearest = range(1, min(2 * len(self.names) + 1, len(scaled)) + 1)
            self._neighbours = KDTree(scaled).query(scaled, nearest)[1]
        lowest = np.flatnonzero(values <= values[self._neighbours].min(axis=1))
        return self.samples[lowest[values[lowest].argsort()]]

    def spread(self, count: int) -> Floats:
        """Samples that lie far apart, each as far as can be from those before it."""
        near = self.samples[np.abs(self.samples).max(axis=1) <= 10 * np.median(np.abs(self.samples).max(axis=1))]
        samples = self.samples if self.is_boxed else near
        scaled = samples / (np.ptp(samples, axis=0) + 1e-300)
        outermost = int(np.linalg.norm(scaled - scaled.mean(axis=0), axis=1).argmax())
        return samples[far_apart(scaled, outermost, count, 1e-6)]

    @cached_property
    def scaling(self) -> Scaling:
        """Onto a part of the unit box. The set must be boxed."""
        centre = 0.5 * self.lower + 0.5 * self.upper
        radius = np.maximum(self.upper - centre, centre - self.lower) * (1 + 1e-15)
        return Scaling(self.names, centre, np.maximum(radius, 1e-9 * np.maximum(np.abs(centre), 1.0)))

    @cached_property
    def support(self) -> Support:
        """The scaled set's closure, or a larger set where `where` has ratios or functions."""
        plain = [c for c in self.where if not c.expression.ratios and c.expression.polynomial.degree]
        plain = [c for c in plain if not has_nodes([c.expression])]
        inequalities, equations = self.scaling.conditions(
            (c.expression.polynomial, 0.0, 0.0 if c.relation == "==" else np.inf) for c in plain
        )
        box = [ONE - Polynomial.variable(name) ** 2 for name in self.names]
        return Support(self.names, [*box, *inequalities], equations)


def follows_from(polynomial: Polynomial, sides: Iterable[Polynomial]) -> bool:
    """Whether it is a nonnegative multiple of one of these nonnegative polynomials, plus a nonnegative number."""
    monomial = max(polynomial.terms, key=len, default=())
    for side in sides:
        if (
            monomial
            and monomial in side.terms
            and (factor := Fraction(polynomial.terms[monomial]) / side.terms[monomial]) > 0
        ):
            rest = polynomial - side * factor
            if not rest.degree and rest.constant_term >= 0:
                return True
    return False


def far_apart(points: Floats, first: int, most: int, least_distance: float) -> list[int]:
    """The places of a few points: the first one, and then each as far as can be from those before it."""
    chosen, distances = [first], np.full(len(points), np.inf)
    while len(chosen) < most:
        distances = np.minimum(distances, np.linalg.norm(points - points[chosen[-1]], axis=1))
        if distances.max() < least_distance:
            break
        chosen.append(int(distances.argmax()))
    return chosen
