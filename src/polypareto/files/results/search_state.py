"""The entry `state` of a saved result: a digest of its problem and its claims, and the trees of an open search."""

import base64
import hashlib
import io
import json
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from polypareto.model.problem import Problem
from polypareto.model.search_state import SearchState

_FREE_TO_EDIT = ("state", "certificate", "message", "seconds", "statistics", "tolerance")
_MOST_BYTES = 2**28  # of unpacked trees
_DAMAGE = (OSError, KeyError, TypeError, ValueError, EOFError, NotImplementedError, zipfile.BadZipFile, zlib.error)


def state_to_dict(state: SearchState, saved: Mapping[str, Any]) -> dict[str, Any]:
    """The entry for a result with these other fields."""
    entry: dict[str, Any] = {"tolerances": state.tolerances and dict(state.tolerances), "seconds": state.seconds}
    if state.trees:
        np.savez_compressed(buffer := io.BytesIO(), **state.trees)  # type: ignore[arg-type]
        entry["trees"] = base64.b64encode(buffer.getvalue()).decode()
    return {"digest": _digest(saved, entry), **entry}


def state_from_dict(saved: Mapping[str, Any], problem: Problem) -> SearchState | None:
    """None if the result has no state, or has been edited. Then only its points are of use to a new search."""
    if not isinstance(saved.get("state"), dict) or (entry := dict(saved["state"])).pop("digest", "") != _digest(
        saved, entry
    ):
        return None
    try:
        state = SearchState(problem, entry["tolerances"], float(entry["seconds"]))
        if "trees" not in entry:
            return state
        packed = io.BytesIO(base64.b64decode(entry["trees"]))
        is_modest = sum(member.file_size for member in zipfile.ZipFile(packed).infolist()) <= _MOST_BYTES
        return replace(state, trees=dict(np.lib.npyio.NpzFile(packed, allow_pickle=False))) if is_modest else state
    except _DAMAGE:
        return None


def _digest(saved: Mapping[str, Any], entry: Mapping[str, Any]) -> str:
    claims = {key: value for key, value in saved.items() if key not in _FREE_TO_EDIT}
    return hashlib.sha256(json.dumps([claims, entry], sort_keys=True).encode()).hexdigest()[:32]
