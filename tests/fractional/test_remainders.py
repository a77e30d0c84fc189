"""Each bound of the fractional solver, in a setting where the truth comes within a tenth of it."""

from fractions import Fraction

import pytest
from flint import arb, arb_poly, fmpq
from truth import ends, holds, mp, real

import sirverify as sv
from sirverify.rigor.balls import ONE, ZERO, power_of_two
from sirverify.rigor.cells import Span
from sirverify.rigor.curve import TIME, as_curve
from sirverify.rigor.domain import first_trouble
from sirverify.rigor.piece import Level, Piece
from sirverify.rigor.powers import OfPower, gathered, power_bounds
from sirverify.rigor.scope import precision, scope
from sirverify.rigor.slopes import first_slopes
from sirverify.rigor.taylor_model import TaylorModel
from sirverify.solver.choice import flow_of
from sirverify.solver.fractional import majorant as majorants
from sirverify.solver.fractional import running
from sirverify.solver.fractional.guess.collocation import Collocation
from sirverify.solver.fractional.majorant import NoMajorant, Stretch, majorant
from sirverify.solver.fractional.origin import disc_models
from sirverify.solver.fractional.patches import Patch
from sirverify.solver.fractional.window import Guess, TooRough, Window

HALF, END = fmpq(1, 2), fmpq(1)


@pytest.fixture(autouse=True)
def _in_scope():
    with scope(), precision(128):
        yield


def field_of(equations, initial):
    return flow_of(sv.Case.custom(equations=equations, initial=initial, horizon=1, caputo="1/2")).equations


def good_guess(field, order=HALF):
    source = Collocation(field, order, END, 200)
    source.refine(100, 400)
    return Guess(source.derivatives(), source.units, source.bits)


def at(window, s):
    return [model.range().ball() for model in window.models(s, s)]


def test_a_slightly_wrong_guess_is_not_certified():
    field = field_of({"x": "-x"}, {"x": 1})
    guess, truth = good_guess(field), mp.e * mp.erfc(1)
    assert holds(at(Window(field, HALF, END, guess, 80), END)[0], truth)
    with precision(600):
        wrong = guess._replace(derivatives=[guess.derivatives[0] + arb_poly([0, 0, power_of_two(-60)])])
    with pytest.raises(TooRough):
        Window(field, HALF, END, wrong, 80)
    (value,) = at(Window(field, HALF, END, wrong, 40), END)
    assert holds(value, truth)
    assert not holds(value.mid(), truth, "1e-20")


def test_the_solution_of_another_order_is_not_certified():
    field = field_of({"x": "-x"}, {"x": 1})
    with pytest.raises(TooRough):
        Window(field, HALF + fmpq(1, 10**12), END, good_guess(field), 60)


def standing_still(equations, initial, bits=4):
    """The window that is proved from the guess that nothing moves."""
    count = len(equations)
    return Window(field_of(equations, initial), HALF, END, Guess([arb_poly()] * count, [ONE] * count, 60), bits)


@pytest.mark.parametrize(
    ("sides", "rests"),
    [
        ({"x": "1 - 1000*(x - 1)"}, [1]),
        ({"x": "1 - 1000*(x - 1)", "y": "2000*(1 - x) + 1000*(1 - y) - 1"}, [1, -3]),
        ({"x": "1 - 1000*(x - 1)", "y": "2000*(x - 1) + 1000*(1 - y)"}, [1, 2]),
    ],
)
def test_a_window_holds_a_solution_that_comes_near_its_bound(sides, rests):
    """By t = 1, it has gone all but 0.2% of the way to where it rests."""
    values = at(standing_still(sides, dict.fromkeys(sides, 1)), END)
    for value, rest in zip(values, rests, strict=True):
        assert holds(value, 1 + Fraction("0.000998") * rest)
        assert ends(value)[1] < 1 + Fraction("0.00105") * abs(rest)


def test_the_jacobian_is_bounded_on_the_whole_tube():
    """It is -1000 on the guess, and -100 at the edge of the tube. The solution rests at 1 + 0.00100731."""
    (value,) = at(standing_still({"x": "1 - 1000*(x - 1) + 7200*(x - 1)^2"}, {"x": 1}), END)
    assert holds(value, Fraction("1.001006"))


