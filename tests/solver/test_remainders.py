"""The solver's remainders equal the formulas of their lemmas, worked by hand on small examples."""

from fractions import Fraction as F

import pytest
from fields import field_of
from flint import acb, arb, arb_mat, arb_poly, fmpq
from truth import ends, holds, mp, rational

import sirverify as sv
from sirverify.certify.radius import blow_up
from sirverify.rigor import elementary
from sirverify.rigor.balls import ONE, ZERO, norm
from sirverify.rigor.scope import precision
from sirverify.rigor.taylor_model import TaylorModel
from sirverify.solver import edge, ellipsoid, step
from sirverify.solver.arithmetic import BALLS, NotSmooth, StepModels, hull
from sirverify.solver.comparison import Comparison
from sirverify.solver.continuation import Disc
from sirverify.solver.disc import LocalSeries
from sirverify.solver.edge import Germ
from sirverify.solver.ellipsoid import Ellipsoid, Path
from sirverify.solver.landmarks import Epidemic

pytestmark = pytest.mark.usefixtures("in_scope")

SQUARE = field_of(x="x^2")
START, WHOLE = fmpq(0), fmpq(1)


def near(value):
    return pytest.approx(rational(value), rel=1e-6, abs=1e-30)


def radii(balls):
    return [rational(ball.rad()) for ball in balls]


def spans(ball, low, high):
    return ends(ball) == (pytest.approx(low, abs=1e-6), pytest.approx(high, abs=1e-6))


def test_error_bounds_of_a_step():
    """M = [[-1, 0], [3, 0]], the offsets are 1 and 2, and the defects 4 and 8."""
    path = Path(START, WHOLE, [arb_poly([1])] * 2, [ONE] * 2, [arb(4), arb(8)])
    arguments = field_of(x="-x", y="-3*x"), step.State(START, [arb(1, 1), arb(1, 2)]), path
    found = step.proved_step(*arguments, arb(26), 60, follow=False)
    assert radii(found.values(ONE)) == [near(5), near(25)]
    assert radii(found.end.balls) == [near(4 + 1 / mp.e), near(22 + 3 * (1 - 1 / mp.e))]
    assert step.proved_step(*arguments, arb(25), 60, follow=False) is None


@pytest.mark.parametrize(("side", "slope"), [("x^2", F(5, 16)), ("-x^2", F(-3, 16))])
def test_the_jacobian_is_bounded_on_the_whole_tube(side, slope):
    path = Path(START, fmpq(1, 8), [arb_poly([1])], [ONE], [ZERO])
    found = step.proved_step(field_of(x=side), step.State(START, [arb(1, 0.125)]), path, arb(0.25), 60, follow=False)
    assert radii(found.end.balls) == [near(mp.exp(mp.mpf(slope.numerator) / slope.denominator) / 8)]


def test_the_comparison_matrix_takes_the_largest_coupling():
    moved = Comparison(2, [(0, 1, arb(-2, 1))]).anywhere([ZERO, ONE])
    assert rational(moved[0].mid()) == near(3)


def test_the_defect_holds_the_residual_and_the_overrun_of_a_corner():
    """p = z - 1/4 has the residual 5/4 - z in x' = x, and is below 0 by at most 1/4."""
    (defect,) = step.defects_of(field_of(x="max(x, 0)"), START, WHOLE, [arb_poly([-0.25, 1])], [arb(2)], 4)
    assert rational(defect) == near(F(3, 4))


def test_ranges_on_a_step():
    assert ends(hull(arb_poly([0, 4, -4]))) == (0, 2)
    assert ends(hull(arb_poly([1, -1, 0.25]))) == (F(1, 4), 1)
    assert ends(step._range(arb_poly([0] * 16 + [1])))[1] == near(1)
    assert spans(BALLS.side(arb(0, 1)), 0, 1) and spans(BALLS.larger(arb(0, 1), ZERO, arb(0, 1)), 0, 1)


def test_models_on_a_step():
    models, line = StepModels(4), TaylorModel(arb_poly([-0.25, 1]), arb(0.125))
    assert rational(models.sum([(fmpq(-3), 0)], [line]).error) == near(F(3, 8))
    assert rational(models.larger(line, TaylorModel.constant(ZERO), line).error) == near(F(1, 2))
    assert spans(models.side(line).at(ONE), 0, 1)
    assert spans(models.call(elementary.RECIPROCAL, line.shifted(ONE)).at(ONE), 8 / 15, 8 / 5)


def test_the_series_of_a_large_comparison_matrix():
    """Each row of A is one entry 1. The series stops at k = 8, and then adds its last term once more."""
    size, last = 16, 1 / mp.factorial(8)
    comparison = Comparison(size, [(i, (i + 1) % size, ONE) for i in range(size)] + [(i, i, -ONE) for i in range(size)])
    with precision(100):
        anywhere, at_end = (bound([ONE] * size)[0] for bound in (comparison.anywhere, comparison.at_end))
    head = sum(1 / mp.factorial(k) for k in range(9))
    assert rational(anywhere.mid()) - rational(head) == near(last)
    assert rational(at_end.mid()) == near((head + last) / mp.e)


