"""The smallest move of one member that ends a conflict, and whether the whole problem is feasible after it."""

from collections.abc import Sequence
from dataclasses import replace
from decimal import ROUND_CEILING, Context
from fractions import Fraction
from math import nextafter

import numpy as np

from polypareto.algebra.polynomials.polynomial import ONE, Polynomial
from polypareto.conic.program import Floats
from polypareto.errors import InputError
from polypareto.model.derived import condition, expression_of
from polypareto.model.remedy import Remedy
from polypareto.solving.conflict_members import Member, problem_of
from polypareto.solving.conflict_trials import Trials
from polypareto.statuses import Status

_DIGITS, _TRUE_DIGITS = 7, 13  # of a move: as it is stated, and as far as floats can be trusted
_TRACE = 1e-12  # a move below it mostly stands for any move at all, and its digits say nothing
_ROOM = Fraction(1001, 1000)  # times a move that is known to do, which caps the search
_SMALL = 1e-2  # of the unit: a gap says little about a smaller move, so that is sought again in a unit of its own


def smallest_move(trials: Trials, conflict: Sequence[Member], member: Member, witness: Floats) -> Remedy:
    """`witness` meets the other members. Without work to spare, the move is the one that this point needs."""
    others = [other for other in conflict if other is not member]
    x, move, least = witness, _miss(member, trials.problem.variables, witness), None
    for is_second in (False, True):
        unit = 10.0 ** np.floor(np.log10(min(move or 1.0, 1.0)))
        if (found := _minimized(trials, others, member, x, move, float(unit))) is None:
            break
        if move is None or found[1] <= move:
            x, move = found[:2]
        least = max((bound for bound in (least, found[2]) if bound is not None), default=None)
        if is_second or found[2] is None or not 0 < move < _SMALL * unit:
            break
    # A strict inequality needs more than the move that makes it an equation.
    for stated in (
        () if move is None else (_rounded_up(move, member.is_ordinary), _rounded_up(move * 1.000001 + _TRACE))
    ):
        trials.remember(x, [*others, moved := _moved_by(member, stated)])
        if (checked := trials.test([*others, moved]).x) is not None:
            return Remedy(
                member.label, _plain(checked), stated, None if least is None else min(max(least, 0.0), stated)
            )
    return Remedy(member.label, _plain(witness))


def exact_move(member: Member, witness: Floats, move: Fraction) -> Remedy:
    """The remedy for a move that is known to be the least, and to be all that the witness needs."""
    least = float(move) if Fraction(float(move)) <= move else nextafter(float(move), 0.0)
    return Remedy(member.label, _plain(witness), _rounded_up(float(move)), least)


def with_the_rest(trials: Trials, every: Sequence[Member], member: Member, remedy: Remedy) -> Remedy:
    """The remedy, with what becomes of all the problem's members once this one has moved."""
    if remedy.move is None:
        return remedy
    moved = _moved_by(member, remedy.move)
    trials.remember(np.array(remedy.x), [moved])
    x, core = trials.test([moved if other is member else other for other in every])
    if x is not None:
        return replace(remedy, x=_plain(x), mends_all=True)
    return remedy if core is None else replace(remedy, mends_all=False)


def unmoved(member: Member, witness: Floats | None) -> Remedy:
    """What is known of a member before its move has been sought."""
    return Remedy(member.label, None if witness is None else _plain(witness))


def _minimized(
    trials: Trials, others: list[Member], member: Member, start: Floats, cap: float | None, unit: float
) -> tuple[Floats, float, float | None] | None:
    """The best point that a search finds, its move, and a bound below all moves."""
    members, columns = trials.with_domains([*others, member])
    name = "move"
    while name in trials.problem.variables or any(name in block.variables for m in members for block in m.blocks):
        name += "_"
    share = expression_of(Polynomial.variable(name))
    limits = [condition(share), *([condition(Fraction(cap / unit) * _ROOM - share)] if cap else [])]
    members[len(others) : len(others) + 1] = [member.moved(share * unit), Member("", tuple(limits))]
    problem = problem_of(trials.problem, members, [*(trials.problem.variables[j] for j in columns), name], share)
    answer = trials.solve(problem, sum(m.terms for m in members), np.append(start[columns], (cap or 0.0) / unit))
    if answer is None or answer.status == Status.UNBOUNDED or not len(answer.x):
        return None
    x = start.copy()
    x[columns] = answer.x[0, :-1]
    bound = answer.bound * unit if answer.bound is not None and trials.is_believed(answer) else None
    return x, max(float(answer.x[0, -1]), 0.0) * unit, bound


def _miss(member: Member, names: Sequence[str], x: Floats) -> float | None:
    """By how much the point breaks the member. None where evaluating it does not tell."""
    if not member.is_ordinary:
        return None
    point = {name: Fraction(value) for name, value in zip(names, x.tolist(), strict=True) if name in member.variables}
    try:
        slacks = [(c.relation, float(c.expression.evaluate(point))) for c in member.constraints]
    except (ArithmeticError, InputError):  # a pole, or the point is outside a function's domain
        return None
    miss = max(0.0, *(abs(slack) if relation == "==" else -slack for relation, slack in slacks))
    return miss if miss < 1e100 else None


def _moved_by(member: Member, move: float) -> Member:
    return member.moved(expression_of(ONE) * move)


def _rounded_up(move: float, forgives_rounding: bool = False) -> float:
    text = f"{move:.{_TRUE_DIGITS}g}" if forgives_rounding else repr(move)
    return float(Context(_DIGITS if move > _TRACE else 1, ROUND_CEILING).create_decimal(text))


def _plain(x: Floats) -> tuple[float, ...]:
    return tuple((x + 0.0).tolist())
