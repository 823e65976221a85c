"""What is read off a relaxation's moments: the ranks for its round, and where to look for atoms."""

import numpy as np

from polypareto.algebra.polynomials.monomials import Monomials
from polypareto.conic.program import Floats

_RANK_TOLERANCE = 1e-6  # of the largest eigenvalue


def ranks_of(monomials: Monomials, moments: Floats) -> tuple[int, ...]:
    """The numerical ranks of the moment matrix's truncations, from order 0 up."""
    sizes = monomials.counts[: monomials.degree // 2 + 1]
    basis = np.arange(sizes[-1])
    matrix = np.nan_to_num(moments[monomials.product(basis[:, None], basis)])
    spectra = (np.linalg.eigvalsh(matrix[:size, :size]) for size in sizes)
    return tuple(int((values > _RANK_TOLERANCE * values[-1]).sum()) for values in spectra)


def mean_and_covariance(monomials: Monomials, moments: Floats) -> tuple[Floats, Floats]:
    """The mean and the covariance of the moments, scaled to a mass of 1."""
    first, mass = np.arange(1, 1 + monomials.variables), max(moments[0], 1e-300)
    mean = moments[first] / mass
    return mean, moments[monomials.product(first[:, None], first)] / mass - np.outer(mean, mean)
