"""Words for what is wrong in an expression, and for what to write instead."""

from collections.abc import Collection, Sequence

from polypareto.algebra.names import NOT_FINITE, shortened, suggestion
from polypareto.algebra.polynomials.functions import NAMES
from polypareto.algebra.syntax.tokens import UNEQUAL

NO_TRUTH_VALUE = (
    "a constraint is neither true nor false, so Python cannot chain it or join it with 'and': write 0 <= x <= 1 "
    'as the two constraints 0 <= x, x <= 1, or as the string "0 <= x <= 1". '
    "An array made with np.array([...]) must be compared entry by entry"
)
NO_UNEQUAL = "!= cannot be a constraint; to keep a apart from b, require (a - b)^2 > 0"

_ROOT, _ABSOLUTE = "write sqrt(x)", "write abs(x)"
_FUNCTION_ADVICE = {
    "sqrt": _ROOT,
    "abs": _ABSOLUTE,
    "max": "write max(a, b)",
    "min": "write min(a, b)",
    "pow": "write a power as x^2",
}
FUNCTIONS = frozenset({*_FUNCTION_ADVICE, *NAMES, "norm", "sum", "floor", "sign"})

_BRACKETS = 'only round parentheses group, and an index follows a list or variables that a file declares as "x[1..3]"'
_SYMBOL_ADVICE = {
    ",": "decimals are written with a point (0.5), and each constraint or objective is a string of its own",
    ";": "each constraint or objective is a string of its own",
    "=<": "write <=",
    "=>": "write >=",
    "%": "write a percentage as a decimal, such as 0.05, and a remainder as mod(i, 2)",
    "..": "a range follows an index, as in: for i in 1..n",
    "|": _ABSOLUTE,
    "√": _ROOT,
    "∞": "to leave a side unbounded, leave that bound out",
    "&": "each constraint is a string of its own",
    **dict.fromkeys("[]{}", _BRACKETS),
    **dict.fromkeys(UNEQUAL, NO_UNEQUAL),
}


def unexpected_symbol(symbol: str) -> str:
    """The message for a character that has no meaning in an expression."""
    advice = _SYMBOL_ADVICE.get(symbol)
    return f"unexpected {symbol!r}" + (f": {advice}" if advice else "")


def unsupported_function(name: str) -> str:
    """The message for a call such as floor(x)."""
    advice = _FUNCTION_ADVICE.get(name.lower())
    if name in ("E", "mean"):
        return f"an expectation is written with square brackets: {name}[...]"
    if name.lower() in ("sum", "prod"):
        return f"write {name.lower()}(x[i] for i in 1..n); in Python, that needs the variables to be listed"
    if name.lower() in NAMES:
        return f"write the function as {name.lower()}(...)"
    if name.lower() not in FUNCTIONS:
        advice = f"if it is a product, write {shortened(name)}*(...)"
    cause = f"the function {shortened(name)}() is not supported: there are {', '.join(NAMES)}"
    return f"{cause}; {advice}" if advice else cause


def unknown_entry(name: str, entry: str, arrays: Collection[str]) -> str:
    """The message for an index on a name that has none."""
    advice = f'; declare variables such as "{shortened(name)}[1..3]", or give a list in [let]'
    return f"unknown variable or list in {shortened(entry)}{suggestion(name, arrays) or advice}"


def missing_index(name: str, index: Sequence[int], extent: str) -> str:
    """The message for an array, or a row of one, in the place of a number."""
    example = shortened(f"{name}[{', '.join([*map(str, index), 'i'])}]")
    return f"{shortened(name)} needs {'another' if index else 'an'} index, as in {example}, with i in {extent}"


def misplaced_keyword(word: str) -> str:
    """The message for a `for` or an `if` in the middle of a formula."""
    if word == "if":
        return "'if' can only follow a range, as in: for i in 1..n if i != 2"
    return "'for' cannot stand here: it belongs in sum(...), prod, min or max, or after a whole constraint or formula"


def too_long_range(count: int, limit: int, is_nested: bool) -> str:
    """The message for a range with more values than can be written out."""
    shown = f"{count:,}" if count < 10**15 else "over a quadrillion"
    subject = f"the nested ranges make {shown} combinations" if is_nested else f"the range has {shown} values"
    return f"{subject}, and the limit is {limit:,}"


def unknown_name(name: str, known: Collection[str]) -> str:
    """The message for a name that is neither a variable nor a definition."""
    if name.lower() == "nan":
        return "NaN cannot stand in an expression: every number must be finite"
    if name.lower() in NOT_FINITE:
        return "infinity cannot stand in an expression: to leave a side unbounded, leave that bound out"
    cause = f"unknown variable {shortened(name)!r}"
    for cut in range(1, min(len(name), 60)):
        if name[:cut] in known and name[cut:] in known:
            return f"{cause}; did you mean '{name[:cut]}*{name[cut:]}'?"
    return cause + (suggestion(name, known) or f"; the known names are {shortened(', '.join(known))}")
