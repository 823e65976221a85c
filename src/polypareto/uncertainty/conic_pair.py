"""Algorithm 4.5: the pair (4.17)-(4.18), and measures that represent its moments.

Its measures become cuts, and its point a start. Where Theorem 4.3 applies, the search then proves that point optimal
at once; where it does not, the search raises the order in x or branches.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from polypareto.algebra.expressions.substitution import coefficients_in, degree_in
from polypareto.algebra.polynomials.polynomial import ONE, Monomial, Polynomial
from polypareto.conic.program import Floats
from polypareto.conic.resources import Size
from polypareto.conic.solution import SolverStatus
from polypareto.model.derived import expressions_of, has_nodes, minimized, poles_of
from polypareto.model.problem import Problem
from polypareto.moments.affine import Affine
from polypareto.moments.atoms import Atoms, extract_atoms
from polypareto.moments.measure import Support
from polypareto.moments.membership import Membership
from polypareto.moments.program import MomentProgram
from polypareto.pareto.engine import Engine
from polypareto.reformulate.scaling import Scaling, normalized
from polypareto.uncertainty.ambiguity import Ambiguity
from polypareto.uncertainty.relaxation import columns_of, least_order
from polypareto.uncertainty.settling import merged, settled
from polypareto.uncertainty.worst_case import RobustRequirement

_MOST_SECONDS = 2.0  # of the cost model, for the least order
_SECONDS_OF_A_HIGHER_ORDER = 0.3  # beyond it, the exchange method finds the measures sooner
_FURTHER_ORDERS = 2
_PENALTY = 1e3


class ConicPair:
    """The pair for one problem. It only suggests a point and measures, so its accuracy proves nothing."""

    def __init__(
        self, problem: Problem, requirements: Sequence[RobustRequirement], scaling: Scaling, engine: Engine
    ) -> None:
        """`scaling` maps a box around the minimizers to the unit box."""
        self._requirements, self._scaling, self._engine = requirements, scaling, engine
        self._ambiguity = requirements[0].index
        self._objective = normalized(scaling.scaled(minimized(problem)[0].polynomial))[0]
        self._slacks = [normalized(scaling.scaled(r.expression.polynomial))[0] for r in requirements]
        inequalities, equations = scaling.conditions(
            (c.expression.polynomial, 0.0, 0.0 if c.relation == "==" else np.inf) for c in problem.constraints
        )
        box = [ONE - Polynomial.variable(name) ** 2 for name in scaling.names]
        self._support = Support(scaling.names, [*box, *inequalities], equations)
        degree = max(degree_in(p, scaling.names) for p in (self._objective, *self._slacks))
        self._order = max(self._support.least_order, (degree + 1) // 2)

    @staticmethod
    def applies(problem: Problem, requirements: Sequence[RobustRequirement]) -> bool:
        """Whether the problem has the thesis's form: one objective, polynomials and continuous variables."""
        has_ratios = poles_of(problem) or any(r.expression.poles for r in requirements)
        has_functions = has_nodes([*expressions_of(problem), *(r.expression for r in requirements)])
        return len(problem.objectives) == 1 and not (has_ratios or has_functions or problem.discrete or problem.choices)

    def solve(self) -> tuple[Floats, list[tuple[RobustRequirement, Atoms]]] | None:
        """The point, and the worst measure of each active requirement."""
        first, found = least_order(self._ambiguity.space, self._ambiguity.scaled_support.relaxed), None
        for order in range(first, first + 1 + _FURTHER_ORDERS):
            limit = _MOST_SECONDS if order == first else _SECONDS_OF_A_HIGHER_ORDER
            if self._size(order).seconds() > limit or (solved := self._solve(order)) is None:
                break
            x, measures = solved
            found = x, [(requirement, measure) for requirement, measure in measures if measure is not None]
            if len(found[1]) == len(measures):
                break
        return found

    def _size(self, order: int) -> Size:
        own, each = self._support.size(self._order), self._ambiguity.scaled_support.relaxed.size(order)
        count = len(self._requirements)
        grams = sum(block * (block + 1) // 2 for block in own.blocks) + own.equations
        blocks = [*own.blocks, *list(each.blocks) * count]
        return Size(grams + count * each.unknowns, blocks, count * each.terms + grams, own.unknowns)

    def _solve(self, order: int) -> tuple[Floats, list[tuple[RobustRequirement, Atoms | None]]] | None:
        """(4.18): maximize gamma, such that f - gamma less the weighted slacks lies in the quadratic module."""
        ambiguity, program = self._ambiguity, MomentProgram()
        gamma, parts = program.scalar(), []
        lagrangian: dict[Monomial, Affine] = defaultdict(lambda: Affine.of(0.0))
        lagrangian.update({m: Affine.of(float(c)) for m, c in self._objective.terms.items()})
        lagrangian[()] -= gamma
        for slack in self._slacks:
            measure, scale = program.measure(ambiguity.scaled_support.relaxed, order, False), program.scalar()
            columns = columns_of(measure, ambiguity.space)
            program.require_nonnegative(scale)
            ambiguity.space.require(program, columns, scale)
            parts.append((measure, scale, columns))
            for moment, part in coefficients_in(slack, ambiguity.names).items():
                factor = Affine(columns[[ambiguity.names.index(moment[0][0])]], np.ones(1)) if moment else scale
                for monomial, value in part.terms.items():
                    lagrangian[monomial] -= factor * float(value)
        module = Membership(program, lagrangian, self._support, self._order)
        found = program.minimize(-gamma, self._engine.solver, ambiguity.measures.first.settings)
        if found.status in (SolverStatus.INFEASIBLE, SolverStatus.UNBOUNDED) or not found.solution.error < 1e-5:
            return None
        measures = []
        for requirement, (measure, scale, columns) in zip(self._requirements, parts, strict=True):
            if (size := found.value_of(scale)) > 1e-6:
                flat = extract_atoms(measure.monomials, found.moments(measure) / size)
                measures.append((requirement, self._represented(found.solution.point[columns] / size, flat)))
        return self._scaling.unscaled(module.mean(found)), measures

    def _represented(self, moments: Floats, flat: Atoms | None) -> Atoms | None:
        """Steps 2 and 3: a measure with these moments, from a flat minimizer of a generic sum of squares (4.19)."""
        ambiguity = self._ambiguity
        support, first = (
            ambiguity.scaled_support.relaxed,
            least_order(ambiguity.space, ambiguity.scaled_support.relaxed),
        )
        for order in range(first + 1, first + 2 + _FURTHER_ORDERS):
            if (measure := _matching(flat, moments, ambiguity)) is not None:
                return measure
            if support.size(order).seconds() > _SECONDS_OF_A_HIGHER_ORDER:
                return None
            program = MomentProgram()
            extension, miss = program.measure(support, order, probability=False), program.scalar()
            # Optimal moments lie on the boundary, where rounding may put them outside; hence a penalty.
            pairs = zip(columns_of(extension, ambiguity.space), moments.tolist(), strict=True)
            program.require_norm([Affine(column[None], np.ones(1)) - value for column, value in pairs], miss)
            basis = np.arange(extension.monomials.counts[order])
            factor = np.random.default_rng(0).normal(size=(len(basis), len(basis)))
            places = extension.columns[extension.monomials.product(basis[:, None], basis)]
            generic = Affine(places.ravel(), (factor @ factor.T).ravel() / len(basis) ** 2 / _PENALTY)
            found = program.minimize(generic + miss, self._engine.solver, ambiguity.measures.first.settings)
            if not found.solution.error < 1e-5 or found.value_of(miss) > 1e-4:
                return None
            flat = found.atoms(extension, step=1)
        return _matching(flat, moments, ambiguity)


def _matching(flat: Atoms | None, moments: Floats, ambiguity: Ambiguity) -> Atoms | None:
    space = ambiguity.space
    measure = None if flat is None else settled(merged(flat, space, 1e-3), space, ambiguity.scaled_support)
    fits = measure is not None and np.abs(space.moments(measure) - moments).max() <= 1e-4 * np.abs(moments).max()
    return measure if fits else None
