"""The lines of a summary that say why a problem is infeasible, and what would mend it."""

from polypareto.display.wording import Facts, counted, number, printable, under_label
from polypareto.model.derived import poles_of
from polypareto.model.linear import LinearProblem
from polypareto.model.problem import Problem
from polypareto.model.remedy import Remedy
from polypareto.model.result import Result

_MOST_MEMBERS = 12
_CLOSE = 1e-3  # of a move: a bound this near shows it to be the smallest
_AFTERWARDS = {
    True: "the problem is feasible",
    False: "other conflicts remain",
    None: "this conflict is gone; others may remain",
}


def conflict_facts(answer: Result) -> Facts:
    """The members of the answer's conflict, each with its remedy. There are no lines without a conflict."""
    if answer.conflict is None:
        return []
    if not answer.conflict:
        return [("Conflict", "no constraint is to blame: the objectives are defined at no allowed point")]
    count, doubtful = len(answer.conflict), sum(not remedy.needed for remedy in answer.remedies)
    claim = "this constraint cannot hold" if count == 1 else f"these {count:,} constraints cannot hold together"
    if doubtful:
        verdict = f". It is not shown that all are needed: {doubtful:,} might be dropped"
    else:
        verdict = "" if count == 1 else ", and without any one of them the rest can"
    lines = [f"{claim}{_given(answer.problem)}{verdict}:", *map(_member, answer.remedies[:_MOST_MEMBERS])]
    if count > _MOST_MEMBERS:
        lines.append(f"... and {counted(count - _MOST_MEMBERS, 'more constraint')}; --out or --json gives all")
    return under_label("Conflict", lines)


def _given(problem: Problem) -> str:
    """What the conflict rests on besides its members."""
    has_domains = not isinstance(problem, LinearProblem) and (problem.has_functions or poles_of(problem))
    kinds = {"integers": problem.discrete, "catalogues": problem.choices, "domains": has_domains}
    stay = [kind for kind, occurs in kinds.items() if occurs]
    return f" (given the {' and the '.join(stay)})" if stay else ""


def _member(remedy: Remedy) -> str:
    label = printable(remedy.constraint, 80)
    if not remedy.needed:
        return f"- {label}: not shown to be needed"
    if remedy.move is None:
        return f"- {label}: needed, but no move of its side is known to help"
    is_least = remedy.least is not None and remedy.move - remedy.least <= max(_CLOSE * remedy.move, 1e-9)
    amount = number(remedy.move) + ("" if is_least else " (less may do)")
    return f"- {label}: loosen it by {amount}, and {_AFTERWARDS[remedy.mends_all]}"
