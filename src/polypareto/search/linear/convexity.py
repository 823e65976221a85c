"""Convex quadratic rows, written so that tangents describe them: as sums of squares, hyperbolas or cones.

The factors come from floats. What they miss of the true form is bounded over the box, and loosens the row.
"""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from polypareto.algebra.numbers import Exact, magnitude
from polypareto.compiled.double_double import ROUNDOFF
from polypareto.conic.program import Floats
from polypareto.search.linear.columns import Columns, Form, Product, Terms
from polypareto.search.linear.records import ONE

_NEGLIGIBLE = 1e-12  # of the largest entry or eigenvalue
_LARGEST_BLOCK, _LARGEST_CONE = 600, 100  # variables
_ON_THE_DIAGONAL = 0.99  # of the least eigenvalue


class Cone(NamedTuple):
    """|forms[1:] . x| <= forms[0] . x + slack, for the members x."""

    members: list[int]
    forms: Floats
    slack: float


class Squares(NamedTuple):
    """A form in columns that lies within `error` of the terms that it stands for."""

    form: Form
    error: float


def as_squares(terms: Terms, columns: Columns, switches: Mapping[int, int]) -> Squares | None:
    """With each convex block of coupled quadratic terms as a sum of squares. None if there is no such block."""
    rest, form, error = dict(terms), Form(), 0.0
    for members, block in _blocks(terms):
        units = _powers_of_two(columns, members)
        matrix = _matrix(block, members) * units * units[:, None]
        if len(members) > _LARGEST_BLOCK or matrix.diagonal().min() <= 0:
            continue
        # What stays on the diagonal of variables that a binary switches off gains by their perspectives.
        is_switched, lengths = np.isin(members, list(switches)), np.sqrt(matrix.diagonal())
        share = max(np.linalg.eigvalsh(matrix / lengths / lengths[:, None])[0], 0.0) if is_switched.any() else 0.0
        diagonal = _ON_THE_DIAGONAL * share * matrix.diagonal() * is_switched * (share > 1e-6)
        if (factors := _factored(matrix - np.diag(diagonal))) is None:
            continue
        weights, rows = (
            np.append(factors[0], diagonal[diagonal > 0]),
            np.vstack([factors[1], np.eye(len(members))[diagonal > 0]]),
        )
        sizes = np.array([columns.size(j) for j in members]) / units
        if (missed := _missed(block, members, units, weights, rows, sizes)) == inf:
            continue
        for weight, row in zip(weights.tolist(), rows / units, strict=True):
            lead = float(row[np.abs(row * units).argmax()])  # a power of two, so dividing by it is exact
            root = columns.of_form({j: a / lead for j, a in zip(members, row.tolist(), strict=True) if a})
            square = columns.of_product(((root, 2),))
            form[square] = Fraction(form.get(square, 0)) + Fraction(weight) * Fraction(lead) ** 2
        rest, error = {product: value for product, value in rest.items() if product not in block}, error + missed
    if not form:
        return None
    for j, value in columns.linearized(rest).items():
        form[j] = form.get(j, 0) + value
    return Squares(form, error * (1 + 1e-12))


def as_hyperbola(terms: Terms, columns: Columns) -> Form | None:
    """Terms c u v + k <= 0, with k > 0 and a shifted column v that is not negative, as the convex c u + k / v <= 0."""
    products = [product for product in terms if _degree(product) > 1]
    if len(products) != 1 or [power for _, power in products[0]] != [1, 1]:
        return None
    (x, _), (y, _) = product = products[0]
    if not terms.keys() <= {product, ((x, 1),), ((y, 1),), ()} or columns.is_binary(x) or columns.is_binary(y):
        return None
    c = Fraction(terms[product])
    shifts = {x: terms.get(((y, 1),), 0) / c, y: terms.get(((x, 1),), 0) / c}
    if (k := terms.get((), 0) - c * shifts[x] * shifts[y]) <= 1e-9 * magnitude(
        terms.get((), 0)
    ):  # or rounding may have made it
        return None
    for below, above in ((x, y), (y, x)):
        if sign := 1 if columns.lower[below] >= -shifts[below] else -1 if columns.upper[below] <= -shifts[below] else 0:
            return {
                above: sign * c,
                ONE: sign * c * shifts[above],
                columns.of_reciprocal(below, sign, shifts[below]): k,
            }
    return None


