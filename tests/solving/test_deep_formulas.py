"""The rewrites of formulas that are nested almost to the limit."""

import numpy as np
import pytest

import polypareto as pp
from polypareto.reformulate.entropy import with_entropy_terms
from polypareto.reformulate.lifting import lift
from polypareto.reformulate.monotony import with_monotone_fixed
from polypareto.reformulate.power_laws import with_power_laws
from polypareto.reformulate.spelling import respelt
from polypareto.reformulate.substitutions import without_epigraphs

x, y, t = pp.variables("x y t")
LEVELS = {"sin": pp.sin, "power": lambda a: a**0.99, "entropy": lambda a: x * pp.log(a + 2)}


@pytest.mark.parametrize("level", LEVELS)
def test_no_rewrite_recurses_into_the_graph(level):
    formula = x
    for _ in range(490):
        formula = LEVELS[level](formula)
    problem = pp.Problem(minimize=t + (y - 0.7) ** 2, subject_to=[x >= 0.5, x <= 1, t >= formula])
    with np.errstate(all="ignore"):
        for rewrite in (with_entropy_terms, with_power_laws, respelt, without_epigraphs, with_monotone_fixed, lift):
            rewrite(problem)
