"""Nesterov-Todd scaling of one semidefinite block. Matrices are flat, column-major and n by n.

The scaling G has G' S G = diag(lambda) and Z = G diag(lambda) G'; the metric is W = G G'.
"""

from math import sqrt

from polypareto.compiled.blas import (
    GENERAL_DIAGONAL,
    LEFT,
    LOWER,
    PLAIN,
    TRANSPOSED,
    VECTORS,
    dgemm,
    dpotrf,
    dsyevd,
    dsytrd,
    dtrsm,
)
from polypareto.compiled.jit import subroutine
from polypareto.conic.program import Floats, Indices


@subroutine
def congruence(n: int, g: Floats, x: Floats, out: Floats, adjoint: bool, scratch: Floats) -> None:
    """out = G' X G, or G X G' for the adjoint."""
    first, second = (PLAIN, TRANSPOSED) if adjoint else (TRANSPOSED, PLAIN)
    dgemm(PLAIN, second, n, n, n, 1.0, x, n, g, n, 0.0, scratch, n)
    dgemm(first, PLAIN, n, n, n, 1.0, g, n, scratch, n, 0.0, out, n)
    for i in range(n):
        for j in range(i):
            out[i * n + j] = out[j * n + i] = 0.5 * (out[i * n + j] + out[j * n + i])


@subroutine
def block_scaling(
    n: int, s: Floats, z: Floats, g: Floats, w: Floats, scaled: Floats, scratch: Floats, integers: Indices
) -> bool:
    """With S = L L' and L' Z L = Q D Q', G = inverse(L') Q D^(1/4). False if S or Z is not positive definite."""
    factor, values, work = scratch, scratch[n * n :], scratch[n * n + n :]
    for i in range(n):
        for j in range(n):
            factor[i * n + j] = s[i * n + j] if j >= i else 0.0
    if dpotrf(LOWER, n, factor, n) != 0:
        return False
    dgemm(PLAIN, PLAIN, n, n, n, 1.0, z, n, factor, n, 0.0, work, n)
    dgemm(TRANSPOSED, PLAIN, n, n, n, 1.0, factor, n, work, n, 0.0, g, n)
    failed = dsyevd(VECTORS, LOWER, n, g, n, values, work, 3 * n * n + 38 * n + 1, integers, 5 * n + 3)
    if failed != 0 or not values[0] > 0.0:
        return False
    for i in range(n):
        scaled[i * n + i] = sqrt(values[i])
        root = sqrt(scaled[i * n + i])
        for j in range(n):
            g[i * n + j] *= root
    dtrsm(LEFT, LOWER, TRANSPOSED, GENERAL_DIAGONAL, n, n, 1.0, factor, n, g, n)
    dgemm(PLAIN, TRANSPOSED, n, n, n, 1.0, g, n, g, n, 0.0, w, n)
    return True


@subroutine
def block_target(n: int, scaled: Floats, ds: Floats, dz: Floats, centre: float, weight: float, out: Floats) -> None:
    """Solve lambda o (out + lambda) = centre I - weight ds o dz, where o is the symmetrized product."""
    dgemm(PLAIN, PLAIN, n, n, n, weight, ds, n, dz, n, 0.0, out, n)
    for i in range(n):
        own = scaled[i * n + i]
        for j in range(i):
            out[i * n + j] = out[j * n + i] = -(out[i * n + j] + out[j * n + i]) / (own + scaled[j * n + j])
        out[i * n + i] = (centre - out[i * n + i]) / own - own


@subroutine
def block_shrink_rate(n: int, scaled: Floats, step: Floats, rate: float, scratch: Floats) -> float:
    """The least r >= rate that keeps diag(lambda) + step / r semidefinite, to three digits."""
    matrix, diagonal, beside = scratch, scratch[n * n :], scratch[n * n + n :]
    # Most blocks do not limit the step, and one Cholesky factorization shows that.
    for i in range(n * n):
        matrix[i] = step[i]
    for i in range(n):
        matrix[i * n + i] += rate * scaled[i * n + i]
        diagonal[i] = 1.0 / sqrt(scaled[i * n + i])
    if dpotrf(LOWER, n, matrix, n) == 0:
        return rate
    high = 0.0
    for i in range(n):
        for j in range(n):
            matrix[i * n + j] = step[i * n + j] * diagonal[i] * diagonal[j]
            high += matrix[i * n + j] ** 2
    dsytrd(LOWER, n, matrix, n, diagonal, beside, scratch[n * n + 2 * n :], scratch[n * n + 3 * n :], 32 * n)
    # Bisection on the tridiagonal matrix T: T + r I is positive definite exactly when all its pivots are positive.
    low, high = rate, sqrt(high) + rate
    while high > 1.001 * low and high < 1e300:
        middle = sqrt(low * high)
        pivot, i = diagonal[0] + middle, 1
        while pivot > 0.0 and i < n:
            pivot = diagonal[i] + middle - beside[i - 1] ** 2 / pivot
            i += 1
        if pivot > 0.0:
            high = middle
        else:
            low = middle
    return high
