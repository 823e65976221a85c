"""Pyomo models as problems, and points back into them. It needs the extra `pyomo`."""

from collections import deque
from collections.abc import Mapping
from contextlib import suppress
from fractions import Fraction
from itertools import pairwise
from math import inf
from typing import Any

from polypareto.algebra.expressions.parsing import Scope, parse_expression
from polypareto.algebra.names import shortened
from polypareto.algebra.numbers import Exact, as_exact, exact_text, magnitude
from polypareto.algebra.polynomials.functions import NAMES
from polypareto.algebra.polynomials.rational import RatioSum, difference
from polypareto.answers.answer import Answer
from polypareto.errors import InputError, naming
from polypareto.files.formats.builder import Builder, valid_names
from polypareto.files.formats.conventions import COMPOSED, as_meant
from polypareto.files.formats.lines import Limit, listed
from polypareto.model.problem import Problem

__all__ = ["from_pyomo", "load_point"]

# Boolean variables and continuous sets state nothing by themselves, and transformations leave them in the model.
_UNDERSTOOD = {
    *("Block", "Var", "Param", "Expression", "Objective", "Constraint", "BooleanVar", "ContinuousSet"),
    *("Set", "SetOf", "RangeSet", "Suffix", "BuildAction", "BuildCheck", "Port", "ExternalFunction"),
}
_TRANSFORMATIONS = {
    "LogicalConstraint": "core.logical_to_linear",
    **dict.fromkeys(["Disjunct", "Disjunction"], "gdp.bigm"),
    **dict.fromkeys(["DerivativeVar", "Integral", "ContinuousSet"], "dae.finite_difference"),
    "Complementarity": "mpec.simple_nonlinear",
    "Arc": "network.expand_arcs",
}
_LONGEST_CATALOGUE = 100_000
_ROUNDING = Fraction(1, 10**12)  # the share of its terms by which a constraint on fixed values may miss
_OPERATORS = {"sum": " + ", "prod": "*", "mon": "*", "div": "/", "pow": "^"}


def from_pyomo(model: Any, *, objectives: Any = None) -> Problem:
    """The problem that a concrete Pyomo model states: its active constraints, and all its active objectives.

    `objectives` lists others to take in their place, active or not. Parameters and fixed variables count as their
    present values, and a finite domain is a catalogue. A variable such as `flow[a,1]` is called `flow_a_1`;
    `polypareto.pyomo.load_point` takes a point back into the model.
    """
    pyo = _pyomo_for(model)
    for component in model.component_objects(active=True):
        with naming(component.name):
            _check_is_understood(component)
    variables = _variables(model)
    reader = _Reader({id(variable): name for name, variable in variables.items()})
    goals, rows = [], []
    for goal in _objectives(model, objectives):
        with naming(goal.name):
            goals.append((goal, reader.value(goal.expr)))
    for constraint in model.component_data_objects(pyo.Constraint, active=True):
        with naming(constraint.name):
            rows += reader.rows(constraint)
    builder = Builder([name for name in variables if name in reader.used], title=_title(model))
    for name in builder.names:
        with naming(variables[name].name):
            _restrict(builder, name, variables[name])
        with suppress(TypeError, ValueError, OverflowError):  # most often, it has no value
            builder.levels[name] = float(variables[name].value)
    for goal, body in goals:
        builder.add_objective(goal.name, "minimize" if goal.is_minimizing() else "maximize", body)
    for row in rows:
        builder.add_row(*row)
    if reader.broken:
        builder.notes.append(f"These constraints fail whatever the free variables are: {listed(reader.broken)}.")
    return builder.problem(objective_variable=None)


def load_point(model: Any, answer: Answer, row: int = 0) -> None:
    """Give the model's variables the values in one row of `answer.x`. The answer is for `from_pyomo(model)`."""
    variables = _variables(model)
    if not -len(answer.x) <= row < len(answer.x):
        raise InputError(f"there is no point {row}: the answer is {answer.status}, and has {len(answer.x):,}")
    if foreign := [name for name in answer.variables if name not in variables]:
        raise InputError(f"the answer belongs to another model: this one has no variable {foreign[0]!r}")
    for name, value in zip(answer.variables, answer.x[row].tolist(), strict=True):
        # A value may lie a rounding error outside its bounds, which Pyomo would warn about.
        variables[name].set_value(_as_in_domain(variables[name], value), skip_validation=True)