def test_the_error_on_a_long_piece_is_that_at_its_end():
    window = standing_still({"x": "1e-9 + 2*(x - 1)"}, {"x": 1})
    (model,) = window.models(fmpq(0), END)
    assert holds(model.at(ONE), 1 + (mp.exp(4) * mp.erfc(-2) - 1) / 2e9)


def test_the_bounds_of_a_power_are_outward():
    low, high = power_bounds(fmpq(2), HALF, 20)
    assert low * low < 2 < high * high


def uniform(count, slopes):
    return [Stretch(fmpq(k, count), slopes) for k in range(1, count + 1)]


def test_the_majorant_is_above_the_solution_of_its_equation_and_near_it():
    order, count = fmpq(9, 10), 150
    found = majorant(order, uniform(count, {(0, 0): arb(2)}), [arb(2)])
    a = real(order)
    for k in (1, 10, count):
        truth = mp.fsum((2 * mp.mpf(k) / count) ** j * mp.rgamma(a * j + 1) for j in range(1, 90))
        assert truth < real(found[k - 1][0])
    assert real(found[-1][0]) < 1.3 * truth


@pytest.mark.parametrize("corner", [0, 1, 3])
@pytest.mark.parametrize("share", ["0.95", "-1"])
def test_a_line_that_bends_too_little_is_refused(monkeypatch, corner, share):
    calls, rise = [], majorants.rise

    def too_little(*arguments):
        calls.append(None)
        return [c * arb(share if len(calls) == corner + 1 else 1) for c in rise(*arguments)]

    stretches = [Stretch(fmpq(k, 8), {(0, 0): arb(k) / 8}) for k in range(1, 9)]
    majorant(fmpq(9, 10), stretches, [ONE])
    monkeypatch.setattr(majorants, "rise", too_little)
    with pytest.raises(NoMajorant):
        majorant(fmpq(9, 10), stretches, [ONE])


def test_a_line_that_is_not_convex_is_refused(monkeypatch):
    """It meets the inequality at every corner."""
    bends = iter([arb(10), arb(10), arb(-1)])
    monkeypatch.setattr(majorants, "rise", lambda *_: [next(bends)])
    with pytest.raises(NoMajorant):
        majorant(HALF, uniform(2, {(0, 0): ZERO}), [ONE])


def test_the_majorant_meets_the_inequality_of_its_lemma():
    """The line is rebuilt from its corners. Its derivative is taken by the closed form, between the corners too."""
    order, a, rates = fmpq(7, 10), mp.mpf(7) / 10, [0.25, 0.5, 1, 2, 1.5, 0.5, 2, 2]
    stretches = [Stretch(fmpq(k, 8), {(0, 0): arb(rate)}) for k, rate in enumerate(rates, 1)]
    times = [(mp.mpf(k) / 8) ** (1 / a) for k in range(9)]
    line = [1 / (8 * mp.rgamma(1 - a) - rates[0]), *(real(w) for (w,) in majorant(order, stretches, [ONE]))]
    slopes = [0, *((line[k + 1] - line[k]) / (times[k + 1] - times[k]) for k in range(8))]

    def room(k, t):
        derivative = mp.fsum((slopes[j + 1] - slopes[j]) * (t - times[j]) ** (1 - a) for j in range(k + 1))
        return derivative / mp.gamma(2 - a) / (rates[k] * (line[k] + slopes[k + 1] * (t - times[k])) + 1)

    rooms = [room(k, times[k] + (times[k + 1] - times[k]) * j / 4) for k in range(1, 8) for j in range(4)]
    assert 0.9999 < min(rooms) < 1.0001


def test_a_patch_keeps_what_it_trims():
    whole = Patch(fmpq(0), END, [TaylorModel(arb_poly([1, *[0] * 39, power_of_two(-60)]))], [ONE], 4)
    (model,) = whole.on(fmpq(3, 4), END)
    assert model.poly.degree() < 1
    assert holds(model.at(ONE), 1 + Fraction(1, 2**60), 0)


@pytest.mark.parametrize("side", ["x", "x^2"])
def test_the_series_at_0_has_a_tight_remainder(side):
    radius, terms = fmpq(1, 2000), [mp.one]
    for k in range(30):
        value = terms[k] if side == "x" else mp.fdot(terms, terms[::-1])
        terms.append(value * mp.gamma(1 + mp.mpf(k) / 2) / mp.gamma(1.5 + mp.mpf(k) / 2) * real(radius))
    (model,) = disc_models(field_of({"x": side}, {"x": 1}), HALF, radius, 2)
    assert mp.fsum(terms[3:]) <= real(model.error) < 1.1 * mp.fsum(terms[3:])


