"""Problems of up to 100 variables, with optima from dynamic programming or from planted multipliers."""

from fractions import Fraction
from itertools import combinations, pairwise

from soak.case import Case, between, decimal, power_of_ten, steps, total

_NATURAL = 0.6
_LOOSE = {"tol": 0.02}


def _names(rng, most=100):
    return [f"x{k}" for k in range(rng.randint(30, most))]


def _linear(factors, names):
    return total(f"({factor})*{name}" for factor, name in zip(factors, names, strict=True))


def _box(names, low, high):
    return [row for name in names for row in between(name, low, high)]


def knapsacks(rng):
    """Binary or general integers, with worths that follow the weights, and room that may just miss a whole number."""
    names, most = _names(rng), rng.choice([1, 1, 3])
    weights = [rng.randint(3, 30) for _ in names]
    costs = [-weight - rng.randint(0, 9) for weight in weights]
    room = rng.randint(60, 300) - rng.choice([0, power_of_ten(rng, -9, -3)])
    best = {0: (0, ())}  # by the weight so far
    for weight, cost in zip(weights, costs, strict=True):
        grown = [(w + k * weight, (c + k * cost, (*x, k))) for w, (c, x) in best.items() for k in range(most + 1)]
        best = dict(sorted((pair for pair in grown if pair[0] <= room), reverse=True))
    rows = [f"{_linear(weights, names)} <= ({room})", *_box(names, 0, most)]
    return Case(names, [_linear(costs, names)], rows, names, best=[min(best.values())[1]], in_natural_units=_NATURAL)


def _best_path(values, costs):
    """The cheapest values along a chain. Each cost takes two neighbours, and is None where they cannot go together."""
    paths = {value: (0, (value,)) for value in values}
    for cost in costs:
        moves = [(b, paid, path, cost(a, b)) for a, (paid, path) in paths.items() for b in values]
        options = [(b, (paid + step, (*path, b))) for b, paid, path, step in moves if step is not None]
        paths = dict(sorted(options, reverse=True))
    return min(paths.values())[1]


def convex_chains(rng):
    """Whole numbers follow fractional targets, pay for their steps, and may step only so far."""
    names, reach = _names(rng), rng.randint(1, 4)
    links = [(decimal(rng, -4, 4, 1), decimal(rng, 0.1, 2, 1)) for _ in names[1:]]
    costs = [lambda a, b, t=t, w=w: (b - t) ** 2 + w * (a - b) ** 2 if b - a <= reach else None for t, w in links]
    goal = total(
        f"({b} - ({t}))^2 + ({w})*({a} - {b})^2" for (a, b), (t, w) in zip(pairwise(names), links, strict=True)
    )
    rows = [f"{b} - {a} <= {reach}" for a, b in pairwise(names)] + _box(names, -3, 3)
    return Case(names, [goal], rows, names, best=[_best_path(range(-3, 4), costs)], in_natural_units=_NATURAL)


def bilinear_chains(rng):
    """Products of neighbours, some whole and some real. It is linear in each, so a corner of the box is best."""
    names, ends = _names(rng), (rng.randint(-3, 0), rng.randint(1, 4))
    links = [(decimal(rng, -2, 2, 1), decimal(rng, -2, 2, 1)) for _ in names[1:]]
    costs = [lambda a, b, p=p, q=q: p * a * b + q * b for p, q in links]
    goal = total(f"({p})*{a}*{b} + ({q})*{b}" for (a, b), (p, q) in zip(pairwise(names), links, strict=True))
    whole = [name for name in names if rng.random() < 0.5]
    return Case(names, [goal], _box(names, *ends), whole, best=[_best_path(ends, costs)], in_natural_units=_NATURAL)


