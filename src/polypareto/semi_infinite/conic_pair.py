"""The conic pair (9)-(10) of Guo and Jiao, with the cones of their sections 4 and 5.

    (9)   maximize rho   subject to  f - rho g - H(slack) - eta . constraints in C[x],  H in C[y]*,  eta >= 0
    (10)  minimize L(f)  subject to  L in C[x]*,  L(g) = 1,  L(constraints) >= 0,  L(slack) in C[y]

The program is (9), and L is its multipliers. The point is L(x) / L(1). A variable that occurs only linearly needs no
moments of higher degree, so for it C[x] only asks that its coefficient vanish.
"""

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from polypareto.algebra.expressions.substitution import degree_in
from polypareto.algebra.polynomials.monomials import shared_monomials
from polypareto.algebra.polynomials.polynomial import ZERO, Monomial, Polynomial, monomial_degree
from polypareto.conic.program import Floats
from polypareto.conic.resources import Size
from polypareto.conic.solution import SolverStatus
from polypareto.model.derived import condition, continuous_problem
from polypareto.model.problem import Problem
from polypareto.moments.affine import Affine
from polypareto.moments.measure import Support
from polypareto.moments.membership import Membership
from polypareto.moments.program import MomentProgram
from polypareto.moments.truncation_ranks import truncation_ranks
from polypareto.pareto.engine import Engine
from polypareto.reformulate.scaling import Scaling, normalized
from polypareto.semi_infinite.chebyshev import Series
from polypareto.semi_infinite.fractional import Fractional
from polypareto.semi_infinite.linear_frame import LinearFrame, decimals
from polypareto.semi_infinite.polynomial_slack import PolynomialSlack

_RANK_TOLERANCE = 1e-3  # that of the paper's examples
_NO_PARAMETERS = Scaling((), np.zeros(0), np.zeros(0))


class PairSolution(NamedTuple):
    """What the solver gave. None of it is a claim."""

    value: float
    x: Floats
    scaled: Floats  # the same in the pair's coordinates
    ranks: tuple[int, ...]
    is_flat: bool  # the rank test (28)


class LinearRows(NamedTuple):
    """A linear problem over (1, z), in the pair's coordinates."""

    cost: Floats  # f - rho g
    unit: float  # of the objective
    slacks: list[Floats]  # a row for each term of its series
    inequalities: list[Floats]


