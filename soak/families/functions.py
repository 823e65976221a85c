"""Formulas with functions and irrational constants. The best point is planted, or found by dense sampling."""

from fractions import Fraction

from soak import exact
from soak.case import Case, between, decimal, power_of_ten, steps, total
from soak.sampling import least_point


def sampled(goal, box):
    """The case of minimizing a formula on a box, which maps each name to its bounds."""
    rows = [row for name, ends in box.items() for row in between(name, *ends)]
    return Case(list(box), [goal], rows, best=[least_point(goal, box)])


def wiggle(rng, u):
    """A random function of a formula. It is defined everywhere, and most have several wells."""
    a, b, c = decimal(rng, 0.3, 2), decimal(rng, 1, 6, 1), decimal(rng, -1, 1)
    shapes = [
        f"sin(({b})*{u} + ({c}))",
        f"{u}*cos(({b})*{u})",
        f"-exp(-({b})*({u} - ({c}))^2)",
        f"log(1/10 + ({u} - ({c}))^2)",
        f"tanh(({b})*{u} + ({c})) - {u}/2",
        f"atan(({b})*{u})*({u} - ({c}))",
        f"exp(sin(({b})*{u}))",
        f"cosh({u} - ({c})) - ({u})^2",
    ]
    return f"({a})*({rng.choice(shapes)})"


def _form(rng):
    return f"(({decimal(rng, -1, 1, 1)})*x + ({decimal(rng, 0.1, 1, 1)})*y + ({decimal(rng, -1, 1, 1)}))"


def exponentials(rng):
    """A narrow well that is slightly deeper than a wide one, or terms such as exp(u) - 1 - u that vanish together."""
    a, b = decimal(rng, 0.5, 3), decimal(rng, 0.5, 3)
    box = between("x", Fraction(1, 100), 4) + between("y", Fraction(1, 100), 4)
    if rng.random() < 0.5:
        narrow, deeper = power_of_ten(rng, 1, 7), 1 + power_of_ten(rng, -4, -1)
        goal = f"-max(exp(-(x - 2)^2), ({deeper})*exp(-{narrow}*(x - ({a}))^2)) + y*log(y/({b})) - y"
    else:
        u = f"(({decimal(rng, -3, 3)})*(x - ({a})) + (x*y - ({a * b}))/2)"
        goal = f"exp({u}) - 1 - {u} + y/({b}) - 1 - log(y/({b}))"
    return Case(["x", "y"], [goal], box, best=[(a, b)])


def waves(rng):
    """Trigonometric and other wiggles in two coupled variables."""
    goal = total([wiggle(rng, "x"), wiggle(rng, _form(rng)), f"({decimal(rng, -1, 1)})*sin(x*y)"])
    return sampled(goal, {name: (decimal(rng, -3, -1), decimal(rng, 1, 3)) for name in "xy"})


def real_powers(rng):
    """The inequality of the weighted means, as a constraint on a product of powers or as a sum of them."""
    a, b = decimal(rng, 0.1, 2), decimal(rng, 0.1, 2)
    box = [row for name in "xy" for row in between(name, power_of_ten(rng, -3, -1), rng.randint(2, 50))]
    if rng.random() < 0.5:
        return Case(["x", "y"], [f"({a})*x + ({b})*y"], [f"x^({a})*y^({b}) >= 1", *box], best=[(1, 1)])
    return Case(["x", "y"], [f"({a})*x + ({b})*y + x^(-{a})*y^(-{b})"], box, best=[(1, 1)])


def roots(rng):
    """Distances to places of which one outweighs the rest, so that the optimum is at a kink; or concave roots."""
    if rng.random() < 0.5:
        places = [(decimal(rng, -2, 2), decimal(rng, -2, 2)) for _ in range(3)]
        weights = [2 + power_of_ten(rng, -2, 0), 1, 1]
        goal = total(f"({w})*sqrt((x - ({a}))^2 + (y - ({b}))^2)" for w, (a, b) in zip(weights, places, strict=True))
        return Case(["x", "y"], [goal], between("x", -3, 3) + between("y", -3, 3), best=places[:1])
    goal = f"({decimal(rng, 0.5, 3)})*sqrt(x) + (y + 1/10)^(1/{rng.randint(3, 7)}) + (x + y - ({decimal(rng, 1, 3)}))^2"
    return sampled(goal, {"x": (0, 3), "y": (0, 3)})


