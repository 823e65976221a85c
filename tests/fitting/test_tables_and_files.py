"""Headings, faulty tables and the written file."""

import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polypareto as pp
from polypareto.files.toml.reader import _KEYS
from polypareto.fitting.names import valid_names
from polypareto.tables.headings import heading

EXAMPLE = Path(__file__).parents[2] / "examples" / "experiments.csv"
X = [1, 2, 3, 4, 5, 6]
Y = [3, 5, 7, 9, 11, 13]


def test_a_path_a_frame_a_dictionary_and_a_workbook_agree(tmp_path):
    frame = pd.read_csv(EXAMPLE, skiprows=2)
    frame.to_excel(tmp_path / "runs.xlsx", index=False)
    sources = [EXAMPLE, frame, frame.to_dict("list"), tmp_path / "runs.xlsx"]
    fits = [pp.fit(source, ["temperature", "Time (min)", "catalyst"], maximize="yield") for source in sources]
    assert all(fit.problem.objectives == fits[0].problem.objectives for fit in fits)
    assert all(fit.to_dict()["inputs"]["Time_min"]["column"] == "Time (min)" for fit in fits)
    assert all(fit.responses["yield"]["column"] == "Yield (%)" for fit in fits)
    assert "columns not used: run, shift, Impurity (%), Cost (EUR/kg)" in fits[0].notes
    fits[0].save(tmp_path / "runs.toml")
    assert pp.read(tmp_path / "runs.toml") == fits[0].problem
    assert "not the experiments" in fits[0].problem.title


AWKWARD = [*_KEYS, "z1", "distance", "nan", "E", "e1", "pi", "sum", "for", "in", "log", "x²", "温度", "a-b", "a b", "%"]
AWKWARD += ['"]\nminimize = "0', "a\n[let]", "'''", '"""', "a\\", "\x1b[2J", "\x7f", "\u2028x", "data.csv", "1"]


def check_headings(first, second):
    fit = pp.fit({first: X, second: Y}, first, maximize=second)
    (name,), (objective,) = fit.problem.variables, fit.problem.objectives
    assert objective.sense == "maximize" and objective.expression.evaluate({name: 10}) == 21
    assert list(tomllib.loads(fit.text)) == ["title", "variables", "maximize", "subject_to", "let"]
    assert len(fit.problem.constraints) == 2 and (fit.text + str(fit)).replace("\n", "").isprintable()


@pytest.mark.parametrize("text", AWKWARD)
def test_awkward_headings(text):
    check_headings(text, "response")
    check_headings("input", text)


@settings(max_examples=60)
@given(
    st.lists(
        st.text(min_size=1).filter(lambda text: heading(text).strip("_ ")), min_size=2, max_size=2, unique_by=heading
    )
)
def test_any_headings(texts):
    check_headings(*texts)


@given(st.lists(st.sampled_from(["a b", "a_b", "a_b_2", "a-b", "nan", "nan_2", ""]) | st.text()))
def test_names_differ(texts):
    names = valid_names(texts)
    assert len(set(names)) == len(texts) and valid_names(names) == names


def test_a_constant_input_is_left_out():
    fit = pp.fit({"x": X, "k": [0.3, 0.1 + 0.2] * 3, "y": Y}, ["x", "k"], minimize="y")
    assert fit.problem.variables == ("x",) and "'k' is 0.3 in every run, so it is no variable" in fit.notes


def test_columns_without_names_are_taken_in_order_and_that_is_said():
    fit = pp.fit(np.column_stack([X, Y]), "x", minimize="y")
    assert "the columns have no names, and were taken as x, y" in fit.notes


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({}, {"minimize": ()}, "no response"),
        ({}, {"inputs": []}, "inputs: name from 1 to 100 columns"),
        ({}, {"inputs": [0]}, "inputs: expected names"),
        ({}, {"maximize": "y"}, "'y' is named in both minimize and maximize"),
        ({}, {"inputs": ["x", "x"]}, "twice in inputs"),
        ({"Pressure (bar)": X}, {"inputs": "presure"}, r"did you mean 'Pressure \(bar\)'"),
        ({"t (s)": X, "t (min)": X}, {"inputs": "t"}, "could both be 't'"),
        ({}, {"degree": 0}, "from 1 to 6"),
        ({}, {"degree": 2.5}, "whole number"),
        ({"w": [1, 5, 2, 6, 3, 3]}, {"inputs": ["x", "w"], "degree": 3}, "10 terms, but the runs have only 6"),
        ({"y": [2] * 6}, {}, "'y' is 2 in every run, so there is nothing to minimize"),
        ({"x": [2] * 6}, {}, "no input varies"),
        ({"x": [1], "y": [2]}, {}, "the table has 1"),
        ({"x": [1, 2], "w": [4, 3], "y": [2, 3]}, {"inputs": ["x", "w"]}, "needs 3 different settings"),
        ({"y": [1, 2, None, 4, 5, 6]}, {}, "row 3, column 'y': the cell is empty"),
        ({"x": ["low", "high"] * 3}, {}, "row 1, column 'x': 'low' is not a finite number"),
        ({"y": 1e200 * np.array(Y)}, {}, "out of range"),
    ],
)
def test_faults(columns, options, message):
    with pytest.raises(pp.InputError, match=message):
        pp.fit({"x": X, "y": Y} | columns, **{"inputs": "x", "minimize": "y"} | options)


def test_a_model_above_the_limit_is_refused_or_passed_over():
    table = {f"x{place}": column for place, column in enumerate(np.random.default_rng(0).random((32, 600)))}
    inputs = list(table)[1:]
    with pytest.raises(pp.InputError, match="more than 500 terms"):
        pp.fit(table, inputs, minimize="x0", degree=6)
    assert "528 terms are above the limit" in pp.fit(table, inputs, minimize="x0").warnings[0]


@settings(max_examples=80)
@given(st.data())
def test_any_small_table_gives_a_problem_or_a_message(data):
    cell = st.sampled_from([-1, 0, 1, 1, 2, 0.5, 1e-9, 2020]) | st.floats(-1e3, 1e3)
    rows = data.draw(st.lists(st.tuples(cell, cell, cell, cell), min_size=5, max_size=14))
    try:
        fit = pp.fit(dict(zip("abcy", zip(*rows, strict=True), strict=True)), list("abc"), minimize="y")
    except pp.InputError as error:
        assert any(words in str(error) for words in ("in every run", "too few runs", "out of range"))
        return
    formula = fit.problem.objectives[0].expression
    misses = [abs(float(formula.evaluate(dict(zip("abc", row, strict=False)))) - row[3]) for row in rows]
    spread = np.ptp([row[3] for row in rows])
    assert max(misses) == pytest.approx(fit.responses["y"]["largest_residual"], abs=1e-6 * spread)
