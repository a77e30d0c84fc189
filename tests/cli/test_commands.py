import json
import re
from fractions import Fraction
from pathlib import Path

import pytest
from command_line import command

import sirverify as sv
from sirverify.cli.app import app

ROOT = Path(__file__).parents[2]
COMMANDS = {"": app, **app.commands}
TINY = "model = 'sis'\nhorizon = 1\n[parameters]\nbeta = 1\ngamma = 2\n[initial]\nS = 1\nI = 1\n"
TABLE = "[[verify]]\nmethod = 'taylor'\norders = 3\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("tiny.toml").write_text(TINY + TABLE)


def holds(enclosure, value):
    return Fraction(enclosure["lower"]) <= value <= Fraction(enclosure["upper"])


@pytest.mark.parametrize("name", COMMANDS)
def test_the_examples_in_each_help_text_work(name):
    Path("solution.csv").write_text("t,S,I\n0,254,7\n")
    Path("manuscript.tex").write_text(r"$S(t) = 254 - 31.6484\,t$")
    Path("model.xml").write_bytes((ROOT / "examples/town.xml").read_bytes())
    assert command("solve eyam --at 1 --output result.json").code == 0
    shown = command(f"{name} --help")
    examples = re.findall(r"^ +sirverify (.*)", shown.out.replace("\\\n", ""), re.MULTILINE)
    assert shown.code == 0
    assert examples
    for example in examples:
        outcome = command(example)
        assert outcome.code == 0, outcome.err
        assert outcome.out or "Wrote" in outcome.err


@pytest.mark.parametrize("name", app.commands)
def test_the_reference_has_each_command_and_option(name):
    page = (ROOT / "docs/commands.md").read_text(encoding="utf-8")
    section = page.split(f"\n## {name}\n")[1].split("\n## ")[0] + page.split("\n## verify\n")[0]
    flags = {parameter.opts[0] for parameter in app.commands[name].params if parameter.opts[0].startswith("-")}
    assert {flag for flag in flags if flag not in section} == set()


def test_version():
    assert command("--version") == (0, f"sirverify {sv.__version__}\n", "")


def test_json_is_the_document_of_the_public_function():
    outcome = command("errors eyam --method asymptotic --orders 3 --orders 25 --until inf --json")
    assert (outcome.code, outcome.err) == (0, "")
    assert outcome.json == sv.errors("eyam", "asymptotic", [3, 25], until="inf").to_dict()


def test_a_model_name_needs_no_file():
    rows = command("solve SIS --param β=1,gamma=1 --param S0=0 --param I=1 --at 1 --at 3,4 --json").json["results"]
    assert [row["t"] for row in rows] == ["1", "3", "4"]
    assert holds(rows[0]["values"]["I"], Fraction(1, 2))  # I' = -I^2


@pytest.mark.parametrize(
    ("line", "code", "status"),
    [
        ("order eyam --method taylor --tolerance 1 --max-order 2", 1, "refuted"),
        ("order eyam --method taylor --tolerance 1 --until 0.1", 0, "proved"),
        ("check eyam --formula 'S = S0' --tolerance 1", 1, "refuted"),
        ("errors khan-1 --method asymptotic --orders 21", 0, "proved"),  # a pole is a finding
        ("errors eyam --method adm --orders 10 --timeout 1e-9", 3, "undecided"),
        ("hcurve eyam --orders 50 --timeout 1e-9", 3, "undecided"),
    ],
)
def test_exit_codes(line, code, status):
    outcome = command(f"{line} --json")
    assert (outcome.code, outcome.json["status"]) == (code, status)
    assert isinstance(outcome.json["results"], list)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("erors", "No such command"),
        ("errors eyam", "--method"),
        ("errors eyam --method taylor --orders 1000000000", "limit"),
        ("errors eyam --method tailor", "Did you mean 'taylor'"),
        ("errors eyam --method taylor --set h=1", "unknown option 'h'"),
        ("errors eyam --method taylor --set step", "KEY=VALUE"),
        ("errors eyam --method taylor --plot a.gif", ".png"),
        ("solve eyam --param beta=-1", "negative"),
        ("solve eyam --param beta=1 --param beta=2", "twice"),
        ("solve eyam --timeout nan", "positive"),
        ("solve eyam --digits many", "--digits"),
        ("solve eyam --json --format csv", "Keep one"),
        ("solve eyam --format word", "latex"),
        ("solve eyam --output .", "folder"),
        ("solve sir --param beta=1 --at 1", "--param gamma=... --param S=... --param I=..."),
        ("errors sir --method pade --param beta=1,gamma=1,S=1,I=1", "--param horizon=..."),
        ("solve nowhere.toml --json", "no such file"),
        ("bounds portugal", "SIR"),
        ("bounds eyam --at 1 --until 2", "Keep one"),
        ("check eyam", "--formula"),
        ("check eyam --formula 'S = __import__(\"os\")'", "^"),
        ("cases --param beta=1", "Name it"),
        ("report tiny.toml", "tiny.toml"),
        ("verify tiny.toml --out tiny.toml/reports", "tiny.toml"),
        ("verify tiny.toml --compare nowhere", "nowhere"),
        ("verify tiny.toml --jobs 0", "jobs"),
    ],
)
def test_bad_input_gets_one_message(line, words):
    outcome = command(line)
    assert (outcome.code, outcome.out, outcome.err.count("error: ")) == (2, "", 1)
    assert words in outcome.err


