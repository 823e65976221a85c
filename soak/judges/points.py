"""That every returned point is feasible and has the stated values, whatever the status."""

from fractions import Fraction

from soak import exact
from soak.exact import shown

_VALUE = Fraction(1, 10**13)  # of the value
_WORST_CASE = Fraction(1, 10**7)  # of the value and its scale: the documented 1e-8 of terms that may add up to ten


def point_faults(seen):
    """The faults of the first point that has any."""
    case, units = seen.case, seen.units
    rows = [row for row in (*case.subject_to, *(c for p in case.deciders for c in p.subject_to)) if "E[" not in row]
    rows = [(row, units.formula(row), _is_on_whole_numbers(row, case)) for row in rows]
    listed = {name: set(map(float, units.catalogue(name, own))) for name, own in case.choices.items()}
    for x, natural, f in zip(seen.x, seen.natural, seen.f, strict=True):
        where = shown(list(x.values()))
        found = [f"point: {name} is not whole at {where}" for name in case.integer if x[name].denominator != 1]
        found += [f"point: {name} is not listed at {where}" for name, own in listed.items() if x[name] not in own]
        found += [f"point: {where} breaks {row}" for row, stated, whole in rows if not exact.holds(stated, x, whole)]
        for row, allowed in case.closed_constraints:
            if (slack := exact.value(exact.slack_of(row)[0], natural)) < -allowed:
                found.append(f"requirement: {where} misses {row} by {shown(-slack)} in natural units")
        if found := found or list(_value_faults(seen, x, natural, f)):
            return found
    return []


def _is_on_whole_numbers(row, case):
    return exact.names_in(row) <= set(case.integer)


def _value_faults(seen, x, natural, f):
    try:
        values = seen.values_at(natural)
    except ArithmeticError:
        yield f"point: {shown(list(x.values()))} lies on a pole, or outside a function's domain"
        return
    for stated, true, text in zip(f, values, seen.objectives, strict=True):
        miss = abs(stated - true) - _VALUE * abs(true)
        if seen.case.closed_objective:
            miss -= _WORST_CASE * (abs(true) + seen.units.objectives[0].scale)
        elif exact.has_ratio(text):  # ratios are added in floats, and are about 1 in natural units
            miss -= 10 * exact.ROUNDING * max(change.scale for change in seen.units.objectives)
        if miss > 0 and miss > exact.ROUNDING * exact.sensitivity(text, x) + exact.cancellation(text, x):
            yield f"value: {shown(stated)} is stated at {shown(list(x.values()))}, where it is {shown(true)}"
