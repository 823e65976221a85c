"""Whether a requirement holds all along a curve that leaves for infinity."""

from polypareto.algebra.expressions.substitution import substitute
from polypareto.algebra.polynomials.graph import nodes_in
from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.claims.escape_curve import EscapeCurve
from polypareto.claims.grounds import SAFE, Grounds, weakest
from polypareto.pareto.engine import Engine
from polypareto.reformulate.scaling import normalized
from polypareto.semi_infinite.requirement import Requirement
from polypareto.verifier.curve import by_power

_TOLERANCE = 1e-9


def holds_along(requirement: Requirement, curve: EscapeCurve, engine: Engine) -> Grounds | None:
    """The level of the proof that it holds for all large t, or None if there is none.

    Along the curve the slack is a sum of c_k(y) t^k. Going down the powers, each c_k must be nonnegative on the index
    set until one is positive on all of it.
    """
    index = requirement.index
    # The parameters go by other names meanwhile, since the curve's own are t and s1, s2, ...
    names = [*index.names, *(f for f in nodes_in([requirement.expression.value]) if f.variables <= set(index.names))]
    hidden = {name: Polynomial.variable(f"parameter {name}") for name in names}
    restored = {f"parameter {name}": Polynomial.variable(name) for name in names}
    parts = by_power(substitute(requirement.expression.polynomial, {**curve.coordinates, **hidden}))
    if requirement.expression.poles or any(not part.variables <= restored.keys() for part in parts.values()):
        return None
    proof: Grounds | None = SAFE
    for power in sorted(parts, reverse=True):
        coefficient = normalized(substitute(parts[power], restored))[0]
        outcome = index.minimum(coefficient, _TOLERANCE, engine)
        if outcome.bound is not None and outcome.bound >= 0:
            proof = weakest(proof, outcome.proof)
            if outcome.bound > 0 and index.is_boxed:
                return proof
        elif not index.is_plainly_nonnegative(coefficient):
            return None
    return None if requirement.is_strict else proof
