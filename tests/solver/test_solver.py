"""The step and disc lemmas at starved accuracy, against closed forms and mpmath."""

import random
from fractions import Fraction

import fields
import pytest
from flint import acb, arb, arb_poly, fmpq
from truth import holds, mp, rational, real, solution, width

import sirverify as sv
from sirverify.rigor.balls import ONE, ZERO, ball, exact, widen
from sirverify.rigor.piece import FIRST_LEVEL, Level, Piece, Tail
from sirverify.rigor.scope import precision
from sirverify.solver.continuation import Disc, origin, state_after
from sirverify.solver.disc import LocalSeries
from sirverify.solver.fixed_point import Guesser
from sirverify.solver.flow import Flow
from sirverify.solver.step import State
from sirverify.solver.stepper import LostAccuracy, Pace, Stepper, precision_for
from sirverify.solver.trajectory import Trajectory

pytestmark = pytest.mark.usefixtures("in_scope")

q = fmpq
# Each has the flow in closed form, from any state near 1.
SYSTEMS = {
    "growth": ({"x": "2*x"}, lambda x, t: [x[0] * mp.exp(2 * t)]),
    "decay": ({"x": "-3*x"}, lambda x, t: [x[0] * mp.exp(-3 * t)]),
    "square": ({"x": "x^2"}, lambda x, t: [x[0] / (1 - x[0] * t)]),
    "sixth": ({"x": "x^6/5"}, lambda x, t: [x[0] / (1 - x[0] ** 5 * t) ** (mp.mpf(1) / 5)]),
    "rotation": (
        {"x": "-y", "y": "x"},
        lambda x, t: [x[0] * mp.cos(t) - x[1] * mp.sin(t), x[0] * mp.sin(t) + x[1] * mp.cos(t)],
    ),
    "driven": ({"x": "x*y", "y": "y"}, lambda x, t: [x[0] * mp.exp(x[1] * mp.expm1(t)), x[1] * mp.exp(t)]),
    "reciprocal": ({"x": "1/x"}, lambda x, t: [mp.sqrt(x[0] ** 2 + 2 * t)]),
    "exp": ({"x": "exp(-x)"}, lambda x, t: [mp.log(mp.exp(x[0]) + t)]),
    "log": ({"x": "-x*log(x/2)"}, lambda x, t: [2 * (x[0] / 2) ** mp.exp(-t)]),
    "sqrt": ({"x": "sqrt(x)"}, lambda x, t: [(mp.sqrt(x[0]) + t / 2) ** 2]),
    "power": ({"x": "x^0.3"}, lambda x, t: [(x[0] ** real("0.7") + real("0.7") * t) ** (1 / real("0.7"))]),
    "sin": ({"x": "sin(x)"}, lambda x, t: [2 * mp.atan(mp.tan(x[0] / 2) * mp.exp(t))]),
    "atan": ({"x": "(1 + x^2)*atan(x)/4"}, lambda x, t: [mp.tan(mp.atan(x[0]) * mp.exp(t / 4))]),
    "lambertw": (
        {"x": "x*(1 + 1/lambertw(x))"},
        lambda x, t: [(w := mp.lambertw(x[0]).real + t) * mp.exp(w)],
    ),
    "forced": ({"x": "log(2)*cos(t)*x"}, lambda x, t: [x[0] * 2 ** mp.sin(t)]),
}


def field_of(name):
    sides, flow = SYSTEMS[name]
    return fields.field_of(**sides), flow


@pytest.mark.parametrize("name", SYSTEMS)
def test_a_step_holds_the_solution_from_every_state_in_the_balls(name):
    field, flow = field_of(name)
    rng, stepper = random.Random(name), Stepper(field, 60)
    for _ in range(10):
        offsets = [rng.choice([1, -1]) * Fraction(1, 2**34) for _ in field.initial]
        with precision(precision_for(60)):
            state = State(q(0), [widen(ONE, ball(offset)) for offset in offsets])
            step, _ = stepper.step(state, Pace(q(rng.randint(1, 20), 20)))
            start = [real(1 + offset) for offset in offsets]
            for z in (q(0), q(1, 2), q(1)):
                truths = flow(start, real(step.length * z))
                assert all(holds(value, truth) for value, truth in zip(step.values(arb(z)), truths, strict=True))
        assert all(holds(value, truth) for value, truth in zip(step.end.balls, truths, strict=True))
        assert all(width(value) < 2**-27 for value in step.end.balls)


@pytest.mark.parametrize("name", SYSTEMS)
def test_a_wrong_polynomial_is_not_trusted(name, monkeypatch):
    guess = Guesser.series

    def spoilt(self, *arguments):
        rows, gaps = guess(self, *arguments)
        return [[row[0], row[1] + (self._noise << 12), *row[2:]] for row in rows], gaps

    monkeypatch.setattr(Guesser, "series", spoilt)
    sides, flow = SYSTEMS[name]
    trajectory = Trajectory(Flow(fields.case_of(sides)).schedule, 60)
    for time in (q(1, 100), q(1, 7), q(3, 4)):
        truths = flow([mp.mpf(1)] * len(sides), real(time))
        assert all(holds(value, truth) for value, truth in zip(trajectory.state(time), truths, strict=True))


