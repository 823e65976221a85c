"""Zhong's bilevel problems and games: Tables 5.1 to 5.5, and Examples 1.3, 1.4 and 6.14 to 6.17."""

from pathlib import Path

import polypareto as pp

EXAMPLES = Path(__file__).parents[1] / "problems" / "zhong"
# The file, and what is printed: the last loop, the values of (P_k), and the point.
BILEVEL = [
    ("5.9-1", "above 0", "0", "(-1, 1)"),
    ("5.9-2", "0", "-1", "(0.5, 0.5, 0.5, 0.5)"),
    ("5.9-3", "0", "-5", "(-1, -1, 2, 2)"),
    ("5.9-4", "0", "-1.7095", "(-1, -1, 1.1097, 0.3143, -0.8184)"),
    ("5.9-5", "0", "225", "(20, 5, 10, 5)"),
    ("5.10", "0", "0.6389", "(0.6111, 0.3889, 0, 0, 1.8332)"),
    ("5.11", "0", "-3.5050", "(0.5442, 0.4682, 0.4904, 0.4942, -0.7791, -0.5034, -0.2871, -0.1855)"),
    ("5.12", "1", "-4.4575, -0.4574", "(1, 1, 1.6458, 1.3542, 2, 2, 1.3542, 1.6458)"),
    ("5.13", "1", "-41.7143, -6", "(-2, 0.0001, 3, 0.0001, -2, 0.0001, 0, 0.0001)"),
]
GAMES = [
    ("1.4", "", "(0.5, 0, 0.5, 0)"),
    ("6.14i", "0", "(1.3561, 0.7374, 1, 1.0468)"),
    ("6.14ii", "0", "none"),
    ("6.14iii", "1", "(0, 0.5, 0, 0.5)"),
    ("6.14iv", "1", "(1, 0.5, 0.5, 1)"),
    ("6.15", "0", "(0.3090, 0.8090, 0.8090, -1.6180, -0.6180, -0.6180)"),
    ("6.16a", "0", "(1.1401, 1.0461, -0.1743, -0.9009, 0.1, 0.4274)"),
    ("6.16b", "1", "none"),
    ("6.17", "", "(0.9250, -0.3799, 0.9250, -0.3799), (-0.2700, 0.9629, -0.2700, 0.9629)"),
]
BY_SEARCH = {"1.3", "5.11", "6.16b", "6.17"}
EVERY = {"1.4", "6.17"}
DIFFERENCES = """
- Examples 5.11, 6.16b and 6.17 are by the search. The algorithm needs relaxations there that take too long for this
  page: order 3 in eight variables, and repeated ones of order 3 in six and order 5 in four.
- The last digits of 5.10 to 5.13 differ by the accuracy of the thesis's solver. Exactly, y₃ is 11/6 in 5.10, and the
  value of 5.12 is 26 − 10√7.
- Loops differ where our multiplier expressions or our quadratic do. The thesis does not print its quadratic.
  In 5.13 our first cut holds on a part of the set only, so the first minimizer is cut twice.
- The point printed for Example 1.4 is no equilibrium; it belongs to 6.14iii, as the mirror image of the
  equilibrium printed there. For 1.4 and 6.17 we list all equilibria.
- The statements of 5.13, 6.15 and 6.17 are partly illegible in our copy, and were rebuilt to give the printed answers.
"""


def _solved(name: str) -> pp.Answer:
    method = "search" if name in BY_SEARCH else "multipliers"
    return pp.solve(pp.read(EXAMPLES / f"{name}.toml"), method=method, all_minimizers=name in EVERY, time_limit=60)


def _numbers(values: list[float]) -> str:
    return ", ".join(f"{round(value, 4) + 0.0:.10g}" for value in values)


def _points(answer: pp.Answer) -> str:
    points = ", ".join(f"({_numbers(x)})" for x in answer.x.tolist())
    return points if answer.status == "optimal" else f"{answer.status} {points}".strip()


def _loops(answer: pp.Answer) -> str:
    return "search" if answer.method is None else str(answer.statistics["cuts"])


def _values(answer: pp.Answer) -> str:
    """Of each (P_k): the least of the last relaxations of its pieces."""
    last = {one.step: one.value for one in answer.rounds if one.step[0] == "P" and one.value is not None}
    loops = dict.fromkeys(step.partition(",")[0] for step in last)
    values = [min(value for step, value in last.items() if step.partition(",")[0] == loop) for loop in loops]
    return _numbers(values or answer.f[:, 0].tolist())


def section() -> str:
    """The tables of chapters 5 and 6, by Algorithms 5.3 and 6.4."""
    lines = ["## Zhong: bilevel problems and games", "", "Tables 5.1 to 5.5, by `--method multipliers`:", ""]
    lines += ["| Example | Cuts, printed | Ours | Values of (P_k), printed | Ours | Point, printed | Ours |"]
    lines += ["| --- " * 7 + "|"]
    for name, loops, values, point in BILEVEL:
        ours = _solved(name)
        lines.append(f"| {name} | {loops} | {_loops(ours)} | {values} | {_values(ours)} | {point} | {_points(ours)} |")
    lines += ["", "The games, where 6.16b has the third player's changed objective:", ""]
    lines += ["| Example | Cuts, printed | Ours | Equilibria, printed | Ours |", "| --- " * 5 + "|"]
    for name, loops, points in GAMES:
        ours = _solved(name)
        lines.append(f"| {name} | {loops} | {_loops(ours)} | {points} | {_points(ours)} |")
    lasso = _solved("1.3")
    return "\n".join(lines) + (
        f"\n{DIFFERENCES}\nExample 1.3, the lasso, prints no data. On seeded data the search gives the penalty and the "
        f"coefficients\n{_points(lasso)}, with the validation error {_values(lasso)}.\n"
    )
