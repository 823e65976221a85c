"""Intervals passed through functions and maxima, from the arguments to the value and back."""

from collections.abc import Hashable, Iterator
from math import inf

from polypareto.certifying.log import ProofLog
from polypareto.reformulate.links import Kind, Link
from polypareto.reformulate.system import Bounds, System
from polypareto.search.propagation.protocol import Effect, Propagator

_WORTH_A_PASS, _WORTH_A_STEP = 0.05, 0.005  # gains, as shares of a width: to go on, and to be logged
_MOST_REMEMBERED = 16  # for each link

_Deduction = tuple[int, float, float]  # a row and its new bounds
_Ends = tuple[float, float, float, float]  # of an argument, and of the value


class Links(Propagator):
    """Encloses each link's value by its image, and its arguments by the preimage. FBBT does the other links' rows."""

    def __init__(self, system: System, is_logged: bool) -> None:
        super().__init__(system, is_logged)
        self._is_logged = is_logged
        self._links = [link for link in system.links if link.kind in (Kind.FUNCTION, Kind.LARGEST)]
        # From pass to pass and from node to node, most links keep their bounds, and so their deductions.
        self._remembered: list[dict[_Ends, list[_Deduction]]] = [{} for _ in self._links]

    def tighten(self, bounds: Bounds, log: ProofLog, node: Hashable) -> Effect:
        (lower, upper), effect = bounds, Effect.STEADY
        for link, known in zip(self._links, self._remembered, strict=True):
            deduced = _of_function(link, bounds, known) if link.kind is Kind.FUNCTION else _of_largest(link, bounds)
            for row, new_low, new_high in deduced:
                old_low, old_high = lower.item(row), upper.item(row)
                if new_low <= old_low < old_high <= new_high and not self._is_logged:
                    continue
                if self._is_logged and new_low < inf and new_high > -inf:
                    new_low, new_high = _worth_logging(new_low, new_high, old_low, old_high)
                    if new_low > -inf or new_high < inf:
                        log.linked(node, link.value, row, new_low, new_high)
                lower[row], upper[row] = new_low, new_high = max(old_low, new_low), min(old_high, new_high)
                if new_low > new_high or new_low == inf or new_high == -inf:
                    return Effect.EMPTY
                has_shrunk = new_high - new_low < (1 - _WORTH_A_PASS) * (old_high - old_low)
                if has_shrunk or new_low > old_low == -inf or new_high < old_high == inf:
                    effect = Effect.MOVED
        return effect


def _worth_logging(low: float, high: float, old_low: float, old_high: float) -> tuple[float, float]:
    """The new bounds that gain much, or that settle a sign. Each other one is left open."""
    size = old_high - old_low if old_high - old_low < inf else min(abs(old_low), abs(old_high))
    enough = _WORTH_A_STEP * size if size < inf else 0.0
    return (
        low if low > old_low + enough or old_low <= 0 < low or old_low < 0 == low else -inf,
        high if high < old_high - enough or high < 0 <= old_high or high == 0 < old_high else inf,
    )


def _of_function(link: Link, bounds: Bounds, known: dict[_Ends, list[_Deduction]]) -> list[_Deduction]:
    (lower, upper), argument, value = bounds, link.argument, link.value
    ends = low, high, least, most = lower.item(argument), upper.item(argument), lower.item(value), upper.item(value)
    if (deduced := known.get(ends)) is None:
        bottom, top = link.function.image(low, high)
        deduced = [(value, bottom, top)]
        if (least > bottom or most < top) and max(least, bottom) <= min(most, top):
            deduced.append((argument, *link.function.preimage(low, high, least, most)))
        if len(known) >= _MOST_REMEMBERED:
            known.clear()
        known[ends] = deduced
    return deduced


def _of_largest(link: Link, bounds: Bounds) -> Iterator[_Deduction]:
    lower, upper = bounds
    yield link.value, max(lower[row] for row in link.rows), max(upper[row] for row in link.rows)
    if len(reaching := [row for row in link.rows if upper[row] >= lower[link.value]]) == 1:
        yield reaching[0], lower[link.value], inf
