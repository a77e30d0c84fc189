"""Curves on infinite tails: their growth holds the truth, finds limits and signs, and hopeless searches end."""

import re
from fractions import Fraction

import pytest
from flint import arb, fmpq
from truth import ends, holds, mp, rational, real, width

from sirverify.rigor import functions as fn
from sirverify.rigor import outlook
from sirverify.rigor.cells import Span
from sirverify.rigor.curve import TIME
from sirverify.rigor.envelope import Within, approach
from sirverify.rigor.integral import RunningIntegral
from sirverify.rigor.interval import Interval
from sirverify.rigor.piece import FIRST_LEVEL, Tail
from sirverify.rigor.scope import precision
from sirverify.rigor.sign import nonnegative
from sirverify.rigor.supnorm import supremum
from sirverify.syntax.parser import parse_formula

pytestmark = pytest.mark.usefixtures("in_scope")

ONE, FOR_EVER = Fraction(1), Span(None, fmpq(1))
LIMITS = {
    "t*2**(-t)": 0,
    "t**3*exp(-t**2/4)": 0,
    "t**(13/10)*exp(-sqrt(2)*t)": 0,
    "t**2*exp(-sqrt(t))": 0,
    "t**5*exp(-log(1+t)**2)": 0,
    "t**t*exp(-t**2)": 0,
    "t*exp(-t*(2+sin(t)))": 0,
    "exp(t)*exp(-t**3/(1+t))": 0,
    "log(1+t)/(1+t)": 0,
    "log(log(3+t))**3/sqrt(t)": 0,
    "floor(t)**2*3**(-t)": 0,
    "abs(t*sin(t))*exp(-t**(3/2))": 0,
    "max(t*exp(-t), 1/(1+t))*t": 1,
    "t**(11/5)/(2+t**(11/5))": 1,
    "(2*t)**pi/(1+t)**pi": 2**mp.pi,
    "exp(sqrt(3)*(t-1))/(10+exp(t*sqrt(3)))": mp.exp(-mp.sqrt(3)),
    "4**t/(1+2**t)**2": 1,
    "sinh(t*log(3))/cosh(t*log(3))": 1,
    "exp(2*t)*sech(t-1)**2": 4 * mp.e**2,
    "log(1+exp(t))-log(1+exp(t-3))": 3,
    "t-log(cosh(t))": mp.log(2),
    "t*(sqrt(t**2+1)-t)": Fraction(1, 2),
    "asinh(-t)+log(t)": -mp.log(2),
    "t*(pi/2+atan(-t))": 1,
    "t*sin(1/t)+t*(1-cos(1/t))+t*lambertw(1/t)+t*(exp(1/t)-1)": 3,
    "(1+1/t)**t": mp.e,
    "lambertw(exp(t))/t": 1,
    "log(1+t**2)/t**(1/t)-2*log(t)": 0,
}


def curve(text):
    return fn.from_tree(parse_formula(text, ["t"]), {"t": TIME})


def truth(text, time):
    """The texts are Python's too, once their whole numbers are mpmath's."""
    names = {name: getattr(mp, name) for name in dir(mp) if not name.startswith("_")} | {"t": real(time)}
    return eval(re.sub(r"/(\d+)", r"/mpf(\1)", text), names)  # noqa: S307


def on_tail(function, start):
    tail = Tail(fmpq(start), None, FIRST_LEVEL)
    with precision(FIRST_LEVEL.precision):
        return function.range(tail), function.growth(tail)


def within(values, value):
    slack = (1 + abs(value)) * mp.mpf(10) ** -40
    low, high = (mp.ldexp(*map(int, x.man_exp())) if x.is_finite() else float(x) for x in (values.low, values.high))
    return low - slack <= value <= high + slack


@pytest.mark.parametrize("text", [*LIMITS, "lambertw(t)-log(t)", "exp(t*sin(t))", "exp(-t*(2+sin(t)))*exp(t)"])
def test_the_growth_holds_the_truth(text):
    for start in (fmpq(1, 20), fmpq(1), fmpq(7, 2), fmpq(12), fmpq(40)):
        with precision(FIRST_LEVEL.precision):
            growth = on_tail(curve(text), start)[1]
            values, signs = growth.range(), growth.signs()
        for later in (1, fmpq(11, 10), 2, 3, 50):
            value = truth(text, start * later)
            assert within(values, value)
            assert (value > 0 or not signs.low > 0) and (value < 0 or not signs.high < 0)


@pytest.mark.parametrize(("text", "limit"), LIMITS.items())
def test_a_late_tail_is_narrow_about_the_limit(text, limit):
    values = on_tail(curve(text), 10**30)[0]
    assert within(values, real(limit)) and values.width < 1e-6


def test_a_logarithm_over_the_time_is_bounded_by_its_first_value():
    assert ends(on_tail(curve("(1+log(t))/t"), 8)[0]) == pytest.approx([0, rational((1 + mp.log(8)) / 8)])


