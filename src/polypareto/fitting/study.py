"""All that a fit found, from which its report and its problem file are written."""

from dataclasses import dataclass
from typing import NamedTuple

from polypareto.fitting.coverage import Coverage
from polypareto.fitting.design import Design
from polypareto.fitting.surfaces import Surface


class Column(NamedTuple):
    """A column's name in the problem, and its heading in the table."""

    name: str
    heading: str


class Response(NamedTuple):
    """An objective, with the surface that stands for it."""

    name: str
    heading: str
    sense: str
    surface: Surface


@dataclass(frozen=True, eq=False)
class Study:
    """The surfaces of one table."""

    source: str  # the name of the table's file, or else some words for it
    inputs: list[Column]
    design: Design
    coverage: Coverage
    responses: list[Response]
    is_degree_given: bool

    @property
    def free_names(self) -> list[str]:
        """The names of the inputs in which the surfaces are written."""
        return [self.inputs[place].name for place in self.design.free]
