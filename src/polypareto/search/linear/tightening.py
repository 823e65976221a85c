"""What narrows the box of an outer approximation before its tree grows: probing, big-M coefficients, and OBBT."""

from math import inf

import numpy as np

from polypareto.compiled.double_double import ROUNDOFF
from polypareto.conic.program import Floats, Indices
from polypareto.runtime.budget import poll
from polypareto.search.linear import records as of
from polypareto.search.linear.outer import Outer
from polypareto.search.linear.simplex import UNIT

_WORTH_A_ROW = 0.05  # of a width: by so much a binary must move a bound
_IMPLICATIONS_A_BINARY = 30
_MOST_PASSES, _WORTH_A_PASS = 8, 0.1  # of OBBT, and the mean share of a width that one must have cut for the next
_WORTH_A_STEP = 1e-3  # of a width


def binaries_of(outer: Outer) -> Indices:
    lower, upper = outer.box[:, : outer.columns]
    return np.flatnonzero((outer.model.columns[of.DOMAIN] == of.INTEGER) & (lower == 0) & (upper == 1))


def probe(outer: Outer, until: float) -> bool:
    """Try both values of each binary, keep what holds either way, and pool the implied bounds. False if empty."""
    n = outer.columns
    for j in binaries_of(outer).tolist():
        poll()
        if outer.seconds > until or outer.box[0, j] == outer.box[1, j]:
            continue
        cases = []
        for value in (0.0, 1.0):
            outer.load(outer.box)
            outer.lp.lower[j] = outer.lp.upper[j] = value
            cases += [outer.present_box()] if outer.propagate(j) else []
        if not cases:
            return False
        outer.box = np.array([np.min(cases, axis=0)[0], np.max(cases, axis=0)[1]])
        if len(cases) == 2:
            _imply(outer, j, cases[0][:, :n], cases[1][:, :n])
    return True


def _imply(outer: Outer, j: int, off: Floats, on: Floats) -> None:
    """A bound that is `off` for z = 0 and `on` for z = 1 is at most off + (on - off) z in between."""
    widths = (outer.box[1] - outer.box[0])[: outer.columns]
    shares = np.nan_to_num(np.abs(on - off) / widths, nan=0.0, posinf=0.0) * (np.abs(on - off) < inf)
    is_binary = np.isin(np.arange(outer.columns), binaries_of(outer))
    shares[:, is_binary & (np.arange(outer.columns) <= j)] = 0.0  # the other binary has had its turn
    chosen = np.argsort(-shares, axis=None, kind="stable")[:_IMPLICATIONS_A_BINARY]
    for side, k in zip(*np.unravel_index(chosen[shares.ravel()[chosen] > _WORTH_A_ROW], shares.shape), strict=True):
        room = 8 * ROUNDOFF * (abs(on[side, k]) + abs(off[side, k])) * (not is_binary[k])
        low, high = (-inf, off[side, k] + room) if side else (off[side, k] - room, inf)
        outer.add_row(np.array([k, j]), np.array([1.0, off[side, k] - on[side, k]]), low, high)


def tighten_coefficients(outer: Outer) -> None:
    """Pool a copy of each row in which a binary's coefficient is larger than it need be to switch the row off."""
    lp, marks, binaries = outer.lp, outer.model.marks, binaries_of(outer)
    is_binary = np.isin(np.arange(outer.columns), binaries)
    for q in range(marks[of.FIRST_POOLED], marks[of.CUTOFF] if len(binaries) else 0):
        columns = lp.column[lp.start[q] : lp.end[q]].astype(np.int64)
        if not is_binary[columns].any() or (lp.lower[q] > -inf) == (lp.upper[q] < inf):
            continue
        sign, limit = (1.0, lp.upper[q]) if lp.upper[q] < inf else (-1.0, -lp.lower[q])
        row = sign * lp.coefficient[lp.start[q] : lp.end[q]]
        tops = (row * outer.box[:, columns]).max(axis=0)
        room = (len(row) + 8) * ROUNDOFF * (np.abs(tops).sum() + abs(limit) + np.abs(row[is_binary[columns]]).sum())
        excess = tops.sum() - limit + room  # by so much the row can be broken at most
        if not 0 < excess < inf or not (is_loose := is_binary[columns] & (np.abs(row) > 1.001 * excess)).any():
            continue
        limit += (1 + is_loose.sum()) * room - (row - excess)[is_loose & (row > 0)].sum()
        outer.add_row(columns, np.where(is_loose, np.sign(row) * excess, row), -inf, limit)


