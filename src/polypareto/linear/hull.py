"""The polyhedron that some values and directions span together with the unit directions, kept by its facets.

The inequalities w . y >= b that hold on it are a cone in (w, b), whose extreme rays are those facets.
"""

from polypareto.linear.exact.cone import Cone, unit_rays
from polypareto.linear.exact.numbers import ONE, ZERO, Rational
from polypareto.linear.generators import Confirmation, Generator
from polypareto.runtime.budget import Budget


class Hull:
    """The hull of the generators found so far, as the cone of its valid inequalities.

    With q objectives, the cone's first q constraints are the unit directions, and the others the generators.
    """

    def __init__(self, start: Generator, budget: Budget) -> None:
        self.budget = budget
        self.objectives = count = len(start.values)
        self.generators = [start]
        self.rows: list[list[Rational]] = [*unit_rays(count + 1)[:-1], start.row]  # of the cone's constraints
        # The last ray, 0 >= -1, is no facet, and is never cut off.
        facets = [[*unit, value] for unit, value in zip(unit_rays(count), start.values, strict=True)]
        self.cone = Cone([*facets, [*[ZERO] * count, -ONE]], budget)
        self.confirmations: dict[int, Confirmation] = {}  # by the slots of their facets

    @property
    def facet_slots(self) -> list[int]:
        return [slot for slot in self.cone.slots().tolist() if slot != self.objectives]

    def add(self, generator: Generator) -> list[int]:
        """Take in a generator that lies beyond some facet, and return the slots of the new facets."""
        self.generators.append(generator)
        self.rows.append(generator.row)
        slots: list[int] = self.cone.cut(generator.row).tolist()
        for slot in slots:
            self.confirmations.pop(slot, None)
        return slots
