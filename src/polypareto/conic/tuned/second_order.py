"""Nesterov-Todd scaling of one second-order cone {x : x[0] >= |x[1:]|}.

The scaling is stored as one vector v with v' J v = 1 / eta^2, where J = diag(1, -1, ..., -1). It stands for the
symmetric map whose square is 2 v v' - J / eta^2.
"""

from math import sqrt

from polypareto.compiled.jit import subroutine
from polypareto.conic.program import Floats


@subroutine
def _hyperbolic(n: int, a: Floats, b: Floats) -> float:
    total = a[0] * b[0]
    for i in range(1, n):
        total -= a[i] * b[i]
    return total


@subroutine
def cone_scale(n: int, v: Floats, norm: float, x: Floats, out: Floats) -> None:
    """Apply the scaling, given norm = 1 / eta."""
    tail = 0.0
    for i in range(1, n):
        tail += v[i] * x[i]
    out[0] = v[0] * x[0] + tail
    for i in range(1, n):
        out[i] = norm * x[i] + (x[0] + tail / (norm + v[0])) * v[i]


@subroutine
def cone_scaling(n: int, s: Floats, z: Floats, v: Floats) -> float:
    """Fill v and return 1 / eta, which is NaN when s or z has left the cone."""
    s_norm, z_norm = sqrt(_hyperbolic(n, s, s)), sqrt(_hyperbolic(n, z, z))
    norm = sqrt(z_norm / s_norm)
    inner = 2.0 * s[0] * z[0] - _hyperbolic(n, s, z)
    factor = norm / sqrt(2.0 + 2.0 * inner / (s_norm * z_norm))
    for i in range(n):
        v[i] = factor * (z[i] / z_norm + (s[i] if i == 0 else -s[i]) / s_norm)
    return norm


@subroutine
def cone_target(n: int, scaled: Floats, ds: Floats, dz: Floats, centre: float, weight: float, out: Floats) -> None:
    """Solve lambda o (out + lambda) = centre e - weight ds o dz, where o is the cone's Jordan product."""
    out[0] = centre - weight * ds[0] * dz[0]
    for i in range(1, n):
        out[0] -= weight * ds[i] * dz[i]
        out[i] = -weight * (ds[0] * dz[i] + dz[0] * ds[i])
    head = _hyperbolic(n, scaled, out) / _hyperbolic(n, scaled, scaled)
    out[0] = head - scaled[0]
    for i in range(1, n):
        out[i] = (out[i] - head * scaled[i]) / scaled[0] - scaled[i]


@subroutine
def cone_shrink_rate(n: int, scaled: Floats, step: Floats) -> float:
    """The least r that keeps r lambda + step in the cone: the larger root of a quadratic."""
    a, b, c = _hyperbolic(n, scaled, scaled), _hyperbolic(n, scaled, step), _hyperbolic(n, step, step)
    return (sqrt(max(b * b - a * c, 0.0)) - b) / a
