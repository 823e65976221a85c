"""An expression in plain values, as a saved result holds it."""

from collections.abc import Mapping
from typing import Any

from polypareto.algebra.expressions.expression import Expression
from polypareto.algebra.expressions.parsing import Scope, parse_polynomial
from polypareto.algebra.names import check_name
from polypareto.algebra.numbers import exact_text
from polypareto.algebra.polynomials.functions import HIGHEST_ROOT, NAMES, call
from polypareto.algebra.polynomials.graph import nodes_in
from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.algebra.polynomials.rational import RatioSum
from polypareto.errors import InputError


def expression_fields(expression: Expression, scope: Scope) -> dict[str, Any]:
    """Polynomials are text, with their functions in it where that reads back as the same.

    It does not for a sum that is kept whole, a real power that would be read as a root, a very long nested function, or
    one that a variable's name hides. Then every function is listed apart, under a name of its own.
    """
    functions = nodes_in([expression.value])
    has_simple_power = any(f.kind == "power" and f.variables and f.index.denominator <= HIGHEST_ROOT for f in functions)
    if not has_simple_power and not any(f.kind == "whole" or f.kind in scope or f != f.text for f in functions):
        return _fields(expression.value, {})
    stem = "_f"
    while any(name.startswith(stem) for name in (*scope.names, *expression.variables)):
        stem = "_" + stem
    names: dict[str, str] = {function: f"{stem}{number}" for number, function in enumerate(functions, 1)}
    listed = [
        {
            "name": names[function],
            "kind": function.kind,
            "index": exact_text(function.index),
            "arguments": [_fields(argument, names) for argument in function.arguments],
        }
        for function in functions
    ]
    return {**_fields(expression.value, names), "functions": listed}


def expression_from(fields: dict[str, Any], scope: Scope) -> Expression:
    """The expression that `expression_fields` was given."""
    if "functions" in fields:
        scope = Scope(scope.variables)
    for entry in fields.get("functions", ()):
        kind, index = entry["kind"], parse_polynomial(entry["index"], Scope(())).constant_term
        if kind not in (*NAMES, "power", "whole", "pi") or (kind == "sqrt" and index not in range(2, HIGHEST_ROOT + 1)):
            raise InputError(f"{kind!r} with the index {exact_text(index)} is not a known function")
        arguments = [_value(argument, scope) for argument in entry["arguments"]]
        scope.definitions[check_name(entry["name"])] = RatioSum(call(kind, arguments, index))
    return Expression(_value(fields, scope))


def _fields(value: RatioSum, names: Mapping[str, str]) -> dict[str, Any]:
    def text(polynomial: Polynomial) -> str:
        if not names:
            return str(polynomial)
        terms = polynomial.terms.items()
        return str(Polynomial({tuple(sorted((names.get(x, x), power) for x, power in m)): c for m, c in terms}))

    fields: dict[str, Any] = {"polynomial": text(value.polynomial)}
    if value.poles:
        fields["ratios"] = [[text(top), text(bottom)] for top, bottom in value.ratios]
        fields["poles"] = list(map(text, value.poles))
    return fields


def _value(fields: dict[str, Any], scope: Scope) -> RatioSum:
    ratios = tuple(
        (parse_polynomial(top, scope), parse_polynomial(bottom, scope)) for top, bottom in fields.get("ratios", ())
    )
    poles = tuple(parse_polynomial(pole, scope) for pole in fields.get("poles", ()))
    return RatioSum(parse_polynomial(fields["polynomial"], scope), ratios, poles)
