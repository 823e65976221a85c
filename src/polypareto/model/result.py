"""A result: what is known about a problem, kept apart from why the work stopped."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from polypareto.display.wording import counted
from polypareto.model.details import Details
from polypareto.model.problem import Problem
from polypareto.model.remedy import Remedy, conflict_fields
from polypareto.model.search_state import SearchState
from polypareto.model.segments import segments_of
from polypareto.model.worst_case import WorstCase
from polypareto.statuses import Proof, Status, Stop

FORMAT = 1
# The questions whose JSON always has `pareto` and `weakly_pareto`, so that null means undecided.
VERDICT_QUESTIONS = ("point", "check", "exists")
# The types that these fields are given, since they arrive as NumPy's values or as JSON's.
_TYPES: dict[str, Callable[[Any], Any]] = {"status": Status, "stopped": Stop, "proof": Proof, "evidence": tuple}
_TYPES |= dict.fromkeys(("weights", "ideal", "window", "ranges"), lambda vector: tuple(map(float, vector)))
_TYPES |= dict.fromkeys(("pareto", "weakly_pareto", "attained", "complete", "tight"), bool)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result(Details):
    """The data of an answer, for the code that checks, shows or saves one. Users get the subclass `Answer`."""

    problem: Problem
    question: str = "solve"
    """What was asked: "solve", "bound", "point", "check", "weights", "exists" or "curve"."""
    status: Status
    """What is known."""
    stopped: Stop
    """Why the work ended."""
    proof: Proof | None
    """How the claims are proven. None when nothing is proven."""
    safe_radius: float | None = None
    """For a numerical proof: the claims are safe as far as points with no larger coordinate go."""
    x: np.ndarray
    """One row a point, one column a variable."""
    f: np.ndarray
    """One row a point, one column an objective."""
    bound: float | None = None
    """With one objective, or with `value`: no feasible point has a better value."""
    gap: float | None = None
    """The proven distance from the optimum, the front or the best `value`. None when no finite gap is proven."""
    tolerance: float
    """The gap that was asked for."""
    ranges: tuple[float, ...] | None = None
    """For each objective, the unit in which the gap is measured."""
    seconds: float
    message: str = ""
    """The evidence for the status, or what was tried and what to try next."""
    complete: bool | None = None
    """When every minimizer was asked for: whether the list is proven complete."""
    window: tuple[float, ...] | None = None
    """For a front on an unbounded set: the gap covers the points that are no worse than this in every objective."""
    attained: bool | None = None
    """False when it is shown that no feasible point reaches the best value."""
    evidence: tuple[str, ...] = ()
    """Feasible curves that back the claim, such as "x1 = t, x2 = 2*t"."""
    conflict: tuple[str, ...] | None = None
    """If it is infeasible: the names, or else the texts, of constraints that cannot hold together."""
    remedies: tuple[Remedy, ...] = ()
    """For each of those: whether it is shown to be needed, and how far it would have to move."""
    statistics: Mapping[str, int] = field(default_factory=dict)
    """Counts of the work done."""
    state: SearchState | None = None
    """What `solve` needs to go on from this answer."""

    def __post_init__(self) -> None:
        for name, columns in (("x", self.variables), ("f", self.objectives)):
            table = np.array(getattr(self, name), dtype=float).reshape(-1, len(columns))
            table.setflags(write=False)
            object.__setattr__(self, name, table)
        for name, kind in _TYPES.items():
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, kind(value))
        if len(self.x) != len(self.f):
            raise ValueError(f"x has {len(self.x)} points, but f has {len(self.f)}")

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the columns of `x`."""
        return self.problem.variables

    @property
    def objectives(self) -> tuple[str, ...]:
        """The names of the columns of `f`."""
        return tuple(objective.name for objective in self.problem.objectives)

    @property
    def worst_case(self) -> WorstCase | None:
        """The first of `worst_cases`."""
        return next(iter(self.worst_cases), None)

    @property
    def segments(self) -> list[tuple[int, int]] | None:
        """For a mixed-integer linear front of two objectives: the pairs of rows between which it is a feasible line."""
        return segments_of(self.problem, self.x, self.f) if self.question == "solve" else None

    def to_dict(self) -> dict[str, Any]:
        """The answer in plain values, as `--json` prints it. JSON has no infinity or NaN, so they become None."""
        fields: dict[str, Any] = {
            "format": FORMAT,
            "status": str(self.status),
            "stopped": str(self.stopped),
            "proof": self.proof and str(self.proof),
            "message": self.message,
            "variables": list(self.variables),
            "objectives": list(self.objectives),
            "bound": _finite(self.bound),
            "gap": _finite(self.gap),
            "tolerance": _finite(self.tolerance),
            "ranges": None if self.ranges is None else [_finite(size) for size in self.ranges],
            "seconds": _finite(self.seconds),
        }
        fields.update(self._fields_of_the_question())
        fields["statistics"] = {name: int(count) for name, count in self.statistics.items()}
        fields["points"] = [
            {"x": [_finite(value) for value in x], "f": [_finite(value) for value in f]}
            for x, f in zip(self.x.tolist(), self.f.tolist(), strict=True)
        ]
        return fields

    def _fields_of_the_question(self) -> dict[str, Any]:
        fields: dict[str, Any] = {} if self.question == "solve" else {"question": self.question}
        if self.method is not None:
            fields.update(method=self.method, rounds=[one.to_dict() for one in self.rounds])
        if self.units is not None:
            fields["units"] = [{"least": least, "share": share} for least, share in np.transpose(self.units).tolist()]
        if self.regrets:
            fields["regrets"] = [regret.to_dict() for regret in self.regrets]
        if self.question == "check" and self.problem.players:
            fields["equilibrium"] = self.equilibrium
        elif self.question in VERDICT_QUESTIONS:
            fields.update(pareto=self.pareto, weakly_pareto=self.weakly_pareto)
        for name in ("weights", "ideal", "window"):
            if (vector := getattr(self, name)) is not None:
                fields[name] = [_finite(entry) for entry in vector]
        for name in ("safe_radius", "relaxation_value", "value", "perturbation", "smallest_perturbation"):
            if (number := getattr(self, name)) is not None:
                fields[name] = _finite(number)
        if self.worst_cases:
            cases = [case.to_dict() for case in self.worst_cases]
            fields.update(worst_case=cases[0], worst_cases=cases)
        for name in ("complete", "tight", "attained", "exact_case"):
            if (fact := getattr(self, name)) is not None:
                fields[name] = fact
        if (segments := self.segments) is not None:
            fields["segments"] = [list(pair) for pair in segments]
        if self.evidence:
            fields["evidence"] = list(self.evidence)
        fields.update(conflict_fields(self.conflict, self.remedies))
        if self.curve is not None:
            fields.update(polynomials=self.curve.to_dict(), curve=self.curve.samples().tolist())
        if self.upper_image is not None:
            fields["upper_image"] = self.upper_image.to_dict()
        if self.worst_parameters:
            fields["worst_parameters"] = [worst.to_dict() for worst in self.worst_parameters]
        return fields

    def __repr__(self) -> str:
        facts = [self.status, counted(len(self.x), "point")]
        if self.question == "check" and self.problem.players:
            facts.append(f"equilibrium {self.equilibrium}")
        elif self.question in VERDICT_QUESTIONS:
            facts += [f"pareto {self.pareto}", f"weakly_pareto {self.weakly_pareto}"]
        if self.curve is not None:
            facts.append(f"{self.curve.method} curve of degree {self.curve.degree}")
        if self.gap is not None:
            facts.append(f"gap {self.gap:.2g}")
        if self.stopped != "finished":
            facts.append(f"stopped: {self.stopped}")
        return f"<Answer: {', '.join(facts)}>"


def _finite(value: float | None) -> float | None:
    # Adding zero turns -0.0, which a flipped sense leaves behind, into 0.0.
    return float(value) + 0.0 if value is not None and math.isfinite(value) else None
