"""Tolerances by value and by objective, against every point of small problems."""

import itertools
import json
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polypareto as pp
from polypareto.model.gap import Units
from polypareto.model.tolerances import Tolerances, read_tolerance
from polypareto.report.summary import summary

DECADES = pp.Problem(minimize={"error": "1/x^4", "cost": "x^2"}, subject_to="1 <= x <= 100")


def shortfall(answer, values, amounts=0.0, shares=0.0):
    """The most by which minimized values beat the answer, in multiples of what is allowed."""
    f = answer.f * [1 if goal.sense == "minimize" else -1 for goal in answer.problem.objectives]
    allowed = np.maximum(amounts, np.multiply(shares, np.abs(f)))
    return max(((f - value) / allowed).max(axis=1).min() for value in values)


def along_decades():
    x = np.geomspace(1, 100, 3000)
    return np.column_stack([x**-4, x**2])


def test_a_share_of_each_value_holds_over_eight_decades():
    answer = pp.solve(DECADES, tol="2%")
    assert (answer.status, answer.tolerance) == ("optimal", 0.02) and len(answer.f) < 1000
    assert shortfall(answer, along_decades(), shares=answer.gap) <= 1
    assert "%" in summary(answer) and not answer.message


def test_the_gap_times_the_ranges_stays_true():
    answer = pp.solve(pp.Problem(minimize=["1000 + x", "1000 + (1 - x)^2"], subject_to="0 <= x <= 1"), tol="1%")
    x = np.linspace(0, 1, 500)
    assert answer.status == "optimal" and len(answer.f) < 10
    assert shortfall(answer, 1000 + np.column_stack([x, (1 - x) ** 2]), answer.gap * np.array(answer.ranges)) <= 1


@pytest.mark.parametrize("tol", ["cost=30, error=5%", {"cost": 30, "error": "5%"}])
def test_each_objective_has_its_own_tolerance(tol):
    answer = pp.solve(DECADES, tol=tol)
    assert answer.status == "optimal" and answer.gap <= answer.tolerance == 1
    assert shortfall(answer, along_decades(), [0, 30], [0.05, 0]) <= answer.gap


def test_an_amount_far_below_the_range_takes_a_further_pass():
    problem = pp.Problem(minimize={"a": "x", "b": "1 - x"}, subject_to="0 <= x <= 1")
    answer = pp.solve(problem, method="search", tol="a=5e-5,b=5e-5")
    assert answer.status == "optimal" and np.diff(np.sort(answer.f[:, 0])).max() <= 1e-4


def test_a_front_through_zero_gets_a_floor_that_the_answer_states():
    answer = pp.solve(pp.Problem(minimize=["x^2", "(x - 2)^2 - 1"], subject_to="-1 <= x <= 3"), tol="1%")
    x = np.linspace(0, 2, 2001)
    assert answer.status == "optimal" and (answer.tolerance * answer.units.least < 1e-5).all()
    assert shortfall(answer, np.column_stack([x**2, (x - 2) ** 2 - 1]), *(answer.gap * np.array(answer.units))) <= 1
    assert "near zero" in summary(answer)


def test_the_note_on_decades_comes_only_where_it_helps():
    assert "--tol 1%" in pp.solve(DECADES).message
    assert not pp.solve(pp.Problem(minimize=["x^2", "(x - 2)^2"], subject_to="-1 <= x <= 3")).message


def test_a_gear_train_has_its_best_error_at_every_size():
    teeth = ["a", "b", "c", "d"]
    goals = {"error": "(1/2.931 - a*b/(c*d))^2", "size": "max(a, b, c, d)"}
    answer = pp.solve(
        pp.Problem(minimize=goals, subject_to=[f"12 <= {x} <= 26" for x in teeth], integer=teeth), tol="1%"
    )
    a, b, c, d = np.array(list(itertools.product(range(12, 27), repeat=4))).T
    errors, sizes = (1 / 2.931 - a * b / (c * d)) ** 2, np.max([a, b, c, d], axis=0)
    best = [(errors[sizes <= size].min(), size) for size in range(12, 27)]
    assert answer.status == "optimal" and shortfall(answer, np.array(best), shares=0.01) <= 1


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(1, 3), st.sampled_from([0.01, 0.1, 0.4]), st.booleans())
def test_no_feasible_point_beats_a_gap_in_any_units(seed, count, share, is_certified):
    random, x = np.random.default_rng(seed), pp.variables("x", 3)
    grid = np.array(list(itertools.product(range(-3, 4), repeat=3)))
    scales, senses = 10.0 ** random.integers(-3, 4, count), random.choice([-1, 1], count)
    slopes, offsets = random.integers(-4, 5, (count, 2, 3)), random.integers(-9, 10, count)

    def value(k, at):
        return scales[k] * ((at @ slopes[k, 0] + 1) ** 2 + at @ slopes[k, 1] + offsets[k])

    goals = {sense: {f"f{k}": sense * value(k, x) for k in range(count) if senses[k] == sense} for sense in (1, -1)}
    problem = pp.Problem(minimize=goals[1], maximize=goals[-1], subject_to=[x >= -3, x <= 3], integer=x)
    tol = {f"f{k}": f"{100 * share:g}%" if random.random() < 0.7 else 20 * share * scales[k] for k in range(count)}
    answer = pp.solve(problem, tol=tol, certify=is_certified)
    values = np.column_stack([value(int(name[1:]), grid) for name in answer.objectives])
    assert answer.status == "optimal"
    assert shortfall(answer, values + 1e-12 * np.abs(values), *((answer.gap + 1e-9) * np.array(answer.units))) <= 1


