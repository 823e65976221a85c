import pytest
from model.samples import make_answer, simplex_answer

import polypareto as pp
from polypareto.report.summary import summary


@pytest.mark.parametrize(("objectives", "points", "variables"), [(2, 3000, 2), (3, 50, 500), (40, 5, 1), (1, 1, 1000)])
def test_a_large_answer_stays_short_and_says_so(objectives, points, variables):
    text = summary(simplex_answer(objectives, points, variables))
    assert len(text.splitlines()) < 60 and max(map(len, text.splitlines())) <= 100
    assert "--out or --json gives all" in text


def test_an_unfinished_search_claims_no_more_than_it_knows():
    text = summary(make_answer(status="approximate", stopped="time limit", gap=None, proof=None, message="Try longer."))
    assert all(words in text for words in ("is not proven", "at the time limit", "no gap proven", "Try longer."))
    assert "Proof" not in text


def test_a_maximum_is_bounded_from_above():
    text = summary(make_answer(pp.Problem(maximize={"area": "x"}), x=[[2]], f=[[2]], bound=2.5, complete=False))
    assert all(words in text for words in ("global maximum", "area = 2", "area <= 2.5", "there may be more"))


def test_a_relaxation_shows_its_value():
    fields = {"x": [], "f": [], "status": "unknown", "bound": -1.5, "relaxation_value": -1.5, "tight": False}
    assert "-1.5, which is not shown to be tight" in summary(make_answer(pp.Problem(minimize="x"), **fields))


def test_the_users_text_is_shown_as_it_is_but_cannot_steer_the_terminal():
    text = summary(simplex_answer(2, 2, title="[bold]{x}[/red] \x1b[2J"))
    assert text.startswith("[bold]{x}[/red] ?[2J\n")
