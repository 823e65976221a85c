"""Names for a problem, made from the headings of a table."""

import re
import unicodedata
from collections.abc import Collection, Sequence

from polypareto.algebra.names import NAME_PATTERN, NOT_FINITE

_LONGEST = 40
# Inside a table of a problem file, one of these would be taken for a misplaced key.
_FILE_KEYS = frozenset(
    "title variables minimize maximize subject_to integer binary choices let for_all follower player random".split()  # noqa: SIM905
)


def valid_names(headings: Sequence[str], taken: Collection[str] = ()) -> list[str]:
    """A different valid name for each heading, and none that is taken. A heading that is such a name is kept.

    >>> valid_names(["Temperature (°C)", "yield %", "2nd pass", "a-b", "a_b", "?"])
    ['Temperature_C', 'yield_pct', 'x_2nd_pass', 'a_b_2', 'a_b', 'x']
    """
    stems = [heading if re.fullmatch(NAME_PATTERN, heading) else _stem(heading) for heading in headings]
    used, names = {*taken, *_FILE_KEYS}, list(stems)
    for place in sorted(range(len(stems)), key=lambda place: stems[place] != headings[place]):
        number = 1
        while names[place] in used or names[place].lower() in NOT_FINITE:
            number += 1
            names[place] = f"{stems[place]}_{number}"
        used.add(names[place])
    return names


def _stem(heading: str) -> str:
    text = unicodedata.normalize("NFKC", heading).replace("%", " pct ")
    letters = (letter if re.fullmatch(NAME_PATTERN, f"x{letter}") else " " for letter in text)
    stem = "_".join("".join(letters).split())[:_LONGEST].rstrip("_")
    return stem if re.fullmatch(NAME_PATTERN, stem) else f"x_{stem}".rstrip("_")
