"""The reader of .nl files, on files that are written here."""

import gzip
import math
import random
import shutil
from fractions import Fraction
from itertools import product

import pytest
from files.meaning import meaning
from files.nl_files import nl_text, packed
from files.test_damage import EXAMPLES, damaged
from hypothesis import strategies as st
from occurrence import occurring

import polypareto as pp
from polypareto.files.formats.nl import parse_problem
from polypareto.files.formats.nl_source import as_text
from polypareto.model.problem import levels_of

FREE = "b;3;3"
EVERY_SEGMENT = nl_text(
    "S0 1 priority;1 7;S4 1 scale;0 0.5;V4 1 0;2 3;o2;v0;v1;V5 0 0;o5;v4;n2;"
    "C0;o0;v4;n1;C1;n0;C2;o16;o43;v0;C3;n0;O0 0;o54;3;v5;n100000;o15;v1;O1 1;n0.25;d1;0 1.5;x2;0 1.5;3 1;"
    "r;0 -1 9;4 0.3333333333333333;2 -5;3;b;0 1 2;1 4;2 -1e3;3;k3;1;1;2;J1 2;0 1;2 -2;J3 1;3 1;G1 1;3 0.1",
    variables=4,
    constraints=4,
    objectives=2,
    nonlinear="3 3 3",
    whole="1 0 1 0 0",
    terms="3 1",
    defined=2,
)


def objective(tree):
    return parse_problem(nl_text(f"O0 0;{tree};{FREE}")).objectives[0].expression


def test_every_segment_is_read():
    wanted = pp.Problem(
        minimize="(3*x3 + x1*x2)^2 + 100000 + abs(x2)",
        maximize="0.25 + x4/10",
        subject_to=[
            *("-1 <= 3*x3 + x1*x2 + 1 <= 9", "x1 - 2*x3 == 1/3", "-log(x1) >= -5"),
            *("1 <= x1 <= 2", "x2 <= 4", "x3 >= -1000"),
        ],
        integer="x3",
        binary="x4",
    )
    problem = parse_problem(EVERY_SEGMENT)
    assert meaning(problem) == meaning(wanted)
    assert (problem.binary, levels_of(problem), problem.notes) == ({"x4"}, {"x1": 1.5, "x4": 1.0}, ())


@pytest.mark.parametrize(
    "content",
    [
        packed(EVERY_SEGMENT, "<"),
        packed(EVERY_SEGMENT, ">"),
        EVERY_SEGMENT.replace("\n", " \r\n\r\n").encode("utf-16"),
        EVERY_SEGMENT.replace("\n", "\t#größe\n").encode("cp1252"),
    ],
    ids=["little-endian", "big-endian", "from Windows", "comments in a code page"],
)
def test_every_form_gives_the_same_problem(tmp_path, content):
    (tmp_path / "m.nl").write_bytes(content)
    (tmp_path / "m.NL.gz").write_bytes(gzip.compress(content))
    assert pp.read(tmp_path / "m.nl") == pp.read(tmp_path / "m.NL.gz") == parse_problem(EVERY_SEGMENT)


@pytest.mark.parametrize(
    ("nonlinear", "whole", "wanted"),
    [
        ("4 6 2", "1 1 1 1 1", "x2 x4 x6 x8 x9"),
        ("5 2 2", "0 1 0 2 0", "x4 x5 x9"),
        ("0 4 0", "0 0 0 0 3", "x2 x3 x4"),
        ("0 0 0", "2 3 0 0 0", "x5 x6 x7 x8 x9"),
    ],
)
def test_integers_are_the_last_of_each_group(nonlinear, whole, wanted):
    problem = parse_problem(nl_text("O0 0;n0;b" + ";0 0 5" * 9, variables=9, nonlinear=nonlinear, whole=whole))
    assert problem.discrete == set(wanted.split()) and len(problem.binary) == int(whole[0])


UNARY = {15: abs, 16: lambda a: -a, 39: math.sqrt, 42: math.log10, 43: math.log, 44: math.exp, 77: lambda a: a * a}
UNARY |= {37: math.tanh, 38: math.tan, 40: math.sinh, 41: math.sin, 45: math.cosh, 46: math.cos, 47: math.atanh}
UNARY |= {49: math.atan, 50: math.asinh, 51: math.asin, 52: math.acosh, 53: math.acos}
BINARY = {0: lambda a, b: a + b, 1: lambda a, b: a - b, 2: lambda a, b: a * b, 3: lambda a, b: a / b}
BINARY |= {5: lambda a, b: math.exp(b * math.log(a)), 6: lambda a, b: max(a - b, 0)}
LISTS = {11: min, 12: max, 54: sum}
POINT = {"x1": 0.37, "x2": 1.61}
TREES = st.recursive(
    st.sampled_from(["v0", "v1", "n3", "n-0.7", "n0.45"]),
    lambda inner: st.one_of(
        st.tuples(st.sampled_from(list(UNARY)), st.tuples(inner)),
        st.tuples(st.sampled_from(list(BINARY)), st.tuples(inner, inner)),
        st.tuples(st.sampled_from(list(LISTS)), st.lists(inner, min_size=1, max_size=4)),
    ),
    max_leaves=8,
)


