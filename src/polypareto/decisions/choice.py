"""One of the points of a front, with what its gap proves about it."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from polypareto.algebra.names import shortened, suggestion
from polypareto.decisions import guarantee, rules
from polypareto.decisions.limits import Limits, objective_columns
from polypareto.decisions.mixtures import best_mixture, least_score
from polypareto.decisions.slack import active_at, inequalities_of
from polypareto.decisions.tradeoffs import rates_at
from polypareto.display.wording import proven
from polypareto.errors import InputError, naming
from polypareto.model.remedy import conflict_fields
from polypareto.model.result import FORMAT, Result

# From further away, rounding would hide the differences between the points.
_FURTHEST = 1e6
_SOLVE_AGAIN = "To be sure, solve again inside the limits, with --refine or refine=True."


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Choice:
    """A point of a front, in the user's own units and senses."""

    answer: Result
    """The answer that the point is from. If `refined`, it is the new one, whose problem includes the limits."""
    status: str
    """ "chosen"; "none" if it is proven that nothing feasible meets the limits; "unbounded"; or else "unknown"."""
    rule: str
    """ "knee", "balanced" (for a front without a knee), "near" or "best"."""
    best: str | None = None
    """For the rule "best": the objective."""
    limits: tuple[str, ...] = ()
    x: np.ndarray | None = None
    f: np.ndarray | None = None
    row: int | None = None
    """The point's row in the answer. None for a point between the vertices of a linear front."""
    value: float | None = None
    """For "best": that objective. For "near": the largest shortfall from the reference point, in ranges."""
    bound: float | None = None
    """No feasible point within the limits, and within the answer's window, has a better `value`."""
    rates: Mapping[tuple[str, str], float] = field(default_factory=dict)
    """`rates[a, b]` is how much b worsens for each unit that a improves. Estimates, except on a linear front."""
    active: tuple[str, ...] = ()
    """The problem's inequalities that hold with equality."""
    message: str = ""
    refined: bool = False
    """Whether the problem was solved again inside the limits."""

    @property
    def gap(self) -> float | None:
        """If `refined`: the proven distance from the best `value`, or that of the new front from the true one."""
        return self.answer.gap if self.refined else None

    @property
    def conflict(self) -> tuple[str, ...] | None:
        """If `refined` and nothing meets the limits: limits and constraints that cannot hold together."""
        return self.answer.conflict

    @property
    def is_proven(self) -> bool:
        """Whether it is all that was asked for, which sets the command's exit code."""
        return self.answer.status.is_proven if self.refined and self.status == "chosen" else self.status != "unknown"

    def to_dict(self) -> dict[str, Any]:
        """The JSON object of the command `choose`."""
        return {
            "format": FORMAT,
            "question": "choose",
            **{name: getattr(self, name) for name in ("status", "rule", "best", "row", "value", "bound", "message")},
            "limits": list(self.limits),
            "variables": list(self.answer.variables),
            "objectives": list(self.answer.objectives),
            "x": None if self.x is None else self.x.tolist(),
            "f": None if self.f is None else self.f.tolist(),
            "rates": [{"improves": a, "worsens": b, "rate": rate} for (a, b), rate in self.rates.items()],
            "active": list(self.active),
            **(self._refined_fields() if self.refined else {}),
        }

    def _refined_fields(self) -> dict[str, Any]:
        solved = self.answer.to_dict()
        shown = {name: solved.get(name) for name in ("status", "stopped", "proof", "tolerance", "pareto", "seconds")}
        return {"gap": solved["gap"], "refined": shown, **conflict_fields(self.conflict, self.answer.remedies)}

    def __repr__(self) -> str:
        if self.f is None:
            return f"<Choice: {self.status}>"
        values = ", ".join(f"{name} = {value:.7g}" for name, value in zip(self.answer.objectives, self.f, strict=True))
        return f"<Choice by the rule {self.rule}: {shortened(values, 200)}>"


