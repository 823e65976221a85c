"""Stored checkpoints of problems with constants, functions and catalogues still resume."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import polypareto as pp
from polypareto.search.tree.snapshot import OPEN

BOX = ["-2 <= x <= 2", "-2 <= y <= 2"]
STORED = {
    "checkpoint-format-1-constants.npz": pp.Problem(minimize=["sqrt(2)*x*y", "max(x, y) - x^2"], subject_to=BOX),
    "checkpoint-format-2.npz": pp.Problem(
        minimize=["sqrt(2)*x*y + abs(z)", "sin(3*x) - y*z"], subject_to=BOX, choices={"z": [-0.5, 0.1, 1]}
    ),
}


def copy_of(name, folder):
    return shutil.copy(Path(__file__).with_name(name), folder)


@pytest.mark.parametrize("name", STORED)
def test_a_stored_checkpoint_resumes(name, tmp_path):
    resumed = pp.solve(STORED[name], tol=0.05, checkpoint=copy_of(name, tmp_path))
    fresh = pp.solve(STORED[name], tol=0.05)
    assert resumed.status == "optimal" and resumed.statistics["resumed_regions"] > 1
    assert ((resumed.f[:, None] - fresh.f) / resumed.ranges).max(axis=2).min(axis=0).max() <= resumed.gap


def test_format_2_resumes_both_trees_with_their_cleared_corners(tmp_path):
    saved = copy_of(name := "checkpoint-format-2.npz", tmp_path)
    with np.load(saved) as file:
        states, cleared = ([file[key] for key in file if key.endswith(end)] for end in (".states", ".cleared"))
    assert sorted(len(corners) > 0 for corners in cleared) == [False, True] and all(OPEN in own for own in states)
    answer = pp.solve(STORED[name], tol=0.05, checkpoint=saved)
    assert answer.statistics["resumed_regions"] == sum(map(len, states))


def test_format_1_starts_anew_where_its_rounding_cannot_be_retraced(tmp_path):
    saved = copy_of("checkpoint-format-1-constants.npz", tmp_path)
    before = dict(np.load(saved))
    answer = pp.solve(pp.Problem(minimize=["x*y/sqrt(3)", "y - x^2"], subject_to=BOX), tol=0.05, checkpoint=saved)
    assert answer.status == "optimal" and "resumed_regions" not in answer.statistics
    with np.load(saved) as after:
        assert all(np.array_equal(array, after[name]) for name, array in before.items())


def test_format_2_knows_its_catalogue(tmp_path):
    other = STORED["checkpoint-format-2.npz"].changed(choices={"z": [-0.5, 0.2, 1]})
    with pytest.raises(pp.InputError, match="another problem"):
        pp.solve(other, tol=0.05, checkpoint=copy_of("checkpoint-format-2.npz", tmp_path))
