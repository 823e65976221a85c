"""What is read off a relaxation's moments: where to look for atoms."""

import numpy as np

from polypareto.algebra.polynomials.monomials import Monomials
from polypareto.conic.program import Floats


def mean_and_covariance(monomials: Monomials, moments: Floats) -> tuple[Floats, Floats]:
    """The mean and the covariance of the moments, scaled to a mass of 1."""
    first, mass = np.arange(1, 1 + monomials.variables), max(moments[0], 1e-300)
    mean = moments[first] / mass
    return mean, moments[monomials.product(first[:, None], first)] / mass - np.outer(mean, mean)
