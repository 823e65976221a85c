"""The constraints of a program as one numbered list."""

import numpy as np
from scipy import sparse

from polypareto.linear.floats.program import Program


class Halfspaces:
    """normals @ x >= limits. An equation is listed once, and flagged."""

    def __init__(self, program: Program) -> None:
        forms = sparse.vstack([program.matrix, sparse.eye_array(len(program.lower))], format="csr")
        low, high = np.append(program.row_lower, program.lower), np.append(program.row_upper, program.upper)
        below, above = np.flatnonzero(np.isfinite(low)), np.flatnonzero(np.isfinite(high) & (low != high))
        self.normals = sparse.vstack([forms[below], -forms[above]], format="csr")
        self.limits = np.append(low[below], -high[above])
        self.is_equation = (low == high)[np.append(below, above)]

    def slacks(self, x: np.ndarray, accuracy: float = 1e-13) -> np.ndarray:
        """Exactly 0 for the constraints that are active at x."""
        slacks = self.normals @ x - self.limits
        return np.where(slacks <= accuracy * (abs(self.normals) @ np.abs(x)), 0.0, slacks)
