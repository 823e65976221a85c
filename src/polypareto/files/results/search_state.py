"""The entry `state` of a saved result: a digest of its problem and its claims, and the trees of an open search."""

import base64
import hashlib
import io
import json
import zipfile
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from polypareto.model.search_state import SearchState

_CLAIMS = ("problem", "points", "proof", "safe_radius", "bound", "gap", "ranges", "units", "window", "attained")
_MOST_BYTES = 2**28  # of unpacked trees
_DAMAGE = (OSError, ValueError, EOFError, NotImplementedError, zipfile.BadZipFile, zlib.error)


def state_to_dict(state: SearchState, saved: Mapping[str, Any]) -> dict[str, str]:
    """The entry for a result with these other fields."""
    if not state.trees:
        return {"digest": _digest(saved, "")}
    np.savez_compressed(buffer := io.BytesIO(), **state.trees)  # type: ignore[arg-type]
    trees = base64.b64encode(buffer.getvalue()).decode()
    return {"digest": _digest(saved, trees), "trees": trees}


def state_from_dict(saved: Mapping[str, Any]) -> SearchState | None:
    """None if the result has no state, or has been edited. Then only its points are of use to a new search."""
    entry = saved.get("state")
    if not isinstance(entry, dict) or not isinstance(trees := entry.get("trees", ""), str):
        return None
    if entry.get("digest") != _digest(saved, trees):
        return None
    try:
        if not trees:
            return SearchState()
        packed = io.BytesIO(base64.b64decode(trees))
        is_modest = sum(member.file_size for member in zipfile.ZipFile(packed).infolist()) <= _MOST_BYTES
        return SearchState(dict(np.lib.npyio.NpzFile(packed, allow_pickle=False)) if is_modest else {})
    except _DAMAGE:
        return None


def _digest(saved: Mapping[str, Any], trees: str) -> str:
    text = json.dumps([saved.get(key) for key in _CLAIMS], sort_keys=True)
    return hashlib.sha256((text + trees).encode()).hexdigest()[:32]
