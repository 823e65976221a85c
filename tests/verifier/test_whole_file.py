"""Each field of a saved result is checked, refused, or named as unchecked, in whatever units the problem is."""

import json
from dataclasses import dataclass, fields, replace
from functools import cache

import numpy as np
import pytest

import polypareto as pp
from polypareto.model.gap import Units
from polypareto.model.result import Result

P = pp.Problem
PROBLEMS = {
    "optimum": P(minimize="x + 2*y + 5", subject_to="x^2 + y^2 == 1"),
    "front": P(minimize=["x", "y"], subject_to=["x^2 + y^2 >= 1", "0 <= x <= 1", "0 <= y <= 1"]),
    "infeasible": P(minimize="x", subject_to=["x^2 + y^2 <= 1", "x + y >= 1.5"]),
    "unbounded": P(minimize="(y - x^2)^2 - x"),
    "sliders": P(minimize="x", subject_to="x^2 - 2*y^2 == 1"),
    "small optimum": P(minimize="x + y", subject_to="x^2 + y^2 == 1e-18"),
    "small front": P(minimize=["x", "y"], subject_to=["x^2 + y^2 >= 1e-18", "0 <= x <= 1e-9", "0 <= y <= 1e-9"]),
    "offset": P(minimize="1e9 + (x - 0.3)^2", subject_to="0 <= x <= 1"),
}
EDITS = {
    "problem": lambda a: a.problem.changed(constraints=P(minimize="x", subject_to="x + y <= -7").constraints),
    "status": lambda a: "approximate",
    "proof": lambda a: "safe",
    "stopped": lambda a: "time limit",
    "x": lambda a: a.x + 1e-6,
    "f": lambda a: a.f + 1e-11,
    "ranges": lambda a: [0.999 * size for size in a.ranges or [1]],
    "units": lambda a: Units.fixed(np.full(len(a.objectives), 1e-3)),
    "bound": lambda a: 7.0,
    "gap": lambda a: -1.0,
    "evidence": lambda a: ["x = t, y = t"],
    "certificate": lambda a: None,
    **dict.fromkeys(("weights", "ideal", "window"), lambda a: [0.0] * len(a.objectives)),
}


@cache
def certified(name):
    answer = pp.solve(PROBLEMS[name], certify=True, tol=0.05 if "front" in name else None)
    assert answer.proof == "exact", answer.message
    return answer


@pytest.fixture
def verify_edited(tmp_path):
    def verified(name, edit):
        certified(name).save(file := tmp_path / "result.json")
        edit(saved := json.loads(file.read_text()))
        file.write_text(json.dumps(saved))
        return pp.verify(file)

    return verified


@pytest.mark.parametrize("name", PROBLEMS)
def test_an_untouched_file_verifies(name, verify_edited):
    statement = verify_edited(name, lambda saved: None)
    assert statement == pp.verify(certified(name)) and "unknown" not in statement


@pytest.mark.parametrize("name", ["optimum", "front", "infeasible", "unbounded"])
@pytest.mark.parametrize("field", [field.name for field in fields(Result)])
def test_every_field_is_checked_or_named(name, field):
    answer = certified(name)
    if field in ("x", "f") and not len(answer.x):
        edited = replace(answer, x=[[0.0, 0.0]], f=[[0.0]])
    else:
        edited = replace(answer, **{field: EDITS.get(field, lambda _: 1.0)(answer)})
    try:
        statement = pp.verify(edited)
    except pp.NotVerified:
        return
    except pp.InputError:
        assert field == "problem"
        return
    assert field in statement.split("Not checked:")[1]


def test_a_field_that_is_added_later_is_refused():
    @dataclass(frozen=True, kw_only=True, eq=False, repr=False)
    class Later(pp.Answer):
        is_unique: bool | None = None

    assert pp.verify(Later(**vars(certified("optimum"))))
    with pytest.raises(pp.NotVerified, match="is_unique"):
        pp.verify(Later(**vars(certified("optimum")), is_unique=False))


@pytest.mark.parametrize(
    "claim",
    [
        {"pareto": False},
        {"value": 0},
        {"ideal": [0, 0]},
        {"evidence": ["x = t"]},
        {"safe_radius": 1},
        {"proof": None},
        {"curve": [[0, 0]]},
        {"worst_case": {"atoms": []}},
        {"question": "point"},
    ],
)
def test_claims_added_to_a_file_are_refused(claim, verify_edited):
    with pytest.raises(pp.NotVerified):
        verify_edited("front", lambda saved: saved.update(claim))


def test_unknown_keys_are_named(verify_edited):
    def edit(saved):
        for part in (saved, saved["points"][1], saved["problem"], saved["problem"]["constraints"][0]):
            part["unique"] = True
        saved["certificate"]["unique"] = True

    statement = verify_edited("front", edit)
    for place in ("", "points.", "problem.", "problem.constraints.", "certificate."):
        assert f"'{place}unique'" in statement


def test_a_repeated_key_is_refused(tmp_path):
    certified("optimum").save(file := tmp_path / "result.json")
    file.write_text('{"bound": 7,' + file.read_text()[1:])
    with pytest.raises(pp.InputError, match="twice"):
        pp.verify(file)


def test_a_dominated_point_cannot_stretch_the_ranges(verify_edited):
    def edit(saved):
        saved["points"].append({"x": [1.0, 1.0], "f": [1.0, 1.0]})
        saved["certificate"]["witnesses"].append({})

    with pytest.raises(pp.NotVerified, match="dominated"):
        verify_edited("front", edit)


@pytest.mark.parametrize(("name", "shift"), [("small optimum", 1e-13), ("small front", 1e-13), ("offset", 0.01)])
def test_values_are_judged_at_their_own_scale(name, shift):
    with pytest.raises(pp.NotVerified, match="stated value"):
        pp.verify(replace(certified(name), f=certified(name).f + shift))


def test_a_witness_is_judged_at_its_own_scale():
    answer = certified("small optimum")
    witnesses = [{"x": answer.x[0].tolist(), **answer.certificate["witnesses"][0]}]
    moved = replace(answer, x=np.zeros((1, 2)), f=[[0.0]], certificate={**answer.certificate, "witnesses": witnesses})
    with pytest.raises(pp.NotVerified, match="too far"):
        pp.verify(moved)


def test_a_small_spread_is_not_taken_for_none():
    with pytest.raises(pp.NotVerified, match="spread"):
        pp.verify(replace(certified("small front"), ranges=[1.0, 1.0]))
