"""Zhong's thesis: Tables 3.1 to 3.4 by Algorithm 3.1, and Examples 4.9 to 4.13 by Algorithm 4.5."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

import polypareto as pp

Row = Sequence[object]


def _table(head: Row, rows: Iterable[Row]) -> str:
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in (head, ["---"] * len(head), *rows))


def _point(values: Iterable[float]) -> str:
    return "(" + ", ".join(f"{round(value, 4) + 0.0:.4f}" for value in values) + ")"


def _example_3_4(means: Sequence[float], epsilon: float) -> pp.Problem:
    g = "x1^2*x2^2 + x2^2*x3^2 + (1 - x2*x3)^2 + (3 - x1*x4)^2 + x1*x2*x3*x4"
    sides = ["x1*x3 + 1 >= x2^2 + x4^2", "x2*x3 - x1*x4 + 2 >= 0", "x1^3 + x2^3 + x3^3 + x4^3 <= 8"]
    return pp.Problem(
        minimize=f"E[{g} + a*x1*x2^2*x3 + b*x2^2*x4^2]",
        subject_to=[*sides, *(f"x{i} >= 0" for i in range(1, 5))],
        random=pp.random("a b", samples=[means], perturbation=epsilon),
    )


def _example_3_5(means: Sequence[float], epsilon: float) -> pp.Problem:
    return pp.Problem(
        minimize="E[x1^4 + x1*x2*x3 + x3*(1 - x1^2 - x2^2) + 2*a*x2^4 - 4*a*x1^2*x2^2 - b*x1*x2]",
        subject_to=["x1 + x2 + x3 <= 1", "x1 >= 0", "x2 >= 0", "x3 >= 0"],
        random=pp.random("a b", samples=[means], perturbation=epsilon),
    )


def _example_3_6(means: Sequence[float], epsilon: float) -> pp.Problem:
    """Only the averages a and b of the random variable and its square are printed, and only they matter."""
    g = "(x3 - x4)^4 + (x1 + x2)^4 + x1^2 + x2^2 + x3^2 + x4^2"
    return pp.Problem(
        minimize=f"E[{g} + a - (b - 2*a)*(x1 - x4) - 2*(a - 1)*(x3 - x4)^2*(x1 + x2)^2]",
        random=pp.random("a b", samples=[means], perturbation=epsilon),
    )


def _errors(problem: pp.Problem, least: float) -> tuple[str, str, str]:
    """|<f_N, y*> - f_N(u)|, |<f_N, y*> - f_min| and u."""
    if problem.random is not None and problem.random.perturbation == 0:
        value = pp.bound(problem, 2).relaxation_value
        return "n.a.", "n.a." if value is None else f"{abs(value - least):.2e}", "n.a."
    found = pp.solve(problem, method="psaa")
    if (value := found.relaxation_value) is None:
        return "n.a.", "n.a.", "n.a."
    return f"{abs(value - found.f[0, 0]):.2e}", f"{abs(value - least):.2e}", _point(found.x[0])


def _performance(example: Any, least: float, cases: Sequence[tuple[str, Row, Row, str, str]]) -> Iterator[Row]:
    for name, means, epsilons, *printed in cases:
        for epsilon, first, second in zip(epsilons, *map(str.split, printed), strict=True):
            ours = _errors(example(means, epsilon), least)
            yield name, epsilon, first, ours[0], second, ours[1]


def _chapter_3() -> str:
    head = ["Case", "ε", "A, printed", "A, ours", "B, printed", "B, ours"]
    usual = (0, 1e-4, 1e-3, 1e-2)
    least = float(pp.solve(_example_3_4((-0.41, -2.5), 0)).f[0, 0])
    first = [
        ("(a)", (-0.42, -2.51), usual, "1.81e+05 1.29e-08 5.28e-09 9.53e-09", "1.81e+05 1.48e-02 1.48e-02 1.47e-02"),
        ("(b)", (-0.42, -2.5), usual, "1.87e+05 1.29e-08 5.61e-09 9.64e-09", "1.87e+05 6.13e-03 6.12e-03 6.12e-03"),
        ("(c)", (-0.41, -2.51), usual, "5.58e-02 1.29e-08 5.61e-09 9.70e-09", "1.40e-02 8.56e-03 8.56e-03 8.55e-03"),
    ]
    raised = (0, 0.0012, 0.004, 0.008)
    second = [
        ("(a)", (0.501, 2), raised, "n.a. 5.31e-03 3.36e-04 1.09e-04", "n.a. 5.44e-03 4.61e-04 2.34e-04"),
        ("(b)", (0.5, 2.001), usual, "5.03e-09 1.84e-09 1.61e-09 1.86e-09", "2.50e-04 2.50e-04 2.50e-04 2.50e-04"),
    ]
    averages = {"(a)": (2.11, 6.43), "(b)": (1.96, 5.71), "(c)": (2.01, 6.13), "(d)": (2.02, 6.07)}
    problems = {f"3.5 {name}": _example_3_5(means, 0.01) for name, means, *_ in second}
    problems |= {f"3.6 {name}": _example_3_6(means, 1) for name, means in averages.items()}
    printed = ["0.001155", "7.5875e-09", "0.807543", "3.3618e-10", "0.073413", "0.146826"]
    smallest = [
        (name, theirs, f"{pp.solve(problem, method='psaa').smallest_perturbation:.6f}")
        for (name, problem), theirs in zip(problems.items(), printed, strict=True)
    ]
    fourth = []
    for name, epsilon, a, b, u in (
        ("(c)", 0, "n.a.", "n.a.", "n.a."),
        ("(c)", 0.07342, "5.30e+01", "5.39e+01", "(1.0216, 0.0035, 0.0035, -1.0216)"),
        ("(c)", 0.1, "2.02e-01", "3.90e-01", "(0.9102, 0.0071, 0.0071, -0.9102)"),
        ("(d)", 0, "n.a.", "n.a.", "n.a."),
        ("(d)", 0.14684, "6.47e+01", "6.49e+01", "(0.9591, 0.0059, 0.0059, -0.9591)"),
        ("(d)", 0.2, "2.28e-01", "2.96e-01", "(0.8070, 0.0085, 0.0085, -0.8070)"),
    ):
        ours = _errors(_example_3_6(averages[name], epsilon), 0.0)
        fourth.append((name, epsilon, a, ours[0], b, ours[1], u, ours[2]))
    return f"""### Sample averages

