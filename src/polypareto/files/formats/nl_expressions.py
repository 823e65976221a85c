"""The expression trees of an .nl file, which stand in prefix order. Nothing here recurses, so any depth will do."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from polypareto.algebra.expressions.parsing import Scope, parse_expression
from polypareto.algebra.polynomials import functions
from polypareto.algebra.polynomials.limits import Budget, TooManyTerms
from polypareto.algebra.polynomials.rational import Accumulator, RatioSum, difference
from polypareto.errors import InputError
from polypareto.files.formats.builder import constant
from polypareto.files.formats.conventions import COMPOSED
from polypareto.files.formats.lines import cut_short
from polypareto.files.formats.nl_source import Records

_Operation = Callable[[Sequence[RatioSum], Budget], RatioSum]

_SIGNS = {0: (1, 1), 1: (1, -1), 16: (-1,)}  # of the operands of plus, minus and negation
_SUM, _PIECEWISE = 54, 64
_EXTREMES = {11: "min", 12: "max"}
_FUNCTIONS = {
    **{15: "abs", 37: "tanh", 38: "tan", 39: "sqrt", 40: "sinh", 41: "sin", 42: "log10", 43: "log", 44: "exp"},
    **{45: "cosh", 46: "cos", 47: "atanh", 49: "atan", 50: "asinh", 51: "asin", 52: "acosh", 53: "acos"},
}
_REFUSED = {
    **{4: "mod", 13: "floor", 14: "ceil", 48: "atan2", 55: "div", 56: "precision", 57: "round", 58: "trunc"},
    **{35: "if-then-else", 65: "if-then-else", 59: "count", 60: "numberof", 61: "numberof"},
    **{20: "or", 21: "and", 22: "<", 23: "<=", 24: "==", 28: ">=", 29: ">", 30: "!=", 34: "not"},
    **{62: "atleast", 63: "atmost", 66: "exactly", 67: "not atleast", 68: "not atmost", 69: "not exactly"},
    **{70: "forall", 71: "exists", 72: "==>", 73: "<==>", 74: "alldiff", 75: "not alldiff"},
}
_TERMS_A_NODE = 20  # the limit on multiplying out is on growth, so a large tree may expand further


class _Operator(NamedTuple):
    signs: Sequence[int]  # one for each operand
    operation: _Operation | None  # None for a sum
    place: int | None


class _Operand(NamedTuple):
    """Where the value of a subtree goes. The terms of nested sums all go to one list, which keeps the work linear."""

    addends: list[RatioSum]
    sign: int

    def take(self, value: RatioSum) -> None:
        self.addends.append(value if self.sign > 0 else -value)


class _Call(NamedTuple):
    """An operation that waits for its operands."""

    operation: _Operation
    operands: list[_Operand]
    target: _Operand
    place: int | None


def read_expression(records: Records, variables: Mapping[int, RatioSum]) -> RatioSum:
    """The value of the tree that comes next. `variables` has the ordinary ones, and those defined so far."""
    nodes, missing = [], 1
    while missing:
        nodes.append(node := _node(records, variables))
        missing += len(node.signs) - 1 if isinstance(node, _Operator) else -1
        if missing > records.size:
            raise cut_short("the operands of this operator")
    end = records.cursor.line
    try:
        value = _value(nodes, records, Budget(_TERMS_A_NODE * len(nodes)))
    except TooManyTerms:
        value = _value(nodes, records, Budget(_TERMS_A_NODE * len(nodes), keeps_sums=True))
    records.cursor.line = end
    return value


def total(addends: Sequence[RatioSum]) -> RatioSum:
    """The sum of these values."""
    if len(addends) == 1:
        return addends[0]
    result = Accumulator()
    for addend in addends:
        result.add(addend)
    return result.total()


def _node(records: Records, variables: Mapping[int, RatioSum]) -> RatioSum | _Operator:
    letter = records.letter()
    if letter in "nsl":
        return constant(records.number(letter))
    if letter == "v":
        if (index := records.whole("the number of a variable")) not in variables:
            raise InputError(f"there is no variable {index}: the header counts fewer, and no V segment has defined it")
        return variables[index]
    if letter != "o":
        raise InputError(f"expected a number, a variable or an operator (n, v or o), not {letter!r}")
    code, place = records.whole("the code of an operator"), records.cursor.line
    if code in _SIGNS:
        return _Operator(_SIGNS[code], None, place)
    if code in _ARITHMETIC:
        return _Operator((1,) * _ARITHMETIC[code][0], _ARITHMETIC[code][1], place)
    if code in _FUNCTIONS:
        return _Operator((1,), partial(_function, _FUNCTIONS[code]), place)
    if code not in (_SUM, _PIECEWISE, *_EXTREMES):
        raise InputError(
            f"the operator '{_REFUSED[code]}' is not supported" if code in _REFUSED else f"there is no operator {code}"
        )
    records.start()
    count = records.whole("the length of a list", 0 if code == _SUM else 1, records.size)
    if code == _PIECEWISE:  # its slopes, the breakpoints between them, and its argument
        return _Operator((1,) * 2 * count, _piecewise, place)
    return _Operator((1,) * count, None if code == _SUM else partial(_function, _EXTREMES[code]), place)


def _value(nodes: Sequence[RatioSum | _Operator], records: Records, budget: Budget) -> RatioSum:
    root = _Operand([], 1)
    waiting: list[_Operand] = [root]
    calls: list[tuple[int, _Call]] = []  # each with the length of `waiting` at which its operands are complete
    for node in nodes:
        target = waiting.pop()
        if isinstance(node, RatioSum):
            budget.spend(len(node.polynomial.terms) / 2)
            target.take(node)
        elif node.operation is None:
            waiting += [_Operand(target.addends, target.sign * sign) for sign in reversed(node.signs)]
        else:
            operands = [_Operand([], 1) for _ in node.signs]
            calls.append((len(waiting), _Call(node.operation, operands, target, node.place)))
            waiting += reversed(operands)
        while calls and calls[-1][0] == len(waiting):
            call = calls.pop()[1]
            records.cursor.line = call.place  # to be named by a fault in the arithmetic
            call.target.take(call.operation([total(operand.addends) for operand in call.operands], budget))
    return total(root.addends)


def _function(kind: str, operands: Sequence[RatioSum], budget: Budget) -> RatioSum:
    if kind in COMPOSED:
        (scope := Scope()).definitions["a"] = operands[0]
        return parse_expression(COMPOSED[kind].format("a"), scope).value
    if kind in _EXTREMES.values() and len(operands) == 1:
        return operands[0]
    return RatioSum(functions.call(kind, operands))


def _quotient(operands: Sequence[RatioSum], budget: Budget) -> RatioSum:
    return functions.product(operands[0], functions.power(operands[1], constant(-1), budget), budget)


def _excess(left: RatioSum, right: RatioSum) -> RatioSum:
    return RatioSum(functions.call("max", [difference(left, right), constant(0)]))


def _piecewise(operands: Sequence[RatioSum], budget: Budget) -> RatioSum:
    """AMPL's piecewise-linear term, which is 0 at 0: the first slope times x, and a kink at each breakpoint."""
    slopes, breakpoints, x = operands[:-1:2], operands[1:-1:2], operands[-1]
    numbers = [number for point in breakpoints if (number := point.number) is not None]
    if any(part.number is None for part in operands[:-1]) or numbers != sorted(numbers):
        raise InputError("a piecewise-linear term needs numbers as its slopes, and rising numbers as its breakpoints")
    addends = [functions.product(slopes[0], x, budget)]
    for (before, after), point in zip(pairwise(slopes), breakpoints, strict=True):
        kink = difference(_excess(x, point), _excess(constant(0), point))
        addends.append(functions.product(difference(after, before), kink, budget))
    return total(addends)


# By their codes: the number of operands, and the operation.
_ARITHMETIC: dict[int, tuple[int, _Operation]] = {
    2: (2, lambda operands, budget: functions.product(operands[0], operands[1], budget)),
    3: (2, _quotient),
    6: (2, lambda operands, budget: _excess(*operands)),  # AMPL's `less`
    77: (1, lambda operands, budget: functions.power(operands[0], constant(2), budget)),
    **dict.fromkeys((5, 76, 78), (2, lambda operands, budget: functions.power(operands[0], operands[1], budget))),
}
