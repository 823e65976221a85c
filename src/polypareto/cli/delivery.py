"""Where a result goes. Paths are checked before solving, and no failure to write one loses the others."""

import json
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import typer

from polypareto.atomic import check_writable
from polypareto.cli.output import EXIT_BAD_INPUT, complain, show
from polypareto.display.wording import PICTURE_SUFFIXES
from polypareto.errors import InputError


def is_same_file(path: str, other: str) -> bool:
    """Whether writing to one path would overwrite the file at the other."""
    return os.path.exists(path) and os.path.exists(other) and os.path.samefile(path, other)


def is_saved_result(path: str) -> bool:
    """Whether this is a JSON file with an answer and its problem, as `--out` writes them."""
    if not path.lower().endswith(".json"):
        return False
    from polypareto.files.text import read_text

    try:
        saved = json.loads(read_text(path))
    except (RecursionError, ValueError):  # the reader of problems says what is wrong
        return False
    return isinstance(saved, dict) and {"status", "points", "problem"} <= saved.keys()


@dataclass(frozen=True)
class Destinations:
    """What the options ask to be printed and saved. Making one raises InputError if a path is unusable."""

    problem_file: str
    as_json: bool = False
    out: str | None = None
    plot: str | None = None
    export: str | None = None
    may_replace_result: bool = False  # where the input is a saved result that the run goes on from

    def __post_init__(self) -> None:
        self._check("--out", self.out, (".json", ".csv"))
        self._check("--plot", self.plot, PICTURE_SUFFIXES)
        self._check("--export", self.export, (".dat-s",))

    def _check(self, option: str, path: str | None, suffixes: tuple[str, ...]) -> None:
        if path is None:
            return
        if is_same_file(path, self.problem_file) and not (self.may_replace_result and is_saved_result(path)):
            raise InputError(f"{option} {path}: this is the problem file, which would be overwritten")
        if Path(path).suffix.lower() not in suffixes:
            raise InputError(f"{option} {path}: the name must end in {' or '.join(suffixes)}")
        if path.endswith(("/", os.sep)):
            raise InputError(f"{option} {path}: this names a folder; give the name of a file")
        try:
            check_writable(path)
        except InputError as error:
            raise InputError(f"{option} {error}") from None

    def deliver(self, result: Any, summary: Callable[[Any], str], save: Callable[[Any, str], None]) -> None:
        """Print, save and draw an answer, a loss or a clustering. If a step failed, exit once all have been tried."""
        delivered = [_attempt(show, result.to_dict() if self.as_json else summary(result))]
        if self.out is not None:
            delivered.append(_attempt(save, result, self.out))
        if self.plot is not None:
            delivered.append(_attempt(result.plot, self.plot))
        if not all(delivered):
            raise typer.Exit(EXIT_BAD_INPUT)


def _attempt(step: Callable[..., object], *arguments: object) -> bool:
    """Whether the step succeeded. Its failure is reported, and does not stop the next one."""
    try:
        step(*arguments)
    except InputError as error:
        complain(error)
        return False
    return True
