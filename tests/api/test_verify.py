import json
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

import sirverify as sv
from sirverify.certify import consistency
from sirverify.inputs.casefile import case_from_mapping

SEIR = Path(__file__).parents[2] / "examples" / "seir.toml"


def small_case(**more):
    data = {"model": "sir", "horizon": 3, "parameters": {"beta": "0.1", "gamma": 1}, "initial": {"S": 30, "I": 2}}
    return case_from_mapping(data | {"verify": [{"method": "pade", "orders": "1..4"}]} | more, name="small")


def sections(report, command):
    return [section for section in report["results"] if section["command"] == command]


def test_a_case_with_no_requests_gets_every_method_and_every_proof(tmp_path):
    result = sv.verify(replace(small_case(), verify=()), out=tmp_path, jobs=2)
    report = json.loads((tmp_path / "small.json").read_text(encoding="utf-8"))
    assert result.outcome == "proved" and report == result.reports["small"] and (tmp_path / "small.md").exists()
    best = sections(report, "comparison")[0]["results"]
    assert [row["method"] for row in best] == ["taylor", "pade", "asymptotic", "adm", "ladm", "ham", "vim"]
    assert len(sections(report, "bounds")) == 3 and len(sections(report, "consistency")[0]["results"]) == 3
    first, *_, last = sections(report, "convergence")[0]["results"]
    assert Fraction(last["inside"]["S"]["upper"]) < Fraction(first["inside"]["S"]["lower"]) / 1000
    assert Fraction(last["outside"]["S"]["lower"]) > Fraction(first["outside"]["S"]["upper"]) * 1000


def test_the_best_order_has_the_least_error_and_poles_are_listed():
    report = sv.verify(small_case(), jobs=1).reports["small"]
    (best,), rows = sections(report, "comparison")[0]["results"], sv.errors(small_case(), "pade", "1..4")
    worst = {row.order: max(error.upper for error in row.errors.values()) for row in rows}
    assert best["order"] == min(worst, key=worst.get)
    assert best["orders_with_poles"] == [order for order in worst if worst[order] == float("inf")] != []


@pytest.mark.parametrize(("max_error", "outcome"), [("0.52", "proved"), ("0.51", "refuted")])
def test_expectations(max_error, outcome):
    expected = {"method": "asymptotic", "order": 25, "compartment": "S", "max_error": max_error, "until": "inf"}
    data = sv.load_case("eyam").to_dict() | {"verify": [{"method": "taylor", "orders": 1}], "expect": [expected]}
    assert sv.verify(case_from_mapping(data), jobs=1).outcome == outcome


@pytest.mark.parametrize("key", ["S", "I", "beta", "gamma"])
def test_degenerate_cases_say_what_does_not_apply(key):
    result = sv.verify(small_case(verify=[{"method": "taylor", "orders": 2}]).with_values({key: 0}), jobs=1)
    assert result.outcome == "proved"
    assert "do not apply" in sections(result.reports["small"], "omitted")[0]["results"][0]["reason"]


def test_own_model():
    result = sv.verify(SEIR, jobs=1)
    assert result.outcome == "proved" and sections(result.reports["seir"], "radius")[0]["status"] == "proved"


def test_a_timeout_is_undecided():
    assert sv.verify(small_case(), jobs=1, timeout=1e-9).outcome == "undecided"


@pytest.mark.parametrize("name", ["eyam", "khan-5"])
def test_the_closed_forms_would_catch_a_wrong_solver(name, monkeypatch, in_scope):
    right, case = consistency.solution_at, sv.load_case(name)
    wrong = consistency.Flow(case.with_values({"gamma": case.gamma + Fraction(1, 10**20)}))
    assert {row.status for row in consistency.agreements(consistency.Flow(case))} == {"proved"}
    monkeypatch.setattr(consistency, "solution_at", lambda _, *rest: right(wrong, *rest))
    assert {row.status for row in consistency.agreements(consistency.Flow(case))} == {"refuted"}


@pytest.mark.parametrize(
    ("entries", "words"),
    [
        ({"verify": [{"method": "magic", "orders": 1}]}, "entry 1: unknown method"),
        ({"verify": [{"method": "adm", "orders": 1, "until": "inf"}]}, "finite"),
        ({"expect": [{"method": "ham", "order": 1, "compartment": "R", "max_error": 1}]}, "S, I only"),
    ],
)
def test_a_bad_request_is_refused_before_anything_is_written(entries, words, tmp_path):
    with pytest.raises(sv.InputError, match=words):
        sv.verify(["khan-5", small_case(**entries)], out=tmp_path / "out")
    assert not (tmp_path / "out").exists()
