"""The command from a table to a problem file, and the files that it must not replace."""

import json
import shutil
from pathlib import Path

import pytest

import polypareto as pp

FIT = ["fit", "runs.csv", "--inputs", "temperature, time", "--inputs", "catalyst", "--minimize", "cost"]


@pytest.fixture(autouse=True)
def beside_a_table(tmp_path, monkeypatch):
    shutil.copy(Path(__file__).parents[2] / "examples" / "experiments.csv", tmp_path / "runs.csv")
    monkeypatch.chdir(tmp_path)


def test_from_the_table_to_a_front(command):
    code, out, _ = command(*FIT, "--maximize", "yield")
    assert code == 0 and "Temperature (°C)" in out and "polypareto solve runs.toml" in out and "warning" not in out
    code, out, _ = command("solve", "runs.toml", "--tol", "0.02")
    assert code == 0 and "proofs are about the fit, not the experiments" in out


def test_json_and_a_given_degree(command):
    code, out, _ = command(*FIT, "--degree", "2", "--json", "--out", "other.toml")
    report = json.loads(out)
    assert (code, report["file"], report["runs"], report["responses"]["cost"]["terms"]) == (0, "other.toml", 30, 10)
    assert pp.read("other.toml").variables == ("temperature", "time", "catalyst")


def test_a_heading_with_a_comma(command):
    Path("t.csv").write_text('"load, kN",y\n1,2\n2,4\n3,6\n')
    assert command("fit", "t.csv", "--inputs", '"load, kN"', "--maximize", "y")[0] == 0
    assert pp.read("t.toml").variables == ("load_kN",)


def test_a_heading_typed_in_an_ascii_locale(command):
    typed = "Temperature (°C)".encode().decode("ascii", "surrogateescape")
    assert command("fit", "runs.csv", "--inputs", typed, "--minimize", "cost")[0] == 0
    assert pp.read("runs.toml").variables == ("Temperature_C",)


def test_the_default_name_replaces_only_an_unedited_fit(command):
    assert command(*FIT)[0] == command(*FIT, "--maximize", "yield")[0] == 0
    file = Path("runs.toml")
    assert len(pp.read(file).objectives) == 2
    file.write_bytes(edited := file.read_bytes().replace(b"<= 180", b"<= 170"))
    code, _, error = command(*FIT)
    assert code == 2 and "may hold your own work" in error and file.read_bytes() == edited
    assert command(*FIT, "--out", "runs.toml")[0] == 0 and file.read_bytes() != edited


@pytest.mark.parametrize(
    ("out", "message"),
    [("runs.csv", "is the table"), ("link.toml", "is the table"), ("a.json", "end in .toml"), ("no/a.toml", "folder")],
)
def test_outputs_that_are_refused(command, out, message):
    before = Path("runs.csv").read_bytes()
    Path("link.toml").symlink_to("runs.csv")
    code, _, error = command(*FIT, "--out", out)
    assert code == 2 and message in error and Path("runs.csv").read_bytes() == before
