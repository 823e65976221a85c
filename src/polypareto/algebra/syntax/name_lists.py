"""Reads lists of names with indices, such as `x[1..n]`, `y[1..3, 2]`, `z[i, j] for i in 1..n, j in 1..i`."""

from collections.abc import Sequence
from itertools import product

from polypareto.algebra.names import check_name
from polypareto.algebra.syntax.arrays import MAX_INDICES, MAX_MEMBERS, Index
from polypareto.algebra.syntax.comprehensions import Tokens, ends_of, split
from polypareto.algebra.syntax.indexed import IndexedParser
from polypareto.algebra.syntax.parser import Names, parsed


def parse_names(text: str, scope: Names) -> list[tuple[str, Index]]:
    """Each name in the text with each of its indices, of which the last runs fastest.

    >>> parse_names("x[1..2, 0], y", Names([]))
    [('x', (1, 0)), ('x', (2, 0)), ('y', ())]
    """
    return parsed(_Parser, _Parser.names, text, scope)


class _Parser(IndexedParser):
    def names(self) -> list[tuple[str, Index]]:
        return [member for _, members in self._family(self._listed) for member in members]

    def _listed(self) -> list[tuple[str, Index]]:
        found: list[tuple[str, Index]] = []
        while self._kind != "end":
            self._blame = start = self._position
            name, outer = check_name(self._word), self._repeats
            self._advance()
            axes: list[Sequence[int]] = []
            while self._word == "[":
                for part in split(self._bracketed(), {","}):
                    axes.append(self._axis(part))
                    self._repeats *= max(len(axes[-1]), 1)
            self._repeats = outer
            if len(axes) > MAX_INDICES:
                self._fail(f"a name has more than {MAX_INDICES} indices, which is the limit", start)
            if any(place < 0 for axis in axes for place in axis):
                self._fail("the index of a variable cannot be negative, since it becomes part of its name", start)
            found += [(name, index) for index in product(*axes)]
            if self._word == "," and self._kind != "end":
                self._advance()
        return found

    def _axis(self, part: Tokens) -> Sequence[int]:
        """The values of one index: those of a range or a list, or just one."""
        ends = ends_of(part)
        if len(ends) == 2 or (len(part) == 2 and part[0][1] in self._scope.arrays):
            return self._values(ends, MAX_MEMBERS)
        return [self._within(part, self._whole)]
