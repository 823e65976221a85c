"""Print a made-up power grid as a MATPOWER case: python benchmarks/grid.py BUSES [SEED] > grid.m"""

import sys

import numpy as np
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial.distance import cdist


def case_text(buses: int, seed: int = 0) -> str:
    """Towns on a map, each joined to its nearest two. The further west a plant stands, the cheaper is its fuel."""
    rng = np.random.default_rng(seed)
    places = rng.uniform(0, np.sqrt(buses), (buses, 2))
    places = places[np.argsort(places[:, 0])]
    lengths, loads = cdist(places, places), rng.integers(10, 50, buses)
    pairs = [*zip(*minimum_spanning_tree(lengths).nonzero(), strict=True)]
    pairs += [(a, b) for a in range(buses) for b in np.argsort(lengths[a])[1:3]]
    plants = np.linspace(0, buses - 1, max(3, buses // 6)).round().astype(int)
    size = int(2.4 * loads.sum() / len(plants))
    tables = {
        "bus": [
            (k + 1, 3 if k == 0 else 1 + (k in plants), load, load // 4, 0, 0, 1, 1, 0, 110, 1, 1.06, 0.94)
            for k, load in enumerate(loads)
        ],
        "gen": [(k + 1, 0, 0, size // 2, -size // 2, 1, 100, 1, size, 0) for k in plants],
        "branch": [
            (a + 1, b + 1, 0.002 + 0.005 * d, 0.005 + 0.02 * d, 0.01 * d, size, 0, 0, 0, 0, 1, -30, 30)
            for a, b in sorted({(min(pair), max(pair)) for pair in pairs})
            for d in [round(lengths[a, b], 1)]
        ],
        "gencost": [(2, 0, 0, 3, 0.02, 20 + 25 * k // buses, 0) for k in plants],
    }
    lines = ["function mpc = grid", f"% Made-up data, from: python benchmarks/grid.py {buses} {seed}"]
    lines += ["mpc.version = '2';", "mpc.baseMVA = 100;"]
    for name, rows in tables.items():
        lines += [f"mpc.{name} = [", *("".join(f"\t{value:g}" for value in row) + ";" for row in rows), "];"]
    return "\n".join(lines)


if __name__ == "__main__":
    print(case_text(*map(int, sys.argv[1:])))