def lot_sizes(rng):
    """Production needs its period switched on by a big M. Some best plan produces only when the stock is empty."""
    count, big = rng.randint(10, 33), power_of_ten(rng, 3, 9)
    demand = [rng.choice([decimal(rng, 1, 20, 1)] * 5 + [power_of_ten(rng, -3, -1)]) for _ in range(count)]
    setup, holding = [rng.randint(10, 60) for _ in demand], decimal(rng, 0.2, 2, 1)

    def lot(first, end):
        later = [(0, 0, sum(demand[t + 1 : end])) for t in range(first, end)]
        periods = [(sum(demand[first:end]), 1, later[0][2]), *later[1:]]
        return setup[first] + holding * sum(stock for _, _, stock in periods), periods

    plans = [(0, [])]
    for end in range(1, count + 1):
        lots = [lot(first, end) for first in range(end)]
        plans.append(min((paid + cost, plan + more) for (paid, plan), (cost, more) in zip(plans, lots, strict=True)))
    rows = []
    for t in range(count):
        rows += [f"{f's{t - 1} + ' if t else ''}x{t} - s{t} == ({demand[t]})", f"x{t} <= {big}*z{t}"]
        rows += [f"x{t} >= 0", f"s{t} >= 0", *between(f"z{t}", 0, 1)]
    names = [f"{kind}{t}" for t in range(count) for kind in "xzs"]
    goal = total(f"{setup[t]}*z{t} + ({holding})*s{t}" for t in range(count))
    best = [value for period in plans[-1][1] for value in period]
    return Case(names, [goal], rows, names[1::3], best=[best], in_natural_units=_NATURAL)


def _planted_rows(rng, size):
    """The objective is a sum of slacks and squares that vanish at the planted point. `size()` draws a factor."""
    names, kind = _names(rng), rng.choice(["linear", "convex", "bilinear"])
    whole = [name for name in names if rng.random() < 0.5]
    point = {name: Fraction(rng.randint(0, 5)) if name in whole else decimal(rng, 0, 5, 1) for name in names}
    rows, terms = _box(names, 0, 5), [f"({size()})*{name}" for name in names if not point[name]]
    for place in range(0, len(names) - 4, 2):
        a, b, c = rng.sample(names[place : place + 5], 3)
        p, q, r = (size() * rng.choice([-1, 1]) for _ in range(3))
        last, value = {
            "linear": (f"({r})*{c}", r * point[c]),
            "convex": (f"({abs(r)})*{c}^2", abs(r) * point[c] ** 2),
            "bilinear": (f"({r})*{b}*{c}", r * point[b] * point[c]),
        }[kind]
        body, level, role = f"({p})*{a} + ({q})*{b} + {last}", p * point[a] + q * point[b] + value, rng.random()
        if role < 0.3:
            rows.append(f"{body} <= ({level + size()})")
        elif kind == "convex":  # what the row's multiplier leaves of a convex objective is linear
            rows.append(f"{body} <= ({level})")
            tangent = f"({p})*{a} + ({q})*{b} + ({2 * abs(r) * point[c]})*{c}"
            terms += [f"(-{size()})*({tangent})", f"({size()})*({a} - ({point[a]}))^2"]
        else:
            rows.append(f"{body} {'==' if role < 0.45 else '<='} ({level})")
            terms.append(f"({size()})*(({level}) - ({body}))")
    return Case(names, [total(terms)], rows, whole, best=[list(point.values())], in_natural_units=_NATURAL)


def sparse_rows(rng):
    """Linear, convex or bilinear rows of three variables each, half of them whole."""
    return _planted_rows(rng, lambda: Fraction(rng.randint(1, 9)))


def badly_scaled(rng):
    """The same with factors over eight orders of magnitude."""
    return _planted_rows(rng, lambda: rng.randint(1, 9) * power_of_ten(rng, -4, 4))


def convex_fronts(rng):
    """The distances to two points in one sparse metric, whose Pareto points are the segment between them."""
    names = _names(rng, 60)
    ends = [{name: decimal(rng, -1, 1, 1) for name in names} for _ in range(2)]
    ties = [(a, b, decimal(rng, 0.1, 2, 1)) for a, b in pairwise(names)]
    goals = [
        total(
            [
                *(f"({x} - ({end[x]}))^2" for x in names),
                *(f"({w})*({a} - {b} - ({end[a] - end[b]}))^2" for a, b, w in ties),
            ]
        )
        for end in ends
    ]
    best = [[(1 - t) * ends[0][name] + t * ends[1][name] for name in names] for t in steps(0, 1, 30)]
    return Case(names, goals, _box(names, -2, 2), options=_LOOSE, best=best, in_natural_units=_NATURAL)


