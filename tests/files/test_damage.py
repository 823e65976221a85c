"""Every reader, on files that are cut short or damaged at random."""

import random
import re
from pathlib import Path

import pytest

import polypareto as pp
from polypareto.files.formats import gams, lp, matpower, mps, poema, poema_writer, sdpa_reader, vlp
from polypareto.files.toml import reader as toml

EXAMPLES = Path(__file__).parents[2] / "examples"
ROUNDS = 1000


def example(name):
    return (EXAMPLES / name).read_text(encoding="utf-8")


def sample(name):
    return (Path(__file__).parent / "inputs" / name).read_text(encoding="utf-8")


QUADRATIC_LP = "max\n a + [ a^2 + 4 a * b[1] ] / 2\nst\n c: -1 <= a - b[1] <= 4\nbounds\n a free\nbin\n b[1]\nend"
CONTROL_LINES = "$set n 2\n$if not set m $set m NLP\n$ontext\n$offtext\nInteger Variable i; i.fx = %n%**(-1);\n"
SECTIONS = "RANGES\n R budget 2\nQUADOBJ\n fund[1] fund[2] 1\nBOUNDS"
RANDOM = '[random]\nvariables = ["u"]\nsamples = [[0.5], [1]]\nsupport = ["u^2 <= 1"]\nmoments = ["norm(E[u]) <= 1"]\n'
WITH_AN_END = {
    "gams": (gams, example("tank.gms")),
    "gams with control lines": (gams, CONTROL_LINES + example("tank.gms")),
    "pip": (lp, example("crates.pip")),
    "lp": (lp, QUADRATIC_LP),
    "mps": (mps, example("projects.mop").replace("BOUNDS", SECTIONS)),
    "poema": (poema, poema_writer.format_problem(pp.read(EXAMPLES / "tank.gms"))),
    "lp by gurobi": (lp, sample("multi-gurobi.lp")),
    "lp with keywords as names": (lp, sample("keyword-gen.lp")),
    "mps with priorities": (mps, sample("multi-cplex.mps")),
    "mps with products": (mps, sample("scip-quadratic.mps").replace("QCMATRIX q", "QMATRIX")),
    "mps with markers": (mps, sample("binary-fixed.mps")),
    "gams without semicolons": (gams, sample("semicolon-option.gms")),
    "vlp with a cone": (vlp, sample("cone.vlp")),
    "vlp": (vlp, example("blend.vlp")),
}
SAMPLES = WITH_AN_END | {
    "matpower": (matpower, sample("three-buses.m")),
    "sdpa": (sdpa_reader, example("eigenvalue.dat-s")),
    **{f"toml {name}": (toml, example(f"{name}.toml")) for name in ("portfolio", "clearance", "market", "toll")},
    "toml random": (toml, f'variables = ["x"]\nminimize = "E[(x - u)^2]"\n{RANDOM}'),
}
INTRUDERS = [
    *"\n\t ;,.:=<>+-*/^()[]{}'\"\\$%#0٣²éİ",
    *(
        "-1",
        "1e400",
        "1e-400",
        "1e30",
        "1e308",
        "9" * 30,
        "9" * 5000,
        "0.5",
        "inf",
        "-inf",
        "nan",
        "null",
        "true",
        "[]",
    ),
    *("(" * 300, "**99999999", "^99999999", "sqr(" * 40),
    *(
        "\nScenario ",
        "\nSOS\n",
        "\n*INTEGER\n",
        " gen ",
        " option ",
        " Variable ",
        " Weight=",
        "\n BV B x\n",
        "\nk 1 0 ",
    ),
]


def damaged(text, generator):
    pieces = re.findall(r"[^\n]*\n?" if generator.random() < 0.2 else r"[\w.]+|\s+|.", text)
    for _ in range(generator.randint(1, 3)):
        place = generator.randrange(len(pieces))
        new = generator.choice([[], [generator.choice(pieces)], [generator.choice(INTRUDERS)]])
        pieces[place : place + generator.randint(0, 1)] = new
    return "".join(pieces)


@pytest.mark.parametrize("name", SAMPLES)
def test_damage_gives_a_problem_or_a_message(name):
    (reader, text), generator, refused = SAMPLES[name], random.Random(name), 0
    for _ in range(ROUNDS):
        try:
            assert reader.parse_problem(damaged(text, generator), "the file").variables
        except pp.InputError as error:
            assert str(error).startswith("the file") and len(str(error)) < 1000
            refused += 1
    assert 0 < refused < ROUNDS


@pytest.mark.parametrize("name", WITH_AN_END)
def test_a_file_cut_anywhere_is_an_error(name):
    reader, text = SAMPLES[name]
    assert reader.parse_problem(text.rstrip()) == reader.parse_problem(text)
    for length in range(len(text.rstrip().removesuffix(";"))):  # which GAMS does not need
        with pytest.raises(pp.InputError):
            reader.parse_problem(text[:length])


def test_an_sdpa_file_cut_before_its_last_matrix_is_an_error():
    text = SAMPLES["sdpa"][1]
    for length in range(text.index("\n1 1 1 1 1") + len("\n1 1 1 1 1")):
        with pytest.raises(pp.InputError):
            sdpa_reader.parse_problem(text[:length])


def test_a_toml_file_cut_inside_an_entry_is_an_error():
    """TOML has no last line, so a cut between two entries leaves a valid file."""
    text = SAMPLES["toml portfolio"][1].rstrip()
    for length in range(len(text)):
        if "\n" not in text[max(length - 1, 0) : length + 1]:
            with pytest.raises(pp.InputError):
                toml.parse_problem(text[:length])