@pytest.mark.parametrize(
    "text",
    ["exp(-t) - exp(-sqrt(2)*t)", "exp(1-t) - exp(-t^2)", "1 - tanh(t)", "pi/2 - atan(t)", "1e160*exp(t) - t^100",
     "99/(1+t)^pi - exp(-t)", "t - log(1+t)", "2^(1-t) - t*3^(-t)", "1/log(2+t) - 1/(2+t)"],
)  # fmt: skip
def test_sides_that_meet_at_infinity_are_told_apart(text):
    assert nonnegative(curve(text), FOR_EVER).verdict == "proved"


@pytest.mark.parametrize(
    "text",
    ["1e9*exp(-sqrt(2)*t) - exp(-141/100*t)", "99/(1+t)**pi - 1/(1+t)**3", "100 - log(1+t)",
     "1e40*exp(-t**(11/10)) - exp(-t)"],
)  # fmt: skip
def test_a_bound_that_fails_only_very_late_is_refuted_with_a_witness(text):
    sign = nonnegative(curve(text), FOR_EVER)
    assert sign.verdict == "refuted" and truth(text, sign.witness) < 0


def test_a_sign_is_not_read_from_a_factor_that_may_be_0(monkeypatch):
    monkeypatch.setattr(outlook, "_FIRST_REVIEW", 100)
    assert nonnegative(curve("exp(-t)*(0.6 + sin(t)*cos(t))"), FOR_EVER).verdict == "undecided"


def test_a_limit_that_a_logarithm_nears_is_the_supremum():
    found = supremum(curve("1 - 1/log(3+t)"), FOR_EVER, ONE)
    assert found.status == "bounded" and holds(found.value, 1)


def test_only_what_is_proved_to_grow_without_bound_is_said_to():
    found = supremum(curve("log(1+t)/1e6 + exp(-t)"), FOR_EVER, ONE)
    assert (found.status, found.reason) == ("exceeds", "it grows without bound")
    texts = ("t - log(t)", "exp(log(t)^2)/t", "t*(1 + sin(t))", "1/t", "2 + 1/t")
    assert [on_tail(curve(text), 100)[1].tends_to_infinity() for text in texts] == [True, True, False, False, False]


@pytest.mark.parametrize(
    ("text", "limit"), [("exp(-t^2)", mp.sqrt(mp.pi) / 2), ("1/(1+t^2)", mp.pi / 2), ("(1+t)^(-3/2)", 2)]
)
def test_an_integral_that_converges_is_bounded(text, limit):
    found = supremum(RunningIntegral(curve(text), fmpq(1)), FOR_EVER, ONE)
    assert found.status == "bounded" and holds(found.value, limit)


def test_the_rest_of_an_integral_is_that_of_its_lemma():
    integral = RunningIntegral(curve("1/max(t, 1)^2"), fmpq(1))
    assert ends(on_tail(integral, 4)[0]) == pytest.approx([1.75, 2])
    assert width(on_tail(TIME * fn.exp(-RunningIntegral(curve("2 + sin(t)"), fmpq(1))), 200)[0]) < 1e-9


def test_an_enclosed_limit_with_a_bound_on_the_decay_takes_part():
    """What a general model's tail provides."""
    solution = approach(Within(Interval(arb(2), arb(3))), Interval(arb(-5), arb(5)), fmpq(1, 2), 10)
    assert ends(on_tail(solution, 10)[0]) == pytest.approx([-3, 8])
    dying = approach(0, Interval(arb(-5), arb(5)), fmpq(1, 2), 10)
    assert on_tail(curve("exp(-t/3)") - dying * TIME, 200)[1].signs().low > 0


@pytest.mark.parametrize("span", [FOR_EVER, Span(fmpq(30), fmpq(1))])
def test_a_hopeless_search_gives_up_long_before_the_time_limit(span, monkeypatch):
    monkeypatch.setattr(outlook, "_FIRST_REVIEW", 100)
    wave = curve("sin(t)*cos(t)" if span.end is None else "sin(exp(t))*cos(exp(t))")
    sign, found = nonnegative(wave + fmpq(3, 5), span), supremum(wave, span, ONE)
    assert (sign.verdict, found.status) == ("undecided", "undecided") and holds(found.value, "1/2")
    for reason in (sign.reason, found.reason):
        assert ("infinity" if span.end is None else "given up") in reason


def test_a_long_search_that_makes_steady_progress_goes_on(monkeypatch):
    monkeypatch.setattr(outlook, "_FIRST_REVIEW", 20)
    wave = curve("sin(t)*cos(t)")
    assert nonnegative(wave + fmpq(3, 5), Span(fmpq(500), fmpq(1))).verdict == "proved"
    assert nonnegative(wave * fn.exp(-TIME / 400) + fmpq(3, 5), FOR_EVER).verdict == "proved"
    assert supremum(wave, Span(fmpq(200), fmpq(1)), ONE).status == "bounded"
