"""The test for SOS-convexity: whether z' (Hessian of p)(x) z is a sum of squares (Nie and Yang, Theorem 3.3)."""

from itertools import combinations_with_replacement

import numpy as np

from polypareto.algebra.monomials import count_monomials, shared_monomials
from polypareto.algebra.polynomial import Polynomial, monomial_degree
from polypareto.algebra.substitution import derivative
from polypareto.conic.program import Cones, ConicProgram, Forms
from polypareto.conic.resources import Size
from polypareto.conic.solution import Settings, Solver
from polypareto.moments.measure import Measure, Support

_TOLERANCE = 1e-8  # on the Gram matrix's least eigenvalue, relative to the Hessian's largest coefficient


def _curved_part(polynomial: Polynomial) -> Polynomial:
    return Polynomial(
        {monomial: value for monomial, value in polynomial.terms.items() if monomial_degree(monomial) > 1}
    )


def convexity_test_size(polynomial: Polynomial) -> Size:
    n, half = len(_curved_part(polynomial).variables), max(polynomial.degree // 2 - 1, 0)
    unknowns = n * (n + 1) // 2 * count_monomials(n, 2 * half) if half else 0
    return Size(unknowns, [n * count_monomials(n, half)] if half else [], unknowns, 1)


def has_sos_hessian(polynomial: Polynomial, solver: Solver) -> bool | None:
    """A numerical verdict; None if the solver fails."""
    names = sorted(_curved_part(polynomial).variables)
    if not names or polynomial.degree % 2:
        return not names
    half = polynomial.degree // 2 - 1
    measure = Measure(Support(names), max(half, 1), probability=False, first_column=0)
    monomials = shared_monomials(len(names), 2 * half)
    pairs = list(combinations_with_replacement(range(len(names)), 2))
    hessian = np.array(
        [
            measure.integral(derivative(derivative(polynomial, names[i]), names[j])).dense(monomials.size)
            for i, j in pairs
        ]
    )
    hessian /= np.abs(hessian).max()
    pair_of = np.zeros((len(names), len(names)), np.int64)
    pair_of[np.triu_indices(len(names))] = np.arange(len(pairs))
    pair_of = np.maximum(pair_of, pair_of.T)

    # Most polynomials are not convex at all, which a few points show.
    points = np.random.default_rng(0).normal(size=(12, len(names))) * np.geomspace(0.1, 10, 12)[:, None]
    values = np.prod(points[:, None] ** monomials.exponents, axis=2)
    least = np.linalg.eigvalsh((values @ hessian.T)[:, pair_of])[:, 0]
    if (least < -_TOLERANCE * np.abs(values).sum(axis=1)).any() or half == 0:
        return bool((least >= -_TOLERANCE).all()) and half == 0

    # The least of the form over moment matrices of trace 1 is the best least eigenvalue of a Gram matrix.
    basis = np.arange(monomials.counts[half])
    products = monomials.product(basis[:, None], basis)
    pattern = (pair_of[:, None, :, None] * monomials.size + products[None, :, None, :]).reshape(
        len(names) * len(basis), -1
    )
    cost = np.append(0.0, hessian * np.array([[1.0 if i == j else 2.0] for i, j in pairs]))
    trace = np.append(-1.0, np.bincount(pattern.diagonal(), minlength=hessian.size))
    forms = Forms.of(np.arange(hessian.size + 1), 1 + np.arange(hessian.size), np.ones(hessian.size))
    found = solver(ConicProgram(cost, forms, Cones([pattern]), trace[None]), Settings(1e-10))
    value = float(cost @ found.point)
    return None if found.error > max(_TOLERANCE, 0.1 * abs(value)) else value >= -_TOLERANCE
