"""The solver's remainders equal the formulas of their lemmas, worked by hand on small examples."""

from fractions import Fraction as F

import pytest
from flint import acb, arb, arb_poly, fmpq
from truth import ends, holds, mp, rational

import sirverify as sv
from sirverify.certify.radius import blow_up
from sirverify.rigor.balls import ONE, norm
from sirverify.solver import step
from sirverify.solver.continuation import Disc
from sirverify.solver.disc import LocalSeries
from sirverify.solver.field import Field
from sirverify.solver.landmarks import Epidemic

pytestmark = pytest.mark.usefixtures("in_scope")

SQUARE = Field([{(2,): fmpq(1)}], [fmpq(1)])


def near(value):
    return pytest.approx(rational(value), rel=1e-6, abs=0)


def test_error_bounds_of_a_step():
    slopes = [(0, 0, arb(-2, 1)), (1, 0, arb(-2, 1))]  # M = [[-1, 0], [3, 0]]
    anywhere, at_end = step.error_bounds(slopes, [arb(1), arb(2)], [arb(4), arb(8)])
    assert [rational(bound.mid()) for bound in anywhere] == [near(5), near(25)]
    assert [rational(bound.mid()) for bound in at_end] == [near(4 + 1 / mp.e), near(22 + 3 * (1 - 1 / mp.e))]


def test_hypotheses_of_a_step(monkeypatch):
    """x' = x^2 with h = 2^-60 and p = 1 + z/4^30: the slope is 2 h x on the tube, and the defect is known."""
    seen = []
    monkeypatch.setattr(step, "error_bounds", lambda *arguments: seen.append(arguments) or [[arb(1)], [arb(1)]])
    stepper, h = step.Stepper(SQUARE, 40), arb(2) ** -60
    assert stepper._validated([arb_poly([1, 0, h])], [[(h, 2)]], [arb(0)], [ONE], h) is None  # it leaves the tube
    ((_, _, slope),), _, (defect,) = seen[0]
    assert (ends(slope / h)[1] - 2) * 2**15 == pytest.approx(1, rel=1e-3)
    assert rational(defect / h) == near(1)  # 2 h z - h at the ends


def test_disc_tail_is_its_fixed_point_map():
    """x' = x^2 about 1 is y' = h (1 + 2 y + y^2), with the head y = h z. The trial tail is twice the first bound."""
    h = F(1, 8)

    def bound(tail):
        return h / 2 * (2 * (h + tail) + h * h + h * tail + tail * (h + tail))

    (tail,) = LocalSeries(SQUARE, [arb(1)], arb(0.125), 1).tails(ONE, arb_poly)
    assert rational(tail) == near(bound(2 * bound(0)))


def test_values_and_bounds_on_a_complex_disc():
    disc = Disc(SQUARE, acb(0), [acb(1)], arb(0.25), 5, 6)
    (tail,), radius = disc._tails, disc.radius
    assert rational(disc.state(acb(0, radius / 2))[0].imag.rad()) == near(tail / 2**6)
    head = norm(arb_poly([radius**k for k in range(6)]))
    assert rational((disc.largest()[0] - head).mid()) == near(tail)


def test_blow_up_lemma():
    epidemic = Epidemic(sv.Case.sir(beta=1, gamma=1, S=1, I=1, horizon=1))
    state, H = [acb(512), acb(-510)], F(3, 512)  # w = 1/512 and Q = 2
    found = blow_up.sir_blow_up(epidemic, acb(1), state)
    assert rational(found.time.imag.rad()) == near(H / (1 - H) / 512)
    assert rational(found.around.radius) == near(F(16, 3 * 512) - rational(abs(found.time - 1).upper()))
    limit = 32 * (7 + mp.log(8))  # the least S for which the hypothesis holds
    holds = [
        blow_up.sir_blow_up(epidemic, acb(1), [acb(S), acb(2 - S)]) is not None for S in (int(limit), int(limit) + 1)
    ]
    assert holds == [False, True]


def test_blow_up_integral_beyond_its_end(monkeypatch):
    monkeypatch.setattr(blow_up, "integrate", lambda *_: acb(0))
    epidemic = Epidemic(sv.Case.sir(beta=1, gamma=1, S=1, I=1, horizon=1))
    H = mp.exp(-3) * 5 / 512  # at two bits the integral ends at 3
    assert rational(blow_up._time_to_blow_up(epidemic, [acb(512), acb(-510)], 2).imag.rad()) == near(
        mp.exp(-3) * H / (1 - H) / 512
    )


def test_the_integrand_of_the_parametric_solution_on_a_rectangle():
    slowness = Epidemic(sv.Case.sir(beta=1, gamma=1, S=3, I=1, horizon=1)).slowness()
    for u in (-(2**-12), 2**-12):
        assert holds(slowness(acb(arb(0, 2**-12))).real, 1 / (3 * mp.expm1(u) - u - 1))
