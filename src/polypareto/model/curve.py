"""A front of two objectives as polynomials of one parameter."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.polynomial import Legendre, Polynomial
from numpy.typing import ArrayLike

from polypareto.errors import InputError

METHODS = ("sum", "chebyshev", "sublevel")
SAMPLES = 200

Coefficients = tuple[float, ...]


@dataclass(frozen=True, kw_only=True, repr=False)
class Curve:
    """The curve t -> (first(t), second(t)) for 0 <= t <= 1, in the user's units and senses.

    Coefficients are those of the Legendre polynomials P_k(2t - 1), which stay accurate where powers of t do not.

    >>> curve = Curve(method="sublevel", names=("cost", "risk"), first=(1.0, 1.0), second=(1.0, -1.5, 0.5),
    ...               origin=(0.0, 0.0), units=(2.0, 3.0))
    >>> print(curve)
    cost = 2*t
    risk = 3 - 6*t + 3*t^2
    for 0 <= t <= 1
    >>> curve(0.5).tolist(), float(curve.limit(1.0))
    ([1.0, 0.75], 0.75)
    """

    method: str
    names: tuple[str, str]
    first: Coefficients
    second: Coefficients
    origin: tuple[float, float]
    units: tuple[float, float]
    """The methods work on g = (f - origin) / units, which is minimized: a maximized objective has a negative unit."""
    floor: Coefficients | None = None
    """For sum and chebyshev: a proven lower bound on t g1 + (1 - t) g2, or on max(t g1, (1 - t) g2, 0),
    over the feasible points with g <= 1.05."""
    pieces: tuple[Curve, ...] = ()
    """Sublevel curves over consecutive parts of the span. If there are any, they give the curve's values and limits,
    and `second` is a weaker bound in one piece."""

    @property
    def degree(self) -> int:
        """The degree of the polynomials."""
        return len(self.second) - 1

    @property
    def is_bound(self) -> bool:
        """Whether it is proven that nothing feasible lies beyond the curve. Otherwise it is an estimate."""
        return self.method == "sublevel"

    @property
    def polynomials(self) -> tuple[Legendre, Legendre]:
        """Both objectives as NumPy series in t, which can be differentiated, integrated and converted."""
        return _series(self.first), _series(self.second)

    def __call__(self, t: ArrayLike) -> np.ndarray:
        """The values of the two objectives at t, along a last axis."""
        first, second = (series(_parameter(t)) for series in self.polynomials)
        return np.stack([first, self._by_pieces(first) if self.pieces else second], axis=-1)

    def _by_pieces(self, first: np.ndarray) -> np.ndarray:
        """Each piece overlaps the next by a trace, so it holds up to the start of that one despite rounding."""
        sense = np.sign(self.units[0])
        starts = [sense * (piece.first[0] - piece.first[1]) for piece in self.pieces[1:]]
        places, second = np.searchsorted(starts, sense * first, side="right"), np.empty(np.shape(first))
        for place, piece in enumerate(self.pieces):
            t = np.clip(piece._place(np.asarray(first)[places == place]), 0.0, 1.0)
            second[places == place] = _series(piece.second)(t)
        return second

    def _place(self, first: ArrayLike) -> np.ndarray:
        return 0.5 + 0.5 * (np.asarray(first, float) - self.first[0]) / self.first[1]

    def limit(self, first: ArrayLike) -> np.ndarray:
        """No feasible point whose first objective is this good, or better, has a better second objective."""
        if not self.is_bound:
            raise InputError(f"a {self.method} curve is an estimate and sets no limit; a sublevel curve does")
        t = self._place(first)
        start, end = self([0.0, 1.0])[:, 0]
        slack = 1e-15 * (1 + abs(self.first[0] / self.first[1]))  # the rounding of the two ends
        if not (np.abs(t - 0.5) <= 0.5 + slack).all():
            raise InputError(f"the curve covers {self.names[0]} from {start:.10g} to {end:.10g} only")
        return self._by_pieces(np.asarray(first, float)) if self.pieces else self(np.clip(t, 0.0, 1.0))[..., 1]

    def least(self, t: ArrayLike) -> np.ndarray:
        """A proven lower bound on the scalarization with the weights t and 1 - t; see `floor`."""
        if self.floor is None:
            raise InputError("this curve has no bound on a weighted scalarization")
        return np.asarray(_series(self.floor)(_parameter(t)))

    def samples(self) -> np.ndarray:
        """Evenly spaced values of t, one row a point of the curve."""
        return self(np.linspace(0.0, 1.0, SAMPLES))

    def to_dict(self) -> dict[str, Any]:
        """The fields in plain values."""
        values = {field.name: getattr(self, field.name) for field in fields(self) if field.name != "pieces"}
        if self.pieces:
            values["pieces"] = [piece.to_dict() for piece in self.pieces]
        return {name: list(value) if isinstance(value, tuple) else value for name, value in values.items()}

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> Curve:
        """The curve that `to_dict` was called on."""
        values: dict[str, Any] = {name: tuple(v) if isinstance(v, list) else v for name, v in saved.items()}
        values["pieces"] = tuple(map(cls.from_dict, values.get("pieces", ())))
        return cls(**values)

    def formulas(self) -> tuple[str, str]:
        """Both polynomials in powers of t, with the digits that their cancellation calls for."""
        return _in_powers(self.first), _in_powers(self.second)

    def __str__(self) -> str:
        if self.pieces:
            return "\n\n".join(map(str, self.pieces))
        lines = [f"{name} = {formula}" for name, formula in zip(self.names, self.formulas(), strict=True)]
        return "\n".join([*lines, "for 0 <= t <= 1"])

    def __repr__(self) -> str:
        return f"<Curve: {self.method}, degree {self.degree}{f', {len(self.pieces)} pieces' if self.pieces else ''}>"


def _series(coefficients: Coefficients) -> Legendre:
    return Legendre(coefficients, domain=[0, 1], symbol="t")


def _parameter(t: ArrayLike) -> np.ndarray:
    values = np.asarray(t, float)
    if not ((values >= 0) & (values <= 1)).all():
        raise InputError("the parameter of a curve must lie between 0 and 1")
    return values


def _in_powers(coefficients: Coefficients) -> str:
    powers = _series(coefficients).convert(kind=Polynomial).coef.astype(float)
    variation = float(np.abs(coefficients[1:]).sum()) or 1.0
    digits = int(min(17, 7 + np.log10(max(1.0, np.abs(powers).max() / variation))))
    text = ""
    for power, value in enumerate(powers):
        if value:
            factor = "" if power == 0 else "*t" if power == 1 else f"*t^{power}"
            sign = (" - " if value < 0 else " + ") if text else "-" * int(value < 0)
            text += f"{sign}{abs(value):.{digits}g}{factor}"
    return text or "0"
