"""--certificate, recheck and verify --certificates."""

import json
import pickle
from fractions import Fraction
from pathlib import Path

import pytest
from command_line import command

import sirverify as sv
from sirverify.certificates import draft, proof
from sirverify.solver import stepper

OWN = Path(__file__).parents[1] / "own"
SECH = "I = 30/cosh(0.9*t - 1.3)**2"


@pytest.fixture(autouse=True)
def workplace(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def statement(file="c.json"):
    return json.loads(Path(file).read_text())["statement"]


def test_solve_states_the_model_and_the_printed_values():
    written = command("solve eyam --at 6 --digits 6 --certificate c.json --json")
    assert (written.code, written.err) == (0, "Wrote c.json\n")
    assert statement()["equations"] == {"S": "-0.0178*S*I", "I": "0.0178*S*I - 2.73*I", "R": "2.73*I"}
    assert statement()["initial"] == {"S": "254", "I": "7", "R": "0"}
    printed = written.json["results"][0]["values"]
    assert statement()["claims"] == [{"compartment": name, "t": "6", **printed[name]} for name in "SIR"]
    checked = command("recheck c.json")
    assert checked.code == 0 and f"S(6) lies in [{printed['S']['lower']}, {printed['S']['upper']}]" in checked.out


def test_check_states_errors_and_strict_bounds():
    assert command(f"check eyam --formula '{SECH}' --formula 'I <= 31' --certificate c.json").code == 0
    error, bound = statement()["claims"]
    assert set(error) == {"compartment", "formula", "until", "at", "lower", "upper"}
    assert (
        Fraction("2.62") < Fraction(error["lower"]) < Fraction("2.6256") < Fraction(error["upper"]) < Fraction("2.63")
    )
    assert bound == {"compartment": "I", "relation": "<", "formula": "31", "until": "6"}
    assert f"f(t) = {SECH[4:]}\n   is defined on all of [0, 6]" in command("recheck c.json").out


def test_errors_states_the_formula_that_approximation_prints_and_leaves_out_a_pole():
    written = command("errors eyam --method pade --orders 1,2 --certificate c.json --json")
    assert written.code == 0 and "S of order 1 (a division by zero" in " ".join(written.json["certificate"]["notes"])
    printed = command("approximation eyam --method pade --order 2 --as text --json").json["results"]
    stated = [f"{claim['compartment']} = {claim['formula']}" for claim in statement()["claims"]]
    assert stated == [row["formula"].replace("(t) =", " =").replace("^", "**") for row in printed]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f"solve {OWN}/beds.toml", "a switch on a compartment"),
        (f"solve {OWN}/caputo-eyam.toml", "Caputo"),
        (f"errors {OWN}/caputo-eyam.toml --method adm", "Caputo"),
        ("solve eyam --digits 201", "more than 200 digits"),
        ("check eyam --formula 'S <= 254'", "a bound that touches"),
        ("check eyam --formula 'I >= 0' --until inf", "a bound that touches"),
        ("check eyam --formula 'dR/dt = 20'", "a rate"),
        ("check eyam --formula 'S = Gamma(1/3)'", "Gamma"),
        ("check eyam --table absent.csv", "a table"),
        ("check hiv --formula 'V = 0' --until inf", "an infinite interval"),
        ("check portugal --formula 'I = 0' --until inf", "an infinite interval"),
        ("radius eyam", "the radius"),
        ("bounds eyam", "Bougoffa's bounds"),
        ("summary eyam", "summary"),
    ],
)
def test_what_has_none_is_refused_by_name_before_any_step(line, cause, monkeypatch):
    monkeypatch.setattr(stepper.Stepper, "__init__", lambda *_, **__: pytest.fail("the work began"))
    refused = command(f"{line} --certificate c.json")
    assert (refused.code, refused.out) == (2, "") and "no certificate yet" in refused.err and cause in refused.err
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize("place", [".", "taken/c.json", "c.json --output c.json", "''"])
def test_a_place_that_will_not_do(place):
    Path("taken").write_text("mine")
    refused = command(f"solve eyam --certificate {place}")
    assert (refused.code, refused.out, refused.err.count("\n")) == (2, "", 1)
    assert Path("taken").read_text() == "mine"