def test_a_warning_is_given_once_on_standard_error():
    outcome = command("summary eyam --param beta=0.3,gamma=0.1,S=1e4 --digits 5 --json")
    assert outcome.json["warnings"]
    assert outcome.err.startswith("warning: ")
    assert outcome.err.count("\n") == 1


@pytest.mark.parametrize("source", ["eyam", "portugal", ROOT / "examples/seir.toml"])
def test_a_printed_case_reads_back(source):
    for changes in ({}, {"beta": "1/3000", "horizon": "1e-7"}):
        Path("mine.toml").write_text(
            command(f"cases '{source}' " + " ".join(f"--param {k}={v}" for k, v in changes.items())).out, "utf-8"
        )
        wanted = sv.load_case(source).with_values(changes).to_dict()
        assert sv.load_case("mine.toml").to_dict() == wanted | {"name": "mine"}


def test_cases_lists_the_built_in_ones():
    assert tuple(row["name"] for row in command("cases --json").json["results"]) == sv.builtin_names()
    assert "eyam" in command("cases").out


def test_output_and_plot_files():
    outcome = command("errors eyam --method taylor --orders 1..3 --output out/table.tex --plot out/errors.png")
    assert (outcome.code, outcome.out) == (0, "")
    assert r"\toprule" in Path("out/table.tex").read_text()
    assert Path("out/errors.png").read_bytes().startswith(b"\x89PNG")


def test_report_renders_what_the_command_printed():
    command("poles khan-1 --method asymptotic --orders 21 --output saved.json")
    assert command("report saved.json").out == command("poles khan-1 --method asymptotic --orders 21").out


def test_verify_refutes_a_false_expectation_and_drops_it_for_other_values():
    Path("tiny.toml").write_text(TINY + TABLE + "[[expect]]\nmethod = 'taylor'\norder = 1\nmax_error = 1e-9\n")
    refuted = command("verify tiny.toml --jobs 1 --json --format json")
    assert (refuted.code, refuted.json["results"][0]["status"]) == (1, "refuted")
    changed = command("verify tiny.toml --jobs 2 --param beta=3 --format html --format csv")
    assert changed.code == 0
    assert "[[expect]]" in changed.err
    assert json.loads(Path("sirverify-report/tiny.json").read_text())["case"]["parameters"]["beta"] == "3"
    assert Path("sirverify-report/tiny.html").exists()


def test_compare_uses_what_the_folder_held_before_the_run():
    line = "verify tiny.toml --out saved --format json --json"
    assert command(line).code == 0
    assert command(f"{line} --compare saved").code == 0
    path = Path("saved/tiny.json")
    path.write_text(path.read_text().replace('"bounded"', '"pole"', 1))
    outcome = command(f"{line} --compare saved")
    assert (outcome.code, len(outcome.json["differences"])) == (1, 1)
    assert "saved 'pole', fresh 'bounded'" in outcome.err
