"""Tables of models with events, switches, definitions, and irrational or negative values. All have closed forms."""

import math

import pytest
from command_line import command

import sirverify as sv


def decay(events=(), start=8, **details):
    """x halves in each unit of time."""
    parameters = {"k": "log(2)", "dose": 1}
    return sv.Case.custom(
        equations={"x": "-k*x + 0*dose"},
        parameters=parameters,
        initial={"x": start},
        horizon=3,
        events=events,
        **details,
    )


PULSES = decay([{"at": 1, "every": 1, "set": {"x": "x + 6"}}])  # 4 -> 10 at t = 1, and 5 -> 11 at t = 2


def checked(case, times, tolerance="1e-9", at_events=None, **columns):
    return sv.check(case, table={"t": times, **columns}, tolerance=tolerance, at_events=at_events)


def notes(result):
    return " ".join(result.details["notes"])


@pytest.mark.parametrize(
    ("values", "proved_with"),
    [
        ([10], "after either"),
        ([4], "before either"),
        ([4, 10], "after before either"),
        ([4, 4, 10], "after before either"),
        ([4, 10, 10], "after before either"),
        ([10, 10], "after either"),
        ([4, 4], "before either"),
        ([10, 4], "either"),
        ([7], ""),
        ([4.1, 10], ""),
        ([4, 10.1], ""),
    ],
)
@pytest.mark.parametrize("side", [None, "after", "before", "either"])
def test_rows_at_an_event(values, proved_with, side):
    found = checked(PULSES, [0, *[1] * len(values)], x=[8, *values], at_events=side)
    assert found.outcome == ("proved" if (side or "after") in proved_with else "refuted")


def test_the_result_says_which_side_was_taken():
    pairs = checked(PULSES, [1, 1, 2, 2], x=[4, 10, 5, 11])
    assert "before an event or a switch: row 1, 3." in notes(pairs) and "--at-events" not in notes(pairs)
    assert checked(PULSES, [2, 2, 1, 1], x=[11, 5, 10, 4]).outcome == "proved"
    lone = checked(PULSES, [1, 2], x=[10, 5])
    assert (lone[0].witness, lone[0].error.lower <= 6 <= lone[0].error.upper) == (2, True)
    assert "row 2. If the solver writes that side, give --at-events" in notes(lone)
    assert "event" not in notes(checked(PULSES, [1, 2], x=[10, 11]))


def test_a_repeated_time_with_no_event_has_one_value():
    assert checked(decay(), [1, 1], x=[4, 10], at_events="either").outcome == "refuted"


def test_a_row_stands_on_one_side_as_a_whole():
    case = decay([{"at": 1, "set": {"x": "x + 6", "dose": 3}}], definitions={"y": "dose*x"})
    assert checked(case, [1, 1, 2], x=[4, 10, 5], dose=[1, 3, 3], y=[4, 30, 15]).outcome == "proved"
    assert checked(case, [1], x=[4], y=[30], at_events="either").outcome == "refuted"


def test_an_event_at_the_start():
    case = decay([{"at": 0, "set": {"x": "2*x"}}], definitions={"y": "x + 1"})
    assert checked(case, [0, 0, 1], x=[8, 16, 8], y=[9, 17, 9]).outcome == "proved"
    assert [checked(case, [0], x=[value]).outcome for value in (16, 8)] == ["proved", "refuted"]


@pytest.mark.parametrize(("relation", "value"), [("<", 2), ("<=", 4)])
def test_a_definition_that_switches(relation, value):
    case = decay(definitions={"y": f"piecewise(x, t {relation} 1, x/2)"})
    assert checked(case, [0, 1, 2], y=[8, value, 1]).outcome == "proved"
    assert checked(case, [1], y=[6 - value]).outcome == "refuted"
    assert checked(case, [1], y=[6 - value], at_events="either").outcome == "proved"
    assert checked(case, [1, 1], y=[4, 2]).outcome == "proved"
    assert checked(case, [2], y=[2], at_events="either").outcome == "refuted"


def test_two_switches_close_together():
    case = decay(definitions={"y": "piecewise(0, t < 1 - 1e-20, x, t < 1, 3*x)"})
    assert checked(case, [1, 1], y=[4, 12]).outcome == "proved"


def test_a_condition_on_a_parameter_that_an_event_sets():
    case = decay([{"at": 1, "set": {"dose": 3}}], definitions={"y": "piecewise(x, dose < 2, -x)"})
    assert checked(case, [0, 1, 1, 2], y=[8, 4, -4, -2]).outcome == "proved"


def test_the_error_of_a_definition_is_enclosed_tightly():
    case = decay(definitions={"y": "sqrt(x) + max(x, 3) + sin(t)"})
    (column,) = checked(case, [1, 2], y=[6 + math.sin(1), 3 + math.sin(2)])
    assert (column.compartment, column.status, column.witness) == ("y", "refuted", 2)
    assert column.error.lower <= math.sqrt(2) <= column.error.upper < column.error.lower * (1 + 1e-6)


@pytest.mark.parametrize("formula", ["(x - 8)/t", "t/(x - 8)", "0*log(t)"])
def test_a_definition_that_is_undefined_in_one_row_spoils_no_other(formula):
    x, y = checked(decay(definitions={"y": formula}), [0, 1], 100, x=[8, 4], y=[0, 0])
    assert (x.status, y.status) == ("proved", "undecided")
    assert "defined at t = 0" in y.error.reason and y.rows[1].error.upper < 5


def test_a_conserved_sum_and_a_column_that_is_only_a_constant():
    case = sv.Case.sir(beta="0.0004", gamma="0.2", S=990, I=10, horizon=3, definitions={"P": "S + I + R"})
    found = sv.check(case, table={"t": [0, 50], "P": [1000, 1000], "beta": [1, 1]})
    assert [(column.compartment, column.error.status) for column in found] == [("P", "bounded")]
    assert "('beta') was not read" in notes(found)


def test_irrational_and_negative_values():
    case, root = decay(start="-sqrt(2)"), math.sqrt(2)
    assert checked(case, [0, 1], x=[-root, -root / 2]).outcome == "proved"
    assert checked(case, [0], "1e-17", x=[-root]).outcome == "refuted"
    (column,) = sv.check(case, table={"t": [1], "x": [-root]}, start=0, relative=True, tolerance="1.001")
    assert column.status == "proved" and column.relative_error.lower > 0.999
    with pytest.raises(sv.InputError, match="--start 1"):
        checked(case, [1, 2], x=[-1.4142, -0.7071])


def test_no_verdict_if_the_solution_ends_before_the_last_row():
    case = sv.Case.custom(equations={"x": "x^2", "y": "0"}, initial={"x": 1, "y": 1}, horizon=2)
    found = checked(case, [0.5, 2], x=[5, 1], y=[1, 1])
    assert [column.status for column in found] == ["undecided"] * 2
    assert found[0].rows[0].error.lower <= 3 <= found[0].rows[0].error.upper < 4


def test_the_option_on_the_command_line(tmp_path):
    case = "horizon = 2\n[equations]\nx = 0\n[initial]\nx = 1\n[[events]]\nat = 1\nset = { x = 2 }\n"
    (tmp_path / "case.toml").write_text(case)
    (tmp_path / "run.csv").write_text("t,x\n5,1\n6,1\n7,2\n")
    line = f"check '{tmp_path / 'case.toml'}' --table '{tmp_path / 'run.csv'}' --tolerance 1e-9 --start 5"
    assert [command(line + more).code for more in ("", " --at-events before", " --at-events left")] == [1, 0, 2]
    assert "--at-events before" in command(f"{line} --at-events before --format markdown").out
