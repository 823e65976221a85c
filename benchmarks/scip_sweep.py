"""The baseline for fronts: an epsilon-constraint sweep with SCIP that covers a front to the same gap as ours.

usage: python benchmarks/scip_sweep.py PROBLEM.toml TOL [SECONDS]    (two objectives, continuous variables)

It shares no code with polypareto, and prints one JSON object.
"""

import ast
import json
import operator
import re
import sys
import time
import tomllib

import pyscipopt

RELATION = re.compile(r"(<=|>=|==|=|<|>)")
OPERATORS = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.Pow: operator.pow,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
}


def evaluate(text: str, names: dict) -> object:
    def value(node: ast.AST) -> object:
        match node:
            case ast.Constant(number):
                return number
            case ast.Name(name):
                return names[name]
            case ast.UnaryOp(op, operand):
                return OPERATORS[type(op)](value(operand))
            case ast.BinOp(left, op, right):
                return OPERATORS[type(op)](value(left), value(right))
        raise ValueError(f"not arithmetic: {text}")

    return value(ast.parse(" ".join(text.replace("^", "**").split()), mode="eval").body)


def with_definitions(problem: dict, names: dict) -> dict:
    for name, text in problem.get("let", {}).items():
        names[name] = evaluate(text, names)
    return names


def objectives(problem: dict, names: dict) -> list:
    """All as minimized."""
    found = []
    for key, entry in problem.items():
        if key in ("minimize", "maximize"):
            texts = [entry] if isinstance(entry, str) else entry.values() if isinstance(entry, dict) else entry
            found += [(1 if key == "minimize" else -1) * evaluate(text, names) for text in texts]
    return found


def sweep(problem: dict, tol: float, seconds: float) -> dict:
    model = pyscipopt.Model()
    model.hideOutput()
    names = {v: model.addVar(v, lb=None) for v in problem["variables"]}
    x = list(names.values())
    with_definitions(problem, names)
    for line in problem.get("subject_to", []):
        parts = RELATION.split(line)
        for left, relation, right in zip(parts[::2], parts[1::2], parts[2::2], strict=False):
            d = evaluate(left, names) - evaluate(right, names)
            model.addCons(d <= 0 if relation[0] == "<" else d >= 0 if relation[0] == ">" else d == 0)
    f = [model.addVar(lb=None) for _ in range(2)]
    for fi, objective in zip(f, objectives(problem, names), strict=True):
        model.addCons(fi >= objective)
    start, solves = time.perf_counter(), 0

    def least(i: int, cap: float | None, slack: float) -> list[float]:
        nonlocal solves
        solves += 1
        model.freeTransform()
        model.chgVarUb(f[1 - i], cap)
        model.chgVarUb(f[i], None)
        model.setObjective(f[i])
        model.setParam("limits/absgap", slack)
        model.setParam("limits/time", max(0.1, seconds - (time.perf_counter() - start)))
        model.optimize()
        if model.getStatus() not in ("optimal", "gaplimit"):
            raise TimeoutError(model.getStatus())
        at = {v: model.getVal(xi) for v, xi in zip(problem["variables"], x, strict=True)}
        return objectives(problem, with_definitions(problem, at))

    points, done = [], False
    try:
        a, b = least(0, None, 1e-6), least(1, None, 1e-6)
        a, b = least(1, a[0] + 1e-5, 1e-6), least(0, b[1] + 1e-5, 1e-6)
        step = [tol * (b[0] - a[0]), tol * (a[1] - b[1])]
        points = [a, b]
        last, axis = a, 1
        while last[0] < b[0] - step[0] and last[1] > b[1] + step[1]:
            cap = last[0] + step[0] if axis == 0 else last[1] - step[1]
            new = least(1 - axis, cap, 0.1 * step[1 - axis])
            moved = [(new[0] - last[0]) / step[0], (last[1] - new[1]) / step[1]]
            points.append(new)
            # The next step is along the slower one, since a single solve then covers more of the front.
            axis = 1 if moved[0] >= moved[1] or moved[0] < 0.5 else 0
            last = new
        done = True
    except TimeoutError:
        pass
    return {"done": done, "seconds": time.perf_counter() - start, "solves": solves, "points": points}


if __name__ == "__main__":
    with open(sys.argv[1], "rb") as file:
        limit = float(sys.argv[3]) if len(sys.argv) > 3 else 600
        print(json.dumps(sweep(tomllib.load(file), float(sys.argv[2]), limit)))
