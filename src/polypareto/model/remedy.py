"""What is known of one member of a conflict: that it is needed, and how far it would have to give way."""

import math
from dataclasses import asdict, dataclass
from typing import Any


@dataclass(frozen=True)
class Remedy:
    """The way out of a conflict that changes one of its members, and leaves the others as they are."""

    constraint: str
    """The member, as `conflict` lists it."""
    x: tuple[float, ...] | None = None
    """A checked point that meets the other members, and this one once it has moved. None if none was found."""
    move: float | None = None
    """By how much its side must move outwards, in its own units. An equation may then miss by this much."""
    least: float | None = None
    """It is proven that no smaller move will do."""
    mends_all: bool | None = None
    """True if `x` is then feasible for the whole problem; False if other conflicts remain; None if undecided."""

    @property
    def needed(self) -> bool:
        """Whether it is shown that the other members can hold without this one."""
        return self.x is not None

    def to_dict(self) -> dict[str, Any]:
        fields = asdict(self)
        del fields["x"]
        return {**fields, "needed": self.needed, "x": None if self.x is None else list(self.x)}

    @staticmethod
    def from_dict(saved: dict[str, Any]) -> "Remedy":
        """Raises ValueError or TypeError for a field of the wrong kind."""
        x = None if saved["x"] is None else tuple(map(_finite, saved["x"]))
        move, least = (None if saved[key] is None else _finite(saved[key]) for key in ("move", "least"))
        if not isinstance(saved["constraint"], str) or not isinstance(saved["mends_all"], bool | None):
            raise ValueError("a remedy holds the wrong kind of value")
        return Remedy(saved["constraint"], x, move, least, saved["mends_all"])


def conflict_fields(conflict: tuple[str, ...] | None, remedies: tuple[Remedy, ...]) -> dict[str, Any]:
    """The two fields as JSON holds them, or none without a conflict."""
    return {} if conflict is None else {"conflict": list(conflict), "remedies": [one.to_dict() for one in remedies]}


def conflict_from(saved: dict[str, Any]) -> dict[str, Any]:
    """The arguments of a result from those fields."""
    if "conflict" not in saved:
        return {}
    remedies = tuple(map(Remedy.from_dict, saved["remedies"]))
    if saved["conflict"] != [remedy.constraint for remedy in remedies]:
        raise ValueError("its remedies are not those of its conflict")
    return {"conflict": tuple(saved["conflict"]), "remedies": remedies}


def _finite(value: Any) -> float:
    if not isinstance(value, int | float) or not math.isfinite(value):
        raise ValueError("a remedy holds something else in place of a number")
    return float(value)
