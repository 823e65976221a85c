"""One relaxation on the way to the answer of a published algorithm."""

import math
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Round:
    """What the solver gave at one order. It shows the algorithm's course, and is no claim."""

    order: int
    value: float | None
    """Of the relaxation. None if it has no finite one."""
    ranks: tuple[int, ...] = ()
    """Of the truncations of its moment matrix, from order 0 up."""
    step: str = ""
    """Which of the algorithm's problems was relaxed, where it has several."""

    def to_dict(self) -> dict[str, Any]:
        value = self.value if self.value is not None and math.isfinite(self.value) else None
        return {"order": int(self.order), "value": value, "ranks": list(map(int, self.ranks)), "step": self.step}

    @staticmethod
    def from_dict(saved: dict[str, Any]) -> "Round":
        value = None if saved["value"] is None else float(saved["value"])
        return Round(int(saved["order"]), value, tuple(map(int, saved["ranks"])), str(saved["step"]))
