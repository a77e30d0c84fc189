"""Models with functions, switches, events and edges, against closed forms and independent values."""

import json
from fractions import Fraction as F
from pathlib import Path

import pytest
from fields import case_of
from flint import fmpq
from truth import holds, mp, real

import sirverify as sv
from sirverify.solver.flow import Flow
from sirverify.solver.stepper import Stepper
from sirverify.solver.trajectory import Trajectory

OWN = Path(__file__).parents[1] / "own"
REFERENCE = json.loads((OWN / "reference.json").read_text(encoding="utf-8"))


def is_solved(case, time, truths, digits=25):
    values = sv.solve(case, digits).at(time)
    return all(holds(values[name], truth, 1e-37) and values[name].has_digits(digits) for name, truth in truths.items())


@pytest.mark.parametrize("name", [name for name in REFERENCE if "caputo" not in name and "solution" in REFERENCE[name]])
def test_reference_solutions(name):
    solution = sv.solve(OWN / f"{name}.toml", 30)
    for time, truths in REFERENCE[name]["solution"].items():
        values = solution.at(time)
        assert all(holds(values[x], truth, 1e-38) and values[x].has_digits(30) for x, truth in truths.items())


@pytest.mark.parametrize(
    ("side", "truth"),
    [
        ("piecewise(1, t < 1/3, -2)", 1 + F(1, 3) - F(10, 3)),
        ("Heaviside(t - 0.7)*x", mp.exp(real("1.3"))),
        ("ifelse(t < 1, x, -2*x)", mp.exp(-1)),
        ("Piecewise((x, t < 0.5), (0, True))", mp.exp(0.5)),
        ("min(t, 1.5)", 1 + F(9, 8) + F(3, 4)),
        ("min(x, 2)", 2 + 2 * (2 - mp.log(2))),
        ("max(x, 2)", 2 * mp.exp(1.5)),
        ("abs(t - sqrt(2))", 2 + (2 - mp.sqrt(2)) ** 2 / 2),
        ("abs(cos(pi*t))", 1 + 4 / mp.pi),
        ("max(x, 1)", mp.exp(2)),
    ],
)
def test_switches_and_corners(side, truth):
    assert is_solved(case_of({"x": side}), 2, {"x": truth})


def test_an_event_reads_all_values_before_it_sets_any():
    swap = case_of({"x": "x", "y": "0"}, {"y": 5}, events=[{"at": 1, "set": {"x": "y", "y": "x"}}])
    assert is_solved(swap, 1, {"x": 5, "y": mp.e}) and is_solved(swap, "0.999", {"x": mp.exp(real("0.999"))})
    assert is_solved(swap, 2, {"x": 5 * mp.e, "y": mp.e})


def test_repeated_events_that_set_parameters_and_compartments():
    events = [{"at": 1, "every": 1, "until": 3, "set": {"k": "k/2"}}, {"at": 0, "every": "1/2", "set": {"x": "2*x"}}]
    case = case_of({"x": "-k*x"}, parameters={"k": "sqrt(2)"}, events=events)
    assert is_solved(case, 5, {"x": 2**11 * mp.exp(-2 * mp.sqrt(2))})


def test_events_in_a_built_in_model():
    case = sv.Case.sir(beta=0, gamma=1, S=3, I=1, horizon=2, events=[{"at": 1, "set": {"gamma": 2, "S": "S + I"}}])
    assert is_solved(case, 2, {"S": 3 + 1 / mp.e, "I": mp.exp(-3)})
    with pytest.raises(sv.NotApplicableError, match="event"):
        sv.errors(case, "asymptotic", 3)


