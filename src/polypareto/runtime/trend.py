"""How the gap of a search has moved, and what that says about the time that it still needs."""

import math
from bisect import bisect_right

_SPACING = 1.05  # between the times that are kept
_SHORTEST = 0.5  # seconds, of a run that shows a trend
_LOOK_BACK = 4  # the trend is that since the time was this many times shorter
_STILL = 0.98  # of the earlier gap
_HOPELESS = 30 * 86400.0


class Trend:
    """The least gap that had been reported by each time."""

    def __init__(self) -> None:
        self._seconds, self._gaps = list[float](), list[float]()
        self._least = math.inf
        self.earlier_seconds = 0.0  # of the runs that this one goes on from

    def record(self, seconds: float, gap: float) -> None:
        seconds += self.earlier_seconds
        self._least = min(self._least, gap)
        if 0 < self._least < math.inf and (not self._seconds or seconds > _SPACING * self._seconds[-1]):
            self._seconds.append(seconds)
            self._gaps.append(self._least)

    def outlook(self, seconds: float, excess: float) -> str | None:
        """A sentence on a gap that is `excess` times its tolerance after these seconds. None if there is no trend.

        The short estimate lets the gap fall by equal amounts each time the time doubles, as it does in a finite tree.
        The long one lets it fall by equal factors, as it does where boxes must get ever smaller.

        >>> trend = Trend()
        >>> for seconds in range(1, 17):
        ...     trend.record(seconds, 1 / seconds)
        >>> trend.outlook(16, 10)
        'At its present pace, the gap would close after 24 s to 3 minutes in all.'
        """
        seconds += self.earlier_seconds
        place = max(bisect_right(self._seconds, seconds / _LOOK_BACK) - 1, 0)
        if seconds < _SHORTEST or not self._seconds or self._seconds[place] > seconds / 2 or not 1 < excess < math.inf:
            return None
        then, fall = max(self._seconds[place], seconds / _LOOK_BACK), self._gaps[place] / self._least
        if fall * _STILL < 1:
            return (
                f"The gap has all but stood still for the last {_duration(seconds - then)}, so more time may not help."
            )
        span = math.log(seconds / then)
        exponents = span * (1 - 1 / excess) / (fall - 1), span * math.log(excess) / math.log(fall)
        short, long = (seconds * math.exp(min(exponent, 50.0)) for exponent in exponents)
        if short > _HOPELESS:
            return "The gap is closing, but too slowly to reach the tolerance."
        if long > _HOPELESS:
            return f"The gap is closing slowly. It would need {_duration(short)} in all at best, and probably far more."
        span_of_time = " to ".join(dict.fromkeys(map(_duration, (short, long))))
        return f"At its present pace, the gap would close after {span_of_time} in all."


def _duration(seconds: float) -> str:
    for unit, length in (("days", 86400), ("hours", 3600), ("minutes", 60)):
        if seconds >= 2 * length:
            return f"{seconds / length:.0f} {unit}"
    return f"{seconds:.0f} s" if seconds >= 1 else f"{seconds:.1f} s"
