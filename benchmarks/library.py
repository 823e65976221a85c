"""A folder of scalar GAMS models, such as MINLPLib's, beside SCIP at the same gap. Both times are those of solving.

It draws the performance profile (Dolan and Moré, Math. Program. 91, 2002) into docs/pictures/profile.png.

usage: python benchmarks/library.py FOLDER [SECONDS]
"""

import ast
import math
import operator
import re
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pyscipopt
from processes import heading, row

import polypareto as pp

GAP, SHORTEST = 1e-4, 0.05  # shorter times count as this long
PICTURE = Path(__file__).parents[1] / "docs/pictures/profile.png"
SIZES = {"Up to 10": 10, "11 to 30": 30, "31 to 150": math.inf}
OPERATORS = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv}
OPERATORS |= {ast.Pow: operator.pow, ast.USub: operator.neg, ast.UAdd: operator.pos}
FUNCTIONS = {name: getattr(pyscipopt, name) for name in ("exp", "log", "sqrt", "sin", "cos")}
FUNCTIONS |= {"sqr": lambda a: a**2, "power": pow, "rpower": pow, "abs": abs}
FUNCTIONS["log10"] = lambda a: pyscipopt.log(a) / math.log(10)


def built(node, variables):
    """SCIP gets each formula as the file has it, since multiplying out would hide its convexity."""
    if isinstance(node, ast.Constant):
        return node.value
    if isinstance(node, ast.Name):
        return variables[node.id]
    if isinstance(node, ast.Call):
        return FUNCTIONS[node.func.id](*(built(argument, variables) for argument in node.args))
    parts = [node.operand] if isinstance(node, ast.UnaryOp) else [node.left, node.right]
    return OPERATORS[type(node.op)](*(built(part, variables) for part in parts))


def slope(node, name) -> float:
    """The coefficient of a variable, or NaN if it occurs in another way."""
    if isinstance(node, ast.Name):
        return float(node.id == name)
    if isinstance(node, ast.UnaryOp):
        return OPERATORS[type(node.op)](slope(node.operand, name))
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add | ast.Sub):
        return OPERATORS[type(node.op)](slope(node.left, name), slope(node.right, name))
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult) and isinstance(node.left, ast.Constant):
        return node.left.value * slope(node.right, name)
    return math.nan if any(isinstance(part, ast.Name) and part.id == name for part in ast.walk(node)) else 0.0


def scip(path: Path, limit: float) -> tuple[float, bool]:
    """Its seconds, which are infinite if it did not finish, and whether it has a point."""
    text = " ".join(line for line in path.read_text().lower().splitlines() if not line.startswith(("*", "$")))
    model, variables = pyscipopt.Model(), {}
    model.hideOutput()
    for kind, names in re.findall(r"(?:^|(?<=;))\s*(\w+\s+)?variables?\s([^;]*)", text):
        for name in re.findall(r"\w+", names):
            x = variables[name] = variables[name] if name in variables else model.addVar(name, lb=None)
            if kind.strip() in ("positive", "binary", "integer"):
                model.chgVarLb(x, 0)
            if kind.strip() in ("binary", "negative"):
                model.chgVarUb(x, float(kind.strip() == "binary"))
            if kind.strip() in ("binary", "integer"):
                model.chgVarType(x, "I")
    for name, side, value in re.findall(r"(\w+)\.(lo|up|fx)\s*=\s*([^;]+)", text):
        for change in {"lo": [model.chgVarLb], "up": [model.chgVarUb], "fx": [model.chgVarLb, model.chgVarUb]}[side]:
            change(variables[name], None if "inf" in value else float(value))
    sense, goal = re.search(r"(minimizing|maximizing)\s+(\w+)", text).groups()
    sign, equations = 1 if sense == "minimizing" else -1, re.findall(r"\w+\s*\.\.([^;]*)=([elg])=([^;]*)", text)
    trees = [(ast.parse(f"({left}) - ({right})", mode="eval").body, relation) for left, relation, right in equations]
    slopes = [slope(tree, goal) for tree, _ in trees]
    is_defined = np.count_nonzero(slopes) == 1 and not re.search(rf"\b{goal}\.(lo|up|fx)", text)
    for (tree, relation), own in zip(trees, slopes, strict=True):
        if is_defined and relation == "e" and abs(own) > 0:  # an inequality serves SCIP better
            relation = "g" if own * sign > 0 else "l"
        if not isinstance(value := built(tree, variables), int | float):
            model.addCons({"e": operator.eq, "l": operator.le, "g": operator.ge}[relation](value, 0))
    model.setObjective(sign * variables[goal])
    model.setParams({"limits/time": limit, "limits/gap": GAP, "limits/absgap": GAP})
    model.optimize()
    is_solved = model.getStatus() in ("optimal", "gaplimit", "infeasible")
    return model.getSolvingTime() if is_solved else math.inf, model.getNSols() > 0


