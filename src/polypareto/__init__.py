"""Proven Pareto fronts and global optima of nonlinear and mixed-integer problems.

>>> import polypareto as pp
>>> x1, x2 = pp.variables("x1 x2")
>>> pp.Problem(minimize=[-x1, x1 + x2**2], subject_to=[x2 >= x1**2, x1 + 2 * x2 <= 3])
<Problem: 2 objectives, 2 variables, 2 constraints>
"""

from importlib import import_module
from typing import TYPE_CHECKING

from polypareto.errors import InputError, NotVerified, PolyparetoError

if TYPE_CHECKING:  # "X as X" tells a type checker that the name is exported
    from polypareto.algebra.expressions.arrays import variables as variables
    from polypareto.algebra.expressions.expectation import expect as expect
    from polypareto.algebra.expressions.expression import acos as acos
    from polypareto.algebra.expressions.expression import asin as asin
    from polypareto.algebra.expressions.expression import atan as atan
    from polypareto.algebra.expressions.expression import cos as cos
    from polypareto.algebra.expressions.expression import cosh as cosh
    from polypareto.algebra.expressions.expression import erf as erf
    from polypareto.algebra.expressions.expression import exp as exp
    from polypareto.algebra.expressions.expression import ln as ln
    from polypareto.algebra.expressions.expression import log as log
    from polypareto.algebra.expressions.expression import log2 as log2
    from polypareto.algebra.expressions.expression import log10 as log10
    from polypareto.algebra.expressions.expression import maximum as maximum
    from polypareto.algebra.expressions.expression import minimum as minimum
    from polypareto.algebra.expressions.expression import pi as pi
    from polypareto.algebra.expressions.expression import sin as sin
    from polypareto.algebra.expressions.expression import sinh as sinh
    from polypareto.algebra.expressions.expression import sqrt as sqrt
    from polypareto.algebra.expressions.expression import tan as tan
    from polypareto.algebra.expressions.expression import tanh as tanh
    from polypareto.answers.answer import Answer as Answer
    from polypareto.answers.loading import load as load
    from polypareto.answers.verification import verify as verify
    from polypareto.files.reading import read as read
    from polypareto.files.writing import write as write
    from polypareto.finite_sets.questions import cluster as cluster
    from polypareto.finite_sets.questions import loss as loss
    from polypareto.fitting.estimators import from_sklearn as from_sklearn
    from polypareto.fitting.experiments import fit as fit
    from polypareto.model.curve import Curve as Curve
    from polypareto.model.for_all import for_all as for_all
    from polypareto.model.linear import LinearProblem as LinearProblem
    from polypareto.model.player import Player as Player
    from polypareto.model.players import Bilevel as Bilevel
    from polypareto.model.players import Game as Game
    from polypareto.model.problem import Problem as Problem
    from polypareto.model.random import random as random
    from polypareto.pyomo import from_pyomo as from_pyomo
    from polypareto.solving.choosing import choose as choose
    from polypareto.solving.convexity import is_sos_convex as is_sos_convex
    from polypareto.solving.curve import curve as curve
    from polypareto.solving.front import solve as solve
    from polypareto.solving.grading import grade as grade
    from polypareto.solving.hull import hull as hull
    from polypareto.solving.pareto_points import check as check
    from polypareto.solving.pareto_points import exists as exists
    from polypareto.solving.pareto_points import point as point
    from polypareto.solving.pareto_points import weights as weights
    from polypareto.solving.relaxation_bound import bound as bound
    from polypareto.tracing.functions import from_function as from_function
    from polypareto.tracing.pymoo_problems import from_pymoo as from_pymoo

__version__ = "0.1.0"

# Each name is loaded on first use, so that the command starts without NumPy or Numba.
_HOMES = {
    "Answer": "answers.answer",
    "Bilevel": "model.players",
    "Curve": "model.curve",
    "Game": "model.players",
    "LinearProblem": "model.linear",
    "Player": "model.player",
    "Problem": "model.problem",
    "bound": "solving.relaxation_bound",
    "check": "solving.pareto_points",
    "choose": "solving.choosing",
    "cluster": "finite_sets.questions",
    "curve": "solving.curve",
    "exists": "solving.pareto_points",
    "expect": "algebra.expressions.expectation",
    "fit": "fitting.experiments",
    "for_all": "model.for_all",
    "from_function": "tracing.functions",
    "from_pymoo": "tracing.pymoo_problems",
    "from_pyomo": "pyomo",
    "from_sklearn": "fitting.estimators",
    "grade": "solving.grading",
    "hull": "solving.hull",
    "is_sos_convex": "solving.convexity",
    "load": "answers.loading",
    "loss": "finite_sets.questions",
    "maximum": "algebra.expressions.expression",
    "minimum": "algebra.expressions.expression",
    "point": "solving.pareto_points",
    "random": "model.random",
    "read": "files.reading",
    "solve": "solving.front",
    "sqrt": "algebra.expressions.expression",
    "variables": "algebra.expressions.arrays",
    "verify": "answers.verification",
    "weights": "solving.pareto_points",
    "write": "files.writing",
    "exp": "algebra.expressions.expression",
    "log": "algebra.expressions.expression",
    "ln": "algebra.expressions.expression",
    "log10": "algebra.expressions.expression",
    "log2": "algebra.expressions.expression",
    "erf": "algebra.expressions.expression",
    "sin": "algebra.expressions.expression",
    "cos": "algebra.expressions.expression",
    "tan": "algebra.expressions.expression",
    "asin": "algebra.expressions.expression",
    "acos": "algebra.expressions.expression",
    "atan": "algebra.expressions.expression",
    "sinh": "algebra.expressions.expression",
    "cosh": "algebra.expressions.expression",
    "tanh": "algebra.expressions.expression",
    "pi": "algebra.expressions.expression",
}
__all__ = ["InputError", "NotVerified", "PolyparetoError", "__version__", *_HOMES]

if not TYPE_CHECKING:  # hidden from type checkers, which would otherwise accept any misspelt name

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'polypareto' has no attribute {name!r}")
        globals()[name] = getattr(import_module(f"polypareto.{_HOMES[name]}"), name)
        return globals()[name]


def __dir__() -> list[str]:
    return sorted(__all__)
