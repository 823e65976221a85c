"""Algorithm 4.5 of Zhong's thesis, for distributionally robust problems with conditions on moments.

Step 1 solves the pair (4.17)-(4.18). Steps 2 and 3 look for a measure with the moments y*, and the order rises if there
is none. Theorem 4.3 then says that x* is optimal, and `theorem.py` proves each of its two halves safely.
"""

from itertools import count
from math import inf

import numpy as np

from polypareto.algebra.polynomials.polynomial import ZERO, Polynomial
from polypareto.claims.grounds import SAFE
from polypareto.claims.outcome import Finding, Outcome
from polypareto.conic.program import Floats
from polypareto.conic.resources import Size
from polypareto.errors import InputError
from polypareto.model.derived import continuous_problem, expressions_of, has_nodes, poles_of, signs_of
from polypareto.model.problem import Problem
from polypareto.model.round import Round
from polypareto.moments.affine import Affine
from polypareto.moments.atoms import Atoms, extract_atoms
from polypareto.moments.program import MomentProgram
from polypareto.moments.truncation_ranks import truncation_ranks
from polypareto.pareto.engine import Engine
from polypareto.reformulate.scaling import Scaling
from polypareto.runtime.budget import Overdue
from polypareto.search import Presolved
from polypareto.semi_infinite.discretization import Discretization
from polypareto.uncertainty.conic_pair import ConicPair, Multiplier, PairSolution
from polypareto.uncertainty.fitting import Fit
from polypareto.uncertainty.readings import mean_and_covariance
from polypareto.uncertainty.relaxation import columns_of, least_order
from polypareto.uncertainty.theorem import Theorem
from polypareto.uncertainty.worst_case import robust_in

DROM = "drom"
_MOST_SECONDS = 10.0  # of the cost model, for the least order, where the search can take over
_SECONDS_OF_A_HIGHER_ORDER = 6.0
_SECONDS_OF_AN_EXTENSION = 0.3  # beyond it, a fit finds the atoms sooner
_FURTHER_ORDERS, _FURTHER_ORDERS_ALONE = 2, 4
_MARGINS = 3  # that are tried, for a point that the solver's error leaves just outside
_FAR = 16.0  # in units of the frame: a point further out is worth a solve in a frame of its own
_NO_TIME = "Allow more time."
_PENALTY = 1e3
_REPRESENTED = 1e-6  # what a measure may miss the moments by


def has_thesis_form(problem: Problem, cuts: Discretization) -> bool:
    """Whether it has one objective, a worst case, polynomials and continuous variables."""
    slacks = [requirement.expression for requirement in robust_in(cuts)]
    others = poles_of(problem) or any(slack.poles for slack in slacks) or problem.discrete or problem.choices
    return (
        len(problem.objectives) == 1 and bool(slacks) and not (others or has_nodes([*expressions_of(problem), *slacks]))
    )


