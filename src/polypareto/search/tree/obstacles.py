"""What holds the gap of a tree open, in the user's own terms, and what to try."""

import re
from math import inf, prod

import numpy as np

from polypareto.algebra.names import shortened
from polypareto.algebra.polynomials.polynomial import Monomial, Polynomial
from polypareto.claims.outcome import MORE_TIME
from polypareto.model.feasibility import WIDEST
from polypareto.reformulate.links import Kind
from polypareto.reformulate.system import Bounds, System
from polypareto.search.tree.branch_and_bound import BranchAndBound
from polypareto.statuses import Stop

_ADVICE = {
    Stop.MEMORY_LIMIT: "The next step would not fit in memory. Try fewer variables, a lower order or more tolerance.",
    Stop.NODE_LIMIT: "A search on the side did not finish within its limit of nodes. Tighter bounds would help.",
    Stop.NUMERICAL_TROUBLE: "Some nodes stay undecided at the limit of precision. Try more tolerance, or other units.",
    None: MORE_TIME,
}
_MOST_NAMED, _DEEPEST = 3, 3  # variables in a sentence, and links within links in a formula
_MOST_LEAVES, _MOST_TERMS = 3, 20_000  # that are looked at
_MANY_POINTS = 2000
_DENSE = "The front needs very many points at this tolerance."
_LINK = re.compile(rf"({'|'.join(kind.name.lower() for kind in Kind)}) [0-9]+")


def obstacle(tree: BranchAndBound) -> str:
    """Why nodes were left open."""
    queue, system = tree.queue, tree.system
    advice = _ADVICE[tree.stopped or (Stop.NUMERICAL_TROUBLE if not queue.waiting else None)]
    if tree.presolved.context.budget.node_limit < inf and not queue.undecided:
        return advice  # of a search on the side, in whose problem the user would recognize nothing
    worst = [entry[-1] for entry in queue.waiting[:1] if entry[-1].open_leaves]
    boxes = [tree.presolved.propagation.enclose(leaf.bounds) for leaf in [*queue.undecided[:_MOST_LEAVES], *worst]]
    has_points = len(tree.presolved.archive) > 0
    if queue.undecided or (worst and has_points and queue.gap_of(worst[0]).value == inf):
        for why in filter(None, (without_limit(system, box) for box in boxes if box is not None)):
            return why
    if not has_points:
        return f"No feasible point was found, and not all of the set is ruled out. {advice}"
    if len(tree.presolved.archive) > _MANY_POINTS and tree.presolved.primal.seconds > tree.work:
        return f"{_DENSE} {advice}"
    box = next((box for box in reversed(boxes) if box is not None), tree.enclosure)
    return f"{_most_split(tree, box)} {advice}".strip()


def without_limit(system: System, box: Bounds) -> str | None:
    """Names a variable with no bound, or a pole, if the box has one."""
    unbounded = np.flatnonzero(~(system.widths(box) < WIDEST)).tolist()
    if names := [system.names[i] for i in unbounded if i < system.users_variables]:
        return (
            f"No bounds could be proven for {', '.join(names[:6])}. The search needs a bounded set: add bounds on them."
        )
    if not unbounded:
        return None
    if system.is_quotient[unbounded[0]]:
        denominator = system.denominators[system.ratios[:, 0].tolist().index(unbounded[0])]
        return f"The denominator {denominator} may vanish. Add a constraint that keeps it away from zero."
    term = shortened(_written(system, Polynomial.variable(system.names[unbounded[0]])))
    return f"The term {term} grows without limit on the set. Add a constraint that keeps its argument from that."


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
    return (
        f"Most nodes went to the term {shortened(_written(system, term))}, whose bound is loose. "
        "Tighter bounds on its variables would help."
    )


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


def _written(system: System, polynomial: Polynomial, depth: int = 0) -> str:
    """The polynomial as text, with its links written out."""

    def meaning(found: re.Match[str]) -> str:
        if depth > _DEEPEST or found[0] not in system.names:
            return "..."
        link = system.links[system.names.index(found[0]) - system.users_variables]
        parts = [shortened(_written(system, part, depth + 1)) for part in link.arguments]
        if link.kind is Kind.LARGEST:
            is_size = len(parts) == 2 and link.arguments[0] == -link.arguments[1]
            return f"abs({parts[0]})" if is_size else f"max({', '.join(parts)})"
        closed = [part if re.fullmatch(r"[\w.]+|\([^()]*\)", part) else f"({part})" for part in parts]
        if link.kind in (Kind.SUM, Kind.RATIO):
            return "/".join(closed)
        if link.kind is Kind.ROOT or link.function.exponent:
            return f"{closed[0]}^{float(link.function.exponent):.4g}"
        name = link.function.operator.name.replace("xlogx", f"{closed[0]}*log")
        return name + (closed[0] if closed[0].startswith("(") else f"({closed[0]})")

    return _LINK.sub(meaning, str(polynomial))
