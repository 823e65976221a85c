import codecs
from fractions import Fraction

import pytest

import polypareto as pp

SAMPLE = """\
title = "Größe"
variables = ["b", "a"]
integer = ["a"]
maximize = "a + b"
minimize = {cost = "rate*h", mass = "a²"}
subject_to = [
    "0 ≤ a ≤ 4",
    "h <= 9",
]

[let]
h = "g + b^2"
g = "a^2"
rate = 0.1
"""
HEAD = 'variables = ["x", "width"]\nminimize = "x"\n'


@pytest.fixture
def load(tmp_path):
    def load(content):
        file = tmp_path / "problem.toml"
        file.write_bytes(content.encode() if isinstance(content, str) else content)
        return pp.read(file)

    return load


def test_everything_in_a_file_arrives(load):
    problem = load(SAMPLE)
    assert (problem.title, problem.variables, problem.integer) == ("Größe", ("b", "a"), {"a"})
    assert [(goal.name, goal.sense) for goal in problem.objectives] == [
        ("f1", "maximize"),
        ("cost", "minimize"),
        ("mass", "minimize"),
    ]
    assert problem.objectives[1].expression.evaluate({"a": 1, "b": 1}) == Fraction(1, 5)
    assert [constraint.text for constraint in problem.constraints] == ["0 ≤ a", "a ≤ 4", "h <= 9"]


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_encodings_and_line_ends_change_nothing(load, encoding, mark, line_end):
    assert load((mark + SAMPLE.replace("\n", line_end)).encode(encoding)) == load(SAMPLE)


def test_a_long_chain_of_definitions(load):
    lines = "".join(f'h{number} = "h{number + 1} + 1"\n' for number in range(2000))
    problem = load(f'variables = ["x"]\nminimize = "h0"\n[let]\n{lines}h2000 = "x"')
    assert str(problem.objectives[0].expression) == "x + 2000"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "the file is empty"),
        (codecs.BOM_UTF8 + b"# nothing\n", "the file is empty"),
        ('variables = ["x"]', "no objective"),
        ('variables = ["x"]\nminimize = []', "no objective"),
        ('minimize = "x"', "variables are not declared"),
        ('variables = ["x"]\nminimise = "x"', "line 2: unknown key 'minimise'; did you mean 'minimize'"),
        (HEAD + "constraints = []", "line 3: .*did you mean 'subject_to'"),
        (
            HEAD + 'subject_to = [\n# "widht <= 1",\n"x >= 0",\n"widht <= 1"]',
            "line 6, entry 2 of subject_to: .*'width'",
        ),
        (HEAD + 'maximize = """\nx +\nx +\nfloor(x)"""', "line 6, maximize: the function floor"),
        (HEAD + 'subject_to = [["x >= 0"]]', "line 3, .*found a list"),
        (HEAD + "maximize = true", "line 3, maximize: .*true or false"),
        (HEAD + 'integer = ["witdh"]', "line 3, integer: .*did you mean 'width'"),
        (HEAD + "title = 2024-01-01", "line 3, title: .*date"),
        ('variables = ["x", "x"]\nminimize = "x"', "line 1, variables: .*twice"),
        ('variables = [1]\nminimize = "x"', "not a valid name"),
        (HEAD + '[let]\na = "b"\nb = "c + 1"\nc = "a"', "line 4, let.a: .*a -> b -> c -> a"),
        (HEAD + '[let]\na = "a + 1"', "a -> a"),
        (HEAD + '[let]\na = "heigth"\nheight = 2', "line 4, let.a: .*did you mean 'height'"),
        (HEAD + "[let]\nx = 1", "line 4, let.x: .*already a variable"),
        (HEAD + "[let]\na = nan", "line 4, let.a: NaN"),
        (HEAD + "[let]\na = 1e999999999", "digits"),
        (HEAD + "[let]\na = " + "9" * 5000, "digits"),
        (HEAD + '[let]\na = 1\nsubject_to = "x"', "line 5: 'subject_to' stands inside the table"),
        (HEAD + "let = 3", "expected a table"),
        (HEAD + "maximize = x + 1", "line 3: not valid TOML.*in quotes"),
        (f"```toml\n{HEAD}```", "line 1: .*Markdown"),
        (HEAD + 'maximize\u00a0= "x"', "line 3: .*U\\+00A0"),
        (HEAD + "maximize = “x”", "straight quotes"),
        (HEAD + 'minimize = "width"\n', "line 3: .*only once"),
        (HEAD + 'subject_to = ["x >= 0"\n"x <= 1"]', "line 4: .*comma"),
        (HEAD + "subject_to = " + "[" * 5000, "nested|not valid TOML"),
        (HEAD.encode() + 'title = "Größe"'.encode("cp1252"), "line 3 is not valid UTF-8"),
        (b"PK\x03\x04\x00\x00", "zip archive"),
    ],
    ids=lambda value: str(value)[-30:],
)
def test_a_fault_names_the_file_the_place_and_the_cause(load, content, message):
    with pytest.raises(pp.InputError, match=rf"problem\.toml.*({message})"):
        load(content)


def test_a_missing_file_gets_a_suggestion(load, tmp_path):
    load(HEAD)
    with pytest.raises(pp.InputError, match="no such file; did you mean 'problem.toml'"):
        pp.read(tmp_path / "problme.toml")
    with pytest.raises(pp.InputError, match="folder"):
        pp.read(tmp_path)


def test_a_size_in_brackets_is_not_taken_for_one_variable(tmp_path):
    (path := tmp_path / "p.toml").write_text('variables = ["x[3]"]\nminimize = "sum(x)"')
    with pytest.raises(pp.InputError, match=r"line 1.*write x\[1..3]"):
        pp.read(path)