class Shape:
    """Which variables of a problem occur in terms of higher degree, and how large its pair is."""

    def __init__(self, names: Sequence[str], form: Fractional, slacks: Sequence[PolynomialSlack]) -> None:
        self.names, self.form, self.slacks = tuple(names), form, slacks
        polynomials = [*form.objectives[0][:2], *form.inequalities, *form.equations, *(s.polynomial for s in slacks)]
        known = set(names)
        terms = {tuple(factor for factor in m if factor[0] in known) for p in polynomials for m in p.terms}
        curved = {name for monomial in terms if monomial_degree(monomial) > 1 for name, _ in monomial}
        self.curved, self.straight = ([name for name in names if (name in curved) is side] for side in (True, False))
        self.least_order = max(1, *((degree_in(p, known) + 1) // 2 for p in polynomials))

    def problem(self, cost: Polynomial) -> Problem:
        """The ordinary constraints as polynomials, so that presolving has no denominator to ask a search about."""
        conditions = [*map(condition, self.form.inequalities), *(condition(h, "==") for h in self.form.equations)]
        return continuous_problem(self.names, cost, conditions)

    def size(self, order: int, raised: int) -> Size:
        """The size of the pair with this order in x, and with cones C[y] that are so many orders above their least."""
        own, parts = Support(self.curved).size(order), [slack.size(raised) for slack in self.slacks]
        squares = [*own.blocks] * 3 if self.curved else []  # with the ball and g - g*, at most
        unknowns = sum(n * (n + 1) // 2 for n in squares) + sum(part.unknowns for part in parts)
        blocks = [*squares, *(block for part in parts for block in part.blocks)]
        equations = own.unknowns + len(self.straight) + sum(part.equations for part in parts)
        return Size(unknowns, blocks, 4 * sum(n * n for n in blocks), equations)


class ConicPair:
    """The primal and dual relaxations of one problem, in well-scaled coordinates."""

    def __init__(self, shape: Shape, scaling: Scaling, centred: bool, ball: bool) -> None:
        """`scaling` maps a box around the curved variables' minimizers to the unit box, and `centred` is the frame's.

        Without `ball`, C[x] is the sums of squares (25).
        """
        self._shape, self._scaling, form = shape, scaling, shape.form
        top, bottom, least = form.objectives[0]
        self._series = [
            Series(scaling.scaled(s.polynomial), s.index.scaling) if shape.curved else s.series for s in shape.slacks
        ]
        plain = [Series(scaling.scaled(p), _NO_PARAMETERS) for p in (*form.inequalities, *form.equations, top, bottom)]
        linear: list[Monomial] = [(), *(((name, 1),) for name in shape.straight)]
        self._monomials = list(dict.fromkeys(linear + [m for s in self._series + plain for m in s.monomials]))
        *tables, of_top, of_bottom = map(self._table, self._series + plain)
        self.frame = LinearFrame(tables[: len(self._series)] if centred else tables, len(shape.straight), centred)
        self._tables = [self.frame.rewritten(table)[0] for table in tables]
        self._top, top_size, constant = self.frame.rewritten(of_top, without_constant=not bottom.degree)
        self._bottom, bottom_size, _ = self.frame.rewritten(of_bottom)
        self._unit, self._constant = top_size / bottom_size, constant / bottom_size
        # Remark 4.1: R is the radius of the box, and g* is half of the least denominator.
        generators = [len(shape.curved) - sum((Polynomial.variable(name) ** 2 for name in shape.curved), ZERO)]
        if bottom.degree and bottom.variables <= set(shape.curved):
            generators.append(normalized(scaling.scaled(bottom - Fraction(0.5 * least)))[0])
        self._support = Support(shape.curved, generators if ball else [])

    def _table(self, series: Series) -> np.ndarray:
        table = np.full((len(series.indices), len(self._monomials)), Decimal(0))
        table[:, list(map(self._monomials.index, series.monomials))] = decimals(series.matrix)
        return table

    def solve(self, order: int, raised: int, engine: Engine, margin: float = 0.0) -> PairSolution | None:
        """Solve the pair at this order; None if it has no solution.

        With a `margin`, every inequality must hold by that share of its size.
        """
        shape, program = self._shape, MomentProgram()
        rho = program.scalar()
        columns, rows = [np.zeros(1, int), rho.columns], [self._top, -self._bottom]
        for slack, series in zip(shape.slacks, self._series, strict=True):
            cone = slack.cone(raised)
            columns.append(cone.functional(program)[cone.places(series.indices)])
        for is_inequality in [True] * len(shape.form.inequalities) + [False] * len(shape.form.equations):
            columns.append((eta := program.scalar()).columns)
            if is_inequality:
                program.require_nonnegative(eta)
        for place, table in enumerate(self._tables):
            rows.append(-table)
            rows[-1][0, 0] += margin * (place < len(self._tables) - len(shape.form.equations))
        unknowns = np.concatenate(columns)
        lagrangian = {
            monomial: Affine(unknowns[own != 0], own[own != 0])
            for monomial, own in zip(self._monomials, np.vstack(rows).T, strict=True)
        }
        straight = [program.require_zero(lagrangian.pop(((name, 1),))) for name in shape.straight]
        if shape.curved:
            squares = Membership(program, lagrangian, self._support, order)
        else:
            program.require_nonnegative(square := program.scalar())
            mass = program.require_zero(lagrangian[()] - square)
        found = program.minimize(-rho, engine.solver, engine.context.solver_settings(1e-10))
        moments = squares.moments(found) if shape.curved else found.zero_multipliers[[mass]]
        has_none = found.status in (SolverStatus.INFEASIBLE, SolverStatus.UNBOUNDED)
        if has_none or not found.solution.error < 1e-5 or not moments[0] > 1e-12:
            return None
        scaled = np.append(moments[1 : 1 + len(shape.curved)], found.zero_multipliers[straight]) / moments[0]
        ranks = self._ranks(moments, order)
        is_flat = not ranks or any(ranks[k - 1] == ranks[k] for k in range(shape.least_order, order + 1))
        return PairSolution(self._constant - found.value * self._unit, self.point(scaled), scaled, ranks, is_flat)

    def linear_rows(self, rho: float) -> LinearRows:
        """The cost and the rows of a problem without curved variables. Each equation is two inequalities."""
        count, cost = len(self._series), self._top[0] - (rho - self._constant) / self._unit * self._bottom[0]
        opposite = [-table for table in self._tables[count + len(self._shape.form.inequalities) :]]
        return LinearRows(cost, self._unit, self._tables[:count], self._tables[count:] + opposite)

    def point(self, scaled: Floats) -> Floats:
        """A point of the pair, in the user's variables."""
        shape, count = self._shape, len(self._shape.curved)
        values = np.append(self._scaling.unscaled(scaled[:count]), self.frame.point(scaled[count:]))
        return values[list(map([*shape.curved, *shape.straight].index, shape.names))]

    def _ranks(self, moments: Floats, order: int) -> tuple[int, ...]:
        if not self._shape.curved:
            return ()
        return truncation_ranks(shared_monomials(len(self._shape.curved), 2 * order), moments, _RANK_TOLERANCE)
