"""Writes the .sol file in which a solver replies to an .nl file, as text."""

from collections.abc import Sequence

from polypareto.display.wording import printable
from polypareto.files.formats.nl_source import Header

_USUAL_OPTIONS = (1, 1, 0)  # for a header without any, since Pyomo and JuMP expect some
_LONGEST_LINE = 500  # AMPL's reader takes lines in pieces of about this size


def format_reply(header: Header, message: Sequence[str], code: int, x: Sequence[float] = (), objective: int = 0) -> str:
    """A reply with the `solve_result_num` code, and a value for every variable or for none. It has no multipliers.

    `objective` counts from 0. The text is ASCII, since readers take it in the system's code page.
    """
    lines = [printable(line, _LONGEST_LINE) for line in message if line.strip()]  # a blank one would end the message
    options, tolerance = header.options or _USUAL_OPTIONS, header.bound_tolerance
    fields = [
        len(options) + (0 if tolerance is None else 2),
        *options,
        *(header.constraints, 0, header.variables, len(x)),
        *([] if tolerance is None else [tolerance]),
        *(float(value) + 0.0 for value in x),
    ]
    text = "\n".join([*lines, "", "Options", *map(repr, fields), f"objno {objective} {code}", ""])
    return text.encode("ascii", "backslashreplace").decode()