def interval(radius):
    return Ellipsoid(arb_mat([[radius**2]]), [ONE])


def test_an_ellipsoid_is_sharp_on_a_line():
    assert rational(interval(2).mapped(arb_mat([[3]]), [ONE], [ONE]).radii()[0]) == near(7)
    assert rational(interval(1).mapped(arb_mat([[arb(1, 0.25)]]), [ZERO], [ONE]).radii()[0]) == near(1.25)
    assert rational(interval(1).through(SQUARE, [arb(1.5, 0.5)], ZERO, [ONE]).radii()[0]) == near(4)


def test_an_ellipsoid_holds_the_corners_of_a_box():
    shape = Ellipsoid.around([arb(1), arb(3)], [ONE] * 2).shape
    assert 1 / shape[0, 0] + 9 / shape[1, 1] < 1.001


def test_what_a_transition_leaves_out(monkeypatch):
    """The radius is 8, the offset 2, the defect 3, and the transition is taken to be 1."""
    monkeypatch.setattr(ellipsoid, "_guessed_transition", lambda *_: [[arb_poly([1])]])
    path = Path(START, WHOLE, [arb_poly()], [ONE], [arb(3)])

    def radius(field, error):
        return rational(ellipsoid.followed(interval(8), [arb(2)], field, path, [error], 0).radii()[0])

    assert radius(field_of(x="-x"), ZERO) == near(8 + 2 + 3 + 8)
    assert radius(SQUARE, arb(0.125)) == near(8 + mp.exp(0.25) * (2 + 3 + 2))


def test_the_arithmetic_of_germs():
    germs, line = edge._Germs(), Germ(arb(1), fmpq(1), arb(2))
    assert spans(line.range(), 1, 3)
    assert spans(germs.times(line, line).factor, 4, 8)
    assert spans(germs.call(elementary.RECIPROCAL, line).factor, -2, -2 / 9)
    assert spans(edge._integral(ZERO, line, fmpq(3)).factor, 3, 6)
    assert spans(germs.larger(line, Germ(arb(2)), Germ(arb(-1), fmpq(1), arb(2))).factor, 0, 2)
    power = germs._power(Germ(ZERO, fmpq(1), ONE), arb(2).sqrt(), elementary.LOG)
    assert power.order**2 < 2 and spans(power.factor, 0, 1)


@pytest.mark.parametrize(("order", "roughness"), [(fmpq(19, 10), "INTEGRABLE"), (fmpq(2), "STEEP"), (fmpq(3), "STEEP")])
def test_the_root_of_a_germ_gives_uniqueness_only_if_its_slope_is_integrable(order, roughness):
    """Along the base s^k the root's slope is a multiple of s^(-k/2)."""
    assert edge._Germs().call(elementary.SQRT, Germ(ZERO, order, ONE)).roughness.name == roughness


def test_a_root_is_not_smooth_at_0_though_its_value_is_finite():
    assert BALLS.call(elementary.SQRT, arb(2) ** -200) > 0
    with pytest.raises(NotSmooth):
        BALLS.call(elementary.SQRT, ZERO)


def settled(bounds, count):
    """The fixed point that the disc looks for: each trial tail is twice the last bound that it missed."""
    trial = [0] * count
    while any(need > tail for need, tail in zip(bounds(*trial), trial, strict=True)):
        trial = [tail if need <= tail else 2 * need for need, tail in zip(bounds(*trial), trial, strict=True)]
    return list(map(near, bounds(*trial)))


def tails(field, point, unit):
    return list(map(rational, LocalSeries(field, ZERO, point, [], arb(unit), 1).tails(ONE, arb_poly)))


def test_disc_tail_is_its_fixed_point_map():
    """x' = x^2 about 1 is y' = h (1 + 2 y + y^2), with the head y = h z."""
    h = F(1, 8)
    expected = settled(lambda y: [h / 2 * (2 * (h + y) + h * h + h * y + y * (h + y))], 1)
    assert tails(SQUARE, [ONE], 0.125) == expected


def test_disc_tail_of_a_function():
    """x' = exp(x) about 0 has the heads x = h z and v = 1 + h z, and v' = v x'."""
    h = F(1, 8)
    expected = settled(lambda x, v: [h / 2 * (h + v), (h * h + h * v) / 2 + x * (1 + h + v)], 2)
    assert tails(field_of(x="exp(x)"), [ZERO, ONE], 0.125) == expected


@pytest.mark.parametrize(("floor", "keeps"), [("0.687", True), ("0.688", False)])
def test_a_disc_keeps_an_operand_only_with_room_for_its_tail(floor, keeps):
    """The head falls to 3/4, and the trial tail is 1/16."""
    assert LocalSeries(field_of(x=f"max(x, {floor})"), ZERO, [ONE], [True], arb(0.25), 1).keeps_its_choices() == keeps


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
