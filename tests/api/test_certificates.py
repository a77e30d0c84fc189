"""The writer: each feature of a model or a formula reaches the statement unchanged, and finds a proof."""

import json
from fractions import Fraction

import mpmath
import pytest
from flint import fmpq

import sirverify as sv
from sirverify.certificates.draft import Draft
from sirverify.rigor.enclosure import Enclosure
from sirverify.rigor.scope import scope


@pytest.fixture
def file(tmp_path):
    return tmp_path / "c.json"


def model(rate, horizon=2, name="x", **more):
    return sv.Case.custom(
        **{"equations": {name: rate}, "parameters": {}, "initial": {name: 1}, "horizon": horizon} | more
    )


def claims_of(table, file):
    assert table.certificate.status == "proved", table.certificate.reason
    return json.loads(file.read_text())["statement"]["claims"]


HALVING = [{"at": 0, "every": 1, "set": {"k": "k/2", "x": "x + k"}}]
# Each with x(2), worked out by hand.
MODELS = {
    "division": (model("1/x"), mpmath.sqrt(5)),
    "function": (model("exp(-x)"), mpmath.log(mpmath.e + 2)),
    "root": (model("sqrt(x)"), 4),
    "time": (model("x*cos(pi*t/4)"), mpmath.exp(4 / mpmath.pi)),
    "irrational": (model("-k*x", parameters={"k": "log(2)/h", "h": 2}), 0.5),
    "definitions": (model("u/x", definitions={"u": "v*x^2", "v": "t"}), mpmath.exp(2)),
    "switches": (model("piecewise(1, t < 0.5 or t > 1.75, 2) + Heaviside(t - 1)"), 5.25),
    "periodic switch": (model("floor(2*t) + mod(t, 1)"), 5),
    "corner in time": (model("min(t, 1/2, 2 - t)"), 1.75),
    "events": (model("k", parameters={"k": 8}, events=HALVING), 21),
    "definition before an event": (
        model("0", definitions={"u": "piecewise(3, t < 1, 5)"}, events=[{"at": 1, "set": {"x": "u"}}]),
        3,
    ),
    "greek": (model("-Ω", name="Ω"), mpmath.exp(-2)),
    "reserved": (model("-inf", name="inf"), mpmath.exp(-2)),
    "tiny": (model("-100*x"), mpmath.exp(-200)),
}


@pytest.mark.parametrize("name", MODELS)
def test_a_value(name, file):
    case, truth = MODELS[name]
    [claim] = claims_of(sv.solve(case, 6).table("2", certificate=file), file)
    lower, upper = float(claim["lower"]), float(claim["upper"])
    assert lower <= truth <= upper <= lower * (1 + 1e-5)


@pytest.mark.parametrize(
    ("formula", "settings", "truth"),
    [
        ("x = 1 - t", {}, mpmath.exp(-2) + 1),
        ("x = 1 - t", {"relative": True}, mpmath.exp(2) + 1),
        ("x = 1 + sqrt(t)", {}, 1 + mpmath.sqrt(2) - mpmath.exp(-2)),
        ("x = piecewise(9, t == 1, exp(-t))", {}, 9 - mpmath.exp(-1)),
        ("x = 1e12*t", {}, 2e12),
    ],
)
def test_an_error(formula, settings, truth, file):
    [claim] = claims_of(sv.check(model("-x"), formula, certificate=file, **settings), file)
    assert float(claim["lower"]) <= truth <= float(claim["upper"]) <= 1.01 * float(claim["lower"])


def test_an_exact_formula(file):
    [claim] = claims_of(sv.check(model("-x"), "x = exp(-t)", certificate=file), file)
    assert claim["lower"] == "0" and float(claim["upper"]) < 1e-29


def test_all_later_time(file):
    mild = sv.Case.sir(beta=1, gamma=2, S="0.9", I="0.1", horizon=1)
    formulas = ["S = 1/(1 + t)", "I = exp(-sqrt(t))", "I = exp(-exp(t))", "R = 9*atan(t - 3)", "I <= 1/cosh(t/2)"]
    claims = claims_of(sv.check(mild, formulas, until="inf", certificate=file), file)
    assert [claim["until"] for claim in claims] == ["inf"] * len(formulas)
    final = sv.summary(mild).final_size
    assert Fraction(claims[0]["lower"]) <= final.lower and final.upper <= Fraction(claims[0]["upper"])


def test_a_vanishing_compartment_keeps_its_digits_at_no_more_bits(file):
    mild, bits = sv.Case.sir(beta=1, gamma=2, S="0.9", I="0.1", horizon=1), []
    for time in ("10", "250"):
        claims_of(sv.solve(mild, 3).table(time, certificate=file), file)
        bits.append(int(json.loads(file.read_text())["proof"]["bits"]))
    assert bits[1] <= bits[0] + 8


def test_a_restarted_series_across_an_event(file):
    case = model("-x", events=[{"at": "0.75", "set": {"x": "2*x"}}])
    table = sv.errors(case, "taylor", 3, options={"step": "0.5"}, certificate=file)
    [claim], error = claims_of(table, file), table[0].errors["x"]
    assert "piecewise" in claim["formula"] and 0.99 < Fraction(claim["upper"]) / error.upper < 1.01


def test_the_writer_saves_no_false_value(file):
    with scope(60):
        draft = Draft(model("-x"), fmpq(1))
        draft.add_value("x", Fraction(1), Enclosure(Fraction("0.367882"), Fraction("0.367883"), 6))
        certificate, data = draft.written(str(file))
    assert (certificate.status, data) == ("undecided", None)


def test_a_python_function_has_none(file):
    with pytest.raises(sv.NotApplicableError, match="a Python function"):
        sv.check(model("-x"), lambda t: {"x": 1 - t}, certificate=file)
