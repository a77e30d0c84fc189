"""The time at which a table starts."""

from fractions import Fraction

import pytest
from command_line import command

import sirverify as sv
from sirverify import testing

CASE = sv.Case.sir(beta="0.0004", gamma="0.2", S=990, I=10, horizon=3)
VALUES = {"S": [990, 985.6362, 980.3629], "I": [10, 12.1550, 14.7460], "R": [0, 2.2088, 4.8910]}


def table(first):
    return {"t": [Fraction(first) + step for step in range(3)], **VALUES}


@pytest.mark.parametrize("start", [1, -5, "2020.5"])
def test_start_sets_the_clock(start):
    testing.assert_table_accurate(CASE, table(start), "0.001", start=start)
    result = sv.check(CASE, table=table(start), tolerance="1e-9", start=start, until=1)
    assert [(len(column.rows), column.witness) for column in result] == [(2, 1)] * 3
    assert result.to_dict()["settings"]["start"] == str(start)


@pytest.mark.parametrize("tolerance", [None, "0.001", 5])
@pytest.mark.parametrize("order", [1, -1])
def test_a_late_row_of_initial_values_withholds_the_verdict(tolerance, order):
    late = {name: column[::order] for name, column in table(1).items()}
    with pytest.raises(sv.InputError, match=f"row {2 - order} holds the initial values.*--start 1"):
        sv.check(CASE, table=late, tolerance=tolerance)


def test_initial_values_are_known_when_rounded():
    case = sv.Case.sir(beta=1, gamma="0.2", S="2/3", I="1/3", horizon=1)
    with pytest.raises(sv.InputError, match="--start 1"):
        sv.check(case, table={"t": [1], "S": [0.6667], "I": [0.3333]}, tolerance="1e-9")


def test_other_tables_get_their_verdict():
    assert sv.check(CASE, table=table(1), tolerance="0.001", start=0).outcome == "refuted"
    assert sv.check(CASE, table={"t": [1], "S": [989]}, tolerance="0.001").outcome == "refuted"
    assert sv.check(CASE, table={"t": [1e-6, 1], "S": [990, 985.6]}, tolerance="0.001").outcome == "refuted"
    loose = sv.check(CASE, table=table(1), tolerance=10)
    assert loose.outcome == "proved" and "--start 1" in loose.details["notes"][-1]


@pytest.mark.parametrize(("first", "start", "cause"), [(-1, None, "is negative"), (0, 1, "before the start")])
def test_rows_before_the_start_are_refused(first, start, cause):
    with pytest.raises(sv.InputError, match=f"row 1.*{cause}.*--start"):
        sv.check(CASE, table=table(first), start=start)


def test_start_is_for_tables():
    with pytest.raises(sv.InputError, match="start applies to a table"):
        sv.check(CASE, "S <= 990", start=0)


def test_compartments_may_have_times_of_their_own():
    long = {"t": [2, 1, 2, 1], "name": ["R", "S", "I", "I"], "value": [4.891, 985.6362, 14.8, 12.155]}
    found = {column.compartment: (column.status, column.row) for column in sv.check(CASE, table=long, tolerance=0.001)}
    assert found == {"S": ("proved", 2), "I": ("refuted", 3), "R": ("proved", 1)}
    early = sv.check(CASE, table=long, until=1)
    assert [column.compartment for column in early] == ["S", "I"]
    assert "no rows to check for R" in early.details["notes"][-1]


def test_a_model_with_no_horizon_takes_the_tables(tmp_path):
    (tmp_path / "run.csv").write_text("t,S\n1,990\n161,200\n")
    line = f"check sir --param beta=0.0004,gamma=0.2,S=990,I=10 --table '{tmp_path / 'run.csv'}'"
    refused = command(line)
    assert refused.code == 2 and "--start 1" in refused.err
    assert command(f"{line} --start 1 --json").json["case"]["horizon"] == "160"
    assert command(f"{line} --start 1 --param horizon=7 --json").json["case"]["horizon"] == "7"
    assert "--start 1" in command(f"{line} --start 1 --format markdown").out


@pytest.mark.parametrize("question", ["solve {} --at 160", "summary {}"])
def test_a_horizon_that_nobody_gave_is_not_printed(question):
    found = command(question.format("sir --param beta=0.0004,gamma=0.2,S=990,I=10"))
    assert found.code == 0 and "Horizon" not in found.out


ROWS = ["0,990,10,0", "1,985.6362,12.1550,2.2088", "2,980.3629,14.7460,4.8910"]
NUMBERED = [f"{number} {row.replace(',', ' ')}" for number, row in enumerate(ROWS, 1)]
FILES = {
    "brackets": ["time,[S],[I],[R]", *ROWS],
    "timestamp": ["timestamp,S(t),I(t),R(t)", *ROWS],
    "knitr": [f"#> {line}" for line in ["  time S I R", *NUMBERED]],
    "long": ["time,compartment,value", *(f"{t},{name},{VALUES[name][t]}" for t in range(3) for name in VALUES)],
    "r-print": ["  time s.num i.num r.num", *NUMBERED],
}


@pytest.mark.parametrize("form", FILES)
def test_solvers_files_get_both_verdicts(form, tmp_path):
    (tmp_path / "run.txt").write_text("\n".join(FILES[form]))
    for tolerance, status in [("0.001", "proved"), ("1e-7", "refuted")]:
        found = sv.check(CASE, table=tmp_path / "run.txt", tolerance=tolerance)
        assert [(column.compartment, column.status) for column in found] == [(name, status) for name in "SIR"]
