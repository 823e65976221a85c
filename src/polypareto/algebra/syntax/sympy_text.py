"""SymPy's expressions and relations, spelt in the syntax of our parser. SymPy is never imported from here."""

import sys
from typing import Any

from polypareto.algebra.names import check_name, shortened
from polypareto.algebra.polynomials.functions import NAMES, PI
from polypareto.errors import InputError

_FUNCTIONS = {"Abs": "abs", "Min": "min", "Max": "max", **{name: name for name in NAMES}}
_CONSTANTS = {"Pi": str(PI), "Exp1": "exp(1)", "GoldenRatio": "((1 + sqrt(5))/2)"}
_MOST_NODES = 5_000_000
# The assumptions that allow a symbol less than the real line.
_NARROWING = ("integer", "rational", "irrational", "positive", "negative", "nonnegative", "nonpositive", "nonzero")


def is_sympy(value: object, kind: str = "Basic") -> bool:
    """Whether the value is of this class of SymPy's. Whoever holds such a value has imported SymPy."""
    sympy = sys.modules.get("sympy")
    return sympy is not None and isinstance(value, getattr(sympy, kind))


def expression_text(expression: Any) -> str:
    try:
        if _size(node := expression.as_expr(), {}) > _MOST_NODES:
            raise InputError(
                f"written out, this SymPy expression has more than {_MOST_NODES:,} parts, which is the limit; "
                "polypareto's own expressions and [let] keep repeated parts shared"
            )
        return _text(node)
    except RecursionError:
        raise InputError("this SymPy expression is nested too deeply") from None


def relation_text(relation: Any) -> str:
    if not relation.is_Relational:
        if relation in (True, False):
            raise InputError(f"found {relation} in place of a constraint: SymPy has already decided a comparison there")
        raise InputError(f"expected a comparison, or an And of several, not {shortened(str(relation))!r}")
    return f"{expression_text(relation.lhs)} {relation.rel_op} {expression_text(relation.rhs)}"


def _size(node: Any, known: dict[int, int]) -> int:
    """The nodes of the tree, with a shared one counted each time that it occurs, but visited once."""
    if id(node) not in known:
        known[id(node)] = 1 + sum(_size(part, known) for part in node.args)
    return known[id(node)]


def _text(node: Any) -> str:
    if node.is_Symbol:
        return _name(node)
    if node.is_Rational:
        return str(node)
    if node.is_Float:
        return repr(float(node)) if node._prec <= 53 else str(node)  # a float counts as its shortest decimal
    if node.is_Add:
        return " + ".join(map(_text, node.as_ordered_terms())).replace(" + -", " - ")
    if node.is_Mul:
        factors = (f"({_text(factor)})" if factor.is_Add else _text(factor) for factor in node.args)
        return "-" * (node.args[0] == -1) + "*".join(list(factors)[node.args[0] == -1 :])
    if node.is_Pow:
        base, exponent = (_text(part) if _is_bare(part) else f"({_text(part)})" for part in node.args)
        return f"sqrt({_text(node.base)})" if exponent == "(1/2)" else f"{base}^{exponent}"
    if (kind := type(node).__name__) in _FUNCTIONS:
        return f"{_FUNCTIONS[kind]}({', '.join(map(_text, node.args))})"
    if kind in _CONSTANTS:
        return _CONSTANTS[kind]
    if node.is_number and node.is_real:
        return f"({node.evalf(30)})"
    subject = f"the function {kind}()" if node.is_Function else f"SymPy's {shortened(str(node))}"
    raise InputError(f"{subject} is not supported: expressions hold elementary functions of real symbols")


def _is_bare(node: Any) -> bool:
    return bool(node.is_Symbol or (node.is_Integer and node >= 0))


def _name(symbol: Any) -> str:
    if symbol.is_Dummy:
        raise InputError(f"the Dummy symbol {symbol} has no name of its own; use a Symbol")
    # SymPy simplifies by such assumptions, and drops the constraints that they imply.
    for assumption in _NARROWING:
        if getattr(symbol, f"is_{assumption}"):
            raise InputError(
                f"the symbol {shortened(str(symbol))} is assumed to be {assumption}, which nothing would enforce; "
                "declare it with real=True, and state the rest in subject_to or integer"
            )
    return check_name(str(symbol))
