import pytest

from sirverify.api.freshness import disagreements, read_saved


def report(lower="1.0", upper="1.1", status="bounded", compartment="S", sections=(), **more):
    error = {"lower": lower, "upper": upper, "at": lower, "status": status, "reason": upper}
    table = {"command": "errors", "results": [{"order": 3, "errors": {compartment: error}}]}
    return {"command": "verify", "case": {"horizon": "6"}, "results": [table, *sections], **more}


@pytest.mark.parametrize(
    "saved",
    [
        report(),
        report("1.1", "inf"),
        report(version="9", illustrations=[1], discs=3, evidence="other words"),
        report(sections=[{"command": "cross-check", "results": []}]),
    ],
)
def test_what_may_differ(saved):
    assert disagreements({"a": saved}, {"a": report()}, is_complete=True) == []


@pytest.mark.parametrize(
    ("saved", "words"),
    [
        (report("1.1" + "0" * 60 + "1", "1.2"), "results 1 (errors), results 1 (3), errors, S: saved [1.1"),
        (report("1.1", "1.0"), "overlap"),
        (report("nan", "2"), "overlap"),
        (report(None), "overlap"),
        (report(status="pole"), "saved 'pole'"),
        (report(case={"horizon": "7"}), "the case has changed"),
        (report(sections=[{"command": "poles"}]), "2 saved entries"),
        (report(extra=1), "saved report only"),
        (None, "cannot be read"),
    ],
)
def test_what_may_not(saved, words):
    [line] = disagreements({"a": saved}, {"a": report()}, is_complete=False)
    assert words in line


def test_a_compartment_may_have_an_ignored_name():
    saved, fresh = report("5", "6", compartment="discs"), report(compartment="discs")
    assert disagreements({"a": saved}, {"a": fresh}, is_complete=False)


def test_missing_and_stale_reports(tmp_path):
    (tmp_path / "old.json").write_text('{"command": "verify"}')
    (tmp_path / "sweep.json").write_text('{"command": "sweep"}')
    (tmp_path / "torn.json").write_text("{")
    saved = read_saved(tmp_path)
    assert disagreements(saved, {"a": report()}, is_complete=False) == ["a.json is missing"]
    [_, stale] = disagreements(saved, {"a": report()}, is_complete=True)
    assert stale.startswith("old.json is stale")
