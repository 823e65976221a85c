"""What an answer keeps so that `solve` can go on from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from polypareto.model.problem import Problem


@dataclass(frozen=True, eq=False)
class SearchState:
    """That an answer has one for its problem says that its claims are as `solve` made them, and may be built on."""

    problem: Problem = field(repr=False)
    tolerances: Mapping[str, float | str] | None = None  # as they were asked for, unless that was a plain gap
    seconds: float = 0.0  # of all the runs that have led here
    trees: Mapping[str, np.ndarray] = field(default_factory=dict, repr=False)  # as a checkpoint holds them
