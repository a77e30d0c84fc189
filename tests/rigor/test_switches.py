"""Curves with corners and jumps, from their text to a verdict."""

from fractions import Fraction

import pytest
from flint import arb, fmpq
from truth import holds, mp, real, width

from sirverify.exceptions import InputError
from sirverify.rigor.branches import regime
from sirverify.rigor.cells import Span
from sirverify.rigor.curve import TIME, Curve, rational_value
from sirverify.rigor.domain import first_trouble, is_defined_at
from sirverify.rigor.functions import from_tree
from sirverify.rigor.integral import RunningIntegral
from sirverify.rigor.piece import FIRST_LEVEL
from sirverify.rigor.sign import nonnegative
from sirverify.rigor.supnorm import supremum
from sirverify.rigor.switches import exactly_at, line_after
from sirverify.rigor.taylor_model import TaylorModel
from sirverify.syntax.parser import parse_formula

pytestmark = pytest.mark.usefixtures("in_scope")

ONE = Fraction(1)
SPAN, FOR_EVER = Span(fmpq(6), fmpq(3, 4)), Span(None, fmpq(1))


def curve(text):
    return from_tree(parse_formula(text, ["t"]), {"t": TIME})


class Doses(Curve):
    """The number of doses so far, one every 0.3: continuous from the right, like a compartment with events."""

    jumps = True

    def next_break(self, time):
        return fmpq(3, 10) * max(1, (time / fmpq(3, 10)).floor() + 1)

    def _expand(self, piece):
        return TaylorModel.constant(arb((piece.start / fmpq(3, 10)).floor()))


@pytest.mark.parametrize(
    ("text", "time", "at", "after", "until"),
    [
        ("piecewise(1, t < 10, 2)", 10, 2, 2, None),
        ("piecewise(1, t <= 10, 2)", 10, 1, 2, None),
        ("piecewise(1, t == 10, 2)", 3, 2, 2, 10),
        ("floor(t/7)", 7, 1, 1, 14),
        ("floor(-t/7)", 7, -1, -2, 14),
        ("piecewise(1, t - 7*floor(t/7) < 5, 0)", 12, 0, 0, 14),
        ("piecewise(1, t > 2 and not t > 4, 0)", 2, 0, 1, 4),
        ("piecewise(1, t < 2 or t >= 4, 0)", 2, 0, 0, 4),
        ("floor(min(2*t, 5 - t))", fmpq(3, 2), 3, 3, fmpq(5, 3)),
        ("piecewise(1, t < sqrt(9), 0)", 0, 1, 1, 3),
    ],
)
def test_broken_lines_are_exact(text, time, at, after, until):
    line = line_after(curve(text), fmpq(time))
    assert (exactly_at(curve(text), fmpq(time)), line.value, line.until) == (at, after, until)


def test_a_regime_has_no_switch_and_ignores_branches_not_taken():
    formula = curve("piecewise(floor(t), t < 2, 5*min(t, 3))")
    (first, until), (last, never) = regime(formula, fmpq(1)), regime(formula, fmpq(3))
    assert (rational_value(first), until, rational_value(last), never) == (1, 2, 15, None)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("piecewise(1, t < pi, 0)", "condition"),
        ("Heaviside(sin(t))", "condition"),
        ("piecewise(1, t*t < 2, 0)", "condition"),
        ("piecewise(1, t + 0*log(t - 1) < 2, 0)", "condition"),
        ("piecewise(1, log(-1) < 2, 0)", "undefined"),
        ("piecewise(1, sin(1)^2 + cos(1)^2 < 1, 0)", "cannot be decided"),
        ("floor(t^2)", "floor"),
        ("Gamma(-sqrt(4))", "undefined"),
        ("Gamma(10^9)", "at most"),
    ],
)
def test_what_cannot_be_exact_is_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        curve(text)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("Gamma(5)", 24),
        ("Gamma(1/2)", mp.sqrt(mp.pi)),
        ("Gamma(-sqrt(2))", mp.gamma(-mp.sqrt(2))),
        ("floor(10*pi) + floor(sqrt(2)^2) + floor(-pi)", 29),
        ("piecewise(1/floor(1/pi), log(2) > 1, 3, sqrt(2)^2 == 2, 4)", 3),
        ("abs(1 - pi) + min(1, 2, sqrt(2)/2)", mp.pi - 1 + mp.sqrt(2) / 2),
    ],
)
def test_constants(text, value):
    found = curve(text).value(fmpq(0), FIRST_LEVEL)
    assert holds(found, value) and width(found) < 1e-18


