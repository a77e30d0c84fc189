"""The lemmas of all time, on systems for which their bounds are attained, and with guesses that are wrong."""

from functools import partial

import numpy as np
import pytest
from flint import acb_mat, arb, arb_mat, fmpq
from truth import holds, mp

import sirverify as sv
from sirverify.rigor.scope import precision, scope
from sirverify.solver.flow import Flow
from sirverify.solver.limits import direction, equilibrium, majorants
from sirverify.solver.limits.direction import Directions
from sirverify.solver.limits.future import Future
from sirverify.solver.limits.split import Split, choices_on
from sirverify.solver.limits.sums import Equations
from sirverify.solver.limits.trap import trapped


@pytest.fixture(autouse=True)
def _in_a_scope():
    with scope(), precision(128):
        yield


def trap_of(sides, state, dying=()):
    initial = dict.fromkeys(sides, "sqrt(2)")  # so that none is found to be constant
    equations = Equations(Flow(sv.Case.custom(equations=sides, initial=initial, horizon=1)).field.program)
    state = [arb(x) for x in state]
    return trapped(Split(equations, dying, choices_on(equations, state)), state, partial(Split, equations, dying))


def test_the_way_to_the_limit_is_nearly_attained():
    trap = trap_of({"y": "-2*y", "z": "6*y"}, [1, 0], [0])
    assert 1 < trap.ways[0] < 1.05 and 3 < trap.ways[1] < 3.15 and 0.5 < trap.areas[0] < 0.525
    point, known = equilibrium.limit_of(trap)
    assert holds(point[1], 3) and known == {0: 0}
    size, rate = trap.decay(1)
    assert 60 < size < 61 and 1.8 < rate < 2


def test_what_the_dying_add_moves_the_limit_of_the_relaxing():
    point, known = equilibrium.limit_of(trap_of({"y": "-y", "u": "c - u", "c": "y"}, [1, 0, 0], [0]))
    assert holds(point[1], 1) and holds(point[2], 1) and known == {0: 0}


def test_one_round_of_newtons_method_keeps_the_limit(monkeypatch):
    monkeypatch.setattr(equilibrium, "_MAX_ROUNDS", 1)
    trap = trap_of({"x": "2 - x^2"}, ["1.3"])
    (value,) = equilibrium._contracted(trap.split, [arb(1.375, 0.125)], arb_mat(1, 1))
    assert holds(value, mp.sqrt(2)) and 0.0113 < value.rad() < 0.0115


def test_a_fraction_is_a_limit_only_if_it_is_the_one_zero():
    split = trap_of({"x": "-x*(x - 1e-9)*(x + 1)"}, ["1.01e-9"]).split
    assert equilibrium._rational(split, [arb(0, 2e-9)], {}) == {}
    assert equilibrium._rational(split, [arb(0, 1e-11)], {}) == {0: 0}
    assert equilibrium.limit_of(trap_of({"x": "1 + exp(-200) - x"}, [0]))[1] == {}


@pytest.mark.parametrize(
    ("sides", "state", "dying"),
    [
        ({"y": "y*(z - 1)", "z": "y"}, ["0.2", "0.5"], [0]),  # y decays now, but pushes z past 1
        ({"x": "-x + x^2"}, ["1.01"], []),
        ({"x": "y", "y": "-x"}, ["1e-9", 0], []),
        ({"x": "-x", "y": "y/1000"}, ["1e-9", "1e-90"], []),
        ({"x": "-x^3"}, ["1e-9"], [0]),
        ({"x": "-x - 1e-3 - 9*max(0, -x)"}, [1], []),  # unstable beyond the corner
    ],
)
def test_no_trap(sides, state, dying):
    assert trap_of(sides, state, dying) is None


@pytest.mark.parametrize(("share", "error"), [(1 / 32, 0.99), (0.95, 0.8)])
def test_a_wrong_guess_of_the_decay_is_rejected(monkeypatch, share, error):
    solved = majorants.solved
    assert majorants.total_decay(arb_mat([[-1]]), [arb(1)], share) is not None
    monkeypatch.setattr(majorants, "solved", lambda *given: solved(*given) * error)
    assert majorants.total_decay(arb_mat([[-1]]), [arb(1)], share) is None