def draw(times: np.ndarray, limit: float) -> None:
    times = np.maximum(times, SHORTEST)
    with np.errstate(invalid="ignore"):
        ratios = times / times.min(axis=1, keepdims=True)
    figure, axes = plt.subplots(figsize=(6.4, 3.6), layout="constrained")
    factors = np.geomspace(1, limit / SHORTEST, 400)
    for own, name, style in zip(ratios.T, ("polypareto", "SCIP"), ("-", "--"), strict=True):
        axes.step(factors, (own[:, None] <= factors).sum(axis=0), style, where="post", label=name)
    axes.set(xscale="log", xlim=(1, factors[-1]), ylim=(0, len(times)), ylabel=f"Models solved, of {len(times)}")
    axes.set_xlabel("Time allowed, as a multiple of the faster solver's")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")
    figure.savefig(PICTURE, dpi=110)


def main(folder: str, seconds: str = "10") -> None:
    sys.setrecursionlimit(100_000)
    pp.solve(pp.Problem(minimize="x * sin(x)", subject_to="1 <= x <= 9"))  # loads the kernels
    limit, paths, runs = float(seconds), sorted(Path(folder).glob("*.gms")), []
    for path in paths:
        answer, (theirs, has_point) = pp.solve(problem := pp.read(path), tol=GAP, time_limit=limit), scip(path, limit)
        ours = answer.seconds if answer.status in ("optimal", "infeasible") else math.inf
        runs.append((ours, theirs, len(problem.variables), bool(problem.discrete), has_point and not len(answer.x)))
        print(path.stem, *runs[-1], answer.bound, answer.f.ravel(), file=sys.stderr)
    table, least = np.array(runs), 0
    times, names, groups = table[:, :2], np.array([path.stem for path in paths]), {}
    for name, most in SIZES.items():
        groups[f"{name} variables"], least = (least < table[:, 2]) & (table[:, 2] <= most), most
    heading("Models", "Count", "We solve", "SCIP solves", "Our mean time", "SCIP's", "SCIP / ours")
    for name, chosen in {**groups, "With integers": table[:, 3] > 0, "All": table[:, 3] >= 0}.items():
        if chosen.any():
            means = np.expm1(np.log1p(np.minimum(times[chosen], limit)).mean(axis=0)).tolist()
            row(name, int(chosen.sum()), *np.isfinite(times[chosen]).sum(axis=0).tolist(), *means, means[1] / means[0])
    for words, (one, other) in (("Only SCIP solves", times.T), ("Only we solve", times.T[::-1])):
        print(f"\n{words}:", ", ".join(names[np.isinf(one) & np.isfinite(other)]))
    is_slow = np.isfinite(times[:, 0]) & (times[:, 0] > 4 * np.maximum(times[:, 1], SHORTEST))
    print("\nOver four times slower:", ", ".join(names[is_slow]))
    print("\nOnly SCIP finds a point:", ", ".join(names[table[:, 4] > 0]))
    draw(times, limit)


if __name__ == "__main__":
    main(*sys.argv[1:])
