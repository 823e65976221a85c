"""What a user can rely on, described in plain values. The same code describes a release and the present version."""

import inspect
from importlib import import_module

import typer
from compatibility.cases import RELEASE

import polypareto as pp

ADAPTERS = ["pyomo.from_pyomo", "pyomo.load_point", "pymoo.PymooProblem", "sklearn.LossClustering"]
_PUBLIC_WITH_UNDERSCORES = ("__call__", "_repr_html_")


def public(name):
    """The object of a name such as "solve" or "pyomo.load_point"."""
    module, _, last = name.rpartition(".")
    return getattr(import_module(f"polypareto.{module}") if module else pp, last)


def arguments(function):
    """Each argument as "KIND name=default". For an error, its base classes."""
    if isinstance(function, type) and issubclass(function, Exception):
        return [f"BASE {base.__name__}" for base in function.__mro__[1:]]
    parameters = inspect.signature(function).parameters.values()
    return [f"{p.kind.name} {p.name}" + ("" if p.default is p.empty else f"={p.default!r}") for p in parameters]


def members(thing):
    """The public attributes of an object: None for a value, and the arguments for a method."""
    names = [name for name in dir(thing) if not name.startswith("_") or name in _PUBLIC_WITH_UNDERSCORES]
    values = {name: getattr(thing, name) for name in names}
    return {name: arguments(value) if inspect.ismethod(value) else None for name, value in values.items()}


def returned_objects():
    """One object of each type that the public functions hand out. It needs the cases' files in the present folder."""

    def saved(name):
        return pp.load(RELEASE / f"{name}.json")

    reports = []
    pp.solve(pp.read("tree-front.toml"), tol=0.05, progress=reports.append)
    front, image = saved("front"), saved("linear").upper_image
    grade = pp.grade(front, "rival.csv")
    return {
        "Answer": front,
        "Choice": pp.choose(front),
        "Grade": grade,
        "Rival": grade.dominated[1],
        "Hypervolume": front.hypervolume(),
        "Curve": saved("curve").curve,
        "Progress": reports[-1],
        "Loss": saved("loss"),
        "Clustering": pp.cluster("samples.csv", 2),
        "UpperImage": image,
        "Face": image.faces[0],
        "Regret": saved("game").regrets[0],
        "WorstParameters": saved("for-all").worst_parameters[0],
        "WorstCase": saved("worst-case").worst_case,
    }


def flags():
    """For each command, what each flag or positional argument takes, and its default. "" is the bare command."""
    for module in ("problems", "finite_sets", "results"):  # each adds its commands
        import_module(f"polypareto.cli.{module}")
    group = typer.main.get_command(import_module("polypareto.cli.commands").app)
    return {name: dict(_flags_of(command)) for name, command in {"": group, **group.commands}.items()}


def _flags_of(command):
    for place, parameter in enumerate(command.params):
        takes = "switch" if getattr(parameter, "is_flag", False) else "values" if parameter.multiple else "value"
        meaning = f"{takes}, required" if parameter.required else f"{takes} = {parameter.default!r}"
        for flag in [name for name in parameter.opts if name.startswith("-")] or [f"argument {place}"]:
            yield flag, meaning


def fields(value, path=""):
    """The paths in a JSON value, such as "points[].x[]: number". The keys of `statistics` are not promised."""
    if isinstance(value, dict) and path != "statistics":
        return {found for key, inner in value.items() for found in fields(inner, f"{path}.{key}" if path else key)}
    if isinstance(value, list):
        return {path}.union(*(fields(inner, f"{path}[]") for inner in value))
    kind = {bool: "boolean", int: "number", float: "number", str: "text"}.get(type(value))
    return {path} if kind is None else {path, f"{path}: {kind}"}
