"""Pictures on the user's axes, with marks, overlays and log axes, and with wide gaps."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib import pyplot
from matplotlib.figure import Figure
from model.samples import make_answer, simplex_answer

import polypareto as pp
from polypareto.model.gap import Units
from polypareto.report import boundary
from polypareto.report.overlays import overlays_of
from polypareto.report.view import PLAIN

pytestmark = pytest.mark.filterwarnings("error")


def drawn(answer, **options):
    """The axes after drawing, which renders nothing and so is quick."""
    return answer.plot(ax=Figure().add_subplot(), **options).axes[0]


def key(axes):
    return [text.get_text() for text in (axes.get_legend() or axes.figure.legends[0]).get_texts()]


def front(f, **fields):
    """Of cost, which is minimized, and gain, which is maximized."""
    return make_answer(x=np.zeros((len(f), 2)), f=f, **fields)


def probed(axes, count=600):
    """Values spread over the picture, and whether each is shaded there."""
    places = axes.transAxes.transform(np.random.default_rng(0).random((count, 2)))
    patch = axes.patches[0]
    is_shaded = patch.get_transform().transform_path(patch.get_path()).contains_points(places)
    return axes.transData.inverted().transform(places), is_shaded


def is_behind(values, corners):
    return ((values[:, None, 0] >= corners[:, 0]) & (values[:, None, 1] <= corners[:, 1])).any(axis=1)


@settings(max_examples=25)
@given(st.integers(0, 999), st.sampled_from([0, 1e-6, 1e-2, 0.4, 50]), st.sampled_from([True, False, "cost", "gain"]))
def test_the_shading_is_what_is_proven_on_any_scale(seed, gap, log):
    f = np.sort(10 ** np.random.default_rng(seed).uniform(-5, 3, (6, 2)), axis=0)
    values, is_shaded = probed(drawn(front(f, gap=gap), log=log, overlay=[[1e4, 1e-7]] if seed % 2 else None))
    assert (is_shaded == ~is_behind(values, f - gap * np.ptp(f, axis=0) * [1, -1])).all()


def test_the_boundary_follows_a_tolerance_by_value():
    f = np.geomspace([1e-6, 1], [1, 1e4], 7)
    axes = drawn(replace(front(f, gap=0.5), units=Units(f[0], np.array([1.0, 2.0]))))
    values, is_shaded = probed(axes)
    assert (is_shaded == ~is_behind(values, f * [0.5, 2])).all() and "outside" not in key(axes)[-1]


@pytest.mark.parametrize("options", [{"log": True}, {"log": "f2"}, {"log": False, "overlay": [-900, 5000]}])
def test_the_edges_of_a_linear_front_stay_in_place(options):
    rows = ["0.001 <= x <= 10", "y <= 100*x", "y <= 50 + x"]
    answer = pp.solve(pp.Problem(minimize="x", maximize="y", subject_to=rows))
    values, is_shaded = probed(drawn(answer, **options), 3000)
    facets = answer.upper_image.facets
    assert (is_shaded == (values @ facets[:, :-1].T < facets[:, -1]).any(axis=1)).all() and is_shaded.any()


def test_the_solid_on_log_axes_holds_nothing_that_may_be_feasible():
    answer = simplex_answer(3, 40, gap=1e-4)
    answer, is_log = replace(answer, f=answer.f**3), np.ones(3, bool)
    treads = boundary.empty_solid(answer, 30, boundary.frame(answer, None, is_log), is_log)[0]
    assert len(treads) > 100 and (treads > 0).all()
    assert not (treads.max(axis=1)[:, None] > boundary.moved_points(answer)).all(axis=2).any()


def test_log_axes_are_for_positive_objectives_that_span_three_decades():
    def scales(f, **options):
        axes = drawn(front(f), **options)
        return axes.get_xscale(), axes.get_yscale()

    assert scales([[1, 1], [1000, 999]]) == ("log", "linear")
    assert scales([[2.7e-12, 12], [7e-7, 30], [0.7, 49]]) == ("log", "linear")
    assert scales([[0, -1], [1000, 1e5]]) == ("linear", "linear")
    assert scales([[1, 1], [1000, 999]], overlay=[0, 1]) == scales([[1, 1], [1000, 999]], log=False) == ("linear",) * 2
    assert scales([[1, -1], [2, 1]], log=True) == ("log", "linear")


def test_what_a_solver_leaves_of_a_zero_gets_no_log_axis():
    t = np.linspace(0, 1, 200)
    parabolas = front(np.column_stack([t**2 + 3e-10, -((1 - t) ** 2)]))
    ball = np.abs(np.random.default_rng(0).normal(size=(300, 3))) + 0.05
    ball[np.arange(60), np.arange(60) % 3] = 1e-5
    octant = replace(simplex_answer(3, 300), f=ball / np.linalg.norm(ball, axis=1, keepdims=True))
    assert PLAIN.with_log(parabolas, None).log_columns == PLAIN.with_log(octant, None).log_columns == ()


@pytest.mark.parametrize("objectives", [2, 3, 5])
def test_a_wide_gap_leaves_the_points_their_room_and_is_named(objectives):
    wide, narrow = (drawn(simplex_answer(objectives, 9, gap=gap), log=False) for gap in (9.0, 0.01))
    assert np.ptp(wide.get_ylim()) < 1.5 and key(wide)[1:] == ["the proven boundary lies outside the picture"]
    assert key(narrow)[1:] == ["proven: nothing feasible lies here"]


def test_given_axes_are_neither_shown_nor_closed_and_keep_what_they_hold(monkeypatch, tmp_path):
    monkeypatch.setattr(pyplot, "show", pytest.fail)
    figure, axes = pyplot.subplots()
    try:
        axes.plot([-50, 1], [0, 1], label="mine")
        before = pyplot.get_fignums()
        assert front([[1, 1], [1e4, 2]]).plot(tmp_path / "whole.svg", ax=axes) is figure
        assert pyplot.get_fignums() == before and (tmp_path / "whole.svg").exists()
    finally:
        pyplot.close(figure)
    assert axes.get_xscale() == "linear" and axes.get_xlim()[0] < -50 and key(axes)[:2] == ["mine", "feasible point"]


def test_a_log_scale_of_the_user_is_kept():
    axes = Figure().subfigures(1, 2)[0].add_subplot(yscale="log")
    assert isinstance(make_answer().plot(ax=axes), Figure) and axes.get_yscale() == "log"


def test_shared_axes_hold_both_fronts():
    left, right = Figure().subplots(1, 2, sharey=True)
    front([[0, -5], [1, 2]]).plot(ax=left)
    front([[0, 1], [1, 2000]]).plot(ax=right)
    assert left.get_ylim()[0] < -5 and left.get_ylim()[1] > 2000


def some_axes(plain, solid):
    figure = Figure()
    return [figure.add_subplot(projection=kind) for kind in [None] * plain + ["3d"] * solid]


@pytest.mark.parametrize("case", [(1, 1, 0), (1, 2, 0), (3, 0, 1), (3, 3, 0), (3, 3, 1), (3, 1, 0), (4, 6, 0)])
def test_axes_that_fit_are_all_drawn_on(case):
    every = some_axes(*case[1:])
    simplex_answer(case[0], 5).plot(ax=np.array(every), mark=0)
    assert all(axes.has_data() for axes in every)


@pytest.mark.parametrize("case", [(1, 3, 0), (2, 2, 0), (2, 0, 1), (2, 0, 0), (3, 2, 0), (3, 1, 1), (5, 0, 1)])
def test_axes_that_do_not_fit_are_left_alone(case):
    every = some_axes(*case[1:])
    with pytest.raises(pp.InputError, match=f"ax: got {case[1]} plain and {case[2]} 3-D axes; for {case[0]} obj"):
        simplex_answer(case[0], 5).plot(ax=every)
    assert not any(axes.has_data() for axes in every)


def test_a_mark_is_a_choice_a_row_or_values():
    answer = make_answer()
    for mark in (pp.choose(answer, best="gain"), 2, np.int64(-1), [1, 2], answer.f[2]):
        axes = drawn(answer, mark=mark)
        assert axes.collections[-1].get_offsets().tolist() == [[1, 2]] and key(axes)[1].endswith("cost = 1, gain = 2")


def test_every_form_of_overlay_gives_the_same_points(tmp_path):
    answer, rows = make_answer(), [[0.25, 1.0], [0.5, 1.25]]
    (tmp_path / "theirs.csv").write_text("gain;cost\n1;0,25\n1,25;0,5\n")
    other = front(rows)
    forms = [rows, np.array(rows), iter(rows), other, [other], tmp_path / "theirs.csv", {"a": rows}, {12: other}]
    forms += [{"gain": [1, 1.25], "cost": [0.25, 0.5]}, {"x": [0.25, 0.5], "y": [0.75, 0.75]}, {"cost": other}]
    for form in forms:
        assert [points.f.tolist() for points in overlays_of(answer, form)] == [rows]


def test_the_objectives_of_another_answer_are_matched_by_name():
    ours, theirs = (make_answer(pp.Problem(minimize=dict(zip(names, "xy", strict=True)))) for names in ("ab", "ba"))
    assert overlays_of(ours, theirs)[0].f.tolist() == theirs.f[:, ::-1].tolist()


@pytest.mark.parametrize("objectives", [1, 2, 3, 5])
def test_overlays_are_in_sight_under_their_literal_labels(tmp_path, objectives):
    answer = simplex_answer(objectives, 6, bound=0.9)
    overlay = {r"$\no$": answer.f + 7, "_point": [0.5] * objectives, "none": simplex_answer(objectives, 0)}
    figure = answer.plot(tmp_path / "picture.svg", overlay=overlay, mark=1, log=True)
    assert key(figure.axes[0])[:4] == ["feasible point", *overlay]
    assert objectives == 5 or figure.axes[objectives == 3].get_ylim()[1] > 7


def test_an_answer_without_points_still_shows_its_overlays():
    nothing = front(np.empty((0, 2)), status="unknown", gap=None, message="Nothing was found.")
    assert key(drawn(nothing, overlay=[1, 2])) == ["other points"] and drawn(nothing).get_title() == nothing.message


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"mark": 3}, "mark: there is no row 3"),
        ({"mark": [1, 2, 3]}, "mark: expected one number for each objective"),
        ({"mark": "knee"}, "mark: expected what choose returned"),
        ({"mark": pp.choose(make_answer(), where="cost <= -9")}, "mark: this choice has no point"),
        ({"overlay": [[1, 2, 3]]}, "overlay: .*one for each of cost, gain"),
        ({"overlay": {"run": [[1, np.nan]]}}, "overlay: 'run': row 1, column 'gain'"),
        ({"overlay": {"cost": [1], "gian": [2]}}, "overlay: there is no column 'gain'"),
        ({"overlay": [1e308, 1]}, "too large to draw"),
        ({"overlay": simplex_answer(2, 3)}, "overlay: the objectives differ"),
        ({"overlay": 5}, "overlay: a table must be"),
        ({"log": "cost"}, "log: a log axis needs positive values, but 'cost' goes down to 0"),
        ({"log": "x"}, "log: there is no objective 'x'"),
        ({"log": 10}, "log: expected True, False or names"),
        ({"ax": Figure()}, "ax: expected plain or 3-D axes"),
        ({"path": Figure().add_subplot()}, "axes are given as ax="),
    ],
)
def test_bad_options_get_one_message_and_open_no_figure(options, words):
    before = pyplot.get_fignums()
    with pytest.raises(pp.InputError, match=words):
        make_answer().plot(**options)
    assert pyplot.get_fignums() == before
