"""The map A from (tau, free unknowns) to slacks, and its adjoint.

`dependent` gives the unknowns that equations eliminated, as rows over (tau, free unknowns).
"""

from polypareto.compiled.blas import PLAIN, TRANSPOSED, dgemv
from polypareto.compiled.jit import subroutine
from polypareto.conic.program import Floats, Forms
from polypareto.conic.tuned.data import Layout


@subroutine
def apply(forms: Forms, layout: Layout, dependent: Floats, y: Floats, out: Floats, scratch: Floats) -> None:
    """out = A y. It fills in the eliminated unknowns of y."""
    eliminated, width = dependent.shape
    if eliminated:
        dgemv(TRANSPOSED, width, eliminated, 1.0, dependent, width, y, 1, 0.0, y[width:], 1)
    start, column, value = forms
    for form in range(len(start) - 1):
        total = 0.0
        for term in range(start[form], start[form + 1]):
            total += value[term] * y[column[term]]
        scratch[form] = total
    entries = len(layout.entry_forms)
    for entry in range(entries):
        form = layout.entry_forms[entry]
        out[entry] = scratch[form] if form >= 0 else 0.0
    for entry in range(entries, len(out)):
        out[entry] = scratch[entry - entries + layout.block_forms]


@subroutine
def apply_adjoint(forms: Forms, layout: Layout, dependent: Floats, z: Floats, out: Floats, scratch: Floats) -> None:
    """out = A' z."""
    for form in range(layout.block_forms):
        scratch[form] = 0.0
    entries = len(layout.entry_forms)
    for entry in range(entries):
        form = layout.entry_forms[entry]
        if form >= 0:
            scratch[form] += z[entry]
    for entry in range(entries, len(z)):
        scratch[entry - entries + layout.block_forms] = z[entry]
    for i in range(len(out)):
        out[i] = 0.0
    start, column, value = forms
    for form in range(len(start) - 1):
        for term in range(start[form], start[form + 1]):
            out[column[term]] += value[term] * scratch[form]
    eliminated, width = dependent.shape
    if eliminated:
        dgemv(PLAIN, width, eliminated, 1.0, dependent, width, out[width:], 1, 1.0, out, 1)
