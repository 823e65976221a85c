"""`is_sos_convex`: the test of one polynomial for a Hessian that is a sum of squares."""

from polypareto.algebra.expressions.expression import Expression
from polypareto.algebra.expressions.hessian import centred, curves_downward
from polypareto.algebra.polynomials.constants import with_numbers
from polypareto.conic.resources import available_bytes
from polypareto.errors import InputError
from polypareto.model.problem import Problem
from polypareto.moments.convexity import convexity_test_size, has_sos_hessian
from polypareto.search import Settings
from polypareto.solving.question import running


def is_sos_convex(polynomial: Expression | str) -> bool | None:
    """Whether a polynomial's Hessian is Q(x)' Q(x) for a polynomial matrix Q, which makes the polynomial convex.

    The verdict is exact for quadratics, and where a point shows the polynomial not to be convex. Else it is numerical,
    to 1e-8 of the Hessian's largest coefficient, and None if the solvers fail.

    >>> is_sos_convex("(x - y)^4 + x^2"), is_sos_convex("x^4 + y^4 + 7*x^2*y^2")
    (True, False)
    """
    if isinstance(polynomial, Expression) and not polynomial.variables:
        return True
    objectives = (problem := Problem(minimize=polynomial)).objectives
    if len(objectives) != 1 or problem.has_functions or objectives[0].expression.ratios:
        raise InputError("the test for SOS-convexity needs one polynomial")
    if convexity_test_size(stated := with_numbers(objectives[0].expression.polynomial)).bytes() > available_bytes():
        raise InputError("the test for SOS-convexity of this polynomial would not fit in memory")
    moved = centred(stated)
    if curves_downward(moved):
        return False
    with running(Settings(), None) as context:
        return has_sos_hessian(moved, context.solver)
