"""Each method against its definition, and the questions about it."""

from fractions import Fraction

import pytest
from flint import arb_poly, fmpq, fmpq_poly
from truth import holds, mp, rational, real, solution

import sirverify as sv
from sirverify.methods.pade import _root_bound, pade
from sirverify.methods.registry import METHODS

EYAM = sv.load_case("eyam")
OTHERS = {
    "60 million": sv.Case.sir(beta="0.3/6e7", gamma="0.1", S=60_000_000, I=20, horizon=200),
    "fractions": sv.Case.sir(beta=1.5, gamma=1, S=1, I=1e-6, horizon=60),
    "no outbreak": sv.Case.sir(beta=0.1, gamma=1, S=5, I=1, horizon=10),
    "recovered": sv.Case.sir(beta=0.01, gamma=0.5, S=100, I=5, R=40, horizon=20),
}


@pytest.mark.parametrize("name", OTHERS)
@pytest.mark.parametrize("method", ["taylor", "pade", "asymptotic", "adm", "ladm", "ham"])
def test_other_cases_are_decided_and_the_witness_is_one(name, method):
    case = OTHERS[name]
    exact = sv.solve(case)
    for row in sv.errors(case, method, [2, 7]):
        approximation = sv.approximation(case, method, row.order, options=row.options)
        for key, error in row.errors.items():
            assert error.status != "undecided"
            if error.status == "bounded":
                assert error.upper <= error.lower * Fraction(101, 100)
                distance = abs(approximation.table([error.at])[0][key].lower - exact.at(error.at)[key].lower)
                assert error.lower * (1 - Fraction(1, 10**12)) <= distance <= error.upper


def test_the_asymptotic_approximant_matches_its_definition():
    values = {c.series + c.basis: real(c.value.lower) for c in sv.approximation(EYAM, "asymptotic", 6).coefficients}

    def approximant(t):
        return values["S_inf1"] / (1 + sum(values[f"Ay^{k}"] * mp.exp(k * values["kappa1"] * t) for k in range(1, 7)))

    series = [c.exact for c in sv.approximation(EYAM, "taylor", 6).coefficients if c.series == "S"]
    matched = [abs(a - real(b)) < 1e-20 for a, b in zip(mp.taylor(approximant, 0, 6), series, strict=True)]
    assert matched == [True] * 6 + [False]
    assert holds(sv.approximation(EYAM, "asymptotic", 6).at(2)["S"], approximant(2), 1e-25)


def test_a_pole_counts_only_inside_the_interval():
    inside, outside = (sv.errors("khan-1", "asymptotic", 21, until=until)[0]["S"] for until in ("0.7605", "0.7604"))
    assert inside.status == "pole" and inside.lower == inside.upper == float("inf")
    assert holds(inside.pole, "0.7604146154", 1e-9)
    assert outside.status == "bounded" and outside.at == Fraction("0.7604")


def test_a_pade_pole_exactly_at_the_end_of_the_interval():
    case = sv.Case.custom(equations={"x": "x"}, initial={"x": 1}, horizon=2)  # [1/1] is (2 + t)/(2 - t)
    assert sv.errors(case, "pade", 1)[0]["x"].status == "pole"
    assert sv.errors(case, "pade", 1, until="2 - 1e-30")[0]["x"].status in ("bounded", "exceeds")
    assert 2 in sv.poles(case, "pade", 1)[0].times[0]


def test_degenerate_pade_orders():
    geometric, cosine = fmpq_poly([1] * 9), fmpq_poly([1, 0, fmpq(-1, 2), 0, fmpq(1, 24), 0, fmpq(-1, 720)])
    assert pade(geometric, 4) == (fmpq_poly([1]), fmpq_poly([1, -1]))
    assert pade(cosine, 3) == pade(cosine.truncate(5), 2) == (fmpq_poly([12, 0, -5]) / 12, fmpq_poly([12, 0, 1]) / 12)


def test_root_bound():
    for polynomial in (fmpq_poly([-255, 1]), fmpq_poly([-63, -7, 1]), fmpq_poly([fmpq(-127, 8), fmpq(-31, 8), 1])):
        assert all(abs(root) < _root_bound(arb_poly(polynomial)) for root, _ in polynomial.complex_roots())