def _pyomo_for(model: Any) -> Any:
    try:
        import pyomo.environ as pyo
    except ImportError as error:
        raise ImportError("polypareto.from_pyomo needs Pyomo: pip install pyomo") from error
    if getattr(model, "ctype", None) is not pyo.Block or model.is_indexed():
        raise InputError(f"expected a Pyomo ConcreteModel, not {type(model).__name__}")
    if not model.parent_component().is_constructed():
        raise InputError("this model is abstract; pass what its create_instance() returns")
    return pyo


def _check_is_understood(component: Any) -> None:
    kind = component.ctype.__name__
    if kind == "Suffix" and component.local_name == "sosno" and len(component):
        raise InputError("this suffix declares SOS sets, which are not supported")
    if kind == "ContinuousSet":
        is_understood = "scheme" in component.get_discretization_info()
    else:
        parts = component.values() if component.is_indexed() else [component]
        is_understood = kind in _UNDERSTOOD or not any(getattr(part, "active", True) for part in parts)
    if not is_understood:
        advice = (
            f"apply a transformation such as {_TRANSFORMATIONS[kind]}"
            if kind in _TRANSFORMATIONS
            else "restate them as constraints"
        )
        raise InputError(f"components of the type {kind} are not supported; {advice} first")


def _variables(model: Any) -> dict[str, Any]:
    """Every variable by our name for it. Those that are fixed or unused count too, so that the names stay put."""
    pyo = _pyomo_for(model)
    by_label: dict[str, Any] = {}
    blocks = deque([model.model()])
    while blocks:  # Pyomo's own walk passes over disjuncts, whose variables a transformed model uses
        block = blocks.popleft()
        by_label |= {variable.name: variable for variable in block.component_data_objects(pyo.Var)}
        for component in block.component_objects():
            if component.ctype is not pyo.Block and isinstance(component, pyo.Block):
                blocks.extend(component.values())
    return {name: by_label[label] for label, name in valid_names(by_label).items()}


def _objectives(model: Any, chosen: Any) -> list[Any]:
    pyo = _pyomo_for(model)
    if chosen is None:
        if not (active := list(model.component_data_objects(pyo.Objective, active=True))):
            raise InputError("the model has no active objective; activate some, or name them with objectives=[...]")
        return active
    entries = list(chosen) if isinstance(chosen, list | tuple) else [chosen]
    if not all(getattr(entry, "ctype", None) is pyo.Objective for entry in entries):
        raise InputError("objectives: expected a Pyomo Objective, or a list of them")
    return [goal for entry in entries for goal in (entry.values() if entry.is_indexed() else [entry])]


def _title(model: Any) -> str:
    return "" if model.local_name == "unknown" else model.local_name


def _restrict(builder: Builder, name: str, variable: Any) -> None:
    """State a variable's domain and bounds."""
    members = _catalogue(variable)
    builder.lower[name], builder.upper[name] = _limit(variable.lb, -inf), _limit(variable.ub, inf)
    if members is not None:
        builder.choose_from(name, map(as_meant, members))
    elif variable.is_integer():
        builder.integer.add(name)


def _catalogue(variable: Any) -> list[Any] | None:
    """The members of a finite domain, or None for an interval of real or whole numbers."""
    domain = variable.domain
    start, _, step = domain.get_interval()
    # Pyomo calls every domain with steps of 1 integer, even 0.5, 1.5, 2.5.
    if step == 0 or (step == 1 and (start is None or start % 1 == 0)):
        return None
    if not domain.isfinite():
        raise InputError(f"the domain {domain} is neither finite nor an interval of real or whole numbers")
    if len(domain) > _LONGEST_CATALOGUE:
        raise InputError(
            f"the domain {domain} has more than {_LONGEST_CATALOGUE:,} members, which is the limit; "
            "state even steps by an integer variable"
        )
    if not len(domain) or any(as_exact(member) is None for member in domain):
        raise InputError(f"the domain {domain} must hold one or more numbers, and nothing else")
    return list(domain)


def _as_in_domain(variable: Any, value: float) -> Any:
    if (members := _catalogue(variable)) is not None:
        return min(members, key=lambda member: abs(float(member) - value))
    return round(value) if variable.is_integer() else value


def _limit(value: Any, no_limit: float) -> Limit:
    return no_limit if value is None or value == no_limit else as_meant(value)


