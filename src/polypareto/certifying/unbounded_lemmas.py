"""Lemmas with no box, whose residual must vanish exactly.

The Gram matrices are found inside their cones, rounded, corrected by an exact linear solve, and factored in rationals
(after Peyrl and Parrilo, Theoret. Comput. Sci. 409, 2008). Where every solution is singular, that succeeds only
within their common range, so that is found first: by its monomials, or else as a subspace with simple rational entries.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import combinations, islice
from math import inf, prod
from typing import Any, NamedTuple

import numpy as np
from flint import fmpq_mat

from polypareto.algebra.polynomials.polynomial import ONE, ZERO, Monomial, Polynomial
from polypareto.certifying.log import CertificateLog, ProofLog, written
from polypareto.conic.facial import reduce_faces
from polypareto.conic.program import Floats
from polypareto.conic.solution import Solver, SolverSettings, SolverStatus
from polypareto.model.feasibility import WIDEST
from polypareto.moments.measure import Support
from polypareto.moments.program import MomentProgram
from polypareto.reformulate.scaling import Scaling, normalized
from polypareto.reformulate.system import Bounds, System
from polypareto.runtime.budget import Budget, check_time_for, poll
from polypareto.verifier.numbers import number

_MOST_SECONDS = 1.0  # of the cost model
_MOST_PRODUCTS = 300
_ROUNDING = 2**44
_SECONDS_A_PRODUCT = 2e-9  # in an exact elimination of such sparse rows
_SINGULAR = 1e-10  # of the largest eigenvalue
_SIMPLE = (6, 100, 3000)  # the largest denominators tried for the basis of a range
_Gram = tuple[int, list[Polynomial], Floats]  # the number of its factor, its basis and its matrix


class _Fact(NamedTuple):
    """polynomial = scale * (row - level), which is nonnegative or zero."""

    polynomial: Polynomial
    row: int
    scale: Fraction
    level: Fraction


class _Identity(NamedTuple):
    """The bound, the squares as (sides that multiply it, weight, root), and the multiples of the equations."""

    least: float
    squares: Sequence[tuple[tuple[int, ...], Fraction, Polynomial]]
    multiples: list[tuple[_Fact, Polynomial]]


class UnboundedLemmas:
    """Proves bounds on single rows over the points within some bounds, and logs each proof on the trunk of a log."""

    def __init__(self, system: System, bounds: Bounds, log: ProofLog, solver: Solver, budget: Budget) -> None:
        self._system, self._log, self._solver, self._budget = system, log, solver, budget
        self._sides: list[_Fact] = []
        self._equations: list[_Fact] = []
        for k, (row, (least, most)) in enumerate(zip(system.rows, system.limits, strict=True)):
            low, high = max(least, float(bounds.lower[k])), min(most, float(bounds.upper[k]))
            for sign, level in [(1, low), (-1, high)][: 1 if least == most else 2]:
                if (
                    -WIDEST < level < WIDEST
                    and row.degree
                    and row.variables.isdisjoint(system.idle)
                    and k not in system.rounded
                ):
                    side, size = normalized((row - Fraction(level)) * sign)
                    fact = _Fact(side, k, sign / Fraction(size), Fraction(level))
                    (self._equations if least == most else self._sides).append(fact)

    def prove(self, row: int, sign: int, order: int, power: int, target: float | None, size: float) -> float | None:
        """Prove sign * row >= target, or >= a little below the best bound. `size` is that of the points."""
        if row in self._system.rounded:
            return None
        if (found := self._find(self._system.rows[row] * sign, order, power, target, size)) is None:
            return None
        if isinstance(log := self._log, CertificateLog):
            log.deduced(None, [log.lemma([(row, sign)], found.least, self._written(log, found, power))])
        return found.least

    def proves_empty(self, order: int, size: float) -> bool:
        """Whether an identity reads 0 >= 1. It is not logged."""
        return self._find(ZERO, order, 0, 1.0, size) is not None

    def _find(self, goal: Polynomial, order: int, power: int, target: float | None, size: float) -> _Identity | None:
        names = self._system.names
        scaling = Scaling(names, np.zeros(len(names)), np.full(len(names), float(np.exp2(np.rint(np.log2(size))))))
        odd = [i for i, side in enumerate(self._sides) if side.polynomial.degree % 2]
        groups = [(i,) for i in range(len(self._sides))] + list(
            islice(combinations(odd, 2), _MOST_PRODUCTS * (order > 0))
        )
        groups = [g for g in groups if sum(self._sides[i].polynomial.degree for i in g) <= max(2 * order, 1)]
        factors = [prod((self._sides[i].polynomial for i in group), start=ONE) for group in groups]
        equations = [fact for fact in self._equations if fact.polynomial.degree <= max(2 * order, 1)]
        support = Support(names, factors, [fact.polynomial for fact in equations])
        multiplier = sum((Polynomial.variable(name) ** 2 for name in names), ONE) ** power
        order = max(order, 1)
        if goal.degree + 2 * power > 2 * order or support.size(order).seconds() > _MOST_SECONDS:
            return None
        found = _Program(support, scaling, order, self._solver, self._budget).solve(goal, multiplier, target)
        if found is None:
            return None
        least, squares, multiples = found
        factored = [([(), *groups][g], weight, root) for g, weight, root in squares]
        return _Identity(least, factored, list(zip(equations, multiples, strict=True)))

    def _written(self, log: CertificateLog, identity: _Identity, power: int) -> dict[str, Any]:
        names = self._system.names

        def terms(polynomial: Polynomial) -> tuple[list[int], list[Any]]:
            variables = [tuple(sorted(names.index(name) for name, e in m for _ in range(e))) for m in polynomial.terms]
            return [*map(log.monomial, variables)], [*map(written, polynomial.terms.values())]

        sides = [[*terms(f.polynomial), log.place(f.row), written(f.scale), written(f.level)] for f in self._sides]
        squares = [(weight, group, terms(root)) for group, weight, root in identity.squares]
        return {
            "frame": log.frame([], sides),
            "power": power,
            "unit": 1,
            "squares": [[written(weight), list(group), root[0], [root[1]]] for weight, group, root in squares],
            "equations": [
                [log.place(f.row), *[written(f.level)] * 2, *terms(multiple * f.scale)]
                for f, multiple in identity.multiples
            ],
        }


class _Program:
    """multiplier * (goal - least) as squares times the inequalities, plus multiples of the equations."""

    def __init__(self, support: Support, scaling: Scaling, order: int, solver: Solver, budget: Budget) -> None:
        self._support, self._scaling, self._order, self._solver, self._budget = support, scaling, order, solver, budget
        self._factors = [ONE, *support.inequalities]

    def solve(
        self, goal: Polynomial, multiplier: Polynomial, target: float | None
    ) -> tuple[float, list[tuple[int, Fraction, Polynomial]], list[Polynomial]] | None:
        scaling, program = self._scaling, MomentProgram()
        inequalities = [normalized(scaling.scaled(g)) for g in self._support.inequalities]
        equations = [normalized(scaling.scaled(h))[0] for h in self._support.equations]
        measure = program.measure(Support(scaling.names, [g for g, _ in inequalities], equations), self._order, False)
        solver, settings = self._solver, SolverSettings(1e-10, should_stop=self._budget.is_spent)
        (scaled, unit), weight = normalized(scaling.scaled(goal * multiplier)), scaling.scaled(multiplier)
        if target is None:
            mass = measure.integral(weight)
            whole = program.conic(measure.integral(scaled))
            row = (mass - 1).dense(len(whole.cost))[None]
            equations_and_mass = row if whole.equations is None else np.vstack([whole.equations, row])
            reduced = reduce_faces(replace(whole, equations=equations_and_mass)).program
            best = solver(reduced, settings)
            if best.status in (SolverStatus.INFEASIBLE, SolverStatus.UNBOUNDED) or not best.error < 1e-5:
                return None
            value = float(reduced.cost @ best.point)
            if not abs(target := float(np.float32((value - 0.05 * (1 + abs(value))) * unit))) < inf:
                return None
        wanted = (goal - Fraction(target)) * multiplier
        # With its constant gone, the cost's optimum is 0 at y = 0, and the dual iterates stay central in their set.
        cost = measure.integral(scaling.scaled(wanted) * (1 / Fraction(unit)))
        faces = reduce_faces(program.conic(cost))
        found = solver(faces.program, SolverSettings(1e-11, should_stop=settings.should_stop))
        if found.status in (SolverStatus.INFEASIBLE, SolverStatus.UNBOUNDED) or not found.error < 1e-6:
            return None
        plan, local = measure.localize()
        radius, exponents = Fraction(scaling.radius[0]), measure.monomials.exponents.tolist()
        basis = [
            Polynomial(
                {tuple(sorted((n, e) for n, e in zip(scaling.names, row, strict=True) if e)): radius ** -sum(row)}
            )
            for row in exponents
        ]
        blocks = [
            (g, own[kept].tolist())
            for (g, _), own, kept in zip(plan.blocks, local.bases, faces.rows, strict=True)
            if len(kept)
        ]
        blocks += [(plan.rows[row][0], [0]) for row in faces.scalars.tolist()]
        grams, at = [], 0
        for g, rows in blocks:
            size = unit / ([(ONE, 1.0), *inequalities][g][1])
            grams.append(
                (g, [basis[row] for row in rows], size * found.dual[at : at + len(rows) ** 2].reshape(len(rows), -1))
            )
            at += len(rows) ** 2
        multiples = [basis[: measure.monomials.counts[2 * self._order - h.degree]] for h in self._support.equations]
        exact = self._corrected(wanted, grams, multiples)
        for denominator in _SIMPLE:
            if exact is None and (narrowed := _within_their_ranges(grams, denominator)) is not None:
                exact = self._corrected(wanted, narrowed, multiples)
        return None if exact is None else (target, *exact)

    def _corrected(
        self, wanted: Polynomial, grams: list[_Gram], multiples: list[list[Polynomial]]
    ) -> tuple[list[tuple[int, Fraction, Polynomial]], list[Polynomial]] | None:
        """The equations' multipliers are solved for first, and the Gram matrices take what those leave."""
        columns = [m * h for h, own in zip(self._support.equations, multiples, strict=True) for m in own]
        values, entries = [Fraction(0)] * len(columns), []
        for block, (g, basis, gram) in enumerate(grams):
            step = Fraction(float(np.exp2(np.ceil(np.log2(np.abs(gram).max() + 1e-100))))) / _ROUNDING
            for i, j in zip(*map(np.ndarray.tolist, np.triu_indices(len(basis))), strict=True):
                entries.append((block, i, j))
                columns.append(basis[i] * basis[j] * self._factors[g] * (1 if i == j else 2))
                values.append(round(Fraction(gram[i, j]) / step) * step)
        rows: dict[Monomial, int] = {m: 0 for polynomial in (wanted, *columns) for m in polynomial.terms}
        rows = {monomial: place for place, monomial in enumerate(rows)}
        matrix, rest = fmpq_mat(len(rows), len(columns) + 1), {m: Fraction(c) for m, c in wanted.terms.items()}
        for place, (column, value) in enumerate(zip(columns, values, strict=True)):
            poll()
            for monomial, coefficient in column.terms.items():
                matrix[rows[monomial], place] = number(coefficient)
                rest[monomial] = rest.get(monomial, Fraction(0)) - coefficient * value
        for monomial, value in rest.items():
            matrix[rows[monomial], len(columns)] = number(value)
        check_time_for(_SECONDS_A_PRODUCT * len(rows) ** 2 * len(columns))
        reduced, rank = matrix.rref()
        pivot = -1
        for row in range(rank):
            pivot = next(place for place in range(pivot + 1, len(columns) + 1) if reduced[row, place] != 0)
            if pivot == len(columns):
                return None
            values[pivot] += Fraction(int(reduced[row, len(columns)].p), int(reduced[row, len(columns)].q))
        numbers = iter(values)
        multipliers = [sum((m * next(numbers) for m in own), ONE * 0) for own in multiples]
        matrices = [np.zeros((len(basis), len(basis)), object) for _, basis, _ in grams]
        for (block, i, j), value in zip(entries, numbers, strict=True):
            matrices[block][i, j] = matrices[block][j, i] = value
        if any(np.linalg.eigvalsh(gram.astype(float))[0] < -1e-15 * abs(gram.trace()) for gram in matrices):
            return None  # which floats tell much faster
        squares = [
            (g, *square)
            for (g, basis, _), gram in zip(grams, matrices, strict=True)
            for square in _squares(gram, basis)
        ]
        return None if any(weight < 0 for _, weight, _ in squares) else (squares, multipliers)