def test_restarted_taylor_gives_the_papers_value():
    restarted = sv.approximation("srivastava", "taylor", 5, options={"step": 5})
    assert holds(restarted.at(10)["S"], "0.88295986396971872", 1e-16)
    second = [c for c in restarted.coefficients if c.series == "S on [5, 10]"]
    assert holds(restarted.at(10)["S"], sum(c.value.lower * 5**k for k, c in enumerate(second)), 1e-28)


def test_wild_orders_end_truthfully():
    (adm,) = sv.errors("khan-1", "adm", 5)
    assert adm["S"].lower > 1e160 and adm["I"].status == adm["R"].status == "exceeds"
    fast = sv.Case.sir(beta=1.8, gamma=0.1, S=1e6, I=1, horizon=200, incidence="frequency")
    assert sv.errors(fast, "adm", 1)[0]["R"].status == "exceeds"
    assert sv.errors(EYAM, "ham", 40, options={"h": -3}, until="inf")[0]["S"].lower > 1000 * 261
    assert sv.errors(EYAM, "taylor", 3, options={"step": 2}, until=100)[0]["S"].status == "exceeds"


def test_ladm_at_resonance_is_the_limit_of_nearby_cases():
    resonant = sv.Case.sir(beta="0.01", gamma="0.4", S=25, I=15, horizon=10)
    exact, nearby = (sv.approximation(c, "ladm", 3) for c in (resonant, resonant.with_values({"gamma": "0.4 + 1e-20"})))
    assert any(c.basis.startswith("t^1 ") for c in exact.coefficients)
    assert abs(exact.at(3)["R"].lower - nearby.at(3)["R"].lower) < 1e-17


def test_only_the_unlinearised_ladm_converges():
    def error(linearise):
        return sv.errors("harko-mak-4", "ladm", 12, until="inf", options={"linearise": linearise})[0]["R"]

    assert error(True).lower > 1 and error(False).upper < 0.01


def test_ham_coefficients_are_exact_for_sis_and_keep_the_initial_values():
    terms = sv.approximation("khan-8", "ham", 4, options={"h": "-3/2"}).coefficients
    assert [sum(c.exact for c in terms if c.series == name) for name in "SI"] == [15, 5]


def test_auto_h_is_reported_reproducible_and_good():
    (auto,) = sv.errors("khan-2", "ham", 10, until="inf")
    (again,) = sv.errors("khan-2", "ham", 10, until="inf", options=auto.options)
    assert again["S"].value.overlaps(auto["S"].value) and auto["I"].upper < Fraction("0.2158")  # the paper's h = -1


def test_h_curve_is_flat_at_the_true_integral():
    curve = sv.h_curve("khan-3", 60, "-1/2,-1,0")
    distances = [abs(float(point.integral) - float(curve.details["true_integral"])) for point in curve]
    assert max(distances[:2]) < 1e-3 < distances[2]


@pytest.mark.parametrize(
    ("name", "excess"),
    [("khan-5", lambda t: -20 / (1 + mp.exp(2 * t))), ("khan-8", lambda t: 20 / (5 * mp.exp(t) - 1))],
)
def test_true_integral_for_sis(name, excess):
    assert holds(sv.h_curve(name, 1, -1).details["true_integral"], mp.quad(excess, [0, 5, 30, 200]), 1e-20)


def test_adomian_polynomials():
    assert str(sv.adomian_polynomial(3)) == "u3*f^(1)(u0) + u1*u2*f^(2)(u0) + u1^3*f^(3)(u0)/6"
    assert str(sv.adomian_polynomial(0)) == "f(u0)" and len(sv.adomian_polynomial(20).terms) == 627
    with pytest.raises(sv.InputError):
        sv.adomian_polynomial(10**9)


