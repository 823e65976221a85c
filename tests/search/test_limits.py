"""Budgets, and what a search says when one of them ends it."""

import numpy as np
import pytest

import polypareto as pp
from polypareto.runtime.budget import Budget
from polypareto.search.context import Context
from polypareto.search.global_search import minimize
from polypareto.search.heuristics import neighbourhood
from polypareto.search.pipeline import presolve_problem
from polypareto.statuses import Stop

CAMEL = pp.Problem(minimize="(4 - 2.1*x^2 + x^4/3)*x^2 + x*y + (4*y^2 - 4)*y^2", subject_to=["x^2 <= 9", "y^2 <= 4"])
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def test_a_child_is_spent_with_its_parent_but_not_the_other_way():
    parent = Budget(100.0)
    first, second = parent.child(0.25), parent.child()
    first.stop(Stop.NODE_LIMIT)
    assert first.time_limit == 25 and first.is_spent() and not parent.is_spent() and not second.is_spent()
    parent.stop(Stop.INTERRUPTED)
    assert second.is_spent() and second.reason == "interrupted"


def test_a_node_limit_is_reported_as_one():
    outcome = minimize(CAMEL, Context().at_order(1).limited(3), 1e-6)
    assert outcome.stopped == "node limit" and "memory" not in outcome.remark


def test_the_fallback_of_certify_shares_the_budget(monkeypatch):
    budgets, start = [], Budget.__init__
    problem = pp.Problem(minimize=["x", "y"], subject_to=["x + y >= 1", "x >= 0", "y >= 0"])
    pp.solve(CAMEL)
    monkeypatch.setattr(Budget, "__init__", lambda self, *given: budgets.append(given) or start(self, *given))
    assert pp.solve(problem, certify=True, time_limit=50).status == "optimal"
    assert [given for given in budgets if len(given) < 3] == [(50,)]


@pytest.mark.parametrize(
    ("problem", "certify"), [(CAMEL, True), (pp.Game([pp.Player("q", minimize="(q - 1)^2")]), False)]
)
def test_idle_workers_are_mentioned(problem, certify):
    assert "not shared among workers" in pp.solve(problem, certify=certify, workers=2).message
    assert "workers" not in pp.solve(problem, certify=certify).message


def test_integer_local_search_goes_on_after_its_turn(monkeypatch):
    for name, visits in {"_FIRST_VISITS": 0, "_FOR_A_TURN": 5, "_FOR_A_POINT": 0}.items():
        monkeypatch.setattr(neighbourhood, name, visits)
    presolved = presolve_problem(pp.Problem(minimize="x", subject_to="0 <= x <= 100", integer="x"), Context())
    presolved.primal.offer(np.array([100.0]))
    search, best = neighbourhood.NeighbourhoodSearch(presolved.primal), []
    for _ in range(3):
        search.extend()
        best.append(presolved.archive.f[0, 0])
    assert best == [95, 90, 85]
