"""The rung of the Moment-SOS relaxations, dense or sparse, at the order that suits each node."""

import copy
from functools import cache
from math import inf

from polypareto.certifying.log import ProofLog
from polypareto.conic.program import Indices
from polypareto.conic.resources import available_bytes
from polypareto.reformulate.frame import Frame
from polypareto.reformulate.system import System
from polypareto.runtime.budget import Budget
from polypareto.search.node import Node
from polypareto.search.relaxations.dense import DenseRelaxation
from polypareto.search.relaxations.orders import Choice, Costs
from polypareto.search.relaxations.protocol import Relaxation, Rung
from polypareto.search.relaxations.shifting import Shifter, count_shifted_terms
from polypareto.search.relaxations.shor import Shor, ShorRelaxation
from polypareto.search.relaxations.sparse import SparseRelaxation
from polypareto.search.settings import Settings

_BYTES_PER_SHIFTED_TERM = 4000  # while the shifter is built from Python's objects
_DEAR, _VERY_DEAR = 0.03, 2.0  # seconds of the cost model, for order 1 and for a higher one
_MANY_EQUATIONS, _WITH_EQUATIONS = 30, 20.0


class MomentRung(Rung):
    """Makes the relaxation that `Costs` chooses, or else that of one higher order."""

    def __init__(self, system: System, settings: Settings, budget: Budget, log: ProofLog) -> None:
        super().__init__(system, settings, budget, log)
        self._costs = Costs(system, settings)
        self._shifter = cache(self._new_shifter)  # which the dearer copies share
        self._fixed: tuple[int, bool] | None = None  # the order, and whether it is sparse
        self._shor: Shor | None = None

    def _new_shifter(self) -> Shifter | None:
        fits = count_shifted_terms(self.system) * _BYTES_PER_SHIFTED_TERM < available_bytes()
        return Shifter(self.system) if fits else None

    def relax(self, node: Node, frame: Frame) -> Relaxation | None:
        choice = self._choice(frame, node.raised)
        if not node.holds_every_term and (shor := self._shor_instead(frame, choice)) is not None:
            return ShorRelaxation(shor, node, frame)
        if choice.seconds == inf or (shifter := self._shifter()) is None:
            return None
        kind = DenseRelaxation if choice.decomposition is None else SparseRelaxation
        return kind(self, shifter, self._costs, node.bounds.copy(), frame, choice)

    def seconds(self, frame: Frame) -> float:
        shor = self._shor_instead(frame, choice := self._choice(frame))
        return choice.seconds if shor is None else shor.seconds(frame)

    def dearer(self, frame: Frame) -> list[Rung]:
        rungs: list[Rung] = []
        for fixed in self._costs.higher(frame):
            rungs.append(rung := copy.copy(self))
            rung._fixed = fixed
        return rungs

    def seconds_for_every_term(self, frame: Frame) -> float:
        return self._costs.seconds_for_every_term(frame)

    def _shor_instead(self, frame: Frame, choice: Choice) -> Shor | None:
        """Order 1 with all its products has a moment for each pair of variables, which soon costs too much."""
        if self._fixed is not None or self.log.is_kept or self.settings.order or self.system.functions:
            return None
        # Moments lose their sparsity where equations are eliminated, which their cost leaves out.
        is_equation = (self.system.bounds.lower == self.system.bounds.upper)[self.system.variables :]
        worth = choice.seconds * (_WITH_EQUATIONS if is_equation.sum() > _MANY_EQUATIONS else 1.0)
        if worth < (_VERY_DEAR if choice.order > 1 else _DEAR) or not choice.order:
            return None
        self._shor = self._shor or Shor(self.system, self.budget)
        return self._shor if self._shor.seconds(frame) < (inf if self._shor.latest[0] else worth) else None

    def _choice(self, frame: Frame, raised: Indices | None = None) -> Choice:
        return self._costs.base(frame, raised) if self._fixed is None else self._costs.choice(frame, *self._fixed)
