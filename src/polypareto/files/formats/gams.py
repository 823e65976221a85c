"""Reads a scalar GAMS model, as GAMS Convert writes them for GLOBALLib and MINLPLib."""

import re
from collections.abc import Iterator
from contextlib import suppress
from math import inf, nan

from polypareto.algebra.expressions.parsing import Scope
from polypareto.algebra.names import check_name, shortened
from polypareto.algebra.polynomials.constants import number_near
from polypareto.algebra.polynomials.functions import NAMES
from polypareto.algebra.polynomials.graph import names_in, seen_through
from polypareto.algebra.polynomials.polynomial import Polynomial
from polypareto.algebra.polynomials.rational import RatioSum, difference
from polypareto.errors import InputError
from polypareto.files.formats.builder import Builder
from polypareto.files.formats.gams_expressions import value_of
from polypareto.files.formats.gams_source import QUOTED, GamsSource
from polypareto.files.formats.lines import Cursor, Limit, cut_short, is_infinity, placing_faults
from polypareto.model.objective import Sense
from polypareto.model.problem import Problem

_ANY_CASE = re.IGNORECASE | re.DOTALL
_DECLARATION = re.compile(r"(?:(\w+)\s+)?(variable|equation|scalar|parameter|model)s?\s(.*)", _ANY_CASE)
_ENTRY = re.compile(rf"""(\w+)(\s*\()?(?:{QUOTED}|[^,/\n])*(?:\s*/([^/]*)/)?|[^\s,]""")
_DEFINITION = re.compile(r"(\w+)\s*\.\.(.*)", _ANY_CASE)
_ASSIGNMENT = re.compile(r"(\w+)(?:\.(\w+))?\s*=(.*)", _ANY_CASE)
_OPTION = re.compile(rf"(\w+)(?![\w.])(?:\s*=\s*({QUOTED}|[-+\w.%]+)|(?:\s*:\s*\w+)+)?|[^\s,]+")
_RELATION = re.compile(r"=([a-z])=", _ANY_CASE)
_CONVERTED = re.compile(r"written by GAMS Convert at \d\d/\d\d/(9\d|0[0-8]) ")

_BOUNDS: dict[str, tuple[Limit, Limit]] = {
    "free": (-inf, inf),
    "positive": (0, inf),
    "nonnegative": (0, inf),
    "negative": (-inf, 0),
    "binary": (0, 1),
    "integer": (0, inf),
}
_RELAXED = ("rmip", "rminlp", "rmiqcp")
_MODEL_TYPES = ("lp", "qcp", "nlp", "dnlp", "mip", "miqcp", "minlp", *_RELAXED)
_LIMITS: dict[str, tuple[Limit, Limit]] = {"e": (0, 0), "g": (0, inf), "l": (-inf, 0), "n": (-inf, inf)}
_OLD_INTEGER_BOUND = 100
_SCALAR_ONLY = "only scalar models are supported; GAMS's solver Convert writes any model as one"


def parse_problem(text: str, file: str = "<text>") -> Problem:
    """The problem in the text of a .gms file. `file` is what messages call it.

    >>> parse_problem("Variables x, z; Equation e; e.. z =E= sqr(x); Model m /all/; Solve m using NLP minimizing z;")
    <Problem: 1 objective, 1 variable, 0 constraints>
    """
    with placing_faults(file) as cursor:
        source = GamsSource(text, cursor)
        last_line = cursor.line
        # Before release 23.1, of 2009, whole numbers ended at 100 by default, so Convert left that bound out.
        model, problem = _Model(cursor, source.title, caps_integers=bool(_CONVERTED.search(text[:1000]))), None
        for line, statement in source.statements:
            cursor.line = line
            if statement.split(maxsplit=1)[0].lower() == "solve":
                if problem is not None:
                    raise InputError("this is a second solve statement, and a file states one problem")
                problem = model.solved_by(statement)
            elif problem is None:
                model.add(line, statement)
            else:
                model.check_only_reports(line, statement)
        if problem is None:
            cursor.line = last_line
            raise cut_short("a statement such as 'Solve m using NLP minimizing z;'")
        return problem


