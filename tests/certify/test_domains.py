"""No verdict rests on a curve outside its domain, or on a solution that has ceased to exist."""

from fractions import Fraction

import pytest
from flint import acb, arb, fmpq
from truth import holds, mp

import sirverify as sv
from sirverify.certify.radius.blow_up import _time_to_blow_up, sir_blow_up
from sirverify.rigor.branches import Branches
from sirverify.rigor.curve import TIME, as_curve
from sirverify.rigor.functions import comparison
from sirverify.rigor.piece import FIRST_LEVEL, Piece
from sirverify.rigor.quadrature import integrate
from sirverify.rigor.scope import precision
from sirverify.rigor.switches import Switch
from sirverify.solver.continuation import origin, state_after
from sirverify.solver.flow import Flow

BLOW_UP = sv.Case.custom(equations={"x": "x^2", "y": "0"}, initial={"x": 1, "y": 1}, horizon=5)  # x = 1/(1 - t)
EDGE = mp.mpf(3) / 10


@pytest.mark.parametrize(
    ("integrand", "function"),
    [
        ("exp(-(0.3-t)^(-10/3))", lambda s: mp.exp(-((EDGE - s) ** (mp.mpf(-10) / 3)))),
        ("atan((0.3-t)^(-1/3))", lambda s: mp.atan(1 / mp.cbrt(EDGE - s))),
        ("tanh(-log(0.3-t))", lambda s: mp.tanh(-mp.log(EDGE - s))),
        ("exp(-1/sqrt(0.3-t))", lambda s: mp.exp(-1 / mp.sqrt(EDGE - s))),
        ("1 + 0*log(0.3-t)", lambda s: 1),
        ("sin(lambertw(-t/0.816))", lambda s: mp.sin(mp.lambertw(-s * 1000 / 816))),
    ],
)
def test_a_nested_integral_whose_integrand_ends_just_past_the_interval(integrand, function):
    g = sv.integral(1 + sv.integral(integrand))
    assert sv.prove_le("0.001", lambda t: g - t, "0.25").status == "refuted"  # it is 0 at t = 0
    with mp.workdps(25):
        end = Fraction(str(mp.nstr(0.25 + mp.quad(lambda s: (0.25 - s) * function(s), [0, 0.25]), 20)))
    assert sv.prove_le(g, end + Fraction(1, 10**9), "0.25").status == "proved"
    assert sv.prove_le(g, end - Fraction(1, 10**9), "0.25").status == "refuted"


@pytest.mark.parametrize(
    "integrand", ["piecewise(1/(1-t), t < 1, 0)", "piecewise(1/(t-1), t > 1, 0)", "piecewise(1/t, t > 0, 0)"]
)
def test_an_integral_that_diverges_beside_a_jump_has_no_value(integrand):
    proof = sv.prove_le(sv.sin(sv.integral(integrand)), 2, 3)
    assert proof.status == "undecided" and "an integrand that grows" in proof.reason
    (row,) = sv.check("eyam", {"I": sv.atan(sv.integral(integrand))}, tolerance=1000)
    assert row.status == "undecided"


def test_an_integrand_that_rises_from_next_to_nothing():
    area = sv.integral("exp(-1/(t + 1e-9))/(t + 1e-9)^2")  # exp(-1/t), all but
    assert [sv.prove_le(area, top, 1, timeout=60).status for top in ("0.3679", "0.3678")] == ["proved", "refuted"]


def test_an_integral_needs_its_integrand_from_0_wherever_it_is_used():
    late = Switch(comparison(TIME, ">", 2), sv.atan(sv.integral("sqrt(t - 1)")), as_curve(0))
    assert sv.prove_le(late, 2, 3).status == "undecided"


@pytest.mark.usefixtures("in_scope")
def test_a_branch_keeps_what_an_integral_has_gathered_before_it():
    branch = Branches().on(sv.integral("Heaviside(t - 1)"), Piece(fmpq(2), fmpq(3), FIRST_LEVEL))
    assert holds(branch.value(fmpq(3), FIRST_LEVEL), 2) and branch.value(fmpq(3), FIRST_LEVEL).width < 1e-9


@pytest.mark.parametrize("until", [3, "inf"])
def test_a_bounded_integrand_may_jump(until):
    assert sv.prove_le(0, sv.integral("piecewise(1/(2-t), t < 1, exp(t))"), until).status == "proved"


@pytest.mark.usefixtures("in_scope")
def test_a_power_is_0_only_where_its_base_is_and_its_exponent_is_positive():
    def values(base, exponent):
        return (base ** fmpq(*exponent)).range(Piece(fmpq(1), fmpq(2), FIRST_LEVEL))

    assert values(0 * TIME, (1, 3)).high == 0
    assert not values(0 * TIME, (-1, 3)).is_finite() and not values(-TIME, (1, 3)).is_finite()