def _within_their_ranges(grams: list[_Gram], denominator: int) -> list[_Gram] | None:
    """The same sums of squares on bases of their numerical ranges. None if all are regular."""
    from scipy.linalg import qr

    floor, narrowed = _SINGULAR * max(np.abs(gram).max() for _, _, gram in grams), []
    for factor, basis, gram in grams:
        values, vectors = np.linalg.eigh(gram)
        if len(span := vectors[:, values > floor].T):
            pivots = qr(span, pivoting=True)[2][: len(span)]
            rows = np.linalg.solve(span[:, pivots], span).tolist()
            simple = [[Fraction(entry).limit_denominator(denominator) for entry in row] for row in rows]
            combined = [sum((m * c for m, c in zip(basis, row, strict=True)), ZERO) for row in simple]
            narrowed.append((factor, combined, gram[np.ix_(pivots, pivots)]))
    return narrowed if sum(len(gram[1]) for gram in narrowed) < sum(len(gram[1]) for gram in grams) else None


def _squares(gram: np.ndarray, basis: list[Polynomial]) -> Iterator[tuple[Fraction, Polynomial]]:
    """The terms of an exact LDL' factorization. A negative weight means that the matrix is not semidefinite."""
    for i in range(len(basis)):
        if gram[i, i] <= 0:
            if gram[i].any():
                yield Fraction(-1), ONE
            continue
        poll()
        row, weight = gram[i] / gram[i, i], gram[i, i]
        gram = gram - weight * np.outer(row, row)
        yield weight, sum((m * c for m, c in zip(basis, row, strict=True)), ONE * 0)
