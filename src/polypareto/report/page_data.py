"""What the script of a page is told about an answer. script/data.js reads it."""

import os
import shlex
from typing import Any

import numpy as np

from polypareto.algebra.names import check_name
from polypareto.decisions import rules
from polypareto.decisions.decades import spans_decades
from polypareto.decisions.guarantee import check_is_front, linear_facets, sense_signs, units_of
from polypareto.decisions.limits import objective_columns
from polypareto.decisions.slack import active_at, inequalities_of
from polypareto.display.wording import printable
from polypareto.errors import InputError
from polypareto.files.results.csv_tables import table_as_csv
from polypareto.files.results.result_csv import column_names
from polypareto.model.result import Result
from polypareto.report.scenes import packed, scenes_of

# Finding the active constraints takes a Jacobian at each point. Beyond this many entries, the page goes without.
_MOST_SLOPES = 10**8


def page_data(answer: Result, result_file: str | None) -> dict[str, Any]:
    """The answer in the plain values of JSON."""
    scenes = scenes_of(answer)
    inequalities = inequalities_of(answer) if len(answer.x) else []
    is_affordable = answer.x.size * len(inequalities) <= _MOST_SLOPES
    is_linear = linear_facets(answer) is not None and not answer.problem.ordering
    return {
        "count": len(answer.f),
        "columns": _columns(answer) if len(answer.f) else [],
        "order": (np.lexsort(answer.f.T[::-1]) if scenes else np.arange(len(answer.f))).tolist(),
        "first": _knee_row(answer) if scenes else 0,
        # Whether the designs between neighbours in that order lie on the front too.
        "isJoined": is_linear and len(answer.objectives) == 2,
        "constraints": [printable(c.text, 200) for c in inequalities] if is_affordable else [],
        "active": active_at(answer, inequalities, answer.x) if is_affordable else None,
        "scenes": scenes,
        "csvHeading": table_as_csv(column_names(answer), []),
        "command": _choose_command(answer, result_file),
    }


def _columns(answer: Result) -> list[dict[str, Any]]:
    """The objectives and then the variables, whose sign is 0."""
    table, count = np.hstack([answer.f, answer.x]) + 0.0, len(answer.objectives)
    signs = [*sense_signs(answer).tolist(), *[0] * len(answer.variables)]
    words, integers = _limit_words(answer), set(answer.problem.discrete)
    return [
        {
            "name": printable(name, 60),
            "word": words[place],
            "sign": signs[place],
            "isLog": count > max(place, 1) and spans_decades(answer.f, place),
            "isInteger": place >= count and name in integers,
            "values": packed(table[:, place]),
        }
        for place, name in enumerate([*answer.objectives, *answer.variables])
    ]


def _limit_words(answer: Result) -> list[str | None]:
    """For each column, the word that means it in a limit of `choose`. None if other columns have taken its names."""
    taken = objective_columns(answer)
    # An objective's own name comes after its f1, f2, ..., and so replaces that.
    own = {column: name for name, column in taken.items() if _is_word(name)}
    words = [own.get(column) for column in range(len(answer.objectives))]
    for name in answer.variables:
        is_hidden = name in taken and str(answer.problem.objectives[taken[name]].expression) != name
        words.append(name if _is_word(name) and not is_hidden else None)
    return words


def _is_word(name: str) -> bool:
    try:
        check_name(name)
    except InputError:
        return False
    return True


def _choose_command(answer: Result, result_file: str | None) -> str | None:
    """The start of the command, or None for an answer that it does not take. No folder is given away to readers."""
    try:
        check_is_front(answer)
    except InputError:
        return None
    name = os.path.basename(result_file) if result_file and result_file.isprintable() else "RESULT.json"
    quoted = shlex.quote(f"./{name}" if name.startswith("-") else name)
    return f"polypareto choose {quoted}" if answer.question == "solve" else None


def _knee_row(answer: Result) -> int:
    values = answer.f * sense_signs(answer)
    return int(rules.knee(values, units_of(answer)).scores(values).argmin())
