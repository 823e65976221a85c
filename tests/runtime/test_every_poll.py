"""Every kind of problem and question, under a budget that expires at each place where it is polled, in turn."""

import sys
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import polypareto as pp
from polypareto.runtime.budget import Budget
from polypareto.search.tree.ends import Ends
from soak.families import FAMILIES, mixed_integer
from soak.judges import faults
from soak.trial import Trial

EXAMPLES = Path(__file__).parents[2] / "examples"
LIMIT = 1000.0
LONGEST_RUN = 5000  # polls: a place that comes later than this is not reached
MOST_POLLS_AFTER = 5000  # of a run whose budget is long overdue
SHRUNK = ("convex_chains", "convex_fronts", "box_quadratics")  # they are solved once for each place
NAMES = [f"x{k}" for k in range(13)]  # the fewest variables that the search treats as many


class Clock:
    """Stands still until it has been read `expiry` times, and notes where each place first reads it."""

    def __init__(self, expiry=LONGEST_RUN, is_overdue=True):
        self.expiry, self.is_overdue, self.readings, self.places = expiry, is_overdue, 0, {}

    def __call__(self):
        self.readings += 1
        if self.readings >= self.expiry:
            return LIMIT * 1.001 + self.is_overdue * (LIMIT + self.readings)
        frame = sys._getframe(1)
        while frame.f_code.co_filename.endswith(("budget.py", "polynomial.py")):
            frame = frame.f_back
        self.places.setdefault((frame.f_code, frame.f_lineno), self.readings)
        return 0.0


def answers_cut_short(ask, monkeypatch):
    """Alternately the work may end by itself, and is ended by force."""
    monkeypatch.setattr(Budget, "clock", survey := Clock())
    ask(time_limit=LIMIT)
    expiries = sorted(survey.places.values())[1:]  # the first reading starts the budget
    assert expiries
    for turn, expiry in enumerate(expiries):
        monkeypatch.setattr(Budget, "clock", clock := Clock(expiry, is_overdue=turn % 3 > 0))
        answer = ask(time_limit=LIMIT)
        assert not clock.is_overdue or clock.readings < expiry + MOST_POLLS_AFTER
        yield answer


@pytest.mark.parametrize("family", FAMILIES)
def test_no_kind_of_problem_makes_a_false_claim(family, monkeypatch):
    if family in SHRUNK:
        monkeypatch.setattr(mixed_integer, "_names", lambda *_: NAMES)
    trial, stopped = Trial(family, 1), 0
    for answer in answers_cut_short(trial.ask, monkeypatch):
        assert not list(faults(trial.case, trial.units, answer))
        stopped += answer.stopped == "time limit"
    assert stopped


def test_a_front_whose_ends_were_cut_short_says_so(monkeypatch):
    trial = Trial("catalogue_fronts", 1)
    assert trial.ask(LIMIT).stopped == "finished"
    settle, clock = Ends.settle, Clock(expiry=np.inf, is_overdue=False)
    monkeypatch.setattr(Budget, "clock", clock)
    monkeypatch.setattr(Ends, "settle", lambda ends: setattr(clock, "expiry", 0) or settle(ends))
    answer = trial.ask(LIMIT)
    assert (answer.status, answer.stopped) == ("optimal", "time limit")


ARC = pp.Problem(minimize=["x", "y"], subject_to=["x^2 + y^2 >= 1", "0 <= x <= 1", "0 <= y <= 1"])
OPEN = pp.Problem(minimize=["x^2", "(x - 2)^2"])
WELLS = pp.Problem(minimize="x^4 - 2*x^2", subject_to="x^2 <= 4")
QUESTIONS = {
    "solve": partial(pp.solve, ARC, tol=0.02),
    "certify": partial(pp.solve, WELLS, certify=True),
    "clarabel": partial(pp.solve, WELLS, solver="clarabel"),
    "semidefinite": partial(pp.solve, pp.read(EXAMPLES / "eigenvalue.dat-s"), solver="clarabel"),
    "bound": partial(pp.bound, WELLS, 2),
    "tight": partial(pp.bound, WELLS, 3, tight=True),
    "chebyshev": partial(pp.point, ARC, "chebyshev"),
    "epsilon": partial(pp.point, ARC, "epsilon"),
    "check": partial(pp.check, ARC, [0.8, 0.8]),
    "weights": partial(pp.weights, OPEN),
    "through": partial(pp.weights, OPEN, through=[1, 1]),
    "exists": partial(pp.exists, pp.Problem(minimize=["x", "y"], subject_to="x >= 0")),
    "curve": partial(pp.curve, OPEN.changed(constraints=WELLS.constraints), degree=2),
}


@pytest.mark.parametrize("name", QUESTIONS)
def test_a_question_cut_short_says_so_or_agrees_with_the_whole_answer(name, monkeypatch):
    whole, stopped = QUESTIONS[name](), 0
    for answer in answers_cut_short(QUESTIONS[name], monkeypatch):
        stopped += answer.stopped == "time limit"
        assert answer.status in (whole.status, "approximate", "unknown")
        assert answer.status == whole.status or answer.stopped == "time limit"
        assert answer.pareto in (whole.pareto, None) and answer.weakly_pareto in (whole.weakly_pareto, None)
        if answer.bound is not None and whole.f.shape == (1, 1):
            assert answer.bound <= whole.f[0, 0] + 1e-7
        if answer.status == "optimal" and answer.value is not None:
            assert np.isclose(answer.value, whole.value, atol=1e-5)
    assert stopped
