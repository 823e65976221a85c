"""Nie and Yang's tables and numerical examples, each by the paper's own method."""

from pathlib import Path

import numpy as np

import polypareto as pp

ROOT = Path(__file__).parents[2]


def problem(objectives, constraints, count):
    return pp.Problem(minimize=objectives, subject_to=constraints, variables=[f"x{i + 1}" for i in range(count)])


def powers(count, degree):
    return "(" + " + ".join(f"x{i + 1}^{degree}" for i in range(count)) + ")"


EXAMPLES = {
    "3.4": problem(
        ["(x1-x2)^4 + (x2-x3)^4", f"{powers(3, 4)} + x1^2*x2^2 + x1^2*x3^2 + x2^2*x3^2"], [f"{powers(3, 2)} <= 1"], 3
    ),
    "4.3": problem(
        [
            f"{powers(5, 4)} + x1^2*x2 + x1*x2^2 - 3*x1*x2*x3 + x3*x4*x5 + x3^3",
            f"{powers(5, 2)} - x1*x2^2 - x2*x3^2 + x3*x4^2 + x4*x5^2",
        ],
        [f"{powers(5, 2)} >= 1"],
        5,
    ),
    "4.4": problem(["-x1^3 - x2^3 + (x3-x4)^2", "x1^2 - x2^2 + (x3+x4)^2"], ["0 <= x1 <= 1", "0 <= x2 <= 1"], 4),
    "4.6": problem(
        [
            "(x1^2+x2+x3)^2 + (x2^2+x3+x4)^2 - 3*x1*x2*x3*x4",
            f"{powers(4, 4)} - (x1-x2)*(x2-x3)*(x3-x4)*(x4-x1)",
            f"3*{powers(4, 3)} + x1^2*(x2^2-x3^2) + x2^2*(x3^2-x4^2) + x3^2*(x4^2-x1^2)",
        ],
        ["x1*x2 >= 1", "x2*x3 >= 1", "x3*x4 >= 1", "x1 >= 0"],
        4,
    ),
    "4.8": problem(
        [
            f"-{powers(5, 3)} - x2^4 + x4^4 - x1*x2*x3 - x3*x4*x5",
            f"{powers(5, 1)}^3 - {powers(4, 4)} + x1*x2*x3*x4 + x2*x3*x4*x5",
            "x1^4 - x2^4 + x3^4 + x4^4 - x1*x2*x3 - x3*x4*x5",
            "-(x1*x2)^2 + (x2*x3)^2 + (x3*x4)^2 + (x4*x5)^2",
        ],
        [f"x{i + 1}^2 >= 1" for i in range(5)],
        5,
    ),
    "5.2": problem(
        [
            f"{powers(4, 2)} - (x1*x2 + x3*x4)*(x1*x3 + x2*x4)",
            f"{powers(4, 4)} + x1*x2*x3 + x2*x3*x4 + x1*x2*x3*x4",
            f"{powers(4, 6)} + (x1^2-x2^2+1)*(x2^2-x3^2+1)*(x3^2-x4^2+1)",
        ],
        ["x1*x2 <= 1", "x2*x3 <= 1", "x3*x4 <= 1", "x1*x4 <= 1"],
        4,
    ),
    "6.2 (i)": problem(
        ["x1^2*(x1-2)^2 + (x1-x2)^2 + (x2-x3)^2 + (x3-x4)^2", f"-{powers(4, 2)} + x1*x2 + x2*x3 + x3*x4"],
        [f"x{i + 1} >= 0" for i in range(4)],
        4,
    ),
    "6.2 (ii)": problem(["x1^3 - x1^2*x2 - x2", "x2^3 - x1*x2^2 - x1"], ["x1*x2 <= 1"], 2),
    "6.4": problem(
        [f"x{a}^3 + x{b}^3 - x{c}^3 + x{c}^2*x{d}^2" for a, b, c, d in ("1234", "2341", "3412", "4123")],
        [f"{powers(4, 3)} >= 1"],
        4,
    ),
    "6.6": problem(
        [
            f"(x1*x2 + x3*x4)*(x1*x4 + x2*x3) + {powers(4, 2)}",
            "x1^3*x2^2 + x2^3*x3^2 + x3^3*x4^2 + x4^3*x1^2",
            "x1^4 - x2^4 + x3^4 - x4^4 + x1*x2*x4 + x1*x3*x4",
            "(x1-x2)*(x3-x4)^2 + (x1-x3)*(x2-x4)^2 + (x1-x4)*(x2-x3)^2 + x1*x2 + x2*x3 + x3*x4",
        ],
        ["x1*x2*x3 >= 1", "x2*x3*x4 >= 1"],
        4,
    ),
    "6.8": problem(
        [
            "x1^4 + x3^4 + (x1*x2)^2 + (x2*x3)^2 + (x3*x4)^2 + x1*x2*x3*x4",
            f"{powers(4, 4)} - 2*x2^4 - x1^3*x2 - x3^3*x4",
        ],
        ["x1*x2*x3*x4 >= 0"],
        4,
    ),
    "A.3": problem([f"{powers(3, 2)} + x1*x2*x3"], ["x1^2*x2^2*(x1^2 + x2^2) + x3^6 - 3*x1^2*x2^2*x3^2 == 1"], 3),
}
POINTS = [
    ("4.3", "tight", (0.5, 0.5), (-0.3371, 0.4659, -0.7504, -0.2807, -0.1655)),
    ("4.3", "tight", (0.25, 0.75), (-0.0986, 0.3316, -0.6802, -0.5493, -0.3405)),
    ("4.3", "tight", (0.75, 0.25), (-0.7711, 0.9015, -1.1818, -0.5752, -0.5114)),
    ("4.4", "tight", (0.75, 0.25), (1, 1, 0, 0)),
    ("4.4", "tight", (0.25, 0.75), (0, 1, 0, 0)),
    ("5.2", "tight-chebyshev", (1, 1, 1), (0, 0, 0, 0.4503)),
    ("5.2", "tight-chebyshev", (1, 2, 2), (-0.0024, -0.0979, -0.0635, -0.5248)),
    ("5.2", "tight-chebyshev", (1, 2, 3), (-0.0029, -0.1228, -0.0700, -0.5648)),
    ("6.4", "tight-minmax", (1, 1, 1, 1), (0.63, 0.63, 0.63, 0.63)),
]