def as_cone(terms: Terms, columns: Columns) -> Cone | None:
    """The cone of the points at which these terms are at most zero, if within the box they make up one."""
    block = {product: value for product, value in terms.items() if _degree(product) == 2}
    members = sorted({j for product in block for j, _ in product})
    if not 1 < len(members) <= _LARGEST_CONE or any(
        _degree(p) > 2 or any(j not in members for j, _ in p) for p in terms
    ):
        return None
    units = _powers_of_two(columns, members)
    sizes = np.append(np.array([columns.size(j) for j in members]) / units, 1.0)
    matrix = _matrix(block, members) * units * units[:, None]
    values, vectors = np.linalg.eigh(matrix)
    kept = np.abs(values) > _NEGLIGIBLE * np.abs(values).max()
    if not np.isfinite(sizes).all() or np.count_nonzero(values[kept] < 0) != 1:
        return None
    values, vectors = values[kept], vectors[:, kept]
    slope, constant = np.array([float(terms.get(((j, 1),), 0)) for j in members]) * units / 2, float(terms.get((), 0))
    shifts = slope @ vectors / values
    forms = np.column_stack([vectors.T, shifts]) * np.sqrt(np.abs(values))[:, None]
    radius = constant - values @ shifts**2
    forms = np.vstack([forms, np.append(np.zeros(len(members)), sqrt(max(radius, 0.0)))])
    whole, signs = np.block([[matrix, slope[:, None]], [slope, constant]]), np.append(np.sign(values), 1.0)
    rounding = (len(forms) + 8) * ROUNDOFF * (np.abs(whole) + np.abs(forms).T @ np.abs(forms))
    missed = sizes @ (np.abs(whole - (forms.T * signs) @ forms) + rounding) @ sizes
    if not missed < 1e-9 * (np.abs(forms) @ np.minimum(sizes, 1.0)).max() ** 2:
        return None
    if is_absorbed := radius > 1e3 * missed:
        forms[-1, -1] = sqrt(forms[-1, -1] ** 2 * (1 - 1e-14) - 2 * missed)
    ends = np.array([[*(side[j] for j in members), 1.0] for side in (columns.lower, columns.upper)]) / np.append(
        units, 1.0
    )
    parts, reach = forms[0] * ends, float((np.abs(forms) @ sizes).sum())
    least, most = parts.min(axis=0).sum(), parts.max(axis=0).sum()
    # The other half of the double cone must lie outside the box.
    overlap = max(min(-least, most), 0.0)
    if overlap > 1e-9 * reach:
        return None
    forms[0] *= 1.0 if most > -least else -1.0
    slack = (
        (0.0 if is_absorbed else sqrt(missed)) + 2 * overlap + 4 * (len(forms) + len(members) + 4) * ROUNDOFF * reach
    )
    scale = _powers_of_two_near(np.abs(forms).max())
    return Cone([*members, ONE], forms / np.append(units, 1.0) / scale, float(slack / scale))


def _degree(product: Product) -> int:
    return sum(power for _, power in product)


def _powers_of_two_near(sizes: Floats) -> Floats:
    return np.exp2(np.rint(np.log2(sizes)))


def _powers_of_two(columns: Columns, members: list[int]) -> Floats:
    return _powers_of_two_near(np.array([columns.units[j] for j in members]))


def _blocks(terms: Terms) -> Iterator[tuple[list[int], Terms]]:
    """The sets of two or more columns that quadratic terms couple, with those terms."""
    quadratic = {product: value for product, value in terms.items() if _degree(product) == 2}
    groups: dict[int, list[int]] = {}
    for product in (product for product in quadratic if len(product) == 2):
        one, other = sorted((groups.setdefault(j, [j]) for j, _ in product), key=len)
        if one is not other:
            other += one
            groups.update(dict.fromkeys(one, other))
    blocks: dict[int, Terms] = {}
    for term, value in quadratic.items():
        if term[0][0] in groups:
            blocks.setdefault(groups[term[0][0]][0], {})[term] = value
    return ((sorted(groups[first]), block) for first, block in blocks.items())


def _matrix(block: Terms, members: list[int]) -> Floats:
    place, matrix = {j: i for i, j in enumerate(members)}, np.zeros((len(members), len(members)))
    for product, value in block.items():
        matrix[place[product[0][0]], place[product[-1][0]]] = float(value)
    return (matrix + matrix.T) / 2


def _factored(matrix: Floats) -> tuple[Floats, Floats] | None:
    """Weights d and rows l with sum d l l' = matrix, by a pivoted LDL' factorization. None if it is indefinite."""
    left, weights, rows = matrix.copy(), [], []
    floor = _NEGLIGIBLE * np.sqrt(np.outer(matrix.diagonal(), matrix.diagonal()))
    while (live := np.where(left.diagonal() > floor.diagonal(), left.diagonal(), 0.0)).any():
        weights.append(live[pivot := int(live.argmax())])
        rows.append(np.where(np.abs(left[pivot]) > floor[pivot], left[pivot] / weights[-1], 0.0).clip(-1.0, 1.0))
        left = left - weights[-1] * np.outer(rows[-1], rows[-1])
    return (np.array(weights), np.array(rows)) if (np.abs(left) <= 100 * floor).all() else None


def _missed(block: Terms, members: list[int], units: Floats, weights: Floats, rows: Floats, sizes: Floats) -> float:
    """A bound over the box on the block less the squares. With no box, they must be equal."""
    if np.isfinite(sizes).all():
        matrix = _matrix(block, members) * units * units[:, None]
        rounding = (len(weights) + 8) * ROUNDOFF * (np.abs(matrix) + (np.abs(rows).T * weights) @ np.abs(rows))
        return float(sizes @ (np.abs(matrix - (rows.T * weights) @ rows) + rounding) @ sizes)
    left: dict[Product, Exact] = dict(block)
    for weight, row in zip(weights.tolist(), (rows / units).tolist(), strict=True):
        entries = [(j, Fraction(a)) for j, a in zip(members, row, strict=True) if a]
        for j, a in entries:
            for k, b in entries:
                pair: Product = ((j, 2),) if j == k else ((min(j, k), 1), (max(j, k), 1))
                left[pair] = left.get(pair, 0) - Fraction(weight) * a * b
    return inf if any(left.values()) else 0.0
