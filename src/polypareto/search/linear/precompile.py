"""Run as a program, this puts the kernel of the linear rung into the cache."""

from polypareto.compiled.jit import is_cached
from polypareto.model.problem import Problem
from polypareto.reformulate.lifting import lift
from polypareto.search.linear import diving
from polypareto.search.linear.outer import Outer


def has_linear_kernel() -> bool:
    """Whether it is loaded, or need only be."""
    return bool(getattr(diving.run, "signatures", True)) or is_cached(diving.run)


def load_linear_kernel() -> None:
    """From the cache, or else by compiling it."""
    system = lift(Problem(minimize="x^2", subject_to="0 <= x <= 1"))
    Outer(system, system.bounds, 1.0, 1.0)


if __name__ == "__main__":
    load_linear_kernel()