def vector(numbers):
    return "(" + ", ".join(f"{number:g}" for number in np.round(np.array(numbers, float), 4) + 0.0) + ")"


def table(heading, rows):
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in [heading, ["---"] * len(heading), *rows])


def points():
    rows, ideal = [], None
    for name, method, weights, printed in POINTS:
        answer = pp.point(EXAMPLES[name], method, weights)
        ideal = answer.ideal or ideal
        rows.append([name, f"`{method}`", vector(weights), vector(printed), vector(answer.x[0]), answer.status])
    return table(["Example", "Method", "Weights", "Printed", "Ours", "Status"], rows), ideal


def values(ideal):
    best = pp.weights(EXAMPLES["4.6"], method="sos")
    first = pp.check(EXAMPLES["6.2 (i)"], [0, 0, 0, 0], method="tight")
    second = pp.check(EXAMPLES["6.2 (ii)"], [-1, -0.5], method="tight")
    hull = pp.hull(EXAMPLES["3.4"])
    rows = [
        [
            "3.4",
            "The description",
            "exact, 10 rows",
            f"{'exact' if hull.exact else 'outer'}, {len(hull.matrices[0])} rows",
        ],
        ["4.6", "The best weight", "(0.5769, 0.2229, 0.2003)", vector(best.weights)],
        ["4.6", "Its point", "(1.0105, 0.9897, 1.0105, 0.9897)", vector(best.x[0])],
        ["4.6", "Its minimum", "11.9435", f"{best.value:.4f}, {best.status}"],
        ["5.2", "The ideal point", "(0, -0.071, 0.6029)", vector(ideal)],
        ["6.2 (i)", "What beats the origin", "(2, 2.001, 2.001, 2.001)", vector(first.x[0])],
        ["6.2 (ii)", "What beats (-1, -0.5)", "(1, 1)", vector(second.x[0])],
    ]
    return table(["Example", "Quantity", "Printed", "Ours"], rows)


def certificates():
    rows = []
    for name, question, printed in [
        ("4.8", pp.weights, "(-0.7014, -0.7049, 0.0533, -0.0428, 0.0803)"),
        ("6.2 (ii)", pp.weights, "none"),
        ("6.6", pp.exists, "(-0.2761, 0.8737, 0, -0.268)"),
        ("6.8", pp.exists, "(0, -0.9994, 0, 0.0339)"),
        ("A.3", pp.solve, "(1, 1, -1)"),
    ]:
        answer = question(EXAMPLES[name], method="rays")
        claim = {"none": "no proper weight", "unbounded": "unbounded"}.get(answer.status, "undecided")
        if answer.pareto is False:
            claim = "no weakly Pareto point" if answer.weakly_pareto is False else "no Pareto point"
        last = answer.rounds[-1]
        rows.append(
            [name, f"{last.step}, order {last.order}", claim, printed, "; ".join(f"`{c}`" for c in answer.evidence)]
        )
    return table(["Example", "System", "Our claim", "Printed direction", "Our curves"], rows)


def section() -> str:
    pp.hull(pp.read(ROOT / "examples/two-pieces.toml"), 3).plot(ROOT / "docs/pictures/hull.png")
    found, ideal = points()
    return f"""## Nie and Yang

The paper has two tables and no figure. Its Tables 4.1 and 5.1 are the rows of Examples 4.3 and 5.2.

{found}

Each weight of Example 5.2 has two minimizers, which differ in signs, so our point may be the other one.

{values(ideal)}

The printed weights of Example 4.6 add up to 1.0001, and the last should be 0.2002. The printed point of Example 6.2 (i)
is off by a solver's error: the first objective is zero only at the origin and at (2, 2, 2, 2).

{certificates()}

Algorithm A.4 minimizes a random polynomial, so each run may find another direction, and the printed masses cannot be
compared. Ours is rounded to small whole numbers and made into a curve, which is checked exactly. Every claim is the
paper's.
"""
