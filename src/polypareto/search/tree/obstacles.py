"""What holds the gap of a tree open, in the user's own terms, and what to try."""

from math import inf, prod

import numpy as np

from polypareto.algebra.names import shortened
from polypareto.algebra.polynomials.polynomial import Monomial, Polynomial
from polypareto.claims.outcome import MORE_TIME
from polypareto.reformulate.links import Kind
from polypareto.reformulate.system import Bounds, System
from polypareto.reformulate.wording import why_unbounded, written
from polypareto.search.tree.branch_and_bound import BranchAndBound
from polypareto.statuses import Stop

_ADVICE = {
    Stop.MEMORY_LIMIT: "The next step would not fit in memory. Try fewer variables, a lower order or more tolerance.",
    Stop.NODE_LIMIT: "A search on the side did not finish within its limit of nodes. Tighter bounds would help.",
    Stop.NUMERICAL_TROUBLE: "Some nodes stay undecided at the limit of precision. Try more tolerance, or other units.",
    None: MORE_TIME,
}
_MOST_NAMED = 3  # variables in a sentence
_MOST_LEAVES, _MOST_TERMS = 3, 20_000  # that are looked at
_MANY_POINTS = 2000
_DENSE = "The front needs very many points at this tolerance."


def obstacle(tree: BranchAndBound) -> str:
    """Why nodes were left open."""
    queue, system = tree.queue, tree.system
    is_stuck = not queue.waiting and (queue.undecided or not tree.presolved.context.budget.is_spent())
    advice = _ADVICE[tree.stopped or (Stop.NUMERICAL_TROUBLE if is_stuck else None)]
    if tree.presolved.context.budget.node_limit < inf and not queue.undecided:
        return advice  # of a search on the side, in whose problem the user would recognize nothing
    worst = [entry[-1] for entry in queue.waiting[:1] if entry[-1].open_leaves]
    boxes = [tree.presolved.propagation.enclose(leaf.bounds) for leaf in [*queue.undecided[:_MOST_LEAVES], *worst]]
    has_points = len(tree.presolved.archive) > 0
    if queue.undecided or (worst and has_points and queue.gap_of(worst[0]).value == inf):
        for why in filter(None, (why_unbounded(system, box) for box in boxes if box is not None)):
            return why
    if not has_points:
        return f"No feasible point was found, and not all of the set is ruled out. {advice}"
    is_dense = len(tree.presolved.archive) > _MANY_POINTS and tree.presolved.primal.seconds > tree.work
    if is_dense or (tree.is_finished and not is_stuck):  # the latter only at a coarse stage
        return f"{_DENSE} {advice}"
    box = next((box for box in reversed(boxes) if box is not None), tree.enclosure)
    return f"{_most_split(tree, box)} {advice}".strip()


def _most_split(tree: BranchAndBound, box: Bounds) -> str:
    """The variables on which the tree has spent its nodes, and the term in the first that is loosest in this box."""
    system, splits = tree.system, tree.splits()
    if not splits.any() and len(system.senses) > 2:
        return _DENSE
    if not splits.any():
        moments = tree.statistics["moments"]
        return f"The time went to the first relaxations, of {moments:,} moments." if moments > 500 else ""
    order = [k for k in np.argsort(-splits, kind="stable").tolist() if splits[k]]
    if splits[system.discrete].sum() > 0.5 * splits.sum():
        names = ", ".join([system.names[k] for k in order if system.discrete[k]][:_MOST_NAMED])
        return f"Most nodes went to the combinations of discrete variables, above all of {names}."
    first = next(k for k in order if not system.discrete[k])
    if (term := _loosest_term(system, box, first)) is None:
        return ""
    advice = why_unbounded(system, tree.enclosure, "Add them.") or "Tighter bounds on its variables would help."
    return f"Most nodes went to the term {shortened(written(system, term))}, whose bound is loose. {advice}"


def _loosest_term(system: System, box: Bounds, variable: int) -> Polynomial | None:
    """A function of the variable, or the product with it that is furthest from linear, as a share of its row."""
    name, n = system.names[variable], system.variables
    for link in system.links:
        if link.kind is not Kind.SUM and (
            link.value == variable or (link.kind is Kind.FUNCTION and link.argument == variable)
        ):
            return Polynomial.variable(system.names[link.value])
    low, high = box.lower[:n].clip(-1e10, 1e10), box.upper[:n].clip(-1e10, 1e10)
    halves = dict(
        zip(system.names, zip((np.abs(low + high) / 2).tolist(), ((high - low) / 2).tolist(), strict=True), strict=True)
    )
    estimators = {row for link in system.functions for row in link.estimators}
    loosest, seen = (-1.0, Monomial()), 0
    for number, row in enumerate(system.rows):
        if number in estimators or row.degree < 2 or name not in row.variables or seen > _MOST_TERMS:
            continue
        seen += len(row.terms)
        changes = {
            m: abs(float(c)) * _changes([halves[x] for x, k in m for _ in range(min(k, 20))])
            for m, c in row.terms.items()
        }
        total = sum(change[0] for change in changes.values()) + 1e-300
        for monomial, (_, bend) in changes.items():
            if sum(k for _, k in monomial) > 1 and name in dict(monomial) and bend / total > loosest[0]:
                loosest = bend / total, monomial
    return Polynomial({loosest[1]: 1}) if loosest[1] else None


def _changes(factors: list[tuple[float, float]]) -> np.ndarray:
    """By how much a product moves over a box with these centres and radii, and how much of that is not linear."""
    centres = [centre for centre, _ in factors]
    change = prod(centre + radius for centre, radius in factors) - prod(centres)
    linear = sum(radius * prod(centres[:k] + centres[k + 1 :]) for k, (_, radius) in enumerate(factors))
    return np.array([change, change - linear])