@pytest.mark.parametrize(("formula", "largest"), [("x = 0", 1), ("x = 1", 3), ("x = piecewise(t, t <= 1, t - 3)", 3)])
def test_the_largest_error_is_seen_on_both_sides_of_a_jump(formula, largest):
    """x rises to 1, and falls to -2 at t = 1 in the last two cases, and to 0 in the first."""
    fall = "x - 1" if largest == 1 else "x - 3"
    case = case_of({"x": "1"}, {"x": 0}, "1.5", events=[{"at": 1, "set": {"x": fall}}])
    (row,) = sv.check(case, formula=formula)
    assert largest in row.error.value and row.error.value.upper < largest * 1.01


@pytest.mark.parametrize(("relation", "largest"), [("<=", 0), ("<", 1)])
def test_an_event_that_acts_just_after_its_time_has_not_yet_acted_then(relation, largest):
    case = case_of({"x": "0"}, {"x": 0}, 2, events=[{"at": 1, "just_after": True, "set": {"x": 1}}])
    (row,) = sv.check(case, formula=f"x = piecewise(0, t {relation} 1, 1)")
    assert largest in row.error.value and row.error.value.upper < largest + 0.01


def test_a_step_past_an_event_is_refused_whoever_chose_it(monkeypatch):
    step = Stepper.step
    monkeypatch.setattr(Stepper, "step", lambda self, start, pace, _: step(self, start, pace))
    with pytest.raises(ArithmeticError, match="regime"):
        sv.solve(case_of({"x": "x"}, events=[{"at": "1/3", "set": {"x": "2*x"}}]), 5).at(1)


@pytest.mark.parametrize(
    ("side", "inside", "truth", "message"),
    [
        ("-1/x", "0.49", mp.sqrt(real("0.02")), r"t = 0\.49999\d .*a denominator tends to 0"),
        ("-sqrt(x)", "1.9", F(1, 400), r"t = 1\.9999\d .*square root tends to 0"),
        ("x^2", "0.99", 100, r"t = 0\.99999\d.*blow up"),
    ],
)
def test_a_solution_is_proved_until_it_ends(side, inside, truth, message):
    case = case_of({"x": side})
    assert is_solved(case, inside, {"x": truth})
    with pytest.raises(sv.UndecidedError, match=message):
        sv.solve(case, 8).at(3)


def test_the_very_time_of_a_blow_up_is_given_up():
    with pytest.raises(sv.UndecidedError, match="blow up"):
        sv.solve(case_of({"x": "x^2"}), 8).at(1)


@pytest.mark.parametrize("side", ["-1 + 0*log(x)", "-1 + 0*sqrt(x)", "-x/x"])
def test_a_term_that_cancels_must_still_be_defined(side):
    with pytest.raises(sv.UndecidedError, match="domain"):
        sv.solve(case_of({"x": side}), 5).at(2)


@pytest.mark.parametrize(
    ("side", "truth"),
    [
        ("sqrt(x)", F(2, 3)),
        ("t^0.3", F(10, 13)),
        ("max(x, 0)^sqrt(2)", 1 / (1 + mp.sqrt(2))),
        ("y^1.5", 2 ** mp.mpf(-1.5) / 4),
        ("y^0.8", 2 ** real("-0.8") / real("2.6")),
    ],
)
def test_a_start_on_the_edge_of_the_domain(side, truth):
    assert is_solved(case_of({"x": "1", "y": "x", "z": side}, dict.fromkeys("xyz", 0)), 1, {"z": truth}, 10)


@pytest.mark.parametrize(
    "equations",
    [{"x": "sqrt(x)"}, {"x": "t + sqrt(x)"}, {"x": "-1", "y": "x^1.1"}, {"x": "0", "y": "1 + sqrt(x)"}],
)
def test_an_edge_that_is_left_outward_or_perhaps_in_many_ways_is_undecided(equations):
    with pytest.raises(sv.UndecidedError, match=r"t = 0\b"):
        sv.solve(case_of(equations, dict.fromkeys(equations, 0)), 5).at(1)


