"""A proven box around a set whose bounds do not follow from propagation alone.

Let T(u) be the trace of the moment matrix at the point u, so that T(u) >= |u^a| for every monomial of the relaxation.
Maximizing the trace gives a certificate B - T(u) >= r(u) on the set, whose residual has |r(u)| <= |r|_1 T(u). So
T <= B / (1 - |r|_1) holds everywhere on the set, however inaccurate the solver was. Monomials that the relaxation
cannot bound are left out of the trace first, which serves sets that grow at different rates in different variables.

Where that fails, a *numerical* proof maximizes |u|^2 alone, and is believed if its residual is tiny.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations, islice
from math import inf, prod

import numpy as np

from polypareto.algebra.polynomials.polynomial import ONE, Polynomial, monomial_degree
from polypareto.algebra.polynomials.table import evaluate
from polypareto.conic.certificate import residual
from polypareto.conic.facial import reduce_faces
from polypareto.conic.program import Floats, Indices
from polypareto.conic.solution import SolverStatus
from polypareto.model.feasibility import WIDEST
from polypareto.moments.measure import Support
from polypareto.moments.program import MomentProgram
from polypareto.reformulate.links import Kind
from polypareto.reformulate.scaling import Scaling
from polypareto.reformulate.system import Bounds, System
from polypareto.search.context import Context
from polypareto.search.heuristics.local_solver import LocalSolver
from polypareto.search.presolve.leftover import Leftover
from polypareto.search.presolve.polytope import within_polytope
from polypareto.search.propagation.protocol import Propagation

_FAR = 1e9  # a local solve that gets this far shows that looking for a box is hopeless
MOST_SECONDS = 5.0  # of the cost model, for one attempt
_MOST_PRODUCTS = 2000  # of pairs of constraints
_MOST_ITERATIONS = 60
_LARGEST_RESIDUAL = 0.9  # of a safe proof: any below 1 gives a box, and one near 1 a huge one
_MOST_DIGITS = 200  # of a power of the radius, beyond which it would overflow
_BELIEVABLE = 1e-7  # the largest residual of a numerical proof


def find_box(
    system: System,
    propagation: Propagation,
    bounds: Bounds,
    start: Floats,
    context: Context,
    leftovers: list[Leftover] | None = None,
    most_seconds: float = MOST_SECONDS,
) -> Bounds | None:
    """An enclosure of the points within `bounds`, finite where that can be proven; None if there are no points.

    Given a list of leftovers, the proofs are numerical, and each adds its own.
    """
    numerical = leftovers is not None
    enclosure = propagation.enclose(bounds)
    if enclosure is not None and not system.is_boxed(enclosure):
        enclosure = propagation.enclose(within_polytope(system, bounds, enclosure, context.solver))
    if enclosure is None or system.is_boxed(enclosure):
        return enclosure
    widths = system.widths(enclosure)
    # A ratio that is bounded takes part, since its equation may be what confines the variables in it.
    chosen = np.flatnonzero((widths < WIDEST) | ~system.are(Kind.RATIO, Kind.FUNCTION))
    names, known = [system.names[i] for i in chosen], widths[chosen] < WIDEST
    top_order = system.full_order + 1
    if Support(names).size(1).seconds() > most_seconds:
        return enclosure
    extent = _local_extent(system, LocalSolver(system, propagation, widths, bounds), bounds, start, chosen[~known])
    if extent is None:
        return enclosure
    extent = extent[:, chosen]
    centre = np.where(known, 0.5 * enclosure.lower[chosen] + 0.5 * enclosure.upper[chosen], extent.mean(axis=0))
    seen = 0.5 * np.ptp(extent, axis=0)
    wide = np.maximum(np.maximum(seen, np.abs(centre)), 1.0)
    if not np.log10(np.maximum(wide, np.where(known, widths[chosen], 0.0)).max()) * 2 * top_order < _MOST_DIGITS:
        return enclosure
    # Other parts of the set may lie far from the part that the local solver saw.
    natural = np.maximum(wide, natural_radius(system))
    radii = (
        [natural, seen + 0.1 * wide][: 1 if natural.max() > 10 * wide.max() else 2]
        if numerical
        else [wide, np.where(seen > 1e-9 * wide, seen, wide), np.maximum(30 * wide, natural)]
    )
    for order in range(1, top_order + 1 + numerical):
        for radius in radii:
            radius = np.where(known, np.maximum(0.5 * widths[chosen], 1e-6 * wide), radius)
            if context.budget.is_spent():
                return enclosure
            scaling = Scaling(names, centre, radius)
            support = _scaled_support(system, bounds, enclosure, scaling, order)
            if support.size(order).seconds() > most_seconds:
                return enclosure
            reach = _reach(support, scaling, order, context, leftovers)
            if (reach < inf)[~known].any():
                boxed = enclosure.copy()
                margin = reach * radius * (1 + 1e-9) + 1e-15 * np.abs(centre)
                boxed.lower[chosen] = np.maximum(boxed.lower[chosen], centre - margin)
                boxed.upper[chosen] = np.minimum(boxed.upper[chosen], centre + margin)
                if (tighter := propagation.enclose(boxed)) is None or system.is_boxed(tighter):
                    return tighter
                enclosure = tighter
    return enclosure


def _local_extent(
    system: System, local_solver: LocalSolver, bounds: Bounds, start: Floats, variables: Indices
) -> Floats | None:
    """Points far out in the set, which give it a scale. None if they run away."""
    points = np.array([start, *(local_solver.minimize(start, int(i), sign) for i in variables for sign in (1.0, -1.0))])
    values = evaluate(system.table, points)
    slack = 1e-3 * (1 + np.abs(values))
    inside = ((values >= bounds.lower - slack) & (values <= bounds.upper + slack)).all(axis=1)
    points = points[inside if inside.any() else slice(1)]
    return points if np.abs(points[:, variables]).max() < _FAR * max(1.0, np.abs(start).max()) else None


def _scaled_support(system: System, bounds: Bounds, enclosure: Bounds, scaling: Scaling, order: int) -> Support:
    """The conditions on the scaled variables that fit the order, and their products."""
    n, names = system.variables, set(scaling.names)
    lower, upper = (np.append(box[:n], own[n:]).tolist() for box, own in zip(enclosure, bounds, strict=True))
    ranges = zip(system.rows, lower, upper, strict=True)
    inequalities, equations = scaling.conditions(
        r for r in ranges if 0 < r[0].degree <= 2 * order and r[0].variables <= names
    )
    return Support(scaling.names, [*inequalities, *islice(_products(inequalities, order), _MOST_PRODUCTS)], equations)


def _products(inequalities: list[Polynomial], order: int) -> Iterator[Polynomial]:
    """A constraint of odd degree says nothing about the top moments, but a product of two does."""
    odd = [g for g in inequalities if g.degree % 2]
    return (prod(pair, start=ONE) for pair in combinations(odd, 2) if pair[0].degree + pair[1].degree <= 2 * order)


def _reach(
    support: Support,
    scaling: Scaling,
    order: int,
    context: Context,
    leftovers: list[Leftover] | None,
    loosened: bool = False,
) -> Floats:
    """A bound on each |u_i| over the support, which is inf where none is found."""
    unknown, numerical = np.full(len(support.variables), inf), leftovers is not None
    if not context.can_afford(support.size(order), MOST_SECONDS):
        return unknown
    program = MomentProgram()
    measure = program.measure(support, order)
    monomials, reduced = measure.monomials, reduce_faces(program.conic(0.0))
    # The trace may also take in the monomials that equations determine, and that the matrix therefore lacks.
    listed = measure.localize()[1].bases[0]
    basis = np.setdiff1d(np.arange(monomials.counts[order]), np.delete(listed, reduced.rows[0]))
    basis = basis[np.isin(monomials.product(basis, basis), reduced.columns)]
    basis = basis[basis <= len(unknown)] if numerical else basis
    exponents = monomials.exponents[basis]
    pure = np.where(exponents.sum(axis=1, keepdims=True) == exponents, exponents, 0).max(axis=0, initial=0)
    if not pure.any():
        return unknown
    cost = -np.isin(reduced.columns, monomials.product(basis, basis)).astype(float)
    conic = replace(reduced.program, cost=cost)
    found = context.solver(conic, context.solver_settings(1e-9 if numerical else 1e-6, max_iterations=_MOST_ITERATIONS))
    if found.status is SolverStatus.INFEASIBLE:
        # A ray rules out nearby points only. Box a larger set that has a point, and leave the proof to the search.
        sides = [*support.inequalities, *support.equations, *(-h for h in support.equations)]
        larger = Support(support.variables, [g + (1 + max(0, -g.constant_term)) for g in sides])
        return unknown if loosened else _reach(larger, scaling, order, context, leftovers, loosened=True)
    left = residual(conic, cost, found.dual, found.multipliers)
    sizes, trace = np.abs(left.coefficients[1:]) + left.error[1:], float(left.error[0] - left.coefficients[0])
    if leftovers is not None:
        if not (sizes.sum() < _BELIEVABLE and sizes @ np.abs(found.point[1:]) < 1e-3 * trace < 1e3):
            return unknown
        leftovers.append(Leftover.of(left, monomials.exponents[reduced.columns].sum(axis=1), trace, scaling))
    else:
        others = monomials.exponents[np.setdiff1d(reduced.columns, monomials.product(basis[:, None], basis))]
        if not (sizes.sum() < _LARGEST_RESIDUAL and abs(trace) < inf and _in_hull(others, 2 * exponents)):
            return unknown
    trace = max(trace * (2.0 if numerical else 1 / (1 - sizes.sum())), 1.0)
    return np.where(pure > 0, trace ** (0.5 / np.maximum(pure, 1)), inf)


def _in_hull(points: Indices, corners: Indices) -> bool:
    """A monomial whose exponent is a mean of others is at most the largest of them in size."""
    if not len(points):
        return True
    from scipy.optimize import nnls

    matrix = np.vstack([corners.T, np.ones(len(corners))])
    return all(nnls(matrix, np.append(point, 1.0), maxiter=100 * len(corners))[1] < 1e-10 for point in points)


def natural_radius(system: System) -> float:
    """The size of x beyond which the top terms of every polynomial outweigh its others."""
    radius = 1.0
    for row in system.rows:
        sizes: dict[int, float] = {}
        for monomial, value in row.terms.items():
            sizes[monomial_degree(monomial)] = max(sizes.get(monomial_degree(monomial), 0.0), abs(float(value)))
        top = row.degree
        radius = max([radius, *((size / sizes[top]) ** (1 / (top - d)) for d, size in sizes.items() if d < top)])
    return radius
