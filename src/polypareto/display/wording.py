"""Words and numbers that the summary and the pictures share."""

import math
from collections.abc import Iterable

from polypareto.algebra.names import shortened
from polypareto.statuses import Proof

PICTURE_SUFFIXES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")

Facts = list[tuple[str, str]]  # each a label and plain words


def printable(text: str, width: int = 100) -> str:
    r"""A user's text on one line, without the control characters that a terminal would obey.

    >>> printable("cost\x1b[2J\nper unit")
    'cost?[2J per unit'
    """
    return "".join(letter if letter.isprintable() else "?" for letter in shortened(text, width))


def number(value: float, digits: int = 7) -> str:
    """A number rounded for reading, never with the sign of a negative zero."""
    return f"{value + 0.0:.{digits}g}"


def named_values(names: Iterable[str], values: Iterable[float], digits: int = 7) -> list[str]:
    """Each value behind its name, for as many as have a name.

    >>> named_values(["x", "y"], [1 / 3, 2.0, 3.0], digits=2)
    ['x = 0.33', 'y = 2']
    """
    return [f"{printable(name, 30)} = {number(value, digits)}" for name, value in zip(names, values, strict=False)]


def under_label(label: str, lines: Iterable[str]) -> Facts:
    """The lines as facts, of which only the first shows the label."""
    return [("" if place else label, line) for place, line in enumerate(lines)]


def counted(count: int, noun: str) -> str:
    """A count with its noun.

    >>> counted(1, "point"), counted(1200, "point")
    ('1 point', '1,200 points')
    """
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def proven(proof: str | None) -> str:
    """The word for a claim on this proof. A numerical one is not called proven."""
    return "shown numerically" if proof == Proof.NUMERICAL else "proven"


def gap_label(proof: str | None) -> str:
    """The label of the line that states the gap."""
    return "Gap" if proof == Proof.NUMERICAL else "Proven"


def gap_in_words(gap: float | None, tolerance: float) -> str:
    """The proven gap beside the one that was asked for."""
    if gap is None or not math.isfinite(gap):
        return "no gap proven"
    return f"gap {number(gap, 3)} (tolerance {number(tolerance, 3)})"
