"""Every question about a Caputo model is answered for that model, or refused by name."""

from fractions import Fraction

import pytest
from truth import holds, mp, real

import sirverify as sv
from sirverify.crosscheck import cross_check

EYAM = sv.load_case("eyam-caputo")
DECAY = sv.Case.custom(equations={"x": "-x"}, initial={"x": 1}, horizon=1, caputo="1/2")
SATURATED = sv.Case.custom(
    equations={"S": "0.1 - S*I/(1 + I)", "I": "S*I/(1 + I) - I/2"}, initial={"S": 1, "I": 0.2}, horizon=1, caputo=0.73
)
FIRST_TERM = "beta*S0*I0*t^0.9/Gamma(1.9)"


def erfcx(t):
    return mp.exp(t) * mp.erfc(mp.sqrt(t))


def agrees(case, table):
    section = cross_check(case, [table.section()])
    return table.outcome == "proved" and section["status"] == "proved" and section["results"][0]["checked"] > 0


@pytest.mark.parametrize(
    ("formula", "function"),
    [("1 - t^0.5/Gamma(1.5)", lambda t: 1 - 2 * mp.sqrt(t / mp.pi)), ("exp(-t)", lambda t: mp.exp(-t))],
)
def test_the_error_of_a_formula_is_tight(formula, function):
    (row,) = sv.check(DECAY, f"x = {formula}")
    assert holds(row.error.value, abs(function(real(row.error.at)) - erfcx(real(row.error.at))))
    assert max(abs(function(mp.mpf(k) / 50) - erfcx(mp.mpf(k) / 50)) for k in range(51)) <= real(row.error.upper)
    assert row.error.upper < row.error.lower * Fraction("1.01")


@pytest.mark.parametrize(
    ("case", "bound", "status"),
    [
        (EYAM, "S <= 254", "proved"),
        (EYAM, "R >= 0", "proved"),
        (DECAY.with_values({"caputo": "0.9"}), "x <= t^0 - t^0.9/Gamma(1.9) + t^1.8/Gamma(2.8)", "proved"),
        (EYAM, f"S <= 254 - {FIRST_TERM}", "proved"),
        (EYAM, f"S >= 254 - {FIRST_TERM}", "refuted"),
        (EYAM, f"S <= 254 - 1.00000001*{FIRST_TERM}", "refuted"),
        (EYAM, "S <= 254*exp(-0.01*t)", "proved"),
        (EYAM, "I <= 7*exp(3*t)", "refuted"),
        (DECAY, "x <= 1 - 2*sqrt(t/pi) + t", "proved"),
        (DECAY, "x >= 1 - 2*sqrt(t/pi) + t - t^1.5/Gamma(2.5)", "proved"),
        (DECAY, "x <= 1 - 2*sqrt(t/pi) + t - t^1.5/Gamma(2.5)", "refuted"),
        (SATURATED, "S <= 1 - t^0.73/15/Gamma(1.73)", "proved"),
    ],
)
def test_a_bound_may_touch_the_solution_at_0(case, bound, status):
    assert sv.check(case, bound, until="0.5")[0].status == status


def test_a_formula_with_a_switch():
    (row,) = sv.check(DECAY, "x = piecewise(1, t < 0.5, 0.5)")
    assert holds(row.error.value, 1 - erfcx(mp.mpf(0.5)))


def test_a_table_is_checked_row_by_row():
    table = {"t": ["0", "0.25", "1"], "x": ["1", mp.nstr(erfcx(mp.mpf(0.25)), 12), "0.43"]}
    (column,) = sv.check(DECAY, table=table, tolerance="1e-3")
    assert column.status == "refuted"
    assert holds(column.rows[2].error, real(Fraction("0.43")) - erfcx(mp.one))
    assert column.rows[1].error.upper < 1e-12


@pytest.mark.parametrize("name", ["dtm", "adm", "ladm", "hpm"])
def test_the_decompositions_are_the_power_series(name):
    assert sv.approximation(EYAM, name, 3).at(2) == sv.approximation(EYAM, "taylor", 3).at(2)


def test_the_coefficients_are_those_of_the_mittag_leffler_function():
    for k, row in enumerate(sv.approximation(DECAY, "adm", 5).coefficients):
        assert row.basis == f"(t^0.5)^{k}"
        assert holds(row.value, (-1) ** k / mp.gamma(1 + mp.mpf(k) / 2))


@pytest.mark.parametrize(
    ("case", "method", "order", "options"),
    [
        (DECAY, "taylor", 40, {}),
        (SATURATED, "ham", 4, {"h": "-0.8"}),
        (SATURATED, "vim", 3, {}),
        (SATURATED, "adm", 2, {"source": "first"}),
        (EYAM, "vim", 3, {}),
    ],
)
def test_mpmath_finds_the_same_errors(case, method, order, options):
    assert agrees(case, sv.errors(case, method, order, options=options, until="0.5"))


def test_the_cross_check_goes_past_the_radius_of_the_series():
    assert agrees(EYAM, sv.solve(EYAM, 10).table(["2.5"]))


