"""Problem files with indices, lists, tables and values that are set."""

import json
from fractions import Fraction

import numpy as np
import openpyxl
import pytest

import polypareto as pp
from polypareto.files.toml.parameters import what_was_set
from polypareto.files.toml.reader import parse_problem
from polypareto.files.toml.writer import format_problem

HEAD = 'variables = ["x[1..3]"]\nminimize = "sum(x)"\n'
PARTS = "part,cost,mass\nbolt,0.1,2\nnut,0.123456789012345,3\npin,7,1e-3\n"
SIZED = """\
variables = ["x[1..n]"]
minimize = "sum((x[i] - load*c[i])^2 for i in 1..n)"
subject_to = {box = "0 <= x[i] <= 9 for i in 1..n"}
let = {load = 1, c = [1, 2], n = "len(c)"}
"""
PAIRS = {
    "kinds": (
        """variables = ["x[1..2, 0..1]", "y z[i] for i in 2..2", "w[1..0]"]
        minimize = {near = "(y - k)^2 for k in 1..2"}
        maximize = "g"
        integer = ["x[1]"]
        binary = "z"
        subject_to = "d[i,j] <= mean[i] for i in 1..2, j in 1..i"
        [choices]
        "x[2, 0..1]" = "sizes"
        y = [5, "k/2 for k in 1..2"]
        [let]
        g = "x[i,0]^2 for i in 1..2"
        d = "x[i,1] - j for i in 1..2 for j in 1..i"
        mean = [0.1, "1/3"]
        sizes = ["2^k for k in 0..1"]""",
        """variables = ["x_1_0", "x_1_1", "x_2_0", "x_2_1", "y", "z_2"]
        minimize = {near_1 = "(y - 1)^2", near_2 = "(y - 2)^2"}
        maximize = ["x_1_0^2", "x_2_0^2"]
        integer = ["x_1_0", "x_1_1"]
        binary = "z_2"
        subject_to = ["x_1_1 - 1 <= 0.1", "x_2_1 - 1 <= 1/3", "x_2_1 - 2 <= 1/3"]
        choices = {x_2_0 = [1, 2], x_2_1 = [1, 2], y = [0.5, 1, 5]}""",
    ),
    "for_all": (
        """variables = "x[1..2]"
        minimize = "sum(x)"
        [[for_all]]
        variables = "u[1..2]"
        where = "u[i]^2 <= i for i in 1..2"
        require = "x[i] >= sum(u) for i in 1..2" """,
        """variables = "x_1 x_2"
        minimize = "x_1 + x_2"
        [[for_all]]
        variables = "u_1 u_2"
        where = ["u_1^2 <= 1", "u_2^2 <= 2"]
        require = ["x_1 >= u_1 + u_2", "x_2 >= u_1 + u_2"]""",
    ),
    "game": (
        """player = [{variables = "q[1]", maximize = "q[1]*(9 - sum(q))"},
        {variables = "q[2..3]", minimize = "prod(q)", subject_to = "q[i] >= 0 for i in 2..3", integer = "q[3]"}]""",
        """player = [{variables = "q_1", maximize = "q_1*(9 - q_1 - q_2 - q_3)"},
        {variables = "q_2 q_3", minimize = "q_1 q_2 q_3", subject_to = ["q_2 >= 0", "q_3 >= 0"], integer = "q_3"}]""",
    ),
    "follower": (
        """variables = "x"
        minimize = "x + sum(y)"
        [follower]
        variables = "y[1..2]"
        minimize = "sum((y[i] - x)^2 for i in 1..2)"
        subject_to = "y[i] >= 0 for i in 1..2"
        multipliers = "2*(y[i] - x) for i in 1..2" """,
        """variables = "x"
        minimize = "x + y_1 + y_2"
        [follower]
        variables = "y_1 y_2"
        minimize = "(y_1 - x)^2 + (y_2 - x)^2"
        subject_to = ["y_1 >= 0", "y_2 >= 0"]
        multipliers = ["2*(y_1 - x)", "2*(y_2 - x)"]""",
    ),
    "random": (
        """variables = "x"
        minimize = "E[sum(u)*x]"
        [random]
        variables = "u[1..2]"
        support = "u[i]^2 <= 1 for i in 1..2"
        moments = ["E[u[i]] >= 0 for i in 1..2", "norm(E[u[i]] for i in 1..2) <= 1"]""",
        """variables = "x"
        minimize = "E[(u_1 + u_2)*x]"
        [random]
        variables = "u_1 u_2"
        support = ["u_1^2 <= 1", "u_2^2 <= 1"]
        moments = ["E[u_1] >= 0", "E[u_2] >= 0", "norm(E[u_1], E[u_2]) <= 1"]""",
    ),
}


