"""A measure of the ambiguity set with given expectations, where no truncation of a relaxation's moments is flat.

Atoms and weights move together, by damped Gauss-Newton steps. A weight is a square over the length of its atom's
moments, so an atom can run off to infinity at no cost in steps, as it must where the worst case is not attained.
"""

from typing import NamedTuple

import numpy as np

from polypareto.conic.program import Floats
from polypareto.moments.atoms import Atoms
from polypareto.runtime.budget import poll
from polypareto.uncertainty.moment_space import MomentSpace
from polypareto.uncertainty.settling import merged, settled
from polypareto.uncertainty.support import ScaledSupport

_STEPS, _PATIENCE = 60, 6  # in all, and in which the misfit must halve
_GUESSES = 8  # of the bounds and inequalities that are active after one step
_CORRECTIONS = 2
_SPLIT = 0.2  # of the spread of the cloud
_ROUGH = 3e-7  # the misfit in all moments, which a solver leaves less accurate than the values
_FEW = 40  # moments
_NEAR = 0.3  # a row with more room is left out of a step
_FITS, _CLOSE = 1e-11, 1e-8  # the misfits that end a descent, and the search
_ROUNDS = 6  # of adding atoms
_STARTS_AN_ATOM, _SLIDES, _APART = 10, 40, 0.1  # in the search for the zeros of the prices
_REACHES = (3e-2, 1e-3, 1e-6)  # within which atoms are joined


class _State(NamedTuple):
    """The atoms, each with the root of its share as a last column, and the rows that should be nonnegative."""

    atoms: Floats
    rows: Floats
    is_equation: np.ndarray  # of each row, which should then be zero
    gradients: Floats  # of the first rows, by the moments
    by_atom: Floats  # of the moments
    others: Floats  # of the support's rows, by the atoms

    def slopes(self, chosen: np.ndarray) -> Floats:
        """The derivatives of some rows by the atoms. Most rows are never active, and all of them would be dear."""
        first, rest = np.split(chosen, [len(self.gradients)])
        return np.vstack([self.gradients[first] @ self.by_atom, self.others[rest]])

    @property
    def misses(self) -> Floats:
        return np.where(self.is_equation, self.rows, self.rows.clip(max=0.0))

    @property
    def misfit(self) -> float:
        return float(np.nan_to_num(np.linalg.norm(self.misses), nan=np.inf))