class _Model:
    """What the statements so far have said. GAMS ignores case, so every key is in lower case."""

    def __init__(self, cursor: Cursor, title: str, caps_integers: bool) -> None:
        self._cursor, self._title, self._caps_integers = cursor, title, caps_integers
        self._kinds: dict[str, str] = {}  # "variable", "equation", "scalar" or "model"
        self._types: dict[str, str] = {}
        self._names: dict[str, str] = {}  # of the variables, and of the scalars that have a value
        self._scope = Scope()
        self._bounds: dict[tuple[str, str], Limit | RatioSum] = {}  # an irrational one stays a formula
        self._levels: dict[str, float] = {}
        self._definitions: dict[str, tuple[int, str, str]] = {}  # the line, the text and the name as spelt
        self._models: dict[str, list[str]] = {}

    def add(self, line: int, statement: str) -> None:
        if match := _DEFINITION.fullmatch(statement):
            if (key := self._key(match[1], "equation")) in self._definitions:
                raise InputError(f"the equation {shortened(match[1])!r} is defined twice")
            self._definitions[key] = line + statement.count("\n", 0, match.start(2)), match[2], match[1]
        elif match := _ASSIGNMENT.fullmatch(statement):
            self._assign(match[1], (match[2] or "").lower(), match[3], line)
        elif match := re.match(r"options?\s", statement, _ANY_CASE):
            self._set_options(line, statement, match.end())
        elif re.match(r"display\b", statement, _ANY_CASE):
            self._check_is_one_statement(line, statement)
        elif match := _DECLARATION.fullmatch(statement):
            kind = match[2].lower().replace("parameter", "scalar")
            if match[1] and (kind != "variable" or match[1].lower() not in _BOUNDS):
                raise InputError(f"{shortened(match[1])} {kind}s are not supported")
            for name, data in self._entries(line + statement.count("\n", 0, match.start(3)), match[3]):
                self._declare(kind, (match[1] or "").lower(), name, data)
        else:
            raise InputError(f"the statement {shortened(statement, 40)!r} is not understood; {_SCALAR_ONLY}")

    def check_only_reports(self, line: int, statement: str) -> None:
        """What follows the solve is not carried out, but GAMS reads every declaration before it solves anything."""
        if (match := _DECLARATION.fullmatch(statement)) and match[1] and match[2].lower() == "variable":
            for name, _ in self._entries(line + statement.count("\n", 0, match.start(3)), match[3]):
                if self._types.get(name.lower(), match[1].lower()) != match[1].lower():
                    raise InputError(f"this changes the type of {shortened(name)!r} after the solve; move it before")

    def _set_options(self, line: int, statement: str, start: int) -> None:
        """Most options only steer a solver or the listing."""
        for option in _OPTION.finditer(statement, start):
            self._cursor.line = line + statement.count("\n", 0, option.start())
            name, value = (option[1] or "").lower(), option[2]
            if not name or (value and self._kinds.get(name) == "scalar"):
                raise InputError(
                    f"expected an option at {shortened(option[0])!r}; a semicolon may be missing before it"
                )
            if name in ("clear", "kill", "shuffle"):
                raise InputError(f"the option {name} is not supported")
            if name == "intvarup":
                self._caps_integers = value == "1"

    def _check_is_one_statement(self, line: int, text: str) -> None:
        """For text that has no bearing on the problem, unless it has run on into an assignment or an equation."""
        plain = re.sub(QUOTED, "", text)
        if found := re.search(r"(?<![<>])=|\.\.", plain):
            self._cursor.line = line + plain.count("\n", 0, found.start())
            raise InputError("a semicolon is missing before this statement")

    def _entries(self, line: int, text: str) -> Iterator[tuple[str, str | None]]:
        """Each declared name, without its explanatory text, and what stands between slashes after it."""
        start = 0
        for entry in _ENTRY.finditer(text):
            line, start = line + text.count("\n", start, entry.start()), entry.start()
            self._cursor.line = line
            if not entry[1]:
                raise InputError(f"expected a name, not {entry[0]!r}")
            if entry[2]:
                raise InputError(f"{shortened(entry[1])!r} has an index; {_SCALAR_ONLY}")
            if _DEFINITION.match(entry[0]) or _ASSIGNMENT.match(entry[0]):
                raise InputError("a semicolon is missing before this statement")
            yield check_name(entry[1]), entry[3]

    def _declare(self, kind: str, variable_type: str, name: str, data: str | None) -> None:
        key = name.lower()
        if self._kinds.setdefault(key, kind) != kind:
            raise InputError(f"{shortened(name)!r} is declared as {self._kinds[key]} and as {kind}")
        if kind == "variable":
            self._names.setdefault(key, name)
            self._types[key] = variable_type or self._types.get(key, "free")
        if kind == "model":
            labels = (data or "").replace(",", " ").split()
            equations = [key for key, kind in self._kinds.items() if kind == "equation"]
            is_all = [label.lower() for label in labels] == ["all"]
            self._models[key] = equations if is_all else [self._key(label, "equation") for label in labels]
        elif data is not None:
            if kind != "scalar":
                raise InputError(f"data between slashes are not supported for {kind}s; write {name}.lo = 1; and so on")
            self._assign(name, "", data, self._cursor.line or 1)

    def _key(self, name: str, kind: str) -> str:
        if self._kinds.get(name.lower()) != kind:
            raise InputError(f"{shortened(name)!r} is not a declared {kind}")
        return name.lower()

    def _assign(self, name: str, attribute: str, text: str, line: int) -> None:
        if not attribute:
            key, value = self._key(name, "scalar"), self._constant(text, line)
            ours = f"_{name}" if name in NAMES else name  # a scalar must not hide one of our functions
            self._scope.definitions[self._names.setdefault(key, ours)] = value
        elif attribute in ("lo", "up", "fx"):
            key, word = self._key(name, "variable"), "".join(text.split())
            limit = float(word) if is_infinity(word) else self._limit(text, line)
            self._bounds.update({(key, side): limit for side in ("lo", "up") if attribute in (side, "fx")})
        elif self._kinds.get(name.lower()) != "model" and attribute not in ("l", "m", "scale", "prior", "stage"):
            raise InputError(f"the attribute .{shortened(attribute)} is not known; bounds are .lo, .up and .fx")
        elif attribute == "prior" and is_infinity(text.strip()):
            raise InputError("a priority of infinity, which makes a variable continuous, is not supported")
        elif name.lower() not in self._kinds:
            raise InputError(f"{shortened(name)!r} is not declared")
        else:
            self._check_is_one_statement(line, text)
            if attribute == "l" and self._kinds[name.lower()] == "variable":
                self._levels[name.lower()] = self._level(text, line)

    def _level(self, text: str, line: int) -> float:
        """NaN for a formula that we cannot work out, such as a random number. It has no bearing on the problem."""
        with suppress(ValueError):
            return float(text)
        with suppress(InputError, ArithmeticError):
            return float(number_near(self._constant(text, line)))
        return nan

    def _constant(self, text: str, line: int) -> RatioSum:
        if seen_through(names_in([value := self._value(text, line)])):
            raise InputError(f"expected a number, not {shortened(text)!r}")
        return value

    def _limit(self, text: str, line: int) -> Limit | RatioSum:
        value = self._constant(text, line)
        return value if value.number is None else value.number

    def _value(self, text: str, line: int) -> RatioSum:
        return value_of(text, line, self._names, self._scope, self._cursor)

    def solved_by(self, statement: str) -> Problem:
        words, line = statement.lower().split(), self._cursor.line
        clauses = dict(zip((word[:3] for word in words[2::2]), words[3::2], strict=False))
        if len(words) != 6 or set(clauses) not in ({"usi", "min"}, {"usi", "max"}):
            raise InputError("expected 'Solve MODEL using TYPE minimizing VARIABLE;', or the same with maximizing")
        if clauses["usi"] not in _MODEL_TYPES:
            known = ", ".join(_MODEL_TYPES).upper()
            raise InputError(f"the model type {shortened(clauses['usi']).upper()} is not supported; these are: {known}")
        sense: Sense = "minimize" if "min" in clauses else "maximize"
        goal, equations = self._key(clauses[sense[:3]], "variable"), self._models[self._key(words[1], "model")]
        if undefined := [key for key in equations if key not in self._definitions]:
            raise InputError(f"the equation {shortened(undefined[0])!r} is in the model, but has no definition")
        # As in GAMS, a variable that no equation of the model names is no part of it.
        used = {goal}.union(*(re.findall(r"\w+", self._definitions[key][1].lower()) for key in equations))
        builder = Builder([self._names[key] for key in self._types if key in used], title=self._title)
        for key in filter(used.__contains__, self._types):
            self._restrict(builder, key, is_relaxed=clauses["usi"] in _RELAXED)
        builder.levels = {self._names[key]: level for key, level in self._levels.items()}
        for key in equations:
            self._add_equation(builder, *self._definitions[key])
        self._cursor.line = line
        builder.add_objective(self._names[goal], sense, self._value(goal, line or 1))
        return builder.problem(objective_variable=self._names[goal])

    def _restrict(self, builder: Builder, key: str, is_relaxed: bool) -> None:
        name, (low, high) = self._names[key], _BOUNDS[self._types[key]]
        lower, upper = self._bounds.get((key, "lo"), low), self._bounds.get((key, "up"), high)
        builder.lower[name] = -inf if isinstance(lower, RatioSum) else lower
        builder.upper[name] = inf if isinstance(upper, RatioSum) else upper
        for limit, relation in [(lower, "e")] if lower == upper else [(lower, "g"), (upper, "l")]:
            if isinstance(limit, RatioSum):
                builder.add_row(difference(RatioSum(Polynomial.variable(name)), limit), *_LIMITS[relation])
        if self._types[key] in ("binary", "integer") and not is_relaxed:
            builder.integer.add(name)
            if self._caps_integers and builder.upper[name] == inf and (key, "up") not in self._bounds:
                builder.upper[name] = _OLD_INTEGER_BOUND

    def _add_equation(self, builder: Builder, line: int, text: str, name: str) -> None:
        self._cursor.line = line
        left, *others = _RELATION.split(text)
        if len(others) != 2 or others[0].lower() not in _LIMITS:
            raise InputError("an equation has exactly one of =E=, =L=, =G= and =N=, and ends with a semicolon")
        body = difference(self._value(left, line), self._value(others[1], line + left.count("\n")))
        builder.add_row(body, *_LIMITS[others[0].lower()], name)
