"""What cannot be proved, or is not SBML, gets exit code 2 and one message that names it."""

import sys

import pytest
from command_line import command
from sbml_files import (
    assign,
    compartment,
    element,
    event,
    function,
    initial,
    math,
    parameter,
    rate,
    reaction,
    reference,
    saved,
    sbml,
    species,
)

import sirverify as sv
from sirverify.limits import MAX_SBML_BYTES, MAX_XML_ELEMENTS

X = (parameter("x", 1), rate("x", "-x"))
A = (compartment(), species("A", 1))
Y = parameter("y", 1)
GOOD = sbml(*X)
PACKAGE = "http://www.sbml.org/sbml/level3/version1/{}/version1"
RANDOM = '<annotation><distribution xmlns="http://sbml.org/annotations/distribution" definition="normal"/></annotation>'
DOUBLING = [function(f"f{k + 1}", f"lambda(a, f{k}(a) + f{k}(a))") for k in range(40)]

CHAIN = [part for k in range(100) for part in (parameter(f"a{k + 1}"), assign(f"a{k + 1}", f"a{k}"))]

REFUSED = [
    ("the rate rule for y: delays are not", sbml(*X, Y, rate("y", "delay(x, 1)"))),
    ("the event E has a delay", sbml(*X, event("E", "time > 1", delay="2", x="0"))),
    ("the algebraic rule law, in x, y", sbml(*X, Y, element("algebraicRule", math("x + y"), id="law"))),
    ("the reaction R is fast", sbml(*A, reaction("R", ["A"], [], "A", fast=True), level=(3, 1))),
    ("the event E: it is triggered by the state", sbml(*X, event("E", "x < 0.5", x="1"))),
    ("the trigger depends on x", sbml(*X, Y, assign("y", "2*x"), event("E", "time > 1 && y < 1", x="1"))),
    ("the trigger depends on y", sbml(*X, Y, event("E", "time > y", y="y + 1"))),
    ("the event E: its trigger is not linear", sbml(*X, event("E", "sin(time) > 0.5", x="1"))),
    ("the event E: it depends on a number that is irrational", sbml(*X, event("E", "time > pi", x="1"))),
    ("their order matters for x", sbml(*X, event("E", "time > 1", x="1"), event("F", "time > 1", x="2"))),
    ("may switch just when it fires", sbml(*X, event("E", "time > 1", x="piecewise(1, time > 1, 2)"))),
    (
        "the reaction R: a condition depends on the state (A)",
        sbml(*A, reaction("R", ["A"], [], "piecewise(1, A > 2, 3)")),
    ),
    ("the package 'comp'", sbml(*X, root=f'xmlns:c="{PACKAGE.format("comp")}" c:required="true"')),
    ("the package 'urn:new'", sbml(*X, root='xmlns:c="urn:new" c:required="1"')),
    ("the package 'qual'", GOOD.replace("</model>", f'<list xmlns="{PACKAGE.format("qual")}"/></model>')),
    ("the function f draws a random number", sbml(function("f", "lambda(a, a)", RANDOM), Y, rate("y", "f(1)"))),
    ("the reaction R has no kinetic law", sbml(*A, reaction("R", ["A"], [], ""))),
    ("the compartment V has no size", sbml(compartment(size=None), species("A", 1), reaction("R", ["A"], [], "A"))),
    ("the parameter y has no value", sbml(parameter("y"), rate("y", "1"))),
    ("the parameter y: 'INF' is not a finite", sbml(parameter("y", "INF"), parameter("x", 1), rate("x", "1/y"))),
    ("gives no stoichiometry for A", sbml(*A, reaction("R", [reference("A", None)], [], "A"))),
    ("the rate of change of the compartment V", sbml(*A, *X, assign("V", "piecewise(1, time < 1, 2)"))),
    ("depends on the concentration of A", sbml(*A, assign("V", "A"), reaction("R", ["A"], [], "1"))),
    ("the model has no dynamics", sbml(*A, Y, assign("y", "time"))),
    ("uses q, which the model does not define", sbml(Y, rate("y", "q"))),
    ("uses pi, which the model does not define", sbml(Y, rate("y", "$pi"))),
    ("the id x is given twice", sbml(*X, parameter("x", 2))),
    ("another rule changes it as well", sbml(*A, rate("A", "1"), reaction("R", ["A"], [], "A"))),
    ("sets the parameter y, which is constant", sbml(parameter("y", 1, constant=True), rate("y", "1"))),
    (
        "sets the parameter y, which has an assignment rule",
        sbml(*X, Y, assign("y", "1"), event("E", "time > 1", y="2")),
    ),
    ("go round in a circle", sbml(*X, Y, initial("x", "y"), initial("y", "x"))),
    ("depend on one another", sbml(Y, rate("y", "rateOf(y)"))),
    ("the function f calls itself", sbml(function("f", "lambda(a, f(a))"), Y, rate("y", "f(1)"))),
    ("not one of its arguments", sbml(function("f", "lambda(a, y)"), Y, rate("y", "f(1)"))),
    ("no operator 'diff'", sbml(Y, rate("y", "<apply><diff/><ci>y</ci></apply>"))),
    ("not a number that SBML allows", sbml(Y, rate("y", '<cn base="2">10</cn>'))),
    ("<rateRul> cannot hold", sbml(*X, Y, rate("y", "1")).replace("rateRule", "rateRul")),
    ("is not valid SBML", sbml(*A, reaction("R", [reference("A", stoichometry=2)], [], "A"))),
    ("a second <listOfRules>", GOOD.replace("</model>", f"<listOfRules>{rate('x', '1')}</listOfRules></model>")),
    ("<rateRule> cannot hold this <math>", GOOD.replace("</rateRule>", f"{math('2')}</rateRule>")),
    ("line 3: not valid XML", GOOD[:170]),
    ("not valid XML", ""),
    ("line 1: not valid XML", "Not Found"),
    ("but an archive", "PK\x03\x04\x00"),
    ("not SBML: its first element is 'html'", "<html><body/></html>"),
    ("File > Export SBML", "<COPASI/>"),
    ("level 1", '<sbml xmlns="http://www.sbml.org/sbml/level1" level="1" version="2"/>'),
    ("holds no model", GOOD.split("<model")[0] + "</sbml>"),
    ("nested past the limit", sbml(Y, rate("y", "<apply><minus/>" * 5000 + "<ci>y</ci>" + "</apply>" * 5000))),
    ("more XML elements than the limit", GOOD.replace("<model>", f"<model><notes>{'<p/>' * MAX_XML_ELEMENTS}</notes>")),
    ("larger than the limit of 10 MB", GOOD + " " * MAX_SBML_BYTES),
    ("behind a100 are nested past the limit", sbml(*X, parameter("a0"), assign("a0", "x"), *CHAIN)),
    ("has 2001 parts, and the limit is 2000", sbml(*X, *(parameter(f"p{k}", 1) for k in range(2000)))),
    ("past the limit", sbml(function("f0", "lambda(a, a)"), *DOUBLING, Y, rate("y", "f40(y)"))),
]


