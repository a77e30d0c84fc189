"""Each operation at a starved degree, where the remainder is most of the enclosure."""

import random
from fractions import Fraction

import pytest
from flint import arb, arb_poly
from truth import holds, mp, rational, real, width

from sirverify.rigor import compose
from sirverify.rigor.balls import ball
from sirverify.rigor.interval import Interval
from sirverify.rigor.taylor_model import TaylorModel

pytestmark = pytest.mark.usefixtures("in_scope")

POINTS = [Fraction(k, 4) for k in range(-4, 5)]
FUNCTIONS = {name: getattr(mp, name) for name in ("exp", "log", "sqrt", "sin", "cos", "atan", "lambertw")}
FUNCTIONS["reciprocal"] = lambda x: 1 / x


def random_model(rng, size=Fraction(1, 4)):
    """A model, and the function at one edge of it. Equal signs are frequent, since they make the bounds sharp."""
    sign = rng.choice([1, -1, None])
    coefficients = [Fraction(rng.randint(4, 16), 8)]
    coefficients += [
        (sign or rng.choice([1, -1])) * size * rng.randint(0, 16) / 16**k for k in range(1, rng.randint(1, 3) + 1)
    ]
    error = rng.choice([0, size * rng.randint(1, 16) / 32])
    offset = rng.choice([1, -1]) * error
    model = TaylorModel(arb_poly([ball(c) for c in coefficients]), ball(error))
    return model, lambda z: sum(c * z**k for k, c in enumerate(coefficients)) + offset


def admits(model, function):
    return all(holds(model.at(ball(z)), function(z)) and holds(model.range(), function(z)) for z in POINTS)


def test_ring_operations():
    rng = random.Random(1)
    for _ in range(400):
        (a, f), (b, g), degree = random_model(rng), random_model(rng), rng.randint(0, 6)
        assert admits(a + b, lambda z, f=f, g=g: f(z) + g(z))
        assert admits(a.scaled(arb(-3)), lambda z, f=f: -3 * f(z))
        assert admits(a.shifted(arb(2)), lambda z, f=f: f(z) + 2)
        assert admits(a.times(b, degree), lambda z, f=f, g=g: f(z) * g(z))
        assert admits(a.truncated(degree), f) and admits(a.trimmed(arb(0.125)), f)
        assert all(abs(f(z)) <= rational(a.bound) for z in POINTS)
        for side in (-1, 1):
            assert admits(a.half(side), lambda z, f=f, side=side: f((side + z) / 2))


def test_integral():
    rng = random.Random(2)
    for _ in range(100):
        a, f = random_model(rng)
        # Simpson's rule is exact for cubics.
        assert admits(a.integral(), lambda z, f=f: z * (f(0) + 4 * f(z / 2) + f(z)) / 6)


def test_flat_model_holds_both_ends():
    flat = TaylorModel.flat(Interval(arb(1), arb(4)))
    assert admits(flat, lambda z: 1) and admits(flat, lambda z: 4) and not flat.analytic


@pytest.mark.parametrize("name", FUNCTIONS)
def test_functions_hold_the_truth(name):
    rng, expanded = random.Random(name), 0
    for _ in range(500):
        a, f = random_model(rng, rng.choice([Fraction(1, 64), Fraction(1, 4), Fraction(1)]))
        model = getattr(compose, name)(a, rng.randint(1, 5))
        if model is not None:
            expanded += 1
            assert admits(model, lambda z, f=f: FUNCTIONS[name](real(f(z))))
    assert expanded > 250


@pytest.mark.parametrize("name", FUNCTIONS)
def test_functions_are_tight(name):
    model = getattr(compose, name)(TaylorModel(arb_poly([1, 0.0625])), 16)
    assert width(model.at(arb(1))) < Fraction(1, 10**15)


@pytest.mark.parametrize("name", ["reciprocal", "log", "sqrt", "lambertw"])
@pytest.mark.parametrize(
    "model", [(arb_poly([1, 2]), arb(0)), (arb_poly([1]), arb(2)), (arb_poly([1, 0, -1.5]), arb(0))]
)
def test_a_singularity_on_the_piece_is_refused(name, model):
    assert getattr(compose, name)(TaylorModel(*model), 8) is None


def test_division_by_a_power_keeps_the_error_and_needs_analyticity():
    model = TaylorModel(arb_poly([0, 0, 1]), arb(0.25))  # it admits z^2 - z^3/4
    assert admits(model.without_zeros(2), lambda z: 1 - z / 4)
    real_only = model + TaylorModel.flat(Interval(arb(0), arb(0)))
    for derived in (real_only, real_only.times(model, 4), model.times(real_only, 4), compose.exp(real_only, 4)):
        with pytest.raises(ValueError, match="analytic"):
            derived.without_zeros(2)
