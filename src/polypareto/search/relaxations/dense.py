"""The moment relaxation of one node, and the safe cuts that it yields."""

from collections.abc import Iterable, Sequence
from math import inf

import numpy as np

from polypareto.algebra.polynomials.monomials import shared_monomials
from polypareto.certifying.log import CertificateLog, Step
from polypareto.compiled.double_double import ROUNDOFF
from polypareto.conic.certificate import residual
from polypareto.conic.program import ConicProgram, Floats, Forms
from polypareto.conic.solution import Solution, Solver, SolverSettings, SolverStatus
from polypareto.conic.solvers import SOLVERS
from polypareto.moments.atoms import extract_atoms
from polypareto.moments.symmetry import with_symmetry
from polypareto.reformulate.frame import Frame
from polypareto.reformulate.system import Bounds
from polypareto.search.relaxations.block import Block, Share
from polypareto.search.relaxations.identities import Identities, Rounded, rounded_dual
from polypareto.search.relaxations.orders import Choice, Costs
from polypareto.search.relaxations.protocol import Relaxation, Rung, Solved, Violations
from polypareto.search.relaxations.shifting import BELOW, CENTRE, NORM, Shifter

_MOST_ITERATIONS = 60  # a node's solve that needs more is better split
_COARSEST, _FINEST = 1e-3, 1e-10  # tolerances of the conic solver, in the unit box
_RELIABLE = 0.1  # the largest error, and distance from the proven bound, of a solution that is listened to
_FOR_A_BOUND = 1e-4  # the tolerance when a variable is bounded, which needs few digits
_WORTH_A_LEMMA = 0.01  # of a variable's radius: a smaller gain is not logged
# Chosen on problems of the kinds in benchmarks/suite.py; times change little around these values.
_VARIANCE_FLOOR = 0.05  # so that a wide variable is split in the end, even if the moments pin it down
_WEIGHT_FLOOR = 1e-3  # of the largest dual weight, so that a slack row counts a little


