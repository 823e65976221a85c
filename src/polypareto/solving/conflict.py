"""Why a problem is infeasible: the step that follows an infeasible answer, and adds `conflict` and `remedies` to it."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from polypareto.answers.answer import Answer
from polypareto.statuses import Status

_IS_WANTED: ContextVar[bool] = ContextVar("conflict", default=True)


def with_conflict(answer: Answer, time_limit: float | None = None, solver: str = "auto") -> Answer:
    """The answer with its conflict, if it is infeasible. The time limit is that of the question, and partly spent."""
    if answer.status != Status.INFEASIBLE or not _IS_WANTED.get():
        return answer
    from polypareto.solving.conflict_search import explained  # which a feasible problem does not wait for

    return explained(answer, time_limit, solver)


@contextmanager
def unexplained() -> Iterator[None]:
    """A block, or a decorator, for a question that calls `solve` for its own ends and would not show a conflict."""
    token = _IS_WANTED.set(False)
    try:
        yield
    finally:
        _IS_WANTED.reset(token)
