"""mpmath agrees with true reports, and refutes each kind of result once it is slightly wrong."""

import copy
from dataclasses import replace
from decimal import Context, Decimal
from fractions import Fraction
from functools import cache

import mpmath
import pytest

import sirverify as sv
from sirverify.crosscheck import cross_check
from sirverify.methods.registry import METHODS, method_class
from sirverify.models.case import Expectation, TableRequest

SIR = replace(
    sv.Case.sir(beta="0.0178", gamma="2.73", S=254, I=7, R=3, horizon=3),
    verify=(
        TableRequest("taylor", (3,)),
        TableRequest("taylor", (4,), options={"step": "1/4"}),
        TableRequest("pade", (1, 4)),
        TableRequest("asymptotic", (12,), "inf"),
        TableRequest("adm", (3,)),
        TableRequest("ladm", (2,), "inf"),
        TableRequest("ladm", (2,), options={"linearise": "false"}),
        TableRequest("ham", (4,), "inf"),
    ),
    expect=(Expectation("taylor", 4, None, Fraction(1), options={"step": "1/4"}),),
)
SIS = replace(sv.load_case("khan-5"), verify=(TableRequest("ham", (3,)),), expect=())
CUBIC = sv.Case.custom(equations={"x": "-x^3", "y": "x*y"}, initial={"x": 1, "y": 1}, horizon=2)
KHAN = sv.load_case("khan-1")


@cache
def sections(case):
    return next(iter(sv.verify(case, jobs=1).reports.values()))["results"]


def section(command, index=0, case=SIR):
    return copy.deepcopy([each for each in sections(case) if each["command"] == command][index])


def status(wrong, case=SIR):
    return cross_check(case, [wrong])["status"]


def scale(enclosure, change, ends=("lower", "upper")):
    exact = Context(prec=36)
    for end in ends:
        enclosure[end] = str(exact.multiply(Decimal(enclosure[end]), exact.add(1, Decimal(change))))


@pytest.mark.parametrize("case", [SIR, SIS], ids=["sir", "sis"])
def test_a_true_report_agrees_in_every_section(case):
    rows = cross_check(case, sections(case))["results"]
    assert len(rows) == len(sections(case))
    assert [row for row in rows if row["status"] != "proved" or not row["checked"]] == []


@pytest.mark.parametrize("table", range(len(SIR.verify)))
@pytest.mark.parametrize("change", ["0.001", "-0.001"])
def test_a_shifted_error_of_each_method(table, change):
    wrong = section("errors", table)
    scale(wrong["results"][-1]["errors"]["I"], change)
    assert status(wrong) == "refuted"


def test_a_maximum_that_the_witness_does_not_point_at():
    wrong = section("errors", 3)
    error = wrong["results"][0]["errors"]["S"]
    scale(error, "-0.001", ["upper"])
    error |= {"lower": "0", "at": "0"}
    assert status(wrong) == "refuted"


def test_a_tiny_error_is_held_to_its_own_size():
    table = sv.errors(SIR, "taylor", 40, until="0.02").to_dict()
    assert float(table["results"][0]["errors"]["S"]["upper"]) < 1e-70
    assert status(table) == "proved"
    scale(table["results"][0]["errors"]["S"], "-0.001")
    assert status(table) == "refuted"


@pytest.mark.parametrize(
    ("case", "command", "path", "change"),
    [
        (SIR, "solve", ["results", 2, "values", "I"], "1e-30"),
        (SIS, "solve", ["results", 2, "values", "S"], "1e-30"),
        *(
            (SIR, "summary", ["results", 0, key], "1e-30")
            for key in ("reproduction_number", "final_size", "decay_rate", "peak_time", "peak_infected")
        ),
        (SIR, "consistency", ["results", 1, "solver"], "1e-25"),
        (SIR, "comparison", ["results", 0, "error"], "0.001"),
        (SIR, "expect", ["results", 0, "error"], "0.001"),
        (SIR, "errors", ["results", 0, "errors", "S"], "0.001"),
        (SIR, "poles", ["results", 0, "times", 0], "1e-9"),
        (SIR, "hcurve", ["results", 5, "integral"], "1e-10"),
        (SIR, "hcurve", ["true_integral"], "1e-10"),
        (SIS, "hcurve", ["true_integral"], "1e-10"),
        (SIR, "radius", ["results", 0, "radius"], "1e-30"),
        (SIS, "radius", ["results", 0, "radius"], "-1e-30"),
        (SIR, "radius", ["results", 0, "singularity", "real"], "1e-29"),
        (SIR, "convergence", ["results", 1, "outside", "R"], "-0.001"),
        (SIR, "bounds", ["results", 5, "gap"], "0.001"),
        (SIR, "bounds", ["bands", 0, "until"], "0.001"),
        (SIR, "bounds", ["bands", 3, "until"], "-0.001"),
    ],
)
def test_a_shifted_enclosure(case, command, path, change):
    wrong = target = section(command, case=case)
    for key in path:
        target = target[key]
    scale(target, change)
    assert status(wrong, case) == "refuted"


