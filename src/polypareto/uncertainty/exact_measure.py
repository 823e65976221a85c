"""From a measure that fits the ambiguity set up to rounding to the moments of one that truly does.

A cut is valid only for such a measure. Its atoms are true points of the support, its weights meet the equations in
rationals, and a tiny share of a measure from well inside the set makes room in the inequalities.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from flint import fmpq, fmpq_mat
from scipy.linalg import qr

from polypareto.algebra.flint_numbers import from_flint, to_flint
from polypareto.algebra.polynomials.linear_system import nullspace
from polypareto.conic.program import Floats
from polypareto.model.moment_conditions import Cone
from polypareto.moments.atoms import Atoms
from polypareto.runtime.budget import poll
from polypareto.semi_infinite.index_set import IndexSet
from polypareto.semi_infinite.rational_points import Rationals
from polypareto.semi_infinite.true_points import TruePoint, simple_forms
from polypareto.uncertainty.moment_space import ExactForm, MomentSpace, coefficient_matrix
from polypareto.uncertainty.worst_measure import WorstMeasures

_SHARES = (2.0**-46, 2.0**-40, 2.0**-34, 2.0**-28, 2.0**-22)  # of the inner measure; the cut is weaker by as much
_TIDY = Fraction(1, 10**12)  # of the frame: an atom this near a simple number is tried as that number first
# In a set without interior, a solver finds the atoms to a root of its accuracy only.
_COARSE = (Fraction(1, 10**8), Fraction(1, 10**5), Fraction(1, 10**3), Fraction(1, 10))
_DRIFT, _MOST_DRIFTED = 1e-8, 8  # a true measure that is further off is taken only as the best of so many
_MANY, _GRID = 30, 2.0**12  # from so many moments on, inner atoms are tried on a grid so fine
_LONGEST, _KEPT = 6000, 400  # bits: a longer moment would not fit in a constraint, and is rounded
_DEAR = 12  # equations, whose solution in rationals takes time
_ROUNDS = 4  # in which broken inequalities join the equations
_REGULAR = 1e-10  # the least singular value that floats can vouch for, in rows of size 1


class _Atom(NamedTuple):
    """The moments of a unit mass at a true point, each known up to the error."""

    moments: Rationals
    error: Fraction
    row: list[fmpq]  # the same moments, for sums over many atoms
    floats: Floats


_Weighted = list[tuple[_Atom, Fraction]]


class ExactMeasures:
    """Finds true points of the set of moments."""

    def __init__(self, space: MomentSpace, region: IndexSet, measures: WorstMeasures) -> None:
        self._space, self._region, self._measures = space, region, measures
        self._centre, self._radius = (
            [*map(Fraction, v.tolist())] for v in (space.scaling.centre, space.scaling.radius)
        )
        self._atoms: dict[Rationals, _Atom | None] = {}
        self._inner: _Weighted = []

    def near(self, measure: Atoms) -> TruePoint | None:
        """The moments of a true measure beside this one, or None if none was found."""
        moments, drifted = self._space.moments(measure), []
        for found in map(self._fitted, self._candidates(measure, self._weighted(measure))):
            if found is not None:
                # Where many conditions are active, making them hold by the weights alone can go a long way.
                drift = (np.abs(np.array(found.centre, float) - moments) / np.maximum(np.abs(moments), 1.0)).max()
                drifted.append((drift, found))
                if drift <= _DRIFT or len(drifted) == _MOST_DRIFTED:
                    break
        return _short(min(drifted)[1]) if drifted else None

    def _candidates(self, measure: Atoms, plain: _Weighted) -> Iterator[_Weighted]:
        yield from self._simplified(measure, _TIDY)
        yield plain
        yield from self._mixed(plain)
        for is_near in (True, False):
            if (inner := self._measures.inner(measure, is_near)) is not None:
                for version in (self._shortened(inner), inner)[len(self._space) < _MANY :]:
                    self._inner = self._weighted(version)
                    yield from self._mixed(plain)
        mass = measure.weights.sum(keepdims=True)
        for reach in _COARSE:
            yield from self._simplified(measure, reach)
            yield from self._simplified(Atoms((measure.weights @ measure.points / mass)[None], mass), reach)

    def _shortened(self, measure: Atoms) -> Atoms:
        """The measure with atoms of few binary digits.

        The digits of all atoms add up in weights that meet many equations.
        """
        short = np.rint(measure.points * _GRID) / _GRID
        is_inside = [self._region.true_points.contains(self._unscaled(point)) for point in short]
        return Atoms(np.where(np.array(is_inside)[:, None], short, measure.points), measure.weights)

    def _mixed(self, plain: _Weighted) -> Iterator[_Weighted]:
        for share in map(Fraction, _SHARES if self._inner else ()):
            yield [(atom, w * (1 - share)) for atom, w in plain] + [(atom, w * share) for atom, w in self._inner]

    def _simplified(self, measure: Atoms, reach: Fraction) -> Iterator[_Weighted]:
        weights = [*map(Fraction, measure.weights.tolist())]
        forms = [simple_forms(self._unscaled(u), [reach * r for r in self._radius]) for u in measure.points]
        seen = set()
        for shares, *points in zip(simple_forms(weights, [reach * w for w in weights]), *forms, strict=True):
            if (key := (shares, *points)) not in seen and all(map(self._region.true_points.contains, points)):
                seen.add(key)
                yield [(atom, w) for y, w in zip(points, shares, strict=True) if (atom := self._atom(y))]

    def _weighted(self, measure: Atoms) -> _Weighted:
        pairs = zip(measure.points, measure.weights.tolist(), strict=True)
        return [(atom, Fraction(w)) for u, w in pairs if (atom := self._atom(self._unscaled(u)))]

    def _unscaled(self, point: Floats) -> Rationals:
        return tuple(c + r * Fraction(u) for c, r, u in zip(self._centre, self._radius, point.tolist(), strict=True))

    def _atom(self, y: Rationals) -> _Atom | None:
        if y not in self._atoms:
            true = self._region.true_points.near(y)
            self._atoms[y] = None if true is None else self._lifted(true)
        return self._atoms[y]

    def _lifted(self, point: TruePoint) -> _Atom:
        u = [(y - c) / r for y, c, r in zip(point.centre, self._centre, self._radius, strict=True)]
        moments = self._space.lifted_exactly(u)
        radius = max((own / r for own, r in zip(point.radii, self._radius, strict=False)), default=Fraction(0))
        degree = self._space.degree
        error = radius and radius * degree * Fraction(int(max(map(abs, u)) + radius) + 1) ** degree
        return _Atom(moments, error, _in_flint(moments), np.array(moments, float))

    def _fitted(self, measure: _Weighted) -> TruePoint | None:
        """The moments after the weights are corrected, if every condition then holds."""
        if not measure:
            return None
        conditions, atoms = self._space.exact_conditions, [atom for atom, _ in measure]
        equations = [forms[0] for cone, forms in conditions if cone == "zero"]
        for _ in range(_ROUNDS):
            poll()
            table = coefficient_matrix(equations, len(self._space)) @ np.array([atom.floats for atom in atoms]).T
            if (weights := _corrected(atoms, [w for _, w in measure], table, equations)) is None:
                return None
            moments = _mixture(atoms, weights)
            if (error := _error(atoms, weights, table, equations)) is None:
                return None
            broken = [(cone, forms) for cone, forms in conditions if forms[0] not in equations or len(forms) > 1]
            broken = [(cone, forms) for cone, forms in broken if not _holds(cone, forms, moments, error)]
            if not broken:
                return TruePoint(moments, (error,) * len(moments) if error else ())
            if any(len(forms) > 1 for _, forms in broken):
                return None
            equations += [forms[0] for _, forms in broken]
        return None


def _short(point: TruePoint) -> TruePoint:
    if max(value.denominator.bit_length() for value in point.centre) <= _LONGEST:
        return point
    step = Fraction(1, 2**_KEPT)
    radius = (max(point.radii, default=0) // step + 2) * step
    return TruePoint(tuple(value // step * step for value in point.centre), (radius,) * len(point.centre))


def _in_flint(values: Sequence[Fraction]) -> list[fmpq]:
    return list(map(to_flint, values))


def _in_fractions(matrix: fmpq_mat) -> Rationals:
    return tuple(map(from_flint, matrix.entries()))


def _mixture(atoms: Sequence[_Atom], weights: Sequence[Fraction]) -> Rationals:
    return _in_fractions(fmpq_mat([_in_flint(weights)]) * fmpq_mat([atom.row for atom in atoms]))


def _corrected(
    atoms: list[_Atom], weights: list[Fraction], table: Floats, forms: list[ExactForm]
) -> list[Fraction] | None:
    """Nonnegative weights that meet the equations exactly. The atoms that have most effect for their weight move."""
    moments = _mixture(atoms, weights) if forms else ()
    if not any(misses := [form.at(moments) for form in forms]):
        return weights
    effects = table * np.array(weights, float)
    sizes = np.abs(effects).max(axis=1) + 1e-300
    effects /= sizes[:, None]
    order = qr(effects, mode="r", pivoting=True)[1].tolist()
    order = order[: 2 * len(forms)]  # more than the rank, which floats may underrate
    if len(forms) >= _DEAR:  # so floats are asked first whether it is of any use, and how few atoms will do
        order, wanted = order[: np.linalg.matrix_rank(effects)], -np.array(misses, float) / sizes
        shares = np.linalg.lstsq(effects[:, order], wanted)[0]
        if np.abs(effects[:, order] @ shares - wanted).max() > 1e-2 * np.abs(wanted).max() or (shares < -1.01).any():
            return None
    rows = [[form.at(atoms[k].moments) - form.constant for k in order] for form in forms]
    if (steps := _solution(rows, misses)) is None:
        return None
    moves = dict(zip(order, steps, strict=False))
    weights = [w + moves.get(k, 0) for k, w in enumerate(weights)]
    return weights if min(weights) >= 0 else None


def _solution(rows: list[list[Fraction]], misses: list[Fraction]) -> Sequence[Fraction] | None:
    """Some s with rows . s + misses = 0."""
    if len(rows) == len(rows[0]):
        with suppress(ZeroDivisionError):
            return _in_fractions(fmpq_mat([*map(_in_flint, rows)]).solve(-fmpq_mat(len(rows), 1, _in_flint(misses))))
    joined = [[*row, miss] for row, miss in zip(rows, misses, strict=True)]
    return next((vector for vector in nullspace(joined, len(joined[0])) if vector[-1] == 1), None)


def _error(atoms: list[_Atom], weights: list[Fraction], table: Floats, forms: list[ExactForm]) -> Fraction | None:
    """How far the moments may lie from those of a true measure, where some atoms are irrational.

    At the true atoms the equations are missed by a trace. If they are regular, changing each weight by a tiny share of
    itself makes up for that. None if they are not.
    """
    error = sum((atom.error * w for atom, w in zip(atoms, weights, strict=True) if atom.error), Fraction(0))
    if not error or not forms:
        return error
    sizes = np.array([float(form.size) for form in forms])
    effects = table * np.array(weights, float) / sizes[:, None]
    values = np.linalg.svd(effects, compute_uv=False)
    if len(values) < len(forms) or not values[-1] > _REGULAR * max(values[0], 1.0):
        return None
    share = 4 * len(forms) * error / Fraction(_REGULAR)
    largest = sum(w * max(map(abs, atom.moments)) for atom, w in zip(atoms, weights, strict=True))
    return error + share * (largest + error) if share < _REGULAR else None


def _holds(cone: Cone, forms: Sequence[ExactForm], moments: Rationals, error: Fraction) -> bool:
    """Whether an inequality holds for all moments within the error."""
    values, doubt = [form.at(moments) for form in forms], error and error * sum(form.size for form in forms)
    if cone == "norm":
        return values[0] >= doubt and (values[0] - doubt) ** 2 >= sum(value * value for value in values[1:])
    side = round(len(values) ** 0.5)
    matrix = [[values[i * side + j] - doubt * (i == j) for j in range(side)] for i in range(side)]
    while matrix:  # semidefinite, by elimination
        (pivot, *top), *rest = matrix
        if pivot < 0 or (not pivot and any(top)):
            return False
        matrix = [[a - (pivot and row[0] * b / pivot) for a, b in zip(row[1:], top, strict=True)] for row in rest]
    return True
