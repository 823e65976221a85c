"""A small box of a problem, enlarged exactly, so that no tolerance in it depends on the user's units or offsets."""

from fractions import Fraction

import numpy as np

from polypareto.algebra.expressions.evaluator import Evaluator
from polypareto.algebra.expressions.expression import Constraint, Expression
from polypareto.algebra.expressions.substitution import substitute_in
from polypareto.algebra.polynomials.constants import with_numbers
from polypareto.algebra.polynomials.graph import functions_in, seen_through
from polypareto.algebra.polynomials.polynomial import ONE, Polynomial
from polypareto.conic.program import Floats
from polypareto.errors import InputError
from polypareto.model.derived import condition, continuous_problem, expression_of, minimized, within
from polypareto.model.problem import Problem
from polypareto.reformulate.scaling import Scaling, normalized

_SHARES = (-1.0, -0.37, 0.61, 1.0)  # of the radius; uneven, so that no period or symmetry hides the variation
_FINEST = 1e-7  # of the terms: the values of functions are rounded, so a smaller change is not enlarged further


class Zoom:
    """One objective near a point, in variables from -1 to 1, less its value there and scaled to vary by about 1.

    Whole numbers are only shifted. One with a radius below 1 stays as the point has it, and so does any variable whose
    radius is zero. Some variable must move.
    """

    def __init__(self, problem: Problem, centre: Floats, radius: Floats) -> None:
        names, self._centre = problem.variables, centre
        # Powers of two keep the exact numbers short.
        is_whole = np.isin(names, list(problem.discrete))
        self._radius = np.where(is_whole, radius >= 1, np.exp2(np.ceil(np.log2(radius))))
        self._radius[np.isin(names, list(problem.choices))] = 0.0
        self._moving = np.flatnonzero(self._radius > 0)
        moved, free = Scaling(names, centre, self._radius).replacements, [names[i] for i in self._moving]
        constraints = [
            Constraint(substitute_in(c.expression, moved), c.relation, c.text)
            for c in problem.constraints
            if c.expression.variables.intersection(free)
        ]
        reach = np.where(is_whole, radius, 1.0)[self._moving]
        constraints += within(free, -reach, reach)
        constraints += [condition(side) for x in problem.binary.intersection(free) for side in (moved[x], 1 - moved[x])]
        goal = substitute_in(minimized(problem)[0], moved)
        goal = _levelled_by_samples(goal, free, reach) if functions_in([goal.value]) else _levelled(goal)
        zoomed = continuous_problem(free, goal, constraints)
        self.problem = zoomed.changed(integer=[name for name in free if name in problem.discrete])

    def lengths(self, lengths: Floats) -> Floats:
        """Lengths along the original problem's variables, in this one's."""
        return lengths[self._moving] / self._radius[self._moving]

    def restore(self, u: Floats) -> Floats:
        """The original problem's points, for rows of this one's."""
        x = np.tile(self._centre, (len(u), 1))
        x[:, self._moving] += self._radius[self._moving] * u[:, : len(self._moving)]
        return x


def _levelled_by_samples(goal: Expression, names: list[str], reach: Floats) -> Expression:
    """The coefficients of functions do not tell how much they vary, so values along the axes do."""
    evaluator, centre = Evaluator([goal], names), np.zeros(len(names))
    values = evaluator.values(np.vstack([centre, *(np.diag(share * reach) for share in _SHARES)]))[:, 0]
    if not np.isfinite(values[0]):
        raise InputError("the objective is not defined at the centre")
    changes = np.abs(values[np.isfinite(values)] - values[0])
    size = max(changes.max(), _FINEST * evaluator.sizes(centre, 0.0)[0]) or 1.0
    return (goal - Fraction(values[0])) * Fraction(2) ** -int(np.rint(np.log2(size)))


def _levelled(goal: Expression) -> Expression:
    """The constant cancels exactly, in the numerator of a single fraction. Raises ZeroDivisionError at a pole."""
    top, bottom = goal.as_fraction()
    top, bottom = (part * (1 / Fraction(with_numbers(bottom).constant_term)) for part in (top, bottom))
    above, below = (Polynomial({m: c for m, c in p.terms.items() if not seen_through(dict(m))}) for p in (top, bottom))
    change = top * below - bottom * above
    change *= 1 / Fraction(normalized(with_numbers(change))[1])
    return expression_of(change) if bottom == ONE else expression_of(change) / expression_of(bottom)
