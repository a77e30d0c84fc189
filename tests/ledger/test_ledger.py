import csv
import io
import json

import pytest

import sirverify as sv
from sirverify.api import verification
from sirverify.ledger import harko_mak, khan
from sirverify.report import render
from sirverify.solver.flow import Flow

# In the order of the ledger: p is proved and r is refuted. Capitals are our questions.
EXPECTED = {
    "harko-mak": "prRRRr",
    "bougoffa": "ppprrRR",
    "srivastava": "ppprrp",
    "khan": "pppprppppr",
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


@pytest.mark.parametrize("format", ["text", "markdown", "html", "latex", "csv", "json"])
def test_the_warning_heads_every_format(ledger, format):
    text = " ".join(ledger.render(format).split())
    assert text.count("are scans") == 1
    assert text.index("are scans") < text.index("misprint need not") < text.index("Harko")


@pytest.mark.parametrize("format", ["text", "csv"])
def test_a_ledger_that_was_saved_without_the_warning_gets_it(ledger, format):
    older = {key: value for key, value in ledger.to_dict().items() if key != "warnings"}
    assert render(older, format) == ledger.render(format)


def test_the_csv_stays_one_table(ledger):
    assert [row["claim"] for row in csv.DictReader(io.StringIO(ledger.render("csv")))] == [row.claim for row in ledger]


def test_convergence_is_the_papers_word_and_is_never_proved_by_our_test(ledger, monkeypatch):
    theirs, ours = [row for row in ledger if row.paper == "khan"][-1].claim.split(" We decide ")
    assert "convergent" in theirs and "[0, T]" in ours
    monkeypatch.setattr(khan, "LEAST_H", {3: "-2"})
    assert khan.PAPER.row(khan.PAPER.entries[-1], lambda name: Flow(sv.load_case(name))).status == "undecided"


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
    assert run.index["claims"] == {"proved": 16, "refuted": 8, "undecided": 0}
    assert run.index["questions"] == {"proved": 0, "refuted": 6, "undecided": 0}
    page = (tmp_path / "index.md").read_text(encoding="utf-8")
    assert "16 proved, 8 refuted." in page and "do not assert: 6 no." in page
    assert run.outcome == "proved"


def test_an_undecided_claim_makes_verify_undecided(one_small_case, monkeypatch):
    monkeypatch.setattr(verification, "claims", lambda timeout: sv.claims("barlow", timeout=1e-9))
    run = sv.verify(jobs=1)
    assert (run.outcome, run.index["questions"]["undecided"]) == ("undecided", 1)


def test_verify_of_named_cases_has_no_ledger():
    run = sv.verify("khan-8", jobs=1)
    assert "claims" not in run.index | run.reports
