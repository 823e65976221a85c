import pytest

import polypareto as pp
from polypareto.files.results.result_json import read_result, write_result
from polypareto.files.toml.reader import parse_problem
from polypareto.report.summary import summary

HEAD = 'variables = ["x"]\nminimize = "x"\n'
BLOCK = '[[for_all]]\nvariables = ["p"]\nwhere = ["0 <= p <= 10"]\nrequire = ["p <= x"]\n'


def test_a_file_states_what_python_does():
    block = pp.for_all("p", where="0 <= p <= 10", require="2*p <= x")
    text = HEAD + '[let]\nload = "2*p"\n' + BLOCK.replace("p <= x", "load <= x")
    assert parse_problem(text) == pp.Problem(minimize="x", subject_to=block)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + BLOCK + BLOCK.replace("p <= x", "q <= x"), "line 10, for_all 2, entry 1 of require: unknown variable"),
        (HEAD + BLOCK.replace("where", "wehre"), "line 5, for_all: unknown key 'wehre'; did you mean 'where'"),
        (HEAD + BLOCK.replace('require = ["p <= x"]', ""), "line 3, for_all: the key 'require' is missing"),
        (HEAD + BLOCK.replace("<= 10", "<= x"), "uses 'x', which is not one of the parameters"),
        (HEAD + BLOCK.replace('["p"]', '["x"]'), "line 4, for_all, variables: 'x' is a variable of the problem"),
        (HEAD + 'subject_to = "p >= 0"\n' + BLOCK, "'p' is not among the variables"),
        (HEAD + "for_all = 3", "expected a table"),
    ],
)
def test_faults_are_placed(text, message):
    with pytest.raises(pp.InputError, match=message):
        parse_problem(text)


def test_a_saved_result_keeps_the_blocks_and_the_worst_parameters(tmp_path):
    answer = pp.solve(parse_problem(HEAD + BLOCK))
    write_result(answer, tmp_path / "result.json")
    loaded = read_result(tmp_path / "result.json")
    assert loaded.problem == answer.problem and loaded.to_dict() == answer.to_dict()
    assert "p = 10 for p <= x: slack 0" in summary(loaded) and "Case     1" in summary(loaded, for_experts=True)
