"""The commands on tables of points: `loss` and `cluster`."""

from typing import Annotated

import polypareto
from polypareto.cli.commands import AsJson, argument, command, option
from polypareto.cli.delivery import Destinations
from polypareto.cli.vectors import split_at_commas

Method = Annotated[str, option("--method NAME", "The loss: lowest (of lowest degree) or simplicial.")]
Columns = Annotated[str | None, option("--columns A,B", "The columns to use, by name. By default every numeric one.")]
Picture = Annotated[str | None, option("--plot PICTURE", "Draw the result (.png, .svg, .pdf, .jpg).")]


@command
def loss(
    file: Annotated[str, argument("POINTS", "A table of points: CSV or .xlsx.")],
    method: Method = "lowest",
    columns: Columns = None,
    as_json: AsJson = False,
    out: Annotated[str | None, option("--out RESULT", "Save the loss (.json), or its points (.csv).")] = None,
    plot: Picture = None,
) -> None:
    """Build a polynomial loss that is zero at the given points."""
    destinations = Destinations(file, as_json=as_json, out=out, plot=plot)
    _deliver(polypareto.loss(file, method, columns=column_names(columns)), destinations)


@command
def cluster(
    file: Annotated[str, argument("SAMPLES", "A table of samples: CSV or .xlsx.")],
    k: Annotated[int, option("-k K", "The number of clusters.")],
    method: Method = "lowest",
    columns: Columns = None,
    seed: Annotated[int, option("--seed S", "The seed of the random start.")] = 0,
    fit: Annotated[str, option("--fit NAME", "auto, or commuting for Algorithm 7.13 as printed.")] = "auto",
    as_json: AsJson = False,
    out: Annotated[
        str | None, option("--out RESULT", "Save the result (.json), or each sample's cluster (.csv).")
    ] = None,
    plot: Picture = None,
) -> None:
    """Recover K points from noisy samples, and cluster the samples.

    The fit is local, and nothing about it is proven.
    """
    destinations = Destinations(file, as_json=as_json, out=out, plot=plot)
    _deliver(polypareto.cluster(file, k, method, columns=column_names(columns), seed=seed, fit=fit), destinations)


def column_names(columns: str | None) -> list[str] | None:
    """The names in an option that lists columns, or None if it was not given."""
    return None if columns is None else split_at_commas(columns)


def _deliver(result: object, destinations: Destinations) -> None:
    from polypareto.files.results.finite_set_results import write_finite_set_result
    from polypareto.report.finite_set_summary import summary

    destinations.deliver(result, summary, write_finite_set_result)