def test_the_remainder_of_the_series_feeds_on_itself():
    """The model has the terms of x = 1 + 2 s/sqrt(pi) + ..., and its error must be a fixed point of the bound."""
    radius = fmpq(1, 2)
    (model,) = disc_models(field_of({"x": "x"}, {"x": 1}), HALF, radius, 1)
    least = real(radius) ** 2 / (1 - real(radius) / mp.gamma(1.5))
    assert least <= real(model.error) < 1.2 * least


def test_there_is_no_series_beyond_its_radius():
    assert disc_models(field_of({"x": "x^2"}, {"x": 1}), HALF, fmpq(1, 2), 8) == []


def test_a_fractional_integral_covers_a_poor_polynomial(monkeypatch):
    monkeypatch.setattr(running, "interpolant", lambda *_: (arb_poly([2]), ONE))
    value = running.RunningFractionalIntegral(as_curve(3), HALF, END).value(HALF, Level.of(48))
    assert holds(value, 1.5 / mp.gamma(1.5))
    assert real(value.high) < 1.501 / mp.gamma(1.5)


def test_a_fractional_integral_ends_where_its_integrand_does():
    curve = running.RunningFractionalIntegral(sv.sin(sv.sqrt(HALF - TIME)) * 0 + 1, HALF, END)
    assert curve.value(fmpq(1, 4), Level.of(48)).is_finite()
    assert not curve.value(END, Level.of(48)).is_finite()


@pytest.mark.parametrize(
    ("outer", "degree", "power"), [((TIME - 1) ** 4, 3, fmpq(1)), (TIME, 2, HALF), (TIME, 1, fmpq(2))]
)
def test_a_curve_of_a_power_keeps_both_truncations(outer, degree, power):
    """That of the outer curve, and that of the power."""
    start, end = (fmpq(99, 100), fmpq(101, 100))
    model = OfPower(outer, power).model(Piece(start, end, Level(48, degree, 128)))
    for z, time in ((-ONE, start), (ONE, end)):
        assert holds(model.at(z), real(time) ** real(power) if outer is TIME else (real(time) - 1) ** 4, "1e-20")


def test_a_root_of_a_negative_multiple_is_not_split():
    curve = gathered(sv.sqrt(-TIME) + OfPower(TIME, HALF))
    assert first_trouble(curve.outer, Span(END, END)).time.upper > 0


def test_a_gathered_formula_has_the_same_values():
    formula = sv.sqrt(3 * TIME / sv.pi) * TIME ** fmpq(7, 10) + (TIME * TIME) ** fmpq(1, 3) + sv.exp(-2 * TIME)
    curve = gathered(formula + OfPower(TIME, fmpq(7, 10)) + (TIME + 1) ** fmpq(1, 3))
    t, third, a = mp.mpf(2), mp.one / 3, mp.mpf(7) / 10
    assert isinstance(curve, OfPower)
    truth = mp.sqrt(3 * t / mp.pi) * t**a + 4**third + mp.exp(-4) + t**a + 3**third
    assert holds(curve.value(fmpq(2), Level.of(100)), truth)


@pytest.mark.parametrize(
    ("curve", "function"),
    [
        (TIME ** fmpq(4, 3), lambda t: t ** (mp.mpf(4) / 3)),
        (TIME * TIME, lambda t: t * t),
        ((2 + TIME) * (3 + TIME ** fmpq(4, 3)), lambda t: (2 + t) * (3 + t ** (mp.mpf(4) / 3))),
        (sv.exp(TIME / 20 + TIME ** fmpq(4, 3) / 20), lambda t: mp.exp((t + t ** (mp.mpf(4) / 3)) / 20)),
    ],
)
def test_first_slopes_are_tight(curve, function):
    slopes = first_slopes(curve, Piece(fmpq(0), HALF, Level.of(48)))
    early, late = ((function(t) - function(mp.zero)) / t for t in (mp.mpf(10) ** -30, mp.mpf(0.5)))
    assert holds(slopes, early, "1e-20")
    assert holds(slopes, late)
    assert real(slopes.high) < 1.05 * late
