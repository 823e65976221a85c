"""Zhong's Algorithm 6.4: the KKT point that minimizes a generic quadratic, cut off until it is an equilibrium.

For all equilibria, the level of the quadratic is then raised past each one, as after (6.34).
"""

from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from polypareto.algebra.expressions.expression import Constraint
from polypareto.algebra.polynomials.matrices import dot
from polypareto.algebra.polynomials.polynomial import ONE, Polynomial
from polypareto.claims.grounds import SAFE, Grounds, weakest
from polypareto.claims.outcome import OPTIMUM_TOLERANCE
from polypareto.conic.program import Floats
from polypareto.equilibria.joint_set import JointSet
from polypareto.equilibria.kkt_set import NO_CUT, NO_POINT, TOO_MANY_LOOPS, KktSet, Piece
from polypareto.equilibria.tree import Solution
from polypareto.model.derived import condition, expression_of, within
from polypareto.runtime.budget import Overdue
from polypareto.search import RESOLUTION

_FIRST_RISE, _SHRINK, _RISES = Fraction(1, 16), 8, 4  # zeta, as a share of the quadratic's value
_NEAR = 2  # times the variables' scale
_CROWDED = "An equilibrium could not be shown to be isolated. Try the method search."


class GameAlgorithm:
    """One run. It ends with the equilibria, and with the reasons why there may be more."""

    def __init__(self, region: KktSet, every: bool) -> None:
        self._region, self._every, self._theta = region, every, _generic_quadratic(region.joint)
        self.solutions: list[Solution] = []
        self.left_open: list[str] = []
        self.proof: Grounds | None = SAFE  # that the pieces which were dropped hold no further equilibrium

    @property
    def is_complete(self) -> bool:
        return not self.left_open

    def run(self, pieces: list[Piece], loops: int) -> None:
        for k in range(loops):
            if not pieces or (self.solutions and not self._every) or self._region.hierarchy.budget.is_spent():
                break
            with suppress(Overdue):
                pieces = [*self._loop(k, pieces[0]), *pieces[1:]]
        if pieces:
            self._give_up(TOO_MANY_LOOPS)

    def _loop(self, k: int, piece: Piece) -> list[Piece]:
        """Steps 1 to 3 on one piece. Returns what is left of it."""
        region = self._region
        engine = replace(region.hierarchy, step=f"loop {k}, (6.10)", needs_bound=False)
        for bounds in self._boxes():  # Step 1
            found = region.minimize(expression_of(self._theta), (*piece, *bounds), OPTIMUM_TOLERANCE, engine)
            if len(found.x):
                break
        if found.empty:
            self.proof = weakest(self.proof, found.proof)
            return []
        if not len(found.x):
            return self._give_up(found.remark or NO_POINT)
        u = found.x[0]
        replies = region.replies(u, [f"loop {k}, player {i + 1}" for i in range(len(region.agents))])  # Step 2
        if (parts := region.cut(piece, u, replies)) is not None:  # Step 3
            return parts
        if not all(reply.is_within_tolerance for reply in replies):
            return self._give_up(NO_CUT)
        if all((np.abs(known.x - u) > RESOLUTION * region.joint.floor).any() for known in self.solutions):
            self.solutions.append(Solution(u, found.f[0], replies))
        if not self._every:
            return [piece]
        above = self._level_past(k, piece, u, float(found.f[0, 0]))
        return self._give_up(_CROWDED) if above is None else [(*piece, above)]

    def _boxes(self) -> list[list[Constraint]]:
        """The boxes to try in turn, each as constraints.

        With no bounds, nothing holds the highest moments, so a minimizer near the origin is looked for first.
        """
        joint = self._region.joint
        names = [name for name, width in zip(joint.names, joint.widths, strict=True) if width == np.inf]
        reach = np.full(len(names), np.ceil(_NEAR * joint.scale))
        return [within(names, -reach, reach), []] if names else [[]]

    def _give_up(self, why: str) -> list[Piece]:
        self.left_open.append("Allow more time." if self._region.hierarchy.budget.is_spent() else why)
        return []

    def _level_past(self, k: int, piece: Piece, u: Floats, value: float) -> Constraint | None:
        """theta >= theta(u) + zeta, for a zeta below which the piece holds u alone.

        (6.34) maximizes theta there, which cannot tell a second point of the same value. The distance from u can.
        """
        joint = self._region.joint
        parts = zip(joint.names, u.tolist(), joint.floor.tolist(), strict=True)
        offsets = [(Polynomial.variable(x) - Fraction(f"{c:.9g}")) * Fraction(f"{1 / r:.2g}") for x, c, r in parts]
        engine = replace(self._region.hierarchy, step=f"loop {k}, (6.34)", enough=-(RESOLUTION**2))
        for rise in (_FIRST_RISE / _SHRINK**count for count in range(_RISES)):
            level = Fraction(f"{value:.7g}") * (1 + rise)
            below = (*piece, condition(level - self._theta))
            found = self._region.minimize(expression_of(-dot(offsets, offsets)), below, 0.1 * RESOLUTION**2, engine)
            if found.bound is not None and found.bound >= engine.enough:
                self.proof = weakest(self.proof, found.proof)
                return condition(self._theta - level)
        return None


def _generic_quadratic(joint: JointSet) -> Polynomial:
    """[x]' Theta [x] of (6.10), with Theta = R'R for a seeded R near the identity, in the variables' own scales."""
    n, rng = len(joint.names), np.random.default_rng(0)
    scales = np.exp2(np.rint(np.log2(np.where(np.isfinite(joint.widths) & (joint.widths > 1e-9), joint.widths, 1.0))))
    terms = [
        ONE,
        *(Polynomial.variable(x) * (1 / Fraction(s)) for x, s in zip(joint.names, scales.tolist(), strict=True)),
    ]
    # Each row's diagonal entry outweighs the rest, so R is regular.
    factor = rng.integers(-15, 16, (n + 1, n + 1)) + 16 * (n + 1) * np.eye(n + 1, dtype=int)
    rows = [dot([Fraction(entry, 16 * (n + 1)) for entry in row], terms) for row in factor.tolist()]
    return dot(rows, rows)
