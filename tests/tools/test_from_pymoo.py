import numpy as np
import pytest

import polypareto as pp

pytest.importorskip("pymoo")
from pymoo.core.problem import ElementwiseProblem, Problem  # noqa: E402
from pymoo.core.variable import Binary, Choice, Integer, Real  # noqa: E402
from pymoo.problems import get_problem  # noqa: E402

STANDARD = "zdt1 zdt2 zdt3 zdt4 zdt6 dtlz1 dtlz2 dtlz7 bnh tnk osy kursawe truss2d welded_beam carside ctp1"


@pytest.mark.parametrize("name", STANDARD.split())
def test_standard_problems_keep_their_values(name):
    theirs = get_problem(name)
    ours = pp.from_pymoo(theirs)
    x = np.random.default_rng(7).uniform(theirs.xl, theirs.xu)
    point, (f, g) = dict(zip(ours.variables, x, strict=True)), theirs.evaluate(x, return_values_of=["F", "G"])
    assert [float(goal.expression.evaluate(point)) for goal in ours.objectives] == pytest.approx(f)
    slacks = [float(row.expression.evaluate(point)) for row in ours.constraints]
    assert slacks == pytest.approx([*-g, *np.column_stack([x - theirs.xl, theirs.xu - x]).flat])


class OneAtATime(ElementwiseProblem):
    def _evaluate(self, x, out, *args, **kwargs):
        out["F"], out["G"], out["H"] = [x[0] ** 2, -x[1]], x[0] - x[1], [x.sum() - 4]


class AllAtOnce(Problem):
    def _evaluate(self, x, out, *args, **kwargs):
        out["F"], out["G"], out["H"] = [x[:, 0] ** 2, -x[:, 1]], x[:, 0] - x[:, 1], x.sum(axis=1) - 4


@pytest.mark.parametrize("kind", [OneAtATime, AllAtOnce])
def test_constraints_and_whole_numbers(kind):
    sizes = {"n_var": 2, "n_obj": 2, "n_eq_constr": 1, "xl": 0, "xu": 3}
    rows = ["x1 <= x2", "x1 + x2 == 4", "0 <= x1 <= 3", "0 <= x2 <= 3"]
    wanted = pp.Problem(minimize=["x1^2", "-x2"], subject_to=rows, integer="x1 x2", title=kind.__name__)
    assert pp.from_pymoo(kind(n_ieq_constr=1, vtype=int, **sizes)) == wanted
    assert pp.from_pymoo(kind(n_ieq_constr=1, vtype=bool, **sizes)).binary == {"x1", "x2"}
    with pytest.raises(pp.InputError, match="G"):
        pp.from_pymoo(kind(n_ieq_constr=2, **sizes))


def test_named_variables():
    class Mixed(ElementwiseProblem):
        def _evaluate(self, x, out, *args, **kwargs):
            out["F"] = x["on"] * np.exp(x["size"]) - x["count"]

    declared = {"on": Binary(), "size": Real(bounds=(0, 2)), "count": Integer(bounds=(1, 5))}
    rows = ["0 <= size <= 2", "1 <= count <= 5"]
    assert pp.from_pymoo(Mixed(vars=declared)) == pp.Problem(
        minimize="on*exp(size) - count",
        subject_to=rows,
        variables=list(declared),
        binary="on",
        integer="count",
        title="Mixed",
    )
    with pytest.raises(pp.InputError, match="'on': a Choice must list one or more numbers"):
        pp.from_pymoo(Mixed(vars=declared | {"on": Choice(options=["yes", "no"])}))


def test_a_choice_of_numbers_is_a_catalogue():
    class Spring(ElementwiseProblem):
        def _evaluate(self, x, out, *args, **kwargs):
            assert not isinstance(x["wire"], float) or x["wire"] in (0.2, 0.31, 0.5)
            out["F"] = (x["wire"] - 0.3) ** 2 + x["turns"]

    problem = pp.from_pymoo(Spring(vars={"wire": Choice(options=[0.5, 0.2, 0.31]), "turns": Real(bounds=(1, 2))}))
    assert problem.choices == pp.Problem(minimize="wire", choices={"wire": [0.2, 0.31, 0.5]}).choices
    assert not problem.discrete and pp.solve(problem).x.round(9).tolist() == [[0.31, 1]]


def test_code_that_mixes_the_points_of_a_population_is_refused():
    class Centred(Problem):
        def _evaluate(self, x, out, *args, **kwargs):
            out["F"] = x - x.mean(axis=0)

    with pytest.raises(pp.InputError, match="but the code gives"):
        pp.from_pymoo(Centred(n_var=1, xl=0, xu=1))


def test_what_is_no_formula_or_no_problem():
    with pytest.raises(pp.InputError, match=r"zdt\.py, line \d+: a formula cannot branch"):
        pp.from_pymoo(get_problem("zdt5"))
    with pytest.raises(pp.InputError, match="instance of pymoo's Problem, not str"):
        pp.from_pymoo("zdt1")
