import pytest

import polypareto as pp
from polypareto.algebra.syntax.sympy_text import expression_text

sp = pytest.importorskip("sympy")
x, y, t = sp.symbols("x y t", real=True)


@pytest.mark.parametrize(
    ("theirs", "ours"),
    [
        (-((x - 1) ** 2) + x * y / 3 - 0.1 * y, "-(x - 1)^2 + x*y/3 - y/10"),
        (x / (1 + y**2) - sp.Rational(2, 3) / x**2, "x/(1 + y^2) - 2/3*x^-2"),
        (sp.Poly(x**3 - 2 * y, x), "x^3 - 2*y"),
        (sp.Float("0.12345678901234567890123") * x + 1e-30 * y, "0.12345678901234567890123*x + 1e-30*y"),
    ],
)
def test_expressions(theirs, ours):
    assert pp.Problem(minimize=theirs) == pp.Problem(minimize=ours)


def test_algebraic_functions_are_left_to_our_parser():
    texts = map(expression_text, [sp.sqrt(x + 1), abs(x), sp.Max(x, y), x ** sp.Rational(3, 2), x**0.25])
    assert list(texts) == ["sqrt(x + 1)", "abs(x)", "max(x, y)", "x^(3/2)", "x^(0.25)"]


def test_relations_matrices_and_symbols():
    problem = pp.Problem(
        variables=[y, x],
        minimize=sp.Matrix([x, y]),
        subject_to=[sp.Eq(x + y, 1), (x >= 0) & (x < 2), pp.for_all(t, where=t**2 <= 1, require=x >= t * y)],
        integer=y,
    )
    block = pp.for_all("t", where="t^2 <= 1", require="x >= t*y")
    wanted = ["x + y == 1", "x >= 0", "x < 2", block]
    assert problem == pp.Problem(variables="y x", minimize=["x", "y"], subject_to=wanted, integer="y")


def test_the_other_places_that_take_expressions():
    z = pp.variables("z")
    assert str(x * z + z * y) == "x*z + y*z" and (x <= z) == (z >= x)
    assert pp.Player(x, minimize=x * y, subject_to=x >= 0) == pp.Player("x", minimize="x*y", subject_to="x >= 0")
    average = pp.Problem(minimize=pp.expect((x - t) ** 2), random=pp.random(t, samples=[1, 3]))
    assert str(average.objectives[0].expression) == "x^2 - 4*x + 5"
    assert pp.is_sos_convex(x**2 + y**2)


@pytest.mark.parametrize(
    ("parts", "words"),
    [
        ({"minimize": sp.gamma(x)}, r"gamma\(\) is not supported"),
        ({"minimize": sp.I * x}, "not supported"),
        ({"minimize": sp.Symbol("p", positive=True)}, "assumed to be positive"),
        ({"minimize": sp.Symbol("x + 1")}, "not a valid name"),
        ({"minimize": x <= 1}, "expected an expression"),
        ({"minimize": x, "subject_to": x + 1}, "needs a comparison"),
        ({"minimize": x, "subject_to": sp.Ne(x, 1)}, "!= cannot be a constraint"),
        ({"minimize": x, "subject_to": (x < 0) | (x > 1)}, "expected a comparison"),
        ({"minimize": x, "subject_to": x**2 >= 0}, "already decided"),
    ],
)
def test_what_cannot_be_kept_is_refused(parts, words):
    with pytest.raises(pp.InputError, match=words):
        pp.Problem(**parts)


def test_elementary_functions_and_constants():
    goal = sp.exp(x) * sp.sin(sp.pi * x) + sp.log(x) + x ** sp.Rational(31, 100)
    ours = pp.Problem(minimize=goal).objectives[0].expression
    assert float(ours.evaluate({"x": 0.25})) == pytest.approx(float(goal.subs(x, 0.25)), rel=1e-14)


def test_constants_stay_exact():
    theirs = pp.Problem(minimize=sp.pi * sp.Symbol("pi") + sp.E + sp.sqrt(2))
    assert theirs == pp.Problem(minimize="pi()*pi + exp(1) + sqrt(2)")


def test_a_tree_too_large_to_write_out_is_refused():
    chain = sp.Symbol("x")
    for _ in range(40):
        chain = sp.Add(sp.sin(chain, evaluate=False), sp.cos(chain, evaluate=False), evaluate=False)
    with pytest.raises(pp.InputError, match="more than 5,000,000 parts"):
        pp.Problem(minimize=chain)
