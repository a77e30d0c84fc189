import json

import pytest

import sirverify as sv
from sirverify.api import verification
from sirverify.ledger import harko_mak

# In the order of the ledger: p is proved and r is refuted. Capitals are our questions.
EXPECTED = {
    "harko-mak": "prrrRr",
    "bougoffa": "ppprrRR",
    "srivastava": "ppprrp",
    "khan": "pppprprprr",
    "barlow-weinstein": "R",
}


@pytest.fixture(scope="module")
def ledger():
    return sv.claims()


def test_verdicts(ledger):
    found = dict.fromkeys(EXPECTED, "")
    for row in ledger:
        found[row.paper] += row.status[0].upper() if row.kind == "question" else row.status[0]
    assert found == EXPECTED
    assert ledger.outcome == "proved"


def test_rows_are_complete(ledger):
    for row in json.loads(ledger.render("json"))["results"]:
        needs_correction = (row["kind"], row["status"]) == ("statement", "refuted")
        assert set(row) - {"correction"} == {"paper", "citation", "claim", "kind", "formula", "status", "evidence"}
        assert ("correction" in row) == needs_correction
        assert row["claim"].endswith("?") == (row["kind"] == "question")


@pytest.mark.parametrize(
    "number",
    ["-0.05747", "4.337", "2.7122", "0.076923", "77.60", "-0.40989", "19.5422", "0.97744", "76.056", "1.37619"],
)
def test_evidence_has_the_numbers(ledger, number):
    assert any(number in row.evidence for row in ledger)


def test_a_verdict_follows_the_formula(monkeypatch):
    monkeypatch.setattr(harko_mak, "BRACKET", harko_mak.CORRECT_BRACKET)
    row = sv.claims("harko")[-1]
    assert (row.status, row.correction) == ("proved", "")


@pytest.mark.parametrize(
    ("name", "key"),
    [
        *((key, key) for key in EXPECTED),
        ("harko", "harko-mak"),
        ("Harko and Mak", "harko-mak"),
        ("harko-mak-2020", "harko-mak"),
        ("Harko & Mak (2020)", "harko-mak"),
        ("Khan et al., 2009", "khan"),
        ("khanfer", "bougoffa"),
    ],
)
def test_names_of_papers(name, key):
    assert {row.paper for row in sv.claims(name, timeout=1e-9)} == {key}


@pytest.mark.parametrize("name", ["", "2020", "harko khan", "khan-2020", 3, ["khan"]])
def test_unknown_paper(name):
    with pytest.raises(sv.InputError, match=r"unknown paper.*Choose from: harko-mak, bougoffa"):
        sv.claims(name)


def test_suggestion():
    with pytest.raises(sv.InputError, match="Did you mean 'srivastava'"):
        sv.claims("shrivastava")


def test_no_time_gives_undecided_rows(ledger):
    steps = []
    table = sv.claims(timeout=1e-9, progress=lambda done, total: steps.append((done, total)))
    assert [(row.claim, row.status) for row in table] == [(row.claim, "undecided") for row in ledger]
    assert table.outcome == "undecided"
    assert steps[-1] == (len(ledger), len(ledger))


@pytest.fixture
def one_small_case(monkeypatch):
    monkeypatch.setattr(verification, "builtin_names", lambda: ("khan-8",))


def test_verify_writes_the_ledger(one_small_case, ledger, tmp_path):
    run = sv.verify(out=tmp_path, jobs=2)
    written = json.loads((tmp_path / "claims.json").read_text(encoding="utf-8"))
    assert written["results"] == run.reports["claims"]["results"]
    statuses = [row.status for row in ledger]
    assert [row["status"] for row in written["results"]] == statuses
    assert run.index["claims"] == {name: statuses.count(name) for name in ("proved", "refuted", "undecided")}
    assert run.outcome == "proved"


def test_an_undecided_claim_makes_verify_undecided(one_small_case, monkeypatch):
    monkeypatch.setattr(verification, "claims", lambda timeout: sv.claims("barlow", timeout=1e-9))
    run = sv.verify(jobs=1)
    assert (run.outcome, run.index["claims"]["undecided"]) == ("undecided", 1)


def test_verify_of_named_cases_has_no_ledger():
    run = sv.verify("khan-8", jobs=1)
    assert "claims" not in run.index | run.reports
