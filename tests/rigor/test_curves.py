"""Every kind of curve, on random pieces and tails, at starved and at ordinary levels."""

import random
from fractions import Fraction

import pytest
from flint import arb, arb_poly, fmpq, fmpq_poly
from truth import holds, mp, rational, real, width

from sirverify.rigor import functions as fn
from sirverify.rigor.balls import ball, exact
from sirverify.rigor.curve import EULER, PI, TIME, as_curve
from sirverify.rigor.decay import Decay, DecayPolynomial
from sirverify.rigor.expsum import ExpSum, ExpSumCurve
from sirverify.rigor.integral import RunningIntegral
from sirverify.rigor.jets import Jets
from sirverify.rigor.piece import FIRST_LEVEL, Level, Piece, Tail
from sirverify.rigor.polynomials import Knots, Piecewise, Polynomial, RationalFunction
from sirverify.rigor.scope import precision

pytestmark = pytest.mark.usefixtures("in_scope")

t = TIME
STARVED = [Level(6, 2, 24), Level(8, 3, 30), Level(12, 5, 60)]
SUM = ExpSum.term(3) + ExpSum.term(2, fmpq(1, 2), 2) - ExpSum.term(5, 3, 1) + ExpSum.term(7, 40)


def decay_polynomial(coefficients, from_one):
    return DecayPolynomial(Decay(lambda: arb(3) / 4, from_one), lambda bits: (arb_poly(coefficients), bits))


def curves():
    e, x = mp.exp, lambda s: mp.exp(-3 * s / 4)
    return {
        "constants": (PI * t + EULER, lambda s: mp.pi * s + mp.e),
        "powers": ((1 + t) ** -3 + t ** fmpq(1, 3) + 2**t, lambda s: (1 + s) ** -3 + mp.cbrt(s) + 2**s),
        "half powers": (t ** fmpq(3, 2) - (t - 2) ** 2, lambda s: s * mp.sqrt(s) - (s - 2) ** 2),
        "hyperbolic": (fn.sech(t - 1) ** 2 - fn.tanh(t), lambda s: mp.sech(s - 1) ** 2 - mp.tanh(s)),
        "more hyperbolic": (fn.csch(t + 1) + fn.coth(t + 2), lambda s: mp.csch(s + 1) + mp.coth(s + 2)),
        "inverses": (
            fn.asinh(t - 1) + fn.acosh(t + 2) + fn.atanh(1 / (t + 2)),
            lambda s: mp.asinh(s - 1) + mp.acosh(s + 2) + mp.atanh(1 / (s + 2)),
        ),
        "waves": (
            fn.sin(t) * fn.cos(2 * t) + fn.tan(1 / (1 + t)),
            lambda s: mp.sin(s) * mp.cos(2 * s) + mp.tan(1 / (1 + s)),
        ),
        "lambertw": (fn.lambertw(t - fmpq(1, 4)) + fn.atan(t), lambda s: mp.lambertw(s - 0.25) + mp.atan(s)),
        "hump": (t**3 * fn.exp(-t / 2), lambda s: s**3 * e(-s / 2)),
        "dip": (-fn.exp(t / 2) / (1 + t**3), lambda s: -e(s / 2) / (1 + s**3)),
        "logistic": (fn.exp(t) / (5 + fn.exp(t + 1)), lambda s: e(s) / (5 + e(s + 1))),
        "root growth": (t / fn.sqrt(1 + 4 * t * t), lambda s: s / mp.sqrt(1 + 4 * s * s)),
        "doubly exponential": (fn.exp(-fn.exp(t / 4)), lambda s: e(-e(s / 4))),
        "polynomial": (Polynomial(fmpq_poly([1, -2, 0, 1, 0, 0, 0, 1])), lambda s: 1 - 2 * s + s**3 + s**7),
        "rational": (
            RationalFunction(Polynomial(fmpq_poly([1, 3])), Polynomial(fmpq_poly([2, 0, 1]))),
            lambda s: (1 + 3 * s) / (2 + s * s),
        ),
        "decay": (decay_polynomial([1, 2, 0, 0, 0, 0, 0, 3], False), lambda s: 1 + 2 * x(s) + 3 * x(s) ** 7),
        "short decay": (decay_polynomial([0, 1], False), x),
        "decay from one": (decay_polynomial([0] * 6 + [1], True), lambda s: (x(s) - 1) ** 6),
        "sum": (ExpSumCurve(SUM), lambda s: 3 + 2 * s * s * e(-s / 2) - 5 * s * e(-3 * s) + 7 * e(-40 * s)),
        "fast sum": (ExpSumCurve(ExpSum.term(1, 40, 1)), lambda s: s * e(-40 * s)),
        "integral": (RunningIntegral(1 / (1 + t), fmpq(1)), lambda s: mp.log(1 + s)),
        "nested": (
            RunningIntegral(RunningIntegral(fn.exp(t / 3), fmpq(1)), fmpq(1)),
            lambda s: 9 * e(s / 3) - 9 - 3 * s,
        ),
        "damped": (RunningIntegral(2 + fn.exp(-t), fmpq(1), fmpq(1, 2)), lambda s: 4 - 2 * e(-s / 2) - 2 * e(-s)),
    }