@pytest.mark.parametrize(
    "problem, tol",
    [
        (DECADES, "10%"),
        (DECADES, "cost=500,error=20%"),
        (pp.Problem(minimize="(x^2 - 1)^2 + x/10 + 0.11", subject_to="-2 <= x <= 2"), "0.1%"),
        (
            pp.Problem(minimize=["x + 1", "y + 1"], subject_to=["x + 2*y >= 2", "2*x + y >= 2", "x >= 0", "y >= 0"]),
            "1%",
        ),
    ],
)
def test_a_certificate_covers_them_and_no_finer_units(problem, tol, tmp_path):
    answer = pp.solve(problem, tol=tol, certify=True)
    answer.save(path := tmp_path / "proof.json")
    assert (answer.status, answer.proof) == ("optimal", "exact") and "feasible" in pp.verify(path)
    assert np.array_equal(pp.load(path).units, answer.units)
    if answer.upper_image is None:
        finer = replace(answer, units=answer.units.over(30), ranges=np.divide(answer.ranges, 30))
        with pytest.raises(pp.NotVerified):
            pp.verify(finer)
    with pytest.raises(pp.NotVerified, match="largest units"):
        pp.verify(replace(answer, ranges=np.divide(answer.ranges, 2)))


def test_a_method_that_knows_only_ranges_is_run_until_it_meets_them():
    block = pp.for_all("y", where="0 <= y <= 1", require="x >= y*(1 - y)/100")
    answer = pp.solve(pp.Problem(minimize="x", subject_to=["0 <= x <= 1", block]), tol="1%")
    assert answer.status == "optimal" and 0.99 * answer.f[0, 0] <= answer.bound <= 0.0025


def test_damaged_units_are_refused(tmp_path):
    replace(pp.solve(DECADES, tol="20%"), units=Units(np.ones(2), np.ones(2))).save(path := tmp_path / "result.json")
    saved = json.loads(path.read_text())
    path.write_text(json.dumps(saved | {"units": saved["units"][:1]}))
    with pytest.raises(pp.InputError, match="for each objective"):
        pp.load(path)


@pytest.mark.parametrize(
    "tol, cause",
    [
        ("one percent", "cannot be read"),
        ("80%", "to 50%"),
        ("0%", "to 50%"),
        ("mass=3", "no objective; they are error, cost"),
        ("cost=-1", "positive amount"),
        ("cost=1,cost=2", "twice"),
        ("cost=1,error", "cannot be read"),
        ({"cost": True}, "positive amount"),
        ({}, "names no objective"),
    ],
)
def test_a_bad_tolerance_gets_its_cause(tol, cause):
    with pytest.raises(pp.InputError, match=cause):
        pp.solve(DECADES, tol=tol)


@given(
    st.lists(st.sampled_from(["a", "b", "=", ",", "%", " ", "1", "0", ".", "e", "-", "999", "é", "\n"])).map("".join)
)
def test_any_text_is_read_or_refused(text):
    try:
        found = read_tolerance(text, ["a", "b"], 1e-3, False)
    except pp.InputError as error:
        assert "tolerance" in str(error)
    else:
        kinds = [found.amounts, found.of_value, found.of_range] if isinstance(found, Tolerances) else [[1]]
        assert (np.count_nonzero(kinds, axis=0) == 1).all()


def test_a_tiny_objective_is_not_taken_for_zero():
    problem = pp.Problem(minimize="1e-9*((x^2 - 1)^2 + x/10 + 1)", subject_to="-2 <= x <= 2")
    answer = pp.solve(problem, tol="1%")
    assert answer.status == "optimal" and answer.bound >= 0.99 * answer.f[0, 0]
    reply = pp.Player("y", minimize="(y - 1 + x)^2", subject_to="-2 <= y <= 2")
    leader = pp.Bilevel(follower=reply, minimize="1e-9*((x - 1/4)^2 + y^2 + 1)", subject_to="0 <= x <= 1")
    found = pp.solve(leader, tol="1%")
    assert found.units.least[0] < 1e-8 and (found.status == "optimal") == (found.bound >= 0.99 * found.f[0, 0])


def test_a_front_with_for_all_that_touches_zero_closes():
    block = pp.for_all("t", where="0 <= t <= 1", require="t*x + (1 - t)*y >= t*(1 - t)")
    answer = pp.solve(pp.Problem(minimize=["x", "y"], subject_to=["0 <= x <= 1", "0 <= y <= 1", block]), tol="20%")
    t = np.linspace(0, 1, 300)
    assert answer.status == "optimal"
    assert shortfall(answer, np.column_stack([t**2, (1 - t) ** 2]), *(answer.gap * np.array(answer.units))) <= 1
