"""From an atom at infinity to feasible curves with rational coefficients.

The paper's theorems assume that the atom is a limit of feasible directions. A curve that is checked exactly shows that,
and also covers equations, which Lemma A.2 does not.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice

import numpy as np

from polypareto.algebra.expressions.substitution import derivative
from polypareto.algebra.polynomials.polynomial import ONE, ZERO, Polynomial
from polypareto.algebra.polynomials.table import evaluate, tabulate
from polypareto.claims.escape_curve import EscapeCurve, slider, t_to_the
from polypareto.conic.program import Floats
from polypareto.model.derived import derive, expression_of
from polypareto.moments.measure import Support
from polypareto.search import Presolved

Vector = list[Fraction]
_LONGEST = 2000  # entry of a direction in whole numbers
_SHORT_ONES = 4  # that are tried
_NEWTON_STEPS = 60  # at a double zero each one only halves the distance
_ACTIVE = 1e-4  # a smaller value of a form counts as zero


class Direction:
    """An atom, moved onto its cone and scaled so that its largest entry has size 1."""

    def __init__(self, cone: Support, atom: Floats) -> None:
        forms, names = [*cone.inequalities, *cone.equations], cone.variables
        self._forms = tabulate([form.terms for form in forms], names)
        self._sizes = np.array([sum(abs(float(value)) for value in form.terms.values()) for form in forms])
        self._slopes = tabulate([derivative(form, name).terms for form in forms for name in names], names)
        self._is_equation = np.arange(len(forms)) >= len(cone.inequalities)
        self._u = atom / np.abs(atom).max()
        for _ in range(_NEWTON_STEPS):
            values = evaluate(self._forms, self._u[None])[0]
            if not (broken := (values < 0) | (self._is_equation & (values != 0))).any():
                break
            moved = self._u - np.linalg.pinv(self._jacobian()[broken]) @ values[broken]
            if not np.abs(moved - self._u).max() < 0.5:
                break
            self._u = moved / np.abs(moved).max()

    def _jacobian(self) -> Floats:
        return evaluate(self._slopes, self._u[None])[0].reshape(-1, len(self._u))

    def in_whole_numbers(self, accuracy: float) -> list[Vector]:
        """The shortest vectors of the cone that point this nearly the same way."""
        lengths = np.arange(1.0, _LONGEST + 1)[:, None]
        vectors = np.rint(lengths * self._u)
        near = (np.abs(vectors / lengths - self._u).max(axis=1) <= accuracy) & (
            np.gcd.reduce(vectors.astype(int), 1) == 1
        )
        values, noise = evaluate(self._forms, vectors / lengths), 1e-15 * self._sizes
        inside = ((values >= -noise) & (~self._is_equation | (values <= noise))).all(axis=1)
        return [[*map(Fraction, vector)] for vector in vectors[near & inside][:_SHORT_ONES].tolist()]

    def curves(self, presolved: Presolved, accuracy: float) -> Iterator[EscapeCurve]:
        """Curves that are feasible for all large t and leave in about this direction, the simplest first."""
        names = presolved.problem.variables
        leaving = -sum((Polynomial.variable(name) ** 2 for name in names), ZERO)
        feasible_far_out = derive(presolved.problem, [expression_of(leaving)])
        for coordinates in islice(self._candidates(presolved, accuracy), 100):
            if presolved.context.budget.is_spent():
                return
            if (curve := EscapeCurve(dict(zip(names, coordinates, strict=False)))).escapes(feasible_far_out):
                yield curve

    def _candidates(self, presolved: Presolved, accuracy: float) -> Iterator[list[Polynomial]]:
        t, count = t_to_the(1), len(self._u)
        jacobian, values = self._jacobian(), evaluate(self._forms, self._u[None])[0]
        active = self._is_equation | (np.abs(values) <= _ACTIVE)
        inverse = np.linalg.pinv(jacobian[active], 1e-6) if active.any() else np.zeros((count, 0))
        # The direction of (A.13), in which the active inequalities rise, and for each equation one that moves it.
        rising = inverse[:, ~self._is_equation[active]].sum(axis=1)
        inwards = _rational(rising / (np.abs(rising).max() or 1.0), 1000)
        across = [_rational(column, 1000) for column in inverse[:, self._is_equation[active]].T]
        precise = _rational(np.where(np.abs(self._u) < 1e-7, 0.0, self._u), 10**10)
        whole = self.in_whole_numbers(accuracy)
        yield from ([t * a for a in u] for u in whole)
        central = presolved.central_point()
        bases = [[Fraction(1)] * count, [Fraction(i) for i in range(count)]] + (
            [] if central is None else [_rational(central[:count], d) for d in (1, 10**6)]
        )
        for u in (*whole, precise):
            yield from (_sum((t, u), (ONE, base)) for base in bases)
            yield _sum((t * t, u), (t, inwards))
            if across:  # at a double zero of an equation, its sign changes between the ray and a parallel one
                yield from (_sum((t, u), ((slider(0) + 1) * Fraction(1, 2), base)) for base in bases)
        for size in (Fraction(1, 10**k) for k in (9, 7, 5, 3) if 10.0**-k <= accuracy):
            sliding = [(t * slider(k) * (size / 100), column) for k, column in enumerate(across)]
            yield _sum((t, precise), (t * size, inwards), *sliding)


def _rational(vector: Floats, denominator: int) -> Vector:
    return [Fraction(value).limit_denominator(denominator) for value in vector.tolist()]


def _sum(*terms: tuple[Polynomial, Sequence[Fraction]]) -> list[Polynomial]:
    return [sum((factor * vector[i] for factor, vector in terms), ZERO) for i in range(len(terms[0][1]))]
