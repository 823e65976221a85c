"""The sample is about the least exp(x) - pi x - |x - 1.5|/5 + x^(5/4)/9 + sqrt(w)/(1 + x), with w 0.2 or 0.7."""

import json
import subprocess
import sys
from functools import reduce
from operator import getitem
from pathlib import Path

import numpy as np
import pytest

import polypareto as pp
from polypareto.cli import main

SAMPLE = Path(__file__).with_name("certificate-format-3.json")
CHANGES = [0, 1, -1, 2, 1e-9, 1e9, -1e9, 0.5, None, "1/3", "x", "link1", "sin", "max", [], {}, True, 10**30]


def objective(x):
    return np.exp(x) - np.pi * x - np.abs(x - 1.5) / 5 + x**1.25 / 9 + 0.2**0.5 / (1 + x)


LEAST = objective(np.linspace(0.5, 2, 100_001)).min()


def sample():
    return json.loads(SAMPLE.read_text())


def false_claim():
    """A worse point, with a bound between its value and the true optimum."""
    saved, f = sample(), float(objective(1.125))
    saved["points"], saved["certificate"]["witnesses"] = [{"x": [1.125, 0.2], "f": [f]}], [{"x": [1.125, "1/5"]}]
    return saved | {"bound": LEAST + 1e-6, "gap": 0.01}


def places_in(value, path=()):
    """The paths of all entries, but for the many coefficients of squares and monomials."""
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            if key not in ("squares", "monomials", "equations") and not (path[-2:-1] == ("factors",) and key < 2):
                yield (*path, key)
                yield from places_in(value[key], (*path, key))


def changed(saved, path, new):
    reduce(getitem, path[:-1], saved["certificate"])[path[-1]] = new
    return saved


@pytest.fixture
def verify(tmp_path):
    def verified(saved):
        (file := tmp_path / "result.json").write_text(json.dumps(saved))
        return pp.verify(file)

    return verified


def test_the_sample_verifies_without_any_solver():
    code = f"import sys, polypareto; polypareto.verify({str(SAMPLE)!r}); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"numba", "scipy", "clarabel", "polypareto.search", "polypareto.reformulate"}.intersection(loaded)
    assert sample()["bound"] <= LEAST


def test_only_the_bound_of_the_false_claim_is_wrong(verify):
    assert verify(false_claim() | {"bound": sample()["bound"], "gap": 0.02})
    with pytest.raises(pp.NotVerified, match="leaf"):
        verify(false_claim())


def test_no_change_of_an_entry_proves_a_false_bound(verify):
    random = np.random.default_rng(0)
    for path in places_in(sample()["certificate"]):
        new, factor = CHANGES[random.integers(len(CHANGES))], float(random.choice([0.9, 1.1]))
        is_scaled = random.random() < 0.7
        saved = false_claim()
        old = reduce(getitem, path, saved["certificate"])
        changed(saved, path, old * factor if is_scaled and type(old) is float else new)
        with pytest.raises((pp.NotVerified, pp.InputError)):
            verify(saved)


def test_each_bound_from_a_link_is_proven_again(verify):
    steps = sample()["certificate"]["regions"][0]["steps"]
    ends = [(k, side) for k, step in enumerate(steps) if step[0] == "link" for side in (3, 4) if step[side] is not None]
    assert {steps[k][1] == steps[k][2] for k, _ in ends} == {True, False}
    for k, side in ends:
        inwards = steps[k][side] + (1e-6 if side == 3 else -1e-6)
        with pytest.raises(pp.NotVerified, match=rf"step {k} \(link\)"):
            verify(changed(sample(), ("regions", 0, "steps", k, side), inwards))


def test_each_estimator_is_proven_again(verify):
    """The level and the parabola move together with the factor, so the identity still holds."""
    factors = sample()["certificate"]["frames"][0]["factors"]
    assert (estimated := [k for k, factor in enumerate(factors) if len(factor) == 6])
    for k in estimated:
        shift = float(np.sign(factors[k][3])) * 1e-9
        saved = changed(sample(), ("frames", 0, "factors", k, 4), factors[k][4] + shift)
        with pytest.raises(pp.NotVerified, match="parabola"):
            verify(saved)


@pytest.mark.parametrize(
    ("old", "new", "reason"),
    [
        ('"exp", ["x"]', '"cosh", ["x"]', "do not give exp"),
        ('"exp", ["x"]', '"exp", ["w"]', "do not give exp"),
        ('["x"], "5/4"', '["x"], "6/5"', "do not give"),
        ('"root", ["w"], 2', '"root", ["w"], 3', "do not give sqrt"),
        ('["x - 1.5", "-x + 1.5"]', '["x - 1.5", "-x + 1.4"]', "do not give abs"),
        ('["x - 1.5", "-x + 1.5"]', '["x - 1.5"]', "do not give abs"),
        ('"x + 1"]]], "functions": {"', '"x + 1"]], ["v", "log", ["x"]]], "functions": {"', "none of the problem's"),
        ('"x + 1"]]], "functions": {"', '"x + 1"]], ["v", "ratio", ["1", "x"]]], "functions": {"', "none of the"),
        ('"index": "1.25"', '"index": "1.2"', "restated"),
        ('["0.2", "0.7"]', '["0.01", "0.2", "0.7"]', "does not follow"),
        ('"1/5"', "0.2", "listed values"),
        ('"format": 3', '"format": 1', "no certificate covers"),
    ],
)
def test_a_link_that_is_not_the_problems_is_refused(verify, old, new, reason):
    assert old in (text := json.dumps(sample()))
    with pytest.raises(pp.NotVerified, match=reason):
        verify(json.loads(text.replace(old, new)))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ('"exp", ["x"]', '"gamma", ["x"]'),
        ('"exp", ["x"]', '"exp", ["link5"]'),
        ('"exp", ["x"]', '"exp", ["2*x"]'),
        ('"exp", ["x"]', '"exp", []'),
        ('"root", ["w"], 2', '"root", ["w"], 0'),
        ('"root", ["w"], 2', '"root", ["sin(w)"], 2'),
        ('"constant1": "pi()"', '"constant1": "sqrt(3)"'),
        ('"constant1": "pi()"', '"x": "pi()"'),
        ('"links"', '"others"'),
        ('["0.2", "0.7"]', '["0.2", "pi()"]'),
    ],
)
def test_a_malformed_certificate_gives_one_message(tmp_path, capsys, old, new):
    assert old in (text := json.dumps(sample()))
    (file := tmp_path / "result.json").write_text(text.replace(old, new))
    with pytest.raises(SystemExit) as ending:
        main(["verify", str(file)])
    assert ending.value.code == 2 and len(capsys.readouterr().err.strip().splitlines()) == 1
