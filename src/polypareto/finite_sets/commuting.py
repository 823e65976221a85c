"""Algorithm 7.13 of Zhong's thesis as printed: in the samples' own columns, and with no first guess at the points.

    Step 1   minimize the mean of |[v]_B1 - G' [v]_B0|^2 over the samples, where all [M_i(G), M_j(G)] = 0      (7.35)
    Step 2   the zeros are q^H M_i(G) q, for the Schur vectors q of a generic sum of the M_i(G)        (7.40) to (7.42)

With the samples' monomials [v]_B0 = Q R, write R G = Q' [v]_B1 + Y. The objective is then |Y|^2 plus a constant, and
R M_i R^-1 is affine in Y. So step 1 looks for the shortest Y at which these matrices commute. Its minimum is local.
"""

from itertools import combinations, combinations_with_replacement, count, islice
from typing import NamedTuple

import numpy as np
from scipy.linalg import schur

from polypareto.errors import InputError
from polypareto.finite_sets.monomials import Monomial, MonomialMap, border, times

_MOST_UNKNOWNS, _MOST_DERIVATIVES = 1000, 10_000_000
_WORST_CONDITION = 1e12
_PENALTIES = np.geomspace(0.3, 1e7, 16).tolist() + [1e7] * 14
_STEPS, _HALVINGS = 25, 20
_COMMUTING = 1e-10  # the largest entry of a commutator, for matrices of size about 1


class Recovered(NamedTuple):
    """The common zeros, which may be complex, and how far the matrices are from commuting."""

    zeros: np.ndarray
    commutator: float


def first_monomials(variables: int, size: int) -> list[Monomial]:
    """B0 of (7.5).

    >>> first_monomials(2, 4)
    [(), (0,), (1,), (0, 0)]
    """
    return list(islice((m for d in count() for m in combinations_with_replacement(range(variables), d)), size))


def recover_as_printed(samples: np.ndarray, size: int, random: np.random.Generator) -> Recovered:
    """Steps 1 and 2 for so many points. Raises InputError if the samples do not determine G."""
    matrices = _Multiplications(samples, size)
    y = _shortest_commuting(matrices)
    each = matrices.at(y)
    vectors = schur(np.tensordot(random.normal(size=len(each)), each, 1), output="complex")[1]
    zeros = np.einsum("ap,iab,bp->pi", vectors.conj(), each, vectors) * matrices.spread + matrices.mean
    return Recovered(zeros, float(np.abs(matrices.commutators(y)).max(initial=0.0)))


class _Multiplications:
    """The matrices R M_i(G) R^-1 of (7.10), each shifted and scaled as its column is standardized."""

    def __init__(self, samples: np.ndarray, size: int) -> None:
        variables = samples.shape[1]
        basis = first_monomials(variables, size)
        leading, self._pairs = border(basis, variables), list(combinations(range(variables), 2))
        self.shape = size, len(leading)
        if size * len(leading) > min(_MOST_UNKNOWNS, _MOST_DERIVATIVES / max(len(self._pairs) * size**2, 1)):
            raise InputError(f"the fit commuting has too many unknowns for {size} points in {variables} columns")
        monomials = MonomialMap([*basis, *leading], variables)
        values = monomials.values(samples)
        inner = values[:, monomials.columns(basis)]
        lengths = np.linalg.norm(inner, axis=0)
        is_usable = np.isfinite(values**2).all() and lengths.all()
        if not is_usable or not np.linalg.cond(inner / lengths) < _WORST_CONDITION:
            raise InputError(
                f"the fit commuting needs the first {size} monomials to be independent on the samples, in floats; "
                "centre and scale the columns, or use the default fit"
            )
        rotation, triangle = np.linalg.qr(inner)
        self.mean, self.spread = samples.mean(axis=0), np.where(np.ptp(samples, axis=0) > 0, samples.std(axis=0), 1.0)
        standard = (samples - self.mean) / self.spread
        self._at_zero = np.array([rotation.T @ (column[:, None] * rotation) for column in standard.T])
        chosen = np.array([[[times(m, i) == b for m in basis] for b in leading] for i in range(variables)])
        self._slopes = chosen @ np.linalg.inv(triangle) / self.spread[:, None, None]
        self._slopes /= np.linalg.norm(self._slopes, axis=(1, 2)).mean()  # the unit of Y, which moves no minimizer

    def at(self, y: np.ndarray) -> np.ndarray:
        return self._at_zero + y.reshape(self.shape) @ self._slopes

    def commutators(self, y: np.ndarray) -> np.ndarray:
        each = self.at(y)
        return np.array([each[i] @ each[j] - each[j] @ each[i] for i, j in self._pairs]).ravel()

    def jacobian(self, y: np.ndarray) -> np.ndarray:
        each, slopes, identity = self.at(y), self._slopes, np.eye(self.shape[0])
        return np.vstack(
            [
                np.kron(identity, (slopes[i] @ each[j] - slopes[j] @ each[i]).T)
                + np.kron(each[i], slopes[j].T)
                - np.kron(each[j], slopes[i].T)
                for i, j in self._pairs
            ]
        )


def _shortest_commuting(matrices: _Multiplications) -> np.ndarray:
    """The shortest y whose multiplication matrices commute.

    The method of multipliers finds it from the unconstrained minimizer, since the equations are not independent.
    """
    y = np.zeros(matrices.shape).ravel()
    multipliers = 0 * matrices.commutators(y)
    for penalty in _PENALTIES if len(multipliers) else ():
        y = _gauss_newton(matrices, y, multipliers / penalty, penalty)
        if np.abs(misses := matrices.commutators(y)).max() < _COMMUTING:
            break
        multipliers += penalty * misses
    return y


def _gauss_newton(matrices: _Multiplications, y: np.ndarray, shift: np.ndarray, penalty: float) -> np.ndarray:
    """Minimize |y|^2 + penalty |commutators + shift|^2."""

    def merit(point: np.ndarray) -> float:
        return float(point @ point + penalty * ((matrices.commutators(point) + shift) ** 2).sum())

    for _ in range(_STEPS):
        jacobian, value = matrices.jacobian(y), merit(y)
        gradient = y + penalty * (matrices.commutators(y) + shift) @ jacobian
        step = np.linalg.solve(np.eye(len(y)) + penalty * jacobian.T @ jacobian, gradient)
        if gradient @ step <= 1e-11 * value:  # too little for the merit to show
            return y - step
        trials = (y - step / 2**k for k in range(_HALVINGS))
        if (better := next((trial for trial in trials if merit(trial) < value), None)) is None:
            break
        y = better
    return y
