"""What a name with indices stands for: nested tables by whole numbers, whose rows may differ in length."""

from collections.abc import Iterator, Sequence

from polypareto.algebra.names import shortened
from polypareto.algebra.numbers import Exact
from polypareto.algebra.polynomials.polynomial import Monomial
from polypareto.algebra.polynomials.rational import RatioSum
from polypareto.errors import InputError

# A lone term stays a plain pair of monomial and coefficient, which makes long sums several times faster to read.
Value = tuple[Monomial, Exact] | RatioSum
Array = dict[int, "Value | Array"]
Index = tuple[int, ...]

MAX_INDICES = 20  # of one array, and in use at one place of a formula
MAX_MEMBERS = 250_000  # the variables, constraints or definitions that one text states
MAX_REPEATS = 1_000_000  # the product of the lengths of nested ranges


def numbered(name: str, index: Sequence[int]) -> str:
    """The name of one member of a family.

    >>> numbered("x", (2, 10)), numbered("x", ())
    ('x_2_10', 'x')
    """
    return "_".join([name, *map(str, index)])


def subscripted(name: str, index: Sequence[int]) -> str:
    """An entry of an array, as a formula spells it."""
    return f"{name}[{', '.join(map(str, index))}]" if index else name


def compact(value: RatioSum) -> Value:
    """The value in the form that is quickest to calculate with."""
    return value if (number := value.number) is None else ((), number)


def insert(array: Array, index: Index, value: Value) -> None:
    """Put a value into an array, and make the rows that lead to it."""
    row: Value | Array = array
    for place in index[:-1]:
        row = row.setdefault(place, {}) if isinstance(row, dict) else row
    if not isinstance(row, dict) or isinstance(row.get(index[-1]), dict):
        raise InputError("a name must have the same number of indices wherever it is declared")
    row[index[-1]] = value


def members(array: Array) -> Iterator[tuple[Index, Value]]:
    """Every value with its index, row by row."""
    for place, entry in array.items():
        if isinstance(entry, dict):
            yield from (((place, *index), value) for index, value in members(entry))
        else:
            yield (place,), entry


def entry_at(array: Array, name: str, index: Sequence[int]) -> Value | Array:
    """The value or the row at an index.

    >>> entry_at({1: ((), 5), 2: ((), 7)}, "c", [3])
    Traceback (most recent call last):
    polypareto.errors.InputError: c[3] is out of range: the index of c runs over 1..2
    """
    found: Value | Array = array
    for depth, place in enumerate(index):
        if not isinstance(found, dict):
            raise InputError(f"{shortened(subscripted(name, index))} has too many indices: {name} takes {depth}")
        if place not in found:
            row = subscripted(name, index[:depth])
            cause = f"the index of {row} runs over {extent(found)}" if found else f"{row} is empty"
            raise InputError(f"{shortened(subscripted(name, index))} is out of range: {cause}")
        found = found[place]
    return found


def extent(array: Array) -> str:
    """The values of an array's first index, as a range if they make one."""
    first, last = min(array, default=1), max(array, default=0)
    return shortened(f"{first}..{last}" if last - first + 1 == len(array) else ", ".join(map(str, sorted(array))))
