"""The points that meet everyone's constraints, U in (5.3), and what can be proven to hold on all of them."""

from functools import cache, cached_property
from itertools import combinations

import numpy as np

from polypareto.algebra.expressions.domains import domain_conditions
from polypareto.algebra.expressions.evaluator import Evaluator
from polypareto.algebra.expressions.expression import Constraint
from polypareto.algebra.expressions.hessian import curves_downward
from polypareto.algebra.polynomials.constants import sign_of
from polypareto.algebra.polynomials.factors import factors, quotient
from polypareto.algebra.polynomials.graph import functions_in, seen_through
from polypareto.algebra.polynomials.linear_system import solve_exactly
from polypareto.algebra.polynomials.polynomial import ONE, ZERO, Polynomial
from polypareto.algebra.polynomials.rational import RatioSum
from polypareto.conic.program import Floats
from polypareto.model.derived import condition, derive, expression_of, has_nodes, subproblem, weighted, within
from polypareto.model.feasibility import WIDEST
from polypareto.model.problem import Problem
from polypareto.pareto.engine import Engine
from polypareto.reformulate.lifting import lift
from polypareto.reformulate.scaling import normalized
from polypareto.search import Pipeline, Presolved, natural_radius, presolve_problem

_MOST_NODES = 40  # for a proof that only saves work
_MOST_SECONDS = 0.02  # of the cost model, for one attempt at a box
_MOST_PRODUCTS = 400
_MARGIN = 1000  # a quadratic counts as positive if it keeps this part of its constant term


def as_written(problem: Problem) -> Problem:
    """Everyone's constraints and poles, with an objective in which every variable occurs, so that none is fixed."""
    costs = [player.objective.expression for player in problem.players]
    total = weighted(costs, [0] * len(costs)) + sum(map(Polynomial.variable, problem.variables), ZERO)
    return derive(problem, [total], [c for player in problem.players for c in player.constraints])


def _is_sum_of_squares(polynomial: Polynomial) -> bool:
    """Decided for a quadratic alone, by its homogeneous form."""
    if polynomial.degree != 2 or has_nodes([polynomial]):
        return False
    one = Polynomial.variable(max(polynomial.variables, key=len) + "_")
    terms = (Polynomial({monomial: value}) for monomial, value in polynomial.terms.items())
    return not curves_downward(sum((term * one ** (2 - term.degree) for term in terms), ZERO))