def test_a_reversed_inequality():
    wrong = section("bounds")
    wrong["results"][0]["inequality"] = "S <= S1"
    assert status(wrong) == "refuted"


@pytest.mark.parametrize("false_statement", [{"tolerance": "1e-9"}, {"status": "refuted"}])
def test_a_wrong_verdict_on_an_expectation(false_statement):
    wrong = section("expect")
    wrong["results"][0] |= false_statement
    assert status(wrong) == "refuted"


def test_a_pole_that_is_left_out():
    table = sv.poles(KHAN, "asymptotic", 21).to_dict()
    assert status(table, KHAN) == "proved"
    table["results"][0]["times"].pop()
    assert status(table, KHAN) == "refuted"


@pytest.mark.parametrize(("source", "target"), [(0, 1), (1, 0)])
def test_a_pole_for_a_finite_error_and_the_reverse(source, target):
    wrong = section("errors", 2)
    rows = wrong["results"]
    assert [row["errors"]["S"]["status"] for row in rows] == ["pole", "bounded"]
    rows[target]["errors"]["S"] = rows[source]["errors"]["S"]
    assert status(wrong) == "refuted"


@pytest.mark.parametrize(
    ("lower", "upper", "expected"),
    [
        ("0.49999", "0.50001", "proved"),
        ("0.50001", "0.50002", "refuted"),
        ("0.49", "inf", "proved"),
        ("0.55", "inf", "refuted"),
        ("inf", "inf", "refuted"),
    ],
)
def test_the_radius_of_a_users_model(lower, upper, expected):
    """x = (1 + 2t)^(-1/2)."""
    stated = {"command": "radius", "settings": {}, "results": [{"radius": {"lower": lower, "upper": upper}}]}
    assert status(stated, CUBIC) == expected


def test_running_out_of_time_is_undecided():
    (row,) = cross_check(SIR, [section("solve")], timeout=1e-9)["results"]
    assert (row["status"], row["checked"]) == ("undecided", 0)
    assert "--timeout" in row["detail"]


def test_verify_appends_the_section_and_leaves_mpmath_alone():
    with mpmath.workdps(7):
        run = sv.verify(SIS, jobs=2, cross_check=True)
        assert cross_check(SIS, sections(SIS)) == run.reports["khan-5"]["results"][-1]
        assert mpmath.mp.dps == 7
    assert run.outcome == "proved"


def test_a_fault_in_the_proof_refutes_the_run(monkeypatch):
    ham = method_class("ham", SIS)
    curves = ham.curves
    monkeypatch.setattr(ham, "curves", lambda self, order: curves(self, order + 1))
    run = sv.verify(SIS, jobs=1, cross_check=True)
    assert (run.outcome, run.reports["khan-5"]["status"]) == ("refuted", "refuted")


def test_a_registered_method_is_listed_as_not_recomputed(monkeypatch):
    monkeypatch.setitem(METHODS, "flat", type("Earlier", (), {"is_users": True}))
    sv.register_method("flat", lambda case, order, t: {"S": case.initial["S"]})
    table = sv.errors(SIS, "flat", 1).to_dict()
    (row,) = cross_check(SIS, [table])["results"]
    assert (row["status"], row["checked"]) == ("undecided", 0)
    assert "not recomputed" in row["detail"]


def test_a_registered_method_is_not_taken_for_the_built_in_one_of_its_name(monkeypatch):
    monkeypatch.setitem(METHODS, "vim", METHODS["vim"])
    sv.register_method("vim", lambda case, order, t: {"S": case.initial["S"]})
    run = sv.verify(replace(SIS, verify=(TableRequest("vim", (1,)),)), jobs=1, cross_check=True)
    rows = run.reports["khan-5"]["results"][-1]["results"]
    assert {row["status"] for row in rows if "vim" in row["part"]} == {"undecided"}
