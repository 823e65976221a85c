"""No earlier test may have made a kernel compile for other types, which users would wait for unannounced."""

import sys

from numba.core.dispatcher import Dispatcher

import polypareto as pp
from polypareto.algebra.expressions.evaluator import Evaluator


def test_each_kernel_has_one_signature():
    """An answer's arrays are read-only, which to Numba is another type."""
    answer = pp.solve(pp.Problem(minimize=["abs(x)", "x"], subject_to="x^2 <= 1"))
    pp.choose(answer, where="x <= 0")
    Evaluator([answer.problem.objectives[0].expression], ["x"]).values(answer.x)
    modules = [module for name, module in list(sys.modules.items()) if name.startswith("polypareto.")]
    kernels = {value for module in modules for value in vars(module).values() if isinstance(value, Dispatcher)}
    entries = [kernel for kernel in kernels if not kernel.targetoptions.get("no_cpython_wrapper")]
    unusual = {(kernel.__name__, len(kernel.signatures)) for kernel in entries if len(kernel.signatures) != 1}
    assert entries and unusual <= {("_scan", 0), ("_schur", 0), ("run", 0)}  # these load only when they are needed
