"""Indices and tables as a modeller would write them before reading the manual."""

import re
from contextlib import suppress

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import polypareto as pp
from polypareto.files.toml.reader import parse_problem
from polypareto.tables import load_table


def model(goal="x[1]", constraint="x[1] >= 0", let="", folder=None):
    text = f"""variables = ["x[1..n]", "y[1..2, 1..2]"]\nminimize = "{goal}"\nsubject_to.row = "{constraint}"
[let]\nn = 3\nc = [4, 5, 6]\nI = "2..n"\nleft = "c[i] - x[i] for i in 1..n"\n{let}"""
    return parse_problem(text, str(folder / "p.toml") if folder else "p.toml")


@pytest.mark.parametrize(
    ("short", "long"),
    [
        ("0 <= x <= 1", "0 <= x[i] <= 1 for i in 1..n"),
        ("x ≤ c", "x[i] ≤ c[i] for i in 1..n"),
        ("left >= 0", "left[i] >= 0 for i in 1..n"),
        ("y <= x[1]", "y[i,j] <= x_1 for i in 1..2 for j in 1..2"),
        ("x[i] >= 0, for i in 1..n", "x[i] >= 0 for i in 1..n"),
        ("x[i] <= x[j] for i, j in 1..n if i < j", "x[i] <= x[j] for i in 1..n for j in i+1..n"),
        ("x[i] >= 0 for i in [1, n]", "x[i] >= 0 for i in 1..n if i != 2"),
        ("x[i] >= 0 for i ∈ I", "x[i] >= 0 for i in 2..3"),
    ],
)
def test_spellings_mean_the_same(short, long):
    one, other = (
        [(c, c.name, c.text.replace("x[1]", "x_1")) for c in model(constraint=t).constraints] for t in (short, long)
    )
    assert one == other and len(one) > 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"constraint": "x <= y"}, "x and y cannot be compared"),
        ({"constraint": "sum(x) <= c"}, "c needs an index"),
        ({"constraint": "x <= c[i] for i in 1..n"}, "x needs an index"),
        ({"constraint": "x[i] >= 0"}, "if it is an index, give its range"),
        ({"constraint": "x[i] >= x[j] for i, j in I"}, "can share only a range"),
        ({"goal": "sum(x_i for i in 1..n)"}, "write x[i]"),
        ({"goal": "n[1]*x[1]"}, "n is a single value"),
        ({"let": 'r = "returns.csv"'}, '{file = "returns.csv"}'),
        ({"let": 'J = "1..1e9"'}, "the limit is"),
    ],
)
def test_mistakes_are_told_what_to_write(arguments, message):
    with pytest.raises(pp.InputError, match=re.escape(message)):
        model(**arguments)


WORDS = ["x", "y", "c", "I", "i", "j", "1", "n", "..", ",", "[", "]", "(", ")", "<=", "=", "for", "in", "if", "sum("]


@settings(max_examples=200, deadline=None, derandomize=True)
@given(
    st.sampled_from(["", "x <=", "x[i] >= 0 for", "x[i] >= 0 for i in ["]), st.lists(st.sampled_from(WORDS), max_size=7)
)
def test_any_text_is_read_or_refused(start, words):
    text = " ".join([start, *words])
    with suppress(pp.InputError):
        assert all(c.name.startswith("row") for c in model(constraint=text).constraints)
    with suppress(pp.InputError):
        assert model(let=f'J = "{text}"').constraints == model().constraints


def corner_and_rows(folder, table, more=""):
    (folder / "cost.csv").write_text(table)
    problem = model("A[1,1]*x[1] + len(A)", let=f'A = {{file = "cost.csv"{more}}}', folder=folder)
    return str(problem.objectives[0].expression)


@pytest.mark.parametrize("header", ["plant,1,2,3", ",1,2,3", "plant,2030,2035,2040"])
def test_numbers_that_head_columns_are_not_taken_for_data(header, tmp_path):
    table = f"{header}\nP1,7,5,6\nP2,4,8,9\n"
    with pytest.raises(pp.InputError, match="add header = true or header = false"):
        corner_and_rows(tmp_path, table)
    assert corner_and_rows(tmp_path, table, ", header = true") == "7*x_1 + 2"
    assert corner_and_rows(tmp_path, table, ", header = false").endswith("x_1 + 3")


@pytest.mark.parametrize("more", ["", ", header = true"])
@pytest.mark.parametrize("table", [",1,2,3\n1,7,5,6\n2,4,8,9\n", ",0,1\n0,7,5\n1,4,8\n", "a,b\n7,5\n4,8\n"])
def test_a_header_that_is_plain_is_dropped_once(table, more, tmp_path):
    assert corner_and_rows(tmp_path, table, more) == "7*x_1 + 2"


def test_a_column_with_a_unit_yields_to_one_without_on_another_sheet(tmp_path):
    book = openpyxl.Workbook()
    for title, rows in {"tonnes": [["demand (t)"], [1], [2]], "plain": [["demand"], [3], [4]]}.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path := tmp_path / "book.xlsx")
    assert load_table(path, ["demand"]).values.tolist() == [[3], [4]]
    assert load_table(path, ["demand"], sheet="tonnes").values.tolist() == [[1], [2]]
    del book["plain"]
    book.save(path)
    assert load_table(path, ["demand"]).values.tolist() == [[1], [2]]
