"""What a user should know about a fit, in sentences: warnings, which put it in doubt, and notes, which do not."""

from collections.abc import Iterator, Mapping, Sequence

from polypareto.display.wording import counted, number
from polypareto.fitting.formulas import tie_text
from polypareto.fitting.models import MAX_ENTRIES, MAX_TERMS, Term, term_text, terms_up_to
from polypareto.fitting.study import Response, Study

_SPARE_SETTINGS = 3
_LISTED = 4


def warnings_on(study: Study) -> Iterator[str]:
    """The reasons to doubt the surfaces."""
    settings = len(study.design.coded)
    quadratic = sum(1 for _ in terms_up_to(2, study.design.levels))
    if not study.is_degree_given and quadratic > len(study.design.free) + 1:
        tried = study.responses[0].surface.tried
        if quadratic > settings or any(tried.get(name, 0) is None for name in ("interactions", "squares", "quadratic")):
            remedy = "; ask for degree 2 to fit it unchecked" if quadratic <= settings else ""
            yield (
                f"too few runs to try the full model of degree 2: it has {quadratic} terms, and the runs have "
                f"{settings} different settings{remedy}"
            )
        elif quadratic > min(MAX_TERMS, MAX_ENTRIES // settings):
            yield f"the full model of degree 2 was not tried: its {quadratic} terms are above the limit for this table"
    for response in study.responses:
        yield from (f"{response.name}: {doubt}" for doubt in _doubts(response, settings, study.free_names))
    if study.coverage.is_low:
        share = f"about {study.coverage.share:.0%}" if study.coverage.share >= 0.01 else "under 1%"
        yield (
            f"the runs fill {share} of the region within their bounds, and the surfaces extrapolate in the rest; "
            "the problem file has a constraint, switched off, that keeps designs among the runs"
        )


def _doubts(response: Response, settings: int, names: Sequence[str]) -> Iterator[str]:
    surface, regression = response.surface, response.surface.regression
    size = f"{counted(len(regression.terms), 'term')} on {settings} different settings"
    if surface.cv_rmse is None:
        yield f"too few runs to cross-validate the model ({size}), so its error is unknown"
    elif settings < len(regression.terms) + _SPARE_SETTINGS:
        yield f"too few runs for a reliable estimate of the error ({size})"
    if surface.is_poor:
        measure = f"R² {surface.r2:.2f}" if surface.predicted_r2 is None else f"predicted R² {surface.predicted_r2:.2f}"
        yield (
            f"the fit is poor ({measure}), so the front may be far from the truth; look for a faulty run or a missing "
            "input, or add runs"
        )
    if regression.confounded:
        yield (
            f"the runs cannot tell {_pairs(regression.confounded, names)}; the latter of each pair stands for both, "
            "so the surface may be wrong between the runs"
        )
    if surface.passed_over is not None:
        yield (
            f"the model '{surface.passed_over.name}' predicts the runs better, but was not taken, since they cannot "
            f"tell {_pairs(surface.passed_over.confounded, names)}; add runs that do"
        )


def notes_on(study: Study) -> Iterator[str]:
    """What the design made of the models."""
    design, names = study.design, [column.name for column in study.inputs]
    for tie in design.ties:
        within = f" to within {number(tie.miss, 2)}" if tie.miss else ""
        yield (
            f"every run has {tie_text(tie, names)}{within}, so the problem has that constraint, and the surfaces "
            f"leave out {names[tie.place]}"
        )
    highest = max(len(response.surface.regression.terms[-1]) for response in study.responses)
    for count in range(2, max(highest, 2) + 1):
        if few := [name for name, levels in zip(study.free_names, design.levels, strict=True) if levels == count]:
            lacking = "curvature" if count == 2 else f"power above {count - 1}"
            yield f"with only {count} levels of {_listed(few)}, the surfaces have no {lacking} there"
    shared: dict[str, list[str]] = {}
    for response in study.responses:
        for remark in _remarks(response, study.free_names):
            shared.setdefault(remark, []).append(response.name)
    yield from (f"{_listed(owners)}: {remark}" for remark, owners in shared.items())


def _remarks(response: Response, names: Sequence[str]) -> Iterator[str]:
    regression = response.surface.regression
    if lost := [term_text(term, names) for term in regression.aliases if term not in regression.confounded]:
        yield f"the model lacks {_listed(lost)}, which terms of lower degree equal on these runs"
    if response.surface.cv_rmse is not None and (count := int(regression.is_essential.sum())):
        yield (
            f"cross-validation skips {counted(count, 'setting')} that the model cannot do without, such as the centre "
            "of a composite design"
        )


def _pairs(confounded: Mapping[Term, Term], names: Sequence[str]) -> str:
    return _listed([f"{term_text(lost, names)} from {term_text(twin, names)}" for lost, twin in confounded.items()])


def _listed(words: Sequence[str]) -> str:
    more = f" and {len(words) - _LISTED} more" if len(words) > _LISTED else ""
    return ", ".join(words[:_LISTED]) + more