By `--method psaa`. A is the distance from the relaxation's value, without its norm term, to the average at the point u.
B is its distance to the true minimum. For ε = 0 the value is that of `bound --order 2`, which gives no u, and "n.a."
in B means that it has no finite value. The printed running times are left out.

Table 3.1, for Example 3.4. The true minimum is {least:.4f}, printed as 1.0655.

{_table(head, _performance(_example_3_4, least, first))}

Entries below 1e-6 are a solver's noise on both sides. With ε = 0 our solver reaches the limit of the other rows, so the
printed values seem to be where theirs stopped. Case (b) has the mean -2.50,
since the printed 2.50 does not give its row.

Table 3.2, for Example 3.5:

{_table(head, _performance(_example_3_5, -0.5, second))}

Table 3.3, and the smallest perturbations ε* of Example 3.5. The two tiny printed values are zeros.

{_table(["Example", "ε*, printed", "ε*, ours"], smallest)}

Table 3.4, for Example 3.6:

{_table([*head, "u, printed", "u, ours"], fourth)}

The moments run off as ε falls to ε*, so A and B there depend on its rounding and on the solver. Our rows take ε one
part in 10,000 higher. In the last row the printed A is
a misprint: B and u agree, and they determine it."""


def _moments(names: str, degree: int) -> list[str]:
    products = (m for k in range(1, degree + 1) for m in combinations_with_replacement(names, k))
    return [f"E[{'*'.join(factors)}]" for factors in products]


def _portfolio(first: str, second: str) -> pp.Problem:
    moments = [f"0.1 <= {moment} <= 1" for moment in _moments("uvw", 3)]
    return pp.Problem(
        minimize=f"E[x1*({first}) + x2*({second}) + x3*(-1 + v*w - w^2 - w^3)]",
        subject_to=["x1 + x2 + x3 == 1", "x1 >= 0", "x2 >= 0", "x3 >= 0"],
        random=pp.random("u v w", support=[f"0 <= {name} <= 1" for name in "uvw"], moments=moments),
    )


def robust_examples() -> dict[str, pp.Problem]:
    """The examples of chapter 4, by their numbers."""
    h9 = "(x4 - x1 - 2)*u^5 + (x4 - 1)*u^4 + (2*x1 + x2 + x4 + 1)*u^3 + (2*x1 - x2 + x4 - 1)*u^2 + (2 - x2 - x3)*u"
    h10 = "(1 - x3)*u^2*v^2 + (x1 - x2 + x3 - 1)*u*v^2 + (x1 + x2 + x3 + 1)*v^2 + (x1 - x3)*u^2 - v"
    h11 = "(2 - x1 + x2)*v^4 + (x1 + x3 + 1)*u*v^2 + (2 - x1 + 2*x2)*v^3 + (x1 + 2*x2 + x3 + 2)*u^2 + (3*x2 - x1)*v^2"
    basis = ["u", "v", "u^2", "v^2"]
    rising = "1 <= E[1] <= E[u] <= E[u^2] <= E[u^3] <= E[u^4] <= E[u^5] <= 2"
    demand = ["1 <= E[v] <= E[v^2] <= 4", *(f"{2**i} <= E[u^{i}] <= {4**i}" for i in range(1, 5))]
    return {
        "4.9": pp.Problem(
            minimize="-x1 - 2*x2 - x3 + 2*x4",
            subject_to=[f"E[{h9}] >= 0", "x1 + x2 + x3 + x4 <= 1", *(f"x{i} >= 0" for i in range(1, 5))],
            random=pp.random("u", support="0 <= u <= 3", moments=rising),
        ),
        "4.10": pp.Problem(
            minimize="(x1 - x3 + x1*x3)^2 + (2*x2 + 2*x1*x2 - x3^2)^2",
            subject_to=[f"E[{h10}] >= 0", "x1^2 + x2^2 + x3^2 <= 1", "3*x3 >= x1^2 + 2*x2^4"],
            random=pp.random(
                "u v",
                support="u^2 + v^2 <= 1",
                moments=[f"0.1 <= {moment} <= 1" for moment in _moments("uv", 4)],
                moment_matrices=[[[f"{2 * (a == b)} - E[{a}*{b}]" for a in basis] for b in basis]],
            ),
        ),
        "4.11": pp.Problem(
            minimize="x1^4 - x1*x2*x3 + x3^3 + 3*x1*x3 + x2^2",
            subject_to=[f"E[{h11}] >= 0", "x1*x2 >= 0.25", "x1^2 + 4*x1*x2 + x2^2 + x3^2 <= 6"],
            random=pp.random(
                "u v", support="1 <= u^2 + v^2 <= 4", moments=f"norm({', '.join(_moments('uv', 4))}) <= 6"
            ),
        ),
        "4.12": _portfolio("-1 + u + u*v - u*w - 2*u^3", "-1 - u*v + v^2 - v*w + v^3"),
        "4.12, other losses": _portfolio("-1 + u + u*v - v - 2*u^3", "-1 + u*w - v*w"),
        "4.13": pp.Problem(
            minimize="-0.5*x",
            subject_to=["E[2 - u + v - u^2 + 2*v^2 + u^4 - x] >= 0", "x >= 0"],
            random=pp.random("u v", support=["0 <= u <= 5", "0 <= v <= 5"], moments=demand),
        ),
    }


def _chapter_4() -> str:
    portfolio = (2, -1.0136, (0.1492, 0.3501, 0.5007), "0.5560 at (0.4911, 0, 0.1905); 0.4440 at (0.7538, 1, 0.6005)")
    printed = [
        (3, -0.0326, (0.6775, 0, 0, 0.3225), "0.9957 at (0.9913); 0.0043 at (3)"),
        (2, 0.016, (0.406, 0.08, 0.4706), "0.7473 at (0.9434, 0.3317); 0.2527 at (0.6325, 0.7745)"),
        (2, -12.642, (0.679, 0.3682, -2.0984), "1 at (0.2438, -0.9698)"),
        portfolio,
        portfolio,
        ("", -7.5, (15,), "1 at (2, 1)"),
    ]
    rows: list[Row] = []
    for (name, problem), (order, value, x, measure) in zip(robust_examples().items(), printed, strict=True):
        found = pp.solve(problem, method="drom")
        worst = found.worst_cases[0]
        ours = "; ".join(f"{w:.4f} at {_point(atom)}" for w, atom in zip(worst.weights, worst.atoms, strict=True))
        last = np.max([one.order for one in found.rounds if one.step.startswith("(4.18)")])
        rows.append((name, "printed", order, f"{value:.4f}", _point(x), measure))
        rows.append(("", f"ours, {found.status}", last, f"{found.f[0, 0]:.4f}", _point(found.x[0]), ours))
    return f"""### Robust distributions

By `--method drom`. Example 1.2 is Example 4.9, and Example 1.1 has no data. The printed vectors y* and w* are the
moments of the measure, times a multiplier, and of the point.

{_table(["Example", "", "Order", "Value", "Point", "Worst measure"], rows)}

Single last digits differ by rounding. The printed answer of Example 4.12 does not belong to its printed losses, whose
worst measure is not unique. It does belong to r₁ = -1 + ξ₁ + ξ₁ξ₂ - ξ₂ - 2ξ₁³ and r₂ = -1 + ξ₁ξ₃ - ξ₂ξ₃, the "other
losses", which were fitted to it."""


def section() -> str:
    return f"## Zhong: samples and distributions\n\n{_chapter_3()}\n\n{_chapter_4()}\n"
