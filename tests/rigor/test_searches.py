"""The sup norm, signs, domains and real zeros."""

import math
import random
from fractions import Fraction

import pytest
from flint import arb, arb_poly, fmpq, fmpq_poly
from truth import holds, mp, rational, real

from sirverify.rigor import functions as fn
from sirverify.rigor.cells import Span
from sirverify.rigor.contact import vanishing_order
from sirverify.rigor.curve import TIME, Curve, as_curve
from sirverify.rigor.domain import first_trouble, is_defined_at
from sirverify.rigor.integral import RunningIntegral
from sirverify.rigor.interval import Interval
from sirverify.rigor.piece import FIRST_LEVEL, Level
from sirverify.rigor.roots import real_zeros
from sirverify.rigor.scope import OutOfBudget, precision, scope
from sirverify.rigor.sign import nonnegative
from sirverify.rigor.supnorm import supremum
from sirverify.rigor.taylor_model import TaylorModel

pytestmark = pytest.mark.usefixtures("in_scope")

t = TIME
ONE = Fraction(1)
SPAN, FOR_EVER = Span(fmpq(6), fmpq(3, 4)), Span(None, fmpq(1))


@pytest.mark.parametrize("level", [Level(6, 2, 40), FIRST_LEVEL])
def test_supremum_holds_the_truth_is_tight_and_has_a_witness(level):
    rng = random.Random(1)
    for _ in range(30):
        rate, sign = fmpq(rng.randint(20, 900), 100), rng.choice([1, -1])
        found = supremum(sign * t * fn.exp(-rate * t), rng.choice([SPAN, FOR_EVER]), ONE, level=level)
        assert found.status == "bounded" and holds(found.value, 1 / (mp.e * real(rate)))
        assert found.value.upper <= found.value.lower * Fraction(1001, 1000)
        assert rational(real(found.at) * mp.exp(-real(rate) * real(found.at))) >= found.value.lower


def test_supremum_finds_a_narrow_spike_and_a_late_one():
    spike = supremum(fn.exp(-(((t - "1.2345678") * 10**7) ** 2)), SPAN, ONE)
    assert holds(spike.value, 1) and abs(spike.at - Fraction("1.2345678")) < Fraction(1, 10**8)
    late = supremum(fn.exp(-((t - 10**6) ** 2)), FOR_EVER, ONE)
    assert holds(late.value, 1) and abs(late.at - 10**6) < 1


def test_supremum_may_be_the_limit():
    found = supremum(2 - 1 / (1 + t), FOR_EVER, ONE)
    assert found.status == "bounded" and holds(found.value, 2)


def test_supremum_raises_its_own_precision():
    found = supremum(fn.sin(t) ** 2 + fn.cos(t) ** 2 - 1 + t / 10**60, SPAN, ONE)
    assert found.status == "bounded" and holds(found.value, Fraction(6, 10**60), 0)


def test_zero_is_bounded_by_the_floor():
    found = supremum(fn.exp(t) * fn.exp(-t) - 1, SPAN, ONE)
    assert (found.status, found.value.lower) == ("bounded", 0) and found.value.upper <= Fraction(1, 10**200)


def test_absurd_values_exceed():
    found = supremum(fn.exp(fn.exp(fn.exp(t))), SPAN, ONE)
    assert found.status == "exceeds" and found.value.lower > 1000 and found.value.upper == math.inf


def test_a_cell_that_is_stuck_keeps_its_upper_bound():
    slow = fn.log(1 + t)
    found = supremum(slow * fn.sin(slow) / 10**6 + fn.exp(-t), FOR_EVER, ONE)  # it passes 1 only at t = exp(1000000)
    assert found.status == "undecided" and found.value.upper == math.inf


@pytest.mark.parametrize("side", [1, -1])
def test_a_close_tolerance_is_decided(side):
    tolerance = rational(1 / mp.e) * (1 + Fraction(side, 10**20))
    value = supremum(t * fn.exp(-t), SPAN, ONE, tolerance=tolerance).value
    assert value.upper <= tolerance if side > 0 else value.lower > tolerance


def test_out_of_time_is_undecided_and_sound():
    with scope(1e-9):
        found, sign = supremum(fn.sin(t), SPAN, ONE), nonnegative(2 + fn.sin(t), SPAN)
    assert found.status == "undecided" and found.value.lower <= 1 <= found.value.upper and "timeout" in found.reason
    assert sign.verdict == "undecided"


@pytest.mark.parametrize(
    "curve",
    [
        fn.exp(t) - 1 - t - t**2 / 2 - t**3 / 6,
        t - fn.sin(t),
        t - fn.lambertw(t),
        (6 - t) - fn.sin(6 - t),
        fn.log(3 + t) - fn.log(3) - t / 3 + t**2 / 18,
        fn.sqrt(2 + t) ** 2 - 2,
        fn.tanh(t + fn.atanh(fn.sqrt(2) / 2)) - fn.sqrt(2) / 2,
        (fmpq(6) - t) ** 3 * fn.exp(t),
        (t - 3) ** 2 + fmpq(1, 10**40),
        as_curve(0),
    ],
)
def test_true_inequalities_are_proved(curve):
    assert nonnegative(curve, SPAN).verdict == "proved"


