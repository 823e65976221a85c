"""What happens far out on an unbounded set: escape curves, global bounds and Lagrange multipliers."""
