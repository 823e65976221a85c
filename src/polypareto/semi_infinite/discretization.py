"""The requirements at finitely many parameters. This outer approximation is where every lower bound comes from."""

from functools import cached_property

import numpy as np

from polypareto.algebra.expressions.expression import Constraint
from polypareto.algebra.polynomials.polynomial import ZERO, Polynomial
from polypareto.claims.grounds import SAFE, weakest
from polypareto.conic.program import Floats
from polypareto.model.derived import condition, continuous_problem, derive
from polypareto.model.problem import Problem
from polypareto.pareto.engine import Engine
from polypareto.semi_infinite.index_set import IndexSet
from polypareto.semi_infinite.reduction import Contact
from polypareto.semi_infinite.requirement import DomainRequirement, Requirement
from polypareto.semi_infinite.sides import domains_in_doubt, pieces
from polypareto.semi_infinite.valid_cut import Ranges

_FIRST_CUTS_PER_PARAMETER = 4
_NEARLY_ACTIVE = 1e-6  # of a requirement's size


def requirements_of(problem: Problem, engine: Engine) -> tuple[list[IndexSet], list[Requirement]]:
    """The index sets of a problem's blocks, and one requirement for each inequality and each domain in them."""
    index_sets = [IndexSet(block.variables, block.where, engine) for block in problem.for_all]
    return index_sets, [
        Requirement(side, problem.variables, index, engine)
        for block, index in zip(problem.for_all, index_sets, strict=True)
        if len(index.samples)
        for constraint in block.require
        for whole in inequalities(constraint)
        for side in pieces(whole)
    ] + [
        DomainRequirement(side, problem.variables, index, engine)
        for block, index in zip(problem.for_all, index_sets, strict=True)
        if len(index.samples)
        for side in dict.fromkeys(side for constraint in block.require for side in domains_in_doubt(constraint, index))
    ]


class Discretization:
    """The cuts so far: each requirement at the parameters that have been found to matter."""

    def __init__(
        self, index_sets: list[IndexSet], requirements: list[Requirement], ordinary: Problem, engine: Engine
    ) -> None:
        """Every problem that gets the cuts must have the constraints of `ordinary`."""
        self._ordinary, self._engine = ordinary, engine
        self.index_sets, self.requirements = index_sets, requirements
        self.parameters = {r: np.zeros((0, len(r.index.names))) for r in self.requirements}
        self.proof = weakest(SAFE, *(index.proof for index in self.index_sets))  # of the cuts
        self._cuts: list[Constraint] = []
        for requirement in self.requirements:
            variables = len(requirement.expression.variables)  # fewer cuts than that cannot enclose anything
            for y in requirement.index.spread(
                max(_FIRST_CUTS_PER_PARAMETER * len(requirement.index.names), variables) + 1
            ):
                self.add(requirement, y)

    @cached_property
    def _ranges(self) -> Ranges:
        """The ranges of the variables, by the ordinary constraints alone."""
        names, plain = self._ordinary.variables, [c for c in self._ordinary.constraints if not c.expression.poles]
        total = sum(map(Polynomial.variable, names), ZERO)  # or those that nothing depends on would be fixed
        if (
            presolved := self._engine.presolve(continuous_problem(names, total, plain))
        ) is None or not presolved.enclose():
            return {}
        ends = zip(presolved.enclosure.lower.tolist(), presolved.enclosure.upper.tolist(), strict=True)
        return dict(zip(names, ends, strict=False))

    def __len__(self) -> int:
        return len(self._cuts)

    @property
    def undecided(self) -> list[IndexSet]:
        """The index sets in which no point was found, and which are not proven empty either."""
        return [index for index in self.index_sets if not index.is_empty and not len(index.samples)]

    def outer(self, problem: Problem) -> Problem:
        """`problem` has the user's variables first."""
        return derive(problem, also=self._cuts)

    def add(self, requirement: Requirement, y: Floats) -> None:
        """Cut at a true parameter next to y. Without one there is no cut, and y only guides the local solves."""
        known = self.parameters[requirement]
        if (np.abs(known - y) <= 1e-13 * np.abs(y)).all(axis=1).any():
            return
        cut = requirement.cut(y, lambda: self._ranges)
        self.parameters[requirement] = np.vstack([known, y])
        if cut is not None:
            self.proof = weakest(self.proof, cut.proof)
            self._cuts.append(condition(cut.expression, ">" if requirement.is_strict else ">="))

    def cut_off(self, x: Floats, prove: bool = True) -> bool:
        """Cut at the worst parameters of a point that breaks requirements. True if that made a new cut."""
        before = len(self)
        for requirement in self.requirements:
            worst = requirement.worst(x) if prove else requirement.worst_seen(x)
            if not worst.holds and self.shortfall(requirement, x) < -0.5 * worst.slack:
                self.add(requirement, worst.y)
        return len(self) > before

    def shortfall(self, requirement: Requirement, x: Floats) -> float:
        """By how much x breaks the cuts of one requirement."""
        return max(0.0, -float(requirement.slacks(x, self.parameters[requirement]).min()))

    def contacts(self, x: Floats, seen: list[Contact], thorough: bool) -> list[Contact]:
        """`seen`, and further locally worst parameters: from the active cuts, or from every valley of the slack."""
        found = list(seen)
        for requirement, worst in seen:
            parameters, index = self.parameters[requirement], requirement.index
            slacks = requirement.slacks(x, parameters)
            starts = parameters[slacks.argsort()[: int((slacks <= _NEARLY_ACTIVE * worst.size).sum())]]
            starts = index.valleys(requirement.slacks(x, index.samples)) if thorough else starts
            for start in starts[: 2 * len(requirement.names) + 2 if thorough else len(requirement.names) + 1]:
                found = joined(found, Contact(requirement, requirement.worst_near(x, start)))
        return found


def joined(contacts: list[Contact], new: Contact) -> list[Contact]:
    """The contacts with one more, unless it is the same as one of them."""
    index = new.requirement.index
    reach = 1e-4 * np.minimum(index.upper - index.lower, np.maximum(np.abs(new.worst.y), 1.0))
    same = (r is new.requirement and (np.abs(w.y - new.worst.y) <= reach).all() for r, w in contacts)
    return contacts if any(same) else [*contacts, new]


def inequalities(constraint: Constraint) -> list[Constraint]:
    """The constraint itself, or the two sides of an equation."""
    if constraint.relation != "==":
        return [constraint]
    return [Constraint(constraint.expression * sign, ">=", constraint.text) for sign in (1, -1)]