def test_least_order_checks_every_lower_one():
    found = sv.order(EYAM, "adm", 4, max_order=10, compartment="S")
    assert (found.status, found.order) == ("proved", 6)
    assert [row.status for row in found.tried] == ["refuted"] * 5 + ["proved"]
    assert all(row.error.lower > 4 for row in found.tried[:-1])
    none = sv.order(EYAM, "adm", 1, max_order=7)
    assert (none.status, none.order, len(none.tried)) == ("refuted", None, 7)
    assert sv.order(EYAM, "adm", 4, timeout=1e-9).status == "undecided"


def test_a_timeout_leaves_undecided_rows():
    assert {e.status for row in sv.errors(EYAM, "ham", "1..3", timeout=1e-9) for e in row.errors.values()} == {
        "undecided"
    }


@pytest.mark.parametrize(
    ("case", "method", "settings", "words"),
    [
        ("eyam", "taylr", {}, "Did you mean 'taylor'"),
        ("khan-5", "asymptotic", {}, "taylor, pade, adm"),
        ("khan-5", "adm", {"options": {"scheme": "bougoffa"}}, "Use scheme=classic"),
        ("eyam", "adm", {"options": {"source": "first"}}, "Add scheme=classic"),
        ("eyam", "adm", {"options": {"scheme": "khan"}}, "classic or bougoffa"),
        ("eyam", "hpm", {"options": {"source": "last"}}, "later or first"),
        ("eyam", "pade", {"options": {"numerator": "1.5"}}, "whole number"),
        ("eyam", "vim", {"orders": 11}, "limit of 10 .* degree"),
        ("eyam", "ham", {"options": {"hh": 1}}, "h, decay, final_size"),
        ("eyam", "asymptotic", {"options": {"h": 1}}, "no options"),
        ("eyam", "ladm", {"options": {"linearise": "maybe"}}, "true or false"),
        ("eyam", "ham", {"options": {"decay": -1}}, "positive"),
        ("khan-5", "ham", {"options": {"final_size": 3}}, "equilibrium"),
        ("eyam", "taylor", {"options": {"step": "1e-9"}}, "restarts"),
        ("eyam", "taylor", {"until": "inf"}, "without bound"),
        ("eyam", "adm", {"until": "inf"}, "without bound"),
        ("portugal", "vim", {"until": "inf"}, "without bound"),
        ("eyam", "adm", {"orders": 41}, "limit of 40"),
        *((EYAM.with_values({key: 0}), "asymptotic", {}, "= 0") for key in ("S", "I", "beta", "gamma")),
    ],
)
def test_refusals_say_why(case, method, settings, words):
    with pytest.raises(sv.InputError, match=words):
        sv.errors(case, method, **{"orders": 2, **settings})


def test_a_registered_method_gets_every_table(monkeypatch):
    monkeypatch.setitem(METHODS, "decay", METHODS["taylor"])
    del METHODS["decay"]
    sv.register_method("decay", lambda case, n, t: {"I": case.initial["I"] / (1 - t / n)}, orders="5..7")
    inside, _, outside = sv.errors(EYAM, "decay")
    assert inside["I"].status == "pole" and 5 in inside["I"].pole
    assert holds(outside["I"].value, 49 - rational(solution(EYAM, 20)(6)["I"]))
    assert sv.order(EYAM, "decay", 50).order == 7
    report = sv.verify(OTHERS["no outbreak"], jobs=2).reports["sir"]
    assert "decay" in [row["method"] for row in report["results"][0]["results"]]
    with pytest.raises(sv.InputError, match="built-in"):
        sv.register_method("taylor", dict)


def test_extreme_numbers_end_undecided_and_never_abort():
    forgotten_incidence = sv.Case.sir(beta="0.005", gamma="0.1", S=10**12, I=1, horizon=10)
    assert sv.errors(forgotten_incidence, "asymptotic", 0).outcome == "undecided"
    slow = sv.Case.sir(beta="1e-400", gamma="1e-400", S=2, I=1, horizon=10)
    assert sv.errors(slow, "ham", 1).outcome == "proved"


def test_tiny_coefficients_get_their_digits():
    terms = sv.approximation(
        sv.Case.sir(beta="0.009", gamma="0.009", S=5000, I=1, horizon=1), "ham", 2, options={"h": -1}
    )
    assert terms.coefficients.outcome == "proved" and all(c.value.has_digits(30) for c in terms.coefficients)
