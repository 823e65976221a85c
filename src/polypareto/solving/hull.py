"""`hull`: the convex hull of the values that feasible points reach or beat."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations
from math import ceil, inf, sqrt
from typing import TYPE_CHECKING

from polypareto.errors import InputError
from polypareto.model.derived import derive, minimized, signs_of
from polypareto.model.hull import Description, Placement
from polypareto.model.problem import Problem
from polypareto.pareto.nie_yang.course import applies_to, support_of
from polypareto.pareto.nie_yang.description import describe, least_order, outline, place
from polypareto.runtime.budget import Overdue
from polypareto.search import Settings
from polypareto.solving.arguments import check_problem, checked_vector
from polypareto.solving.question import running

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_ROWS = 500  # of the moment matrix, whose entries are all written out
_MOST_DRAWN = 4  # objectives


@dataclass(frozen=True, kw_only=True)
class Hull(Description):
    """The description of a problem's hull, which can place a value and draw itself."""

    problem: Problem = field(repr=False)
    solver: str = field(repr=False)

    def __repr__(self) -> str:
        return f"<Hull: order {self.order}, {'exact' if self.exact else 'outer'}>"

    def locate(self, value: Sequence[float], tol: float = 1e-4) -> Placement:
        """Say whether a value of the objectives lies inside the hull, outside it, or within `tol` of its edge."""
        names = [goal.name for goal in self.problem.objectives]
        target = checked_vector(value, "values", "objective", names) * signs_of(self.problem)
        with running(settings := Settings(tolerance=tol, solver=self.solver), None) as context:
            try:
                return place(self.problem, self.order, target, settings.tolerance, context)
            except Overdue:
                return Placement("unknown", -inf, inf)

    def plot(self, path: str | os.PathLike[str] | None = None) -> "Figure":
        """Draw the edge of the described set for each pair of objectives, and save or show the picture."""
        from polypareto.display.pictures import picture
        from polypareto.report.hull import draw_hull

        goals, objectives = self.problem.objectives, minimized(self.problem)
        if not 2 <= len(goals) <= _MOST_DRAWN:
            raise InputError(f"a picture of the hull needs 2 to {_MOST_DRAWN} objectives, and there are {len(goals)}")
        pairs = list(combinations(range(len(goals)), 2))
        with running(Settings(solver=self.solver), None) as context:
            try:
                outlines = [
                    outline(derive(self.problem, [objectives[i] for i in p]), self.order, context) for p in pairs
                ]
            except Overdue:  # with no time limit, only Ctrl-C ends the work
                raise KeyboardInterrupt from None
        with picture(f"The convex hull of the values, at order {self.order}", path) as figure:
            columns = ceil(sqrt(len(pairs)))
            for number, (pair, (lines, values)) in enumerate(zip(pairs, outlines, strict=True), 1):
                axes = figure.add_subplot(ceil(len(pairs) / columns), columns, number)
                draw_hull(axes, [goals[i] for i in pair], lines, values)
            figure.axes[0].legend(fontsize=8)
        return figure


def hull(problem: Problem, order: int | None = None, *, solver: str = "auto") -> Hull:
    """Describe by moments the convex hull of the values that feasible points reach or beat (Nie and Yang, 3.2).

    The described set holds the hull, and shrinks as the order rises. By default the order is the least one.

    >>> disc = hull(Problem(minimize=["x", "y"], subject_to="x^2 + y^2 <= 1"))
    >>> disc.exact, disc.means, disc.locate([-0.6, -0.8]).where
    (True, ('y_1_0', 'y_0_1'), 'boundary')
    """
    check_problem(problem, "hull")
    settings = Settings(solver=solver, order=order)
    if not applies_to(problem):
        raise InputError(
            "hull needs polynomials with rational coefficients in continuous variables, and no strict constraint"
        )
    least = least_order(problem)
    if (order := settings.order or least) < least:
        raise InputError(f"order {order} is too low for this problem's degrees; the least order is {least}")
    with running(settings, None) as context:
        size = support_of(problem).size(order)
        if max(size.blocks) > _MOST_ROWS or not context.can_afford(size):
            raise InputError(f"the description of order {order} is too large: it has {size.unknowns:,} moments")
        return Hull(**vars(describe(problem, order, context)), problem=problem, solver=solver)
