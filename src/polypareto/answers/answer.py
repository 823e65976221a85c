"""`Answer`: a result, with the methods that show and save it. Each loads its code only when it is called."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from polypareto.errors import InputError
from polypareto.model.players import Game
from polypareto.model.result import Result

if TYPE_CHECKING:
    from collections.abc import Iterable

    from matplotlib.figure import Figure
    from numpy.typing import ArrayLike

    from polypareto.decisions.hypervolume import Hypervolume


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Answer(Result):
    """The points found and what is proven about them, in the user's own units and senses. It is frozen.

    >>> import polypareto as pp
    >>> answer = Answer(problem=pp.Problem(minimize="(x - 1)^2"), status="optimal", stopped="finished", proof="safe",
    ...                 x=[[1.0]], f=[[0.0]], bound=-1e-9, gap=1e-9, tolerance=1e-6, seconds=0.01)
    >>> answer
    <Answer: optimal, 1 point, gap 1e-09>
    >>> answer.to_dict()["points"]
    [{'x': [1.0], 'f': [0.0]}]
    """

    def plot(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        ax: object = None,
        mark: object = None,
        overlay: object = None,
        log: bool | str | Iterable[str] | None = None,
    ) -> Figure:
        """Draw the points and the proven boundary. Save the picture to `path`; without a path or axes, show it.

        ax:      Matplotlib axes to draw on, or a list of them for several panels
        mark:    a point to mark: what `choose` returned, a row of the answer, or a value for each objective
        overlay: other points: an answer, a table or an array, a list of those, or a dictionary of labels to those
        log:     True, False or names of objectives. By default those that span three decades get a log axis.
        """
        from polypareto.report.plot import plot

        if isinstance(self.problem, Game):
            raise InputError("a game has no front to draw")
        return plot(self, path, ax=ax, mark=mark, overlay=overlay, log=log)

    def hypervolume(self, reference: ArrayLike | None = None) -> Hypervolume:
        """Proven bounds on the hypervolume of the true front, up to a reference point behind the worst values."""
        from polypareto.decisions.hypervolume import hypervolume

        return hypervolume(self, reference)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Save the answer with its problem as JSON, which `polypareto.load` reads back."""
        from polypareto.files.results.result_json import write_result

        write_result(self, path)

    def to_html(self, path: str | os.PathLike[str]) -> None:
        """Write one interactive page about the answer, which works offline."""
        from polypareto.report.page import write_page

        write_page(self, path)

    def to_pandas(self) -> Any:
        """A data frame with one row a point: the variables, then the objectives."""
        from polypareto.files.results.frames import points_frame

        return points_frame(self)

    def _repr_html_(self) -> str:
        from polypareto.report.notebook import answer_html

        return answer_html(self)

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> dict[str, str]:
        from polypareto.report.notebook import answer_bundle

        return answer_bundle(self)
