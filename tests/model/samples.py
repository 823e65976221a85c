"""Made-up answers, for testing what shows and saves them without solving anything."""

import numpy as np

from polypareto import Answer, Problem


def make_answer(problem=None, **fields):
    problem = problem or Problem(minimize={"cost": "x"}, maximize={"gain": "x + y"}, subject_to="0 <= x <= y <= 1")
    defaults = {
        "status": "optimal",
        "stopped": "finished",
        "proof": "safe",
        "x": [[0, 1], [0.5, 1], [1, 1]],
        "f": [[0, 1], [0.5, 1.5], [1, 2]],
        "gap": 0.25,
        "tolerance": 0.3,
        "seconds": 0.5,
    }
    return Answer(problem=problem, **(defaults | fields))


def simplex_answer(objectives, points, variables=2, title="", **fields):
    """Mutually nondominated points of several minimized objectives."""
    random = np.random.default_rng(0)
    names = [f"x{number}" for number in range(1, variables + 1)]
    problem = Problem(minimize=["x1"] * objectives, variables=names, title=title)
    f = random.dirichlet(np.ones(objectives), points)
    return make_answer(problem, x=random.normal(size=(points, variables)), f=f, **({"gap": 1e-3} | fields))