class _Reader:
    """Spells Pyomo's expression trees in the syntax of our parser, and notes the variables that they use."""

    def __init__(self, names: Mapping[int, str]) -> None:
        self._names, self._scope = names, Scope()  # no name is declared, so a variable `log` hides no function
        self.used: set[str] = set()
        self.broken: list[str] = []  # the constraints that fixed values break
        # A shared subexpression is visited once, or a chain of them would double the work at each level.
        self._seen: dict[int, tuple[Any, bool]] = {}  # whether each node is fixed; held, so that its id stays its own
        self._stem = "_" * (1 + max((len(name) - len(name.lstrip("_")) for name in names.values()), default=0))

    def value(self, expression: Any) -> RatioSum:
        try:
            return parse_expression(self._text(expression), self._scope).value
        except RecursionError:
            raise InputError("the expression is nested too deeply") from None

    def rows(self, constraint: Any) -> list[tuple[RatioSum, Limit, Limit, str]]:
        """One row for each comparison, since either side of one may hold variables."""
        sides, is_equation = constraint.expr.args, constraint.equality
        if len(sides) == 3 and (is_equation or self._are_equal(sides[0], sides[2])):
            sides, is_equation = sides[1:], True
        rows: list[tuple[RatioSum, Limit, Limit, str]] = []
        for small, large in pairwise(sides):
            if _sets_no_limit(small, -inf) or _sets_no_limit(large, inf):
                continue
            body = difference(self.value(small), self.value(large))
            if (excess := body.number) is not None:  # fixed values are floats, so they hold only up to rounding
                if (magnitude(excess) if is_equation else excess) <= _ROUNDING * self._size(small, large):
                    continue
                self.broken.append(constraint.name)
            rows.append((body, 0 if is_equation else -inf, 0, constraint.name))
        return rows

    def _are_equal(self, low: Any, high: Any) -> bool:
        """Whether the ends of a range leave just one value."""
        if _sets_no_limit(low, -inf) or _sets_no_limit(high, inf):
            return False
        return difference(self.value(low), self.value(high)).number == 0

    def _size(self, *nodes: Any) -> Exact:
        """The sum of the sizes of the constant terms, before they cancel."""
        total: Exact = 0
        for node in nodes:
            if not _is_constant(node) and not node.is_variable_type() and node.is_named_expression_type():
                total += self._size(node.expr)
            elif not _is_constant(node) and not node.is_variable_type() and node.getname() in ("sum", "neg"):
                total += self._size(*node.args)
            else:
                total += magnitude(self.value(node).polynomial.constant_term)
        return total

    def _text(self, node: Any) -> str:
        if _is_constant(node):
            return f"({exact_text(as_meant(_number(node)))})"
        if node.is_variable_type():
            if id(node) not in self._names:
                raise InputError(f"the variable {shortened(node.name)} belongs to another model")
            self.used.add(self._names[id(node)])
            return self._names[id(node)]
        if node.is_named_expression_type():
            return self._text(node.expr)
        kind = node.getname()
        if type(node).__name__.endswith("ExternalFunctionExpression") and not self._is_fixed(node):
            raise InputError(f"the external function {shortened(str(kind))}() is not supported: it has no formula")
        is_rational = kind in ("neg", *_OPERATORS) and (kind != "pow" or _is_whole(node.args[1]))
        if is_rational:
            return self._formula(kind, node)
        if self._is_fixed(node):
            return self._text(_number(node))
        if (name := f"{self._stem}{id(node)}") not in self._scope.definitions:
            self._scope.definitions[name] = parse_expression(self._formula(kind, node), self._scope).value
        return name

    def _is_fixed(self, node: Any) -> bool:
        if _is_constant(node) or not node.is_expression_type():
            return _is_constant(node)
        if id(node) not in self._seen:
            self._seen[id(node)] = node, all(map(self._is_fixed, node.args))
        return self._seen[id(node)][1]

    def _formula(self, kind: str, node: Any) -> str:
        if kind in _OPERATORS:
            return f"({_OPERATORS[kind].join(map(self._text, node.args))})"
        if kind == "neg":
            return f"(-{self._text(node.args[0])})"
        if kind in COMPOSED:
            return COMPOSED[kind].format(f"({self._text(node.args[0])})")
        if kind in NAMES:
            return f"{kind}({', '.join(map(self._text, node.args))})"
        raise InputError(f"the function {shortened(str(kind))}() is not supported")


def _is_constant(node: Any) -> bool:
    """Sums and products of constants are left to our parser, which does not round them."""
    if not hasattr(node, "is_expression_type"):
        return True
    return not node.is_expression_type() and node.is_fixed()


def _is_whole(exponent: Any) -> bool:
    return _is_constant(exponent) and _number(exponent) % 1 == 0


def _sets_no_limit(side: Any, infinity: float) -> bool:
    return side is None or (_is_constant(side) and _number(side) == infinity)


def _number(node: Any) -> Any:
    from pyomo.environ import value

    try:
        number = value(node, exception=False)
    except (ArithmeticError, ValueError):
        number = None
    if number is None or isinstance(number, complex | str):
        raise InputError(f"{shortened(str(node))} has no real value")
    return number
