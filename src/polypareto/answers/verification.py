"""`verify`: the exact check of a saved result."""

import os

from polypareto.algebra.polynomials.rational import RatioSum
from polypareto.answers.answer import Answer
from polypareto.answers.unread import unread_parts
from polypareto.errors import InputError, NotVerified, naming
from polypareto.files.results.result_json import read_result
from polypareto.files.text import read_text
from polypareto.model.problem import Problem
from polypareto.verifier.claims import verify_answer


def verify(result: Answer | str | os.PathLike[str], problem: Problem | None = None) -> str:
    """Check the certificate of an answer or a saved result in rational arithmetic, and return what it proves.

    The statement ends with the fields that were not checked.
    With `problem`, also confirm that the result is about it. Raises `NotVerified` at the first step that fails.

    >>> import polypareto as pp
    >>> pp.verify(pp.solve(pp.Problem(minimize="x", subject_to="x^2 <= -1"), certify=True))  # doctest: +ELLIPSIS
    'No point meets all the constraints. Not checked: ...; message; ...'
    """
    if not isinstance(result, Answer | str | os.PathLike) or not isinstance(problem, Problem | None):
        raise InputError("verify takes an answer or the path of a saved result, and may take a Problem")
    answer = result if isinstance(result, Answer) else read_result(result)
    text = None if isinstance(result, Answer) else read_text(result)
    with naming("the answer" if isinstance(result, Answer) else os.fspath(result)):
        if problem is not None and (part := _difference(answer.problem, problem)):
            raise NotVerified(f"it is about another problem: the {part} differ")
        return verify_answer(answer, unread=() if text is None else unread_parts(text, answer))


def _difference(saved: Problem, given: Problem) -> str | None:
    """Titles, the names of objectives, and the order and wording of constraints do not count."""

    def parts(problem: Problem) -> dict[str, object]:
        return {
            "kinds of problem": (bool(problem.for_all), bool(problem.players), problem.has_worst_cases),
            "ordering cones": problem.ordering,
            "variables": (problem.variables, problem.integer, problem.binary, dict(problem.choices)),
            "objectives": [(goal.sense, *_plain(goal.expression.value)) for goal in problem.objectives],
            "constraints": {(c.relation, *_plain(c.expression.value)) for c in problem.constraints},
        }

    theirs = parts(given)
    return next((name for name, part in parts(saved).items() if part != theirs[name]), None)


def _plain(value: RatioSum) -> tuple[object, ...]:
    return value.polynomial, frozenset(value.ratios), frozenset(value.poles)
