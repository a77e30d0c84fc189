"""Conversions, intervals, printing and verdicts."""

import math
import random
import threading
from fractions import Fraction

import pytest
from flint import acb, arb, ctx, fmpq
from truth import ends, holds, mp, rational, real

from sirverify.rigor import elementary
from sirverify.rigor.balls import INFINITY, MINUS_INFINITY, accurately, ball, exact, widen, widen_complex
from sirverify.rigor.enclosure import Enclosure, decimal, rounded
from sirverify.rigor.interval import EVERYTHING, Interval
from sirverify.rigor.quadrature import integrate
from sirverify.rigor.scope import Cache, OutOfBudget, check_time, precision, scope
from sirverify.rigor.verdict import Verdict

pytestmark = pytest.mark.usefixtures("in_scope")


def random_fraction(rng):
    return Fraction(rng.randint(-(10**12), 10**12), rng.randint(1, 10**9)) * Fraction(10) ** rng.randint(-30, 30)


def test_floats_are_refused():
    with pytest.raises(TypeError):
        exact(0.1)
    with pytest.raises(TypeError):
        Enclosure(0.1, 0.2)


def test_printing_rounds_outward_by_less_than_one_unit():
    rng = random.Random(1)
    for _ in range(3000):
        value, digits = random_fraction(rng), rng.randint(1, 25)
        low, high = (Fraction(decimal(value, digits, up=up)) for up in (False, True))
        assert low <= value <= high
        assert high - low <= abs(value) * Fraction(10) ** (1 - digits)
        assert (low, high) == (rounded(value, digits, up=False), rounded(value, digits, up=True))


@pytest.mark.parametrize(
    ("value", "lower", "upper"),
    [
        (Fraction(1, 3), "0.333333", "0.333334"),
        (Fraction(-2, 3), "-0.666667", "-0.666666"),
        (Fraction(9999999, 10), "999999", "1.00000e+6"),
        (Fraction(1, 10**400), "1.00000e-400", "1.00000e-400"),
        (Fraction(0), "0", "0"),
    ],
)
def test_printed_form(value, lower, upper):
    assert Enclosure(value, value).to_dict() == {"lower": lower, "upper": upper}


def test_five_thousand_digits_print():
    assert decimal(Fraction(1, 3), 5000, up=True) == "0." + "3" * 4999 + "4"


def test_enclosure_of_a_ball_holds_all_of_it():
    rng = random.Random(2)
    for _ in range(300):
        with precision(300):
            value = widen(ball(random_fraction(rng)), arb(2) ** rng.randint(-400, 0))
        low, high = ends(value)
        enclosure = Enclosure.of(value)
        assert enclosure.lower <= low and high <= enclosure.upper


def test_absurd_exponents_move_outward_without_filling_memory():
    tiny, huge = (Enclosure.of(arb(sign * 10**12).exp()) for sign in (-1, 1))
    assert tiny.lower == 0 < tiny.upper < Fraction(1, 10**1000)
    assert 10**1000 < huge.lower < huge.upper == math.inf
    negative = Enclosure.of(-arb(10**12).exp())
    assert negative.lower == -math.inf and -math.inf < negative.upper < -(10**1000)
    assert Enclosure.of(arb("nan")) == Enclosure(-math.inf, math.inf)


def test_digits_are_relative():
    assert Enclosure(Fraction(1000), Fraction(10004, 10)).has_digits(3)
    assert not Enclosure(Fraction(1000), Fraction(1001)).has_digits(3)
    assert not Enclosure(Fraction(-1, 10**50), Fraction(1, 10**50)).has_digits(1)


def test_widening_adds_to_the_radius():
    value = widen(arb(1, 0.5), arb(0.25, 0.125))
    assert holds(value, Fraction(15, 8)) and holds(value, Fraction(1, 8))
    square = widen_complex(acb(0), arb(1))
    assert holds(square.real, 1) and holds(square.imag, -1)


