"""Problems with a structure that the product may use to shrink them, and twins in which it only seems to be there."""

from fractions import Fraction
from itertools import product
from math import ceil

from soak import exact
from soak.case import Case, between, decimal, power_of_ten, steps, total
from soak.families.functions import sampled, wiggle
from soak.sampling import least_point


def _catalogue(rng, most):
    return sorted({decimal(rng, 0.2, 3) / rng.choice([1, 1, 3]) for _ in range(rng.randint(1, most))})


def catalogues(rng):
    """Two listed sizes and a real one, with a row that a pair of sizes just meets or just misses. By enumeration."""
    choices = {"v": _catalogue(rng, 12), "w": _catalogue(rng, 12)}
    pairs = list(product(*choices.values()))
    v, w = rng.choice(pairs)
    limit = v * w + rng.choice([0, power_of_ten(rng, -7, -2)])
    goal = f"{wiggle(rng, 'v')} + v*w + (x - v)^2*w + x"
    rows = [f"v*w >= ({limit})", *between("x", -9, 9)]
    points = [(v, w, v - 1 / (2 * w)) for v, w in pairs if v * w >= limit]
    if not points:
        return Case(list("vwx"), [goal], rows, choices=choices, truth="infeasible")
    best = min(points, key=lambda point: exact.value(goal, dict(zip("vwx", point, strict=True))))
    return Case(list("vwx"), [goal], rows, choices=choices, best=[best])


def catalogue_fronts(rng):
    """Each listed value has a piece of curve, and the pieces may overlap."""
    sizes, span = _catalogue(rng, 6), decimal(rng, 0.05, 1)
    goals = [f"w + ({span})*x", rng.choice([f"1/w + ({span})*(1 - x)^2", f"exp(-w - ({span})*x)"])]
    best = list(product(sizes, steps(0, 1, 20)))
    return Case(["w", "x"], goals, between("x", 0, 1), choices={"w": sizes}, options={"tol": 0.02}, best=best)


def monotone(rng):
    """The objective rises with y, or does so but for the first sliver of its range, or a row holds y up."""
    box, shape = {"x": (-2, 2), "y": (0, 2)}, rng.choice(["rising", "sliver", "sign", "held"])
    rising, own = rng.choice(["exp(y)", "log(1 + y)", "y^3 + y", "atan(y)"]), wiggle(rng, "x")
    if shape == "held":
        (x,) = least_point(f"{own} + {rising.replace('y', '(x^2/4 + 1/2)')}", {"x": box["x"]})
        rows = ["y >= x^2/4 + 1/2", *between("x", -2, 2), *between("y", 0, 2)]
        return Case(["x", "y"], [f"{own} + {rising}"], rows, best=[(x, x**2 / 4 + Fraction(1, 2))])
    if shape == "sliver":
        return sampled(f"{own} + 100*(exp(y) - ({1 + power_of_ten(rng, -3, -1)})*y)", box)
    return sampled(f"{own} + ({rising})*({'2 + sin(x)' if shape == 'rising' else f'x + ({decimal(rng, 1, 2)})'})", box)


def separable_sums(rng):
    """Wiggles in variables of their own, some of them alike, and perhaps a row that the best point just meets."""
    names, shapes = [f"x{k}" for k in range(rng.randint(3, 9))], [wiggle(rng, "@") for _ in range(3)]
    terms = [rng.choice(shapes).replace("@", name) for name in names]
    box = {name: (rng.choice([-2, -2, 0]), rng.choice([1, 2, 2])) for name in names}
    best = [least_point(term, {name: box[name]})[0] for name, term in zip(names, terms, strict=True)]
    rows = [row for name in names for row in between(name, *box[name])]
    if rng.random() < 0.4:
        rows.append(f"x0 + x1 <= ({Fraction(ceil(100 * (best[0] + best[1])), 100)})")
    goal = rng.choice(["{}", "{}", "exp(({})/10)"]).format(total(terms))
    return Case(names, [goal], rows, best=[best])


def epigraphs(rng):
    """A variable without bounds lies above one or several functions."""
    pieces = [wiggle(rng, "x") for _ in range(rng.choice([1, 1, 2, 3]))]
    top, factor = f"max({', '.join(pieces)})" if pieces[1:] else pieces[0], decimal(rng, 0.1, 3)
    (x,) = least_point(top, {"x": (-2, 2)})
    rows = [f"({factor})*t >= {piece}" for piece in pieces] + between("x", -2, 2)
    if rng.random() < 0.15:
        return Case(["x", "t"], ["x - t"], rows, truth="unbounded")
    height = round(exact.value(top, {"x": x}) / factor, 30) + Fraction(1, 10**30)
    return Case(["x", "t"], [rng.choice(["t", "t", "exp(t/10)", "t^3 + t"])], rows, best=[(x, height)])


def least_squares(rng):
    """A line through data that lie far from the origin, by the normal equations. A bound may hold its slope."""
    start, offset = rng.choice([0, 2000, 10**6]), power_of_ten(rng, 0, 9)
    times = [Fraction(start + k) for k in range(rng.randint(3, 12))]
    data = [(t, offset + (t - start) / 2 + decimal(rng, -1, 1)) for t in times]
    mean_t, mean_y = (sum(column) / len(data) for column in zip(*data, strict=True))
    slope = sum((t - mean_t) * y for t, y in data) / sum((t - mean_t) ** 2 for t in times)
    rows = rng.choice([[], [], between("b", -9, 9), ["b >= 3/5"]])
    slope = max(slope, Fraction(3, 5)) if len(rows) == 1 else slope
    goal = total(f"(a + b*{t} - ({y}))^2" for t, y in data)
    return Case(["a", "b"], [goal], rows, best=[(mean_y - slope * mean_t, slope)], in_natural_units=0.6)
