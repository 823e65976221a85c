import pytest

from polypareto import InputError
from polypareto.cli.vectors import parse_vector


@pytest.mark.parametrize(
    "text", ["-1,0.25", " -1  .25 ", "[-1, 1/4]", "(−1; 2.5E-1)", "-1. , +1 / 4,", "{–2/2\t0.5/2}", "[ -1 1/4 ]"]
)
def test_the_usual_spellings_are_read(text):
    assert parse_vector("--point", text) == [-1, 0.25]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "missing"),
        ("1,,2", "missing"),
        ("[1, 2", "not a number"),
        ("1 - 2", "not a number"),
        ("nan,1", "not a number"),
        ("1e999", "too large"),
        ("1/0", "divides by zero"),
        ("0,5;1,5", "decimals with a point"),
    ],
)
def test_anything_else_is_refused_with_its_cause(text, cause):
    with pytest.raises(InputError, match=f"--point .*{cause}"):
        parse_vector("--point", text)