def tighten_by_programs(outer: Outer, until: float) -> bool:
    """Minimize and maximize the operands of the nonconvex definitions, while that pays. False if no point is left."""
    lp, cutoff, operands = outer.lp, outer.model.marks[of.CUTOFF], _operands(outer)
    outer.load(outer.box)
    lp.upper[cutoff], holds = outer.box[1, outer.columns], True
    for _ in range(_MOST_PASSES if len(operands) else 0):
        before = np.minimum(lp.upper - lp.lower, 1e3 * lp.real[UNIT])[operands]
        if not (holds := _pass(outer, operands, until)) or outer.seconds > until:
            break
        kept = np.minimum(lp.upper - lp.lower, 1e3 * lp.real[UNIT])[operands][before > 0] / before[before > 0]
        if not len(kept) or 1 - kept.mean() < _WORTH_A_PASS:
            break
    lp.upper[cutoff], outer.box = inf, outer.present_box()
    outer.restart(outer.dive.directions.copy())
    return holds


def _operands(outer: Outer) -> Indices:
    """Those of the definitions that are needed on a side where they are not convex, and any column with no bound."""
    definitions, shapes = outer.model.definitions, outer.model.shapes
    needs, is_product = definitions[:, of.NEEDS], definitions[:, of.KIND] == of.PRODUCT
    is_bent = (needs & of.FROM_BELOW > 0) & (shapes[:, of.LEAST_BEND] < 0)
    is_bent |= ((needs & of.FROM_ABOVE > 0) & (shapes[:, of.MOST_BEND] > 0)) | (is_product & (needs > 0))
    is_open = np.isinf(outer.box[:, : outer.columns]).any(axis=0) & (outer.model.columns[of.CAN_SPLIT] > 0)
    operands = [definitions[is_bent, of.LEFT], definitions[is_bent & is_product, of.RIGHT], np.flatnonzero(is_open)]
    return np.setdiff1d(np.concatenate(operands), binaries_of(outer))


def _pass(outer: Outer, operands: Indices, until: float) -> bool:
    lp = outer.lp
    wanted = np.tile((lp.lower < lp.upper)[operands], (2, 1))
    while wanted.any() and outer.seconds < until:
        poll()
        # The bound that the latest solution is nearest to takes the fewest pivots, and one that it reaches stands.
        ends, x = np.array([lp.lower[operands], lp.upper[operands]]), outer.point[operands]
        distances = np.nan_to_num(np.abs(x - ends) / (ends[1] - ends[0]), nan=1.0)
        side, place = np.unravel_index(np.where(wanted, distances, inf).argmin(), wanted.shape)
        j, sign, wanted[side, place] = int(operands[place]), 1.0 - 2.0 * side, False
        if (least := outer.least(j, sign)) == inf:
            return False
        if outer.model.columns[of.DOMAIN, j] == of.INTEGER:
            least = np.ceil(least)
        width = min(lp.upper[j] - lp.lower[j], 1e3 * lp.real[UNIT, j])
        if least > sign * ends[side, place] + _WORTH_A_STEP * width:
            (lp.upper if side else lp.lower)[j] = sign * least
            if lp.lower[j] > lp.upper[j] or not outer.propagate(j):
                return False
        wanted &= ~(
            np.abs(outer.point[operands] - ends)
            <= _WORTH_A_STEP * np.minimum(ends[1] - ends[0], lp.real[UNIT, operands])
        )
    return True