@pytest.mark.parametrize("root", ["sqrt({})", "({})^0.4"])
def test_a_compartment_that_could_stay_at_0_or_leave_it_is_undecided(root):
    side = f"{root.format('z + y')} - {root.format('z')}"
    with pytest.raises(sv.UndecidedError, match="one way only"):
        sv.solve(case_of({"z": "t^3", "y": side}, {"z": 0, "y": 0}), 5).at(1)


def test_an_edge_beside_constants_that_cannot_move():
    equations = {"z": "1", "y": "y*sqrt(z)", "k": "0", "x": "(z + y)^1.25 + sqrt(k*z)"}
    case = case_of(equations, {"z": 0, "y": 0, "k": 4, "x": 0})
    assert is_solved(case, 1, {"x": F(4, 9) + F(4, 3)}, 8)


def test_a_logarithm_that_cancels_must_be_defined_in_an_edge_step():
    events = [{"at": 1, "set": {"x": 0, "z": 0}}]
    case = case_of({"x": "-1", "z": "1", "y": "sqrt(z) + 0*log(x)"}, {"x": 5}, events=events)
    with pytest.raises(sv.UndecidedError, match="edge"):
        sv.solve(case, 8).at("1 + 1e-40")


def test_a_variable_that_vanishes_to_a_high_order():
    case = case_of({"a": "1", "b": "a^8", "c": "b^8"}, dict.fromkeys("abc", 0))
    assert is_solved(case, 2, {"c": F(2**73, 73 * 9**8)}, 8)


def test_a_tiny_compartment_keeps_its_digits():
    case = case_of({"x": "-y", "y": "x", "z": "-z*(5 + y)"}, {"y": 0})
    assert is_solved(case, 45, {"x": mp.cos(45), "z": mp.exp(-226 + mp.cos(45))})


@pytest.mark.usefixtures("in_scope")
@pytest.mark.parametrize("events", [[], [{"at": 1, "every": 4, "set": {"x": "-y", "y": "x"}}]])
def test_a_rotation_loses_few_bits(events):
    """A box would lose 390 of them between these times."""
    flow = Flow(case_of({"x": "-y", "y": "x"}, {"y": 0}, events=events))
    (early, _), (x, y) = map(Trajectory(flow.schedule, 70).state, (fmpq(30), fmpq(300)))
    angle = 300 + 75 * mp.pi / 2 * len(events)
    assert holds(x, mp.cos(angle)) and holds(y, mp.sin(angle)) and max(x.rad(), y.rad()) < 16 * early.rad() < 2**-36


def test_two_hundred_compartments():
    equations = {"x0": "-x0"} | {f"x{k}": f"x{k - 1} - x{k}" for k in range(1, 200)}
    case = case_of(equations, dict.fromkeys(equations, 0) | {"x0": 1})
    assert is_solved(case, 150, {f"x{k}": mp.exp(-150) * 150**k / mp.factorial(k) for k in (0, 100, 199)}, 8)


@pytest.mark.parametrize(
    ("equations", "events", "radius"),
    [
        ({"x": "1/x"}, [], F(1, 2)),
        ({"x": "1/(1 + t^2)"}, [], 1),
        ({"x": "x*cos(t)"}, [{"at": 3, "set": {"x": 0}}], 3),
        ({"x": "min(x, 2)"}, [], mp.log(2)),
        ({"x": "x^2"}, [{"at": 3, "set": {"x": 0}}], 1),
        ({"x": "max(2*x^2, 0.5)"}, [], F(1, 2)),
    ],
)
def test_the_radius_ends_at_a_singularity_or_a_switch(equations, events, radius):
    found = sv.radius(case_of(equations, events=events), 3)
    assert found.status == "proved" and holds(found.radius, radius) and found.radius.has_digits(3)


def test_a_singular_function_does_not_bound_the_radius_of_an_entire_solution():
    found = sv.radius(case_of({"x": "sqrt(x)"}), 2, timeout=2)
    assert found.status == "undecided" and found.radius.upper == float("inf")
