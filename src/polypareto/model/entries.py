"""Names and constraints from arguments as users give them: strings, expressions, and lists nested to any depth."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

from polypareto.algebra.expressions.expression import Constraint, Expression
from polypareto.algebra.expressions.parsing import Scope, parse_constraints, parse_expression
from polypareto.algebra.names import check_name, natural_key, shortened, suggestion
from polypareto.algebra.numbers import Exact, as_exact
from polypareto.algebra.polynomials.expectations import Expectation
from polypareto.algebra.polynomials.graph import functions_in
from polypareto.algebra.polynomials.limits import fits_float
from polypareto.algebra.syntax.sympy_text import expression_text, is_sympy, relation_text
from polypareto.errors import InputError, naming


def variable_names(entries: Any, among: Collection[str] | None = None) -> tuple[str, ...]:
    """The distinct, valid names in a string, a variable, or nested lists of them; all from `among`, if given.

    >>> variable_names(["x y", "z"])
    ('x', 'y', 'z')
    """
    names: dict[str, None] = {}
    for entry in flattened(entries):
        entry = expression_text(entry) if is_sympy(entry, "Symbol") else entry
        words = re.findall(r"[^\s,]+", entry) if isinstance(entry, str) else [entry]
        for word in words or [entry]:
            name = check_name(str(word) if isinstance(word, Expression | str) else word)
            if among is None and name in names:
                raise InputError(f"the variable {name!r} is listed twice")
            if among is not None and name not in among:
                raise InputError(f"{name!r} is not a variable of the problem{suggestion(name, among)}")
            names[name] = None
    return tuple(names)


def catalogues_in(choices: Any, names: Sequence[str], whole: Collection[str]) -> dict[str, tuple[Exact, ...]]:
    """The sorted, distinct values of each variable that is chosen from a list.

    >>> catalogues_in({"x": [3, 0.5, 3]}, ["x", "y"], ())
    {'x': (Fraction(1, 2), 3)}
    """
    if not (choices is None or isinstance(choices, Mapping)):
        raise InputError("expected a dict that gives each variable its list of values")
    found = {}
    for key, entries in (choices or {}).items():
        for name in variable_names(key, among=names):
            with naming(name):
                if name in whole:
                    raise InputError("it is integer or binary too; the list alone says what values it takes")
                listed = flattened(entries, keeps_none=True)
                given = (
                    listed_number(e, parse_expression(e, Scope(names))) if isinstance(e, str) else e for e in listed
                )
                numbers = [as_exact(entry) if not isinstance(entry, bool) else None for entry in given]
                if not numbers or None in numbers:
                    raise InputError("expected a list of one or more numbers")
                if not all(fits_float(number) for number in numbers if number):
                    raise InputError("a value is outside the range of floating point")
                found[name] = tuple(sorted({number for number in numbers if number is not None}))
                if len(set(map(float, found[name]))) < len(found[name]):
                    raise InputError("two values differ by less than floating point can tell")
    return {name: found[name] for name in names if name in found} if found else {}


def listed_number(text: str, expression: Expression) -> Exact:
    """A value of a catalogue from what a text such as "1/3" was read as."""
    if expression.variables:
        raise InputError(f"expected a number, but {shortened(text)!r} holds a variable")
    if (number := expression.value.number) is None:
        raise InputError(f"{shortened(text)!r} is not a decimal or a fraction; write out the digits that matter")
    return number


def flattened(entries: Any, keeps_none: bool = False) -> Iterator[Any]:
    """The entries of nested collections. None stands for no entry, unless it is to be kept."""
    if type(entries) is str:
        yield entries
        return
    if (getattr(entries, "ndim", None) is not None and hasattr(entries, "tolist")) or is_sympy(entries, "MatrixBase"):
        entries = entries.tolist()
    if is_sympy(entries, "And"):
        entries = entries.args
    if isinstance(entries, Mapping):
        entries = entries.values()
    if isinstance(entries, set | frozenset):
        entries = sorted(entries, key=lambda entry: natural_key(str(entry)))  # a set's own order varies between runs
    if isinstance(entries, Iterable) and not isinstance(entries, str | bytes):
        for entry in entries:
            yield from flattened(entry, keeps_none)
    elif keeps_none or entries is not None:
        yield entries


def named_entries(entries: Any, name: str = "") -> Iterator[tuple[str, Any]]:
    """The entries of `flattened`, each with the innermost key that it stands under, if that is a string."""
    if isinstance(entries, Mapping | list | tuple):
        for key, entry in entries.items() if isinstance(entries, Mapping) else enumerate(entries):
            yield from named_entries(entry, key if isinstance(key, str) else name)
    else:
        yield from ((name, entry) for entry in flattened(entries))


def with_name(constraints: Sequence[Constraint], name: str) -> tuple[Constraint, ...]:
    return tuple(replace(c, name=name) for c in constraints) if name else tuple(constraints)


def constraints_in(entry: Any, scope: Scope) -> list[Constraint]:
    if isinstance(entry, Constraint):
        return [entry]
    if isinstance(entry, str):
        return parse_constraints(entry, scope)
    if is_sympy(entry) and not is_sympy(entry, "Expr"):
        return parse_constraints(relation_text(entry), scope)
    if isinstance(entry, Expression) or is_sympy(entry):
        raise InputError(f"{shortened(str(entry))!r} needs a comparison to be a constraint: <=, >=, ==, < or >")
    if isinstance(entry, bool):
        raise InputError(f"found {entry} in place of a constraint: a comparison there has no variable in it")
    raise InputError(f"expected a constraint or a string, not {type(entry).__name__}")


def check_expression(subject: str, expression: Expression, known: frozenset[str]) -> None:
    try:
        expression.check_coefficients()
        if unknown := expression.variables - known:
            name = min(unknown)
            if isinstance(name, Expectation):
                raise InputError(f"{name.kind}[...] needs random variables: [random] in a file, or random= in Python")
            raise InputError(f"{name!r} is not among the variables{suggestion(name, known)}")
    except InputError:
        with naming(subject):  # only now, since entering it costs more than the checks
            raise


def check_has_no_functions(subject: str, expression: Expression) -> None:
    """Refuse a function in the support of a measure, which moment relaxations must be able to state."""
    for function in functions_in([expression.value])[-1:]:
        raise InputError(
            f"{subject}: {shortened(function)} cannot stand here; state it by inequalities, as -c <= e <= c for "
            "abs(e) <= c, or by a further variable"
        )


def stated(label: str, constraints: Sequence[Constraint]) -> Iterator[tuple[str, str]]:
    """The constraints as lines of a statement. Only the first has the label."""
    return (("" if place else label, constraint.text) for place, constraint in enumerate(constraints))
