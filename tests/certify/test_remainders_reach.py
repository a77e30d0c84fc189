"""The reach and the relative error, on models whose errors have a closed form."""

from fractions import Fraction

import pytest
from flint import fmpq
from truth import holds, mp, real

import sirverify as sv
from sirverify.certify.largest import LargestError
from sirverify.certify.reach import Subject, first_crossing
from sirverify.rigor.cells import Span
from sirverify.rigor.scope import scope

GROWTH = sv.Case.custom(equations={"x": "x", "y": "-3*y"}, initial={"x": 1, "y": 1}, horizon=2)
WAVE = sv.Case.custom(equations={"x": "v", "v": "-x", "z": "-z"}, initial={"x": 1, "v": 0, "z": 1}, horizon=2)


@pytest.mark.parametrize("tolerance", ["0.01", "1e-30"])
def test_the_reach_is_the_first_crossing_of_any_compartment_from_either_side(tolerance):
    size = mp.mpf(tolerance)
    for order, error in (
        (1, lambda t: mp.exp(-3 * t) - 1 + 3 * t),
        (2, lambda t: 1 - 3 * t + 9 * t**2 / 2 - mp.exp(-3 * t)),
    ):
        (row,) = sv.reach(GROWTH, "taylor", order, tolerance)
        assert (row.status, row.compartment) == ("proved", "y") and row.time.has_digits(6)
        assert error(real(row.time.lower)) < size
        assert error(real(row.time.upper)) > size


def test_one_compartment_and_the_whole_interval():
    early, whole = sv.reach(GROWTH, "taylor", [1, 12], "0.01", compartment="x")
    assert (
        holds(early.time, mp.findroot(lambda t: mp.exp(t) - 1 - t - mp.mpf("0.01"), 0.1)) and early.compartment == "x"
    )
    expected = {"method": "taylor", "order": 12, "status": "proved", "throughout": True, "options": {}}
    assert whole.to_dict() == expected | {"compartment": "x"}
    assert sv.reach(GROWTH, "taylor", [30], "0.01")[0].to_dict() == expected | {"order": 30}


def test_a_reach_that_is_next_to_nothing():
    (row,) = sv.check(GROWTH, "x = exp(t) + 1e130*t/(1 + 1e130*t)", tolerance="0.5")
    assert Fraction(1, 10**130) in row.holds_until and row.holds_until.has_digits(6)
    assert sv.reach("harko-mak-3", "asymptotic", "1..3", "0.01", until="inf").outcome == "proved"


def test_a_pole_ends_the_reach_however_slight_it_is():
    (row,) = sv.check(GROWTH, "x = exp(t) + 1e-30/(1.5 - t)", tolerance="0.01")
    assert Fraction(3, 2) in row.holds_until and row.holds_until.has_digits(6)
    (row,) = sv.reach(GROWTH, "pade", 1, "1e12", compartment="x", until=3)  # (2 + t)/(2 - t)
    assert row.status == "proved" and 2 - Fraction(4, 10**12) in row.time


def test_what_is_unknown_of_one_compartment_leaves_the_reach_undecided():
    subjects = [Subject("x", sv.t), Subject("y", sv.t * 0, LargestError.unknown("no idea", Fraction(1, 4)))]
    with scope():
        found = first_crossing(subjects, Span(None, fmpq(1)), Fraction(1, 2))
    assert (found.status, found.reason) == ("undecided", "no idea")
    assert found.time.lower <= Fraction(1, 4) and Fraction(1, 2) in found.time
    assert sv.reach(GROWTH, "taylor", 3, 1, timeout=1e-9).outcome == "undecided"


def test_a_refuted_tolerance_says_until_when_it_holds():
    wrong, at_once, right = sv.check(GROWTH, ["x = exp(t) - t^2", "x = 2", "x = exp(t)"], tolerance="0.25")
    assert Fraction(1, 2) in wrong.holds_until and wrong.holds_until.has_digits(6)
    assert at_once.holds_until.upper == 0 and right.holds_until is None


def test_relative_errors():
    (row,) = sv.errors(GROWTH, "taylor", 1, relative=True)
    assert holds(row["x"].value, 1 - 3 * mp.exp(-2)) and row["y"].lower > 1000
    (row,) = sv.reach(GROWTH, "taylor", 0, 1, relative=True)
    assert holds(row.time, mp.log(2) / 3)
    assert sv.order(GROWTH, "taylor", "0.01", compartment="x", relative=True).order == 6
    assert sv.order(GROWTH, "taylor", "0.01", compartment="x").order == 7
    tiny = GROWTH.with_values({"horizon": 40})
    assert holds(sv.check(tiny, "y = 1.001*exp(-3*t)", relative=True)[0].error.value, "0.001")


def test_a_compartment_that_is_zero_somewhere_is_left_out_with_a_note():
    table = sv.errors(WAVE, "taylor", 4, relative=True)
    assert list(table[0].errors) == ["z"]
    assert [note.split(",")[0] for note in table.details["notes"]] == [
        "x passes through 0 near t = 1.57079",
        "v is 0 at t = 0",
    ]
    assert list(sv.errors(WAVE, "taylor", 4, until="1.57", relative=True)[0].errors) == ["x", "z"]
    assert list(sv.errors("eyam", "asymptotic", 4, until="inf", relative=True)[0].errors) == ["S"]
    with pytest.raises(sv.NotApplicableError, match="v is 0 at t = 0"):
        sv.check(WAVE, "v = -sin(t)", relative=True, tolerance=1)


def test_a_relative_tolerance_on_a_table():
    table = {"t": [0, 2], "y": [1, "0.003"]}
    assert sv.check(GROWTH, table=table, tolerance="0.01").outcome == "proved"
    assert sv.check(GROWTH, table=table, tolerance="0.01", relative=True)[0].witness == 2
