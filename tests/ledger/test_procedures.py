"""Each procedure gives both verdicts: one on the formula as quoted, the other on a corrected or corrupted one."""

from dataclasses import replace
from functools import cache

import pytest
from flint import arb, fmpq

import sirverify as sv
from sirverify.ledger import bougoffa, harko_mak, khan, khan_series, srivastava
from sirverify.ledger.algebra import Algebra
from sirverify.ledger.entry import Finding
from sirverify.ledger.orders import error_falls
from sirverify.ledger.rounding import as_printed
from sirverify.rigor.verdict import Verdict
from sirverify.solver.flow import Flow

pytestmark = pytest.mark.usefixtures("in_scope")

flows = cache(lambda name: Flow(sv.load_case(name)))


def changed(text, old, new):
    assert old in text
    return text.replace(old, new, 1)


def verdicts(*findings):
    return [str(finding.status) for finding in findings]


def both(true, false):
    assert verdicts(true, false) == ["proved", "refuted"]


@pytest.mark.parametrize("index", range(3))
def test_harko_mak_components(index):
    texts = [harko_mak.Z1, harko_mak.THREE_TERMS, harko_mak.Z3]
    wrong = [changed(text, "gamma*N1", "beta*N1") if k == index else text for k, text in enumerate(texts)]
    both(harko_mak.components(*texts), harko_mak.components(*wrong))


def test_a_component_with_the_wrong_initial_value_is_refuted():
    found = harko_mak.components(harko_mak.Z1, harko_mak.THREE_TERMS, f"{harko_mak.Z3} + exp(-gamma*t)")
    assert found.status == "refuted"
    assert "z_3(0)" in found.evidence


def test_harko_mak_misprints():
    both(harko_mak.recursion(harko_mak.CORRECT_FORCING), harko_mak.recursion(harko_mak.FORCING))
    both(harko_mak.sums_to_solution(harko_mak.Z0), harko_mak.sums_to_solution(harko_mak.LINEARISED_Z0))
    both(harko_mak.parametric_time(harko_mak.CORRECT_BRACKET), harko_mak.parametric_time(harko_mak.BRACKET))


def test_resonance():
    formulas = "exp(-gamma*t)/(gamma + beta*P)", harko_mak.Z3, "1/(gamma - N1)"
    assert verdicts(*map(harko_mak.is_always_defined, formulas)) == ["proved", "refuted", "undecided"]


def test_limit_of_the_partial_sums():
    nobody_to_infect = Flow(sv.Case.sir(beta=1, gamma=2, S=0, I=5, horizon=1))
    both(*(harko_mak.has_right_limit(flow, (1, 2)) for flow in (nobody_to_infect, flows("harko-mak-4"))))


def test_bougoffa_bounds():
    both(bougoffa.lower_exponent(bougoffa.W), bougoffa.lower_exponent(changed(bougoffa.W, "c1 + r", "c1 - r")))
    both(bougoffa.bounds_hold(flows("khan-1")), bougoffa.bounds_hold(flows("khan-1"), c1=0))


@pytest.mark.parametrize("name", bougoffa.COMPONENTS)
def test_bougoffa_components(name):
    wrong = bougoffa.COMPONENTS | {name: f"-({bougoffa.COMPONENTS[name]})"}
    both(bougoffa.components(bougoffa.COMPONENTS), bougoffa.components(wrong))


def test_bougoffa_formulas():
    wrong = (*bougoffa.ADOMIAN[:-1], changed(bougoffa.ADOMIAN[-1], "/48", "/24"))
    both(*map(bougoffa.adomian_polynomials, (bougoffa.ADOMIAN, wrong)))
    both(*map(bougoffa.parametric_solution, (bougoffa.CORRECT_PARAMETRIC, bougoffa.PARAMETRIC)))
    both(*(bougoffa.is_lipschitz(flows("eyam"), each) for each in (bougoffa.CORRECT_LIPSCHITZ, bougoffa.LIPSCHITZ)))


def test_reach_of_the_convergence_condition():
    early_peak = Flow(sv.Case.sir(beta=1, gamma=9, S=10, I=10, horizon=1))
    both(*(bougoffa.reaches_peak(flow, bougoffa.LIPSCHITZ) for flow in (early_peak, flows("eyam"))))


def test_error_falls():
    both(*(error_falls(flows("eyam"), "adm", orders, fmpq(6)) for orders in ((5, 6), (6, 10))))
    both(*(error_falls(flows("khan-1"), "asymptotic", orders, None) for orders in ((5, 15), (20, 21))))
    assert error_falls(flows("khan-1"), "asymptotic", (21, 22), None).status == "undecided"


@pytest.mark.parametrize(
    ("model", "formulas"), [("sir", srivastava.SIR_COEFFICIENTS), ("sairp", srivastava.SAIRP_COEFFICIENTS)]
)
def test_taylor_coefficients(model, formulas):
    assert srivastava.coefficients(model, formulas).status == "proved"
    for name, text in formulas.items():
        assert srivastava.coefficients(model, formulas | {name: f"2*({text})"}).status == "refuted"


