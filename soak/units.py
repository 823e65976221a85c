"""The random, exact scaling and shift in which a case is put to the product."""

import re
from dataclasses import dataclass
from fractions import Fraction

from soak.case import power_of_ten
from soak.exact import slack_of


@dataclass(frozen=True)
class Affine:
    """The stated number is `scale` times the natural one, plus `shift`."""

    scale: Fraction = Fraction(1)
    shift: Fraction = Fraction(0)

    def stated(self, natural):
        """From natural units to those of the problem file."""
        return self.scale * natural + self.shift

    def natural(self, stated):
        """The way back."""
        return (stated - self.shift) / self.scale


class Units:
    """One `Affine` for each variable, parameter and objective. Objectives in `maximized` are also negated."""

    def __init__(self, case, rng):
        is_natural = rng.random() < case.in_natural_units

        def draw(shifts, may_scale=True):
            scale = power_of_ten(rng, -9, 9) if may_scale and rng.random() < 0.5 else Fraction(1)
            return Affine() if is_natural else Affine(scale, scale * rng.choice(shifts))

        parameters = [name for table in (case.for_all, case.random) if table for name in table["variables"]]
        self.names = case.names
        self.variables = {
            name: draw([0, 0, 0, 0, 3, -100, 2020], name not in case.integer) for name in [*case.names, *parameters]
        }
        self.objectives = [draw([0, 1, 1, -7, 2020]) for _ in case.minimize]
        self.deciders = [draw([0, 0, 1, 2020, 10**9]) for _ in case.deciders]
        self.maximized = not is_natural and rng.random() < 0.3
        self._row = draw([0], rng.random() < 0.5).scale

    def formula(self, text):
        """A natural formula in the stated variables."""

        def natural(match):
            if (change := self.variables.get(name := match[0], Affine())) == Affine():
                return name
            return f"(({name} - ({change.shift}))/({change.scale}))" if change.shift else f"({name}/({change.scale}))"

        return re.sub(r"[A-Za-z]\w*", natural, text)

    def objective(self, text, change):
        """The stated objective, as it is minimized."""
        text = self.formula(text)
        return text if change == Affine() else f"({change.scale})*({text}) + ({change.shift})"

    def constraint(self, text):
        """The stated constraint, with a factor of its own."""
        if self._row == 1:
            return self.formula(text)
        slack, relation = slack_of(text)
        return f"({self._row})*({self.formula(slack)}) {relation} 0"

    def catalogue(self, name, natural):
        """The stated values of a catalogue variable."""
        return [self.variables[name].stated(value) for value in natural]

    def stated(self, natural):
        """A point in the stated units, by name."""
        return {name: self.variables[name].stated(u) for name, u in zip(self.names, natural, strict=True)}

    def natural(self, stated):
        """A point by name, in natural units."""
        return {name: self.variables[name].natural(x) for name, x in stated.items()}