def choose_by(answer: Result, rule: rules.Rule, limits: Limits) -> Choice:
    """The best of the answer's points within the limits, or on a linear front the best of their mixtures."""
    signs = guarantee.sense_signs(answer)
    shares, least = _shares(answer, rule, limits), _least_possible(answer, rule, limits)
    column = int(rule.weights[0].argmax())

    def stated(score: float) -> float | None:
        if rule.name not in ("best", "near") or not math.isfinite(score):
            return None
        return score if rule.name == "near" else float(signs[column] * (rule.origin + score * rule.units)[column]) + 0.0

    choice = Choice(
        answer=answer,
        status="none" if least == math.inf and answer.window is None else "unknown",
        rule=rule.name,
        best=answer.objectives[column] if rule.name == "best" else None,
        limits=tuple(limit.text for limit in limits.constraints),
        bound=stated(least),
    )
    if shares is None:
        return replace(choice, message=_why_none(answer, least))
    x, f = shares @ answer.x + 0.0, shares @ answer.f + 0.0
    row, score = int(shares.argmax()) if shares.max() == 1 else None, float(rule.scores(f * signs))
    inequalities = inequalities_of(answer)
    return replace(
        choice,
        status="chosen",
        x=x,
        f=f,
        row=row,
        value=float(f[column]) if rule.name == "best" else stated(score),
        bound=stated(min(least, score)),
        rates=rates_at(answer, f, row),
        active=tuple(inequalities[place].text for place in active_at(answer, inequalities, x[None])[0]),
        message=_caveats(answer, limits, least, score),
    )


def rule_for(answer: Result, near: ArrayLike | None, best: str | None) -> rules.Rule:
    """The rule that these arguments of `choose` ask for, in the answer's ranges."""
    values, units = answer.f * guarantee.sense_signs(answer), guarantee.units_of(answer)
    if near is not None and best is not None:
        raise InputError("give near or best, not both")
    if near is not None:
        with naming("near"):
            reference = guarantee.one_for_each_objective(answer, near)
            if (np.abs(reference - values[0]) > _FURTHEST * units).any():
                raise InputError("the reference point is over a million ranges away; use best to favour one objective")
        return rules.nearest(reference, units)
    if best is None:
        return rules.knee(values, units) if len(units) > 1 else rules.best_in(0, values, units)
    columns = objective_columns(answer)
    if not isinstance(best, str) or best not in columns:
        hint = suggestion(str(best), answer.objectives) or f"; there are {shortened(', '.join(answer.objectives))}"
        raise InputError(f"best: there is no objective {shortened(str(best))!r}{hint}")
    return rules.best_in(columns[best], values, units)


def _shares(answer: Result, rule: rules.Rule, limits: Limits) -> np.ndarray | None:
    """How much of each of the answer's points the chosen one has. None if nothing is found within the limits."""
    values = answer.f * guarantee.sense_signs(answer)
    if guarantee.linear_facets(answer) is not None and limits.are_linear:
        return best_mixture(rule, values, limits.slack_at_points())
    rows = np.flatnonzero(limits.met())
    if not len(rows):
        return None
    ranking = np.lexsort([rule.scaled(values[rows]).sum(axis=1), rule.scores(values[rows])])
    return (np.arange(len(values)) == rows[ranking[0]]).astype(float)


def _least_possible(answer: Result, rule: rules.Rule, limits: Limits) -> float:
    """A bound on the score of every feasible point within the limits: infinity if there is none.

    Such a point lies behind a moved point, which then meets the caps too and scores no worse. Other limits need not
    pass from one to the other, so they are left out.
    """
    if (facets := guarantee.linear_facets(answer)) is not None:
        return least_score(rule, facets, limits.caps)
    if (moved := guarantee.moved_points(answer)) is None:
        return -math.inf
    corners = np.column_stack([moved * guarantee.sense_signs(answer), np.ones(len(moved))])
    within = (corners @ limits.caps.T >= -1e-12 * (np.abs(corners) @ np.abs(limits.caps).T)).all(axis=1)
    return float(rule.scores(corners[within, :-1]).min(initial=math.inf))


def _why_none(answer: Result, least: float) -> str:
    if least < math.inf:
        return "No point of this answer meets the limits, but another feasible point may. " + _SOLVE_AGAIN
    if answer.window is None:
        return f"It is {proven(answer.proof)} that no feasible point meets the limits."
    return "No feasible point inside the answer's window meets the limits; one outside it may. " + _SOLVE_AGAIN


def _caveats(answer: Result, limits: Limits, least: float, score: float) -> str:
    is_linear = guarantee.linear_facets(answer) is not None
    notes = []
    if least == -math.inf and not is_linear:
        notes.append("No gap is proven for these points, so better ones may exist.")
    if not limits.are_all_caps:
        notes.append(
            "The gap proves nothing about limits other than linear caps on objectives, so a point off the front may "
            "meet them and do better. " + _SOLVE_AGAIN
        )
        if is_linear:
            notes.append(
                "The point mixes vertices, and may itself lie off the front."
                if limits.are_linear
                else "Since a limit is not linear, only vertices were considered."
            )
    elif is_linear and least < score - 1e-7:
        notes.append("The front goes on without end beyond its vertices, and has better points there. " + _SOLVE_AGAIN)
    if answer.window is not None:
        notes.append("What is proven covers only the points inside the answer's window.")
    return " ".join(notes)
