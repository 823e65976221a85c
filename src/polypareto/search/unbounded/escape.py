"""The search for a feasible curve along which every objective improves without limit.

Candidates come from three sources, and count only after the exact check of `EscapeCurve.escapes`:

- simple coefficients, tried in bulk;
- the directions in which local solves ran off;
- the leading forms. For a ray this is the certificate (A.8) of Nie and Yang, sought by our own search on the sphere.
  It asks the inequalities' forms to be strictly positive, which is the closure test of their Lemma A.2. Equations,
  which that lemma does not cover, get sliders.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import chain, islice, product
from math import lcm

import numpy as np

from polypareto.algebra.expressions.substitution import derivative, substitute, with_rounded_constants
from polypareto.algebra.polynomials.polynomial import ONE, ZERO, Polynomial
from polypareto.claims.escape_curve import EscapeCurve, slider, t_to_the
from polypareto.claims.grounds import EXACT
from polypareto.claims.outcome import Outcome
from polypareto.conic.program import Floats, Indices
from polypareto.model.derived import beyond_polynomials, condition, continuous_problem, fresh_name, minimized, rewritten
from polypareto.model.feasibility import WIDEST
from polypareto.model.problem import Problem
from polypareto.reformulate.polynomial_view import HiddenVariables
from polypareto.reformulate.scaling import normalized
from polypareto.search.context import Context
from polypareto.search.pipeline import presolve_problem
from polypareto.search.presolve.presolved import Presolved, upper_bounds_by_intervals
from polypareto.search.tree.branch_and_bound import BranchAndBound
from polypareto.search.tree.criteria import TerminationCriteria
from polypareto.search.unbounded.screening import Screen, exponent_vectors

_SCREENED_EXPONENTS, _SOLVED_EXPONENTS = 400, 12  # vectors of exponents that are tried in bulk, and by a search each
_EXACT_CANDIDATES, _NEAR_MISSES = 20, 3  # taken from the screening of one such vector
_CANDIDATES_WITH_SLIDERS = 12
_RUNAWAYS = 4  # local solves whose directions are tried
_MOST_VARIABLES = 200
_MOST_SHIFTED_VARIABLES = 12  # moving the origin fills polynomials in
_NODES_ON_THE_SPHERE, _GAP_ON_THE_SPHERE = 10, 1e-3
_LEAST_MARGIN = 1e-9  # by which the leading forms must have their signs


def escape_outcome(presolved: Presolved, starts: Floats | None) -> Outcome | None:
    """The claim `unbounded`, if an escape curve is found from the origin, a central point or the first start."""
    central = presolved.central_point()
    bases = [*(() if starts is None else starts[:1]), *(() if central is None else [central])]
    if (curve := find_escape(presolved, bases)) is None:
        return None
    remark = "The curve is feasible for all large t, and every objective improves without limit along it."
    return Outcome.without_points(presolved.problem, remark, unbounded=True, proof=EXACT, curves=[curve])


def find_escape(presolved: Presolved, bases: Sequence[Floats] = (), steepest: bool = False) -> EscapeCurve | None:
    """An escape curve from the origin or from one of the `bases`. `steepest` asks only for the best ray."""
    problem, n = presolved.problem, len(presolved.problem.variables)
    if n > _MOST_VARIABLES or beyond_polynomials(problem):
        return None
    if problem.has_functions or problem.choices:
        return _escape_in_polynomials(presolved, bases, steepest)
    bounded = (presolved.enclosure.upper - presolved.enclosure.lower < WIDEST)[:n].tolist()
    origins = [[Fraction(0)] * n]
    for base, denominator in product(bases if n <= _MOST_SHIFTED_VARIABLES else (), (100, 10**15)):
        origin = [Fraction(value).limit_denominator(denominator) for value in base[:n].tolist()]
        if origin not in origins:
            origins.append(origin)
    forms = [
        _Forms(rewritten(problem, with_rounded_constants), origin, bounded, presolved.context) for origin in origins
    ]
    if steepest:
        candidates = forms[0].solved(most=1, digits=(9,))
    else:
        solved = forms[0].solved(_SOLVED_EXPONENTS, digits=(0, 1, 3, 9))
        rays = (form.ray(x) for x in presolved.primal.runaways[:_RUNAWAYS] for form in forms)
        candidates = chain(*(form.screened() for form in forms), chain.from_iterable(rays), solved)
    return next((curve for curve in candidates if curve.escapes(problem)), None)


def _escape_in_polynomials(presolved: Presolved, bases: Sequence[Floats], steepest: bool) -> EscapeCurve | None:
    view, names = HiddenVariables.of(presolved.problem, upper_bounds_by_intervals), presolved.problem.variables
    if (inner := presolve_problem(view.problem, presolved.context)) is None:
        return None
    inner.heuristics.seed(widely=True, extend=False)
    lifted = view.completed(np.reshape([base[: len(names)] for base in bases], (-1, len(names))))
    curve = find_escape(inner, list(lifted[np.isfinite(lifted).all(axis=1)]), steepest)
    return None if curve is None else EscapeCurve({name: curve.coordinates[name] for name in names})


class _Forms:
    """The problem as polynomials of x - origin: what must fall, what must not be negative, and what must be zero."""

    def __init__(self, problem: Problem, origin: list[Fraction], bounded: list[bool], context: Context) -> None:
        self._problem, self._names, self._origin, self._bounded = problem, problem.variables, origin, bounded
        self._context, self._budget = context.limited(_NODES_ON_THE_SPHERE).quietly().at_order(None), context.budget
        moved = {name: Polynomial.variable(name) + at for name, at in zip(self._names, origin, strict=True) if at}
        fractions = [(c.relation, *c.expression.as_fraction()) for c in problem.constraints]
        self._falling = [tuple(substitute(part, moved) for part in goal.as_fraction()) for goal in minimized(problem)]
        self._nonnegative = [substitute(top * bottom, moved) for relation, top, bottom in fractions if relation != "=="]
        self._zero = [substitute(top, moved) for relation, top, _ in fractions if relation == "=="]

    def _curve(self, coefficients: Sequence[Polynomial | Fraction], exponents: Indices) -> EscapeCurve:
        parts = zip(self._names, self._origin, coefficients, exponents.tolist(), strict=True)
        return EscapeCurve({name: t_to_the(power) * c + at for name, at, c, power in parts})

    def screened(self) -> Iterator[EscapeCurve]:
        screen = Screen(self._names, [*chain(*self._falling), *self._nonnegative, *self._zero])
        near_misses: list[tuple[EscapeCurve, Indices]] = []
        for exponents in exponent_vectors(self._bounded, _SCREENED_EXPONENTS):
            if self._budget.is_spent():
                return
            chosen = np.arange(len(screen.samples))
            for fraction in self._falling:
                (power, sign, _), (below, other_sign, _) = (screen.leading(p, exponents, chosen) for p in fraction)
                chosen = chosen[(power > below) & (sign * other_sign < 0)]
            for polynomial in self._nonnegative:
                chosen = chosen[screen.leading(polynomial, exponents, chosen)[1] >= 0] if len(chosen) else chosen
            exact = np.ones(len(chosen), bool)
            for polynomial in self._zero:
                power, sign, cancelled = screen.leading(polynomial, exponents, chosen)
                hopeful = (sign == 0) | cancelled | (power <= 0)
                chosen, exact = chosen[hopeful], (exact & (sign == 0))[hopeful]
            for sample in screen.samples[chosen[exact][:_EXACT_CANDIDATES]]:
                yield self._curve([*map(Fraction, sample.tolist())], exponents)
            for sample in screen.samples[chosen[~exact][:_NEAR_MISSES]]:
                near_misses.append((self._curve([*map(Fraction, sample.tolist())], exponents), exponents))
        for curve, exponents in near_misses[:_CANDIDATES_WITH_SLIDERS]:
            yield from self._with_one_slider(curve, exponents)

    def ray(self, far: Floats) -> Iterator[EscapeCurve]:
        """Rays towards a point that a local solve ran off to, with slopes that are ratios of small numbers."""
        for denominator in (10**2, 10**4, 10**6):
            slopes = [Fraction(value).limit_denominator(denominator) for value in (far / np.abs(far).max()).tolist()]
            common = lcm(*(slope.denominator for slope in slopes))
            yield self._curve([slope * (common if common < 10**4 else 1) for slope in slopes], np.ones(len(far), int))

    def _with_one_slider(self, curve: EscapeCurve, exponents: Indices) -> Iterator[EscapeCurve]:
        """A curve whose equation cancels only in its top powers may be off the true one by a term of lower order."""
        spans = (slider(0), (slider(0) + 1) * Fraction(1, 2), (slider(0) - 1) * Fraction(1, 2))
        for (name, power), span, size in product(zip(self._names, exponents.tolist(), strict=True), spans, (1, 100)):
            for lower in sorted({power - 1, min(power, 0)}, reverse=True) if not self._budget.is_spent() else ():
                yield EscapeCurve({**curve.coordinates, name: curve.coordinates[name] + span * size * t_to_the(lower)})

    def solved(self, most: int, digits: tuple[int, ...]) -> Iterator[EscapeCurve]:
        for attempt, exponents in enumerate(islice(exponent_vectors(self._bounded, _SCREENED_EXPONENTS), most)):
            if self._budget.is_spent():
                return
            power = dict(zip(self._names, exponents.tolist(), strict=True))
            equations = [_leading_form(h, power) for h in self._zero if h]
            point = self._solve_forms(power, equations, thorough=attempt == 0 and most > 1)
            for places in digits if point is not None else ():
                rounded = [Fraction(round(value * 10**places), 10**places) for value in np.asarray(point).tolist()]
                yield self._curve(rounded, exponents)
                if equations and places > 1:
                    yield self._curve(
                        self._sliding(rounded, equations, Fraction(1, 10 ** (places // 2 + 1))), exponents
                    )

    def _solve_forms(self, power: dict[str, int], equations: list[Polynomial], thorough: bool) -> Floats | None:
        """Coefficients that give every leading form its sign, with the largest margin."""
        name = fresh_name(self._problem, "margin")
        margin, variables = Polynomial.variable(name), [*map(Polynomial.variable, self._names)]
        positive = [_leading_form(g, power) for g in self._nonnegative if g]
        positive += [-_leading_form(top * bottom, power) for top, bottom in self._falling]
        moving = sum((x * x for x, a in zip(variables, power.values(), strict=True) if a), ZERO)
        # The constraints need only a sliver of the margin, which leaves the direction nearly the steepest.
        constraints = [
            condition(g - margin * (Fraction(1, 1000) if k < len(positive) - len(self._falling) else 1))
            for k, g in enumerate(positive)
        ]
        constraints += [condition(h, "==") for h in (*equations, moving - 1)]
        constraints += [condition(ONE * 10**4 - x * x) for x in variables] + [condition(1 - margin * margin)]
        if (
            presolved := presolve_problem(continuous_problem([*self._names, name], -margin, constraints), self._context)
        ) is None:
            return None
        presolved.heuristics.seed()

        def is_found() -> bool:
            return bool(presolved.archive.upper_bounds[0, 0] < -_LEAST_MARGIN)

        if thorough:
            BranchAndBound(presolved, TerminationCriteria(_GAP_ON_THE_SPHERE)).run(until=is_found)
        return presolved.archive.x[0, :-1] if is_found() else None

    def _sliding(self, point: list[Fraction], equations: list[Polynomial], width: Fraction) -> list[Polynomial]:
        """Slider k moves the point so that, to first order, only equation k changes."""
        at = dict(zip(self._names, point, strict=True))
        jacobian = np.array([[float(derivative(h, name).evaluate(at)) for name in self._names] for h in equations])
        moves = np.round(np.linalg.pinv(jacobian, 1e-9) * 1000).astype(int).tolist()
        return [
            sum((slider(k) * (width * move / 1000) for k, move in enumerate(row)), ONE * value)
            for value, row in zip(point, moves, strict=True)
        ]


def _leading_form(polynomial: Polynomial, power: dict[str, int]) -> Polynomial:
    weight = {monomial: sum(power[name] * exponent for name, exponent in monomial) for monomial in polynomial.terms}
    top = max(weight.values(), default=0)
    return normalized(Polynomial({m: value for m, value in polynomial.terms.items() if weight[m] == top}))[0]
