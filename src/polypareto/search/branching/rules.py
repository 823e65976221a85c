"""The branching rules that the search comes with."""

from math import inf

import numpy as np

from polypareto.conic.program import Floats
from polypareto.reformulate.system import System
from polypareto.search.branching.protocol import OpenNode, Split
from polypareto.search.node import Node, NodeGap

# Chosen on problems of the kinds in benchmarks/suite.py; times change little around these values.
_CROWD = 4000  # open upper bounds
_FRACTIONAL = 1e-2  # a relaxed integer that is nearer to a whole number counts as whole
_MIXING = 0.1  # of an objective's window: a larger standard deviation calls for a narrower window
_FEW_UPPER_BOUNDS = 8  # so few are closed sooner by cuts than by windows
_PULL_TO_MEAN = 0.2  # near enough to cut the relaxation's point off, central enough for both children to shrink


def on_sign_of_denominator(at: OpenNode) -> Split | None:
    """Split at zero a denominator that may take both signs."""
    straddling = (q for q in at.system.ratios[:, 2].tolist() if at.enclosure.lower[q] < 0 < at.enclosure.upper[q])
    return next((Split(denominator, 0.0, 0.0) for denominator in straddling), None)


def on_crowded_front(at: OpenNode) -> Split | None:
    """Halve a node with very many open upper bounds, since every cut is weighed against each of them."""
    return halved_front(at.system, at.node, at.gap, at.upper_bounds, _CROWD)


def halved_front(system: System, node: Node, gap: NodeGap, upper_bounds: Floats, crowd: int) -> Split | None:
    """The split of the first objective that halves the node's open upper bounds, if they are more than `crowd`."""
    if gap.open_count > crowd:
        first = upper_bounds[(upper_bounds <= gap.reach).all(axis=1), 0]
        if len(inside := first[(node.low[0] < first) & (first < node.high[0])]) > crowd:
            middle = float(np.median(inside))
            return Split(system.objectives.start, middle, middle)
    return None


def on_fractional_integer(at: OpenNode) -> Split | None:
    """Split a discrete variable that the relaxation leaves between two values, preferring one with a high score."""
    if at.violations is None or not at.system.discrete.any():
        return None
    n, can_split = len(at.shares), at.shares > 0
    x = at.frame.centre[:n] + np.where(can_split, at.frame.radius[:n], 0.0) * at.violations.position[:n]
    fraction = np.where(at.system.integer[:n] & can_split, np.abs(x - np.rint(x)), 0.0)
    for variable in (i for i in at.system.catalogues if can_split[i]):
        below, above = at.system.around(variable, x[variable])
        fraction[variable] = min(x[variable] - below, above - x[variable]) / (above - below)
    if not fraction.max() > _FRACTIONAL:
        return None
    variable = int(np.argmax(fraction * (0.1 + at.scores / at.scores.max())))
    return at.split_at(variable, x[variable])


def on_mixed_objective(at: OpenNode) -> Split | None:
    """Halve an objective's window where the relaxation mixes distant parts of the front."""
    if at.violations is None or at.gap.open_count < _FEW_UPPER_BOUNDS:
        return None
    spread = np.nan_to_num(at.violations.deviations / (at.node.high - at.node.low))
    if not _MIXING < spread[chosen := int(spread.argmax())] < inf:
        return None
    middle = 0.5 * (at.node.low[chosen] + at.node.high[chosen])
    return Split(at.system.objectives.start + chosen, middle, middle)


def on_violation(at: OpenNode) -> Split | None:
    """Split the variable with the highest score, part way from its middle to the relaxation's point."""
    if at.violations is None:
        return None
    variable = int(at.scores.argmax())
    return _near_the_middle(at, variable, _PULL_TO_MEAN * at.violations.position[variable])


def on_widest(at: OpenNode) -> Split | None:
    """Halve the variable that has shrunk least since the root."""
    return _near_the_middle(at, int(at.shares.argmax()), 0.0)


def _near_the_middle(at: OpenNode, variable: int, position: float) -> Split:
    low, high = at.node.bounds.lower[variable], at.node.bounds.upper[variable]
    return at.split_at(variable, low + (high - low) * (0.5 + 0.5 * position))
