import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import rc_context
from model.samples import make_answer, simplex_answer

import polypareto as pp
from polypareto.cli.compare import _given_labels


@pytest.fixture(autouse=True)
def saved_results(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "old").mkdir()
    make_answer().save("a.json")
    make_answer(f=[[1, 1], [2, 3], [3, 4]], status="approximate", stopped="time limit", gap=0.5).save("old/a.json")
    make_answer(x=[], f=[], status="infeasible", gap=None).save("none.json")
    make_answer(pp.Problem(minimize={"cost": "x", "gain": "y"})).save("senses.json")


def test_the_table_has_each_status_and_the_best_values(command):
    code, out, _ = command("compare", "a.json", "old/a.json", "none.json")
    assert code == 0 and [" ".join(line.split()) for line in out.splitlines()] == [
        "result status points gap best cost (min) best gain (max)",
        "a.json optimal 3 0.25 0 2",
        "old/a.json approximate (time limit) 3 0.5 1 4",
        "none.json infeasible 0 - - -",
    ]


def test_json_and_the_picture_keep_labels_as_text(command, tmp_path):
    labels = [r"$\no$", "_1,200 $"]
    with rc_context({"svg.fonttype": "none"}):
        options = ["--labels", f'{labels[0]}, "{labels[1]}"', "--json", "--plot", "both.svg"]
        code, out, _ = command("compare", "none.json", "old/a.json", *options)
    results, picture = json.loads(out)["results"], (tmp_path / "both.svg").read_text()
    assert code == 0 and [(one["label"], one["best"]) for one in results] == [(labels[0], None), (labels[1], [1, 4])]
    assert f">{labels[0]} (infeasible)<" in picture and f">{labels[1]} (approximate)<" in picture
    assert "nothing feasible" not in picture


@pytest.mark.parametrize(("objectives", "points"), [(1, 1), (2, 0), (3, 4), (5, 4)])
def test_any_number_of_objectives_has_a_picture(command, tmp_path, objectives, points):
    simplex_answer(objectives, points, bound=0.5).save("b.json")
    simplex_answer(objectives, 2 * points, window=np.ones(objectives)).save("c.json")
    assert command("compare", "b.json", "c.json", "--plot", "both.svg")[0] == 0 and (tmp_path / "both.svg").exists()


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("a.json", "two or more results"),
        (
            "a.json senses.json",
            "senses.json does not go with a.json: the objectives differ: expected minimize cost, max",
        ),
        ("a.json missing.json", "missing.json"),
        ("a.json none.json --labels a,b,c", "3 labels for 2 results"),
        ("a.json none.json --labels a,", "label 2 is empty"),
        ("a.json none.json --plot both.doc", "must end in .png"),
    ],
)
def test_bad_input_gets_one_message(command, line, words):
    code, out, errors = command("compare", *line.split())
    assert (code, out, errors.count("\n")) == (2, "", 1) and words in errors


@given(st.text(',"a \n\r\0$', max_size=12))
def test_any_labels_are_read_or_refused(text):
    try:
        labels = _given_labels(text, 2)
    except pp.InputError as error:
        assert str(error).startswith("--labels")
    else:
        assert len(labels) == 2 and all(labels)
