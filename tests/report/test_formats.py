import csv
import io
import json
import re
import shlex
import subprocess
import sys
import tomllib
from decimal import Decimal
from random import Random

import pytest

import sirverify as sv
from sirverify import report
from sirverify.cli.app import run
from sirverify.inputs.casefile import case_from_mapping
from sirverify.report.phrases import brief
from sirverify.report.rendering import SavedDocument


def csv_rows(document):
    return list(csv.DictReader(io.StringIO(report.render(document, "csv"))))


def enclosures(value):
    if isinstance(value, dict) and "lower" in value:
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from enclosures(item)


def test_names_of_formats():
    assert report.checked_formats("md, TEX,markdown") == ("markdown", "latex")
    assert report.checked_formats(["csv", "all"]) == ("csv", "text", "markdown", "html", "latex", "json")
    for bad in ("htm1", "", None):
        with pytest.raises(sv.InputError, match=r"unknown format.*markdown"):
            report.checked_formats(bad)


def test_rendering_text_loads_no_plotting_library(saved_path):
    code = "import sys; from sirverify import report; assert 'flint' not in sys.modules; "
    code += "report.load_document(sys.argv[1]); assert 'matplotlib' not in sys.modules"
    subprocess.run([sys.executable, "-c", code, saved_path], check=True)


@pytest.mark.parametrize("format", ["text", "markdown", "csv"])
def test_both_ends_of_every_enclosure_are_copied(documents, format):
    for name, document in documents.items():
        text = report.render(document, format)
        for value in enclosures([] if name in ("index", "verify") else document["results"]):
            if name != "check-table" and value.get("status") not in ("pole", "exceeds"):
                assert all(value.get(key, "") in text for key in ("lower", "upper", "at")), name


def test_json_is_the_document_and_csv_is_rectangular(documents, saved):
    for document in [saved, *documents.values()]:
        assert json.loads(report.render(document, "json")) == document
        header, *rows = csv.reader(io.StringIO(report.render(document, "csv")))
        assert {len(row) for row in rows} == {len(header)} == {len(set(header))}
    with pytest.raises(sv.InputError, match="damaged"):
        report.render(SavedDocument(saved | {"extra": float("nan")}), "json")


def test_csv_has_a_row_for_each_error(documents):
    rows, error = csv_rows(documents["errors"]), documents["errors"]["results"][1]["errors"]["I"]
    assert [(row["order"], row["compartment"]) for row in rows] == [(n, name) for n in "12" for name in "SIR"]
    assert {key: rows[4][key] for key in error} == error
    assert rows[0]["status"] == "pole" and rows[0]["pole_lower"].startswith("1.20004")


def test_a_brief_number_begins_every_number_in_its_enclosure():
    random, shortened = Random(1), 0
    for _ in range(2000):
        start, scale = random.randrange(-(10**15), 10**15), random.randrange(-20, 3)
        ends = [Decimal(end).scaleb(scale) for end in (start, start + random.randrange(10 ** random.randrange(14)))]
        text = str(brief({"lower": str(ends[0]).lower(), "upper": str(ends[1]).lower()}))
        if "..." in text:
            shown, shortened = Decimal(text.replace("...", "")), shortened + 1
            assert all(end.quantize(shown, "ROUND_DOWN") == shown for end in ends)
        else:
            assert {Decimal(word) for word in text.strip("[]").split(", ")} == set(ends)
    assert shortened > 500


def test_a_report_opens_with_its_findings(saved):
    text = " ".join(report.render(saved, "text").split())
    opening = text[: text.index("Comparison of the methods")]
    assert "Homotopy analysis (h = -1), order 2. Its error is at most 24.6740" in opening
    assert "poles with t >= 0 at order 1 " in opening
    assert "1.8036939789... (proved)" in opening
    assert "six bounds are proved on [0, 4]" in opening
    assert "at most 1 in every compartment on [0, 4] is refuted" in opening
    assert "Nothing is undecided" in opening
    assert re.search("tangent = 1 tangent = initial tangent = final .* S within 1% .* S within 10%", text)
    assert "Inside: error on [0, 1.3] at t Outside: error on [0, 2.3]" in text


def test_findings_do_not_hide_trouble(saved):
    bounds = next(section for section in saved["results"] if section["command"] == "bounds")
    bounds["status"] = bounds["results"][0]["status"] = "undecided"
    checked = {"part": "errors", "checked": 3, "status": "refuted", "detail": "order 2"}
    saved["results"].append({"command": "cross-check", "settings": {}, "status": "refuted", "results": [checked]})
    text = " ".join(report.render(saved, "text").split())
    assert "with tangent = 1, undecided: S1 <= S." in text
    assert "Nothing is undecided" not in text
    assert "disagrees with mpmath" in text and "--cross-check" in text