def test_interval_arithmetic_holds_every_exact_result():
    rng = random.Random(3)
    for _ in range(1000):
        a, b = (sorted(Fraction(rng.randint(-999, 999), rng.randint(1, 99)) for _ in range(2)) for _ in range(2))
        with precision(rng.choice([8, 20, 64])):
            x, y = Interval(ball(a[0]), ball(a[1])), Interval(ball(b[0]), ball(b[1]))
            for p in a:
                assert holds(-x, -p, 0) and holds(abs(x), abs(p), 0) and holds(x.ball(), p, 0) and holds(x | y, p, 0)
                for q in b:
                    assert holds(x + y, p + q, 0) and holds(x * y, p * q, 0) and holds(x | y, q, 0)
            assert a[0] > 0 or a[1] < 0 or abs(x).low == 0


def test_infinite_ends():
    late, negative = Interval(arb(2), INFINITY), Interval(arb(-3), arb(-1))
    assert ((late * negative).low, (late * negative).high) == (MINUS_INFINITY, -2)
    assert ends(EVERYTHING * Interval.of(arb(0))) == (0, 0)
    assert ends(elementary.RECIPROCAL.range(late)) == (0, Fraction(1, 2))
    assert elementary.EXP.range(-late).low == 0
    assert not (late + -late).low.is_finite()
    assert not elementary.RECIPROCAL.range(Interval(arb(-1), arb(1))).high.is_finite()


def test_exp_of_absurd_arguments_is_bounded_on_one_side():
    huge = Interval.of(arb(10) ** 100)
    assert elementary.EXP.range(huge).low > 10**300 and elementary.EXP.range(huge).high == INFINITY
    assert elementary.EXP.range(-huge).low == 0 and 0 < elementary.EXP.range(-huge).high < arb(10) ** -300


@pytest.mark.parametrize("name", ["EXP", "LOG", "SQRT", "SIN", "COS", "ATAN", "LAMBERTW", "RECIPROCAL"])
def test_ranges_of_functions(name):
    function = (lambda x: 1 / x) if name == "RECIPROCAL" else getattr(mp, name.lower())
    rng = random.Random(name)
    for _ in range(200):
        low, high = sorted(Fraction(rng.randint(1, 9999), 1024) for _ in range(2))
        with precision(rng.choice([14, 64])):
            values = getattr(elementary, name).range(Interval(ball(low), ball(high)))
        for x in (low, (low + high) / 2, high):
            assert holds(values, function(real(x)))


def test_a_verdict_has_no_truth_value():
    for verdict in Verdict:
        with pytest.raises(TypeError):
            bool(verdict)
    assert Verdict.all([Verdict.PROVED, Verdict.UNDECIDED]) == "undecided"
    assert Verdict.all([Verdict.REFUTED, Verdict.UNDECIDED]) == "refuted"
    assert Verdict.all([Verdict.PROVED]) == "proved"


def test_accurately_outlasts_cancellation():
    (value,) = accurately(lambda: [(1 + arb(fmpq(1, 10**60))).log()], 100)
    assert value.rel_accuracy_bits() >= 100 and abs(rational(value.mid()) * 10**60 - 1) < Fraction(1, 10**29)


def test_an_exception_in_an_integrand_is_not_swallowed():
    calls = []

    def integrand(z):
        calls.append(z)
        if len(calls) == 2:
            raise ZeroDivisionError
        return z.exp()

    with pytest.raises(ZeroDivisionError):
        integrate(integrand, acb(0), acb(10), arb(2) ** -60)
    assert holds(integrate(acb.exp, acb(0), acb(10), arb(2) ** -60).real, mp.exp(10) - 1)


def test_scope_restores_the_context_and_nests_deadlines():
    before = ctx.prec, ctx.cap
    with pytest.raises(OutOfBudget, match="raise --timeout"), scope(1e-9), scope(1000):
        ctx.prec, ctx.cap = 999, 77
        while True:
            check_time()
    assert (ctx.prec, ctx.cap) == before


def test_another_thread_waits_for_the_scope():
    entered = threading.Event()

    def other():
        with scope():
            entered.set()

    threading.Thread(target=other, daemon=True).start()
    assert not entered.wait(0.05)


def test_the_cache_forgets_only_what_is_unused():
    cache = Cache()
    cache.put("used", 1, 1)
    cache.put("unused", 2, 1)
    for key in range(10):
        cache.put(key, key, 25_000_000)
        assert cache.get("used", 1) == 1
    assert cache.get("unused", 1) is None