def spelt(tree):
    if isinstance(tree, str):
        return tree
    code, operands = tree
    return ";".join([f"o{code}", *([str(len(operands))] if code in LISTS else []), *map(spelt, operands)])


def in_floats(tree):
    if isinstance(tree, str):
        return float(tree[1:]) if tree[0] == "n" else POINT[f"x{int(tree[1]) + 1}"]
    code, operands = tree[0], list(map(in_floats, tree[1]))
    value = LISTS[code](operands) if code in LISTS else (UNARY | BINARY)[code](*operands)
    if not 1e-3 < abs(value) < 1e3 or abs(abs(value) - 1) < 1e-3:  # floats are no judge at the edge of a domain
        raise ValueError
    return value


@occurring(80, TREES, examples=200)
def test_a_random_tree_has_the_value_that_floats_give(tree):
    try:
        wanted = in_floats(tree)
    except (ValueError, ArithmeticError):
        return False
    assert float(objective(spelt(tree)).evaluate(POINT)) == pytest.approx(wanted, rel=1e-8)
    return not isinstance(tree, str)


@pytest.mark.parametrize("code", UNARY)
def test_each_function(code):
    tree = (code, ["v1" if code == 52 else "v0"])
    assert float(objective(spelt(tree)).evaluate(POINT)) == pytest.approx(in_floats(tree), rel=1e-13)


def test_a_piecewise_linear_term_is_zero_at_zero():
    term = objective("o64;3;n-1;n-2;n3;n1;n0.5;v0")
    assert [term.evaluate({"x1": x}) for x in (-3, -2, 0, 1, 3)] == [-5, -6, 0, 3, 4]


def test_any_depth_is_read_without_recursion():
    depth = 5000
    assert str(objective("o1;" * depth + "v0" + ";v1" * depth)) == "x1 - 5000*x2"
    assert str(objective("o1;v0;" * depth + "v1")) == "x2"
    assert str(objective("o2;n-1;" * depth + "v1")) == "x2"
    chain = "".join(f"V{2 + k} 0 0;o0;v{1 + k};v0;" for k in range(depth))
    problem = parse_problem(nl_text(f"{chain}O0 0;v{1 + depth};{FREE}", defined=depth))
    assert str(problem.objectives[0].expression) == "5000*x1 + x2"


def test_a_product_that_is_too_large_to_multiply_out_is_kept_whole():
    tree = "o5;o54;40;" + ";".join(f"v{j}" for j in range(40)) + ";n9"
    problem = parse_problem(nl_text(f"O0 0;{tree};b" + ";3" * 40, variables=40))
    assert problem.objectives[0].expression.evaluate(dict.fromkeys(problem.variables, Fraction(1, 20))) == 2**9


@pytest.mark.parametrize(("bounds", "kind"), [("2 1", 1), ("1 3", 2), ("0 1 3", 3), ("3", 0)])
def test_complementarity_allows_a_sign_only_at_a_bound(bounds, kind):
    problem = parse_problem(nl_text(f"C0;v1;O0 0;n0;r;5 {kind} 1;b;{bounds};3", constraints=1))
    for x, body in product(range(1 if kind & 1 else 0, 4 if kind & 2 else 5), (-1, 0, 1)):
        values = [(c.expression.evaluate({"x1": x, "x2": body}), c.relation) for c in problem.constraints]
        holds = all(value == 0 if relation == "==" else value >= 0 for value, relation in values)
        assert holds == (body == 0 or (body, x, kind & 1) == (1, 1, 1) or (body, x, kind & 2) == (-1, 3, 2))


def test_constraints_without_variables_hold_up_to_rounding():
    def problem(limit):
        return parse_problem(nl_text(f"C0;n0;O0 0;v0;r;4 {limit};b;0 0 1;0 0 1", constraints=1))

    assert "rounding" in problem(0.1 + 0.2 - 0.3).notes[0] and len(problem(0.1 + 0.2 - 0.3).constraints) == 4
    assert pp.solve(problem(1e-6)).status == "infeasible"


@pytest.mark.parametrize(("goal", "value"), [("O0 1;n7;", 7), ("", 0)])
def test_without_a_real_objective_any_feasible_point_is_optimal(goal, value):
    text = nl_text(f"C0;o2;v0;v1;{goal}r;4 6;b;0 1 2;0 0 3", constraints=1, objectives=int(bool(goal)))
    answer = pp.solve(parse_problem(text))
    assert (answer.status, answer.f.tolist()) == ("optimal", [[value]]) and answer.x[0] == pytest.approx([2, 3])


def test_names_come_from_the_files_beside_it(tmp_path):
    problem = pp.read(EXAMPLES / "beam.nl")
    assert (problem.variables, [goal.name for goal in problem.objectives]) == (
        ("width", "height"),
        ["area", "deflection"],
    )
    assert (problem.constraints[0].name, problem.notes) == ("slenderness", ())
    pp.write(problem, tmp_path / "beam.toml")
    assert meaning(pp.read(tmp_path / "beam.toml")) == meaning(problem)