class Drom:
    """One run on a problem in the form (4.7). Its measures stay behind as cuts."""

    def __init__(self, problem: Problem, cuts: Discretization, engine: Engine, tolerance: float, alone: bool) -> None:
        """Unless it runs `alone`, it leaves dear orders to the search that follows."""
        self._problem, self._engine, self._tolerance, self._alone = problem, engine, tolerance, alone
        self._cuts, self._requirements = cuts, robust_in(cuts)
        self._ambiguity = self._requirements[0].index
        self._least_order = least_order(self._ambiguity.space, self._ambiguity.scaled_support.relaxed)
        self._rounds: list[Round] = []
        self._outcome = Outcome.without_points(problem, proof=SAFE)
        self.starts: list[Floats] = []  # the last x*, feasible or not

    def run(self, order: int | None = None) -> Finding:
        """Run the algorithm at this order of the random variables' moments, or from the least one up."""
        if order is not None and order < self._least_order:
            raise InputError(
                f"order {order} is too low for this problem's degrees; the least order is {self._least_order}"
            )
        # Every variable stands in this objective, or those that only a worst case depends on would be fixed.
        names = self._problem.variables
        total = sum(map(Polynomial.variable, names), ZERO)
        presolved = self._engine.presolve(continuous_problem(names, total, self._problem.constraints))
        if presolved is None or not presolved.enclose():
            return Finding(Outcome.infeasible(self._problem, "The constraints on the variables conflict."), method=DROM)
        try:
            remark = self._loop(presolved, order)
        except Overdue:
            remark = _NO_TIME
        return Finding(self._outcome, method=DROM, rounds=tuple(self._rounds)).saying(remark)

    def _loop(self, presolved: Presolved, fixed: int | None) -> str:
        """Returns why the gap stayed open."""
        theorem, frame = Theorem(self._problem, presolved, self._cuts, self._engine), self._frame(presolved)
        widths = presolved.enclosure.upper - presolved.enclosure.lower
        boxed = [x for x, width in zip(self._problem.variables, widths, strict=False) if 0 < width < inf]
        pair, no_margins = ConicPair(self._problem, self._requirements, frame, boxed), np.zeros(len(self._requirements))
        order, order_in_x = fixed or self._least_order, pair.least_order_in_x
        for raised in count():
            if not self._affords(pair.size(order, order_in_x), raised) or self._engine.budget.is_spent():
                break
            found = self._step_1(pair, order, order_in_x, no_margins)
            if found is not None and (np.abs(found.x - frame.centre) > _FAR * frame.radius).any():
                frame = self._frame(presolved, found.x)
                pair = ConicPair(self._problem, self._requirements, frame, boxed)
                found = self._step_1(pair, order, order_in_x, no_margins)
            is_represented = False
            if found is not None:
                is_represented = sum(map(self._steps_2_and_3, found.multipliers)) == len(found.multipliers)
                self._prove_point(theorem, pair, found, order, order_in_x)
                self._outcome = theorem.with_bound(self._outcome, found.x, frame.radius, order, order_in_x)
                if self._outcome.gap <= self._tolerance or self._outcome.empty:
                    return ""
            if is_represented and order_in_x:
                order_in_x += 1
            elif found is None and order_in_x:  # either order may be at fault
                order, order_in_x = fixed or order + 1, order_in_x + 1
            elif is_represented or fixed:
                break
            else:
                order += 1
        if self._engine.budget.is_spent():
            return _NO_TIME
        if not self._rounds:
            return "The relaxation would not fit in memory."
        if not self.starts:
            return "The pair has no optimum: the problem may be infeasible or unbounded, or a worst case infinite."
        return "The test of Theorem 4.3 was not met at these orders. The default method goes on with a search."

    def _affords(self, size: Size, raised: int) -> bool:
        if self._alone:
            return raised <= _FURTHER_ORDERS_ALONE and self._engine.context.can_afford(size)
        return raised <= _FURTHER_ORDERS and size.seconds() <= (_SECONDS_OF_A_HIGHER_ORDER if raised else _MOST_SECONDS)

    def _frame(self, presolved: Presolved, x: Floats | None = None) -> Scaling:
        """The variables' box. One without bounds is scaled by its value, and a level at first by its objective."""
        names = self._problem.variables
        lower, upper = (side[: len(names)] for side in presolved.enclosure)
        is_bounded = (upper > lower) & (upper - lower < inf)
        centre = np.where(is_bounded, 0.5 * lower + 0.5 * upper, np.clip(0.0, lower, upper) if x is None else x)
        radius = np.where(is_bounded, 0.5 * (upper - lower), np.maximum(np.abs(centre), 1.0))
        for requirement in self._requirements:
            if requirement.level is not None:
                centre[requirement.level], radius[requirement.level] = 0.0 if x is None else x[requirement.level], 0.0
                rest = Scaling(names, centre, radius).scaled(requirement.expression.polynomial)
                radius[requirement.level] = max((abs(float(value)) for value in rest.terms.values()), default=1.0)
        return Scaling(names, centre, radius)

    def _step_1(self, pair: ConicPair, order: int, order_in_x: int, margins: Floats) -> PairSolution | None:
        found = pair.solve(order, order_in_x, self._engine.solver, margins)
        step = "(4.18)" + (f" of order {order_in_x} in x" if order_in_x > pair.least_order_in_x else "")
        step += " with a margin" if margins.any() else ""
        if found is None:
            self._rounds.append(Round(order, None, (), step))
            return None
        ranks = max((truncation_ranks(m.monomials, m.moments) for m in found.multipliers), default=())
        self._rounds.append(Round(order, found.value * signs_of(self._problem)[0], ranks, step))
        self.starts = [found.x]
        return found

    def _steps_2_and_3(self, multiplier: Multiplier) -> bool:
        """Whether a measure gives the requirement the same coefficients as y* does. The nearest one becomes a cut."""
        ambiguity, integrands = self._ambiguity, multiplier.integrands
        fit = Fit(ambiguity.space, ambiguity.scaled_support, integrands, integrands @ multiplier.truncated)
        flat, measure = extract_atoms(multiplier.monomials, multiplier.moments), None
        first = multiplier.monomials.degree // 2 + 1
        for order in range(first, first + _FURTHER_ORDERS + 1):
            measure = None if flat is None else fit.near(flat)
            if measure is not None and fit.miss(measure) <= _REPRESENTED:
                break
            is_dear = ambiguity.scaled_support.relaxed.size(order).seconds() > _SECONDS_OF_AN_EXTENSION
            is_feasible, flat = (False, None) if is_dear else self._extension(multiplier.truncated, order)
            if not is_feasible:
                break
        if measure is None or fit.miss(measure) > _REPRESENTED:
            other = fit.like(
                multiplier.truncated, *mean_and_covariance(multiplier.monomials, multiplier.moments), multiplier.prices
            )
            measure = min(filter(None, [measure, other]), key=fit.miss, default=None)
        if measure is None:
            return False
        ambiguity.measures.remember(measure)
        multiplier.requirement.saddle = ambiguity.parameter(measure)
        self._cuts.add(multiplier.requirement, multiplier.requirement.saddle)
        return fit.miss(measure) <= _REPRESENTED

    def _extension(self, moments: Floats, order: int) -> tuple[bool, Atoms | None]:
        """(4.19): whether the moments extend to this order, and the atoms of a generic extension if that is flat."""
        ambiguity, program = self._ambiguity, MomentProgram()
        extension = program.measure(ambiguity.scaled_support.relaxed, order, probability=False)
        # Optimal moments lie on the boundary, where rounding may put them outside; hence a penalty.
        miss, pairs = program.scalar(), zip(columns_of(extension, ambiguity.space), moments.tolist(), strict=True)
        program.require_norm([Affine(column[None], np.ones(1)) - value for column, value in pairs], miss)
        basis = np.arange(extension.monomials.counts[order])
        factor = np.random.default_rng(0).normal(size=(len(basis), len(basis)))
        places = extension.columns[extension.monomials.product(basis[:, None], basis)]
        generic = Affine(places.ravel(), (factor @ factor.T).ravel() / len(basis) ** 2)
        found = program.minimize(
            generic * (1 / _PENALTY) + miss, self._engine.solver, ambiguity.measures.first.settings
        )
        if not found.solution.error < 1e-5 or found.value_of(miss) > 1e-4:
            self._rounds.append(Round(order, None, (), "(4.19)"))
            return False, None
        ranks = truncation_ranks(extension.monomials, found.moments(extension))
        self._rounds.append(Round(order, found.value_of(generic), ranks, "(4.19)"))
        return True, found.atoms(extension, step=1)

    def _prove_point(self, theorem: Theorem, pair: ConicPair, found: PairSolution, order: int, order_in_x: int) -> None:
        """Keep x* if it is feasible and the best so far. One that misses by a trace is sought again, further inside."""
        margins, sense = np.zeros(len(self._requirements)), signs_of(self._problem)[0]
        for attempt in range(_MARGINS):
            if attempt and (again := self._step_1(pair, order, order_in_x, margins)) is not None:
                found = again
            x, shortfalls = theorem.point(found.x, order, tidy=not attempt)
            if x is not None:
                new = self._outcome.with_points(self._problem, x[None])
                if not len(self._outcome.f) or sense * new.f[0, 0] < sense * self._outcome.f[0, 0]:
                    self._outcome = new
            if x is not None or not shortfalls.any():
                return
            margins = 2 * margins + 2 * shortfalls
