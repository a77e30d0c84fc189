"""Definitions, values made from others, events, and what a case refuses."""

from fractions import Fraction as F
from pathlib import Path

import pytest
from command_line import command
from fields import case_of
from truth import holds, mp

import sirverify as sv

OWN = Path(__file__).parents[1] / "own"
DECAY = 'horizon = 10\n[initial]\nx = 1\n[equations]\nx = "{side}"\n'


def test_what_is_made_from_a_parameter_follows_it():
    case = case_of({"x": "-b*x"}, {"x": "a^2"}, parameters={"b": "c/a", "a": 2, "c": "log(2)*a^2"})
    assert case.initial["x"] == 4 and case.with_values({"a": 3}).initial["x"] == 9
    assert holds(sv.solve(case.with_values({"a": 3})).at(1)["x"], F(9, 8))


def test_a_definition_replaces_the_constant_population():
    constant, changing = (case_of({"x": "N"}, definitions=given) for given in ({}, {"N": "M", "M": "x"}))
    assert holds(sv.solve(constant).at(1)["x"], 2) and holds(sv.solve(changing).at(1)["x"], mp.e)


def test_a_parameter_follows_one_that_an_event_sets_if_nothing_else_would():
    stated = {"parameters": {"a": 1, "b": "2*a"}, "events": [{"at": 1, "set": {"a": 5}}]}
    assert holds(sv.solve(case_of({"x": "b"}, **stated)).at(2)["x"], 13)
    with pytest.raises(sv.InputError, match="two readings"):
        case_of({"x": "a + b"}, **stated)
    stated["parameters"]["b"] = "2*a(0)"
    assert holds(sv.solve(case_of({"x": "a + b"}, **stated)).at(2)["x"], 11)


def test_events_at_one_time_act_in_their_order():
    events = [{"at": 1, "set": {"x": "x + 1"}}, {"at": 1, "set": {"x": "3*x"}}]
    assert holds(sv.solve(case_of({"x": "0"}, events=events)).at(1)["x"], 6)


def test_a_population_that_counts_a_helper_is_printed_and_doubted():
    result = command(f"solve {(OWN / 'helper.toml').as_posix()} --at 30 --digits 6")
    assert "N = 2" in result.out and "0.444376" in result.out and "exchanges nothing" in result.out + result.err
    with pytest.warns(sv.CaseWarning, match="not the sum"):
        alone = sv.solve(sv.load_case(OWN / "helper.toml").with_values({"N": 1}))
    assert holds(alone.at(30)["S"], "0.01497097615508598", 1e-15)


@pytest.mark.parametrize(
    ("side", "more", "cause"),
    [
        ("a", '[definitions]\na = "b"\nb = "x + a"', "cycle"),
        ("a", '[parameters]\na = "b"\nb = "a"', "cycle"),
        ("-gama*x", "[parameters]\ngamma = 1", "gama"),
        ("1/(x - 1)", "", "undefined at the start"),
        ("0*log(1 - x)", "", "undefined at the start"),
        ("-x(t - 1)", "", "delay"),
        ("-x", '[[events]]\nwhen = "x < 0.5"\nset = { x = 1 }', "triggered by a compartment"),
        ("-x", '[[events]]\nat = "x"\nset = { x = 1 }', "triggered by a compartment"),
        ("piecewise(1, x < 2, 0)", "", "triggered by a compartment"),
        ("-x", "[[events]]\nat = 0\nevery = 0.00001\nset = { x = 1 }", "events"),
        ("piecewise(1, mod(t, 1e-5) < 5e-6, 0)", "", "switches"),
        ("-x", '[[events]]\nat = "pi"\nset = { x = 1 }', "rational"),
        ("a", '[parameters]\na = "x"', "changes with time"),
    ],
)
def test_refusals_name_the_cause(tmp_path, side, more, cause):
    (path := tmp_path / "case.toml").write_text(DECAY.format(side=side) + more, encoding="utf-8")
    result = command(f"solve {path.as_posix()}")
    assert result.code == 2 and cause in result.err and result.err.count("error:") == 1


def test_a_delay_is_not_offered_as_a_product():
    with pytest.raises(sv.InputError, match="delay") as refusal:
        case_of({"x": "-x(t - 2)"})
    assert "product" not in str(refusal.value)


def test_a_definition_with_arguments_is_refused_by_name():
    with pytest.raises(sv.InputError, match="takes none"):
        case_of({"x": "-f(x)"}, definitions={"f(x)": "x/(1 + x)"})


def test_an_event_that_a_set_parameter_would_hide_is_refused():
    events = [{"at": 1, "set": {"r": 0}}, {"at": 3, "set": {"b": 0}}]
    with pytest.raises(sv.InputError, match="b is made from r, and events set both"):
        case_of({"x": "b"}, parameters={"r": 1, "b": "2*r"}, events=events)


@pytest.mark.parametrize("key", ["at", "every", "until"])
def test_an_empty_time_of_an_event_is_refused(key):
    with pytest.raises(sv.InputError, match=f"{key} is empty"):
        case_of({"x": "1"}, events=[{"at": 1, "every": 1, "until": 3, "set": {"x": 0}, key: ""}])


def test_r0_in_an_equation_says_how_it_was_read():
    equations = {"I": "R0*I", "R": "I"}
    assert any("initial R" in warning for warning in case_of(equations).warnings())
    assert not case_of(equations, parameters={"R0": 2}).warnings()


def test_a_condition_sees_the_value_that_an_event_at_the_same_time_has_set():
    definitions = {"now": "t", "due": "piecewise(1, last >= 5, 0)"}
    events = [{"at": 5, "set": {"last": "now"}}, {"at": 5, "set": {"x": "due"}}]
    case = case_of({"x": "0"}, {"x": 0}, 9, parameters={"last": 0}, definitions=definitions, events=events)
    assert 1 in sv.solve(case, 5).at(6)["x"]


def test_quick_switches_that_soon_end_are_within_the_limit():
    case = case_of({"x": "piecewise(floor(1e6*t), t < 3e-6, 0)"})
    assert holds(sv.solve(case).at(1)["x"], 1 + F(3, 10**6))


def test_an_initial_value_of_a_definition_is_refused_by_name():
    with pytest.raises(sv.InputError, match="y is a definition"):
        case_of({"x": "-y"}, {"x": 1, "y": 0}, definitions={"y": "1 - x"})
