"""The KKT conditions of a quadratic program as linear equations and products l_j s_j = 0 of nonnegative variables.

The tree of linear programs branches on such products, far faster than faces can be built one by one.
"""

from polypareto.algebra.polynomials.matrices import dot
from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.equilibria.agent import Agent
from polypareto.equilibria.faces import Conditions


def is_quadratic_program(agent: Agent) -> bool:
    """Whether the gradient and the constraints are linear in all variables. Every optimum is then a KKT point."""
    parts = [*agent.gradient, *(side.polynomial for side in agent.sides)]
    return agent.is_rational and all(part.degree <= 1 for part in parts)


def complementarity_of(agent: Agent, stem: str) -> Conditions:
    """`stem` starts the names of the multipliers and the slacks."""
    names = [f"{stem}{j}" for j in range(len(agent.sides))]
    multipliers, signs = [*map(Polynomial.variable, names)], list[Polynomial]()
    zero = [
        part - dot(multipliers, [side.gradient[i] for side in agent.sides]) for i, part in enumerate(agent.gradient)
    ]
    for j, (multiplier, side) in enumerate(zip(multipliers, agent.sides, strict=True)):
        if side.is_equation:
            continue
        slack = side.polynomial
        if len(slack.terms) > 1:
            names.append(f"{stem}slack{j}")
            slack = Polynomial.variable(names[-1])
            zero.append(slack - side.polynomial)
        zero.append(multiplier * slack)
        signs += [multiplier, slack]
    return Conditions(zero, signs, tuple(names))
