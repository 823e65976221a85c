"""The remedies of linear conflicts, against SciPy's solver."""

import numpy as np
import pytest
from scipy.optimize import linprog

import polypareto as pp
from polypareto.solving import conflict_search


def test_a_transport_problem_short_of_supply_needs_no_trial_for_its_moves(monkeypatch):
    monkeypatch.delattr(conflict_search, "smallest_move")
    x = np.array(pp.variables(" ".join(f"x{j}" for j in range(12 * 18)))).reshape(12, 18)
    rows = {f"supply_{i}": sum(row) <= 30 for i, row in enumerate(x)}
    rows |= {f"demand_{j}": sum(column) >= 20.25 for j, column in enumerate(x.T)}
    answer = pp.solve(pp.Problem(minimize=x[0, 0], subject_to=[rows, [entry >= 0 for entry in x.flat]]))
    assert answer.conflict == tuple(rows)
    assert {(remedy.move, remedy.least) for remedy in answer.remedies} == {(4.5, 4.5)}
    assert answer.remedies[0].mends_all


def least_move(a, low, high, rows, moved):
    """How far the sides of one row must move for these rows to hold. None if no move does."""
    sides = [([*(s * a[i]), -(i == moved)], s * end) for i in rows for s, end in ((1, high[i]), (-1, low[i]))]
    left, right = zip(*(side for side in sides if np.isfinite(side[1])), strict=True)
    return linprog([0] * a.shape[1] + [1], left, right, bounds=[(None, None)] * a.shape[1] + [(0, None)]).fun


@pytest.mark.parametrize("seed", range(12))
def test_moves_are_the_least_and_their_points_need_no_more(seed):
    rng = np.random.default_rng(seed)
    a = np.vstack([rng.choice([-3, -2, -1, 1, 2, 3], (9, 4)), np.eye(4, dtype=int)])
    low = rng.integers(-6, 7, len(a)).astype(float)
    high = low + rng.choice([0, 1, 5, np.inf, np.inf], len(a))
    x = pp.variables("a b c d")
    forms = [sum(int(c) * v for c, v in zip(row, x, strict=True)) for row in a]
    rows = {
        str(i): f == low[i] if low[i] == high[i] else [f >= low[i], *([f <= high[i]] if high[i] < np.inf else [])]
        for i, f in enumerate(forms)
    }
    answer = pp.solve(pp.Problem(minimize=x[0], subject_to=rows))
    conflict = list(map(int, answer.conflict))
    assert least_move(a, low, high, conflict, None) is None
    for i, remedy in zip(conflict, answer.remedies, strict=True):
        least = least_move(a, low, high, conflict, i)
        assert remedy.move == pytest.approx(least, rel=1e-5) and remedy.least <= least + 1e-9
        misses = np.maximum(low - a @ remedy.x, a @ remedy.x - high) - remedy.move * (np.arange(len(a)) == i)
        assert misses[conflict].max() < 1e-9
