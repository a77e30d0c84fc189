import math
from fractions import Fraction

import pytest
from flint import acb, arb, fmpq
from truth import holds, mp, rational, real

import sirverify as sv
from sirverify.certify.radius.blow_up import _time_to_blow_up, radius_upper_bound, sir_blow_up
from sirverify.certify.radius.cover import Cover, Exempt, _Arc
from sirverify.rigor.scope import precision
from sirverify.solver.continuation import origin, state_after
from sirverify.solver.flow import Flow
from sirverify.solver.stepper import LostAccuracy

EYAM = Flow(sv.load_case("eyam"))
RADIUS = "1.80369397897354940595551398041080270987"
REAL, IMAG = "0.9981890609270726022839953896912016652276", "1.502308413219790174936493714987689955502"


def covers(radius, exempt=()):
    cover = Cover(EYAM.field, 40)
    cover.target, cover.exempt = radius.mid(), list(exempt)
    try:
        for _ in cover.grow():
            assert cover.radius < arb(RADIUS) or exempt
    except LostAccuracy:
        return False
    return True


def state_at(time):
    return state_after(EYAM.field, acb(0), origin(EYAM.field), time, 120)


@pytest.mark.usefixtures("in_scope")
class TestHalves:
    @pytest.fixture(autouse=True)
    def enough_bits(self, in_scope):
        with precision(160):
            yield

    def test_a_cover_succeeds_just_inside_and_fails_just_outside(self):
        assert covers(arb(RADIUS) * arb("0.999"))
        assert not covers(arb(RADIUS) * arb("1.001"))

    def test_an_exemption_counts_only_where_it_is(self):
        beside = acb(REAL, IMAG) * arb("0.98")
        assert not covers(arb(RADIUS) * arb("1.001"), [Exempt(beside, arb("0.03"))])
        assert covers(arb(RADIUS) * arb("1.001"), [Exempt(beside, arb("0.05"))])

    def test_a_cell_must_fit_its_disc(self):
        disc = next(Cover(EYAM.field, 40).grow())
        radius, angle = abs(disc.centre).mid(), rational((disc.centre.arg() / arb.pi()).mid())
        angle = fmpq(angle.numerator, angle.denominator)
        thin = _Arc(radius, angle - fmpq(1, 1000), angle + fmpq(1, 1000), disc)
        assert thin.fits(radius + disc.radius / 2, disc) and not thin.fits(radius + disc.radius, disc)
        assert not _Arc(radius, angle, angle + 1, disc).fits(radius, disc)

    def test_the_local_lemma_holds_the_singularity(self):
        time = (acb(REAL, IMAG) * arb("0.9996")).mid()
        found = sir_blow_up(EYAM.epidemic, time, state_at(time))
        assert holds(found.time.real, REAL) and holds(found.time.imag, IMAG)
        distance = abs(acb(REAL, IMAG) - time)
        assert 4 * distance < found.around.radius < 4.4 * distance  # (2/3) 8 - 1
        for bits in (2, 12, 40):
            sharp = time + _time_to_blow_up(EYAM.epidemic, state_at(time), bits)
            assert holds(sharp.real, REAL) and holds(sharp.imag, IMAG)

    @pytest.mark.parametrize("guess", [("1", "1.4"), ("0.998", "1.5"), ("-1", "1.5"), ("1.8", "0")])
    def test_a_wrong_guess_is_not_certified(self, guess):
        time = acb(*guess).mid()
        assert sir_blow_up(EYAM.epidemic, time, state_at(time)) is None

    def test_a_point_beyond_the_singularity_is_not_certified(self):
        time = (acb(REAL, IMAG) * acb("1.0002", "0.0002")).mid()
        assert sir_blow_up(EYAM.epidemic, time, state_at(time)) is None

    def test_the_maximum_principle_needs_a_singularity_inside(self):
        near = (acb(REAL, IMAG) * arb("0.9999")).mid()
        assert arb(RADIUS) < radius_upper_bound(EYAM.field, near, arb("0.002").mid(), 100) < arb("1.81")
        assert radius_upper_bound(EYAM.field, (near * arb("0.9")).mid(), arb("0.002").mid(), 100) is None


@pytest.mark.parametrize(
    "case",
    [
        sv.Case.sir(beta=0.1, gamma=1, S=5, I=1, horizon=10),
        sv.Case.sir(beta="0.3/6e7", gamma="0.1", S=60_000_000, I=20, horizon=200),
        sv.Case.sir(beta=1.5, gamma=1, S=1, I=1e-6, horizon=60),
        sv.Case.sir(beta=1, gamma=1, S=1, I=1e-3, horizon=200),
    ],
)
def test_other_cases_are_proved_and_agree_with_the_formula_for_the_imaginary_part(case):
    found = sv.radius(case)
    assert found.status == "proved" and found.radius.has_digits(30)
    beta, gamma, S, I = map(real, (case.beta, case.gamma, case.initial["S"], case.initial["I"]))
    slope = -gamma * (1 + mp.lambertw(-beta * S / gamma * mp.exp(-beta * (S + I) / gamma), -1).real)
    assert holds(found.singularity.imag, mp.pi / slope, 1e-50)


def test_both_proofs_agree():
    equations = {"S": "-0.0178*S*I", "I": "0.0178*S*I - 2.73*I"}
    found = sv.radius(sv.Case.custom(equations=equations, initial={"S": 254, "I": 7}, horizon=6), 7)
    assert found.status == "proved" and RADIUS in found.radius and found.radius.has_digits(7)


def test_closed_forms():
    sis = sv.load_case("khan-5")
    assert Fraction(1) in sv.radius(sis.with_values({"gamma": "3.5"})).radius  # lambda = 0
    for entire in (sis.with_values({"S": 15, "I": 20}), *(EYAM.case.with_values({k: 0}) for k in ("S", "I", "beta"))):
        assert sv.radius(entire).radius.lower == math.inf
    no_recovery = sv.radius(EYAM.case.with_values({"gamma": 0}))
    assert holds(no_recovery.radius, abs(mp.log(mp.mpf(-254) / 7)) / (261 * real("0.0178")))


def test_out_of_time_gives_what_was_proved():
    found = sv.radius("eyam", timeout=1e-9)
    assert found.status == "undecided" and RADIUS in found.radius and found.singularity is None
