"""The functions of one argument that the search handles as links. Each is one record, in one file."""

from polypareto.algebra.operators.acos import ACOS
from polypareto.algebra.operators.asin import ASIN
from polypareto.algebra.operators.atan import ATAN
from polypareto.algebra.operators.cos import COS
from polypareto.algebra.operators.cosh import COSH
from polypareto.algebra.operators.erf import ERF
from polypareto.algebra.operators.exp import EXP
from polypareto.algebra.operators.log import LOG
from polypareto.algebra.operators.power import POWER
from polypareto.algebra.operators.sin import SIN
from polypareto.algebra.operators.sinh import SINH
from polypareto.algebra.operators.tan import TAN
from polypareto.algebra.operators.tanh import TANH
from polypareto.algebra.operators.xlogx import XLOGX

OPERATORS = {
    operator.name: operator
    for operator in (ACOS, ASIN, ATAN, COS, COSH, ERF, EXP, LOG, POWER, SIN, SINH, TAN, TANH, XLOGX)
}
INTERNAL = (POWER.name, XLOGX.name)  # which no formula calls by name
