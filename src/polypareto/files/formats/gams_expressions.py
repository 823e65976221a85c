"""Respells a GAMS expression in our own syntax, for our parser to read."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

from polypareto.algebra.expressions.parsing import Scope, parse_expression
from polypareto.algebra.names import shortened, suggestion
from polypareto.algebra.polynomials.functions import PI
from polypareto.algebra.polynomials.rational import RatioSum
from polypareto.errors import ExpressionError, InputError
from polypareto.files.formats.lines import UNSIGNED, Cursor

_TOKEN = re.compile(rf"(?P<number>{UNSIGNED})|(?P<name>[A-Za-z]\w*)(?P<call>\s*[(\[{{])?|\*\*|\n|\S")
_SAME = ("sqrt", "abs", "exp", "log", "log10", "log2", "sin", "cos", "tan", "sinh", "cosh", "tanh")
# Each function in our syntax, by the number of its arguments.
_FORMULAS: dict[str, dict[int, str]] = {
    "": {1: "({0})"},
    "sqr": {1: "(({0})^2)"},
    **{name: {2: "(({0})^({1}))"} for name in ("power", "rpower", "vcpower", "cvpower")},
    "div": {2: "(({0})/({1}))"},
    **{name: {1: name + "({0})"} for name in _SAME},
    **{f"arc{name}": {1: f"a{name}({{0}})"} for name in ("sin", "cos", "tan")},
    "errorf": {1: "(0.5 + 0.5*erf(({0})/sqrt(2)))"},
    "sigmoid": {1: "(1/(1 + exp(-({0}))))"},
    "signpower": {2: "(max({0}, 0)^({1}) - max(-({0}), 0)^({1}))"},
    # The shift keeps 0 in the domain, and changes no value by more than 1e-20.
    "entropy": {1: "(-({0})*log(({0}) + 1e-20))"},
    "centropy": {
        2: "(({0})*log((({0}) + 1e-20)/(({1}) + 1e-20)))",
        3: "(({0})*log((({0}) + ({2}))/(({1}) + ({2}))))",
    },
}
_OF_ANY_NUMBER = ("min", "max", "edist")
_COUNTS = {1: "one", 2: "two", 3: "three"}
_MOST_GROWTH = 1_000_000  # characters; a formula that repeats its argument doubles the text at each level of nesting


@dataclass
class _Level:
    """One pair of parentheses that is still open, with the pieces of each argument so far."""

    function: str
    arguments: list[list[str]] = field(default_factory=lambda: [[]])
    in_exponent: bool = False


def value_of(text: str, line: int, names: Mapping[str, str], scope: Scope, cursor: Cursor) -> RatioSum:
    """`names` has our name for each identifier in lower case. On a fault, the cursor is left on its line.

    >>> print(value_of("SQR(X - 1) + power(x, 3)/2", 1, {"x": "x"}, Scope(["x"]), Cursor()))
    0.5*x^3 + x^2 - 2*x + 1
    """
    ours = ""
    try:
        ours = _respelt(text, names)
        return parse_expression(ours, scope).value
    except ExpressionError as error:
        cursor.line = line + (ours or text).count("\n", 0, error.position)  # both texts break their lines alike
        raise InputError(str(error)) from None


def _respelt(text: str, names: Mapping[str, str]) -> str:
    levels, after_operand = [_Level("")], False
    for token in _TOKEN.finditer(text):
        word = token[0]
        try:
            if after_operand and (token["number"] or token["name"] or word in "([{"):
                raise InputError(f"an operator or a semicolon is missing before {shortened(word)!r}")
            piece = _piece(token, names, levels, after_operand)
            if len(piece) > _MOST_GROWTH + 10 * len(text):
                raise InputError("the nested functions are too large to write out")
        except InputError as error:
            raise ExpressionError(str(error), token.start()) from None
        levels[-1].arguments[-1].append(piece)
        if word != "\n":
            after_operand = token.lastgroup in ("number", "name") or word in ")]}"
    # What is left open stays so, and the parser names the place.
    return "(".join(" + ".join(map("".join, level.arguments)) for level in levels)


def _piece(token: re.Match[str], names: Mapping[str, str], levels: list[_Level], after_operand: bool) -> str:
    word, name, level = token[0], (token["name"] or "").lower(), levels[-1]
    if token["number"]:
        return re.sub(r"[eE](?=[0-9])", "e+", word)  # so that 2e1 is a number, even beside a variable e1
    if token["call"] or word in "([{":
        if name not in _FORMULAS and name not in _OF_ANY_NUMBER:
            if name in names or name in ("sum", "prod"):
                raise InputError(f"{token['name']}(...) needs sets, and only scalar models are supported")
            raise InputError(f"the function {shortened(token['name'])}() is not supported")
        levels.append(_Level(name))
        return "\n" * word.count("\n")
    if name:
        if name == "pi" and name not in names:
            return str(PI)
        if name not in names:
            raise InputError(f"{shortened(word)!r} has no declaration or no value{suggestion(word, names.values())}")
        return names[name]
    if word in ",)]}" and len(levels) > 1:
        if word != ",":
            return _call(levels.pop())
        level.arguments.append([])
        level.in_exponent = False
        return ""
    if word not in ("+", "-", "*", "/", "**", "\n"):
        raise InputError(f"unexpected {word!r}")
    if word == "**" and level.in_exponent:
        raise InputError("a power of a power needs parentheses, as in (x**2)**3")  # GAMS groups these from the left
    if after_operand and word != "\n":
        level.in_exponent = word == "**"
    return {"**": "^", "+": " + ", "-": " - "}.get(word, word if after_operand or word == "\n" else f" {word}")


def _call(level: _Level) -> str:
    name, arguments = level.function, list(map("".join, level.arguments))
    if name == "edist":
        return f"sqrt({' + '.join(f'({argument})^2' for argument in arguments)})"
    if name in _OF_ANY_NUMBER:
        return f"{name}({', '.join(arguments)})"
    if len(arguments) not in (formulas := _FORMULAS[name]):
        subject = f"{name}() takes" if name else "parentheses hold"
        noun = "expression" if max(formulas) == 1 else "expressions"
        raise InputError(f"{subject} {' or '.join(_COUNTS[count] for count in formulas)} {noun}")

    def argument(place: re.Match[str]) -> str:
        """A repeat has no line breaks, so that the lines still count as in the file."""
        text = arguments[index := int(place[1])]
        arguments[index] = text.replace("\n", " ")
        return text

    return re.sub(r"\{(\d)\}", argument, formulas[len(arguments)])
