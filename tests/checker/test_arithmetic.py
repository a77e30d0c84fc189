"""The checker's models and formulas against mpmath: each holds the truth at every level, and is tight at a good one."""

import random
import re
from fractions import Fraction as F

import mpmath
import pytest

from sirverify.checker import functions
from sirverify.checker.evaluation import Evaluator, Forever
from sirverify.checker.failures import NotACertificateError, NotShownError
from sirverify.checker.formulas import DEFINED, OPERATIONS, Parser, derivative, variables
from sirverify.checker.models import Level, Model, constant

FINE = Level(160, 30)
NAMES = {name: getattr(mpmath, name, None) for name in [*OPERATIONS, *DEFINED, "pi"]}
NAMES |= {"abs": abs, "min": min, "max": max, "log2": lambda x: mpmath.log(x, 2)}
SMOOTH = [f"{name}(t/2 + t**2/8)" for name in NAMES if name not in ("pi", "min", "max", "acosh")]
SMOOTH += ["exp(-2*t) + 3*exp(-6*t) - exp(-5*t) + exp(4*t) + exp(0*t) + exp(-4*(t + 1))"]
SMOOTH += ["acosh(1 + t)", "t**(-3/2)", "2**-t", "t**t", "(3*t)**(5/7)", "-t**2", "2**3**2/t/3 - 1 - t", "t**0 + pi"]
SMOOTH += [
    "sin(40*t)",
    "exp(-300*t/100 - 200)",
    "lambertw(-t/4)",
    "lambertw(10**9*t)",
    "atan(-1000*t)",
    "log(t/10**40)",
]


@pytest.fixture(autouse=True)
def _digits():
    with mpmath.workdps(100):
        yield


def tree(text):
    return Parser(text, variables(["t"])).tree


def real(x):
    return mpmath.mpf(x.numerator) / x.denominator


def truth(text, t):
    """Python reads the text, with each whole number made exact."""
    exact = "".join(f"N({w})" if w.isdigit() else w for w in re.findall(r"[a-z]\w*|\d+|.", text))
    return eval(exact, {**NAMES, "N": mpmath.mpf, "t": t})  # noqa: S307


def polynomial(model, z):
    return sum(term * z**k for k, term in enumerate(model.terms)) * F(2) ** model.shift


def radius(model):
    return model.error * F(2) ** model.shift


def admits(model, z, value):
    return abs(real(polynomial(model, z)) - value) <= real(radius(model)) + abs(value) * mpmath.mpf(10) ** -90


@pytest.mark.parametrize("text", [*SMOOTH, "abs(t - 1)", "min(t, 1)", "max(t, 1/t)"])
def test_a_model_holds_its_formula_at_any_level(text):
    start, end = F(31, 32), F(67, 64)
    for level in (Level(32, 1), Level(32, 6), Level(64, 2), FINE):
        model = Evaluator({}, start, end, level).model(tree(text))
        for z in (F(k, 5) for k in range(-5, 6)):
            assert admits(model, z, truth(text, real(start + (end - start) * (z + 1) / 2)))
    assert text not in SMOOTH or radius(model) < model.size() / 10**24


@pytest.mark.parametrize("text", [text for text in SMOOTH if "abs" not in text])
def test_derivatives(text):
    slope = Evaluator({}, F(9, 10), F(9, 10), FINE).model(derivative(tree(text), "t"))
    expected = mpmath.diff(lambda t: truth(text, t), mpmath.mpf("0.9"))
    assert mpmath.almosteq(real(slope.lower()), expected, 1e-30, 1e-130 if expected else 1e-30)


def test_operations_hold_the_extremes_of_their_operands():
    """With few bits and exact rationals, a remainder that is a little short shows."""
    rng = random.Random(1)
    for _ in range(1500):
        level = Level(rng.choice([4, 8, 30]), rng.randint(1, 3))
        raw = [
            ([rng.randint(-9 * rng.randint(0, 1), 99) for _ in range(rng.randint(1, 4))], rng.choice([0, 1, 60]))
            for _ in range(2)
        ]
        shifts, z = [rng.randint(-3, 3) for _ in raw], rng.choice([F(1), F(-1), F(1, 3)])
        a, b = (Model(list(terms), error, shift, level) for (terms, error), shift in zip(raw, shifts, strict=True))
        x, y = (
            (sum(c * z**k for k, c in enumerate(terms)) + rng.choice([error, -error])) * F(2) ** shift
            for (terms, error), shift in zip(raw, shifts, strict=True)
        )
        q = F(rng.randint(1, 999), rng.randint(1, 999))
        results = [(a, x), (a + b, x + y), (a - b, x - y), (a * b, x * y), (a * q, x * q), (constant(q, level), q)]
        results += [(a.widened(q), x + q), (a.at(constant(z, level)), x), (functions.absolute(a), abs(x))]
        for model, value in results:
            assert abs(polynomial(model, z) - value) <= radius(model)
            assert model.lower() <= value <= model.upper() and abs(value) <= model.size()


