"""A saved result: the answer's JSON object, with the problem under the key "problem"."""

import json
import math
import os
from typing import Any

import numpy as np

from polypareto.atomic import write_atomically
from polypareto.errors import InputError
from polypareto.files.results.problem_json import problem_from_dict, problem_to_dict
from polypareto.files.results.search_state import state_from_dict, state_to_dict
from polypareto.files.text import read_text
from polypareto.model.curve import Curve
from polypareto.model.for_all import WorstParameters
from polypareto.model.gap import Units
from polypareto.model.problem import Problem
from polypareto.model.regret import Regret
from polypareto.model.remedy import conflict_from
from polypareto.model.result import FORMAT, Result
from polypareto.model.round import Round
from polypareto.model.upper_image import UpperImage
from polypareto.model.worst_case import WorstCase

# A reader of format 1 passes over keys that it does not know, and would take a catalogue variable for a real one.
_FORMAT_WITH_CHOICES = 2
_OPTIONAL = (
    *("question", "message", "complete", "relaxation_value", "tight", "statistics"),
    *("pareto", "weakly_pareto", "weights", "value", "attained", "evidence", "exact_case", "equilibrium"),
    *("perturbation", "smallest_perturbation", "certificate", "safe_radius", "method"),
)


def format_of(problem: Problem) -> int:
    """The format in which a result of this problem is saved."""
    return _FORMAT_WITH_CHOICES if problem.choices else FORMAT


def write_result(answer: Result, path: str | os.PathLike[str]) -> None:
    """Save an answer together with its problem.

    >>> import pathlib, tempfile
    >>> answer = Result(problem=Problem(minimize="x/3 + 1/x"), status="unknown", stopped="time limit", proof=None,
    ...                 x=[], f=[], tolerance=1e-6, seconds=1.0)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_result(answer, pathlib.Path(folder, "result.json"))
    ...     read_result(pathlib.Path(folder, "result.json")).problem == answer.problem
    True
    """
    saved = {**answer.to_dict(), "format": format_of(answer.problem), "problem": problem_to_dict(answer.problem)}
    if answer.certificate is not None:
        saved["certificate"] = answer.certificate
    if answer.state is not None and answer.state.problem is answer.problem:
        saved["state"] = state_to_dict(answer.state, saved)
    write_atomically(path, _one_record_a_line(saved) + "\n")


def read_result(path: str | os.PathLike[str]) -> Result:
    """The answer that `write_result` saved. Its claims are taken as they stand, not checked again."""
    text = read_text(path)
    try:
        saved = json.loads(text)
        if saved["format"] not in (FORMAT, _FORMAT_WITH_CHOICES):
            known = f"{FORMAT} and {_FORMAT_WITH_CHOICES}"
            raise InputError(f"it has format {saved['format']!r}, and this version reads formats {known}")
        if saved["format"] == _FORMAT_WITH_CHOICES and not saved.get("problem", {}).get("choices"):
            raise InputError(f"it has format {_FORMAT_WITH_CHOICES}, but its problem has no choices")
        required = {key: saved[key] for key in ("status", "stopped", "proof", "bound", "gap", "tolerance", "seconds")}
        problem = problem_from_dict(saved["problem"])
        if (saved["variables"], saved["objectives"]) != ([*problem.variables], [o.name for o in problem.objectives]):
            raise InputError("the names of its variables or objectives are not those of its problem")
        return Result(
            problem=problem,
            x=[point["x"] for point in saved["points"]],  # type: ignore[arg-type]
            f=[point["f"] for point in saved["points"]],  # type: ignore[arg-type]
            ranges=None if saved["ranges"] is None else tuple(saved["ranges"]),
            ideal=_with_infinities(saved.get("ideal"), problem, -math.inf),
            window=_with_infinities(saved.get("window"), problem, math.inf),
            curve=Curve.from_dict(saved["polynomials"]) if "polynomials" in saved else None,
            upper_image=UpperImage.from_dict(saved["upper_image"]) if "upper_image" in saved else None,
            worst_parameters=tuple(map(WorstParameters.from_dict, saved.get("worst_parameters", ()))),
            rounds=tuple(map(Round.from_dict, saved.get("rounds", ()))),
            regrets=tuple(map(Regret.from_dict, saved.get("regrets", ()))),
            worst_cases=tuple(map(WorstCase.from_dict, saved.get("worst_cases", ()))),
            units=_units(saved["units"], len(problem.objectives)) if "units" in saved else None,
            state=state_from_dict(saved, problem),
            **required,
            **conflict_from(saved),
            **{key: saved[key] for key in _OPTIONAL if key in saved},
        )
    except KeyError as error:
        raise InputError(f"{path}: not a saved result: the field {error} is missing") from None
    except (AttributeError, OverflowError, RecursionError, TypeError, ValueError) as error:
        raise InputError(f"{path}: not a saved result that can be read: {error}") from None


def _units(entries: list[dict[str, float]], count: int) -> Units:
    units = Units(*(np.array([float(entry[key]) for entry in entries]) for key in ("least", "share")))
    if len(entries) != count or not (np.isfinite(units).all() and units.least.min() > 0 and units.shares.min() >= 0):
        raise InputError("units must have a positive least and a share for each objective")
    return units


def _with_infinities(values: list[float | None] | None, problem: Problem, infinity: float) -> tuple[float, ...] | None:
    """Values of the objectives, in which null stands for `infinity`, or for its opposite in a maximized one."""
    if values is None:
        return None
    limits = [infinity if objective.sense == "minimize" else -infinity for objective in problem.objectives]
    return tuple(limit if value is None else value for value, limit in zip(values, limits, strict=True))


def _one_record_a_line(value: Any, indent: str = "") -> str:
    """JSON that reads and compares well: each field, point and constraint on a line of its own."""
    inner = indent + "  "
    if isinstance(value, dict) and value:
        fields = [f"{inner}{json.dumps(key)}: {_one_record_a_line(entry, inner)}" for key, entry in value.items()]
        return "{\n" + ",\n".join(fields) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return "[\n" + ",\n".join(inner + json.dumps(entry, allow_nan=False) for entry in value) + f"\n{indent}]"
    return json.dumps(value, allow_nan=False)
