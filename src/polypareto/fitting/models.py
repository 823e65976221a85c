"""The polynomial models that a design can support: linear, with interactions or squares, quadratic, cubic and on."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from polypareto.errors import InputError
from polypareto.fitting.design import Design

Term = tuple[int, ...]  # the places of its factors among the free inputs, with repetitions

MAX_DEGREE = 6
MAX_TERMS = 500
MAX_ENTRIES = 20_000_000  # settings times terms


class Model(NamedTuple):
    """A list of terms in order of degree, under the name that it has in response-surface practice."""

    name: str
    terms: list[Term]


def full_model(design: Design, degree: int) -> Model:
    """The model with every term up to this degree that the levels allow. InputError says why there is none."""
    most = min(MAX_TERMS, MAX_ENTRIES // len(design.coded))
    model = _named(list(islice(terms_up_to(degree, design.levels), most + 1)))
    if len(model.terms) > most:
        raise InputError(f"a model of degree {degree} has more than {most} terms, which is the limit for this table")
    if len(model.terms) > len(design.coded):
        raise InputError(
            f"a model of degree {degree} has {len(model.terms)} terms, but the runs have only {len(design.coded)} "
            "different settings"
        )
    return model


def candidates(design: Design) -> list[Model]:
    """The different models that are worth trying, the simplest first."""
    settings = len(design.coded)
    linear = full_model(design, 1)
    second = list(terms_up_to(2, design.levels))[len(linear.terms) :]
    squares, products = ([term for term in second if (term[0] == term[1]) == same] for same in (True, False))
    lists = [linear.terms + extra for extra in ([], products, squares, second)]
    for degree in range(3, MAX_DEGREE + 1):
        terms = list(islice(terms_up_to(degree, design.levels), MAX_TERMS + 1))
        if 1.2 * len(terms) < settings:  # with hardly a run to spare, a small error is mostly luck
            lists.append(terms)
    most = min(settings, MAX_TERMS, MAX_ENTRIES // settings)
    different = dict.fromkeys(tuple(terms) for terms in lists if len(terms) <= most)
    return [_named(list(terms)) for terms in sorted(different, key=len)]


def terms_up_to(degree: int, levels: Sequence[int]) -> Iterator[Term]:
    """The terms in order of degree. An input with k levels has no power above k - 1, which lower ones would equal.

    >>> list(terms_up_to(2, [2, 3]))
    [(), (0,), (1,), (0, 1), (1, 1)]
    """
    yield ()
    latest: list[Term] = [()]
    for _ in range(degree):
        shorter, latest = latest, []
        for term in shorter:
            for place in range(term[-1] if term else 0, len(levels)):
                if term.count(place) + 1 < levels[place]:
                    latest.append((*term, place))
                    yield latest[-1]


def term_text(term: Term, names: Sequence[str]) -> str:
    """A term as a formula.

    >>> term_text((0, 0, 2), "abc")
    'a^2*c'
    """
    powers = {names[place]: term.count(place) for place in term}
    return "*".join(name if power == 1 else f"{name}^{power}" for name, power in powers.items()) or "1"


def _named(terms: list[Term]) -> Model:
    degree = len(terms[-1])
    if degree != 2:
        return Model({1: "linear", 3: "cubic"}.get(degree, f"degree {degree}"), terms)
    kinds = {term[0] == term[1] for term in terms if len(term) == 2}
    if kinds == {False}:
        return Model("interactions", terms)
    has_one_input = sum(len(term) == 1 for term in terms) == 1
    return Model("squares" if kinds == {True} and not has_one_input else "quadratic", terms)
