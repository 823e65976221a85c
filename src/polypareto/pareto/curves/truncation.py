"""Which moments the relaxation of a parametric problem gets. The choice is made by a cost model, never by a clock."""

from collections.abc import Sequence
from typing import NamedTuple

from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.conic.resources import Size, available_bytes
from polypareto.errors import InputError
from polypareto.moments.measure import Support
from polypareto.pareto.curves.domain import NoCurve
from polypareto.pareto.curves.legendre import U
from polypareto.pareto.curves.product_measure import clique_supports, least_orders, product_size
from polypareto.pareto.curves.sparsity import Clique, cliques_of
from polypareto.statuses import Stop

# Seconds of the cost model: for a higher order than is needed, for the first step up, and for the paper's relaxation.
_CHEAP, _MODEST, _LONG = 0.25, 4.0, 30.0
_SHARE_OF_TIME = 0.4
# A product's matrices are stated entry by entry, so the solver cannot use their repeated entries.
_PRODUCT_PENALTY = 5.0
_FEWEST_CLIQUES = 3


class Truncation(NamedTuple):
    """The dense relaxation of `order`, or the product of that order in the parameter and another in the variables."""

    order: int
    variables_order: int | None
    size: Size
    cliques: tuple[Clique, ...] = ()
    """Of a sparse product, whose `size` is then the sum of theirs."""
    parts: tuple[Size, ...] = ()

    @property
    def seconds(self) -> float:
        seconds = sum(part.seconds() for part in self.parts or [self.size])
        return seconds * (1.0 if self.variables_order is None else _PRODUCT_PENALTY)

    def bytes(self, solver: str) -> int:
        equations = 16 * self.size.equations * self.size.unknowns if self.parts else 0  # they are stated densely
        return equations + sum(part.bytes(solver) for part in self.parts or [self.size])


def _integrands(support: Support, cost: Polynomial, traced: Sequence[Polynomial], degree: int) -> list[Polynomial]:
    return [cost, U**degree, *(p * U**degree for p in traced), *support.inequalities, *support.equations]


def printed_truncation(
    support: Support, cost: Polynomial, traced: Sequence[Polynomial], degree: int, solver: str, order: int
) -> Truncation:
    """Relaxation (9) at this order. Raises InputError if the order is too low, and NoCurve if it is too high."""
    if order < (least := max((p.degree + 1) // 2 for p in _integrands(support, cost, traced, degree))):
        raise InputError(f"a curve of degree {degree} needs order {least} or more for this problem, not {order}")
    return _first_that_fits([Truncation(order, None, support.size(order))], solver, f"of order {order}", "order")


def choose_truncation(
    support: Support, cost: Polynomial, traced: Sequence[Polynomial], degree: int, solver: str, time_limit: float | None
) -> Truncation:
    """The strongest relaxation that is worth its time. Raises NoCurve if none fits in memory.

    >>> from polypareto.pareto.curves.domain import extended
    >>> many = extended(Support([]), (*U.variables, *(f"x{i}" for i in range(15))))
    >>> square = sum(map(Polynomial.variable, many.variables[1:]), U) ** 2
    >>> [choose_truncation(many, square, (), degree, "tuned", None)[:2] for degree in (4, 8)]
    [(2, None), (5, 1)]
    """
    held = _integrands(support, cost, traced, degree)
    order = max((p.degree + 1) // 2 for p in held)
    own, others = least_orders(held)

    def dense(order: int) -> Truncation:
        return Truncation(order, None, support.size(order))

    def product(own: int, others: int) -> Truncation:
        return Truncation(own, others, product_size(support, (own, others)))

    def sparse(own: int, others: int) -> Truncation:
        parts = tuple(product_size(part, (own, others)) for part in clique_supports(support, cliques))
        size = Size(sum(p.unknowns for p in parts), equations=sum(p.equations for p in parts) + 8 * own)
        return Truncation(own, others, size, tuple(cliques), parts)

    if traced:
        # An optimal measure of order d has about d + 1 values of the parameter, and fewer than a polynomial has
        # coefficients cannot pin it down. So estimates need about twice the order that their moments fit in.
        wishes = [(product(degree + 2, others + 1), _MODEST)]
        wishes += [(product(k, others), 2 * _MODEST) for k in range(degree + 2, own - 1, -1)]
    else:
        wishes = [(dense(order + 2), _CHEAP), (dense(order + 1), _CHEAP), (dense(order), _MODEST / 2)]
        wishes += [(product(own, others + 1), _MODEST), (dense(order), _LONG), (product(own, others + 1), _LONG)]
        wishes += [(product(own + 1, others), _MODEST)]
    least = [dense(order), product(own, others)]
    # Cliques lose the front's dents, so they come after every relaxation that keeps those.
    if len(cliques := cliques_of(support, [cost, *traced])) >= _FEWEST_CLIQUES:
        highest = degree + 2 if traced else own + 1
        wishes += [(sparse(highest, others + 1), _MODEST)]
        wishes += [(sparse(k, others), _LONG) for k in range(highest, own, -1)]
        least.append(sparse(own, others))
    if time_limit is not None:
        wishes = [(truncation, min(seconds, _SHARE_OF_TIME * time_limit)) for truncation, seconds in wishes]
    # If no wish is worth its time, the quickest of the least relaxations is taken, however long it needs.
    least.sort(key=lambda truncation: truncation.seconds)
    worthwhile = [wish for wish, seconds in wishes if wish.seconds <= seconds]
    return _first_that_fits([*worthwhile, *least], solver, f"for degree {degree}", "degree")


def _first_that_fits(truncations: list[Truncation], solver: str, which: str, setting: str) -> Truncation:
    allowed = available_bytes()
    for truncation in truncations:
        if truncation.bytes(solver) <= allowed:
            return truncation
    needed = min(truncation.bytes(solver) for truncation in truncations)
    raise NoCurve(
        f"The relaxation {which} would need {min(needed, 10**300) / 1e9:.3g} GB of memory, and {allowed / 1e9:.3g} GB "
        f"may be used. Try a lower {setting}, or solve for points of the front.",
        Stop.MEMORY_LIMIT,
    )
