"""What must be known of a function for the search to prove bounds with it."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf
from typing import Any

Jet = tuple[float, float, float]
# A jet, and then r and a such that each of its three numbers y is off by at most r |y| + a.
ProvenJet = tuple[float, float, float, float, float]


@dataclass(frozen=True)
class Operator:
    """A smooth function of one argument. Its callables also take an exponent, which only the real power uses."""

    name: str
    jet: Callable[[float, float], Jet]
    """The value and two derivatives in floats, compiled for the local solver. No proof rests on them."""
    in_arb: Callable[[Any, Any], Any]
    """The function of one of Arb's balls or power series. All other proofs rest on this."""
    proven: Callable[[float, float], ProvenJet]
    """The jet once more, compiled from series with a known error, for the proofs of the linear rung."""
    domain: tuple[float, float] = (-inf, inf)
    """An end belongs to it if the function is finite there."""
    is_open: bool = False
    """No end belongs to the domain, even where the function has a finite limit."""
    turns: tuple[float, ...] = ()
    """With their negatives: all zeros of the first four derivatives, to 1e-12."""
    is_periodic: bool = False
    """The period divides 2 pi, and all turns and poles are multiples of pi / 2."""
    limits: Callable[[float], tuple[float, float]] | None = None
    """At the two ends of the domain, rounded outwards, if Arb cannot evaluate the function at both."""
    inverse: Callable[[float, float], float] | None = None
    """Of a monotone function or of one branch, in floats. It only suggests bounds, which are then proven."""

    def __reduce__(self) -> tuple[Callable[[str], "Operator"], tuple[str]]:
        return _named, (self.name,)


def _named(name: str) -> Operator:
    from importlib import import_module

    operator: Operator = import_module(__package__).OPERATORS[name]
    return operator