def test_the_cross_check_notices_the_ordinary_solution():
    section = sv.solve("eyam", 15).table([1]).section()
    assert cross_check(EYAM, [section])["status"] == "refuted"


def test_reach_and_order():
    (row,) = sv.reach(DECAY, "taylor", 0, "1e-15")
    assert holds(row.time, mp.pi / 4 * mp.mpf(10) ** -30, "1e-12")
    assert agrees(SATURATED, sv.reach(SATURATED, "hpm", 3, "1e-6"))
    errors = [abs(erfcx(mp.one) - mp.fsum((-1) ** k / mp.gamma(1 + k / 2) for k in range(n + 1))) for n in range(20)]
    assert sv.order(DECAY, "taylor", "1e-4").order == next(n for n, error in enumerate(errors) if error < 1e-4)


@pytest.mark.parametrize("language", ["text", "python", "latex"])
@pytest.mark.parametrize("order", ["0.73", "2/3"])
def test_a_printed_formula_reads_back_with_its_error(language, order):
    case = DECAY.with_values({"caputo": order})
    (row,) = sv.approximation(case, "taylor", 4).formulas(language)
    assert row.error.value.overlaps(sv.errors(case, "taylor", 4)[0]["x"].value)
    if language != "python":
        assert sv.check(case, row.formula)[0].error.value.overlaps(row.error.value)


def test_a_sweep_over_the_order_keeps_one_scheme():
    points = sv.sweep("eyam", "caputo=0.9,1", method="adm", order=3, until=1, jobs=1)
    for point, case in zip(points, [EYAM, "eyam"], strict=True):
        assert point.error.value.overlaps(sv.errors(case, "taylor", 3, until=1)[0][point.compartment].value)


def test_verify_takes_an_ordinary_case_that_is_made_fractional():
    case = sv.load_case("eyam").with_values({"caputo": "0.8", "horizon": "0.01"})
    assert case.verify == case.expect == ()


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda: sv.summary(EYAM), "final size.* fractional"),
        (lambda: sv.radius(EYAM), "the radius .* fractional"),
        (lambda: sv.parametric(EYAM, 100), "parametric .* fractional"),
        (lambda: sv.bounds(EYAM), "bounds .* fractional"),
        (lambda: sv.h_curve(EYAM, 3), "hcurve.* fractional"),
        (lambda: sv.poles(EYAM, "taylor"), "poles .* fractional"),
        (lambda: sv.errors(EYAM, "pade", 3), "pade .* fractional"),
        (lambda: sv.errors(EYAM, "asymptotic", 3), "asymptotic .* fractional"),
        (lambda: sv.errors(EYAM, "adm", 3, options={"scheme": "harko-mak"}), "scheme"),
        (lambda: sv.errors(EYAM, "dtm", 3, options={"step": 1}), "restarts"),
        (lambda: sv.check(EYAM, "S = 1", until="inf"), "inf .* fractional"),
        (lambda: sv.check(EYAM, "S' = 1"), "rate .* fractional"),
        (lambda: sv.solve(EYAM, certificate="never.json"), "Caputo"),
        (lambda: sv.sweep(EYAM, "beta=0.01,0.02", "radius", jobs=1), "radius .* fractional"),
        (lambda: EYAM.with_values({"caputo": "1.5"}), r"outside \(0, 1\]"),
        (lambda: EYAM.with_values({"caputo": 0}), r"outside \(0, 1\]"),
        (lambda: EYAM.with_values({"caputo": "0.9, 0.8, 0.7"}), "different orders"),
        (lambda: EYAM.with_values({"caputo": "Caputo-Fabrizio"}), "Caputo-Fabrizio"),
        (lambda: EYAM.with_values({"kernel": "ABC"}), "Atangana-Baleanu"),
        (lambda: sv.Case.custom(equations={"x": "t"}, initial={"x": 1}, horizon=1, caputo=0.5), "uses t"),
        (lambda: sv.Case.custom(equations={"x": "floor(t)"}, initial={"x": 1}, horizon=1, caputo=0.5), "uses t"),
        (lambda: sv.Case.custom(equations={"x": "sign(t - 2)"}, initial={"x": 1}, horizon=1, caputo=0.5), "uses t"),
        (lambda: EYAM.with_values({"alpha": "0.8"}), "caputo or gamma"),
        (lambda: sv.sweep(EYAM, "alpha=0.8,0.9", method="dtm", order=2, jobs=1), "caputo or gamma"),
        (lambda: sv.Case.custom(equations={"x": "abs(x)"}, initial={"x": 1}, horizon=1, caputo=0.5), "min, max"),
        (
            lambda: sv.Case.sis(beta=1, gamma=1, S=1, I=1, horizon=2, caputo=0.5, events=[{"at": 1, "set": {"S": 0}}]),
            "events",
        ),
    ],
)
def test_refusals_name_their_cause(ask, words):
    with pytest.raises(sv.InputError, match=words):
        ask()
