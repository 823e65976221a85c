"""The option --set."""

import json

import pytest

import polypareto as pp
from polypareto.cli import problems
from polypareto.cli.plain_line import read_plainly


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "beam.toml"
    path.write_text(
        'variables = "x"\nminimize = "(x - load*sum(c))^2"\nsubject_to = "0 <= x <= 99"\nlet = {load = 1, c = [1]}'
    )
    return str(path)


@pytest.mark.parametrize("words", [["--set", "load=12"], ["--set=load = 24/2"]], ids=["plain", "typer"])
def test_values_reach_the_answer(command, file, words):
    code, out, _ = command("solve", file, *words, "--set", 'c=[0.5, "1/4"]', "--json")
    answer = json.loads(out)
    assert code == 0 and answer["points"][0]["x"] == pytest.approx([9])
    assert "c = [0.5, 1/4]" in answer["message"]


def test_a_line_with_settings_is_still_plain():
    read = read_plainly(problems.solve, ["a", "--set", "b=-1", "--set", "c=2"])
    assert read == {"file": "a", "settings": ["b=-1", "c=2"]}


def test_convert_writes_the_values_that_are_set(command, file, tmp_path):
    assert command("convert", file, str(tmp_path / "new.toml"), "--set", "load=3")[0] == 0
    assert str(pp.read(tmp_path / "new.toml").objectives[0].expression) == "x^2 - 6*x + 9"


@pytest.mark.parametrize(
    "line",
    ["bound --order 1", "point", "check --point 1", "check --points a.csv", "weights", "exists", "curve", "hull"],
)
def test_every_command_passes_them_to_the_reader(command, file, line):
    name, *options = line.split()
    code, _, error = command(name, file, *options, "--set", "weight=1")
    assert code == 2 and "'weight' cannot be set: [let] has only load, c" in error


def test_a_certificate_is_about_the_values_that_were_set(command, file, tmp_path):
    result = str(tmp_path / "result.json")
    assert command("solve", file, "--set", "load=3", "--certify", "--out", result)[0] == 0
    assert command("verify", result, "--problem", file, "--set", "load=3")[0] == 0
    assert "another problem" in command("verify", result, "--problem", file)[1]


def test_points_are_not_saved_over_the_data(command, file, tmp_path):
    (table := tmp_path / "beam.csv").write_text("c\n2\n")
    code, _, error = command("solve", file, "--set", 'c={file = "beam.csv", column = 1}', "--out", str(table))
    assert code == 2 and "reads this table" in error and table.read_text() == "c\n2\n"
    assert command("solve", file, "--out", str(table))[0] == 0 and table.read_text().startswith("x,")


def test_verify_sets_them_in_the_problem_to_compare(command, file):
    assert "cannot be set" in command("verify", "result.json", "--problem", file, "--set", "weight=1")[2]
    assert "goes with --problem" in command("verify", "result.json", "--set", "load=1")[2]


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        (["load"], "as in --set load=12"),
        (["load="], "as in --set load=12"),
        (["load=1", "load=2"], "set twice"),
        (["load=1,5"], "with a point"),
        (["c=[1, 2"], "as in a file"),
        (["c=[1]\nload=2"], "as in a file"),
    ],
)
def test_a_faulty_setting(command, file, settings, cause):
    code, _, error = command("solve", file, *(word for setting in settings for word in ("--set", setting)))
    assert code == 2 and cause in error


def test_other_formats_have_nothing_to_set(command, tmp_path):
    (tmp_path / "a.lp").write_text("Minimize\n x\nEnd\n")
    code, _, error = command("solve", str(tmp_path / "a.lp"), "--set", "load=1")
    assert code == 2 and "a .lp file has no [let]" in error
