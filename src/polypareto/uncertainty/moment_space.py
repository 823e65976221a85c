"""The moments that a problem uses, in coordinates centred on the distribution, and the conditions on them."""

import copy
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from polypareto.algebra.polynomials.polynomial import ONE, Monomial, Polynomial, monomial_degree
from polypareto.conic.program import Floats
from polypareto.model.moment_conditions import Cone, Form, MomentCondition
from polypareto.model.random import divisors
from polypareto.moments.affine import Affine
from polypareto.moments.atoms import Atoms
from polypareto.moments.program import MomentProgram
from polypareto.reformulate.scaling import Scaling


class Rows(NamedTuple):
    """matrix . moments + constants lies in the cone."""

    cone: Cone
    matrix: Floats
    constants: Floats


class ExactForm(NamedTuple):
    """One entry of a condition in rationals: the coefficients by the moments' numbers, and a constant."""

    coefficients: dict[int, Fraction]
    constant: Fraction

    def at(self, moments: Sequence[Fraction]) -> Fraction:
        return sum((value * moments[k] for k, value in self.coefficients.items()), self.constant)

    @property
    def size(self) -> Fraction:
        """The most that it changes by when each moment changes by 1."""
        return sum(map(abs, self.coefficients.values()), Fraction(0))


class MomentSpace:
    """Moment 0 is the mass. Atoms are in the scaled coordinates, masses in units of `mass`, and moments in `units`."""

    def __init__(
        self, scaling: Scaling, used: Iterable[Monomial], conditions: Sequence[MomentCondition], is_probability: bool
    ) -> None:
        self.scaling, self.is_probability = scaling, is_probability
        forms = [form for condition in conditions for form in condition.forms if form.integrand and form.constant]
        masses = [
            abs(Fraction(form.constant) / form.integrand.constant_term) for form in forms if not form.integrand.degree
        ]
        self.mass = Fraction(1) if is_probability or not masses else Fraction(max(masses))
        bounded = (m for condition in conditions for form in condition.forms for m in form.integrand.terms)
        self.monomials = sorted(divisors([*used, *bounded]), key=lambda m: (monomial_degree(m), m))
        self.degree = monomial_degree(self.monomials[-1])
        self.number = {monomial: k for k, monomial in enumerate(self.monomials)}
        self.exponents = np.array([[dict(m).get(name, 0) for name in scaling.names] for m in self.monomials])
        by_row = {tuple(row): k for k, row in enumerate(self.exponents.tolist())}
        steps = np.eye(len(scaling.names), dtype=int)
        self._lowered = np.array([[by_row.get(tuple(row), 0) for row in (e - steps).tolist()] for e in self.exponents])
        first, degrees = self.exponents.argmax(axis=1), self.exponents.sum(axis=1)
        layers = (np.flatnonzero(degrees == degree) for degree in range(1, self.degree + 1))
        self._by_degree = [(places, self._lowered[places, first[places]], first[places]) for places in layers]
        unit_mass = [MomentCondition("zero", (Form(ONE, -1),))] if is_probability else []
        exact = ((c.cone, self._exact_forms(c)) for c in (*unit_mass, *conditions))
        # A condition that only repeats that the mass is 1 has nothing left in it.
        self.exact_conditions = [(cone, forms) for cone, forms in exact if any(f.size or f.constant for f in forms)]
        self._state([self._rows(cone, forms) for cone, forms in self.exact_conditions])
        self.units = np.ones(len(self))

    def __len__(self) -> int:
        return len(self.monomials)

    def _state(self, conditions: list[Rows]) -> None:
        """The linear ones may be hundreds, so they are also kept as one matrix."""
        signs = {"zero": (1.0, -1.0), "nonnegative": (1.0,)}
        rows = [sign * np.append(c.matrix, c.constants) for c in conditions for sign in signs.get(c.cone, ())]
        self.conditions, self._linear = conditions, np.reshape(rows, (-1, len(self) + 1))
        self._curved = [c for c in conditions if c.cone not in signs]

    def _exact_forms(self, condition: MomentCondition) -> list[ExactForm]:
        forms, states_mass = [], condition.forms[0].integrand is ONE and condition.cone == "zero"
        for integrand, constant in condition.forms:
            scaled = self.scaling.scaled(integrand)
            # With the mass at 1, the constants cancel exactly before they are rounded.
            moved = scaled.constant_term if self.is_probability and not states_mass else 0
            coefficients = {self.number[m]: Fraction(value) for m, value in (scaled - moved).terms.items()}
            forms.append(ExactForm(coefficients, Fraction(constant) / self.mass + moved))
        return forms

    def _rows(self, cone: Cone, forms: Sequence[ExactForm]) -> Rows:
        matrix = coefficient_matrix(forms, len(self))
        return _normalized(Rows(cone, matrix, np.array([form.constant for form in forms], float)))

    def in_units(self, units: Floats) -> "MomentSpace":
        """The same space, with each moment divided by a power of two. Its exact conditions stay as they are."""
        space = copy.copy(self)
        space.units = self.units * units
        space._state([_normalized(rows._replace(matrix=rows.matrix * units)) for rows in self.conditions])
        return space

    def below(self, cost: Floats, level: float) -> "MomentSpace":
        """The same space, for relaxations of the measures whose cost is at most the level."""
        space = copy.copy(self)
        space._state([*self.conditions, _normalized(Rows("nonnegative", -cost[None], np.array([level])))])
        return space

    def lifted(self, points: Floats) -> Floats:
        """The moments of a unit mass at each point."""
        lifted = np.ones((len(points), len(self)))
        for places, lowered, coordinates in self._by_degree:
            lifted[:, places] = lifted[:, lowered] * points[:, coordinates]
        return lifted / self.units

    def lifted_exactly(self, point: Sequence[Fraction]) -> tuple[Fraction, ...]:
        """The moments of a unit mass at one point, in rationals and without units."""
        lifted = [Fraction(1)] * len(self)
        for layer in self._by_degree:
            for place, lowered, coordinate in zip(*(part.tolist() for part in layer), strict=True):
                lifted[place] = lifted[lowered] * point[coordinate]
        return tuple(lifted)

    def slopes(self, lifted: Floats) -> Floats:
        """Their derivatives, by point, moment and coordinate."""
        return self.exponents * (lifted * self.units)[:, self._lowered] / self.units[:, None]

    def gradient(self, coefficients: Floats) -> Floats:
        """The gradient of a polynomial, as one column of coefficients for each coordinate."""
        gradient, terms = np.zeros(self.exponents.shape), self.exponents * (coefficients / self.units)[:, None]
        np.add.at(gradient, (self._lowered, np.arange(len(self.scaling.names))), terms)
        return gradient * self.units[:, None]

    def moments(self, measure: Atoms) -> Floats:
        """The moments of a measure with finitely many atoms."""
        return measure.weights @ self.lifted(measure.points)

    def polynomial(self, coefficients: Floats) -> Polynomial:
        """The integrand whose integral is coefficients . moments."""
        pairs = zip(self.monomials, (coefficients / self.units).tolist(), strict=True)
        return Polynomial({monomial: Fraction(value) for monomial, value in pairs})

    def require(self, program: MomentProgram, columns: np.ndarray, scale: Affine | float = 1.0) -> None:
        """Put the conditions on these unknowns. An unknown scale gives their conic hull."""
        for cone, matrix, constants in self.conditions:
            forms = [
                Affine(columns[row != 0], row[row != 0]) + scale * constant
                for row, constant in zip(matrix, constants.tolist(), strict=True)
            ]
            side = round(len(forms) ** 0.5)
            if cone == "norm":
                program.require_norm(forms[1:], forms[0])
            elif cone == "semidefinite" and side > 1:
                program.require_semidefinite([forms[i * side : (i + 1) * side] for i in range(side)])
            else:
                (program.require_zero if cone == "zero" else program.require_nonnegative)(forms[0])

    def slacks(self, moments: Floats) -> tuple[Floats, Floats]:
        """Numbers that are nonnegative exactly where the conditions hold, and their gradients."""
        values, gradients = [self._linear @ np.append(moments, 1.0)], [self._linear[:, :-1]]
        for cone, matrix, constants in self._curved:
            entries = matrix @ moments + constants
            if cone == "norm":
                combinations = np.append(1.0, -entries[1:] / (np.linalg.norm(entries[1:]) or 1.0))[None]
            else:
                vectors = np.linalg.eigh(entries.reshape(round(len(entries) ** 0.5), -1))[1].T
                combinations = (vectors[:, :, None] * vectors[:, None, :]).reshape(len(vectors), -1)
            values.append(combinations @ entries)
            gradients.append(combinations @ matrix)
        return np.concatenate(values), np.vstack(gradients)


def _normalized(rows: Rows) -> Rows:
    size = np.abs(rows.matrix).max() or np.abs(rows.constants).max() or 1.0
    return Rows(rows.cone, rows.matrix / size, rows.constants / size)


def coefficient_matrix(forms: Sequence[ExactForm], width: int) -> Floats:
    """The coefficients of the forms in floats, a row for each."""
    matrix = np.zeros((len(forms), width))
    for row, form in zip(matrix, forms, strict=True):
        row[list(form.coefficients)] = list(form.coefficients.values())
    return matrix
