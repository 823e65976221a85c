"""What a family makes: a problem in its natural units, the question to ask, and what is true."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction


@dataclass
class Player:
    """A follower, or a player of a game. `replies` maps a natural point to the values of its variable that are best."""

    variable: str
    minimize: str
    subject_to: Sequence[str]
    replies: Callable | None = None


@dataclass
class Case:
    """Formulas hold whole numbers, names, `+ - * / ^`, `pi` and functions. An exponent is a whole number, or a formula
    in parentheses. A constraint has one relation, and all is minimized.
    """

    variables: Sequence[str]
    minimize: Sequence[str] = ()
    subject_to: Sequence[str] = ()
    integer: Sequence[str] = ()
    choices: dict = field(default_factory=dict)  # the values of each catalogue variable
    follower: Player | None = None
    players: Sequence[Player] = ()
    for_all: dict | None = None  # the table of a problem file
    random: dict | None = None  # the same

    question: str = "solve"
    options: dict = field(default_factory=dict)
    arguments: Callable | None = None  # from the units to further options, which depend on them
    in_natural_units: float = 0.15  # the share of the problems that are neither scaled nor shifted

    truth: str = "optimal"  # or "infeasible", "unbounded" or "none"
    best: Sequence[Sequence[Fraction]] = ()  # every minimizer or equilibrium, or Pareto points with both ends
    is_endless: bool = False  # the front goes on, so a window is in order
    closed_objective: str | None = None  # a worst-case objective in closed form
    closed_constraints: Sequence[tuple[str, Fraction]] = ()  # what for_all or E[...] asks, and the miss allowed
    judge: Callable | None = None  # from a `Seen` to its faults, in place of the judge of optima and fronts

    @property
    def names(self):
        """The variables of a returned point."""
        return [*self.variables, *(player.variable for player in self.deciders)]

    @property
    def deciders(self):
        """The follower or the players."""
        return [self.follower] if self.follower else list(self.players)

    @property
    def is_ordinary(self):
        """Whether it has no problem inside it."""
        return not (self.deciders or self.for_all or self.random)


def between(name, low, high):
    """Two bounds."""
    return [f"{name} >= ({low})", f"{name} <= ({high})"]


def total(terms):
    """The sum of some formulas."""
    return " + ".join(terms)


def decimal(rng, low, high, digits=2):
    """A random number with so many decimals."""
    return Fraction(rng.randint(int(low * 10**digits), int(high * 10**digits)), 10**digits)


def power_of_ten(rng, least, most):
    """Ten to a random power."""
    return Fraction(10) ** rng.randint(least, most)


def steps(low, high, count=40):
    """Evenly spaced numbers, with both ends."""
    return [low + (high - low) * Fraction(k, count) for k in range(count + 1)]
