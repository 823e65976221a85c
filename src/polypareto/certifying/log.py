"""The proof log, through which every deduction of a search passes. By default it keeps nothing.

A node is any object that names a part of the tree. None names the trunk: the steps that come before the tree.
"""

import copy
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from fractions import Fraction
from math import inf
from typing import Any, Self

from polypareto.algebra.expressions.substitution import substitute
from polypareto.algebra.numbers import Exact
from polypareto.algebra.polynomials.constants import with_numbers
from polypareto.algebra.polynomials.graph import is_constant, nodes_in
from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.conic.program import Floats
from polypareto.model.derived import expressions_of, fresh_name
from polypareto.model.problem import Problem
from polypareto.reformulate.links import Kind, Link
from polypareto.reformulate.system import System

Step = list[object]  # a rule of a certificate, and its arguments (docs/certificate-format.md)
_ROOM_BELOW_A_BOUND = 0.999  # so that the side below the split, which holds its boundary, is empty


class ProofLog:
    """The null object. `CertificateLog` says what each method is for."""

    is_kept = False

    def use(self, system: System) -> None: ...
    def planted(self, root: Hashable) -> None: ...
    def propagated(self, node: Hashable, lines: Floats) -> None: ...
    def deduced(self, node: Hashable, steps: Iterable[Step]) -> None: ...
    def linked(self, node: Hashable, value: int, row: int, low: float, high: float) -> None: ...
    def capped(self, node: Hashable, row: int, level: float, rest: Hashable = None) -> None: ...
    def cleared(self, node: Hashable, denominator: Polynomial) -> None: ...
    def split(self, node: Hashable, row: int, level: float, children: Sequence[Hashable]) -> None: ...
    def take_over(self, side: Self) -> None: ...

    def side(self) -> Self:
        return self

    def split_off(self, side: Self, least: float) -> float:
        return least


NO_LOG = ProofLog()


class Place(int):
    """The number of a quantity, as a certificate calls a row."""