def kinks(rng):
    """Nested abs, min and max, with either sign."""

    def kink():
        first, second, third = (_form(rng) for _ in range(3))
        shapes = [
            f"abs({first})",
            f"min({first}, {second}^2)",
            f"max({first}, {second}, -abs({third}))",
            f"x*abs({first})",
        ]
        return f"({decimal(rng, -1, 2)})*{rng.choice(shapes)}"

    return sampled(total([kink(), kink(), kink(), "(x^2 + y^2)/4"]), {"x": (-2, 2), "y": (-2, 2)})


def constants(rng):
    """An irrational bound that just leaves room or just does not, or large multiples of a constant that cancel."""
    constant = rng.choice(["pi", "sqrt(2)", "exp(1)", "log(3)", "2^(31/100)", "1/(1 + sqrt(5))", "sin(1)/pi"])
    near, box = round(exact.value(constant, {}), 30), between("x", -4, 4) + between("y", -4, 4)
    above = near + Fraction(1, 10**30)
    if rng.random() < 0.5:
        large = power_of_ten(rng, 0, 9)
        goal = f"(x + {large}*{constant} - ({large * near}))^2 + {constant}*y"
        return Case(["x", "y"], [goal], [f"y >= {constant}", *box], best=[(0, above)])
    margin = power_of_ten(rng, -8, -1) * rng.choice([-1, 1])
    rows = [f"x >= {constant}", f"x + y^2 <= ({near + margin})", *box]
    if margin < 0:
        return Case(["x", "y"], ["x + y^2"], rows, truth="infeasible")
    return Case(["x", "y"], ["x + y^2"], rows, best=[(above, 0)])


def missing_bounds(rng):
    """Functions that grow slowly or on one side only, with an optimum that may be far out, and few bounds or none."""
    far, level = rng.randint(1, 9) * power_of_ten(rng, 0, 3), decimal(rng, -1, 1)
    shape, rows = rng.choice(
        [
            (f"x/{far} - log(x)", []),
            (f"exp(x/{far} - 1) - x/{far}", []),
            (f"log(1 + (x - {far})^2)", []),
            (f"sqrt(1 + (x - {far})^2)", ["x >= 0"]),
            (f"(x/{far} - 1)^2 - cos(x - {far})", []),
            (f"x/{far} - 2*sqrt(x/{far})", ["x >= 0"]),
        ]
    )
    tie = rng.choice([f"cosh(y - ({level}))", f"abs(y - ({level}))", f"(y - ({level})*x/{far})^2"])
    return Case(["x", "y"], [f"{shape} + {tie}"], rows, best=[(far, level)], in_natural_units=0.4)


def function_fronts(rng):
    """Curved and broken fronts, along which y has one best value."""
    level = decimal(rng, 0.2, 0.8)
    g = rng.choice([f"(1 + (y - ({level}))^2)", f"(2 - cos(9*(y - ({level})))/(1 + (y - ({level}))^2))"])
    goals = rng.choice(
        [
            ["x", f"{g}*(1 - sqrt(x/{g}))"],
            ["x", f"{g}*exp(-({decimal(rng, 1, 5)})*x)"],
            ["x", f"{g} - x + sin({rng.randint(2, 5)}*pi*x)^2/3"],
            ["log(1 + x)", f"{g} - (x + 1/10)^({decimal(rng, 0.2, 3)})"],
            ["max(x, 2*x - 1/2)", f"{g} + abs(1 - x)"],
        ]
    )
    box = between("x", 0, 1) + between("y", 0, 1)
    return Case(["x", "y"], goals, box, options={"tol": 0.02}, best=[(t, level) for t in steps(0, 1, 120)])