def integer_fronts(rng):
    """A knapsack with two kinds of worth. The undominated packings are grown item by item, for each weight."""
    names, room = _names(rng, 40), rng.randint(12, 30)
    weights, first, second = ([rng.randint(1, most) for _ in names] for most in (9, 20, 20))

    def undominated(packings):
        kept = []
        for packing in sorted(packings):
            if not kept or packing[1] < kept[-1][1]:
                kept.append(packing)
        return kept

    fronts = [[(0, 0, ())]] * (room + 1)  # by the weight allowed
    for weight, a, b in zip(weights, first, second, strict=True):
        without = [[(f, g, (*x, 0)) for f, g, x in front] for front in fronts]
        packed = [[]] * weight + [[(f - a, g - b, (*x, 1)) for f, g, x in front] for front in fronts[:-weight]]
        fronts = [undominated(old + new) for old, new in zip(without, packed, strict=True)]
    goals = [f"-({_linear(worths, names)})" for worths in (first, second)]
    rows = [f"{_linear(weights, names)} <= {room}", *_box(names, 0, 1)]
    best = [x for _, _, x in fronts[-1]]
    return Case(names, goals, rows, names, options=_LOOSE, best=best, in_natural_units=_NATURAL)


def polytope_fronts(rng):
    """Two convex objectives that share a penalty, which vanishes on a segment: singular squares, and slacks of rows.

    The second may have a penalty of its own, so that the first alone has minimizers that are bad in the second.
    """
    names = [f"x{k}" for k in range(rng.randint(6, 20))]
    start, way = ([decimal(rng, -1, 1, 1) for _ in names[1:]] for _ in range(2))
    offsets = [f"({x} - ({a}) - ({b})*x0)" for x, a, b in zip(names[1:], start, way, strict=True)]
    rows, shared, own = between("x0", 0, 1) + _box(names[1:], -3, 3), ["0"], ["0"]
    for place in range(len(offsets)):
        form = total([offsets[place], *(f"({decimal(rng, -1, 1, 1)})*{other}" for other in offsets[:place][-2:])])
        role, terms = rng.choice(["equation", "side", "square"]), rng.choice([shared, shared, own])
        if role != "square":
            rows.append(f"{form} {'==' if role == 'equation' else '>='} 0")
        terms.append(f"({power_of_ten(rng, -2, 2)})*({form}){'^2' if role == 'square' else ''}")
    first, second = rng.choice([("x0", "(1 - x0)^2"), ("x0^2", "(1 - x0)^2"), ("x0^2", "-x0")])
    best = [[t, *(a + b * t for a, b in zip(start, way, strict=True))] for t in steps(0, 1, 30)]
    goals = [total([first, *shared]), total([second, *shared, *own])]
    return Case(names, goals, rows, options=_LOOSE, best=best, in_natural_units=_NATURAL)


def box_quadratics(rng):
    """A dense quadratic on a box, as a sum of squares, products of bounds and triangles that vanish at one point."""
    names = _names(rng, 34)
    point = {x: rng.choice([0, 1, 0, 1, decimal(rng, 0.1, 0.9, 1)]) for x in names}
    gaps = {x: f"(1 - {x})" if value else x for x, value in point.items() if value in (0, 1)}
    terms = [f"({decimal(rng, 0.1, 1)})*{gap}" for gap in gaps.values()]
    for _ in range(4):
        form = total(f"({decimal(rng, -1, 1, 1)})*({x} - ({point[x]}))" for x in names)
        terms.append(f"({form})^2")
    for a, b in combinations(names, 2):
        if a in gaps and rng.random() < 0.3:
            terms.append(f"{rng.randint(1, 9)}*{gaps[a]}*{rng.choice([b, f'(1 - {b})'])}")
    for _ in range(2 * len(names)):
        a, b, c = rng.sample(list(gaps.values()), 3)
        terms.append(f"{rng.randint(1, 9)}*({a} + {b}*{c} - {a}*{b} - {a}*{c})")
    return Case(names, [total(terms)], _box(names, 0, 1), best=[list(point.values())], in_natural_units=_NATURAL)