@pytest.mark.parametrize(
    ("text", "span", "truth", "attained"),
    [
        ("piecewise(t, t < 3.1, 1)", SPAN, "3.1", lambda t: t if t < mp.mpf("3.1") else 1),
        ("piecewise(1, t <= 3, 8 - t)", SPAN, "5", lambda t: 1 if t <= 3 else 8 - t),
        ("piecewise(7, t == 3, 1)", SPAN, "7", lambda t: 7 if t == 3 else 1),
        ("piecewise(7, t == 0, 1)", SPAN, "7", lambda t: 7 if t == 0 else 1),
        ("piecewise(1.00001, t == 0.375, 1)", SPAN, "1.00001", lambda t: 1.00001 if t == 0.375 else 1),
        ("piecewise(7, t == 64, exp(-t))", FOR_EVER, "7", lambda t: 7 if t == 64 else mp.exp(-t)),
        ("piecewise(1, t < 6, 9)", SPAN, "9", lambda t: 1 if t < 6 else 9),
        ("piecewise(1, t <= 6, 9)", SPAN, "1", lambda t: 1),
        ("t - floor(t)", SPAN, "1", lambda t: t - mp.floor(t)),
        ("min(t^2, 2*exp(2 - t^2))", FOR_EVER, "2", lambda t: min(t * t, 2 * mp.exp(2 - t * t))),
        ("floor(t)*2^(-floor(t))", Span(fmpq(90), fmpq(1)), "0.5", lambda t: mp.floor(t) / 2 ** mp.floor(t)),
    ],
)
def test_the_supremum_sees_both_sides_of_a_jump(text, span, truth, attained):
    found = supremum(curve(text), span, ONE)
    assert found.status == "bounded" and holds(found.value, Fraction(truth))
    assert found.value.upper <= found.value.lower * Fraction(1001, 1000)
    assert attained(real(found.at)) >= real(found.value.lower)


def test_two_curves_that_jump_together():
    assert supremum(Doses() - curve("floor(t/0.3)"), SPAN, ONE).value.upper == 0
    late = supremum(Doses() - curve("piecewise(9, t == 3, floor(t/0.3))"), SPAN, ONE)
    assert holds(late.value, 1) and late.at == 3
    assert nonnegative(19 - Doses(), SPAN).witness == 6


@pytest.mark.parametrize(
    "text",
    [
        "abs(sin(t))",
        "t - min(t, 1.1)",
        "t - floor(t)",
        "sin(mod(t, 1.1))",
        "min(t, sin(t/3))",
        "max(t^2, t) - t^3/7",
        "piecewise(1, t <= 1, -1, t == 7, log(t))",
    ],
)
def test_true_inequalities_with_switches(text):
    assert nonnegative(curve(text), SPAN).verdict == "proved"


@pytest.mark.parametrize(
    ("text", "is_witness"),
    [
        ("piecewise(-1, t == 1.5, 1)", lambda t: t == fmpq(3, 2)),
        ("piecewise(t, t > 0, -1)", lambda t: t == 0),
        ("piecewise(1, t <= 0, t - 1e-9)", lambda t: 0 < t < fmpq(1, 10**9)),
        ("piecewise(2.999 - t, t < 3, 1)", lambda t: fmpq(2999, 1000) < t < 3),
        ("piecewise(t, t < 1e-9, -1, t < 2e-9, t)", lambda t: 1 <= t * 10**9 < 2),
        ("min(t, t^2 - t/1e9)", lambda t: 0 < t < fmpq(1, 10**9)),
    ],
)
def test_a_witness_is_on_the_right_side_of_a_jump(text, is_witness):
    sign = nonnegative(curve(text), SPAN)
    assert sign.verdict == "refuted" and is_witness(sign.witness)


@pytest.mark.parametrize(
    "text",
    [
        "1/piecewise(-1, t < 3, 1)",
        "1/(floor(t) - 2.5)",
        "1/piecewise(t - 3, t < 3, 1)",
        "piecewise(0, t <= 1.1, log(t - 1.1))",
        "piecewise(1, t == 0, sin(t)/t)",
        "piecewise(sqrt(t - 1.1), t >= 1.1, sqrt(1.1 - t))",
        "sqrt(abs(t^2 - 2)) + sqrt(floor(t))",
        "piecewise(1, t <= 6)",
        "(t - 3)^sqrt(4)",
    ],
)
def test_a_branch_need_be_defined_only_where_it_is_taken(text):
    assert first_trouble(curve(text), SPAN) is None


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("piecewise(0, t < 1.1, log(t - 1.1))", "1.1"),
        ("1/piecewise(-1, t < 3, t - 4.1)", "4.1"),
        ("1/piecewise(0, t == 3, 1)", "3"),
        ("piecewise(1, t < 6)", "6"),
        ("piecewise(log(2 - t), t < 1, 0) + log(2 - t)", "2"),
        ("max(1, log(2 - t))", "2"),
    ],
)
def test_trouble_is_found_among_switches(text, place):
    trouble = first_trouble(curve(text), SPAN)
    assert trouble.certain and holds(trouble.time, Fraction(place)) and width(trouble.time) < 1e-9


def test_a_point_is_defined_by_its_own_branch():
    formula = curve("piecewise(0, t <= 1, log(t - 1) + sqrt(2 - t))")
    assert [is_defined_at(formula, fmpq(t), FIRST_LEVEL) for t in (0, 1, 2, 3)] == [True, True, True, False]


@pytest.mark.parametrize(
    ("text", "area"), [("floor(t/0.7)", Fraction(114, 5)), ("abs(t^2 - 2)", 60 + 8 * mp.sqrt(2) / 3)]
)
def test_integrals_cross_jumps_and_corners(text, area):
    found = RunningIntegral(curve(text), fmpq(1)).value(fmpq(6), FIRST_LEVEL)
    assert holds(found, area) and width(found) < 1e-9
