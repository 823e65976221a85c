"""How an answer is viewed in a picture: with which other points, on which scales, and within which limits."""

from dataclasses import dataclass, replace

import numpy as np

from polypareto.errors import naming
from polypareto.model.result import Result
from polypareto.report.boundary import frame
from polypareto.report.image_boundary import image_frame
from polypareto.report.overlays import Points
from polypareto.report.scales import Log, log_axes

# A boundary further than this share of the points' extent is left outside, and does not squeeze them into a corner.
_REACH = 0.3


@dataclass(frozen=True, eq=False)
class View:
    """What a picture shows beside the answer, and on which scales. By default the answer is alone, on linear axes."""

    overlays: tuple[Points, ...] = ()
    mark: Points | None = None
    log_columns: tuple[int, ...] = ()

    def with_log(self, answer: Result, log: Log) -> "View":
        """This view with the log axes that `log` asks for. None asks for them where the fronts span decades."""
        fronts = np.vstack([answer.f, *(points.f for points in self.overlays if points.is_front)])
        with naming("log"):
            is_log = log_axes(answer, log, fronts, self.shown(answer))
        return replace(self, log_columns=tuple(np.flatnonzero(is_log).tolist()))

    def shown(self, answer: Result) -> np.ndarray:
        """The values of every point in the picture."""
        return np.vstack([answer.f, *(points.f for points in (*self.overlays, self.mark) if points is not None)])

    def is_log(self, answer: Result) -> np.ndarray:
        """For each objective, whether its axis is logarithmic."""
        return np.isin(np.arange(len(answer.objectives)), self.log_columns)

    def limits(self, answer: Result) -> np.ndarray:
        """The lower and the upper limit of each objective's axis."""
        framed = frame if answer.upper_image is None else image_frame
        return framed(answer, self.shown(answer), self.is_log(answer), _REACH)


PLAIN = View()