@pytest.mark.parametrize(
    ("curve", "function"),
    [
        (fn.sin(t) - t, lambda s: mp.sin(s) - s),
        (t**2 - t / 10**15, lambda s: s * s - s / 10**15),
        (fn.exp(t) - 1 - fmpq(1, 10**30), lambda s: mp.expm1(s) - mp.mpf(10) ** -30),
        (t * (fmpq(1, 2) - t) * (fmpq(51, 100) - t), lambda s: s * (0.5 - s) * (mp.mpf(51) / 100 - s)),
        ((t - "3.1") ** 2 - fmpq(1, 10**20), lambda s: (s - mp.mpf("3.1")) ** 2 - mp.mpf(10) ** -20),
        ((6 - t) * (6 - t - fmpq(1, 10**9)), lambda s: (6 - s) * (6 - s - mp.mpf(10) ** -9)),
        ((t - 1) ** 2 * (5 - t), lambda s: (s - 1) ** 2 * (5 - s)),
    ],
)
def test_false_inequalities_are_refuted_with_a_witness(curve, function):
    sign = nonnegative(curve, SPAN)
    assert sign.verdict == "refuted" and 0 <= sign.witness <= 6 and function(real(sign.witness)) < 0


def test_touching_inside_is_undecided_and_strictness_counts():
    assert nonnegative(1 - fn.cos(t - "1.1"), SPAN).verdict in ("proved", "undecided")
    assert nonnegative(t * t - 2 * t * fn.sqrt(2) + 2, SPAN).verdict == "undecided"
    assert nonnegative(t, SPAN, strict=True).verdict == "undecided"


def test_the_first_change_of_sign_is_located():
    sign = nonnegative(fn.cos(3 * t), SPAN, resolution=fmpq(1, 10**9))
    assert real(sign.holds_until) <= mp.pi / 6 <= real(sign.witness) < real(sign.holds_until) + 1e-9


def test_only_true_zeros_vanish():
    assert vanishing_order(fn.cos(t) - 1 + t**2 / 2, fmpq(0)) == 4
    for curve in (fn.log(2) - fn.log(3), fn.sqrt(2) ** 2 - 3, fn.exp(fn.log(4) / 2) - 4, fn.exp(1) - fn.exp(-1)):
        assert vanishing_order(curve + t, fmpq(0)) == 0


@pytest.mark.parametrize(
    ("curve", "place"),
    [
        (1 / (t - 2), 2),
        (1 / (t * t - 4 * t + 4), 2),
        (1 / (t - 6), 6),
        (fn.tan(t), mp.pi / 2),
        (fn.log(t), 0),
        (fn.sqrt(5 - t) + fn.log(3 - t), 3),
        ((2 - t) ** fmpq(1, 3), 2),
        (fn.lambertw(-t / 10), 10 / mp.e),
        (0 * fn.sqrt(1 - t), 1),
    ],
)
def test_trouble_is_located(curve, place):
    trouble = first_trouble(curve, SPAN)
    assert trouble.certain and holds(trouble.time, place) and trouble.time.upper - trouble.time.lower < 1e-9


def test_no_trouble_at_the_edge_of_a_domain():
    curve = fn.sqrt(t) + fn.sqrt(6 - t) + t ** fmpq(1, 3) + 1 / (t - 7)
    assert first_trouble(curve, SPAN) is None
    assert is_defined_at(curve, fmpq(6), FIRST_LEVEL) and not is_defined_at(curve, fmpq(13, 2), FIRST_LEVEL)


def zeros_of(polynomial, low=0, high=1):
    def with_bits(bits):
        with precision(bits):
            return arb_poly(polynomial), bits

    return real_zeros(with_bits, fmpq(low), fmpq(high), lambda a, b: b - a < fmpq(1, 10**12))


def test_every_real_zero_is_isolated():
    rng = random.Random(4)
    for _ in range(40):
        zeros = sorted({fmpq(rng.randint(1, 63), 64) for _ in range(rng.randint(0, 5))})
        zeros = sorted([*zeros, *(z + fmpq(1, 10**40) for z in zeros[:1])])
        near_miss = fmpq_poly([fmpq(-1, 3), 1]) ** 2 + fmpq(1, 10**50)
        polynomial = math.prod((fmpq_poly([-z, 1]) for z in zeros), start=near_miss * fmpq_poly([3, 1]))
        brackets = zeros_of(polynomial)
        assert len(brackets) == len(zeros)
        assert all(low < z < high for z, (low, high) in zip(zeros, brackets, strict=True))


def test_uncertain_coefficients_do_not_hide_zeros():
    blurred = arb_poly([1, arb(0, 5), arb(0, 5)]) * arb_poly([1, -1]) * arb_poly([0, 1]) + 1
    with pytest.raises(OutOfBudget, match="multiple zero"):
        real_zeros(lambda bits: (blurred, 64), fmpq(0), fmpq(1), lambda a, b: True)


def test_an_integral_is_defined_only_if_its_integrand_was_all_along():
    integral = RunningIntegral(fn.sqrt((t - 1) * (t - 2)), fmpq(1))
    assert is_defined_at(integral, fmpq(1, 2), FIRST_LEVEL) and not is_defined_at(integral, fmpq(3), FIRST_LEVEL)


def test_a_tail_that_is_all_rounding_raises_the_precision():
    class Blurred(Curve):
        def _expand(self, piece):
            return TaylorModel.constant(arb(0))

        def _range(self, stretch):
            return Interval.of(arb(0, arb(2) ** -stretch.level.bits))

    assert supremum(Blurred(), FOR_EVER, ONE).status == "bounded"