def contains(values, truth):
    truth, slack = rational(truth), Fraction(1, 10**70)
    is_above = not values.low.is_finite() or rational(values.low) <= truth + slack * (1 + abs(truth))
    return is_above and (not values.high.is_finite() or truth <= rational(values.high) + slack * (1 + abs(truth)))


@pytest.mark.parametrize("name", curves())
def test_models_and_ranges_hold_the_truth(name):
    curve, function = curves()[name]
    rng, modelled = random.Random(name), 0
    for _ in range(60):
        level, start = rng.choice([*STARVED, FIRST_LEVEL]), Fraction(rng.choice([0, rng.randint(1, 50)]), 10)
        piece = Piece(exact(start), exact(start + Fraction(rng.randint(1, 30), rng.choice([10, 100]))), level)
        with precision(level.precision):
            model, values = curve.model(piece), curve.range(piece)
        modelled += model is not None
        for z in (Fraction(k, 3) for k in range(-3, 4)):
            truth = function(real(rational(piece.mid) + rational(piece.half) * z))
            assert contains(values, truth)
            assert model is None or holds(model.at(ball(z)), truth) or abs(truth) < 1e-70
    assert modelled > 40


@pytest.mark.parametrize("name", curves())
def test_tails_hold_the_truth(name):
    curve, function = curves()[name]
    for start in (fmpq(1, 100), fmpq(1), fmpq(9)):
        for end in (None, start + 7):
            with precision(FIRST_LEVEL.precision):
                values = curve.range(Tail(start, end, FIRST_LEVEL))
            for later in (0, fmpq(1, 70), 1, 3, 5, 7, *([] if end else [30])):
                assert contains(values, function(real(start + later)))


@pytest.mark.parametrize("name", curves())
def test_models_are_tight(name):
    curve, function = curves()[name]
    level = Level.of(96)
    with precision(level.precision):
        value = curve.model(Piece(fmpq(1), fmpq(33, 32), level)).at(arb(1))
    assert holds(value, function(real(fmpq(33, 32)))) and width(value) < Fraction(1, 10**25)


@pytest.mark.parametrize("name", ["hump", "logistic", "root growth", "rational", "decay", "sum", "damped"])
def test_far_tails_are_narrow(name):
    with precision(FIRST_LEVEL.precision):
        assert width(curves()[name][0].range(Tail(fmpq(200), None, FIRST_LEVEL))) < Fraction(1, 50)


@pytest.mark.parametrize(
    ("curve", "coefficients"),
    [
        (fn.exp(2 * t), ["1", "2", "2", "4/3"]),
        (fn.log(1 + t), ["0", "1", "-1/2", "1/3"]),
        (fn.sqrt(4 + t), ["2", "1/4", "-1/64", "1/512"]),
        (fn.tan(t), ["0", "1", "0", "1/3"]),
        (fn.atan(t), ["0", "1", "0", "-1/3"]),
        (fn.lambertw(t), ["0", "1", "-1", "3/2"]),
        (fn.exp(fn.log(3) - t), ["3", "-3", "3/2", "-1/2"]),
        (RunningIntegral(as_curve(1), fmpq(1), 2), ["0", "1", "-1", "2/3"]),
        (ExpSumCurve(ExpSum.term(1, 2, 1)), ["0", "1", "-2", "2"]),
    ],
)
def test_exact_series(curve, coefficients):
    assert [str(term.rational()) for term in curve.jet(Jets(fmpq(0), 4))] == coefficients


def test_piecewise_curve_has_no_model_across_a_corner():
    saw = Piecewise(Knots(lambda s: fmpq((s / 2).floor() * 2 + 2)), lambda k: 1 - t / 2 if k % 2 else t / 2)
    assert saw.model(Piece(fmpq(1), fmpq(3), FIRST_LEVEL)) is None
    assert [holds(saw.value(fmpq(s), FIRST_LEVEL), v) for s, v in ((1, "1/2"), (2, 1), (4, 0))] == [True] * 3


def test_an_integral_past_its_ceiling_is_still_bounded_from_below():
    value = RunningIntegral(fn.exp(t), fmpq(1), ceiling=arb(100)).value(fmpq(40), FIRST_LEVEL)
    assert value.low > 100 and contains(value, mp.exp(40) - 1)


def test_exponential_sums_integrate_exactly_at_resonance():
    term = ExpSum.term
    assert term(1, 2).integral(2) == term(1, 2, 1)
    assert term(1, 3).integral(2) == term(1, 2) - term(1, 3)
    assert term(1, 1, 2).integral() == term(2) - term(2, 1) - term(2, 1, 1) - term(1, 1, 2)
    assert term(2, 1, 1) * term(3, 2, 2) == term(6, 3, 3)
    with pytest.raises(ValueError, match="negative"):
        term(1, -1)


def test_a_curve_is_no_number():
    for misuse in (float, bool, lambda curve: curve < 1):
        with pytest.raises(TypeError, match="not a number"):
            misuse(t)
