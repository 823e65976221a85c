"""An ordering cone, by which the values of several objectives are compared in place of one by one."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import product
from math import gcd, lcm

from polypareto.algebra.numbers import Exact
from polypareto.errors import InputError

MAX_GENERATORS = 1_000
MAX_DIMENSION = 30
_MOST_STEPS = 3_000_000  # of the conversion between generators and inequalities, which takes about a second

Vector = tuple[int, ...]


@dataclass(frozen=True)
class OrderingCone:
    """A pointed cone with an interior. A minimized value f is at least as good as g if g - f lies in it."""

    generators: tuple[Vector, ...]
    """Its extreme directions."""
    normals: tuple[Vector, ...]
    """Those of its dual: the cone holds the d with n . d >= 0 for each of these n."""

    def __str__(self) -> str:
        shown = [f"({', '.join(map(_entry_text, generator))})" for generator in self.generators[:8]]
        more = len(self.generators) - len(shown)
        return f"the cone spanned by {', '.join(shown)}" + (f" and {more:,} more" if more > 0 else "")


def ordering_cone(vectors: Sequence[Sequence[Exact]], dimension: int, is_dual: bool = False) -> OrderingCone | None:
    """The cone that the vectors span, or whose dual they span. None for the usual order. Nothing is rounded.

    >>> ordering_cone([[2, -1], [-1, 2], [1, 1]], 2)
    OrderingCone(generators=((-1, 2), (2, -1)), normals=((1, 2), (2, 1)))
    """
    if dimension > MAX_DIMENSION or len(vectors) > MAX_GENERATORS:
        raise InputError(f"an ordering cone may have {MAX_DIMENSION} objectives and {MAX_GENERATORS:,} generators")
    if any(len(vector) != dimension for vector in vectors):
        raise InputError("each generator of the ordering cone needs one entry for each objective")
    others = _dual_rays([_primitive(vector) for vector in vectors if any(vector)], dimension)
    given = None if others is None else _dual_rays(others, dimension)
    if others is None or given is None:
        fault = "has no interior" if (others is None) != is_dual else "holds a whole line"
        raise InputError(f"the ordering cone {fault}; as in Bensolve, it must be pointed and have an interior")
    if len(given) == dimension and all(min(vector) >= 0 and sum(vector) == 1 for vector in given):
        return None
    if dimension == 1:
        raise InputError("this ordering cone only reverses the one objective; leave it out, and swap min and max")
    return OrderingCone(others, given) if is_dual else OrderingCone(given, others)


def check_has_usual_order(ordering: OrderingCone | None) -> None:
    """Raise InputError for a cone, on behalf of the questions that compare objectives one by one."""
    if ordering is not None:
        raise InputError("this problem has an ordering cone, which only solve takes")


def simplicial_part(vectors: Sequence[Vector], dimension: int) -> tuple[list[Vector], list[Vector]]:
    """The first vectors that are independent, and for each a direction at right angles to the others of them."""
    lines = [tuple(int(i == j) for j in range(dimension)) for i in range(dimension)]
    basis: list[Vector] = []
    rays: list[Vector] = []
    for vector in vectors:
        if (line := next((line for line in lines if _dot(vector, line)), None)) is not None:
            lines.remove(line)
            pivot = line if _dot(vector, line) > 0 else tuple(-entry for entry in line)
            lines, rays = ([_onto(vector, pivot, other) for other in part] for part in (lines, rays))
            basis.append(vector)
            rays.append(pivot)
    return basis, rays


def _dual_rays(vectors: Sequence[Vector], dimension: int) -> tuple[Vector, ...] | None:
    """The extreme directions of the dual cone, by the double description method. None if it holds a line."""
    basis, first_rays = simplicial_part(vectors, dimension)
    if len(basis) < dimension:
        return None
    # Each ray has one bit for each vector so far to which it is at right angles.
    rays, steps = {ray: 2**dimension - 1 - 2**place for place, ray in enumerate(first_rays)}, 0
    for place, vector in enumerate(sorted(set(vectors) - set(basis)), dimension):
        slacks = {ray: _dot(vector, ray) for ray in rays}
        kept = {ray: bits | (slacks[ray] == 0) << place for ray, bits in rays.items() if slacks[ray] >= 0}
        steps += dimension * len(rays)
        for inner, outer in product([r for r in rays if slacks[r] > 0], [r for r in rays if slacks[r] < 0]):
            shared = rays[inner] & rays[outer]
            may_be_edge = shared.bit_count() >= dimension - 2
            if may_be_edge and sum(bits & shared == shared for bits in rays.values()) == 2:
                kept[_onto(vector, inner, outer)] = shared | 1 << place
            if (steps := steps + 1 + may_be_edge * len(rays)) > _MOST_STEPS or len(kept) > MAX_GENERATORS:
                raise InputError("the ordering cone has too many faces")
        rays = kept
    return tuple(sorted(rays))


def _onto(normal: Vector, pivot: Vector, other: Vector) -> Vector:
    """`other`, moved along `pivot` until it is at right angles to `normal`."""
    up, down = _dot(normal, pivot), _dot(normal, other)
    return _primitive([up * entry - down * step for entry, step in zip(other, pivot, strict=True)])


def _dot(left: Vector, right: Vector) -> int:
    return sum(a * b for a, b in zip(left, right, strict=True))


def _primitive(vector: Sequence[Exact]) -> Vector:
    """The shortest positive multiple with whole entries."""
    factor = Fraction(lcm(*(entry.denominator for entry in vector)), gcd(*(entry.numerator for entry in vector)))
    return tuple(int(entry * factor) for entry in vector)


def _entry_text(entry: int) -> str:
    return str(entry) if abs(entry) < 10**15 else f"{Decimal(entry):.6e}"
