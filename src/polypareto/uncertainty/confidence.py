"""Bounds on the moments from samples, which all hold together with the stated confidence."""

from collections.abc import Iterator
from fractions import Fraction
from math import inf, log, sqrt

import numpy as np

from polypareto.algebra.polynomials.polynomial import Polynomial, monomial_degree
from polypareto.model.moment_conditions import Form, MomentCondition
from polypareto.model.random import Random
from polypareto.semi_infinite.index_set import IndexSet


def confidence_bounds(random: Random, region: IndexSet) -> Iterator[MomentCondition]:
    """Conditions on the moments that the true measure meets at the stated confidence.

    On a bounded support the guarantee holds for any number of independent samples; otherwise, in the limit.
    """
    from scipy.special import stdtrit

    count, risk = random.sample_count, (1 - (random.confidence or 0.0)) / max(len(random.estimates), 1)
    for polynomial, mean, deviation in random.estimates:
        width = _range_of(polynomial, region) if region.is_boxed else inf
        if width < inf:
            # Each of the two inequalities takes half of the risk, and each of its sides half of that.
            hoeffding = width * sqrt(log(4 / risk) / (2 * count))
            bernstein = deviation * sqrt(2 * log(8 / risk) / count) + 7 * width * log(8 / risk) / (3 * (count - 1))
            margin = min(hoeffding, bernstein)  # the latter is Theorem 4 of Maurer and Pontil, COLT 2009
        else:
            margin = float(stdtrit(count - 1, 1 - risk / 2)) * deviation / sqrt(count)
        for sign in (1, -1):
            yield MomentCondition("nonnegative", (Form(polynomial * sign, Fraction(margin - sign * mean)),))


def _range_of(polynomial: Polynomial, region: IndexSet) -> float:
    """Over the box, for a product of powers of (variable - centre). The centres are read off its second terms."""
    leading, ends = max(polynomial.terms, key=monomial_degree), np.ones(1)
    for name, power in leading:
        lowered = tuple((n, p - (n == name)) for n, p in leading if (n, p) != (name, 1))
        centre, place = -float(polynomial.terms.get(lowered, 0)) / power, region.names.index(name)
        low, high = region.lower[place] - centre, region.upper[place] - centre
        values = np.outer(ends, np.array([low, high, np.clip(0.0, low, high)]) ** power)
        ends = np.array([values.min(), values.max()])
    return float(np.ptp(ends))
