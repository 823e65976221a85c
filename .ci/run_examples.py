"""Solve every example, and use each dependency once. One process runs them all, so kernels are loaded once."""

import contextlib
import io
import sys
from pathlib import Path

import openpyxl

from polypareto.cli import main

NO_PROBLEMS = ("", ".csv", ".col", ".row")  # folders, tables, and the names beside an .nl file
PROBLEMS = sorted(file for file in Path("examples").iterdir() if file.suffix not in NO_PROBLEMS)
COMMANDS = [
    "--help",
    "solve --help",
    *(f"solve {file} --tol 0.02" for file in PROBLEMS),
    "solve examples/camel.toml --certify --out camel.json",
    "verify camel.json",
    "solve examples/camel.toml --solver clarabel --time-limit 60",
    "solve examples/two-pieces.toml --plot front.png --out front.json",
    "choose front.json --hypervolume auto",
    "report front.json",
    "check examples/two-pieces.toml --points examples/other-front.csv",
    "fit examples/experiments.csv --inputs temperature,time,catalyst --minimize cost --maximize yield --out fit.toml",
    "solve fit.toml --tol 2% --out rough.json",
    "solve rough.json --tol 1% --out fine.json",
    "compare rough.json fine.json --plot both.png",
    "choose fine.json --where yield>=82 --where cost<=14 --refine",
    "loss points.xlsx",
]


def exit_code(command: str, output: io.StringIO) -> object:
    """How the command ends."""
    try:
        with contextlib.redirect_stdout(output):
            main(command.split())
    except SystemExit as ended:
        return ended.code
    return 0


if __name__ == "__main__":
    book = openpyxl.Workbook()
    for row in (["x", "y"], [1, 2], [3, 5]):
        book.active.append(row)
    book.save("points.xlsx")
    for command in COMMANDS:
        print(f"polypareto {command}", flush=True)
        if code := exit_code(command, output := io.StringIO()):
            sys.exit(f"{output.getvalue()}\nThe command ended with {code}.")
