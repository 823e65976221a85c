"""`solve` and `check` for bilevel problems and games."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from math import inf

import numpy as np

from polypareto.algebra.expressions.evaluator import Evaluator
from polypareto.claims.grounds import SAFE, weakest
from polypareto.claims.outcome import Finding, Outcome
from polypareto.conic.program import Floats
from polypareto.equilibria.agent import Agent
from polypareto.equilibria.bilevel_algorithm import solve_bilevel
from polypareto.equilibria.expressions import why_not_given
from polypareto.equilibria.game_algorithm import GameAlgorithm
from polypareto.equilibria.joint_set import JointSet, as_written
from polypareto.equilibria.kkt_set import KktSet, Piece, pieces_of
from polypareto.equilibria.leader import Leader
from polypareto.equilibria.listing import NOT_ISOLATED, Listing
from polypareto.equilibria.nodes import Relaxations
from polypareto.equilibria.ratio_algorithm import Hierarchy
from polypareto.equilibria.replies import Replier, Reply
from polypareto.equilibria.tree import Solution, Tree
from polypareto.errors import PoleError
from polypareto.model.derived import at_most, derive, every_expression, has_nodes, minimized
from polypareto.model.feasibility import values_at
from polypareto.model.gap import gap_unit
from polypareto.model.players import Game
from polypareto.model.problem import Problem
from polypareto.model.regret import Regret
from polypareto.moments.measure import Support
from polypareto.pareto.engine import Engine
from polypareto.pareto.snapping import feasible_point_meant
from polypareto.runtime.budget import Overdue
from polypareto.solving.question import Question

# For the default's try of the published algorithms: seconds of the cost model for one relaxation, and loops.
# A game has finitely many KKT points as a rule, so its loops are more likely to end.
_TRY_SECONDS, _TRY_LOOPS, _TRY_LOOPS_OF_A_GAME = 0.5, 5, 15
_MOST_LOOPS = 100
_NO_EXPRESSIONS = "No multiplier expressions of a low degree were found. Try the method search."


def solve_with_players(question: Question) -> Finding:
    """The leader's optimum or front, or the equilibria of a game. The search gets what the algorithms leave."""
    problem, engine, settings = question.problem, question.engine, question.settings
    joint = JointSet(problem, engine.quietly())
    relaxations = Relaxations(joint, [Agent(player, joint) for player in problem.players])
    notes = [*map(why_not_given, relaxations.agents)]
    if settings.method == "auto" and not settings.all_minimizers and _is_worth_a_try(problem):
        hierarchy = Hierarchy(engine.context.quietly(), most_seconds=_TRY_SECONDS)
        region = KktSet(joint, relaxations.agents, hierarchy, engine.quietly())
        with suppress(Overdue, PoleError):
            if (pieces := pieces_of(relaxations.agents, may_vanish=False)) is not None:
                loops = _TRY_LOOPS_OF_A_GAME if isinstance(problem, Game) else _TRY_LOOPS
                found = _by_algorithm(question, region, pieces, loops)
                if found.outcome.proof == SAFE and (found.outcome.empty or found.outcome.gap <= settings.tolerance):
                    return found.saying(*notes, found.outcome.remark)
        relaxations.cuts += region.cuts
    found = _by_search(question, relaxations)
    return found.saying(*notes, found.outcome.remark)


def solve_by_multipliers(question: Question) -> Finding:
    """Algorithm 5.3 or 6.4 alone."""
    problem, engine = question.problem, question.engine.quietly()
    joint = JointSet(problem, replace(engine, context=engine.context.at_order(None)))
    agents = [Agent(player, joint) for player in problem.players]
    if (pieces := pieces_of(agents, may_vanish=True)) is None:
        return Finding(Outcome.without_points(problem, _NO_EXPRESSIONS), method="multipliers")
    notes = [*map(why_not_given, agents)]
    found = _by_algorithm(question, KktSet(joint, agents, Hierarchy(engine.context), None), pieces, _MOST_LOOPS)
    return found.saying(*notes, found.outcome.remark)


def _is_worth_a_try(problem: Problem) -> bool:
    """Whether the algorithms apply, and a relaxation of the least order that they ever need is cheap."""
    is_single = isinstance(problem, Game) or len(problem.objectives) == 1
    is_rational = not (problem.discrete or has_nodes(every_expression(problem)))
    return is_single and is_rational and Support(problem.variables).size(2).seconds() < _TRY_SECONDS


def _by_algorithm(question: Question, region: KktSet, pieces: list[Piece], loops: int) -> Finding:
    problem, settings = question.problem, question.settings
    outcome, solutions = Outcome.without_points(problem, "Allow more time."), list[Solution]()
    with suppress(Overdue):
        if isinstance(problem, Game):
            game = GameAlgorithm(region, settings.all_minimizers)
            game.run(pieces, loops)
            outcome, solutions = _equilibria(problem, game, settings.all_minimizers), game.solutions
        else:
            outcome, solutions = solve_bilevel(region, pieces, settings.tolerance, loops)
    statistics = Counter(relaxations=len(region.hierarchy.rounds), cuts=region.loops)
    found = _finding(problem, replace(outcome, statistics=statistics), solutions)
    return replace(found, method="multipliers", rounds=tuple(region.hierarchy.rounds))


