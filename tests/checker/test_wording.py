"""The printed theorem has one reading, and it is the one that was checked."""

import json

import pytest

from sirverify.checker.failures import NotACertificateError
from sirverify.checker.theorem import proved_theorem


def theorem(name, claims, rate="0", events=()):
    """One compartment that starts at 1, with one step to t = 10."""
    level = {"bits": "64", "degree": "8"}
    step = {"end": "10", "polynomials": [{"shift": "0", "terms": ["1"]}], "tubes": ["100"]}
    proofs = [{**level, "cells": [claim["until"]] if "until" in claim else []} for claim in claims]
    claims = [{"compartment": name, **claim} for claim in claims]
    statement = {"equations": {name: rate}, "initial": {name: "1"}, "events": list(events), "claims": claims}
    proof = {**level, "steps": [step], "claims": proofs}
    return proved_theorem(json.dumps({"certificate": 1, "statement": statement, "proof": proof}).encode())


def value(t):
    return {"t": t, "lower": "0", "upper": "9"}


BELOW = {"relation": "<", "formula": "2", "until": "3"}


@pytest.mark.parametrize("name", ["t", "pi", "inf", "exp", "sqrt", "max", "piecewise", "\u0405", "S I", "S\n", ""])
def test_a_compartment_cannot_pass_for_something_else(name):
    """Otherwise "exp(1) lies in [1, 1]" would be a theorem."""
    with pytest.raises(NotACertificateError, match="cannot name a compartment"):
        theorem(name, [value("1")])


def test_the_formula_is_not_named_like_a_compartment():
    error = {"formula": "2", "until": "3", "at": "0", "lower": "1", "upper": "1"}
    text = theorem("f", [BELOW, error, error | {"error": "relative"}])
    assert all(words in text for words in ("f~(t) = 2", "f(t) < f~(t)", "|f(t) - f~(t)|", "|1 - f~(t)/f(t)|"))


@pytest.mark.parametrize(
    ("claims", "end"), [([value("0")], "0"), ([value("9"), value("1e1"), BELOW], "1e1"), ([value("5/2"), BELOW], "3")]
)
def test_it_says_how_far_the_solution_is_shown_to_exist(claims, end):
    assert f"exactly one solution on [0, {end}], and:" in theorem("x", claims)


def test_it_says_what_holds_at_a_switch_and_at_an_event():
    assert "need not hold just as it switches" in theorem("x", [value("1")], rate="piecewise(0, t <= 0, 0)")
    text = theorem("x", [value("0") | {"lower": "2"}], events=[{"at": "0", "set": {"x": "2"}}])
    assert "a claim those just after" in text and "piecewise" not in text
