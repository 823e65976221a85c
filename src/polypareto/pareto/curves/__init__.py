"""A front as polynomials (Magron, Henrion and Lasserre, Approximating Pareto Curves using Semidefinite Relaxations)."""
