"""The choice between the rungs: each grows a tree, and the one that has closed more of the gap gets more work.

The trees share their points. Linear programs want millions of nodes and semidefinite ones a few, so a split that suits
one is waste for the other, and the first tree to finish ends the search.
"""

from collections.abc import Callable
from contextlib import suppress
from math import inf

import numpy as np

from polypareto.reformulate.system import System
from polypareto.runtime.budget import Overdue
from polypareto.search.presolve.presolved import Presolved
from polypareto.search.tree.branch_and_bound import BranchAndBound
from polypareto.search.tree.checkpoints import Checkpointer, resume, saved_tree
from polypareto.search.tree.criteria import TerminationCriteria
from polypareto.search.tree.linear_tree import LinearTree
from polypareto.statuses import Stop

Runner = Callable[[BranchAndBound, Callable[[], object]], None]  # grows a tree until it ends, or the callback says so

_MOST_TERMS = 60_000  # for the linear rung, which has a column for each
_MOST_PRODUCTS = 1200  # of continuous variables alone, where semidefinite programs do better
_FEW_VARIABLES, _TERMS_A_ROW = 12, 20
_FEW_IF_DENSE, _PRODUCTS_A_VARIABLE = 30, 7
# Seconds of the cost model: for which one tree grows before the other is built, and the shortest turn.
_MOMENTS_START, _LINEAR_START, _SHORTEST_TURN = 0.6, 0.4, 0.02
# The linear tree's work for each second of the other's: while it is behind, before both have a bound, and while ahead.
_PLAIN, _LARGE, _LINKED, _DISCRETE = (0.08, 0.7, 4.0), (0.2, 0.7, 5.0), (0.7, 4.0, 10.0), (1.5, 3.0, 15.0)
_PROGRESS = 0.9  # of the gap: what a tree that is left alone must get below whenever its work doubles


class _Outrun(Overdue):
    """Ends the moment tree's work on a node, once the other tree has finished."""


def has_linear_rung(presolved: Presolved) -> bool:
    """A proof log has no rules for it, and a user who names an order asks for the moment relaxation."""
    context = presolved.context
    is_wanted = context.plugins.has_linear_rung and context.settings.order is None and not context.log.is_kept
    system = presolved.system
    has_no_rival = system.discrete.any() or system.functions
    products = _products_in(system)
    return (
        is_wanted and len(system.table.coefficient) <= _MOST_TERMS and bool(has_no_rival or products <= _MOST_PRODUCTS)
    )


def favours_linear_rung(presolved: Presolved) -> bool:
    """Moment relaxations are at their best on polynomials in a few continuous variables."""
    system = presolved.system
    is_dense = len(system.table.coefficient) > _TERMS_A_ROW * len(system.rows) and system.full_order > 1
    is_dense |= system.variables <= _FEW_IF_DENSE and _products_in(system) > _PRODUCTS_A_VARIABLE * system.variables
    is_large = system.variables > _FEW_VARIABLES and not is_dense
    return has_linear_rung(presolved) and bool(system.discrete.any() or system.functions or is_large)


def _products_in(system: System) -> int:
    table = system.table
    return int((np.diff(table.factor_start) > 1).sum() + (table.factor[:, 1] > 1).sum())


