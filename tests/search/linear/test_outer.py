"""Whatever an outer approximation holds must be met by every feasible point."""

from collections import Counter

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from mixed_models import BOX, mixed_model

from polypareto.compiled.double_double import ROUNDOFF
from polypareto.reformulate.lifting import lift
from polypareto.search import Context
from polypareto.search.linear import cuts, diving, simplex
from polypareto.search.linear import records as of
from polypareto.search.linear.formulation import Formulation
from polypareto.search.linear.outer import Outer
from polypareto.search.linear.tightening import probe, tighten_by_programs, tighten_coefficients
from polypareto.search.presolve.presolved import Presolved

OWN_ERROR = 32 * ROUNDOFF  # of the size of the terms: the test evaluates in floats
KINDS = {of.PRODUCT: "product", of.SQUARE: "square", of.FUNCTION: "function"}


class Lifted:
    """An outer approximation, and the model's feasible points in its columns, with the sizes of their terms."""

    def __init__(self, model):
        system = lift(model.problem)
        enclosure = Presolved(model.problem, system, Context(), 1e-6).enclosure
        self.outer, self.formulation = Outer(system, enclosure, 1e-9, 1e-10), Formulation(system, enclosure)
        outer, columns, self.f = self.outer, self.formulation.columns, model.f
        self.x = x = np.zeros((len(model.x), outer.columns))
        x[:, of.ONE], x[:, outer.variables] = 1.0, system.completion.completed(model.x)
        self.sizes = sizes = np.abs(x)
        ties, definitions = (
            {next(iter(t.form)): t.form for t in columns.ties},
            {d.result: d for d in columns.definitions},
        )
        errors = []
        for j in range(outer.variables.stop, outer.columns):
            if j in ties:
                others, weights = list(ties[j])[1:], -np.array([*ties[j].values()][1:], float)
                x[:, j], sizes[:, j] = x[:, others] @ weights, sizes[:, others] @ np.abs(weights)
            elif (d := definitions.get(j)) is None:
                errors.append(j)
            elif d.function is None:
                x[:, j], sizes[:, j] = x[:, d.left] * x[:, d.right], sizes[:, d.left] * sizes[:, d.right]
            else:
                x[:, j] = x[:, d.left] ** float(d.function.exponent)
                sizes[:, j] = np.abs(x[:, j])
        self.objectives = outer.dense_rows(outer.columns + np.arange(outer.objectives))
        for j in errors:  # what a sum of squares misses of its objective
            k = self.objectives[:, j].argmax()
            x[:, j] = (self.f[:, k] - x @ self.objectives[k]).clip(columns.lower[j], columns.upper[j])

    def assert_within(self, matrix, low, high, chosen=slice(None)):
        values, error = self.x[chosen] @ matrix.T, OWN_ERROR * self.sizes[chosen] @ np.abs(matrix).T
        assert (low - error <= values).all() and (values <= high + error).all()

    def assert_rows(self, rows, chosen=slice(None)):
        rows, lp = np.asarray(rows, np.int64), self.outer.lp
        self.assert_within(self.outer.dense_rows(rows), lp.lower[rows], lp.upper[rows], chosen)

    def assert_box_and_pool(self):
        """Gives where the pool ends."""
        outer, end = self.outer, int(self.outer.model.marks[of.END_OF_POOL])
        outer.load(outer.box)
        targets = outer.columns + outer.objectives + np.arange(outer.objectives)
        self.assert_rows(np.setdiff1d(np.arange(of.ONE, end), targets))
        return end

    def inside(self, box):
        values = np.hstack([self.x, self.f])
        error = OWN_ERROR * np.hstack([self.sizes, self.sizes @ np.abs(self.objectives).T])
        return ((box[0] - error <= values) & (values <= box[1] + error)).all(axis=1)


def assert_occurring(check, cases, examples=40):
    """`check` takes a lifted model and a generator, and counts its cases. Each must occur in several examples."""
    seen = Counter()

    @settings(max_examples=examples)
    @given(
        st.integers(0, 10**6), st.integers(1, 2), st.booleans(), st.booleans(), st.sampled_from([False, False, True])
    )
    def run(seed, objectives, has_functions, is_scaled, is_open):
        model = mixed_model(seed, objectives, has_functions, is_scaled, is_open)
        assert len(model.x) > 20
        seen.update(case for case, count in check(Lifted(model), np.random.default_rng(seed)).items() if count)

    run()
    assert all(seen[case] >= 4 for case in cases), seen


