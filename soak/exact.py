"""Formulas in rational arithmetic. The judge has its own, so that a fault of the product cannot hide itself.

A function's value is a fraction of about 75 digits, from `functions.py`.
"""

import ast
import re
from fractions import Fraction
from functools import lru_cache

from soak import functions

ROUNDING = Fraction(1, 10**15)  # of a value: a few floats on either side
_MOVE = Fraction(21, 10**15)  # the documented 2e-14 of each coordinate, and the rounding of that test itself
_DIGITS = Fraction(1, 10**30)  # of the terms of a formula: the documented 31 digits


@lru_cache(maxsize=256)
def _tree(text):
    return ast.parse(text.replace("^", "**").strip(), mode="eval").body


def _is_whole_power(node):
    return isinstance(node.right, ast.Constant)


def _walk(node, point, along):
    """The value, and its change to first order when the variable `along` doubles."""
    match node:
        case ast.Constant(value=int(whole)):
            return Fraction(whole), 0
        case ast.Name(id="pi"):
            return functions.PI, 0
        case ast.Call(func=ast.Name(id=name)):
            return functions.applied(name, [_walk(argument, point, along) for argument in node.args])
        case ast.BinOp(op=ast.Pow()) if not _is_whole_power(node):
            return functions.applied("power", [_walk(part, point, along) for part in (node.left, node.right)])
        case ast.Name(id=name):
            return point[name], point[name] if name == along else 0
        case ast.UnaryOp(op=ast.USub()):
            a, da = _walk(node.operand, point, along)
            return -a, -da
        case ast.BinOp():
            (a, da), (b, db) = _walk(node.left, point, along), _walk(node.right, point, along)
            match node.op:
                case ast.Add():
                    return a + b, da + db
                case ast.Sub():
                    return a - b, da - db
                case ast.Mult():
                    return a * b, (da and da * b) + (db and a * db)
                case ast.Div():
                    return a / b, (da and da / b) - (db and a * db / b**2)
                case ast.Pow():
                    return a ** int(b), da and b * a ** int(b - 1) * da
    raise ValueError(f"the judge cannot read {ast.unparse(node)}; write numbers as ratios of whole numbers")


def value(text, point):
    """A formula at a point, which maps names to fractions."""
    return _walk(_tree(text), point, None)[0]


def sensitivity(text, point):
    """By how much a formula can change, to first order, when each coordinate changes by its own size."""
    return sum(abs(_walk(_tree(text), point, name)[1]) for name in names_in(text) & point.keys())


def _terms(node, point):
    """At least the sum of the sizes of the terms, once the formula is multiplied out."""
    match node:
        case ast.UnaryOp():
            return _terms(node.operand, point)
        case ast.BinOp(op=ast.Add() | ast.Sub()):
            return _terms(node.left, point) + _terms(node.right, point)
        case ast.BinOp(op=ast.Mult()):
            return _terms(node.left, point) * _terms(node.right, point)
        case ast.BinOp(op=ast.Div()):
            return _terms(node.left, point) / abs(_walk(node.right, point, None)[0])
        case ast.BinOp(op=ast.Pow()) if _is_whole_power(node):
            return _terms(node.left, point) ** node.right.value
    return abs(_walk(node, point, None)[0])


def _function_noise(node, point):
    """To first order, the change when each function's value and each of its arguments change by their own size."""

    def size(part):
        return abs(_walk(part, point, None)[0])

    def through(name, parts):
        values = [_walk(part, point, None)[0] for part in parts]
        moves = [abs(value) + _function_noise(part, point) for part, value in zip(parts, values, strict=True)]
        one_at_a_time = (
            [(value, move if k == moved else 0) for k, value in enumerate(values)] for moved, move in enumerate(moves)
        )
        return size(node) + sum(abs(functions.applied(name, pairs)[1]) for pairs in one_at_a_time)

    match node:
        case ast.Call(func=ast.Name(id=name)):
            return through(name, node.args)
        case ast.BinOp(op=ast.Pow()) if not _is_whole_power(node):
            return through("power", [node.left, node.right])
        case ast.UnaryOp():
            return _function_noise(node.operand, point)
        case ast.BinOp():
            left, right = _function_noise(node.left, point), _function_noise(node.right, point)
            match node.op:
                case ast.Mult() if left or right:
                    return left * size(node.right) + right * size(node.left)
                case ast.Div() if left or right:
                    return (left + right * size(node)) / size(node.right)
                case ast.Pow() if left:
                    return left * node.right.value * size(node.left) ** (node.right.value - 1)
            return left + right
    return 0


def cancellation(text, point):
    """What is lost when the terms of a formula are added in 31 digits, with its functions in floating point."""
    return _DIGITS * _terms(_tree(text), point) + _MOVE * _function_noise(_tree(text), point)


def names_in(text):
    """The names in a formula or a constraint, those of functions included."""
    return set(re.findall(r"[A-Za-z]\w*", text))


def has_ratio(text):
    """Whether a formula divides by a variable."""
    quotients = (node for node in ast.walk(_tree(text)) if isinstance(getattr(node, "op", None), ast.Div))
    return any(isinstance(part, ast.Name) for node in quotients for part in ast.walk(node.right))


def slack_of(constraint):
    """A formula and the relation, `>=`, `>` or `==`, in which it stands to zero."""
    left, relation, right = re.split(r"(<=|>=|==|<|>)", constraint)
    if relation.startswith("<"):
        left, relation, right = right, relation.replace("<", ">"), left
    return f"({left.strip()}) - ({right.strip()})", relation


def holds(constraint, point, exactly=False):
    """Whether a point meets a constraint, up to the rounding that the manual allows."""
    slack, relation = slack_of(constraint)
    try:
        margin = value(slack, point)
    except ArithmeticError:
        return False
    if relation == ">":
        return margin > 0
    miss = abs(margin) if relation == "==" else -margin
    return miss <= 0 or (not exactly and miss <= _MOVE * sensitivity(slack, point) + cancellation(slack, point))


def unit(size):
    """The unit of the gap at a value."""
    return max(1, abs(size))


def shown(numbers):
    """A number or several, for a message."""
    return f"({', '.join(map(shown, numbers))})" if isinstance(numbers, list | tuple) else f"{float(numbers):.12g}"
