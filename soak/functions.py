"""The functions of a formula as fractions of about 75 digits, straight from Arb and with none of the product's code."""

from fractions import Fraction

from flint import arb, ctx, fmpq

_BITS = 256
_STEP = Fraction(1, 10**15)  # of a secant, which unlike a slope is finite at the edge of a root's domain
_EDGE = Fraction(1, 10**10)  # a point may miss a bound by its rounding, and with it the domain of a root
_RATIONAL = {"abs": abs, "min": min, "max": max}


def _fraction(ball):
    if not ball.is_finite():
        raise ArithmeticError("outside a function's domain")
    mantissa, shift = ball.mid().man_exp()
    return int(mantissa) * Fraction(2) ** int(shift)


with ctx.workprec(_BITS):
    PI = _fraction(arb.pi())


def _value(name, arguments):
    if name in _RATIONAL:
        return _RATIONAL[name](*arguments)
    if name in ("sqrt", "power") and -_EDGE < arguments[0] <= 0 and all(power > 0 for power in arguments[1:]):
        return Fraction(0)
    with ctx.workprec(_BITS):
        first, *others = (arb(fmpq(number.numerator, number.denominator)) for number in arguments)
        return _fraction(first ** others[0] if name == "power" else getattr(first, name)())


def applied(name, pairs):
    """The value of a function and its change to first order, from the same two numbers for each argument."""
    value = _value(name, [argument for argument, _ in pairs])
    if not any(change for _, change in pairs):
        return value, 0
    secants = []
    for step in (_STEP, -_STEP):
        try:
            secants.append((_value(name, [argument + step * change for argument, change in pairs]) - value) / step)
        except ArithmeticError:
            continue
    return value, max(secants, key=abs, default=0)