class Fit:
    """The search for a measure whose moments have integrands . moments = values."""

    def __init__(
        self, space: MomentSpace, support: ScaledSupport, integrands: Floats, values: Floats, room: Floats | float = 0.0
    ) -> None:
        """`room` is what each of the space's slacks should at least be."""
        sizes = np.maximum(np.abs(integrands).max(axis=1), 1e-300)
        self._integrands, self._values = integrands / sizes[:, None], values / sizes
        self._space, self._support, self._room = space, support, room

    def miss(self, measure: Atoms) -> float:
        """By how much a measure misses the values, for integrands of size 1."""
        return float(np.abs(self._integrands @ self._space.moments(measure) - self._values).max(initial=0.0))

    def like(self, moments: Floats, mean: Floats, covariance: Floats, prices: Floats) -> Atoms | None:
        """The best measure near one with all these moments, which have the values.

        Worst values lie on the edge of what measures can reach, where a descent to them alone would crawl.
        """
        whole = Fit(self._space, self._support, np.eye(len(moments)), moments, -np.inf)
        state = self._descended(self._at(whole._searched(mean, covariance, prices, _ROUGH).atoms))
        if state.misfit > _CLOSE and len(moments) <= _FEW:  # other moments may have the values and a measure
            state = min(state, self._searched(mean, covariance, prices, _CLOSE), key=lambda found: found.misfit)
        return self._finished(state)

    def around(self, mean: Floats, covariance: Floats) -> Atoms | None:
        """The best measure that a cloud with this mean and covariance leads to."""
        return self._finished(self._searched(mean, covariance, None, _CLOSE))

    def _searched(self, mean: Floats, covariance: Floats, prices: Floats | None, enough: float) -> _State:
        """The best measure from a cloud with this mean and covariance. Where it is stuck, atoms that help are added.

        The prices are those of a polynomial that is nonnegative on the support, and zero at the atoms that are sought.
        """
        variances, axes = np.linalg.eigh(np.nan_to_num(covariance))
        generator, count, space = np.random.default_rng(0), 2 * len(mean) + 2, self._space

        def cloud(size: int) -> Floats:
            return mean + generator.normal(size=(size, len(mean))) @ (axes * np.sqrt(variances.clip(1e-4))).T

        def valleys(polynomial: Floats | None) -> Floats:
            if polynomial is None or not self._support.is_boxed:
                return cloud(count)
            if self._support.is_a_box:
                return self._valleys(polynomial, cloud(_STARTS_AN_ATOM * count))[:count]
            ends = (self._support.descend(space, polynomial, start) for start in cloud(count // 2))
            return np.vstack([*(end for end in ends if end is not None), cloud(1)])

        points = valleys(prices)
        best, misfits = (
            self._descended(self._start(Atoms(points, np.full(len(points), 1 / len(points))))),
            list[float](),
        )
        for _ in range(_ROUNDS):
            misfits.append(best.misfit)
            if not enough < best.misfit < np.inf or (len(misfits) > 2 and best.misfit > 0.8 * misfits[-3]):
                break
            slope = best.misses[: len(best.gradients)] @ best.gradients  # of the misfit, by the moments
            points, known = valleys(slope), merged(self._measure(best), space, _REACHES[0])
            if not len(known.weights):
                break
            points = points[space.lifted(points) @ slope < 0] if self._support.is_boxed else points
            weights = np.full(len(points), min(best.misfit, 1.0) / count)
            # One atom may stand where two belong, which no first derivative shows; so the heavy ones are split.
            apart = _SPLIT * (cloud(len(known.weights)) - mean)[:count]
            halves = known.weights[:count] / 2
            points = np.vstack(
                [known.points[:count] + apart, known.points[:count] - apart, known.points[count:], points]
            )
            more = Atoms(points, np.concatenate([halves, halves, known.weights[count:], weights]))
            best = min(best, self._descended(self._start(more), 1e-2 * enough), key=lambda state: state.misfit)
        return best

    def _valleys(self, prices: Floats, points: Floats) -> Floats:
        """Distinct local minimizers on the box, the lowest first. A fit cannot go from one corner to another."""
        space, box = self._space, (self._support.lower, self._support.upper)
        gradient, points = space.gradient(prices), np.clip(points, *box)
        lifted, lengths = space.lifted(points), np.full((len(points), 1), 1 / max(np.abs(prices).max(), 1e-300))
        for _ in range(_SLIDES):
            poll()
            moved = np.clip(points - lengths * (lifted @ gradient), *box)
            is_lower = ((there := space.lifted(moved)) @ prices < lifted @ prices)[:, None]
            points, lifted = np.where(is_lower, moved, points), np.where(is_lower, there, lifted)
            lengths *= np.where(is_lower, 1.5, 0.4)
        distinct: list[Floats] = []
        for point in points[(lifted @ prices).argsort()]:
            if not distinct or np.abs(point - distinct).max(axis=1).min() > _APART:
                distinct.append(point)
        return np.array(distinct)

    def near(self, rough: Atoms) -> Atoms | None:
        """The measure that these atoms lead to. It is in the set up to rounding, but may miss the values."""
        return self._finished(self._descended(self._start(rough))) if len(rough.weights) else None

    def _finished(self, state: _State) -> Atoms | None:
        for reach in _REACHES if state.misfit <= _ROUGH else ():
            joined = merged(self._measure(state), self._space, reach)
            if 0 < len(joined.weights) < len(state.atoms):
                fewer = self._descended(self._start(joined))
                if fewer.misfit <= max(2 * state.misfit, 100 * _FITS):
                    state = fewer
                    break
        if state.misfit > _CLOSE:  # the values cannot be had, but the conditions must hold
            plain = Fit(self._space, self._support, self._integrands[:0], self._values[:0])
            if (state := plain._descended(plain._at(state.atoms))).misfit > _CLOSE:
                return None
        return settled(merged(self._measure(state), self._space, 0.0), self._space, self._support, gently=True)

    def _start(self, measure: Atoms) -> _State:
        points = np.clip(measure.points, self._support.lower, self._support.upper)
        shares = measure.weights * np.linalg.norm(self._space.lifted(points), axis=1)
        return self._at(np.column_stack([points, np.sqrt(shares)]))

    def _measure(self, state: _State) -> Atoms:
        points = state.atoms[:, :-1]
        return Atoms(points, state.atoms[:, -1] ** 2 / np.linalg.norm(self._space.lifted(points), axis=1))

    def _at(self, atoms: Floats) -> _State:
        points, roots = atoms[:, :-1], atoms[:, -1]
        lifted = self._space.lifted(points)
        lengths = np.linalg.norm(lifted, axis=1)
        unit, turn = lifted / lengths[:, None], self._space.slopes(lifted) / lengths[:, None, None]
        turn -= unit[:, :, None] * (unit[:, None, :] @ turn)
        by_atom = np.concatenate([turn * roots[:, None, None], 2 * unit[:, :, None]], axis=2) * roots[:, None, None]
        by_atom, slopes = by_atom.transpose(1, 0, 2).reshape(len(self._space), -1), [np.zeros((0, atoms.size))]
        if not np.isfinite(moments := roots**2 @ unit).all():
            return _State(atoms, np.array([-np.inf]), np.ones(1, bool), unit[:1], by_atom, slopes[0])
        slacks, gradients = self._space.slacks(moments)
        misses = self._integrands @ moments - self._values
        rows = [misses, slacks - self._room]
        gradients = np.vstack([self._integrands, gradients])
        for k, point in enumerate(points if not self._support.is_a_box else ()):
            slacks, normals = self._support.slacks(point)
            rows.append(slacks)
            slopes.append(np.zeros((len(slacks), atoms.size)))
            slopes[-1][:, k * atoms.shape[1] : (k + 1) * atoms.shape[1] - 1] = normals
        is_equation = np.arange(sum(map(len, rows))) < len(misses)
        return _State(atoms, np.concatenate(rows), is_equation, gradients, by_atom, np.vstack(slopes))

    def _descended(self, state: _State, enough: float = _FITS) -> _State:
        damping, misfits = 1.0, [state.misfit]
        for _ in range(_STEPS):
            is_stuck = len(misfits) > _PATIENCE and misfits[-1] > 0.5 * misfits[-1 - _PATIENCE]
            if is_stuck or not enough < state.misfit < np.inf:
                break
            poll()
            moved = self._at(self._stepped(state, damping * state.misfit))
            for _ in range(_CORRECTIONS):  # a long step along a curved valley leaves its floor
                if 0.7 * state.misfit < moved.misfit < np.inf:
                    moved = min(
                        moved,
                        self._at(self._stepped(moved, max(damping * state.misfit, moved.misfit))),
                        key=lambda s: s.misfit,
                    )
            state, damping = (moved, damping / 8) if moved.misfit < state.misfit else (state, damping * 8)
            misfits.append(state.misfit)
        return state

    def _stepped(self, state: _State, damping: float) -> Floats:
        """Levenberg and Marquardt's step. A light atom moves more readily, and a far one by a share of itself."""
        atoms, count = state.atoms, len(state.atoms)
        lower, upper = (
            np.tile(np.append(side, end), count) - atoms.ravel()
            for side, end in ((self._support.lower, -np.inf), (self._support.upper, np.inf))
        )
        reach = np.maximum(np.abs(atoms[:, :-1]), 1.0) / np.maximum(np.abs(atoms[:, -1:]), 1e-3)
        scale = np.column_stack([reach, np.ones(count)]).ravel()
        lower, upper = lower / scale, upper / scale
        near = state.is_equation | (state.rows < _NEAR)
        least = np.where(state.is_equation[near], -np.inf, 0.0)  # of the forces
        matrix, rows = state.slopes(near) * scale, state.rows[near]

        def dual(forces: Floats) -> tuple[float, Floats, Floats]:
            """The dual of the step's least-squares problem with its gradient, and the step for these forces."""
            step = np.clip(pull := forces @ matrix, lower, upper)
            value = forces @ (rows + 0.5 * damping * forces) + step @ (pull - 0.5 * step)
            return float(value), rows + damping * forces + matrix @ step, step

        value, slope, step = dual(forces := np.zeros(len(rows)))
        for _ in range(_GUESSES):  # projected Newton steps
            active, is_free = (
                (forces > least) | (slope < 0),
                (lower < step) & (step < upper) | ~(forces @ matrix).astype(bool),
            )
            if np.abs(slope[active]).max(initial=0.0) <= 1e-3 * state.misfit:
                break
            part, move = matrix[np.ix_(active, is_free)], np.zeros(len(rows))
            for _ in range(_GUESSES):
                gram = part @ part.T
                gram += np.eye(len(gram)) * (damping + 1e-15 * np.trace(gram))
                move[active] = -np.linalg.solve(gram, slope[active])
                if not (is_blocked := active & (forces <= least) & (move < 0)).any():
                    break
                part, move[is_blocked], active = part[~is_blocked[active]], 0.0, active & ~is_blocked
            trials = ((forces + move * 0.3**k).clip(least) for k in range(_GUESSES))
            if (better := next((trial for trial in trials if dual(trial)[0] < value), None)) is None:
                break
            value, slope, step = dual(forces := better)
        return atoms + (step * scale).reshape(atoms.shape)
