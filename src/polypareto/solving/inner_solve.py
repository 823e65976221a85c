"""A solve that is one step of a larger question, and shares that question's clock and Ctrl-C."""

from collections.abc import Iterable

from polypareto.answers.answer import Answer
from polypareto.model.problem import Problem
from polypareto.runtime.budget import Budget
from polypareto.search import Context
from polypareto.solving.methods import solve_as_asked, view_for
from polypareto.solving.question import Method, pose
from polypareto.statuses import Stop

_STEPS_A_NODE = 4  # a node of the linear tree asks once, and may hold thousands of programs


class Ration(Budget):
    """A budget that is spent once it has been asked so many times, which all long work does between its steps.

    Unlike a node limit, that also bounds the work around a tree. Unlike a clock, it gives the same answer every time.
    """

    def __init__(self, parent: Budget, steps: float) -> None:
        super().__init__(None, steps / _STEPS_A_NODE, parent)
        self.steps, self._most = 0, steps

    def is_spent(self) -> bool:
        self.steps += 1
        if self.steps > self._most and self.reason is None:
            self.stop(Stop.NODE_LIMIT)
        return super().is_spent()


def solve_within(
    context: Context, problem: Problem, start: Iterable[float] | None = None, method: Method = solve_as_asked
) -> Answer:
    """The answer for a problem of any kind, with the context's settings. It may raise `Overdue`.

    `start` is a point worth trying first, which may lack the last coordinates.
    """
    if start is not None:
        problem = problem.as_read((), levels=dict(zip(problem.variables, map(float, start), strict=False)))
    question = pose(problem, context, view_for(problem, context.settings))
    return question.answer(method(question))
