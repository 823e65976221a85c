"""A pymoo problem as one of ours. pymoo is never imported from here: whoever holds such a problem has done that."""

import sys
from typing import Any

import numpy as np

from polypareto.algebra.numbers import Exact, as_exact
from polypareto.algebra.polynomials.table import Floats
from polypareto.errors import InputError, naming
from polypareto.files.formats.builder import valid_names
from polypareto.model.problem import Problem
from polypareto.tracing.functions import bounds, numbered
from polypareto.tracing.tracer import Box, flattened, traced_problem


def from_pymoo(problem: Any) -> Problem:
    """The problem that a pymoo problem's own code states: minimize F, with G <= 0, H == 0 and xl <= x <= xu.

    The code is run once on variables, and the formulas found are compared with `problem.evaluate` at random points.
    Code that is no formula is an InputError, which names the line. The variables are called x1, x2 and so on, or as
    in `vars`. They are whole numbers if `vtype` is `int` or `bool`, and a `Choice` of numbers is a catalogue.
    """
    core = sys.modules.get("pymoo.core.problem")
    if core is None or not isinstance(problem, core.Problem):
        raise InputError(f"expected an instance of pymoo's Problem, not {type(problem).__name__}")
    labels = list(getattr(problem, "vars", None) or ())
    box = _named_box(problem.vars) if labels else _numbered_box(problem)
    counts = {"F": problem.n_obj, "G": problem.n_ieq_constr, "H": problem.n_eq_constr}
    keys = [key for key, count in counts.items() if count]

    def by_label(x: Any) -> dict[Any, Any]:
        return dict(zip(labels, x, strict=True))

    def run(x: Any) -> list[list[Any]]:
        out: dict[str, Any] = dict.fromkeys(keys)
        if problem.elementwise:  # not through its runner, which may send the work to other processes
            problem._evaluate(by_label(x) if labels else x, out)
        else:
            out = problem.do(np.array([by_label(x)]) if labels else x[None], keys)
        results = {key: [] if out.get(key) is None else flattened(out[key]) for key in counts}
        for key, count in counts.items():
            # pymoo fills in infinity for what the code leaves out.
            found = sum(not (isinstance(entry, float) and entry == np.inf) for entry in results[key])
            if found != count:
                raise InputError(f'the problem declares {count} values in out["{key}"], but its code sets {found}')
        return list(results.values())

    def values_at(points: Floats) -> Floats:
        given = np.array(list(map(by_label, points))) if labels else points
        out = problem.evaluate(given, return_values_of=keys, return_as_dictionary=True)
        return np.column_stack([out[key] for key in keys]).astype(float)

    return traced_problem(box, run, values_at, title=type(problem).__name__)


def _numbered_box(problem: Any) -> Box:
    if problem.n_var < 1:
        raise InputError("the problem does not say how many variables it has: set n_var")
    low, high = bounds(problem.xl, problem.xu, problem.n_var)
    kind = np.dtype(problem.vtype if isinstance(problem.vtype, type | np.dtype) else float).kind
    if kind == "b":
        low, high = np.maximum(low, 0), np.minimum(high, 1)
    return Box(numbered(problem.n_var), low, high, range(problem.n_var) if kind in "biu" else ())


def _named_box(declared: dict[Any, Any]) -> Box:
    kinds = sys.modules["pymoo.core.variable"]
    for label, variable in declared.items():
        if not isinstance(variable, kinds.Real | kinds.Integer | kinds.Binary | kinds.Choice):
            kind = type(variable).__name__
            raise InputError(f"the variable {label!r} is a {kind}; use Real, Integer, Binary or Choice")
    choices = {
        place: _options(label, variable)
        for place, (label, variable) in enumerate(declared.items())
        if isinstance(variable, kinds.Choice)
    }
    pairs = [
        (0, 1) if isinstance(variable, kinds.Binary) else getattr(variable, "bounds", (None, None))
        for variable in declared.values()
    ]
    low, high = bounds([pair[0] for pair in pairs], [pair[1] for pair in pairs])
    whole = [
        place for place, variable in enumerate(declared.values()) if isinstance(variable, kinds.Integer | kinds.Binary)
    ]
    return Box(list(valid_names(map(str, declared)).values()), low, high, whole, choices)


def _options(label: Any, choice: Any) -> list[Exact]:
    with naming(f"the variable {label!r}"):
        values = [as_exact(option) for option in (() if choice.options is None else choice.options)]
        if not values or None in values:
            raise InputError("a Choice must list one or more numbers; state other options by Binary variables")
    return [value for value in values if value is not None]