def test_the_remainders_of_functions_are_needed_whole():
    assert functions._series(Model([1], 0, -1, Level(40, 1)), lambda k: 1).upper() >= 2
    wide = Model([8], 6, -3, FINE)  # [1/4, 7/4]
    assert functions.reciprocal(wide).upper() >= 4
    with pytest.raises(NotShownError, match="denominator"):
        functions.reciprocal(Model([8], 9, -3, FINE))
    with pytest.raises(NotShownError, match="positive"):
        functions.log(Model([-8], 0, -3, FINE))
    root = functions.power(Model([2, 2], 0, 0, FINE), constant(F(1, 2), FINE))
    assert root.lower() <= 0 and 2 <= root.upper() < F(201, 100)
    with pytest.raises(NotShownError, match="varies too much"):
        functions._series(constant(F(4, 5), FINE), lambda k: 1)


@pytest.mark.parametrize(
    "text",
    ["1/(t - 1)", "0*(1/(t - 1))", "(1/(t - 1))**0", "log(t - 1)", "sqrt(t - 1)", "(1 - t)**(1/3)", "(t - 1)**t",
     "tan(t*pi/2)", "atanh(t)", "acosh(t)", "lambertw(-t*37/100)", "1/0", "(-8)**(1/3)", "0**-1", "(-2)**t", "9**9**9",
     "(t - 15/16)**(-1/2)", "(-2*t)**(1/2)", "piecewise(1, t < 1, 2)"],
)  # fmt: skip
def test_a_formula_that_is_undefined_or_switches_has_no_model(text):
    with pytest.raises(NotShownError):
        Evaluator({}, F(15, 16), F(17, 16), FINE).model(tree(text))


def test_a_root_may_start_at_0():
    model = Evaluator({}, F(0), F(1, 2**20), FINE).model(tree("(t/3)**1.5"))
    assert model.lower() <= 0 < truth("(t/3)**(3/2)", mpmath.mpf(2) ** -20) <= real(model.upper()) < 1e-9


@pytest.mark.parametrize(("relation", "at_the_switch"), [("<", 7), ("<=", 5), (">", 7), (">=", 5)])
def test_each_side_of_a_switch(relation, at_the_switch):
    f = tree(f"piecewise(5, t {relation} 2/3, 7)")
    found = [Evaluator({}, a, b, FINE).model(f).upper() for a, b in [(F(0), F(2, 3)), (F(2, 3),) * 2, (F(2, 3), None)]]
    assert found == ([5, at_the_switch, 7] if "<" in relation else [7, at_the_switch, 5])


@pytest.mark.parametrize(
    "text",
    ["60*t*2**(-t)", "t**3*exp(-t/4)", "60*t*exp(-t**2/4)", "t**(13/10)*exp(-t)", "t*exp(-sqrt(2)*t)", "sin(t)/t",
     "185*t**(11/5)/(2 + t**(11/5))", "76 + log(1 + t)/(1 + t)", "30/cosh(9*t/10 - 13/10)**2", "tanh(t)", "cos(1/t)",
     "exp(t)/(10 + exp(t))", "exp(-exp(-t))", "lambertw(exp(-t))", "log(t/20)/t**(3/5)", "exp(-t**2/400)",
     "exp(-t*sqrt(2)/100)*exp(t/100)", "exp(-sqrt(t)/9)",
     "exp(-exp(t/900))", "atan(t - 1)", "atan(-t**2)"],
)  # fmt: skip
def test_a_formula_for_ever(text):
    later = Forever({}, F(20), FINE)
    model = later.interval(*later.growth(tree(text)))
    for t in [20, 21, 25, 40, 54, 148, 1000]:
        assert admits(model, 0, truth(text, mpmath.mpf(t)))
    later = Forever({}, F(10**4), FINE)
    assert radius(later.interval(*later.growth(tree(text)))) < F(1, 20)


@pytest.mark.parametrize(
    "text", ["t", "exp(t/1000)", "t**3*exp(-t/10)", "log(t)", "1/(t - 21)", "1/sin(t)", "exp(t**2)", "sqrt(21 - t)",
             "piecewise(1, t < 30, 2)", "exp(-sqrt(t))*t**9", "1/exp(-t**2)", "exp(t*(-exp(-t)))*t",
             "exp(-sqrt(t))*exp(t/9)", "exp(-sqrt(2)*t)*exp(3*t/2)", "exp(-exp(t/99)/t**9)",
             "atan(1/(t - 21))"],
)  # fmt: skip
def test_what_grows_or_ends_has_no_range_for_ever(text):
    later = Forever({}, F(20), FINE)
    with pytest.raises(NotShownError):
        later.interval(*later.growth(tree(text)))


@pytest.mark.parametrize(
    "text", ["", "2t", "2 3", "t^2", "(t", "t)", "1e", ".5", "1_0", "0x10", "+t", "x", "e", "exp", "exp()", "exp(1, 2)",
             "t < 1", "min(1)", "__import__('os')", "t.real", "piecewise(1, t < 1)", "piecewise(1, t < pi, 2)",
             "piecewise(1, 1 < t, 2)", "piecewise(1, t < t, 2)", "corner", "t//2", "t # 2", "1e10000"],
)  # fmt: skip
def test_text_that_is_not_a_formula(text):
    with pytest.raises(NotACertificateError):
        tree(text)