@pytest.mark.parametrize(
    ("columns", "variables", "goals", "note"),
    [
        (b"x['a b',1]\r\ninf\r\n", ("x_a_b_1", "inf_"), ["f", "f_4"], ""),
        (b"f\nf\n", ("f", "f_2"), ["f_3", "f_4"], ""),
        (b"a\nb\nc\n", ("x1", "x2"), ["f", "f_4"], "beam.col was not used: it has 3 names in place of 2"),
        (b"gr\xf6\xdfe\nb\n", ("x1", "x2"), ["f", "f_4"], "not valid UTF-8"),
    ],
)
def test_names_are_made_valid_and_distinct(tmp_path, columns, variables, goals, note):
    shutil.copy(EXAMPLES / "beam.nl", tmp_path)
    (tmp_path / "beam.col").write_bytes(columns)
    (tmp_path / "beam.row").write_text("c\nf\nf\n")
    problem = pp.read(tmp_path / "beam.nl")
    assert (problem.variables, [goal.name for goal in problem.objectives]) == (variables, goals)
    assert note in " ".join(problem.notes) and len(problem.notes) == bool(note)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (nl_text(f"O0 0;o0;v0;o13;v1;{FREE}"), "line 14: in the objective O0: the operator 'floor' is not supported"),
        (nl_text(f"O0 0;o35;o22;v0;n0;n1;n2;{FREE}"), "line 12: .*'if-then-else'"),
        (nl_text(f"O0 0;o0;o3;v0;n0;v1;{FREE}"), "line 13: .*division by zero"),
        (nl_text(f"O0 0;o99;{FREE}"), "no operator 99"),
        (nl_text(f"O0 0;v2;V2 0 0;v0;{FREE}", defined=1), "no variable 2"),
        (nl_text(f"O0 0;nnan;{FREE}"), "nan cannot stand here"),
        (nl_text(f"O0 0;n1,5;{FREE}"), "decimals with a point"),
        (nl_text(f"O0 0;o2;v0;v1 v0;{FREE}"), "line 14: unexpected 'v0'"),
        (nl_text(f"O0 0;n0;O0 0;n1;{FREE}"), "second segment O0"),
        (nl_text(f"F0 1 -1 gsl_gamma;O0 0;n0;{FREE}"), r"line 11: the imported function gsl_gamma\(\)"),
        (nl_text(f"S0 2 sosno;0 1;1 1;O0 0;n0;{FREE}"), "line 11: the suffix sosno declares SOS sets"),
        (nl_text(f"O0 0;n0;{FREE}").replace("2 0 1 0 0", "2 0 1 0 0 1"), "logical constraints"),
        (nl_text(f"C0;v1;O0 0;n0;r;5 1 1;{FREE}", constraints=1), "constraint C0: .*other bounds"),
        (nl_text(f"O0 0;{'o41;' * 600}v0;{FREE}"), "nested more than 500 deep"),
        (nl_text(f"O0 0;n0;{FREE}", variables=2 * 10**9), "more than a file of this size"),
        (nl_text(f"O0 0;n0;{FREE}", nonlinear="1 1 0", whole="0 0 0 0 1"), "do not fit together"),
        (nl_text(f"O0 0;o77;v1;{FREE}", nonlinear="0 1 0", whole="0 0 0 0 1"), "'x2' occurs nonlinearly"),
    ],
    ids=lambda entry: entry if "\n" not in entry else "",
)
def test_what_cannot_be_read_is_named(text, words):
    with pytest.raises(pp.InputError, match=words):
        parse_problem(text)


def test_a_file_cut_anywhere_is_an_error_or_has_a_note():
    for length in range(len(data := packed(EVERY_SEGMENT))):
        with pytest.raises(pp.InputError):
            parse_problem(as_text(data[:length]))
    last_number = len(EVERY_SEGMENT) - len("0.1\n")
    for length in range(last_number + 1):
        with pytest.raises(pp.InputError):
            parse_problem(EVERY_SEGMENT[:length])
    for length in range(last_number + 1, len(EVERY_SEGMENT)):
        assert "no line end" in parse_problem(EVERY_SEGMENT[:length]).notes[0]


def damaged_bytes(data, generator):
    place = generator.randrange(len(data))
    return data[:place] + generator.randbytes(generator.randint(0, 2)) + data[place + generator.randint(0, 2) :]


@pytest.mark.parametrize("is_binary", [False, True])
def test_damage_gives_a_problem_or_a_message(is_binary, rounds=1000):
    generator, refused, data = random.Random(1), 0, packed(EVERY_SEGMENT)
    for _ in range(rounds):
        content = damaged_bytes(data, generator) if is_binary else damaged(EVERY_SEGMENT, generator).encode()
        try:
            assert parse_problem(as_text(content), "the file").variables
        except pp.InputError as error:
            assert len(str(error)) < 1000
            refused += 1
    assert 0 < refused < rounds
