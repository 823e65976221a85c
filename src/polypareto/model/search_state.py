"""What an answer keeps so that `solve` can go on from it."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np


@dataclass(frozen=True, eq=False)
class SearchState:
    """What a search can go on from.

    That an answer has one says that its claims are as `solve` made them, and may be built on.
    """

    trees: Mapping[str, np.ndarray] = field(default_factory=dict, repr=False)  # as a checkpoint holds them
