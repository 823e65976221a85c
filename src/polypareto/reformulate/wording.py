"""The parts of a system in the user's own terms, for the notes on what holds a search up."""

import re

import numpy as np

from polypareto.algebra.names import shortened
from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.model.feasibility import WIDEST
from polypareto.reformulate.links import Kind
from polypareto.reformulate.system import Bounds, System

_DEEPEST = 3  # links within links in a formula
_ADD_BOUNDS = "The search needs a bounded set: add bounds on them."
_LINK = re.compile(rf"({'|'.join(kind.name.lower() for kind in Kind)}) [0-9]+")


def why_unbounded(system: System, box: Bounds, advice: str = _ADD_BOUNDS) -> str | None:
    """Names a variable with no bound, or a pole, if the box has one."""
    unbounded = np.flatnonzero(~(system.widths(box) < WIDEST)).tolist()
    if names := [system.names[i] for i in unbounded if i < system.users_variables]:
        return f"No bounds could be proven for {', '.join(names[:6])}. {advice}"
    if not unbounded:
        return None
    if system.is_quotient[unbounded[0]]:
        denominator = system.denominators[system.ratios[:, 0].tolist().index(unbounded[0])]
        return f"The denominator {denominator} may vanish. Add a constraint that keeps it away from zero."
    term = shortened(written(system, Polynomial.variable(system.names[unbounded[0]])))
    return f"The term {term} grows without limit on the set. Add a constraint that keeps its argument from that."


def written(system: System, polynomial: Polynomial, depth: int = 0) -> str:
    """The polynomial as text, with its links written out."""

    def meaning(found: re.Match[str]) -> str:
        if depth > _DEEPEST or found[0] not in system.names:
            return "..."
        link = system.links[system.names.index(found[0]) - system.users_variables]
        parts = [shortened(written(system, part, depth + 1)) for part in link.arguments]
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