def test_a_wide_state_is_refused():
    with pytest.raises(LostAccuracy):
        Stepper(field_of("square")[0], 60).step(State(q(0), [arb(1, 0.01)]), Pace(q(1, 10), largest=[0.0]))


@pytest.mark.parametrize("name", SYSTEMS)
def test_disc_tails_at_low_degree(name):
    field, flow = field_of(name)
    proved = 0
    for degree in (1, 2, 3, 6, 12):
        for half in (q(1, 100), q(1, 20), q(1, 8), q(1, 4), q(1, 2), q(9, 10)):
            series = LocalSeries(field, ZERO, field.origin(), [], arb(half), degree)
            tails = series.tails(ONE, arb_poly)
            for z in (-1, 1) if tails else ():
                proved += 1
                for i, truth in enumerate(flow([mp.mpf(1)] * field.dimension, real(half * z))):
                    assert holds(widen(arb_poly(series.coefficients(i))(z), tails[i]), truth)
    assert proved >= 16 + 8 * field.program.is_polynomial


def test_a_disc_over_a_pole_is_not_proved():
    for degree in (2, 10, 60):
        assert LocalSeries(field_of("square")[0], ZERO, [ONE], [], ONE, degree).tails(ONE, arb_poly) is None


@pytest.mark.parametrize("name", ["growth", "square", "rotation", "driven", "exp", "sqrt", "forced"])
def test_complex_discs_at_low_degree(name):
    field, flow = field_of(name)
    disc = Disc(field, acb(0), origin(field), arb(0.25), 5, 6)
    for angle in range(8):
        time = (acb(q(angle, 4)).exp_pi_i() * disc.radius * 0.99).mid()
        truths = flow([mp.mpf(1)] * field.dimension, mp.mpc(real(time.real), real(time.imag)))
        for value, largest, truth in zip(disc.state(time), disc.largest(), truths, strict=False):
            assert holds(value.real, truth.real) and holds(value.imag, truth.imag)
            assert rational(abs(truth)) <= rational(largest)
    with pytest.raises(ValueError, match="outside"):
        disc.state(acb(disc.radius * 1.01))


def test_continuation_goes_around_a_pole_but_not_through_it():
    field = field_of("square")[0]
    with precision(120):
        above = state_after(field, acb(0), [acb(1)], acb(1, 1), 80)
        (beyond,) = state_after(field, acb(1, 1), above, acb(3), 80)
        assert holds(beyond.real, "-1/2") and width(beyond.real) < 1e-15
        with pytest.raises(LostAccuracy):
            state_after(field, acb(0), [acb(1)], acb(3), 80)


def test_only_constant_compartments_are_removed():
    flow = Flow(fields.case_of({"a": "b", "b": "c", "c": "0", "d": "5*d^1.5"}, {"a": 0, "b": 0, "c": 3, "d": 1}))
    assert flow.field.names == ["a", "b", "d"]
    assert Flow(fields.case_of({"a": "1", "d": "a*d^1.1"}, {"d": 0})).field.names == ["a"]


def test_exact_series():
    flow = Flow(sv.Case.custom(equations={"x": "x^3/6 + 1/7"}, initial={"x": "2/3"}, horizon=1))
    series = flow.taylor_polynomial("x", 12)
    assert series[0] == q(2, 3) and series.derivative() == (series**3 / 6 + q(1, 7)).truncate(12)


@pytest.mark.parametrize("name", ["eyam", "khan-3", "khan-5", "khan-8"])
def test_solution_curves_against_mpmath(name):
    case = sv.load_case(name)
    flow, truth, rng = Flow(case), solution(case, 25), random.Random(name)
    for _ in range(30):
        level, start = rng.choice([Level(8, 2, 40), Level(16, 4, 50)]), exact(case.horizon) * q(rng.randint(0, 20), 40)
        piece = Piece(start, start + exact(case.horizon) * q(rng.randint(1, 20), rng.choice([40, 400])), level)
        for curves in (flow.curves, flow.sharp_curves):
            for key, curve in curves.items():
                with precision(level.precision):
                    model, later = curve.model(piece), (2 * curve).range(Tail(start, None, level))
                assert holds(model.at(ONE), truth(piece.end)[key], 1e-20)
                assert all(holds(later, 2 * truth(t)[key], 1e-20) for t in (start, piece.end, case.horizon))


def test_late_times_cost_nothing_once_the_epidemic_is_over():
    flow = Flow(sv.load_case("eyam"))
    value = flow.curves["S"].value(q(10**15), FIRST_LEVEL)
    assert holds(value, "76.05635877027848283133615479263853718485", 1e-38) and width(value) < 1e-11
