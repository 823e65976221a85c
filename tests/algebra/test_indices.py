"""Formulas with indices mean what they would written out."""

import itertools
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from polypareto import InputError
from polypareto.algebra.expressions.parsing import Scope, parse_constraints, parse_expression, parse_family
from polypareto.algebra.syntax.name_lists import parse_names

repeatable = settings(derandomize=True, deadline=None, max_examples=150, database=None)


def array(entries):
    return {k: array(entry) if isinstance(entry, list) else ((), entry) for k, entry in enumerate(entries, 1)}


def scope(*others):
    names = Scope(["x_1", "x_2", "x_3", "y", *others])
    names.arrays["x"] = {k: (((f"x_{k}", 1),), 1) for k in (1, 2, 3)}
    names.arrays |= {"c": array([2, 0, Fraction(1, 2)]), "Q": array([[1, 2], [3, 1]]), "near": array([[2, 3], [], [1]])}
    names.definitions["n"] = parse_expression("3").value
    return names


@pytest.mark.parametrize(
    ("text", "plain"),
    [
        ("sum(c[i]*x[i] for i in 1..3)", "2*x_1 + x_3/2"),
        ("2sum (c[i]x[i] + 1 for i in 1 .. n)^2", "2*(2*x_1 + x_3/2 + 3)^2"),
        ("sum(Q[i,j]*x[i]*x[j] for i in 1..2, j in 1..2)", "x_1^2 + 5*x_1*x_2 + x_2^2"),
        ("sum(x[i]*sum(Q[i][j]*x[j] for j in 1..2) for i in 1..2)", "x_1^2 + 5*x_1*x_2 + x_2^2"),
        ("sum(x[i]*x[j] for i in 1..n for j in i+1..n)", "x_1*x_2 + x_1*x_3 + x_2*x_3"),
        ("sum(i*x[j] for i in 1..n, for j in near[i])", "x_2 + x_3 + 3*x_1"),
        ("sum(x[i]^i/i for i in 1..n if i != 2)", "x_1 + x_3^3/3"),
        ("sum(x[i] for i in 1..n if (i = 1 or i ≥ 3) and c[i] < 1)", "x_3"),
        ("sum(x[i] for i in 1..n if 1 < sqrt(i) < 1.5)", "x_2"),
        ("sum(x[i] for i in 1..9 if i <= n if c[i] > 0)", "x_1 + x_3"),
        ("sum(i*x[mod(i, n) + 1] for i in 1..n)", "x_2 + 2*x_3 + 3*x_1"),
        ("x[floor(n/2)] + x[ceil(n/2)] + x[len(c)] + len(near[2])", "x_1 + x_2 + x_3"),
        ("sum((-1)^k*y^(k + 1) for k in -1..1)", "-y^0 + y - y^2"),
        ("prod(x[i] + 1 for i in 1..2)", "(x_1 + 1)*(x_2 + 1)"),
        ("sum(1/x[i] for i in 1..2) + prod(sqrt(2) for i in 1..2)", "1/x_1 + 1/x_2 + 2"),
        ("max(x[i] - i for i in 1..2) + min(x[1], y)", "max(x_1 - 1, x_2 - 2) + min(x_1, y)"),
        ("min(x[i] for i in 2..2) + max(c) + sum(x) + prod(Q[1])", "x_2 + 2 + x_1 + x_2 + x_3 + 2"),
        ("y + sum(x[i] for i in 4..3) + prod(x[i] for i in 1..0)", "y + 1"),
        ("x[near[1, 2]] + x_1", "x_3 + x_1"),
    ],
)
def test_notation(text, plain):
    assert parse_expression(text, scope()).value == parse_expression(plain).value


def test_each_constraint_of_a_family_has_its_own_name_and_text():
    links = parse_constraints("2i <= x[i+1] <= c[i]y + sum(Q[i,j] for j in 1..i) for i in 1..2", scope(), "cap")
    assert [(link.name, link.text) for link in links[2:]] == [
        ("cap_2", "2*2 <= x_3"),
        ("cap_2", "x_3 <= c[2] y + sum(Q[2,j] for j in 1..2)"),
    ]
    assert [parse_constraints(link.text, scope())[0] for link in links] == links


def test_declared_names_hide_the_built_in_ones():
    words = ["sum", "prod", "for", "in", "if", "len", "mod"]
    text = "sum(y + 1) + prod (y) + y for in if + len(y) + max(for, mod)"
    plain = "sum*(y + 1) + prod*y + y*for*in*if + len*y + max(for, mod)"
    assert parse_expression(text, scope(*words)).value == parse_expression(plain).value
    assert str(parse_expression("sum(in*x[i] for i in 1..1)", scope("in"))) == "in*x_1"


def test_variables_that_are_listed_one_by_one_take_indices_too():
    assert str(parse_expression("sum(z[i] for i in 1..2)", Scope(["z_1", "z_2"]))) == "z_1 + z_2"


