"""Flat truncation and the extraction of atoms (Nie and Yang, (2.6) and (4.7))."""

from typing import NamedTuple

import numpy as np

from polypareto.algebra.polynomials.monomials import Monomials
from polypareto.conic.program import Floats

# Interior-point solvers leave the eigenvalues that should be zero anywhere between these sizes.
_RANK_TOLERANCES = (1e-7, 1e-5, 1e-3)


class Atoms(NamedTuple):
    """A measure on finitely many points, one a row."""

    points: Floats
    weights: Floats


def extract_atoms(monomials: Monomials, moments: Floats, step: int = 1) -> Atoms | None:
    """The atoms of a truncation with rank M_t = rank M_(t - step), or None if there is none.

    The theory asks for a step of half the constraints' largest degree. Ranks in floating point are guesses, so the
    atoms are candidates that callers must check, and never a proof.
    """
    order = monomials.degree // 2
    if not np.isfinite(moments).all() or moments[0] <= 0:
        return None
    basis = np.arange(monomials.counts[order])
    matrix = moments[monomials.product(basis[:, None], basis)]
    spectra = [np.linalg.eigvalsh(matrix[:size, :size]) for size in monomials.counts[: order + 1]]
    for tolerance in _RANK_TOLERANCES:
        ranks = [int((values > tolerance * values[-1]).sum()) for values in spectra]
        for t in range(order, step - 1, -1):
            if ranks[t] == ranks[t - step]:
                return _diagonalize(monomials, matrix, t - 1, ranks[t - step])
    return None


def _diagonalize(monomials: Monomials, matrix: Floats, degree: int, rank: int) -> Atoms:
    """The atoms of a flat moment matrix.

    In a basis orthonormal for the measure, multiplication by each variable is a symmetric matrix. These matrices
    commute, and their common eigenvectors belong to the atoms.
    """
    size = monomials.counts[degree]
    values, vectors = np.linalg.eigh(matrix[:size, :size])
    orthonormal = vectors[:, -rank:] / np.sqrt(values[-rank:])
    multiplications = orthonormal.T @ matrix[monomials.successor[:size].T, :size] @ orthonormal
    mixture = np.random.default_rng(0).normal(size=monomials.variables)
    common = np.linalg.eigh(np.tensordot(mixture, multiplications, 1))[1]
    points = np.einsum("ja,ijk,ka->ai", common, multiplications, common)
    return Atoms(points, (matrix[0, :size] @ orthonormal @ common) ** 2)
