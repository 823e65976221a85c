"""Elementary functions from their series, for kernels whose proofs may not rest on the machine's own library.

Each reduces its argument exactly or nearly so, and sums a series by Horner's rule that is cut off below 1e-18. Its
terms fall at least threefold, so the roundings add up to a few units of 1.1e-16, and `ERROR` is fifty of those.
"""

from math import floor, frexp, inf, ldexp, nan, pi, sqrt

ERROR = 6e-15  # relative
TINY = 1e-300  # absolute, for results that underflow
# Each first part has so few bits that its multiples are exact.
_LN2, _LN2_REST = 0.6931471803691238, 1.9082149292705877e-10
_HALF_PI, _HALF_PI_REST = 1.5707963267341256, 6.077100506506192e-11
_LARGEST_PHASE = 1e5


def exponential(x: float) -> float:
    """exp(x). A result of inf stands for some number above 1e300."""
    if not -700.0 < x < 700.0:
        return 0.0 if x < 0.0 else inf if x > 0.0 else nan
    doublings = floor(x / _LN2 + 0.5)
    rest, total = (x - doublings * _LN2) - doublings * _LN2_REST, 1.0
    for n in range(15, 0, -1):
        total = 1.0 + total * rest * (1.0 / n)
    return ldexp(total, doublings)


def logarithm(x: float) -> float:
    """log(x), by the series of atanh."""
    if not 0.0 < x < inf:
        return inf if x > 0.0 else -inf
    mantissa, doublings = frexp(x)
    if mantissa < 0.7071:
        mantissa, doublings = 2.0 * mantissa, doublings - 1
    t, total = (mantissa - 1.0) / (mantissa + 1.0), 0.0
    for n in range(25, 0, -2):
        total = 1.0 / n + total * t * t
    return doublings * _LN2 + (doublings * _LN2_REST + 2.0 * t * total)


def sine_and_cosine(x: float) -> tuple[float, float, float]:
    """Both, and a bound on their absolute error."""
    if not abs(x) < _LARGEST_PHASE:
        return 0.0, 0.0, 1.0
    quarters = floor(x / _HALF_PI + 0.5)
    rest, sine, cosine = (x - quarters * _HALF_PI) - quarters * _HALF_PI_REST, 1.0, 1.0
    for n in range(20, 0, -2):
        sine = 1.0 - sine * rest * rest * (1.0 / (n * (n + 1)))
        cosine = 1.0 - cosine * rest * rest * (1.0 / (n * (n - 1)))
    sine *= rest
    for _ in range(quarters % 4):
        sine, cosine = cosine, -sine
    return sine, cosine, ERROR


def arc_tangent(x: float) -> float:
    """atan(x), after halving the angle twice."""
    if abs(x) > 1e20:
        return pi / 2 if x > 0.0 else -pi / 2
    for _ in range(2):
        x = x / (1.0 + sqrt(1.0 + x * x))
    total = 0.0
    for n in range(49, 0, -2):
        total = 1.0 / n - total * x * x
    return 4.0 * x * total