@pytest.fixture
def load(tmp_path):
    (tmp_path / "parts.csv").write_text(PARTS)

    def load(text, **options):
        (tmp_path / "problem.toml").write_text(text, encoding="utf-8")
        return pp.read(tmp_path / "problem.toml", **options)

    return load


@pytest.mark.parametrize("kind", PAIRS)
def test_a_file_with_indices_is_the_one_written_out(kind):
    indexed, plain = map(parse_problem, PAIRS[kind])
    assert indexed == plain == parse_problem(format_problem(indexed))


def test_a_large_quadratic_form_stays_multiplied_out():
    matrix = np.random.default_rng(0).integers(1, 99, (225, 225))
    text = 'variables = "x[1..225]"\nminimize = "sum(Q[i,j]*x[i]*x[j] for i in 1..225 for j in 1..225)"\nlet.Q = []'
    terms = parse_problem(text, let={"Q": matrix}).objectives[0].expression.polynomial.terms
    assert len(terms) == 225 * 226 // 2 and sum(terms.values()) == matrix.sum()
    assert terms[("x_1", 1), ("x_7", 1)] == matrix[0, 6] + matrix[6, 0]


@pytest.mark.parametrize(
    ("entry", "formula", "value"),
    [
        ('column = "Cost"', "a[1] + a[2]", Fraction("0.223456789012345")),
        ("column = 2", "sum(a)", Fraction("5.001")),
        ("row = 3", "a[1] + a[2]", Fraction("7.001")),
        ('columns = ["mass", "cost"], row = 1', "a[2]", Fraction("0.1")),
        ('columns = ["mass", "cost"]', "a[3, 2]", 7),
        ('columns = ["mass"]', "a[2, 1]", 3),
    ],
)
def test_numbers_from_a_table_are_exact(load, entry, formula, value):
    problem = load(f'variables = "x"\nminimize = "x + {formula}"\nlet.a = {{file = "parts.csv", {entry}}}')
    assert problem.objectives[0].expression.evaluate({"x": 0}) == value


def test_a_sheet_of_a_workbook_and_a_note_on_its_labels(load, tmp_path):
    book = openpyxl.Workbook()
    for title, last in (("old", 1), ("new", 0.7)):
        sheet = book.create_sheet(title)
        for row in (["site", "a", "b"], ["north", 1, 2], ["south", 3, last]):
            sheet.append(row)
    book.save(tmp_path / "book.xlsx")
    text = 'variables = "x"\nminimize = "A[2,2]*x"\nlet.A = {file = "book.xlsx", sheet = "new"}'
    problem = load(text)
    assert str(problem.objectives[0].expression) == "0.7*x"
    assert problem.notes == ("A is from 2 by 2 numbers in book.xlsx (columns in order: a, b; left out: site).",)
    with pytest.raises(pp.InputError, match="no sheet 'newer'; the sheets are .*'new'"):
        load(text.replace("new", "newer"))


def test_a_saved_result_holds_the_data_the_names_and_what_was_set(load, tmp_path):
    problem = load(SIZED.replace("[1, 2]", '{file = "parts.csv", column = "mass"}'), let={"load": 2})
    answer = pp.Answer(
        problem=problem, status="unknown", stopped="time limit", proof=None, x=[], f=[], tolerance=1e-6, seconds=1.0
    )
    answer.save(tmp_path / "result.json")
    (tmp_path / "parts.csv").unlink()
    again = pp.load(tmp_path / "result.json").problem
    assert again == problem and again.objectives[0].expression.evaluate({"x_1": 4, "x_2": 6, "x_3": 0.002}) < 1e-30
    assert [(c.name, c.text) for c in again.constraints[-2:]] == [("box_3", "0 <= x_3"), ("box_3", "x_3 <= 9")]
    assert what_was_set(again) == "load = 2"
    assert json.loads((tmp_path / "result.json").read_text())["problem"]["notes"] == ["Set for this run: load = 2."]