@pytest.mark.parametrize(("formula", "code"), [("I <= 30", 1), ("S = 1/(t - 3)", 3)])
def test_with_nothing_to_state_an_earlier_file_stays(formula, code):
    Path("c.json").write_text("earlier")
    outcome = command(f"check eyam --formula '{formula}' --certificate c.json")
    assert outcome.code == code and "No certificate was written" in outcome.out
    assert Path("c.json").read_text() == "earlier"


def test_a_proof_that_the_checker_refuses_is_not_saved(monkeypatch):
    def spoilt(document):
        del document["proof"]["steps"][0]
        return proof.as_file(document)

    monkeypatch.setattr(draft, "as_file", spoilt)
    assert command("solve eyam --at 1 --digits 6 --certificate c.json").code == 3
    with pytest.raises(sv.UndecidedError, match="step 1"):
        sv.solve("eyam", 3, certificate="c.json")
    assert list(Path().iterdir()) == []


def test_what_is_left_out_for_one_reason_shares_a_note():
    table = sv.check("eyam", ["I <= 8", "R <= 1"], until=1, certificate="c.json")
    assert table.certificate.notes == ("Left out of it: 'I <= 8', 'R <= 1' (it is refuted).",)


def test_a_recheck_is_a_result_like_any_other():
    sv.solve("eyam", 6).table("1", certificate="true.json")
    Path("false.json").write_text(Path("true.json").read_text().replace('"254"', '"254.01"'))
    found = pickle.loads(pickle.dumps(sv.recheck("true.json")))
    assert found.to_dict() == command("recheck true.json --json").json and str(found) == found.theorem
    assert "S(1) lies in" in found._repr_html_()
    Path("saved.json").write_text(command("recheck true.json false.json --json").out)
    for format in ("text", "markdown", "html", "latex", "csv", "json"):
        shown = command(f"report saved.json --format {format}")
        assert shown.code == 0 and "false.json" in shown.out and "lies" in shown.out and "lies" in found.render(format)
    assert "sirverify recheck true.json false.json" in command("report saved.json").out


def test_the_exit_codes_of_recheck():
    sv.solve("eyam", 6).table("1", certificate="true.json")
    text = Path("true.json").read_text()
    Path("false.json").write_text(text.replace('"254"', '"254.01"'))
    Path("cut.json").write_text(text[:500])
    with Path("huge.json").open("wb") as file:
        file.truncate(10**8)
    for files, code, words in [
        ("true.json false.json", 1, "false.json: not shown"),
        ("cut.json false.json true.json", 2, "cut short"),
        ("huge.json true.json", 2, "50 MB"),
        ("true.json absent.json", 2, "absent.json"),
        (". true.json", 2, "error: ."),
    ]:
        outcome = command(f"recheck {files}")
        assert (outcome.code, outcome.out.count("Theorem")) == (code, 1) and words in outcome.err
    results = command("recheck true.json false.json --json").json["results"]
    assert [(row["status"], "theorem" in row) for row in results] == [("proved", True), ("undecided", False)]
    assert sv.recheck("true.json").theorem == results[0]["theorem"] and sv.recheck("false.json").status == "undecided"
    with pytest.raises(sv.InputError, match="not a certificate"):
        sv.recheck("cut.json")


def test_verify_writes_one_for_each_expectation_with_a_formula():
    expectations = [("taylor", 3, "S", 0.01), ("adm", 1, "I", 9), ("taylor", 3, "I", 0.01)]
    Path("mine.toml").write_text(
        'model = "sir"\nhorizon = 0.5\n[parameters]\nbeta = 1\ngamma = 2\n[initial]\nS = 0.9\nI = 0.1\n'
        '[[verify]]\nmethod = "taylor"\norders = "1"\n'
        + "".join(
            f'[[expect]]\nmethod = "{method}"\norder = {order}\ncompartment = "{name}"\nmax_error = {most}\n'
            for method, order, name, most in expectations
        )
    )
    index = sv.verify("mine.toml", out="out", certificates=True, formats=["csv"], jobs=1).index
    first, none, second = index["certificates"]
    assert index["status"] == "proved" and "no explicit formula" in none["reason"]
    assert len(list(Path("out/certificates").iterdir())) == 2
    for name, each in (("S", first), ("I", second)):
        [claim] = statement(Path("out", each["file"]))["claims"]
        assert claim["compartment"] == name and Fraction(claim["upper"]) <= Fraction("0.01")
        assert sv.recheck(Path("out", each["file"])).status == "proved"
    assert command(f"verify {OWN}/beds.toml --certificates --out none").code == 2