def test_the_formulation_holds():
    def check(lifted, _):
        formulation, columns = lifted.formulation, lifted.formulation.columns
        assert not lifted.outer.is_empty
        lifted.assert_box_and_pool()
        lifted.assert_within(lifted.objectives, lifted.f, lifted.f)
        for cone in formulation.cones:
            forms = lifted.x[:, cone.members] @ cone.forms.T
            assert (np.linalg.norm(forms[:, 1:], axis=1) <= forms[:, 0] + cone.slack).all()
        tied = {next(iter(tie.form)) for tie in columns.ties}
        return {
            "cones": len(formulation.cones),
            "squares": sum(d.kind == of.SQUARE and d.left in tied for d in columns.definitions),
            "hyperbolas": sum(product[0][1] == -1 for product in columns.products),
            "RLT": len(formulation.products_of_rows),
            "switches": len(formulation.switches),
        }

    assert_occurring(check, ["cones", "squares", "hyperbolas", "RLT", "switches"])


def test_tightening_loses_no_point():
    def check(lifted, _):
        outer, first = lifted.outer, lifted.assert_box_and_pool()
        assert probe(outer, np.inf)
        probed = lifted.assert_box_and_pool()
        tighten_coefficients(outer)
        last, before = lifted.assert_box_and_pool(), outer.box.copy()
        assert tighten_by_programs(outer, np.inf)
        lifted.assert_box_and_pool()
        return {"probing": probed - first, "big-M": last - probed, "OBBT": (outer.box != before).any()}

    assert_occurring(check, ["probing", "big-M", "OBBT"])


def test_every_cut_holds_even_if_it_is_not_chosen(monkeypatch):
    made = []

    class Watched(cuts._Round):
        def cuts(self):
            if len(self._rows):
                made.append(("Gomory", *self._rounded(self._of_tableau())))
                made.extend(("MIR", *self._rounded(np.vstack([own, -own]))) for own in self._of_aggregation())
                made.extend(("cover", row[None], limit) for row, limit in self._covers())
            return super().cuts()

    def check(lifted, _):
        made.clear()
        first = lifted.assert_box_and_pool()
        assert cuts.add_cuts(lifted.outer, np.inf)
        for _, rows, limits in made:
            lifted.assert_within(rows, -np.inf, limits)
        return {"pooled": lifted.assert_box_and_pool() - first, **{kind: True for kind, rows, _ in made if len(rows)}}

    monkeypatch.setattr(cuts, "_Round", Watched)
    assert_occurring(check, ["Gomory", "MIR", "cover", "pooled"], examples=30)


def test_a_dive_keeps_the_points_below_its_corner_and_its_rows_hold_on_other_boxes():
    def check(lifted, rng):
        outer, seen, lp = lifted.outer, Counter(), lifted.outer.lp
        corner, left = np.quantile(lifted.f, 0.3, axis=0), []
        outer.restart(np.ptp(lifted.f, axis=0))
        outer.begin_dive(outer.box, corner[None], np.zeros((0, outer.objectives + 1)), 0)
        until, tally = outer.steps_after(2e-3), outer.dive.tally
        while (event := outer.run(diving.DIVE, until)) not in (diving.EMPTY, diving.PAUSED):
            if event != diving.HAS_POINT:
                tally[of.TOP] -= 1
                left.append(outer.dive.boxes[tally[of.TOP]].copy())
        is_below, boxes = (lifted.f < corner).all(axis=1), [*left, *outer.dive.boxes[: tally[of.TOP]]]
        assert (sum(map(lifted.inside, boxes), np.zeros(len(is_below))) >= is_below).all()
        seen["splits"] = tally[of.NODES] > 3 and is_below.any()
        for _ in range(4):
            few, box = lifted.x[rng.integers(len(lifted.x), size=4), outer.variables], outer.box.copy()
            users = slice(of.FIRST_VARIABLE, of.FIRST_VARIABLE + len(BOX))
            box[:, users] = few.min(axis=0)[: len(BOX)], few.max(axis=0)[: len(BOX)]
            outer.load(box)
            assert outer.propagate()
            inside, column = lifted.inside(box), int(rng.integers(of.FIRST_VARIABLE, outer.columns))
            assert (lifted.inside(outer.present_box()) == inside).all()
            assert outer.least(column, -1.0) <= (OWN_ERROR * lifted.sizes - lifted.x)[inside, column].min()
            rows = lp.whole[simplex.WORKING, : lp.counts[simplex.WORKING_ROWS]]
            lifted.assert_rows(rows := rows[rows >= outer.model.marks[of.FIRST_SLOT]], inside)
            for q, owner in zip(rows, outer.model.owners[rows], strict=True):
                is_of_cone = of.ONE in lp.column[lp.start[q] : lp.end[q]]
                kind = outer.model.definitions[owner, of.KIND]
                seen[KINDS[kind] if owner >= 0 else "cone" if is_of_cone else "perspective"] += 1
        return seen

    assert_occurring(check, ["splits", *KINDS.values(), "cone", "perspective"], examples=60)
