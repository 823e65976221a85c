"""`grade`: the faults of a front that another tool found."""

from polypareto.answers.answer import Answer
from polypareto.decisions.grading import Grade, grade_against
from polypareto.decisions.their_points import read_points
from polypareto.errors import InputError
from polypareto.model.players import Game
from polypareto.model.problem import Problem
from polypareto.runtime.progress import Listener
from polypareto.solving.conflict import unexplained


def grade(
    against: Problem | Answer,
    points: object,
    *,
    tol: float | None = None,
    time_limit: float | None = None,
    solver: str = "auto",
    progress: Listener | bool | None = None,
) -> Grade:
    """Grade a table of points against a front, or against a problem, which is then solved with the other arguments.

    The table is a file, an array or a data frame, with a column for each variable or else for each objective.

    >>> circle = Problem(maximize=["x", "y"], subject_to="x^2 + y^2 <= 1")
    >>> found = grade(circle, {"x": [0.707, 0.9, 0.5], "y": [0.708, 0.9, 0.5]})
    >>> found.infeasible, list(found.dominated)
    ({1: "it breaks 'x^2 + y^2 <= 1' by 0.62"}, [2])
    """
    problem = against.problem if isinstance(against, Answer) else against
    if not isinstance(problem, Problem):
        raise InputError(f"expected a problem or its answer, not {type(against).__name__}")
    if isinstance(problem, Game):
        raise InputError("a game has equilibria, and no front")
    theirs = read_points(problem, points)  # first, so that a bad table costs no solve
    if isinstance(against, Answer):
        return grade_against(against, theirs)
    from polypareto.solving.front import solve  # a saved front is graded without loading the search

    with unexplained():
        return grade_against(solve(problem, tol=tol, time_limit=time_limit, solver=solver, progress=progress), theirs)
