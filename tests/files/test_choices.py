"""Catalogue variables in problem files and saved results."""

import json
from fractions import Fraction

import pytest

import polypareto as pp
from polypareto.files.toml.reader import parse_problem

HEAD = 'variables = ["wire", "n"]\nminimize = "(wire - 0.34)^2 + n^2"\n'
SPRING = HEAD + '[choices]\nwire = [0.31, "1/3", 2e-1, "2*step", 1, 1.0]\n[let]\nstep = 0.125\n'


def test_values_are_exact_and_sorted():
    values = (Fraction(1, 5), Fraction(1, 4), Fraction(31, 100), Fraction(1, 3), 1)
    assert parse_problem(SPRING).choices == {"wire": values}
    assert pp.Problem(minimize="wire", choices={"wire": [0.31, "1/3", 0.2, "1/4", 1]}).choices == {"wire": values}


@pytest.mark.parametrize(
    ("rest", "message"),
    [
        ("choices = [1, 2]", "line 3, choices: expected a table"),
        ("[choices]\nwier = [1]", "line 4, choices.wier: .* did you mean 'wire'"),
        ("[choices]\nwire = []", "line 4, choices.wire: expected a list"),
        ('[choices]\nwire = "1, 2"', "line 4, choices.wire: expected a list"),
        ('[choices]\nwire = [\n1,\n"n",\n]', "line 6, entry 2 of choices.wire: .* holds a variable"),
        ('[choices]\nwire = ["sqrt(2)"]', "line 4, entry 1 of choices.wire: .* not a decimal or a fraction"),
        ('[choices]\nwire = ["1/0"]', "line 4, entry 1 of choices.wire: division by zero"),
        ("[choices]\nwire = [1, true]", "line 4, entry 2 of choices.wire: .* true or false"),
        ("[choices]\nwire = [[1, 2]]", "line 4, entry 1 of choices.wire: .* a list"),
        ("[choices]\nwire = [1, inf]", "line 4, entry 2 of choices.wire"),
        ('integer = ["n"]\n[choices]\nn = [1, 2]', "line 5, choices: n: it is integer or binary too"),
        ('[choices]\nwire = [1]\nsubject_to = ["n >= 1"]', r"line 5: 'subject_to' stands inside the table \[choices\]"),
        ("[let]\na = 1\nchoices = {wire = [1]}", r"line 5: 'choices' stands inside the table \[let\]"),
        ('[choices]\nn = [1]\n[follower]\nvariables = ["y"]\nminimize = "y^2"', "line 3, choices: .* a follower"),
    ],
)
def test_a_fault_has_its_line_and_cause(rest, message):
    with pytest.raises(pp.InputError, match=message):
        parse_problem(HEAD + rest)


def test_choices_is_still_a_name_for_other_things():
    defined = parse_problem('variables = ["x"]\nminimize = "choices*x"\n[let]\nchoices = 3')
    assert defined == pp.Problem(minimize="3*x")
    named = parse_problem('variables = ["x"]\n[minimize]\nchoices = "x"\n[subject_to]\nchoices = "x >= 1"')
    assert named == pp.Problem(minimize={"choices": "x"}, subject_to="x >= 1")


@pytest.mark.parametrize("name", ["wire", "α", "title", "choices"])
def test_a_written_catalogue_reads_back(name, tmp_path):
    values = [-2, 1e-7, Fraction(1, 3), 10**30, *(Fraction(k, 8) for k in range(40))]
    pp.write(problem := pp.Problem(minimize=name, choices={name: values}), tmp_path / "problem.toml")
    assert pp.read(tmp_path / "problem.toml") == problem
    for other in ("problem.pip", "problem.json"):
        with pytest.raises(pp.InputError, match="cannot hold choices"):
            pp.write(problem, tmp_path / other)


def test_a_saved_result_keeps_the_catalogue_under_a_format_of_its_own(tmp_path):
    (answer := pp.solve(parse_problem(SPRING))).save(file := tmp_path / "result.json")
    assert (loaded := pp.load(file)).problem == answer.problem and loaded.x[0, 0] == 1 / 3
    assert (saved := json.loads(file.read_text()))["format"] == 2
    del saved["problem"]["choices"]
    file.write_text(json.dumps(saved))
    with pytest.raises(pp.InputError, match="format 2, but its problem has no choices"):
        pp.load(file)
    pp.solve(parse_problem(HEAD)).save(file)
    assert json.loads(file.read_text())["format"] == 1


def test_a_certificate_is_not_about_the_problem_with_a_catalogue():
    stated = {"minimize": "x", "subject_to": "0 <= x <= 1"}
    with pytest.raises(pp.NotVerified, match="another problem"):
        pp.verify(pp.solve(pp.Problem(**stated), certify=True), pp.Problem(**stated, choices={"x": [0.5, 1]}))
