"""From a point of the outer approximation to a nearby one that meets every requirement."""

from typing import NamedTuple

import numpy as np

from polypareto.claims.grounds import SAFE, Grounds, weakest
from polypareto.conic.program import Floats
from polypareto.model.problem import Problem
from polypareto.search import Presolved
from polypareto.semi_infinite.discretization import Discretization, joined
from polypareto.semi_infinite.reduction import Contact, Reduction


class Mended(NamedTuple):
    """What came of mending one point."""

    x: Floats | None  # None if no feasible point was found
    f: Floats | None  # the minimized objectives
    broken: list[Contact]  # what the given point breaks
    contacts: list[Contact]  # the locally worst parameters at the last point tried
    proof: Grounds | None  # that x is feasible, if a proof was asked for


class Mender:
    """Moves points onto the requirements, at the least cost in the objectives."""

    def __init__(self, discretization: Discretization, problem: Problem, presolved: Presolved) -> None:
        """`problem` holds the ordinary constraints, and `presolved` is that of its outer approximation."""
        self._discretization, self._presolved, self._reduction = discretization, presolved, Reduction(problem)

    def mend(self, start: Floats, units: Floats, prove: bool, polish: bool = False) -> Mended:
        """Move a point until it meets the requirements.

        With `polish`, a feasible point that touches a requirement is moved to a local optimum too.
        """
        seen = self._worst(start, prove and not polish)
        broken = [contact for contact in seen if not contact.worst.holds]
        if not broken and not polish and (found := self._accepted(start, seen, broken, prove)):
            return found
        x, contacts = start, self._discretization.contacts(start, seen, thorough=polish)
        for _ in range(len(start) + 2):
            scale = self._presolved.local_solver.scale(self._presolved.lifted(x))[: len(x)]
            moved = self._reduction.descend(x, contacts, scale, units)
            if (repaired := self._presolved.verified(moved)) is None:
                # It went too far for lack of a contact, or the problem has no feasible point nearby.
                before = len(contacts)
                for contact in self._worst(moved, prove=False) if np.isfinite(moved).all() else ():
                    contacts = joined(contacts, Contact(contact[0], contact[0].worst_near(x, contact.worst.y)))
                if len(contacts) == before:
                    break
                continue
            x = repaired
            for candidate in _with_roundings(x):
                seen = self._worst(candidate, prove)
                if found := self._accepted(candidate, seen, broken, prove):
                    return found._replace(contacts=self._followed(candidate, contacts, seen) if polish else seen)
            before, contacts = len(contacts), self._followed(x, contacts, seen)
            if len(contacts) <= before and np.abs((moved - start) / scale).max() < 1e-14:
                break
        if polish and not broken:
            return self.mend(start, units, prove)
        return Mended(None, None, broken, contacts, None)

    def _worst(self, x: Floats, prove: bool) -> list[Contact]:
        seen = [Contact(r, r.worst_seen(x)) for r in self._discretization.requirements]
        if prove and all(worst.holds or worst.is_faint for _, worst in seen):
            return [Contact(r, r.worst(x, worst)) for r, worst in seen]
        return seen

    def _accepted(self, x: Floats, seen: list[Contact], broken: list[Contact], prove: bool) -> Mended | None:
        feasible, f = self._presolved.checker.check(x[None])
        if not feasible[0] or not all(worst.holds for _, worst in seen):
            return None
        proof = weakest(SAFE, *(worst.proof for _, worst in seen)) if prove else None
        return Mended(x, f[0] * self._presolved.system.senses, broken, seen, proof)

    @staticmethod
    def _followed(x: Floats, contacts: list[Contact], seen: list[Contact]) -> list[Contact]:
        for requirement, worst in contacts:
            seen = joined(seen, Contact(requirement, requirement.worst_near(x, worst.y)))
        return seen


def _with_roundings(x: Floats) -> list[Floats]:
    """A point that is all but a short number is tried as that number first."""
    short = np.round(x, 6) + 0.0
    tidy = np.where(np.abs(short - x) <= 1e-11 * np.maximum(np.abs(x), 1.0), short, x)
    return [x] if (tidy == x).all() else [tidy, x]
