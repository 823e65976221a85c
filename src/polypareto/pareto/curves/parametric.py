"""The relaxation (9) of a parametric problem, and its dual (12).

The least integral of the cost, over measures on the support whose parameter is uniform, is the integral of the
optimal value. The multipliers of the conditions on the parameter are the coefficients of a polynomial below that value.
"""

from dataclasses import dataclass

import numpy as np

from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.conic.program import Floats
from polypareto.conic.solution import SolverStatus
from polypareto.model.round import Round
from polypareto.moments.measure import Measure, Support
from polypareto.moments.program import MomentProgram, MomentSolution
from polypareto.moments.truncation_ranks import truncation_ranks
from polypareto.pareto.curves.domain import NoCurve
from polypareto.pareto.curves.legendre import density_from_moments, highest, legendre
from polypareto.pareto.curves.product_measure import ProductMeasure
from polypareto.pareto.curves.sparsity import with_equations_as_rows
from polypareto.pareto.curves.truncation import Truncation, choose_truncation, printed_truncation
from polypareto.search import Context
from polypareto.statuses import Stop

# Moments with a larger error say nothing about the minimizers.
_USABLE_ERROR = 1e-4
_LONG_SECONDS = 8.0  # of the cost model


@dataclass(frozen=True)
class Parametric:
    """For each value of the parameter, minimize `cost` over `support`, which lies in the unit box.

    Points that cost more than `ceiling` may be missing from the support. `traced` are the polynomials whose values
    along the minimizers are wanted.
    """

    support: Support
    cost: Polynomial
    ceiling: float
    traced: tuple[Polynomial, ...] = ()


@dataclass(frozen=True)
class Fit:
    """Legendre coefficients: of a proven lower bound on the optimal value, and of estimates of what was traced."""

    floor: Floats
    traced: tuple[Floats, ...]
    truncation: Truncation
    iterations: int
    is_accurate: bool
    round: Round


def fit(parametric: Parametric, degree: int, context: Context) -> Fit:
    """Solve the relaxation, and read both its sides. It is (9) as printed if the settings have an order.

    The least x with x >= u is u itself:

    >>> from polypareto.pareto.curves.domain import extended
    >>> from polypareto.pareto.curves.legendre import PARAMETER, U
    >>> x = Polynomial.variable("x")
    >>> parametric = Parametric(extended(Support([]), ("x", PARAMETER), [x - U]), x, ceiling=2.0)
    >>> found = fit(parametric, 1, Context())
    >>> (found.floor.round(4) + 0.0).tolist()
    [0.0, 1.0]
    """
    support, budget, settings = parametric.support, context.budget, context.settings
    wanted = support, parametric.cost, parametric.traced, degree, settings.solver
    if settings.order is None:
        truncation = choose_truncation(*wanted, budget.time_limit)
    else:
        truncation = printed_truncation(*wanted, settings.order)
    if budget.is_spent():
        raise NoCurve("The work was stopped before the relaxation began. Allow more time.")
    program, order, variables_order = MomentProgram(), truncation.order, truncation.variables_order
    if variables_order is None:
        measure: Measure | ProductMeasure = program.measure(support, order)
    else:
        measure = ProductMeasure(program, support, (order, variables_order), truncation.cliques)
    # Each known moment of the parameter adds a degree to the floor. Estimates take all that there are.
    known = 2 * order if parametric.traced else degree
    uniform = [program.require_zero(measure.integral(legendre(k))) for k in range(1, known + 1)]
    # The last digits are invisible in a curve, and worth their steps only where those are cheap.
    tolerance = 1e-8 if truncation.seconds <= _LONG_SECONDS else 1e-5
    tolerance = _USABLE_ERROR if truncation.cliques else tolerance  # equations that stay rows allow little more
    cost = measure.integral(parametric.cost)
    solver = with_equations_as_rows(context.solver) if truncation.cliques else context.solver
    found = program.minimize(cost, solver, context.solver_settings(tolerance, unit_box=True))
    is_accurate = found.solution.error <= _USABLE_ERROR
    floor = _safe_floor(found, uniform, parametric.ceiling)
    if floor is None or (parametric.traced and not is_accurate):
        if budget.reason is not None:
            raise NoCurve("The relaxation was stopped before it gave a curve. Allow more time, or a lower degree.")
        raise NoCurve("The relaxation could not be solved accurately. Try a lower degree.", Stop.NUMERICAL_TROUBLE)

    def trace(polynomial: Polynomial) -> Floats:
        return density_from_moments(lambda weight: found.value_of(measure.integral(weight * polynomial)), degree)

    ranks = truncation_ranks(measure.monomials, found.moments(measure)) if isinstance(measure, Measure) else ()
    traced, done = tuple(map(trace, parametric.traced)), Round(order, found.value, ranks)
    return Fit(floor, traced, truncation, found.solution.iterations, is_accurate, done)


def _safe_floor(found: MomentSolution, uniform: list[int], ceiling: float) -> Floats | None:
    """A polynomial that is below the cost at every point of the support, however inaccurate the solver was.

    The moments of one such point meet every condition but those on the parameter. So the dual identity gives
    cost >= the sum of multiplier_k P_k(u) + the residual, and the residual is bounded over the unit box.
    """
    if found.status in (SolverStatus.INFEASIBLE, SolverStatus.UNBOUNDED, SolverStatus.FAILED):
        return None
    floor = np.append(found.residual().least(), found.zero_multipliers[uniform])
    if not np.isfinite(floor).all():
        return None
    floor[0] -= max(0.0, highest(floor) - ceiling)  # so that it holds for the points that were left out, too
    return floor
