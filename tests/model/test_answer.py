import json
import math

import numpy as np
import pytest
from model.samples import make_answer


def test_the_json_has_the_fixed_fields():
    fields = make_answer().to_dict()
    assert fields["format"] == 1 and fields["bound"] is None
    assert (fields["variables"], fields["objectives"]) == (["x", "y"], ["cost", "gain"])
    assert fields["points"][1] == {"x": [0.5, 1.0], "f": [0.5, 1.5]}
    assert not {"complete", "relaxation_value", "tight"} & fields.keys()


def test_the_json_is_strict_whatever_numpy_hands_over():
    answer = make_answer(
        bound=-math.inf,
        gap=np.nan,
        tight=np.False_,
        relaxation_value=np.float32(2),
        statistics={"regions": np.int64(3)},
    )
    fields = json.loads(json.dumps(answer.to_dict(), allow_nan=False))
    assert (fields["bound"], fields["gap"], fields["tight"], fields["relaxation_value"]) == (None, None, False, 2)


def test_no_points_still_have_columns():
    answer = make_answer(x=[], f=[], status="infeasible", gap=None)
    assert answer.x.shape == answer.f.shape == (0, 2)
    assert repr(answer) == "<Answer: infeasible, 0 points>"


def test_the_points_are_a_read_only_copy():
    x = np.zeros((3, 2))
    answer = make_answer(x=x)
    x[0, 0] = 7
    assert answer.x[0, 0] == 0
    with pytest.raises(ValueError, match="read-only"):
        answer.x[0, 0] = 1