def test_an_unstable_majorant_has_no_decay(monkeypatch):
    monkeypatch.setattr(majorants, "abscissa", lambda _: -1.0)
    monkeypatch.setattr(majorants, "solved", lambda *_: np.array([-9.0]))
    assert majorants.total_decay(arb_mat([[1]]), [arb(1)], 0.5) is None


def test_the_majorant_takes_the_worst_entries():
    bounds = majorants.majorant(acb_mat([[arb(-3, 1), arb(-2, 1)], [3 + 4j, -1 + 9j]]))
    assert [round(float(x), 6) for x in bounds.entries()] == [-2, 3, 5, -1]


@pytest.mark.parametrize(
    ("sides", "state", "expected"),
    [
        ({"a": "-a", "b": "-3*b", "x": "a - b"}, [1, "0.3", 0], 1),
        ({"a": "-a", "b": "-3*b", "x": "a - b"}, [1, "1.001", 0], None),  # it falls first
        ({"a": "-3*a", "b": "-b", "x": "a - b"}, [1, "1e-30", 0], None),  # it falls in the end
        ({"a": "-3*a", "b": "-b", "x": "9*a - b"}, [1, "1e-3", 0], None),
        ({"a": "-3*a", "b": "-b", "x": "b - 9*a"}, [1, "1e-3", 0], None),
        ({"a": "-a - b", "b": "-b", "x": "a"}, [1, "1e-9", 0], None),  # a changes its sign
        ({"a": "-a + b", "b": "-b", "x": "-a"}, [1, "1e-9", 0], -1),
        ({"a": "-a + b", "b": "-a - b", "x": "a"}, [1, 1, 0], None),
    ],
)
def test_directions(sides, state, expected):
    assert Directions(trap_of(sides, state, [0, 1])).of(2) == expected


@pytest.mark.parametrize(
    ("matrix", "start", "opening", "holds"),
    [
        ([[-1, 0], [1, -2]], 0, 1.01, True),
        ([[-1, 0], [1, -2]], 0, 0.99, False),
        ([[-1, 0], [0, -2]], 1, 0.99, False),
        ([[-1, -1], [0, -2]], 0, 0.99, True),
        ([[-1, -1], [0, -2]], 0, 1.01, False),
    ],
)
def test_the_cone_of_the_slowest_mode(monkeypatch, matrix, start, opening, holds):
    monkeypatch.setattr(majorants, "solved", lambda *_: np.array([opening]))
    assert (direction._opening(arb_mat(matrix), [arb(1), arb(start)]) is not None) == holds


def test_a_sum_is_constant_only_from_the_right_start():
    pulse = [{"at": 1, "set": {"S": "S + I/2", "I": "I/2"}}]
    sums = partial(_totals, {"S": "1 - S - S*I/2", "I": "S*I/2 - I"})
    assert sums(S="3/4", I="1/4") == sums(pulse, S="3/4", I="1/4") == [fmpq(1)]
    assert sums(S=1, I="1/4") == sums([{"at": 1, "set": {"I": "I/2"}}], S="3/4", I="1/4") == []


def _totals(sides, events=(), **initial):
    flow = Flow(sv.Case.custom(equations=sides, initial=initial, horizon=1, events=events))
    return [each.total for each in flow.fate.require()[0]._sums.equations([arb(2), arb(1)]).sums]


@pytest.mark.parametrize("side", ["-x + t", "piecewise(-x, t < 9, 1)"])
def test_a_trap_says_nothing_of_equations_that_change(side):
    regime = Flow(sv.Case.custom(equations={"x": side}, initial={"x": 1}, horizon=1)).schedule[0]
    split = Split(Equations(regime.field.program), (), ())
    with pytest.raises(ValueError, match="last regime"):
        Future(fmpq(0), regime, trapped(split, [arb(1)], lambda _: split))
