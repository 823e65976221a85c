"""Tolerances as people think of them: a share of each value, or an amount for each objective in its own units."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np

from polypareto.algebra.names import shortened
from polypareto.errors import InputError
from polypareto.model.gap import Units, spread_of

Asked = float | str | Mapping[str, float | str]  # what the user gives as `tol`

_NUMBER = re.compile(r"\s*([0-9]{1,30}\.?[0-9]{0,30}|\.[0-9]{1,30})([eE][-+]?[0-9]{1,3})?\s*(%?)\s*")
_LEAST_SHARE, _MOST_SHARE = 1e-9, 0.5
_LEAST_AMOUNT, _MOST_AMOUNT = 1e-100, 1e100
_FLOOR = 1e-6  # of its range: the tolerance of an objective where it reaches zero, of which no share is left
_ZERO, _ROUNDING = 1e-7, 1e-14  # of a range of at most 1, and of any range: a solver's value that counts as zero
_FORMS = 'give a number such as 0.001, a share such as 1%, or one for each objective, such as "cost=100,error=1%"'


@dataclass(frozen=True)
class Tolerances:
    """For each objective, one of three ways to say what may be lost in it. The other two are zero."""

    amounts: tuple[float, ...]
    of_value: tuple[float, ...]
    of_range: tuple[float, ...]  # for the objectives that the user has not named
    is_discrete: bool  # whether the values are finitely many, so that a tiny one is no solver's noise
    sizes: tuple[float, ...]  # of the objectives, at most 1: they stand in for the range of one that has none
    gap: float = 1.0  # that a search works to, in whose units these tolerances are met

    @property
    def stated(self) -> float:
        """The answer's `tolerance`: the share that all objectives have, or else 1, for gaps in multiples of each."""
        return self.of_value[0] if len(set(self.of_value)) == 1 and self.of_value[0] else 1.0

    def as_asked(self, names: Sequence[str]) -> dict[str, float | str]:
        """What `read_tolerance` makes these of."""
        entries = zip(names, self.amounts, self.of_value, strict=True)
        return {name: f"{100 * share:.12g}%" if share else amount for name, amount, share in entries if amount or share}

    def at(self, f: np.ndarray, may_be_zero: np.ndarray | bool) -> Units:
        """What may be lost on a front with these values. A tiny value is noise if it `may_be_zero`."""
        shares, sizes = np.array(self.of_value), np.abs(f)
        spread = spread_of(f, np.array(self.sizes))
        ranges = np.where(spread > 0, spread, np.maximum(sizes.min(axis=0), self.sizes))
        least = shares * np.where((f.min(axis=0) < 0) & (f.max(axis=0) > 0), 0.0, sizes.min(axis=0))
        floors = _FLOOR * ranges
        if self.is_discrete:
            floors = np.minimum(floors, shares * np.where(sizes > _ROUNDING * ranges, sizes, np.inf).min(axis=0))
        is_zero = (least < _LEAST_AMOUNT) | (may_be_zero & reaches_zero(f, ranges, self.is_discrete))
        least = np.where(shares > 0, np.where(is_zero, floors, least), self.amounts + ranges * self.of_range)
        return Units(np.maximum(least, _LEAST_AMOUNT), shares)


def reaches_zero(f: np.ndarray, ranges: np.ndarray, is_discrete: bool) -> np.ndarray:
    """For each objective, whether its values change sign, or come as near to zero as a solver can tell."""
    noise = _ROUNDING * ranges + (0.0 if is_discrete else _ZERO * np.minimum(ranges, 1.0))
    return np.asarray((f.min(axis=0) <= noise) & (f.max(axis=0) >= -noise))


def read_tolerance(asked: Asked, names: Sequence[str], default: float, is_discrete: bool) -> float | Tolerances:
    """A plain gap, or the tolerances of the objectives with these names.

    >>> read_tolerance("1e-2", ["cost"], 1e-6, False)
    0.01
    >>> found = read_tolerance("cost=100, error=1%", ["cost", "error", "mass"], 0.02, False)
    >>> found.amounts, found.of_value, found.of_range
    ((100.0, 0.0, 0.0), (0.0, 0.01, 0.0), (0.0, 0.0, 0.02))
    """
    if isinstance(asked, str) and "=" not in asked:
        if (found := _NUMBER.fullmatch(asked)) is None or not found[3]:
            try:
                return float(asked)
            except ValueError:
                raise InputError(f"the tolerance {shortened(asked)!r} cannot be read; {_FORMS}") from None
        entries: Mapping[str, float | str] = dict.fromkeys(names, asked)
    elif isinstance(asked, str | Mapping):
        entries = _entries(asked) if isinstance(asked, str) else asked
    else:
        return asked
    if not entries:
        raise InputError(f"the tolerance names no objective; {_FORMS}")
    for name in (name for name in entries if name not in names):
        known = shortened(", ".join(names), 200)
        raise InputError(f"the tolerance names {shortened(str(name))!r}, which is no objective; they are {known}")
    kinds = [(*_amount_or_share(entries[name]), 0.0) if name in entries else (0.0, 0.0, default) for name in names]
    amounts, of_value, of_range = zip(*kinds, strict=True)
    return Tolerances(amounts, of_value, of_range, is_discrete, (1.0,) * len(names))


def _entries(text: str) -> dict[str, float | str]:
    """The comma that ends an entry is the first after its sign =, so a name may hold others."""
    entries, rest = dict[str, float | str](), text
    while rest.strip():
        name, sign, rest = rest.partition("=")
        value, _, rest = rest.partition(",")
        if not sign or not name.strip():
            raise InputError(f"the tolerance {shortened(text)!r} cannot be read; {_FORMS}")
        if name.strip() in entries:
            raise InputError(f"the tolerance names {shortened(name)!r} twice")
        entries[name.strip()] = value
    return entries


def _amount_or_share(given: object) -> tuple[float, float]:
    found = _NUMBER.fullmatch(given) if isinstance(given, str) else None
    if found is not None and found[3]:
        if not _LEAST_SHARE <= (share := float(f"{found[1]}e{int((found[2] or 'e0')[1:]) - 2}")) <= _MOST_SHARE:
            raise InputError(f"a relative tolerance must be from 1e-7% to 50%, not {found[0].strip()}")
        return 0.0, share
    amount = float(found[0]) if found is not None else given
    if isinstance(amount, bool) or not (isinstance(amount, Real) and _LEAST_AMOUNT <= amount <= _MOST_AMOUNT):  # type: ignore[operator]
        raise InputError(
            f"the tolerance of an objective is a positive amount in its own units or a share such as 1%, "
            f"not {shortened(repr(given))}"
        )
    return float(amount), 0.0