def test_a_question_is_not_put_in_the_authors_mouths(documents):
    statement, question = report.render(documents["claims"], "markdown").split("Our question, not a statement")
    assert "As quoted: `a_1*b_1`" in statement and "Correction: Drop the sign." in statement
    assert "Answer: no" in question and "quoted" not in question and "refuted" not in question


def test_the_index_links_to_the_reports(documents):
    index = documents["index"] | {"claims": {"proved": 2, "refuted": 1}}
    index["results"][0]["name"] = "my (case) #1"
    for format, suffix in [("markdown", "md"), ("html", "html")]:
        page = report.render(index, format)
        assert f"my%20%28case%29%20%231.{suffix}" in page and f"claims.{suffix}" in page


def test_a_long_table_shows_its_worst_rows_and_exports_all(documents):
    document = documents["check-table"]
    sizes = [{"lower": "1e-500", "upper": f"1e-{400 if row == 4321 else 499}"} for row in range(6000)]
    rows = [{"row": row, "t": str(row), "error": size, "relative": size} for row, size in enumerate(sizes)]
    document["results"][0]["rows"] = rows
    text = report.render(document, "text")
    assert "4321" in text and "csv and json list every row" in text and "listed times only" in text
    assert len(text) < 3000
    assert len(csv_rows(document)) == 6000
    assert json.loads(report.render(document, "json")) == document


def test_users_text_stays_text(awkward, documents):
    for format in report.FORMATS:
        assert not re.search("[\x1b\u202e]", report.render(awkward, format))
    page = report.render(awkward, "html")
    assert "<script" not in page and "<b>" not in page and "&lt;script&gt;alert(1)" in page
    title = report.render(awkward, "markdown").split("\n")[0]
    assert r"&lt;script>alert(1)&lt;/script> \*a\* \_b\_ \| \[c\](d) \`e\` \$\\frac" in title and title.endswith("end")
    latex = report.render(awkward, "latex")
    assert latex.isascii() and r"\input" not in latex and r"Pad\'{e} $\beta$" in latex
    documents["index"]["results"][0]["title"] = " =1+1"
    assert csv_rows(documents["index"])[0]["title"] == "' =1+1"
    assert csv_rows(documents["hcurve"])[0]["h"] == "-1"


def test_the_case_shown_reads_back(awkward):
    shown = re.search(r"(`{3,})toml\n(.*?)\n\1", report.render(awkward, "markdown"), re.DOTALL)[2]
    case = case_from_mapping(tomllib.loads(shown), name=awkward["name"])
    assert case.to_dict() == awkward["case"]


@pytest.mark.parametrize(
    "name",
    [
        *("solve", "summary", "radius", "errors", "many-compartments", "own-case", "poles", "order", "coefficients"),
        *("evaluate", "hcurve", "bounds", "bound-values", "check", "sweep-poles"),
    ],
)
def test_the_command_shown_reproduces_the_result(documents, name, tmp_path, monkeypatch, capsys):
    page = report.render(documents[name], "markdown")
    words = shlex.split(re.search(r"```sh\n(.*)", page)[1])
    case_file = re.search(r"```toml\n(.*?)```", page, re.DOTALL)
    assert bool(case_file) == (name == "own-case")
    monkeypatch.chdir(tmp_path)
    if case_file:
        (tmp_path / words[2]).write_text(case_file[1])
    run([*words[1:], "--json", *["--jobs", "1"] * name.startswith("sweep")])
    assert json.loads(capsys.readouterr().out)["results"] == documents[name]["results"]


@pytest.mark.parametrize("format", ["markdown", "html", "latex", "csv", "json"])
def test_a_case_with_events_and_conditions_prints_in_every_format(format, tmp_path, capsys):
    event = '[[events]]\nat = "k"\nset = { x = "x/2" }\n'
    model = 'horizon = 3\nrequires = ["k > 0"]\n[equations]\nx = "-x"\n[parameters]\nk = 1\n[initial]\nx = 1\n'
    (tmp_path / "pulses.toml").write_text(model + 2 * event)
    assert run(["cases", str(tmp_path / "pulses.toml"), "--format", format]) == 0
    printed = capsys.readouterr().out
    if format == "csv":
        (row,) = csv.DictReader(io.StringIO(printed))
        assert (row["events"], row["requires"]) == ("at = k, set = {x = x/2}; at = k, set = {x = x/2}", "k > 0")


def test_a_python_formula_keeps_its_lines_in_csv():
    table = sv.approximation("eyam", "taylor", 1).formulas("python")
    assert [row["formula"] for row in csv_rows(table.to_dict())] == [row.formula.rstrip() for row in table]