class CertificateLog(ProofLog):
    """Keeps every deduction, and numbers the certificate's quantities, monomials and lemmas."""

    is_kept = True

    def __init__(self, problem: Problem) -> None:
        self._problem, self._is_main = problem, True
        # Shared with the side logs.
        self._listed: dict[Polynomial, int] = {}
        self._monomials: dict[tuple[int, ...], int] = {}
        self._lemmas: list[dict[str, Any]] = []
        self._frames: list[dict[str, Any]] = []
        stem, nodes = fresh_name(problem, "constant"), nodes_in(e.value for e in expressions_of(problem))
        self._constants = {f"{stem}{k}": node for k, node in enumerate(filter(is_constant, nodes), 1)}
        self._start()

    def _start(self) -> None:
        self._steps: defaultdict[Hashable, list[Step]] = defaultdict(list)
        self._splits: dict[Hashable, tuple[Step, Sequence[Hashable]]] = {}
        self._finished: list[dict[str, Any]] = []  # the regions that come before the trunk
        self._root: Hashable = object()

    def side(self) -> Self:
        """A log for a system in the user's variables alone, whose deductions may be taken over or thrown away."""
        side = copy.copy(self)
        side._is_main = False
        side._start()
        return side

    def take_over(self, side: Self) -> None:
        """Add the trunk of a side log to this one's."""
        self.deduced(None, side._steps[None])

    def split_off(self, side: Self, least: float) -> float:
        """Split where a side log has shown that its objective is at least `least`. Gives the level now known."""
        level = _ROOM_BELOW_A_BOUND * least
        split = [side.place(len(self._problem.variables)), level]
        self._finished += [{"steps": self._steps.pop(None, []), "split": split}, *side._regions()]
        return level

    def use(self, system: System) -> None:
        """From now on, rows are those of this system. The main log's system brings the links and the objectives."""
        n, self._system = len(self._problem.variables), system
        self._first_listed = system.objectives.stop if self._is_main else n
        stem = fresh_name(self._problem, "link" if needs_links(self._problem) else "ratio")
        self._names = {name: Polynomial.variable(f"{stem}{k}") for k, name in enumerate(system.names[n:], 1)}
        self._names |= {node: Polynomial.variable(name) for name, node in self._constants.items()}
        # An estimator is no quantity: a lemma states it in terms of its function's variable.
        values = {row: link.value for link in system.functions for row in link.estimators}
        self._places = [*range(self._first_listed)] + [
            values[k] if k in values else self._listed_place(system.rounded.get(k, system.rows[k]))
            for k in range(self._first_listed, len(system.rows))
        ]

    def _listed_place(self, polynomial: Polynomial) -> int:
        """Negative until the certificate is written, since the number of links is not known before."""
        return -1 - self._listed.setdefault(substitute(polynomial, self._names), len(self._listed))

    def place(self, row: int) -> Place:
        return Place(self._places[row])

    def monomial(self, variables: tuple[int, ...]) -> int:
        """The number of a monomial, given by its variables with their repeats."""
        return self._monomials.setdefault(variables, len(self._monomials))

    def frame(self, box: list[list[Any]], factors: list[list[Any]]) -> int:
        """The number of a new frame: a box and nonnegative factors that lemmas share."""
        self._frames.append({"box": box, "factors": factors})
        return len(self._frames) - 1

    def lemma(self, terms: Iterable[tuple[int, float]], least: float | str, identity: dict[str, Any]) -> Step:
        """The step that a weighted sum of rows is at least `least`, by this identity."""
        self._lemmas.append({"sum": [[self.place(k), w] for k, w in terms if w], "least": least, **identity})
        return ["lemma", len(self._lemmas) - 1]

    def planted(self, root: Hashable) -> None:
        """A tree starts at the end of the trunk, in place of any earlier one."""
        self._root = root

    def deduced(self, node: Hashable, steps: Iterable[Step]) -> None:
        self._steps[node] += steps

    def propagated(self, node: Hashable, lines: Floats) -> None:
        """Log the steps of FBBT, which are the lines (source, row, low, high) that line 0 counts."""
        for source, row, low, high in lines[1 : 1 + int(lines[0, 0])].tolist():
            ends = _ends(low, high)
            if source < 0:
                self._steps[node].append(["ratio", *divmod(-1 - int(source), 3), *ends])
            else:
                self._steps[node].append(["interval", self.place(int(source)), int(row), *ends])

    def linked(self, node: Hashable, value: int, row: int, low: float, high: float) -> None:
        """The function or maximum with this variable bounds a row: that variable, or an argument."""
        self._steps[node].append(["link", value, self.place(row), *_ends(low, high)])

    def capped(self, node: Hashable, row: int, level: float, rest: Hashable = None) -> None:
        """The part above a level of an objective is cut off as dominated. `rest` is that part, if it stays a leaf."""
        self._steps[node].append(["cap", self.place(row), level, rest])

    def cleared(self, node: Hashable, denominator: Polynomial) -> None:
        """The constraints with this one denominator, whose sign is now known, are multiplied through."""
        for number, constraint in enumerate(self._problem.constraints):
            if len(ratios := constraint.expression.ratios) == 1:
                bottom = substitute(ratios[0][1], self._system.images)
                if denominator in (bottom, with_numbers(bottom)):
                    self._steps[node].append(["clear", number, Place(self._listed_place(bottom))])

    def split(self, node: Hashable, row: int, level: float, children: Sequence[Hashable]) -> None:
        self._splits[node] = [self.place(row), level], children

    def _regions(self) -> list[dict[str, Any]]:
        """The tree in preorder. A cap whose rest was searched after all becomes a split."""
        regions, waiting = list(self._finished), [(self._root, self._steps[None] + self._steps[self._root])]
        while waiting:
            node, steps = waiting.pop()
            regions.append({"steps": []})
            for place, step in enumerate(steps):
                if step[0] == "cap" and (rest := step[-1]) is not None and (self._steps[rest] or rest in self._splits):
                    regions[-1]["split"] = step[1:3]
                    waiting += [(rest, self._steps[rest]), (node, steps[place + 1 :])]
                    break
                regions[-1]["steps"].append(step[:3] if step[0] == "cap" else step)
            else:
                if node in self._splits:
                    regions[-1]["split"], children = self._splits[node]
                    waiting += [(child, self._steps[child]) for child in children[::-1]]
        return regions

    def certificate(self) -> dict[str, Any]:
        """The tree, with the lemmas that it uses, as a saved result holds it."""

        def settled(entry: Sequence[Any]) -> list[Any]:
            return [(int(k) if k >= 0 else self._first_listed - 1 - k) if type(k) is Place else k for k in entry]

        regions = self._regions()
        used = {step[1]: None for region in regions for step in region["steps"] if step[0] == "lemma"}
        places = {old: new for new, old in enumerate(used)}
        for region in regions:
            region["steps"] = [["lemma", places[s[1]]] if s[0] == "lemma" else settled(s) for s in region["steps"]]
            if "split" in region:
                region["split"] = settled(region["split"])
        lemmas = [self._lemmas[old] for old in used]
        return {
            **self._definitions(),
            "quantities": [str(polynomial) for polynomial in self._listed],
            "monomials": [list(variables) for variables in self._monomials],
            "regions": regions,
            "frames": [{**frame, "factors": [*map(settled, frame["factors"])]} for frame in self._frames],
            "lemmas": [{**lemma, **{k: [*map(settled, lemma[k])] for k in ("sum", "equations")}} for lemma in lemmas],
        }

    def _definitions(self) -> dict[str, Any]:
        """What the further variables stand for."""

        def text(polynomial: Polynomial) -> str:
            return str(substitute(polynomial, self._names))

        system = self._system
        named = [(str(self._names[system.names[link.value]]), [*map(text, link.exact)], link) for link in system.links]
        if not needs_links(self._problem):
            return {"ratios": [[name, *arguments] for name, arguments, _ in named]}
        return {
            "constants": {name: str(node) for name, node in self._constants.items()},
            "links": [[name, _kind(link), arguments, *_index(link)] for name, arguments, link in named],
            "functions": {str(function): text(image) for function, image in system.images.items()},
        }


def needs_links(problem: Problem) -> bool:
    """Whether a problem holds more than the first format of certificates can state."""
    return problem.has_functions or problem.has_constants or bool(problem.choices)


def _kind(link: Link) -> str:
    if link.kind is Kind.FUNCTION:
        return link.function.operator.name
    return "max" if link.kind is Kind.LARGEST else link.kind.name.lower()


def _index(link: Link) -> list[float | int | str]:
    if link.kind is Kind.ROOT:
        return [link.function.exponent.denominator]
    return [written(link.function.exponent)] if _kind(link) == "power" else []


def _ends(low: float, high: float) -> list[float | None]:
    return [float(low) if low > -inf else None, float(high) if high < inf else None]


def written(value: Exact | float) -> float | int | str:
    """A number as a certificate holds it."""
    if isinstance(value, float) or (value.denominator == 1 and abs(value.numerator) < 2**53):
        return value if isinstance(value, float) else int(value)
    return str(Fraction(value))