class DenseRelaxation(Relaxation):
    """One block holds all variables. At order 0 it is a linear program."""

    def __init__(
        self, rung: Rung, shifter: Shifter, costs: Costs, bounds: Bounds, frame: Frame, choice: Choice
    ) -> None:
        self._rung, self._shifter, self._costs = rung, shifter, costs
        self._system, self._bounds, self._frame, self._choice = rung.system, bounds, frame, choice
        self._solver = SOLVERS[rung.settings.solver]
        self._identities: Identities | None = None
        self._added = shifter.estimate(frame, bounds)
        self._build(Bounds(*(side[rung.system.variables :] for side in bounds)))
        self._size = self._objectives.shape[1]  # the number of moments
        self._equation_error = max(share.block.equation_error for share in self._shares)
        self.is_empty = any(share.block.is_empty for share in self._shares)
        self.seconds, self.sizes = choice.seconds, {"highest_order": choice.order, "moments": self._size}

    def _build(self, limits: Bounds) -> None:
        frame = self._frame
        self._monomials = monomials = shared_monomials(len(frame.free), 2 * self._choice.order or 1, frame.signs)
        self._shifted = shifted = self._shifter.shift(frame, monomials, self._added)
        vectors = shifted.vectors
        self._objectives = vectors[: len(self._system.senses)]
        block = Block(monomials, np.arange(monomials.size), range(len(vectors)), vectors, shifted, limits)
        self._conic = conic = ConicProgram(np.zeros(0), block.local.forms, block.local.cones, block.local.equations)
        entries = conic.cones.block_entries
        self._shares = [Share(block, slice(entries), slice(entries, conic.entries), slice(None))]

    def _listed_monomials(self) -> list[tuple[int, ...]]:
        """The monomial of each moment, by its variables in the system."""
        return self._monomials.in_variables(self._frame.free.tolist())

    def solve(self, upper_bound: Floats, units: Floats, gap: float, accuracy: float) -> Solved:
        """Minimize t subject to f_i <= upper_bound_i + t units_i. The duals of these rows are the cut's weights."""
        count = len(upper_bound)
        summary, vectors = self._shifted.summary[:count], self._objectives
        least = summary[:, CENTRE] - summary[:, BELOW]
        used = summary[:, NORM] < inf
        slopes, starts = np.where(used, summary[:, NORM] / units, 0.0), (least - upper_bound) / units
        if (aimed := used & (upper_bound < inf)).any():
            # Rows that cannot bind anywhere in the box would only spoil the scaling.
            aimed &= starts + slopes >= (starts - slopes)[aimed].max()
        chosen = np.flatnonzero(aimed)
        weights, scale = np.zeros(count), float(slopes[chosen].max(initial=0.0)) or 1.0
        offset = float(starts[chosen].max(initial=-inf))
        settings = self._settings(accuracy / scale, goal=(-gap - offset) / scale)
        if len(chosen) > 1:
            aims = np.ones((len(chosen), self._size + 1))
            aims[:, :-1] = vectors[chosen] * (-slopes[chosen, None] / scale)
            aims[:, 0] = (offset - starts[chosen]) / scale
            solution = self._symmetric(vectors[chosen])(self._with_largest(aims), settings)
            weights[chosen] = np.maximum(solution.dual[-len(chosen) :], 0.0) / units[chosen]
        else:
            chosen = chosen if len(chosen) else np.flatnonzero(used)
            scale = float(slopes[chosen].max(initial=0.0)) or 1.0
            weights[chosen] = 1.0 / units[chosen]
            program = self._program((slopes[chosen] / scale) @ vectors[chosen])
            solution = self._symmetric(vectors[chosen])(program, settings)
        duals = np.zeros(count)
        self._solution, self._objective_duals = solution, duals
        if solution.status is SolverStatus.INFEASIBLE:
            return self._emptiness(solution)

        duals[chosen] = weights[chosen] * summary[chosen, NORM] / scale
        cost = duals @ vectors
        proven, dual = self._proven(cost, solution, 0.1 * accuracy / scale)
        is_reliable = solution.error < _RELIABLE and abs(float(cost @ solution.point[: len(cost)]) - proven) < _RELIABLE
        parts = np.append(weights[chosen] * least[chosen], scale * proven)
        value = float(parts.sum() - (count + 8) * ROUNDOFF * (np.abs(parts).sum() + scale * duals.sum()))
        if not (abs(value) < inf and 0 < weights.sum() < inf):
            return Solved(None, is_reliable)
        terms = enumerate(weights.tolist(), self._system.objectives.start)
        return Solved(np.append(weights, value), is_reliable, self._logged(terms, value, dual, scale))

    def _symmetric(self, objectives: Floats) -> Solver:
        """The solver, told of sign symmetry. The box and its products have all of it, so only the rows break it."""
        if self._choice.decomposition is not None or not self._choice.order:
            return self._solver
        used = np.vstack([objectives, self._shares[0].block.polynomials]).any(axis=0)
        return with_symmetry(self._solver, self._monomials, np.asarray(used))

    def _emptiness(self, solution: Solution) -> Solved:
        """A solver's claim of infeasibility counts only as a safe bound above zero on the zero objective."""
        least, dual = self._proven(np.zeros(self._size), solution, 1e-6)
        if not least > 0:
            return Solved(None, False)
        return Solved(np.append(np.zeros(len(self._objectives)), 1.0), True, self._logged([], least, dual, 1.0))

    def _logged(
        self, terms: Iterable[tuple[int, float]], least: float, dual: Rounded | None, scale: float
    ) -> list[Step]:
        """The lemma that a sum of rows is at least `least`, if a log is kept."""
        if dual is None or not isinstance(log := self._rung.log, CertificateLog):
            return []
        if self._identities is None:
            facts = self._system, self._bounds, self._frame, self._shifted, self._shares
            self._identities = Identities(log, *facts, self._listed_monomials())
        return [log.lemma(terms, least, self._identities.of(dual, scale))]

    def least(self, variable: int, sign: float, known: float) -> tuple[float, Sequence[Step]]:
        cost = np.zeros(self._size)
        cost[1 + self._frame.place[variable]] = sign
        solution = self._solver(self._program(cost), self._settings(_FOR_A_BOUND))
        if solution.status is SolverStatus.INFEASIBLE:
            solved = self._emptiness(solution)
            return inf if solved.is_reliable else known, solved.steps
        centre, radius = sign * self._frame.centre[variable], self._frame.radius[variable]
        least, dual = self._proven(cost, solution, 2 * _FOR_A_BOUND)
        least = min(least, 2.0)  # anything above 1 empties the box
        value = float(centre + radius * least - 4 * ROUNDOFF * (abs(centre) + radius * abs(least)))
        if not value > known + (0.0 if dual is None else _WORTH_A_LEMMA * radius):
            return known, ()
        return value, self._logged([(variable, sign)], value, dual, float(radius))

    def starts(self, is_thorough: bool) -> Floats:
        """The atoms where the moments are flat, and else their mean."""
        moments = self._solution.point[: self._size]
        atoms = extract_atoms(self._monomials, moments) if is_thorough and self._choice.order else None
        return self._unscaled(moments[None, 1 : 1 + len(self._frame.free)] if atoms is None else atoms.points)

    def _unscaled(self, scaled: Floats) -> Floats:
        points = np.tile(self._frame.centre, (len(scaled), 1))
        points[:, self._frame.free] += np.clip(scaled, -1.0, 1.0) * self._frame.radius[self._frame.free]
        return points

    def violations(self) -> Violations:
        """A variable scores by its variance and by dropped terms, in the rows that the bound leans on."""
        shifter, sizes, free, n = self._shifter, self._shifted.term_sizes, self._frame.free, self._system.variables
        mean, spread = self._mean_and_variance()
        position, variance = np.zeros((2, n))
        position[free], variance[free] = np.clip(mean, -1, 1), np.clip(spread, 0, 1)
        duals = self._dual_weights()
        weights = (duals + _WEIGHT_FLOOR * duals.max() + 1e-100)[shifter.term_row]
        curved = (weights * np.maximum(sizes, 0.0) * (shifter.term_degree > 1))[shifter.factor_term]
        dropped = (weights * np.maximum(-sizes, 0.0))[shifter.factor_term]
        variable, power = shifter.table.factor.T
        scores = np.bincount(variable, power * (curved * (variance[variable] + _VARIANCE_FLOOR) + dropped), n).astype(
            float
        )
        if self._system.functions:
            leaning = np.bincount(variable, (weights * np.abs(sizes))[shifter.factor_term], n)
            self._blame_arguments(scores, leaning.astype(float), position)
        # No score is zero, so that the widths decide where nothing else does.
        return Violations(position, scores + 1e-9 * duals.max() + 1e-200, self._deviations())

    def _blame_arguments(self, scores: Floats, leaning: Floats, position: Floats) -> None:
        """A link's value is split through its argument, by how far the solution is off the function's graph."""
        frame, links = self._frame, self._system.functions
        point = frame.centre + np.where(frame.place >= 0, frame.radius, 0.0) * position
        values = self._system.completion.function_values(point[None])[0].tolist()
        for link, true in reversed([*zip(links, values, strict=True)]):
            miss = abs(point[link.value] - true) / frame.radius[link.value] if frame.place[link.value] >= 0 else 0.0
            scores[link.argument] += scores[link.value] + leaning[link.value] * (miss if miss < 1 else 1.0)

    def _mean_and_variance(self) -> tuple[Floats, Floats]:
        return self._solution.point[1 : 1 + len(self._frame.free)], self._covariance().diagonal()

    def _deviations(self) -> Floats:
        """The standard deviations of the objectives' linear parts, for those whose squares have moments."""
        slopes, system = self._objectives[:, 1 : 1 + len(self._frame.free)], self._system
        variances = ((slopes @ self._covariance()) * slopes).sum(axis=1)
        is_known = [objective.degree <= self._choice.order for objective in system.rows[system.objectives]]
        return np.where(is_known, np.sqrt(np.abs(variances)) * self._shifted.summary[: len(slopes), NORM], 0.0)

    def _covariance(self) -> Floats:
        moments, n = self._solution.point, len(self._frame.free)
        if not self._choice.order:
            return np.diag(1 - moments[1 : 1 + n] ** 2)
        return moments[self._monomials.successor[1 : 1 + n]] - np.outer(moments[1 : 1 + n], moments[1 : 1 + n])

    def _dual_weights(self) -> Floats:
        """For each row after the variables, how strongly the dual point leans on it."""
        dual, multipliers = self._solution.dual, self._multipliers(self._solution)
        weights = np.zeros(len(self._shifted.summary))
        for block, matrices, scalars, equations in self._shares:
            if block.sides:
                weights[block.rows] += block.dual_weights(dual[matrices], dual[scalars], multipliers[equations])
        weights[: len(self._objective_duals)] += self._objective_duals
        return weights

    def _multipliers(self, solution: Solution) -> Floats:
        cones = self._conic.cones
        return solution.dual[cones.block_entries :][: cones.zero] if cones.zero else solution.multipliers

    def _settings(self, accuracy: float, goal: float = inf) -> SolverSettings:
        tolerance = min(_COARSEST, accuracy) if accuracy > _FINEST else _FINEST
        return SolverSettings(tolerance, _MOST_ITERATIONS, True, goal, should_stop=self._rung.budget.is_spent)

    def _program(self, cost: Floats) -> ConicProgram:
        return ConicProgram(cost, self._conic.forms, self._conic.cones, self._conic.equations)

    def _with_largest(self, aims: Floats) -> ConicProgram:
        """The program with one more unknown, which is minimized, and the rows that bound it from below."""
        cost, (conic, equations) = np.zeros(aims.shape[1]), (self._conic, self._conic.equations)
        cost[-1] = 1.0
        if equations is not None:
            equations = np.column_stack([equations, np.zeros(len(equations))])
        return ConicProgram(cost, Forms.stack([conic.forms, Forms.from_dense(aims)]), conic.cones, equations)

    def _proven(self, cost: Floats, solution: Solution, loss: float) -> tuple[float, Rounded | None]:
        """The safe bound of a dual point. For a certificate the point is rounded first, at about this loss."""
        program = self._program(cost)
        dual, multipliers, rounded = solution.dual[: program.entries], self._multipliers(solution), None
        if self._rung.log.is_kept:
            if (rounded := rounded_dual(program.cones, dual, multipliers, loss)) is None:
                return -inf, None
            dual = rounded.dual
        proven = residual(program, cost, dual, solution.multipliers).least()
        proven -= self._equation_error * float(np.abs(multipliers).sum()) + (0.0 if rounded is None else rounded.margin)
        return proven if proven == proven else -inf, rounded