class Race:
    """The trees of one presolved problem, for one set of criteria."""

    def __init__(
        self, presolved: Presolved, criteria: TerminationCriteria, runner: Runner = BranchAndBound.run
    ) -> None:
        self._presolved, self._criteria, self._runner = presolved, criteria, runner
        self._trees: dict[type[BranchAndBound], BranchAndBound] = {}
        self._savers: list[Checkpointer] = []
        self._until: Callable[[], object] = lambda: False
        self._is_favoured = favours_linear_rung(presolved)
        # Linear rows bound high powers poorly, so where a polynomial has only a box, the moments go first.
        system = presolved.system
        is_boxed_polynomial = system.full_order > 1 and len(system.rows) == system.objectives.stop
        goes_first = self._is_favoured and (system.discrete.any() or not is_boxed_polynomial)
        self._granted = _LINEAR_START if goes_first else -_PLAIN[1] * _MOMENTS_START
        self._counted = 0.0  # of the moment tree's work, for which the other has been granted its share
        if self._resumes(BranchAndBound):
            self._counted = self._tree(BranchAndBound).seconds
        if has_linear_rung(presolved) and self._resumes(LinearTree):
            self._granted = self._tree(LinearTree).seconds

    @property
    def trees(self) -> list[BranchAndBound]:
        """Those that have been built, with the one that has proven most at the end."""
        return sorted(self._trees.values(), key=lambda tree: (tree.is_finished, -tree.remaining_gap()))

    @property
    def seconds(self) -> float:
        """The work of its trees so far, by the cost model."""
        return sum(tree.seconds for tree in self._trees.values())

    def run(self, until: Callable[[], object] = lambda: False) -> None:
        """Until a tree is finished, or none can go on. `until` is asked whenever the leaves are complete."""
        self._until = until
        with suppress(_Outrun):
            self._keep_pace(self._counted)
            moment = self._tree(BranchAndBound)
            moment.before_work(self._keep_pace)

            def is_over() -> bool:
                self._keep_pace(moment.seconds)
                return self._is_over()

            try:
                self._runner(moment, is_over)
            finally:
                moment.before_work(None)
            if not moment.is_finished and moment.stopped is not Stop.NODE_LIMIT:
                self._go_on_alone(has_no_rival=moment.stopped is Stop.MEMORY_LIMIT)

    def run_linear(self, seconds: float) -> LinearTree:
        """Grow the linear tree alone, until its work has reached this."""
        tree, self._granted = self._tree(LinearTree), max(self._granted, seconds)
        assert isinstance(tree, LinearTree)
        self._runner(tree, lambda: self._is_over() or tree.seconds >= seconds)
        return tree

    def save(self) -> None:
        for saver in self._savers:
            saver.save()

    def _tree(self, kind: type[BranchAndBound]) -> BranchAndBound:
        if kind not in self._trees:
            linear = self._trees.get(LinearTree)
            enclosure = linear.root_enclosure() if isinstance(linear, LinearTree) else None
            self._trees[kind] = tree = kind(self._presolved, self._criteria, enclosure=enclosure)
            tree.rivals = self._trees.values()
            self._presolved.context.note("branching, with %s relaxations", kind.name)
            resume(tree)
            if (file := self._presolved.context.checkpoint) is not None:
                self._savers.append(Checkpointer(file, tree))
        return self._trees[kind]

    def _resumes(self, kind: type[BranchAndBound]) -> bool:
        return saved_tree(kind, self._presolved, self._criteria)[0] is not None

    def _is_over(self) -> bool:
        for saver in self._savers:
            saver.save_if_due()
        return bool(self._until())

    def _keep_pace(self, seconds: float) -> None:
        """Let the linear tree have its share, before the moment tree's work reaches this."""
        if not has_linear_rung(self._presolved):
            return
        while True:
            # A dear step is paid for in parts, since the lead may change meanwhile.
            step = min(max(seconds - self._counted, 0.0), max(0.2 * self._counted, 0.1))
            self._granted, self._counted = self._granted + self._share() * step, self._counted + step
            linear = self._trees.get(LinearTree)
            if linear is not None and linear.is_finished:
                raise _Outrun
            if isinstance(linear, LinearTree) and (
                linear.must_stop() or not linear.queue.waiting or linear.is_overtaxed
            ):
                return
            done = 0.0 if linear is None else linear.seconds
            if self._granted > done + max(_SHORTEST_TURN, 0.05 * done):
                if self.run_linear(self._granted).is_finished or self._until():
                    raise _Outrun
            elif self._counted >= seconds:
                return

    def _share(self) -> float:
        moment, linear = self._trees.get(BranchAndBound), self._trees.get(LinearTree)
        system = self._presolved.system
        behind, even, ahead = (
            _DISCRETE
            if system.discrete.any()
            else _LINKED
            if system.functions
            else _LARGE
            if self._is_favoured
            else _PLAIN
        )
        if moment is None or linear is None or not moment.statistics["relaxations"]:
            return even
        own, other = linear.remaining_gap(), moment.latest_gap
        return even if own == other else ahead if own < other else behind

    def _go_on_alone(self, has_no_rival: bool) -> None:
        """The moment tree has given up. A gap may well stand still for long, with integers or many variables."""
        if not has_linear_rung(self._presolved) or self._presolved.context.budget.is_spent() or self._until():
            return
        if not self._presolved.is_boxed and not self._is_favoured:
            return  # the methods for polynomials with no box do better
        before, seconds = inf, max(2 * self._granted, _LINEAR_START)
        while (tree := self.run_linear(seconds)).queue.waiting and not tree.must_stop() and not self._until():
            gap, system = tree.remaining_gap(), self._presolved.system
            is_counting = tree.queue.has_bound and (system.discrete.any() or system.variables > _FEW_VARIABLES)
            if not (gap < _PROGRESS * before or has_no_rival or is_counting):
                return
            before, seconds = gap, 2 * seconds
