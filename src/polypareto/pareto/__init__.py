"""Questions about Pareto points: scalarizations, checks, proper weights, existence and curves."""
