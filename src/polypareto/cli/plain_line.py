"""Reading a plainly correct command line straight from a command's signature.

Typer builds a validator for every option of every command first, which takes as long as a small solve. So it gets
only the lines that ask for help, hold a mistake, or are spelt in a way that is not known here.
"""

import inspect
import re
from collections.abc import Callable, Sequence
from typing import Any, get_args

from typer.models import OptionInfo

_SPELLINGS = {str: r"(?s).*", int: r"[0-9]{1,18}", float: r"[0-9]+(\.[0-9]+)?(e-?[0-9]{1,2})?"}


def read_plainly(command: Callable[..., None], words: Sequence[str]) -> dict[str, Any] | None:
    """The arguments that these words give the command, or None if that is for Typer to say."""
    parameters = inspect.signature(command).parameters
    kinds, flags, places, repeatable = {}, {}, [], set()
    for name, parameter in parameters.items():
        kind, info = get_args(parameter.annotation)
        if kind == list[str] | None:
            kind = str
            repeatable.add(name)
        kinds[name] = next((own for own in (bool, *_SPELLINGS) if kind in (own, own | None)), None)
        if isinstance(info, OptionInfo):
            flags[info.default] = name  # within Annotated, that field holds the flag
        else:
            places.append(name)
    values, rest = dict[str, Any](), iter(words)
    for word in rest:
        is_flag = word.startswith("-")
        target = flags.get(word) if is_flag else places.pop(0) if places else None
        if target is None or (target in values and target not in repeatable) or (kind := kinds[target]) is None:
            return None
        text = next(rest, "-") if is_flag and kind is not bool else word
        if kind is not bool and (text.startswith("-") or not re.fullmatch(_SPELLINGS[kind], text)):
            return None
        values[target] = [*values.get(target, ()), text] if target in repeatable else kind(text)
    is_complete = all(name in values or own.default is not own.empty for name, own in parameters.items())
    return values if is_complete else None