def _by_search(question: Question, relaxations: Relaxations) -> Finding:
    problem, engine, tolerance = question.problem, question.engine, question.settings.tolerance
    every = question.settings.all_minimizers
    tree: Tree
    if isinstance(problem, Game):
        tree = Listing(relaxations, engine, every)
        tree.run()
        outcome = _equilibria(problem, tree, every)
    else:
        tree = Leader(relaxations, engine, tolerance)
        outcome = tree.solve()
        if every and outcome.gap <= tolerance:
            outcome, tree = _with_every_optimum(outcome, tree, problem)
    return _finding(problem, replace(outcome, statistics=tree.statistics), tree.solutions)


def _finding(problem: Problem, outcome: Outcome, solutions: Sequence[Solution]) -> Finding:
    by_point = {solution.x.tobytes(): solution.replies for solution in solutions}
    replies = [by_point[x.tobytes()] for x in outcome.x]
    outcome = outcome.resting_on(*(reply.proof for own in replies for reply in own))
    return Finding(outcome, outcome.empty and isinstance(problem, Game), regrets=_regrets(problem, replies))


def _points(problem: Problem, solutions: Sequence[Solution]) -> tuple[Floats, Floats]:
    x = np.reshape([solution.x for solution in solutions], (-1, len(problem.variables)))
    x = x[np.lexsort(x.round(6).T[::-1])]
    return x, values_at(derive(problem), x)


def _with_completeness(outcome: Outcome, listing: Listing | GameAlgorithm, noun: str) -> Outcome:
    if listing.is_complete:
        return replace(outcome, complete=True, remark="").resting_on(listing.proof)
    if NOT_ISOLATED in listing.left_open:
        return replace(outcome, complete=False, remark=f"The {noun} are not isolated, so only some are listed.")
    return replace(outcome, complete=False).saying(f"There may be further {noun}.", *listing.left_open[:1])


def _equilibria(problem: Problem, listing: Listing | GameAlgorithm, every: bool) -> Outcome:
    if not listing.solutions:
        remark = "Every point that meets the players' Fritz John conditions leaves some player a better reply."
        remark = remark if listing.is_complete else next(iter(listing.left_open), "Allow more time.")
        return Outcome.without_points(problem, remark, empty=listing.is_complete, proof=listing.proof)
    gap = max(reply.regret / reply.size for solution in listing.solutions for reply in solution.replies)
    outcome = Outcome(*_points(problem, listing.solutions), proof=SAFE, gap=gap)
    return _with_completeness(outcome, listing, "equilibria") if every else outcome


def _with_every_optimum(outcome: Outcome, leader: Leader, problem: Problem) -> tuple[Outcome, Tree]:
    best = float(leader.solutions[0].f[0])
    (tie,) = at_most(minimized(problem), [best + 1e-9 * gap_unit(best)])
    listing = Listing(leader.relaxations, leader.engine, every=True)
    listing.restrictions.append(tie)
    listing.accept(leader.solutions[0], leader.relaxations.root)
    listing.run()
    listing.statistics += leader.statistics
    x, f = _points(problem, listing.solutions)
    return _with_completeness(replace(outcome, x=x, f=f), listing, "optimal points"), listing


def check_with_players(problem: Problem, typed: Floats, tolerance: float, engine: Engine) -> Finding:
    """Whether no player gains more than the tolerance, and than the rounding of the point explains."""
    x = feasible_point_meant(engine, as_written(problem), typed)
    joint = JointSet(problem, engine)
    decimals = max(4, *(-int(Decimal(repr(value)).as_tuple().exponent) for value in typed.tolist()))
    replies, verdicts = [], []
    for agent in (Agent(player, joint) for player in problem.players):
        replies.append(reply := Replier(agent, engine).globally(x))
        allowed = tolerance * reply.size + _worth_of_rounding(agent, x, 0.5 * 10.0**-decimals)
        verdicts.append(False if reply.gain > allowed else True if reply.regret <= allowed else None)
    verdict = False if False in verdicts else None if None in verdicts else True
    outcome = Outcome(x[None], values_at(derive(problem), x[None]), proof=weakest(*(reply.proof for reply in replies)))
    return Finding(outcome, equilibrium=verdict, regrets=_regrets(problem, [replies]))


def _worth_of_rounding(agent: Agent, x: Floats, step: float) -> float:
    """What the player's cost changes by when each of its variables moves by this much."""
    cost = Evaluator([agent.cost], agent.joint.names)
    changes = step * np.abs(cost.jacobian(x)[0, agent.places])
    if cost.functions:  # at the edge of a domain the slope may be infinite, and at a kink it says too little
        moves = step * np.eye(len(x))[agent.places]
        ends = np.array([cost.values(x + sign * moves)[:, 0] for sign in (1, -1)])
        changes = np.nan_to_num(np.abs(ends - cost.values(x[None])[0, 0]), posinf=0.0).max(axis=0)
    return float(changes.sum())


def _regrets(problem: Problem, replies: Sequence[Sequence[Reply]]) -> tuple[Regret, ...]:
    regrets = []
    for player, own in zip(problem.players, zip(*replies, strict=True), strict=False):
        places = [problem.variables.index(name) for name in player.variables]
        bounds = tuple(reply.regret if reply.regret < inf else None for reply in own)
        points = tuple(tuple((reply.point[places] + 0.0).tolist()) for reply in own)
        regrets.append(Regret(player.variables, bounds, tuple(reply.gain for reply in own), points))
    return tuple(regrets)
