import itertools
import math

import pytest
from model.samples import make_answer

import polypareto as pp
from polypareto.report.questions import QUESTIONS
from polypareto.report.summary import summary

ONE_POINT = {"x": [[0, 1]], "f": [[0, 1]]}


@pytest.mark.parametrize("question", [question for question in QUESTIONS if question != "curve"])
def test_no_question_borrows_the_wording_of_the_front(question):
    statuses, flags = ("optimal", "approximate", "unknown", "none", "unbounded", "infeasible"), (True, False, None)
    for status, pareto, weakly in itertools.product(statuses, flags, flags):
        answer = make_answer(question=question, status=status, pareto=pareto, weakly_pareto=weakly, **ONE_POINT)
        assert "front" not in summary(answer)


@pytest.mark.parametrize(
    ("fields", "phrases"),
    [
        ({"question": "check", "pareto": False, "weakly_pareto": True}, ["but not Pareto", "beats it", "gain = 1"]),
        ({"question": "check", "status": "unknown", "gap": None}, ["undecided", "tolerance 0.3"]),
        ({"question": "exists", "weakly_pareto": False, "evidence": ["x = t"]}, ["no Pareto point", "Evidence x = t"]),
        ({"question": "point", "pareto": True, "value": 2.5, "ideal": (0, 2)}, ["is Pareto", "2.5 (of the", "0, 2"]),
        ({"question": "weights", "weights": (0.25, 0.75)}, ["Weights  0.25, 0.75"]),
        ({"window": (3, -1)}, ["inside the window", "cost <= 3 and gain >= -1"]),
        ({"window": (3, -math.inf)}, ["with cost <= 3\n"]),
    ],
)
def test_the_summary_states_what_was_found(fields, phrases):
    text = summary(make_answer(**ONE_POINT, **fields))
    assert [phrase for phrase in phrases if phrase not in text] == []


def test_an_infimum_that_is_not_attained_is_not_called_a_minimum():
    text = summary(make_answer(pp.Problem(minimize="x"), x=[[2]], f=[[2]], attained=False))
    assert "infimum" in text and "none reaches it" in text and "minimum" not in text