@pytest.mark.parametrize(("cause", "text"), REFUSED, ids=[cause for cause, _ in REFUSED])
def test_refusal(tmp_path, cause, text):
    outcome = command(f"solve {saved(tmp_path, text)}")
    assert (outcome.code, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert cause in outcome.err


def test_no_entity_is_read(tmp_path):
    other = saved(tmp_path, "2", "value.txt")
    text = sbml(Y, rate("y", "<cn>&v;</cn>")).replace("<sbml ", f'<!DOCTYPE sbml [<!ENTITY v SYSTEM "{other}">]><sbml ')
    with pytest.raises(sv.InputError, match="DOCTYPE"):
        sv.load_case(saved(tmp_path, text))


def test_without_the_extra_the_message_says_how_to_install_it(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "libsbml", None)
    with pytest.raises(sv.InputError, match=r"pip install 'sirverify\[sbml\]'"):
        sv.load_case(saved(tmp_path, GOOD))


def test_a_package_that_is_not_required_is_passed_over(tmp_path):
    text = sbml(*X, root=f'xmlns:g="{PACKAGE.format("groups")}" g:required="false"')
    with_groups = sv.load_case(saved(tmp_path, text.replace("</model>", "<g:listOfGroups/></model>")))
    assert with_groups == sv.load_case(saved(tmp_path, GOOD))


@pytest.mark.parametrize(
    ("encoding", "declared", "name"),
    [
        ("utf-8-sig", "UTF-8", "Müller"),
        ("utf-16", "UTF-16", "Müller"),
        ("iso-8859-1", "ISO-8859-1", "Müller"),
        ("cp1252", "UTF-8", "Müller"),
        ("cp1252", "UTF-16", "Müller"),
        ("shift_jis", "Shift_JIS", "感染症"),
    ],
)
def test_encodings_and_suffixes(tmp_path, encoding, declared, name):
    text = "\r\n" + sbml(*X, name=name).replace("UTF-8", declared)
    (tmp_path / "model.txt").write_bytes(text.encode(encoding))
    assert sv.load_case(tmp_path / "model.txt").title == name


@pytest.mark.parametrize("form", ["html", "markdown", "latex"])
def test_names_stay_text(tmp_path, form):
    name = "&lt;script&gt;a&lt;/script&gt;&#10;\\input{b}"
    notes = '<notes><script xmlns="http://www.w3.org/1999/xhtml">c</script></notes>'
    text = sbml(parameter("x", 1, name=name), rate("x", "-x"), name=name).replace("<listOfP", notes + "<listOfP")
    model = saved(tmp_path, text)
    table = saved(tmp_path, "Time\tValues[<script>a</script> \\input{b}]\n0\t1\n1\t0.4\n", "run.txt")
    for words in (f"solve {model} --at 1", f"check {model} --table {table}", f"cases {model}"):
        outcome = command(f"{words} --format {form}")
        assert outcome.code == 0
        assert "script" in outcome.out
        assert ("\\input{b}" if form == "latex" else "<script>") not in outcome.out
