"""A proven box around a set whose bounds do not follow from propagation alone.

Let T(u) be the trace of the moment matrix at the point u, so that T(u) >= |u^a| for every monomial of the relaxation.
Maximizing the trace gives a certificate B - T(u) >= r(u) on the set, whose residual has |r(u)| <= |r|_1 T(u). So
T <= B / (1 - |r|_1) holds everywhere on the set, however inaccurate the solver was.
"""

from collections.abc import Iterator
from itertools import combinations, islice
from math import inf, prod

import numpy as np

from polypareto.algebra.polynomial import ONE, Polynomial
from polypareto.algebra.table import evaluate
from polypareto.conic.program import Floats, Indices
from polypareto.conic.resources import available_bytes
from polypareto.conic.solution import Settings, Status
from polypareto.moments.affine import Affine
from polypareto.moments.measure import Support
from polypareto.moments.program import MomentProgram
from polypareto.search.budget import Budget
from polypareto.search.polish import Polisher
from polypareto.search.propagation import Propagator
from polypareto.search.scaling import Scaling
from polypareto.search.settings import Options
from polypareto.search.system import Bounds, System

_FAR = 1e9  # a local solve that gets this far shows that looking for a box is hopeless
_MOST_SECONDS = 5.0  # of the cost model, for one attempt
_MOST_PRODUCTS = 2000


def is_boxed(system: System, bounds: Bounds) -> bool:
    return bool((bounds.upper - bounds.lower < 1e150)[: system.users_variables].all())


def find_box(
    system: System, propagator: Propagator, bounds: Bounds, start: Floats, options: Options, budget: Budget
) -> Bounds | None:
    """An enclosure of the points within `bounds`, finite where that can be proven; None if there are no points."""
    enclosure = propagator.enclose(bounds)
    if enclosure is None or is_boxed(system, enclosure):
        return enclosure
    n = system.users_variables
    widths = (enclosure.upper - enclosure.lower)[: system.variables]
    known = widths[:n] < 1e150
    top_order = max((quantity.degree + 1) // 2 for quantity in system.quantities) + 1
    if Support(system.names[:n]).size(1).seconds() > _MOST_SECONDS:
        return enclosure
    extent = _local_extent(system, Polisher(system, propagator, widths, bounds), bounds, start, np.flatnonzero(~known))
    if extent is None:
        return enclosure
    centre = np.where(known, 0.5 * enclosure.lower[:n] + 0.5 * enclosure.upper[:n], extent.mean(axis=0))
    seen = 0.5 * np.ptp(extent, axis=0)
    wide = np.maximum(np.maximum(seen, np.abs(centre)), 1.0)
    # Other parts of the set may lie far from the part that the local solver saw.
    radii = [wide, np.where(seen > 1e-9 * wide, seen, wide), 30 * wide]
    for order in range(1, top_order + 1):
        for radius in radii:
            radius = np.where(known, np.maximum(0.5 * widths[:n], 1e-6 * wide), radius)
            if budget.is_spent():
                return enclosure
            support = _scaled_support(system, bounds, enclosure, Scaling(system.names[:n], centre, radius), order)
            reach = _proven_reach(support, order, options, budget)
            if reach < inf:
                boxed = enclosure.copy()
                margin = reach * radius * (1 + 1e-9) + 1e-15 * np.abs(centre)
                boxed.lower[:n] = np.maximum(boxed.lower[:n], centre - margin)
                boxed.upper[:n] = np.minimum(boxed.upper[:n], centre + margin)
                return propagator.enclose(boxed)
    return enclosure


def _local_extent(
    system: System, polisher: Polisher, bounds: Bounds, start: Floats, variables: Indices
) -> Floats | None:
    """Points far out in the set, which give it a scale. None if they run away."""
    points = np.array([start, *(polisher.minimize(start, int(i), sign) for i in variables for sign in (1.0, -1.0))])
    values = evaluate(system.table, points)
    slack = 1e-3 * (1 + np.abs(values))
    inside = ((values >= bounds.lower - slack) & (values <= bounds.upper + slack)).all(axis=1)
    points = points[inside if inside.any() else slice(1), : system.users_variables]
    return points if np.abs(points).max() < _FAR * max(1.0, np.abs(start).max()) else None


def _scaled_support(system: System, bounds: Bounds, enclosure: Bounds, scaling: Scaling, order: int) -> Support:
    """The conditions on the user's variables that fit the order, and their products."""
    n, names = system.variables, set(scaling.names)
    lower, upper = (np.append(box[:n], own[n:]).tolist() for box, own in zip(enclosure, bounds, strict=True))
    ranges = zip(system.quantities, lower, upper, strict=True)
    inequalities, equations = scaling.conditions(
        r for r in ranges if 0 < r[0].degree <= 2 * order and r[0].variables <= names
    )
    return Support(scaling.names, [*inequalities, *islice(_products(inequalities, order), _MOST_PRODUCTS)], equations)


def _products(inequalities: list[Polynomial], order: int) -> Iterator[Polynomial]:
    """A constraint of odd degree says nothing about the top moments, but a product of two does."""
    odd = [g for g in inequalities if g.degree % 2]
    return (prod(pair, start=ONE) for pair in combinations(odd, 2) if pair[0].degree + pair[1].degree <= 2 * order)


def _proven_reach(support: Support, order: int, options: Options, budget: Budget, loosened: bool = False) -> float:
    """A bound on every |u_i| over the support, or inf."""
    size = support.size(order)
    if size.seconds() > _MOST_SECONDS or size.bytes(options.solver_name) > available_bytes():
        return inf
    program = MomentProgram()
    measure = program.measure(support, order)
    basis = np.arange(measure.monomials.counts[order])
    trace = Affine(measure.columns[measure.monomials.product(basis, basis)], np.ones(len(basis)))
    found = program.minimize(-trace, options.solver, Settings(1e-6, 60, should_stop=budget.is_spent))
    if found.status is Status.INFEASIBLE:
        # A ray rules out nearby points only. Box a larger set that has a point, and leave the proof to the search.
        sides = [*support.inequalities, *support.equations, *(-h for h in support.equations)]
        larger = Support(support.variables, [g + (1 + max(0, -g.constant_term)) for g in sides])
        return inf if loosened else _proven_reach(larger, order, options, budget, loosened=True)
    coefficients, error = found.residual()
    leftover = float(np.abs(coefficients[1:]).sum() + error[1:].sum())
    if not (leftover < 0.9 and abs(coefficients[0]) + error[0] < inf):
        return inf
    return max(float(error[0] - coefficients[0]) / (1 - leftover), 1.0) ** (0.5 / order)
