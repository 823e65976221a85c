"""From a result and its certificate to the statement that is proven."""

from collections.abc import Mapping, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import Any

from polypareto.errors import InputError, NotVerified, naming
from polypareto.model.problem import Problem
from polypareto.model.result import Result
from polypareto.model.upper_image import MULTIPLIERS
from polypareto.verifier import linear
from polypareto.verifier.corners import Corner, corners_of
from polypareto.verifier.curve import Escape
from polypareto.verifier.fields import unchecked_fields
from polypareto.verifier.fronts import check_nondominated, checked_ranges
from polypareto.verifier.functions.restatement import restated
from polypareto.verifier.numbers import INFINITY, ONE, Number, number, scaled
from polypareto.verifier.points import NEAR, ROUNDING, Points
from polypareto.verifier.regions import Tree
from polypareto.verifier.system import System
from polypareto.verifier.units import checked_units, in_plain_units

FORMAT = 1
LINKED_FORMAT = 3  # for functions, irrational constants and catalogues


def verify_answer(answer: Result, points: Points | None = None, unread: Sequence[str] = ()) -> str:
    """The statement that was proven, and what it leaves out, to which `unread` adds the parts of a file.

    Raises NotVerified at the first step that fails, or InputError if the certificate is malformed.
    """
    if (certificate := answer.certificate) is None:
        raise NotVerified("it has no certificate; make one with solve --certify")
    form = certificate.get("format") if isinstance(certificate, Mapping) else None
    is_linear = form == linear.FORMAT
    unchecked = unchecked_fields(answer, ["upper_image"] if is_linear else [], form not in (FORMAT, linear.FORMAT))
    if answer.upper_image is not None and (
        names := [name for name in MULTIPLIERS if getattr(answer.upper_image, name) is not None]
    ):
        unchecked = [*unchecked, *(f"upper_image.{name}" for name in names)]
    if not answer.problem.is_ordinary:
        raise NotVerified("it makes claims that no certificate covers")
    if answer.units is not None and not len(answer.f):
        raise NotVerified("it has units of a gap, but no points")
    if answer.proof != "exact":
        raise NotVerified("it has a certificate, but its proof is not stated as exact")
    try:
        if is_linear:
            statement = linear.proven(in_plain_units(answer), certificate)
        elif certificate["format"] in (FORMAT, LINKED_FORMAT):
            claim = in_plain_units(answer) if len(answer.objectives) == 1 else answer
            statement = _proven(claim, dict(certificate), points or Points(answer.problem))
        else:
            known = f"{FORMAT}, {linear.FORMAT} and {LINKED_FORMAT}"
            raise InputError(f"the certificate has format {certificate['format']!r}, and this version reads {known}")
        return f"{statement} Not checked: {'; '.join([*unchecked, *unread])}."
    except InputError:
        raise
    except KeyError as error:
        raise InputError(f"the certificate is malformed: {str(error)[:40]} is missing or unknown") from None
    except (ArithmeticError, AttributeError, IndexError, TypeError, ValueError) as error:
        raise InputError(f"the certificate is malformed: {str(error)[:200]}") from None