@pytest.mark.parametrize("c", [[0.1, 2, Fraction(1, 3)], ("0.1", 2.0, "1/3"), np.array([0.1, 2, "1/3"], dtype=object)])
def test_a_value_that_is_set_reads_as_if_it_stood_in_the_file(load, c):
    edited = load(SIZED.replace("load = 1, c = [1, 2]", 'load = -0.5, c = [0.1, 2, "1/3"]'))
    assert load(SIZED, let={"c": c, "load": np.float64(-0.5)}) == edited
    assert what_was_set(edited) == ""


@pytest.mark.parametrize(
    ("let", "message"),
    [
        ({"lode": 1}, r"'lode' cannot be set: \[let\] has only load, c, n; did you mean 'load'"),
        ({"load": "1 +"}, "the value set for load: expected a number"),
        ({"load": float("nan")}, "the value set for load: NaN"),
        ({"load": None}, "not NoneType"),
        ({"c": [1, True]}, "not bool"),
        ({"c": [1, "a"]}, r"the value set for c\[2\]: unknown variable 'a'"),
        ({"load": [1]}, "line 2, minimize: load needs an index"),
        ({"n": 3}, r"c\[3\] is out of range"),
        ({"c": "n"}, "circle"),
        ([("load", 1)], "expected a dict"),
    ],
)
def test_a_fault_in_a_value_that_is_set(load, let, message):
    with pytest.raises(pp.InputError, match=rf"problem\.toml.*{message}"):
        load(SIZED, let=let)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            HEAD + 'subject_to = [\n"x[1] >= 0",\n"x[i] <= x[i+1] for i in 1..3"]',
            r"line 5, entry 2 of subject_to: x\[4\] is out of range: the index of x runs over 1..3 \(at i = 3\)",
        ),
        (HEAD + 'subject_to = "x[1] >= i for i in 1..10^6"', "line 3, .*the limit is 250,000"),
        (HEAD + 'integer = "x[2..4]"', r"line 3, integer: x\[4\] is out of range"),
        (HEAD + '[choices]\nx = [1]\n"x[2]" = [2]', "line 5, .*'x_2' has a list of values already"),
        (HEAD.replace("1..3", "1..1000000000"), "line 1, variables: the range has 1,000,000,000 values"),
        (HEAD.replace("1..3", "1..999, 1..999"), "nested ranges make 998,001"),
        (HEAD.replace("1..3", "-1..3"), "cannot be negative"),
        (HEAD.replace("1..3", "1..m"), "line 1, variables: unknown variable 'm'"),
        (HEAD.replace("1..3", "1..0"), "the list is empty"),
        (HEAD.replace("3]", "3] x"), "both with and without indices"),
        (HEAD.replace("3]", "3] x_2"), "'x_2' is listed twice"),
        (HEAD.replace("3]", "3] x[1,1]"), "the same number of indices"),
        (HEAD.replace("3]", "n]") + 'let.n = "x[1]"', "line 3, let.n .needed to declare the variables"),
        (HEAD + "let.x = [1]", r"'x' is defined in \[let\]"),
        (HEAD + "let.x_2 = 1", "already a variable"),
        (HEAD + '[let]\n"g[i]" = "x[i] for i in 1..3"', "line 4, .*follows from the range"),
        (HEAD + '[let]\nc = [[1],\n[2, "1 +"]]', r"line 5, let.c\[2, 2\]: expected a number"),
        (HEAD + "let.c = [1, nan]", r"let.c\[2\]: NaN"),
        (HEAD + "let.c = " + "[" * 30 + "]" * 30, "nested more than 20"),
        (HEAD + 'let.c = {file = "gone.csv"}', "line 3, let.c: .*gone.csv: no such file"),
        (HEAD + 'let.c = {file = "parts.csv", column = "price"}', "the columns are 'part', 'cost', 'mass'"),
        (HEAD + 'let.c = {file = "parts.csv", column = "part"}', "row 2, column 'part'"),
        (HEAD + 'let.c = {file = "parts.csv", colum = "cost"}', "did you mean 'column'"),
        (HEAD + 'let.c = {file = "parts.csv", row = 0}', "run over 1..3"),
        (HEAD + 'let.c = {file = "parts.csv", row = 1, column = 1}', "either column or row"),
        (HEAD + 'let.c = {file = "parts.csv", sheet = "a"}', "no sheets"),
        (HEAD + "let.c = {file = 3}", "file: expected a name"),
        (HEAD + "let.c = {}", "the name of a file"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_fault_names_the_place_and_the_cause(load, text, message):
    with pytest.raises(pp.InputError, match=rf"problem\.toml.*{message}"):
        load(text)
