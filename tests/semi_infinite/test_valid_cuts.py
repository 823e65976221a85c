"""Cuts rest on true parameters, verdicts on no unit, and a run that is cut short keeps what it has."""

from fractions import Fraction

import pytest
from hypothesis import strategies as st

import polypareto as pp
from polypareto.runtime.budget import Overdue
from polypareto.semi_infinite.exchange import Exchange
from polypareto.semi_infinite.true_points import TruePoints
from tests.occurrence import occurring

BOX = ["x^2 <= 400", "y^2 <= 400"]
FRAMES = st.tuples(st.sampled_from(["1e-9", "1", "1e9"]), st.sampled_from([0, 2020]))


def on_circle(square, a, b, box=(), **options):
    ring = pp.for_all("u v", where=f"u^2 + v^2 == {square}", require="u*x + v*y <= 1")
    return pp.solve(pp.Problem(maximize=f"{a}*x + {b}*y", subject_to=[ring, *box]), **options)


@occurring(12, st.sampled_from([1, 2, 3, 5, 7]), st.integers(1, 9), st.integers(-9, 9), examples=12)
def test_a_bound_from_a_circle_is_safe(square, a, b):
    answer = on_circle(square, a, b, BOX if square in (3, 7) else ())  # those two have no rational point
    assert answer.proof == "safe" and Fraction(answer.bound) ** 2 * square >= a * a + b * b
    return answer.status == "optimal"


def test_irrational_parameters_and_no_box_leave_a_radius():
    answer = on_circle(3, 1, 2)
    assert answer.status == "optimal" and answer.proof == "numerical" and answer.safe_radius >= 1e9


def test_a_ratio_at_an_irrational_parameter():
    block = pp.for_all("t", where="t^2 == 2", require="x/(t + 3) >= 1")
    answer = pp.solve(pp.Problem(minimize="x", subject_to=["0 <= x <= 9", block]))
    assert answer.status == "optimal" and answer.proof == "safe" and (Fraction(answer.bound) - 3) ** 2 <= 2


def test_a_pole_and_a_near_miss_are_not_in_the_set():
    def near(where, value):
        (block,) = pp.Problem(minimize="x", subject_to=pp.for_all("t", where=where, require="x >= t")).for_all
        return TruePoints(["t"], block.where).near((Fraction(value),))

    assert near("3*t == 1", 1 / 3).centre == (Fraction(1, 3),)
    assert near(["3*t == 1", "1/(3*t - 1) <= 5"], 1 / 3) is None
    assert near("(t^2 - 2)^2 + 1e-40 <= 0", 2**0.5) is None


@pytest.mark.parametrize(("start", "is_unbounded"), [("0.1", True), ("0.1 - 1e-12", False)])
def test_a_curve_must_hold_exactly(start, is_unbounded):
    block = pp.for_all("t", where=f"{start} <= t <= 1", require="x*(t - 0.1) >= -1")
    assert (pp.solve(pp.Problem(maximize="x", subject_to=block), time_limit=10).status == "unbounded") is is_unbounded


@occurring(20, FRAMES, FRAMES, st.integers(1, 9), st.booleans(), examples=20)
def test_no_verdict_depends_on_units_or_offsets(of_x, of_t, tenths, is_bounded):
    x, t = "(x/{} - {})".format(*of_x), "(t/{} - {})".format(*of_t)
    block = pp.for_all("t", where=[f"0 <= {t} <= 1"] * is_bounded, require=f"{t}^2 - {tenths}/5*{t} + {x} >= 0")
    answer, value = pp.solve(pp.Problem(minimize=x, subject_to=block)), Fraction(tenths, 10) ** 2
    assert answer.status not in ("infeasible", "unbounded") and (answer.f >= value - 1e-8).all()
    assert answer.bound is None or answer.bound <= value
    return answer.status == "optimal"


def test_an_overdue_round_keeps_the_points_so_far(monkeypatch):
    def overdue(self, every_minimizer):
        raise Overdue

    monkeypatch.setattr(Exchange, "_round", overdue)
    answer = on_circle(1, 3, 4, method="search")
    assert answer.status == "approximate" and answer.f[0, 0] == pytest.approx(5)