def _proven(answer: Result, certificate: dict[str, Any], points: Points) -> str:
    problem, count = answer.problem, len(answer.objectives)
    has_numbers = len(answer.x) or (answer.bound, answer.gap, answer.ranges) != (None, None, None)
    if answer.status in ("infeasible", "unbounded") and has_numbers:
        raise NotVerified(f"the status is {answer.status}, but there are points, a bound, a gap or ranges")
    if answer.status == "unbounded":
        if certificate["format"] != FORMAT:
            raise NotVerified(f"only a certificate of format {FORMAT} can hold a curve")
        if not (curve := Escape.from_terms(certificate["curve"], problem)).escapes(problem):
            raise NotVerified("the curve is not feasible far out, or an objective does not improve along it")
        if answer.evidence != (str(curve),):
            raise NotVerified("the evidence is not the curve of the certificate")
        return "There are feasible points at which every objective is better than any given number."
    if answer.evidence != ():
        raise NotVerified("there is evidence that the certificate does not cover")
    if answer.status == "infeasible":
        _tree(problem, certificate).check([(INFINITY,) * count])
        return "No point meets all the constraints."
    if answer.status not in ("optimal", "approximate") or answer.gap is None or not len(answer.x):
        raise NotVerified(f"the status is {str(answer.status)[:20]}, with no points or no gap to verify")
    gap, senses = number(answer.gap), [1 if objective.sense == "minimize" else -1 for objective in problem.objectives]
    if gap < 0 or (answer.status == "optimal") != (gap <= number(answer.tolerance)):
        raise NotVerified("the gap is negative, or the status does not follow from the gap and the tolerance")
    stated = [[number(f) * sense for f, sense in zip(row, senses, strict=True)] for row in answer.f.tolist()]
    reached = _reached(answer, certificate["witnesses"], stated, senses, points)
    check_nondominated(answer.f * senses)
    how = "feasible" if not any(certificate["witnesses"]) else "within 1e-9 of its scale of a feasible point"
    returned = f"{'The point is' if len(stated) == 1 else f'Each of the {len(stated):,} points is'} {how}"
    returned += ", with the stated values up to rounding."
    if count == 1:
        bound, best = number(answer.bound) * senses[0], min(stated)[0]
        unit = max(ONE, abs(best))
        if len(answer.ranges or ()) != 1 or any(abs(number(r) - unit) > ROUNDING * unit for r in answer.ranges or ()):
            raise NotVerified("the range of a single objective is not max(1, |f|)")
        if bound > best:
            raise NotVerified("the best value lies beyond the bound")
        if min(reached)[0] - bound > gap * unit:
            raise NotVerified("the stated gap is smaller than the distance from the best value to the bound")
        _tree(problem, certificate).check([(bound,)])
        limit = f"{'>=' if senses[0] > 0 else '<='} {_rounded(answer.bound, senses[0] < 0, 12)}"
        return f"{returned} Every feasible point has {answer.objectives[0]} {limit}, a gap of {_rounded(answer.gap)}."
    if answer.bound is not None:
        raise NotVerified("a front has no bound")
    units = [checked_ranges(answer, points.scales)] * len(reached) if answer.units is None else checked_units(answer)
    rows = zip(reached, units, strict=True)
    lowered = [tuple(f - gap * size for f, size in zip(row, sizes, strict=True)) for row, sizes in rows]
    _tree(problem, certificate).check(corners_of(lowered, count))
    return (
        f"{returned} None dominates another. For every feasible point, one of them is worse in no objective "
        f"by more than {_rounded(answer.gap)} times that objective's {_units_in_words(answer)}."
    )


def _units_in_words(answer: Result) -> str:
    least, shares = (answer.ranges or (), [0.0] * len(answer.objectives)) if answer.units is None else answer.units
    sizes = ", ".join(
        f"{name}: " + (f"max({_rounded(size)}, {_rounded(share)} * |{name}|)" if share else _rounded(size))
        for name, size, share in zip(answer.objectives, least, shares, strict=True)
    )
    return f"{'range' if answer.units is None else 'unit at that point'} ({sizes})"


def _tree(problem: Problem, certificate: dict[str, Any]) -> Tree:
    if certificate["format"] == LINKED_FORMAT:
        return Tree(System(restated(problem, certificate["restated"]), certificate), certificate, True)
    links = [[name, "ratio", [top, bottom]] for name, top, bottom in certificate["ratios"]]
    return Tree(System(problem, {**certificate, "links": links, "constants": {}, "functions": {}}), certificate)


def _reached(
    answer: Result, witnesses: list[Any], stated: list[list[Number]], senses: list[int], points: Points
) -> list[Corner]:
    """For each point, minimized objectives that are no better than the stated ones or than the true ones."""
    if len(witnesses) != len(stated):
        raise NotVerified(f"there are {len(stated)} points, but {len(witnesses)} witnesses")
    reached = []
    for place, (x, row, witness) in enumerate(zip(answer.x.tolist(), stated, witnesses, strict=True)):
        with naming(f"point {place}"):
            ranges = [scaled(value, sense) for value, sense in zip(points.values(x, witness), senses, strict=True)]
            points.check_stated(x, answer.f[place].tolist())
            for f, (low, high) in zip(row, ranges, strict=True):
                if max(f - low, high - f) > NEAR * max(ONE, abs(f)):
                    raise NotVerified("an objective has another value at its witness")
        reached.append(tuple(max(f, high) for f, (_, high) in zip(row, ranges, strict=True)))
    return reached


def _rounded(value: Any, up: bool = True, digits: int = 4) -> str:
    """Rounded so that the statement stays true."""
    return f"{Context(digits, ROUND_CEILING if up else ROUND_FLOOR).plus(Decimal(value)):g}"
