import json
from pathlib import Path

import pytest

import sirverify as sv
from sirverify import report

AWKWARD = (
    "=1+1 <script>alert(1)</script> *a* _b_ | [c](d) `e` $\\frac{x$ \\input{x} 5% #1 & ~^ 'q' \"r\" -- "
    "\x1b[31m\nPadé β₀ ≤ 東京 Москва Việt 🦠 \u202e end"
)


@pytest.fixture
def saved_path():
    """Written by the first release, with fewer samples and rows. Never regenerate it."""
    return Path(__file__).with_name("format-1.json")


@pytest.fixture
def saved(saved_path):
    return report.load_document(saved_path)


@pytest.fixture
def awkward(saved):
    """A case's report in which every text of the user's is hard to print."""
    saved["case"] |= {"title": AWKWARD, "source": AWKWARD, "time_unit": "$\\frac{東 <b>", "name": "my 50% #é case"}
    return saved | {"name": saved["case"]["name"], "warnings": [AWKWARD]}


def _sweep(head, axes):
    bounded = {"lower": "1.00000e-400", "upper": "1.00001e-400", "at": "1", "status": "bounded"}
    pole = {"lower": "inf", "upper": "inf", "at": "1", "status": "pole", "pole": {"lower": "1", "upper": "1.1"}}
    exceeds = {"lower": "1e+999", "upper": "inf", "at": "1", "status": "exceeds"}
    cells = [
        {"status": "proved", "compartment": "S", "error": bounded},
        {"status": "proved", "compartment": "S", "error": bounded | {"lower": "2", "upper": "2.01"}},
        {"status": "proved", "compartment": "S", "error": pole},
        {"status": "proved", "compartment": "I", "error": exceeds},
        {"status": "undecided", "reason": "out of time"},
        {"status": "failed", "reason": "its worker died"},
    ]
    points = [{}]
    for key, values in axes.items():
        points = [point | {key: value} for point in points for value in values]
    settings = {"quantity": "error", "label": "Largest error", "arguments": ["--vary", "beta=1,2"]}
    settings["axes"] = [{"key": key, "values": values, "scale": "log"} for key, values in axes.items()]
    results = [{"point": point} | cell for point, cell in zip(points, cells, strict=True)]
    return head | {"command": "sweep", "name": "sweep", "settings": settings, "results": results}


def _claims(head):
    row = {"paper": "one", "citation": "One (2020)", "kind": "statement", "formula": "a_1*b_1", "evidence": "At t = 1."}
    results = [
        row | {"claim": "It converges.", "status": "refuted", "correction": "Drop the sign."},
        row | {"claim": "Is it monotone?", "status": "refuted", "kind": "question"},
    ]
    head = {key: value for key, value in head.items() if key != "case"}
    return head | {"command": "claims", "name": "claims", "settings": {}, "results": results}


@pytest.fixture(scope="session")
def _document_texts():
    tiny = sv.Case.sis(beta=1, gamma=2, S=3, I=1, horizon="0.1")
    approximation = sv.approximation("eyam", "taylor", 3, digits=10)
    results = {
        "solve": sv.solve("eyam", digits=1000).table(["0", "1/300"]),
        "summary": sv.summary("eyam"),
        "radius": sv.radius("khan-5"),
        "errors": sv.errors("eyam", "pade", "1..2"),
        "many-compartments": sv.errors("portugal", "taylor", "2", until=4, options={"step": 2}),
        "own-case": sv.errors(tiny, "taylor", "1..3"),
        "poles": sv.poles("khan-1", "asymptotic", "20..21"),
        "order": sv.order("eyam", "taylor", "0.01", until="0.1", compartment="S"),
        "coefficients": approximation,
        "evaluate": approximation.table([1, 2]),
        "hcurve": sv.h_curve("eyam", "2,3", ["-1", "-0.5"]),
        "bounds": sv.bounds("eyam", until="0.01", options={"tangent": "initial"}),
        "bound-values": sv.bound_values("eyam", ["0.1"], digits=10),
        "check": sv.check("eyam", ["S = S0*exp(-beta*I0*t)", "I <= 1", "S = 1/(t - 0.05)"], until="0.1", tolerance=1),
        "check-table": sv.check("eyam", table={"t": [0, "0.1"], "S": [254, 250]}, tolerance=1),
        "inequality": sv.prove_le("t", "1/2", 1),
        "sweep-poles": sv.sweep("eyam", "beta=0.01,0.02", "poles", method="pade", order=1, jobs=1),
    }
    found = {name: result.to_dict() for name, result in results.items()}
    verified = sv.verify(tiny, jobs=1)
    found |= {"index": verified.index, "verify": next(iter(verified.reports.values()))}
    head = {key: found["errors"][key] for key in ("format", "version", "case", "status")}
    found["sweep-map"] = _sweep(head, {"beta": ["1", "2", "3"], "I0/S0": ["1e-6", "1/3"]})
    found["sweep-line"] = _sweep(head, {"beta": ["1", "2", "3", "4", "5", "6"]})
    return json.dumps(found | {"claims": _claims(head)})


@pytest.fixture
def documents(_document_texts):
    """A fresh document of every command."""
    return json.loads(_document_texts)