class JointSet:
    """Its constraints are polynomials in variables and functions, since ratios are multiplied out.

    Further ones keep the denominators from zero, and the arguments of functions in their domains.
    """

    def __init__(self, problem: Problem, engine: Engine) -> None:
        self.problem, self.names, self._engine = problem, problem.variables, engine
        stated = list(dict.fromkeys([*problem.constraints, *(c for p in problem.players for c in p.constraints)]))
        goals = [*problem.objectives, *(player.objective for player in problem.players)]
        formulas = [part.expression for parts in (stated, goals) for part in parts]
        stated = list(dict.fromkeys([*stated, *domain_conditions(formulas)]))
        values = [formula.value for formula in formulas]
        values += [argument for function in functions_in(values) for argument in function.arguments]
        poles = dict.fromkeys(pole for value in values for pole in value.poles)
        self.constraints = [c for c in stated if not c.expression.poles]
        self._signs: dict[Polynomial, int] = {}
        self.constraints += [condition(pole * (self.sign(pole) or pole), ">") for pole in poles]
        self.constraints += [condition(self.cleared(c), c.relation) for c in stated if c.expression.poles]
        self.presolved = self._presolved(ZERO)
        self.samples: Floats = np.zeros((0, len(self.names)))
        self.floor, self.widths = np.ones(len(self.names)), np.full(len(self.names), np.inf)
        self.scale = 1.0  # beyond it, the top terms of the constraints and objectives outweigh the others
        self._strict_sign = cache(self._strict_sign_of)
        if self.presolved is not None:
            self._survey(self.presolved)

    def _survey(self, presolved: Presolved) -> None:
        n, primal = len(self.names), presolved.primal
        if not presolved.is_boxed and presolved.enclose(_MOST_SECONDS):
            # Every node then starts from these bounds, which only a relaxation could find.
            for name, low, high in zip(self.names, *map(np.ndarray.tolist, presolved.enclosure), strict=False):
                self.constraints += within([name], [low], [high]) if high - low < WIDEST else []
        self.widths = np.maximum((presolved.enclosure.upper - presolved.enclosure.lower)[:n], 1e-100)
        self.floor = np.minimum(self.widths, 1.0)
        found = (primal.verified(presolved.local_solver.feasible(start)) for start in primal.samples(12))
        self.samples = np.reshape([point[0][:n] for point in found if point is not None], (-1, n))
        self.scale = natural_radius(
            lift(derive(presolved.problem, [p.objective.expression for p in self.problem.players]))
        )

    def without_noise(self, x: Floats) -> Floats:
        """Rounded where only the last digit changes, since the powers of what is left of a zero would underflow."""
        short = np.round(x, 9) + 0.0
        return np.where(np.abs(x - short) < 1e-15 * np.maximum(np.abs(x), self.floor), short, x)

    def with_objective(self, objective: Polynomial) -> Problem:
        return subproblem(self.problem, [objective], self.constraints)

    def _presolved(self, objective: Polynomial) -> Presolved | None:
        # A variable that nothing depends on would be fixed, so every one is made to occur.
        objective = objective or sum(map(Polynomial.variable, self.names), ZERO)
        return presolve_problem(self.with_objective(objective), self._engine.context.limited(_MOST_NODES).quietly())

    def cleared(self, constraint: Constraint) -> Polynomial:
        """A polynomial with the sign of the constraint's expression, near every point of the set."""
        top = constraint.expression.as_fraction()[0]
        for _, bottom in constraint.expression.ratios if constraint.relation != "==" else ():
            top = top * (self.sign(bottom) or bottom)
        return top

    def sign(self, denominator: Polynomial) -> int:
        """1 or -1 if that is its sign wherever it is not zero, and else 0."""
        if denominator not in self._signs:
            self._signs[denominator] = next((s for s in (1, -1) if self._is_bounded_below(denominator * s, False)), 0)
        return self._signs[denominator]

    def simplified(self, polynomial: Polynomial, is_equation: bool = False) -> Polynomial:
        """A polynomial with the same sign on the set, or the same zeros: of size about 1, with no needless factor."""
        constant, parts = factors(polynomial)
        result = ONE * ((constant > 0) - (constant < 0))
        for part, power in parts:
            sign = self._strict_sign(part) if len(parts) > 1 or power > 1 else 0
            result *= ONE * sign**power if sign else part ** (1 if is_equation else 2 - power % 2)
        return normalized(result)[0]

    def _strict_sign_of(self, factor: Polynomial) -> int:
        """1 or -1 if intervals show that sign and no zero, and else 0."""
        if not (names := seen_through(factor.variables)):
            return sign_of(RatioSum(factor)) or 0
        if not names <= set(self.names):
            return 0
        for constraint in (c for c in self.constraints if c.relation == ">"):
            if (rest := quotient(constraint.expression.polynomial, factor)) and not rest.degree:
                return 1 if rest.constant_term > 0 else -1
        values = self.values(factor)
        sign = 1 if (values > 0).all() else -1 if (values < 0).all() else 0
        wrong = derive(self.with_objective(ZERO), also=[condition(factor * -sign)])
        return sign if sign and self._engine.presolve(wrong) is None else 0

    def implies(self, polynomial: Polynomial, strictly: bool = False) -> bool:
        """Whether polynomial >= 0, or > 0, is proven on the set."""
        polynomial = self.simplified(polynomial)
        if not polynomial.degree:
            return polynomial.constant_term > 0 if strictly else polynomial.constant_term >= 0
        if not seen_through(polynomial.variables) <= set(self.names) or (self.values(polynomial) < -1e-7).any():
            return False
        if (
            _is_sum_of_squares(polynomial * _MARGIN - polynomial.constant_term * strictly)
            and polynomial.constant_term > 0
        ):
            return True
        return self._is_combination(polynomial, strictly) or self._is_bounded_below(polynomial, strictly)

    def values(self, polynomial: Polynomial) -> Floats:
        return Evaluator([expression_of(polynomial)], self.names).values(self.samples)[:, 0]

    @cached_property
    def _generators(self) -> list[tuple[Polynomial, bool]]:
        """Polynomials that are nonnegative on the set, and whether they are positive."""
        sides = [(c.expression.polynomial, c.relation == ">") for c in self.constraints]
        sides += [(-c.expression.polynomial, False) for c in self.constraints if c.relation == "=="]
        products = [(g * h, False) for (g, _), (h, _) in list(combinations(sides, 2))[:_MOST_PRODUCTS]]
        squares = [(Polynomial.variable(name) ** 2, False) for name in self.names]
        return [(ONE, True), *sides, *squares, *products]

    def _is_combination(self, polynomial: Polynomial, strictly: bool) -> bool:
        """Whether the polynomial is a nonnegative combination of the constraints and their products.

        Floats choose the terms, and the sum is checked exactly.
        """
        from scipy.optimize import nnls

        generators = [(g, strict) for g, strict in self._generators if g.degree <= max(polynomial.degree, 2)]
        rows = {m: k for k, m in enumerate({m: None for g, _ in [*generators, (polynomial, False)] for m in g.terms})}
        table = np.zeros((len(rows), len(generators) + 1))
        for column, (g, _) in enumerate([*generators, (polynomial, False)]):
            table[[rows[m] for m in g.terms], column] = [float(value) for value in g.terms.values()]
        try:
            weights, miss = nnls(table[:, :-1], table[:, -1])
        except RuntimeError:
            return False
        used = [generators[k] for k in np.flatnonzero(weights > 1e-13)]
        exact = solve_exactly([g.terms for g, _ in used], polynomial.terms) if miss < 1e-9 else None
        if exact is None or min(exact, default=0) < 0:
            return False
        return not strictly or any(weight > 0 and strict for weight, (_, strict) in zip(exact, used, strict=True))

    def _is_bounded_below(self, polynomial: Polynomial, strictly: bool) -> bool:
        if (presolved := self._presolved(polynomial)) is None:
            return True
        least = float(presolved.enclosure.lower[presolved.system.objectives][0])
        if least < 0 and not strictly and any(c.expression.polynomial == polynomial for c in self.constraints):
            return True
        if least <= 0 and presolved.is_boxed:
            least = Pipeline(presolved.problem, presolved.context).positive_bound(presolved) or least
        return least > 0 if strictly else least >= 0
