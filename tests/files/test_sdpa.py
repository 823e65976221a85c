from pathlib import Path

import pytest

import polypareto as pp
from polypareto.conic.solution import Settings, Status
from polypareto.conic.solvers import SOLVERS
from polypareto.files.sdpa import export_relaxation, parse_sdpa

SDPLIB = Path(__file__).parents[3] / "shared" / "formats" / "sdpa"
# From the table of SDPLIB 1.2 (Borchers, 1999), with a tolerance of one unit in the last printed digit.
KNOWN = {
    "truss1": (-8.999996, 1e-6),
    "truss4": (-9.009996, 1e-6),
    "hinf1": (2.0326, 1e-4),
    "control1": (17.78463, 1e-5),
    "theta1": (23.0, 1e-6),
    "qap5": (-436.0, 1e-5),
    "mcp100": (226.1574, 1e-4),
    "arch0": (0.566517, 1e-6),
}


def solved(name):
    if not SDPLIB.is_dir():
        pytest.skip("the SDPLIB files are not part of the project")
    program = parse_sdpa((SDPLIB / f"{name}.dat-s").read_text())
    return program, SOLVERS["tuned"](program, Settings())


@pytest.mark.parametrize("name", KNOWN)
def test_sdplib_value(name):
    program, found = solved(name)
    assert found.status is Status.OPTIMAL or name == "hinf1"  # ill-posed: its optimum is not attained
    assert program.cost @ found.point == pytest.approx(KNOWN[name][0], abs=KNOWN[name][1])


@pytest.mark.parametrize(("name", "status"), [("infp1", Status.INFEASIBLE), ("infd1", Status.UNBOUNDED)])
def test_sdplib_infeasibility(name, status):
    assert solved(name)[1].status is status


@pytest.mark.parametrize("constraint", ["x^2 + y^2 <= 4", "x^2 + y^2 == 4"])
def test_an_export_has_the_value_of_the_bound(tmp_path, constraint):
    problem = pp.Problem(minimize="7 + x^3*y - x + y^2", subject_to=[constraint, "x*y^2 <= 1"])
    export_relaxation(problem, 2, tmp_path / "relaxation.dat-s")
    program = parse_sdpa((tmp_path / "relaxation.dat-s").read_text())
    value = program.cost @ SOLVERS["clarabel"](program, Settings()).point
    assert value == pytest.approx(pp.bound(problem, 2).relaxation_value, abs=1e-5)
