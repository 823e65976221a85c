"""Gaps in the units of a tolerance by value or by objective."""

from dataclasses import replace
from math import nextafter

from polypareto.errors import NotVerified
from polypareto.model.gap import gap_unit, gap_units
from polypareto.model.result import Result
from polypareto.verifier.numbers import Number, number
from polypareto.verifier.points import ROUNDING


def checked_units(answer: Result) -> list[list[Number]]:
    """The unit of each objective at each point. `ranges` may not claim more than these do."""
    assert answer.units is not None
    least, shares = ([*map(number, part.tolist())] for part in answer.units)
    rows = [
        [max(a, b * abs(number(f))) for a, b, f in zip(least, shares, row, strict=True)] for row in answer.f.tolist()
    ]
    largest = [max(column) for column in zip(*rows, strict=True)]
    if len(answer.ranges or ()) != len(largest) or any(
        abs(number(size) - unit) > ROUNDING * unit for size, unit in zip(answer.ranges or (), largest, strict=True)
    ):
        raise NotVerified("the ranges are not the largest units of the gap")
    return rows


def in_plain_units(answer: Result) -> Result:
    """A claim with the gap in the ranges, or in max(1, |value|), from which that of the answer follows."""
    if answer.units is None or answer.gap is None or not len(answer.f):
        return answer
    checked_units(answer)
    if (answer.status == "optimal") != (answer.gap <= answer.tolerance):
        raise NotVerified("the status does not follow from the gap and the tolerance")
    ranges = gap_unit(answer.f[0]) if len(answer.objectives) == 1 else gap_units(answer.f, 0.0)
    gap = nextafter(answer.gap * float((answer.units.least / ranges).min()) * (1 - 1e-15), 0.0)
    tolerance = gap if answer.status == "optimal" else 0.0
    return replace(answer, gap=gap, tolerance=tolerance, ranges=tuple(ranges.tolist()), units=None)
