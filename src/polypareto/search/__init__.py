"""Global minimization and Pareto fronts: one search over regions, for one objective or several."""
