"""The tree of regions. It shows that no feasible point has objectives below any of the given corners."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from polypareto.errors import InputError, NotVerified, naming
from polypareto.runtime.budget import poll
from polypareto.verifier.corners import Corner
from polypareto.verifier.lemmas import Frame, Lemma, read_monomials
from polypareto.verifier.numbers import (
    EVERYTHING,
    INFINITY,
    MINUS_INFINITY,
    NOTHING,
    ZERO,
    Interval,
    index,
    interval,
    is_within,
    largest,
    meet,
    number,
    product,
    quotient,
    scaled,
)
from polypareto.verifier.system import RANGES, System


@dataclass
class Region:
    """The feasible points whose quantities lie within `bounds`. Only `corners` may still lie above one of them."""

    system: System
    bounds: list[Interval]
    corners: list[Corner]
    cuts: list[Lemma]

    def part(self, k: int, within: Interval) -> "Region":
        part = replace(self, bounds=self.bounds.copy(), cuts=self.cuts.copy())
        self.system.tighten(part.bounds, k, within)
        return part

    def range_of(self, k: int) -> Interval:
        return meet(self.bounds[k], self.system.quantities[k].over(self.bounds))

    def is_ruled_out_by(self, k: int) -> bool:
        low, high = self.range_of(k)
        return bool(low > high or (low == high and low in self.system.excluded.get(k, ())))

    def is_empty(self) -> bool:
        return any(map(self.is_ruled_out_by, range(len(self.bounds))))

    def drop_covered_corners(self) -> None:
        """A corner u is covered if f < u is impossible: by the range of one objective, or by a cut."""
        first, ranges = self.system.objectives.start, [self.range_of(k) for k in self.system.objectives]
        corners = self.corners
        for i, (low, _) in enumerate(ranges):
            corners = [u for u in corners if low < u[i]]
        self.corners = []
        for corner in corners:
            tops = [min(u, high) for u, (_, high) in zip(corner, ranges, strict=True)]
            for place, cut in enumerate(self.cuts):
                if sum(weight * tops[k - first] for k, weight in cut.weights.items()) < cut.least:
                    self.cuts.insert(0, self.cuts.pop(place))  # it will most likely cover the next corner too
                    break
            else:
                self.corners.append(corner)

    def is_settled(self) -> bool:
        self.drop_covered_corners()
        return not self.corners or self.is_empty()

    def trim(self, k: int, low: object, high: object, is_void: Callable[["Region"], bool]) -> bool:
        """Keep quantity k within these limits, if the parts beyond them need no further look."""
        new = interval(low, high)
        beyond = [(MINUS_INFINITY, new[0])] * (new[0] > self.bounds[k][0])
        beyond += [(new[1], INFINITY)] * (new[1] < self.bounds[k][1])
        parts = [self.part(k, side) for side in beyond]
        holds = all(part.bounds[k][0] > part.bounds[k][1] or is_void(part) for part in parts)
        self.system.tighten(self.bounds, k, new)
        return holds


class Tree:
    def __init__(self, system: System, certificate: dict[str, Any], follows_links: bool = False) -> None:
        self._follows_links = follows_links
        self._system, self._nodes, self._saved_lemmas = system, certificate["regions"], certificate["lemmas"]
        monomials, frames = read_monomials(certificate["monomials"], system), certificate["frames"]
        self._frame = lru_cache(64, typed=True)(lambda place: Frame(frames[index(place, frames)], system, monomials))
        self._lemmas: dict[int, Lemma] = {}
        self._rules: dict[str, Callable[..., bool]] = {
            "interval": self._interval,
            "cap": self._cap,
            "ratio": self._ratio,
            "link": self._link,
            "clear": self._clear,
            "lemma": self._lemma,
        }

    def check(self, corners: list[Corner]) -> None:
        """The nodes come in preorder, and the first one starts from the constraints alone."""
        waiting = [Region(self._system, self._system.bounds.copy(), corners, [])]
        for place, node in enumerate(self._nodes):
            if not waiting:
                raise NotVerified(f"region {place} lies outside the tree")
            region = waiting.pop()
            for count, (rule, *arguments) in enumerate(node["steps"]):
                poll()
                with naming(f"region {place}, step {count} ({str(rule)[:20]})"):
                    before = replace(region, bounds=region.bounds.copy())
                    if not self._rules[rule](region, *arguments) and not before.is_empty():
                        raise NotVerified("it does not follow")
            if "split" in node:
                region.drop_covered_corners()
                k, level = index(node["split"][0], region.bounds), number(node["split"][1])
                waiting += [region.part(k, (level, INFINITY)), region.part(k, (MINUS_INFINITY, level))]
            elif not region.is_settled():
                if self._follows_links:
                    self._system.follow_links(region.bounds)
                if not region.is_settled():
                    raise NotVerified(f"region {place} is a leaf that may hold a point which beats the claim")
        if waiting:
            raise NotVerified(f"the leaves do not cover the feasible set: {len(waiting)} are missing")

    def _interval(self, region: Region, k: int, variable: int, low: object, high: object) -> bool:
        k = index(k, region.bounds)
        return region.trim(index(variable, region.bounds), low, high, lambda part: part.is_ruled_out_by(k))

    def _cap(self, region: Region, k: int, high: object) -> bool:
        return region.trim(index(k, region.bounds), None, high, Region.is_settled)

    def _ratio(self, region: Region, ratio: int, part: int, low: object, high: object) -> bool:
        """Part 0, 1 or 2 of v = p / q, from the other two."""
        triple = self._system.ratios[index(ratio, self._system.ratios)]
        v, p, q = map(region.range_of, triple)
        if index(part, triple) == 2 and p[0] <= 0 <= p[1]:
            return False
        implied = quotient(p, q) if part == 0 else product(v, q) if part == 1 else quotient(p, v)
        self._system.tighten(region.bounds, triple[part], interval(low, high))
        return is_within(meet(implied, (v, p, q)[part]), interval(low, high))

    def _link(self, region: Region, value: int, k: int, low: object, high: object) -> bool:
        """Quantity k is the variable of a function or a maximum, or one of its arguments."""
        system, new = self._system, interval(low, high)
        own, k = region.range_of(index(value, region.bounds)), index(k, region.bounds)
        if value in system.functions:
            function, argument = system.functions[value]

            def misses(part: Region) -> bool:
                least, most = meet(function.over(part.bounds[argument]), own)
                return bool(least > most)

            if k != value:
                return region.trim(k, low, high, misses)
            implied = function.over(region.bounds[argument])
        elif value in system.maxima:
            sides = {side: region.range_of(side) for side in system.maxima[value]}
            if k == value:
                implied = largest(sides.values())
            else:
                is_alone = k in sides and all(most < own[0] for side, (_, most) in sides.items() if side != k)
                implied = own if is_alone else EVERYTHING
        else:
            raise InputError("the quantity is neither a function nor a maximum")
        least, most = meet(implied, region.range_of(k))
        system.tighten(region.bounds, k, new)
        if least > most:  # there is no point here, whatever the step says
            system.tighten(region.bounds, k, NOTHING)
        return bool(least > most) or is_within((least, most), new)

    def _clear(self, region: Region, constraint: int, k: int) -> bool:
        """Multiply a constraint with one ratio by its denominator, quantity k, whose sign is known."""
        constraints = self._system.problem.constraints
        expression, relation = (c := constraints[index(constraint, constraints)]).expression, c.relation
        low, high = region.range_of(index(k, region.bounds))
        plain = self._system.links.plain
        if [plain(bottom) for _, bottom in expression.ratios] != [self._system.quantities[k].polynomial]:
            raise InputError("the quantity is not the constraint's one denominator")
        top, bottom = map(plain, expression.ratios[0])
        cleared = (plain(expression.polynomial) * bottom + top) * (1 if low >= 0 else -1)
        self._system.require(region.bounds, cleared, RANGES[relation])
        self._system.require(region.bounds, bottom, (low, high))
        return bool(low >= 0 or high <= 0)

    def _lemma(self, region: Region, place: int) -> bool:
        if index(place, self._saved_lemmas) not in self._lemmas:
            with naming(f"lemma {place}"):
                self._lemmas[place] = self._frame(self._saved_lemmas[place]["frame"]).lemma(self._saved_lemmas[place])
        conditions, weights, least = lemma = self._lemmas[place]
        if not all(is_within(region.bounds[k], part) or is_within(region.range_of(k), part) for k, part in conditions):
            return False
        if len(weights) == 1:
            ((k, weight),) = weights.items()
            self._system.tighten(region.bounds, k, scaled((least, INFINITY), 1 / weight))
        elif all(k in self._system.objectives and weight > ZERO for k, weight in weights.items()):
            region.cuts.insert(0, lemma)
        else:
            raise InputError("a sum of several quantities may hold only objectives, with positive weights")
        return True
