"""Block semidefinite, second-order and linear programs, and their solvers behind one interface."""