def test_taylor_recurrences():
    lines = srivastava.SIR_RECURRENCE
    both(*(srivastava.recurrence("sir", each, 4) for each in (lines, lines | {"r": "gamma*i0"})))
    wrong = changed(srivastava.SECOND_ORDER, "+ gamma", "- gamma")
    both(*(srivastava.second_order_recurrence(each, 4) for each in (srivastava.SECOND_ORDER, wrong)))


@pytest.mark.parametrize(
    ("line", "old", "new"), [("a", "beta", "-beta"), ("a", "- nu", "+ nu"), ("i", "- delta", "+ delta")]
)
def test_each_of_the_three_sairp_signs_matters(line, old, new):
    right = srivastava.SAIRP_RECURRENCE | srivastava.CORRECT_SAIRP_LINES
    wrong = right | {line: changed(right[line], old, new)}
    both(*(srivastava.recurrence("sairp", each, 2) for each in (right, wrong)))


def test_srivastava_numbers():
    case, at_5, at_10 = flows("srivastava").case, srivastava.AT_5, srivastava.AT_10
    both(srivastava.restart_values(case, at_5, at_10), srivastava.restart_values(case, at_5 | {"R": "1/40"}, at_10))
    assert srivastava.restart_values(case, at_5, at_10 | {"S": "0.8829598639697189"}).status == "refuted"
    both(*(srivastava.peak_time(case, each) for each in (srivastava.CORRECT_BRACKET, srivastava.BRACKET)))


@pytest.mark.parametrize("scheme", [khan_series.SIR, khan_series.SIS], ids=["sir", "sis"])
def test_homotopy_recurrences(scheme):
    first, second = scheme.residuals
    assert khan_series.solves_deformation(scheme).status == "proved"
    for wrong in ((changed(first, "- j*beta", "+ j*beta"), second), (first, changed(second, "+ r*chi_j", "- r*chi_j"))):
        assert khan_series.solves_deformation(replace(scheme, residuals=wrong)).status == "refuted"
    both(*(khan_series.keeps_initial_values(scheme, start) for start in (0, 1)))


def test_khan_numbers():
    both(khan.thresholds(flows, {4: "1.656", 6: "> 1"}), khan.thresholds(flows, {4: "1.658"}))
    assert khan.thresholds(flows, {8: "> 1"}).status == "refuted"
    both(*(khan.printed_limits(flows("eyam"), *each) for each in (("76.06", "1.37620"), ("76.06", "1.37631"))))
    # The second rate follows from its final size, which is wrong.
    both(*(khan.printed_limits(flows("eyam"), *each) for each in (("76.05", "1.37631"), ("76.04", "1.37649"))))
    both(*(khan.curvature_is_bounded(flows, 3, h) for h in ("-2", "-2.01")))


@pytest.mark.parametrize("name", khan.SIS_LIMITS)
def test_sis_limits(name):
    both(khan.sis_limits(khan.SIS_LIMITS), khan.sis_limits(khan.SIS_LIMITS | {name: "r/gamma"}))


def test_rounding():
    values = arb("0.979"), arb("0.981"), arb("0.98 +/- 0.001")
    assert verdicts(*(as_printed("x", value, "0.97") for value in values)) == ["proved", "refuted", "undecided"]
    assert as_printed("x", values[1], "0.97").correction == "x rounds to 0.98."
    both(*(as_printed("x", values[1], "0.97", derived) for derived in (arb("0.961"), arb("0.959"))))


def test_an_identity_is_refuted_only_by_a_value():
    algebra = Algebra({"x": 2}, exponents=("x",), logarithms=("x",))
    slope = algebra.derivative(algebra.read("exp(-2*x)*log(x)"), x=1)
    residuals = (
        slope - algebra.read("(1/x - 2*log(x))/exp(x)^2"),
        slope,
        algebra.read("x - 2"),
        algebra.read("1/(x - 2)"),
    )
    found = (algebra.vanish({"it": residual}, "") for residual in residuals)
    assert verdicts(*found) == ["proved", "refuted", "undecided", "undecided"]


@pytest.mark.parametrize("text", ["exp(x/2)", "log(x)", "sin(x)", "x^x"])
def test_the_algebra_refuses_what_it_cannot_represent(text):
    with pytest.raises(ValueError, match="a quoted formula"):
        Algebra({"x": 2}, exponents=("x",)).read(text)


@pytest.mark.parametrize("status", Verdict)
@pytest.mark.parametrize("check", Verdict)
def test_only_a_confirmed_correction_of_a_refuted_claim_is_offered(status, check):
    found = Finding(status, "").corrected("Mend it.", Finding(check, "It works."))
    assert found.correction == ("Mend it. It works." if (status, check) == ("refuted", "proved") else "")
