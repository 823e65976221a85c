"""Small parts of the box in which a short dive is likely to find a better point."""

import numpy as np

from polypareto.conic.program import Floats
from polypareto.search.linear import records as of
from polypareto.search.linear.outer import Outer

_FIRST_SHARE, _STEP, _LEAST_SHARE, _MOST_SHARE = 0.6, 0.08, 0.2, 0.95  # of the discrete columns, that are fixed


class Neighbourhoods:
    """Fixes discrete columns at a known point's values, first those on which a relaxation agrees with it.

    That is RINS (Danna, Rothberg and Le Pape, Math. Program. 102, 2005), topped up or thinned out at random, so that
    about every second dive comes to an end.
    """

    def __init__(self) -> None:
        self._random, self._share = np.random.default_rng(0), _FIRST_SHARE

    def around(self, outer: Outer, points: Floats, relaxed: Floats) -> Floats | None:
        """A box around one of these points of the system, given a solution in all columns; or None if none helps."""
        box, known = outer.box.copy(), np.zeros(outer.columns)
        known[outer.variables] = points[self._random.integers(len(points))]
        is_open = (outer.model.columns[of.DOMAIN] == of.INTEGER) & (box[0] < box[1])[: outer.columns]
        if not (count := int(self._share * is_open.sum())):
            return None
        columns = np.flatnonzero(is_open & (box[0, : outer.columns] <= known) & (known <= box[1, : outer.columns]))
        differences = np.minimum(np.abs(relaxed - known)[columns], 1.0)
        # A zero says little where most columns are zero, so those that are not get more chances to move.
        noise = self._random.uniform(size=len(columns)) * np.where(known[columns] == 0, 0.3, 0.6)
        fixed = columns[np.argsort(differences + noise, kind="stable")[:count]]
        box[:, fixed] = known[fixed]
        return box

    def learn(self, is_exhausted: bool) -> None:
        """Whether the dive came to an end."""
        self._share = float(np.clip(self._share + (-_STEP if is_exhausted else _STEP), _LEAST_SHARE, _MOST_SHARE))
