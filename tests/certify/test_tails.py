"""Errors and bounds on [0, inf), and the curves that stand for SIR and SIS at late times."""

from fractions import Fraction

import pytest
from flint import arb, fmpq
from truth import ends, holds, mp, rational, real

import sirverify as sv
from sirverify.rigor.piece import FIRST_LEVEL, Level
from sirverify.rigor.scope import precision
from sirverify.solver.flow import Flow
from sirverify.solver.tails import envelopes

EYAM = sv.load_case("eyam")
FINAL = "-(gamma/beta)*lambertw(-(beta/gamma)*S0*exp(-beta*N/gamma))"


@pytest.mark.parametrize(
    "formula",
    ["I = 60*t*2^(-t)", "I = 60*t*exp(-t^2/4)", "I = 60*t^1.3*exp(-t)", "I = 60*t*exp(-sqrt(2)*t)",
     "R = 185*t^2.2/(2+t^2.2)", "R = 185*exp(sqrt(3)*t)/(10+exp(sqrt(3)*t))", "S = 76+log(1+t)/(1+t)",
     "R = 185*(1+20*exp(-pi*t/2))^(-1/0.7)", "R = 50*(log(1+exp(t))-log(1+exp(t-3.7)))"],
)  # fmt: skip
def test_an_error_for_all_time_is_that_of_the_outbreak(formula):
    for_ever, early = (sv.check(EYAM, formula, until=until)[0].error for until in ("inf", 6))
    assert for_ever.status == "bounded" and for_ever.value.overlaps(early.value)


@pytest.mark.parametrize("relative", [False, True])
def test_an_error_that_is_largest_at_infinity(relative):
    (row,) = sv.check(
        EYAM, "S = 46 + 178*exp(-t/2) + 30/log(3+t) - 100*t^0.1/(1+t^0.1)", until="inf", relative=relative
    )
    final = Fraction(sv.summary(EYAM, 12).final_size.lower)
    assert row.error.status == "bounded" and holds(row.error.value, (final + 54) / (final if relative else 1), 1e-9)


@pytest.mark.parametrize(
    ("case", "bound"),
    [
        (EYAM, "I >= I0*exp(-gamma*t)"),
        (EYAM, "I >= 7*exp(-1.38*t)"),  # it decays at the rate 1.3762
        (EYAM, "I <= 10000*exp(-1.37*t)"),
        (EYAM, "I <= 1000/(1+t)^pi"),
        (EYAM, "I >= 7*exp(-t^2-3*t)"),
        (EYAM, f"S >= {FINAL}"),
        (EYAM, f"R <= N - ({FINAL})"),
        (EYAM, f"S <= {FINAL} + 999*exp(-t)"),
        (EYAM.with_values({"gamma": 0}), "S >= S0*exp(-beta*N*t)"),
        (EYAM.with_values({"gamma": 9}), "I >= I0*exp(-gamma*t)"),
        (sv.Case.sis(beta=1, gamma=3, S=1, I=1, horizon=5), "I >= exp(-sqrt(5)*t)"),
        (sv.Case.sis(beta=1, gamma=2, S=1, I=1, horizon=5), "I <= 2/sqrt(1+t)"),
        (sv.Case.sis(beta=1, gamma=1, S="1.9", I="0.1", horizon=5), "I <= 1"),
    ],
)
def test_a_bound_that_meets_the_solution_at_infinity_is_proved(case, bound):
    assert sv.check(case, bound, until="inf")[0].status == "proved"


@pytest.mark.parametrize(
    ("bound", "after"),
    [("I >= 7*exp(-1.3*t)", 30), ("I >= 1e-9*exp(-1.37*t)", 3000), ("I <= 1e100*exp(-t^1.01)", 10**13),
     (f"S >= {FINAL} + 1e-9/(1+t)", 15), ("S >= 76 + log(1+t)/100", 200)],
)  # fmt: skip
def test_a_bound_that_fails_long_after_the_horizon_is_refuted(bound, after):
    (row,) = sv.check(EYAM, bound, until="inf")
    assert row.status == "refuted" and row.witness > after


def test_a_very_long_interval_costs_no_more_than_an_infinite_one():
    rows = sv.check(EYAM, ["I >= I0*exp(-gamma*t)", "I >= 1e-9*exp(-1.3*t)"], until="1e9", timeout=60)
    assert [row.status for row in rows] == ["proved", "refuted"]


@pytest.mark.parametrize("formula", ["185*6^t/(9 + 2^t*3^t)", "185*exp(sqrt(8)*t)/(9 + exp(2*sqrt(2)*t))"])
def test_an_error_whose_large_terms_cancel_unseen_is_given_up(formula):
    (row,) = sv.check(EYAM, f"R = {formula}", until="inf")
    assert row.error.status == "undecided" and "time limit" not in row.error.reason


def test_an_error_that_grows_for_ever_says_so():
    result = sv.check(EYAM, "S = 76 + log(1+t)", until="inf", tolerance=500)
    assert (result[0].status, result[0].error.status) == ("refuted", "exceeds") and "without bound" in str(result)


@pytest.mark.usefixtures("in_scope")
@pytest.mark.parametrize("changes", [{}, {"gamma": 9}, {"gamma": 0}, {"S": 0}, {"beta": 0}])
def test_the_envelopes_hold_the_solution_and_close_in_on_it(changes):
    flow = Flow(EYAM.with_values(changes))
    for since in (fmpq(1), fmpq(3, 2), fmpq(3), fmpq(6), fmpq(14)):
        with precision(FIRST_LEVEL.precision):
            curves = flow.envelopes(since, FIRST_LEVEL)
        assert curves or since == 1  # the peak is at 1.42
        for time in (since, since + 1, since + 9) if curves else ():
            for name, value in flow.state(time, 200).items():
                found = curves[name].value(time, Level.of(200))
                assert holds(found, value.mid(), 1e-50) and (since < 14 or found.width < value * 1e-5)


@pytest.mark.usefixtures("in_scope")
def test_the_envelope_is_that_of_its_lemma():
    epidemic = Flow(EYAM).epidemic
    beta, gamma, final = real(epidemic.beta), real(epidemic.gamma), real(epidemic.final_size().mid())
    curves = envelopes(epidemic, fmpq(3), {"S": arb(100), "I": arb(5)})
    most, rate = 5 * mp.exp(beta**2 * 500 / (gamma - 100 * beta) ** 2), gamma - beta * final
    expected = {"I": (5, most), "S": (final + beta * final * 5 / rate, final + beta * 100 * most / rate)}
    for name, pair in expected.items():
        assert ends(curves[name].value(fmpq(3), FIRST_LEVEL)) == pytest.approx([*map(rational, pair)], rel=1e-7)
    assert envelopes(epidemic, fmpq(1), {"S": arb(200), "I": arb(5)}) == {}