@pytest.mark.parametrize(
    ("text", "cause", "pointed"),
    [
        ("sum(x[i+1] for i in 1..3)", r"x\[4\] is out of range: the index of x runs over 1..3 \(at i = 3\)", "x[i+1]"),
        ("Q[2, 0]", r"the index of Q\[2\] runs over 1..2", "Q[2"),
        ("near[2, 1]", r"near\[2\] is empty", "near"),
        ("1 + x[1, 1]", "too many indices", "x[1"),
        ("1 + x", r"needs an index, as in x\[i\], with i in 1..3", "x"),
        ("Q[1]", "needs another index", "Q"),
        ("x[n/2]", "whole number, but this is 1.5", "n/2"),
        ("x[y]", "cannot depend on variables", "y]"),
        ("x[1..2]", "a range cannot stand here", "..2"),
        ("x[1", "never closed", "[1"),
        ("q[1]", "did you mean 'Q'", "q"),
        ("sum(x[j] for i in 1..3)", "unknown variable 'j'", "j]"),
        ("sum(y for y in 1..3)", "already in use", "y in"),
        ("sum(y for i in 1..2 for i in 1..2)", "already in use", "i in 1..2)"),
        ("sum(y for i = 1..3)", "an index and its range", "i ="),
        ("sum(y for i in 1:3)", "a range such as 1..n", "1:3"),
        ("sum(y for i in 1..2..9)", "two ends", "..9"),
        ("sum(y for i in 1..)", r"but found '\)'", ")"),
        ("sum(y for i in c)", "whole number", "c)"),
        ("sum(y for i in 1..3 if i)", "needs a comparison", "i)"),
        ("sum(y for i in 1..3 if i % 2 == 0)", "mod", "%"),
        ("sum(y, y)", "a range or a list", "y, y"),
        ("sqrt(y for i in 1..3)", "'for' cannot stand here", "for"),
        ("max(y for i in 1..0)", "empty", "max"),
        ("mod(3, 0)", "not zero", "mod"),
        ("sum(y for i in 1..10^12)", "1,000,000,000,000 values, and the limit is 1,000,000", "1..10^12"),
        ("sum(y for i in 1..1e400)", "over a quadrillion", "1..1e400"),
        ("sum(sum(y for j in 1..9999) for i in 1..999)", "nested ranges make 9,989,001", "1..9999"),
        ("sum(y for i in 1..999, j in 1..999, k in 1..99 if k < 0)", "nested ranges", "1..99 if"),
    ],
)
def test_a_fault_is_named_and_pointed_at(text, cause, pointed):
    with pytest.raises(InputError, match=cause) as raised:
        parse_expression(text, scope())
    shown, caret = str(raised.value).split("\n")[-2:]
    assert shown[caret.index("^") :].startswith(pointed)


@pytest.mark.parametrize(
    "text",
    [
        "x[" * 500 + "1" + "]" * 500,
        "sum(y for i in 1.." * 90 + "1" + ")" * 90,
        "sum(y for i in 1..1 if " + "(" * 500 + "i < 2" + ")" * 501,
        "sum(y " + "".join(f"for i{k} in 1..1 " for k in range(2000)) + ")",
        "floor(" * 500 + "1" + ")" * 500,
        "sqrt(" * 500 + "1" + ")" * 500,
    ],
    ids=["subscripts", "ends", "conditions", "clauses", "floor", "sqrt"],
)
def test_deep_nesting_is_refused(text):
    with pytest.raises(InputError, match="nested"):
        parse_expression(text, scope())


@repeatable
@given(st.lists(st.integers(-2, 3), min_size=5, max_size=5), st.sampled_from(["<", "<=", "==", "!=", ">"]))
def test_ranges_and_filters_agree_with_python(numbers, symbol):
    a, b, c, d, e = numbers
    ranges = f"for i in {a}..{b} for j in i + {c}..{d} if i*j {symbol} {e}"
    pairs = [
        (i, j) for i in range(a, b + 1) for j in range(i + c, d + 1) if eval(f"i*j {symbol} {e}", {"i": i, "j": j})
    ]
    point = {"x_1": 2, "x_2": 5, "x_3": 11, "y": 7}
    values = [(i - 3 * j) * point[f"x_{(i + j) % 3 + 1}"] + 7 for i, j in pairs]
    body = "(i - 3j)*x[mod(i + j, 3) + 1] + y"
    assert parse_expression(f"sum({body} {ranges})", scope()).evaluate(point) == sum(values)
    family = parse_family(f"{body} {ranges}", scope())
    assert [(index, member.evaluate(point)) for index, member in family] == list(zip(pairs, values, strict=True))


def test_lists_of_names():
    assert parse_names("z[1..2][0..1] w", scope()) == [
        *(("z", index) for index in itertools.product((1, 2), (0, 1))),
        ("w", ()),
    ]
    assert parse_names("z[i, 1..i] for i in 1..2", scope()) == [("z", (1, 1)), ("z", (2, 1)), ("z", (2, 2))]


SOUND = [
    "sum ( Q [ i , j ] * x [ j ] for i in 1 .. 2 , j in 1 .. i if ( i != j or j < 2 ) ) <= max ( c )",
    "x [ mod ( i , n ) + 1 ] <= len ( near [ i ] ) for i in near [ 1 ] if i > 1 and i < 9",
    "z [ 1 .. n , i ] , w for i in 1 .. 2",
]
WORDS = sorted({word for text in SOUND for word in text.split()} | {"", "E", "prod", "-", "y", "0", "²"})


@settings(repeatable, max_examples=500)
@given(st.sampled_from(SOUND), st.lists(st.tuples(st.integers(0, 50), st.sampled_from(WORDS)), max_size=3))
def test_any_damaged_text_is_read_or_refused(sound, changes):
    words = sound.split()
    for place, word in changes:
        words[place % len(words)] = word
    text = " ".join(words)
    for parse in (parse_family, parse_constraints, parse_names):
        try:
            assert isinstance(parse(text, scope()), list)
        except InputError as error:
            assert 0 <= error.position <= len(text)
