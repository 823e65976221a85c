"""The ranks of a moment matrix's truncations, which the rounds of an answer show."""

import numpy as np

from polypareto.algebra.polynomials.monomials import Monomials
from polypareto.conic.program import Floats

_TOLERANCE = 1e-6  # of the largest eigenvalue


def truncation_ranks(monomials: Monomials, moments: Floats, tolerance: float = _TOLERANCE) -> tuple[int, ...]:
    """The numerical ranks of M_0, M_1 and so on. There are none if the moments are not finite."""
    if not np.isfinite(moments).all():
        return ()
    sizes = monomials.counts[: monomials.degree // 2 + 1]
    basis = np.arange(sizes[-1])
    matrix = moments[monomials.product(basis[:, None], basis)]
    spectra = (np.linalg.eigvalsh(matrix[:size, :size]) for size in sizes)
    return tuple(int((values > tolerance * abs(values[-1])).sum()) for values in spectra)