@pytest.mark.parametrize("exponent", ["sqrt(4)", "log2(4)", "log10(100)", "8^(1/3)", "log(1/9)/log(1/3)", "Gamma(3)"])
def test_an_exponent_that_is_whole_in_disguise(exponent):
    (row,) = sv.check("eyam", f"S <= 300 + (t-3)^({exponent})")
    assert row.status == "proved" and row.error.value == sv.check("eyam", "S <= 300 + (t-3)^2")[0].error.value


@pytest.mark.parametrize(
    ("exponent", "status"),
    [
        ("sin(1)^2 + cos(1)^2", "undecided"),
        ("floor(t)", "undecided"),
        ("log2(5)", "refuted"),
        ("log(8)/log(4)", "refuted"),
    ],
)
def test_a_negative_base_is_a_pole_only_if_the_exponent_is_proved_fractional(exponent, status):
    assert sv.check("eyam", f"S <= 300 + (t-3)^({exponent})")[0].status == status


@pytest.mark.parametrize(
    "formula",
    ["30*exp(-log(t/1.4)^2)", "30/t*exp(-log(t)^2)", "t*log(t)", "1/log(t/9)", "atan(log(6-t))", "exp(-t^(-1/3))",
     "sin(1/t)", "(6-t)*log(6-t)", "exp(-log((t-2)^2)^2)", "t^t"],
)  # fmt: skip
def test_a_formula_that_stays_bounded_toward_one_undefined_time_has_no_pole(formula):
    (row,) = sv.check("eyam", f"I = {formula}", tolerance=1000)
    assert (row.status, row.error.status) == ("undecided", "undecided")


@pytest.mark.parametrize(
    "formula",
    ["100 - log(t)", "log(6-t)", "exp(log(-t))", "atan(log(3-t))", "t^(-1/3)", "1/(t-2)", "tan(t)", "1/t + t*log(t)"],
)
def test_a_formula_that_grows_or_is_undefined_for_a_while_has_one(formula):
    (row,) = sv.check("eyam", f"I = {formula}", tolerance=1000)
    assert (row.status, row.error.status) == ("refuted", "pole")


def test_the_advice_to_give_the_value_at_the_undefined_time_works():
    assert "piecewise" in sv.check("eyam", "I = 30*exp(-log(t/1.4)^2)")[0].error.reason
    (row,) = sv.check("eyam", "I = piecewise(0, t <= 0, 30*exp(-log(t/1.4)^2))")
    assert row.error.status == "bounded" and 9.245 < row.error.lower < row.error.upper < 9.247


def test_no_verdict_on_an_interval_that_holds_a_blow_up():
    checks = sv.check(BLOW_UP, ["y <= 2", "y >= 2", "x <= 1.5", "y = 1", "x = 1/(1-t)", "y <= log(-t)"], tolerance=1)
    assert [row.status for row in checks] == ["undecided"] * 6 and "t = 0.99999" in checks[0].reason
    assert sv.check(BLOW_UP, "y = 1", relative=True)[0].error.status == "undecided"
    assert sv.order(BLOW_UP, "pade", tolerance=1, until=2, max_order=2).status == "undecided"
    for method in ("taylor", "pade"):
        assert {error.status for error in sv.errors(BLOW_UP, method, 2)[0].errors.values()} == {"undecided"}
        assert sv.reach(BLOW_UP, method, 2, tolerance=1, compartment="y")[0].status == "undecided"


def test_before_the_blow_up_there_are_verdicts():
    checks = sv.check(BLOW_UP, ["y <= 2", "x <= 1.5", "x = 1 + t"], until="0.5")
    assert [row.status for row in checks] == ["proved", "refuted", None] and holds(checks[2].error.value, "1/2")


@pytest.mark.usefixtures("in_scope")
@pytest.mark.parametrize("shift", [("0.99", "0"), ("-0.99", "0"), ("0", "0.99"), ("-0.7", "-0.7")])
def test_the_last_corner_of_the_path_to_a_singularity_may_be_off_by_nearly_1(shift):
    """The lemma "path" claims that H stays below 1/11 there, which the remainder of the last integral needs."""
    flow = Flow(sv.load_case("eyam"))
    epidemic, parts = flow.epidemic, ("0.9981890609270726022839953896912", "1.5023084132197901749364937149876")
    with precision(160):
        time = (acb(*parts) * arb("0.9996")).mid()
        S, I, *_ = state = state_after(flow.field, acb(0), origin(flow.field), time, 120)
        assert sir_blow_up(epidemic, time, state) is not None
        step, beta, gamma = acb(*shift).mid(), epidemic.beta, epidemic.gamma
        moved = [S * step.exp(), S + I - S * step.exp() + step * (gamma / beta)]
        assert (abs(sum(moved) * beta) + gamma) / abs(moved[0] * beta) < arb(1) / 11
        leg = integrate(lambda v: 1 / (beta * (S * v.exp() - S - I) - gamma * v), acb(0), step, arb(2) ** -80)
        found = time + leg + _time_to_blow_up(epidemic, moved, 60)
    assert holds(found.real, parts[0]) and holds(found.imag, parts[1]) and found.rad() < 1e-15
