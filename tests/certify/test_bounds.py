from fractions import Fraction

import pytest
from truth import holds, mp, real, solution

import sirverify as sv
from sirverify.certify.inequalities import INEQUALITIES, at_most
from sirverify.certify.values import curves_at
from sirverify.methods.bougoffa import bound_curves
from sirverify.rigor.balls import exact
from sirverify.rigor.curve import as_curve
from sirverify.solver.flow import Flow

EYAM = sv.load_case("eyam")
CASES = {
    "beta = gamma": sv.Case.sir(beta=0.5, gamma=0.5, S=3, I=1, horizon=10),
    "beta > gamma": sv.Case.sir(beta=2, gamma=0.5, S=3, I=1, horizon=60),
    "S0 = 1": sv.Case.sir(beta=1.5, gamma=1, S=1, I=1e-6, horizon=60),
    "S0 < 1": sv.Case.sir(beta=0.9, gamma=0.2, S=0.6, I=0.1, R=0.3, horizon=40),
}


@pytest.mark.parametrize("name", CASES)
@pytest.mark.parametrize("tangent", [1, "initial", "final", "1/3"])
def test_all_six_are_proved(name, tangent):
    found = sv.bounds(CASES[name], options={"tangent": tangent})
    assert [row.inequality for row in found] == ["S1 <= S", "S <= S2", "I1 <= I", "I <= I2", "R1 <= R", "R <= R2"]
    assert found.outcome == "proved"


def test_values_against_quadrature():
    (row,) = sv.bound_values(CASES["beta = gamma"], 2)
    slope = mp.log(3) / 2 - mp.mpf(3) / 2
    infected = mp.exp(3 * mp.expm1(2 * slope) / slope / 2 - 1)
    assert holds(row["S1"], 3 * mp.exp(2 * slope)) and holds(row["I1"], infected)
    assert [value.lower for value in sv.bound_values(CASES["S0 < 1"], 0)[0].values.values()] == pytest.approx(
        [0.6, 0.6, 0.1, 0.1, 0.3, 0.3]
    )


def test_a_tangent_at_the_start_gains_for_head_counts():
    paper, sharp = (sv.bounds(EYAM, options={"tangent": tangent}) for tangent in (1, "initial"))
    assert all(a.until.upper < b.until.lower for a, b in zip(paper.bands, sharp.bands, strict=True))


def test_a_band_ends_where_its_width_crosses_the_share():
    for band in sv.bounds(EYAM).bands:
        early, late = sv.bound_values(EYAM, [band.until.lower, band.until.upper])
        low, high = band.compartment + "1", band.compartment + "2"
        assert early[high].lower - early[low].upper <= band.share * 261 < late[high].upper - late[low].lower
        assert band.until.upper < band.until.lower * Fraction(1001, 1000)


@pytest.mark.usefixtures("in_scope")
def test_false_bounds_are_refuted_with_a_witness():
    flow, truth = Flow(EYAM), solution(EYAM, 25)
    span = flow.span(exact(6))
    curves = bound_curves(flow.epidemic, span.first, as_curve(1)) | flow.sharp_curves
    for small, large in INEQUALITIES:
        assert at_most("swapped", curves[large], curves[small], span).status == "refuted"
    wrong_c1 = sv.log(254) * EYAM.gamma + EYAM.beta * 261
    wrong = bound_curves(flow.epidemic, span.first, as_curve(1), wrong_c1)
    found = at_most("wrong c1", wrong["S1"], curves["S"], span)
    assert found.status == "refuted"
    assert real(curves_at(wrong, exact(found.witness), 10)["S1"].lower) > truth(found.witness)["S"]


def test_general_comparison():
    adm, infected = sv.approximation(EYAM, "adm", 1).curve("I"), sv.solve(EYAM).curve("I")
    assert sv.prove_le(infected, adm, 6).status == "proved"
    assert sv.prove_le(adm, infected, 6).status == "refuted"
    assert sv.prove_le("atan(t)", sv.integral(lambda t: 1 / (1 + t**2 / 2)), 50).status == "proved"
    assert sv.prove_le(lambda t: t * sv.exp(-t), 0.37, "inf").status == "proved"
    undefined = sv.prove_le(0, "sqrt(1 - t)", 2)
    assert undefined.status == "undecided" and "square root" in undefined.reason


@pytest.mark.parametrize(
    ("case", "settings", "words"),
    [
        ("khan-5", {}, "only to SIR"),
        (EYAM.with_values({"I": 0}), {}, "I0 = 0"),
        (EYAM, {"until": "inf"}, "finite"),
        (EYAM, {"options": {"tangent": 0}}, "positive"),
        (EYAM, {"options": {"tangent": "middle"}}, "initial, final"),
        (EYAM, {"options": {"tangnet": 1}}, "Did you mean"),
    ],
)
def test_refusals(case, settings, words):
    with pytest.raises(sv.InputError, match=words):
        sv.bounds(case, **settings)
