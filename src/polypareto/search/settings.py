"""Everything that a user can set, checked once."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral, Real

from polypareto.claims.outcome import OPTIMUM_TOLERANCE
from polypareto.conic.solvers import SOLVERS
from polypareto.errors import InputError

_OF_THE_PAPERS = ("moment", "tight", "rays", "conic", "drom", "psaa", "multipliers", "rational")
SOLVE_METHODS = ("auto", "search", "benson", *_OF_THE_PAPERS)
SMALLEST_TOLERANCE = 1e-9  # the conic solvers reach no more
HIGHEST_ORDER = 100
MOST_WORKERS = 256


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The options of a question. Making one raises InputError if any of them cannot be used."""

    tolerance: float = OPTIMUM_TOLERANCE
    """The gap to reach."""
    time_limit: float | None = None
    """Seconds, after which what is known is returned."""
    method: str = "auto"
    """For `solve`: "benson" or "moment" for a linear front, or "search" for any problem."""
    all_minimizers: bool = False
    """List every optimal point, and prove the list complete."""
    certify: bool = False
    """Also make an exact proof."""
    workers: int = 1
    """The number of local processes that search."""
    scheduler: str | None = None
    """The address of a Dask cluster, in place of local processes."""
    checkpoint: str | os.PathLike[str] | None = None
    """The file in which the search is saved, and from which it resumes."""
    solver: str = "auto"
    """The name of the conic solver."""
    order: int | None = None
    """One order for every relaxation, in place of the search's own choice."""

    def __post_init__(self) -> None:
        for what, name, known in (("solver", self.solver, SOLVERS), ("method", self.method, SOLVE_METHODS)):
            if not isinstance(name, str) or name not in known:
                raise InputError(f"there is no {what} {name!r}; choose one of {', '.join(known)}")
        limit, tolerance, address = self.time_limit, self.tolerance, self.scheduler
        if limit is not None and not (isinstance(limit, Real) and float(limit) > 0):
            raise InputError(f"the time limit must be a positive number of seconds, not {limit!r}")
        if isinstance(tolerance, Mapping) or (isinstance(tolerance, str) and "%" in tolerance):
            raise InputError("this question takes a plain tolerance, such as 1e-4; the other forms are for solve")
        if not (isinstance(tolerance, Real) and SMALLEST_TOLERANCE <= float(tolerance) < 1):
            raise InputError(f"the tolerance must be at least {SMALLEST_TOLERANCE:g} and below 1, not {tolerance!r}")
        if address is not None and (not isinstance(address, str) or not address.strip() or self.workers != 1):
            raise InputError(
                "a scheduler is an address such as tcp://127.0.0.1:8786, and its cluster brings the workers"
            )
        order = None if self.order is None else counted_from_one("order", self.order, HIGHEST_ORDER)
        workers = counted_from_one("number of workers", self.workers, MOST_WORKERS)
        vars(self).update(tolerance=float(tolerance), order=order, workers=workers)


def counted_from_one(what: str, value: object, most: int) -> int:
    """The value, if it is a whole number from 1 to `most`."""
    if isinstance(value, bool) or not (isinstance(value, Integral) and 1 <= int(value) <= most):
        raise InputError(f"the {what} must be a whole number from 1 to {most}, not {value!r}")
    return int(value)
