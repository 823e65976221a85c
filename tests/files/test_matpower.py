"""MATPOWER cases, held against the admittance matrix in complex numbers."""

from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import polypareto as pp
from polypareto.files.formats.matpower import parse_problem

FILE = Path(__file__).parent / "inputs" / "three-buses.m"
TEXT = FILE.read_text(encoding="utf-8")


def changed(old, new):
    assert old in TEXT
    return TEXT.replace(old, new, 1)


def powers(near, far, r, x, b, tap):
    series, own = 1 / complex(r, x), 1 / complex(r, x) + 0.5j * b
    currents = own / abs(tap) ** 2 * near - series / np.conj(tap) * far, own * far - series / tap * near
    return 50 * near * np.conj(currents[0]), 50 * far * np.conj(currents[1])


def slacks(problem, point):
    exact = {name: Fraction(point.get(name, 0)) for name in problem.variables}
    return np.array([float(row.expression.evaluate(exact)) for row in problem.constraints])


def test_the_front_obeys_the_laws_of_the_grid():
    problem = pp.read(FILE)
    answer = pp.solve(problem, tol=0.05)
    assert answer.status == "optimal" and len(answer.x) > 5 and not problem.notes
    flows = []
    for x, (cost, losses) in zip(answer.x, answer.f, strict=True):
        at = dict(zip(problem.variables, x, strict=True))
        one, two, seven = (complex(at[f"e_{bus}"], at[f"f_{bus}"]) for bus in (1, 2, 7))
        line = powers(one, two, 0.02, 0.1, 0.04, 1)
        transformer = powers(two, seven, 0.01, 0.05, 0.02, 0.98 * np.exp(-3j * np.pi / 180))
        taken = [line[0], line[1] + transformer[0] + (1 - 4j) * abs(two) ** 2 + 20 + 5j, transformer[1] + 60 + 15j]
        assert taken == pytest.approx([complex(at["p_1"], at["q_1"]), complex(at["p_3"], at["q_3"]), 0], abs=1e-6)
        assert cost == pytest.approx(
            0.01 * at["p_1"] ** 2 + 10 * at["p_1"] + 7 + np.interp(at["p_3"], [0, 40, 80], [0, 800, 2400])
        )
        assert losses == pytest.approx(at["p_1"] + at["p_3"] - 80) and one.imag == 0
        flows.append(max(map(abs, line)))
    assert max(flows) == pytest.approx(45)


@pytest.mark.parametrize(("degrees", "broken"), [(-21, 1), (-19, 0), (29, 0), (31, 1), (180, 2)])
def test_angle_limits(degrees, broken):
    point = {"e_1": 1, "e_2": np.cos(np.radians(degrees)), "f_2": -np.sin(np.radians(degrees))}
    counts = [(slacks(parse_problem(text), point) < 0).sum() for text in (TEXT, changed("-20\t30", "0\t0"))]
    assert counts[0] - counts[1] == broken


def test_reactive_costs_curves_loads_and_a_second_reference():
    units = "1 0 0 9 -9 1 1 1 90 0 0 100 -9 9 -1 5; 7 0 0 0 -5 1 1 1 0 -20 0 0 0 0 0 0"
    more = f"mpc.gen = [{units}]; mpc.gencost = [2 0 0 2 1 0; 2 0 0 2 2 0; 2 0 0 2 3 0; 2 0 0 2 4 0];"
    problem = parse_problem(changed("2\t2\t20\t5\t1\t4\t1\t1\t0", "2 3 20 5 1 4 1 1 100") + more)
    expected = pp.Problem(
        variables=problem.variables,
        minimize="p_1 + 2*p_2 + 3*q_1 + 4*q_2",
        subject_to=[
            "q_1 + 9 - 0.08*p_1 >= 0",
            "9 - 0.04*p_1 - q_1 >= 0",
            "5*p_2 - 20*q_2 == 0",
            "f_2 >= 0",
            "-e_2 == 0",
        ],
    )
    rows = {(row.expression.value, row.relation) for row in problem.constraints}
    assert {(row.expression.value, row.relation) for row in expected.constraints} <= rows
    assert problem.objectives[0].expression.value == expected.objectives[0].expression.value


def test_other_spellings_and_unknown_fields():
    respelt = TEXT.replace("0\t", "0, ").replace(";\n", "\n").replace("mpc", "grid").replace("%", "#") + "end\n"
    assert parse_problem(respelt) == parse_problem(TEXT)
    assert "'weather'" in parse_problem(TEXT + "mpc.weather = [1 2]; mpc.dcline = [];").notes[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("mpc.gen =", "mpc.bus(:, 3) = 0;\nmpc.gen =", "line 14: .*never run"),
        ("mpc.gen =", "system('ls');\nmpc.gen =", "never run"),
        ("mpc.gen =", "return\nmpc.gen =", "follows the end"),
        ("= 50", "= 50 * 2", "line 4: expected ';'"),
        ("60\t15", "60 - 15", "line 11: expected a plain number"),
        ("];\nmpc.gen", "]';\nmpc.gen", "expected ';'"),
        ("60\t15", "NaN\t15", "line 11: 'NaN'"),
        ("60\t15", "60\t15\t1", "14 numbers, and the first has 13"),
        ("mpc = three", "[baseMVA, bus] = three", "version 1"),
        ("'2'", "'3'", "only version 2"),
        ("mpc.gencost", "mpc.prices", "no data in mpc.gencost"),
        ("mpc.gen =", "mpc.dcline = [1 2 1];\nmpc.gen =", "direct current"),
        ("1\t3\t0", "1\t2\t0", "no reference bus"),
        ("9\t4", "7\t4", "already a bus 7"),
        ("2\t7\t0.01", "2\t8\t0.01", "line 21: mpc.bus has no bus 8"),
        ("0.02\t0.1", "0\t0", "impedance"),
        ("-20\t30", "-360\t30", "180 degrees"),
        ("-20\t30", "-Inf\t30", "180 degrees"),
        ("40\t800", "90\t800", "must rise"),
        ("2400;\n];", "2400;", "cut short"),
    ],
)
def test_refusals(old, new, message):
    with pytest.raises(pp.InputError, match=message):
        parse_problem(changed(old, new))


def test_a_case_under_another_name(tmp_path):
    (file := tmp_path / "case.txt").write_text(TEXT)
    with pytest.raises(pp.InputError, match=r"MATPOWER case, so its name must end in \.m"):
        pp.read(file)
