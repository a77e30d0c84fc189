"""Inputs on which one hypothesis, or the direction of one rounding, decides."""

import json
from fractions import Fraction as F

import mpmath
import pytest

from sirverify.checker import functions, steps
from sirverify.checker.evaluation import Forever
from sirverify.checker.failures import NotShownError
from sirverify.checker.formulas import Parser, variables
from sirverify.checker.models import Level, Model, constant
from sirverify.checker.theorem import proved_theorem

LEVEL = Level(64, 8)


def real(x):
    return mpmath.mpf(x.numerator) / x.denominator


def test_a_geometric_series_needs_its_whole_remainder():
    assert functions._series(constant(F(3, 4), LEVEL), lambda k: 2**70).upper() >= F(4, 2**70)


def test_a_power_from_0_reaches_its_top():
    assert functions.power(Model([2, 2], 0, 0, LEVEL), Model([4], 1, -3, LEVEL)).upper() >= 4 ** (5 / 8)


def test_no_guess_passes_for_lamberts_w_below_its_domain():
    for k in range(37, 57):
        with pytest.raises(NotShownError):
            functions.lambertw(constant(F(-k, 100), Level(32, 1)))


@pytest.mark.parametrize(
    ("text", "truth"),
    [
        ("exp(-t*(2 + sin(t)))", lambda t: mpmath.exp(-t * (2 + mpmath.sin(t)))),
        ("exp(-t**2)", lambda t: mpmath.exp(-t * t)),
        ("exp(-t*exp(-t))", lambda t: mpmath.exp(-t * mpmath.exp(-t))),
        ("log(1000*t)", lambda t: mpmath.log(1000 * t)),
        ("sin(t)", mpmath.sin),
    ],
)
def test_the_factor_of_a_growth_holds_for_ever(text, truth):
    rate, power, factor = Forever({}, F(1), LEVEL).growth(Parser(text, variables(["t"])).tree)
    for t in map(mpmath.mpf, (2, 5, 11, 100)):
        assert real(factor.lower()) <= truth(t) / t ** real(power) / mpmath.exp(real(rate) * (t - 1))
        assert truth(t) / t ** real(power) / mpmath.exp(real(rate) * (t - 1)) <= real(factor.upper())


@pytest.mark.parametrize("text", ["log(t*exp(t))/t**(3/5)", "exp(t/100)/t**9"])
def test_late_growth_is_seen(text):
    later = Forever({}, F(20), LEVEL)
    with pytest.raises(NotShownError):
        later.interval(*later.growth(Parser(text, variables(["t"])).tree))


def test_bounds_on_errors_round_up():
    assert steps._up(F(1, 3)) > F(1, 3)
    assert steps._exp(F(1)) > F("2.718281828459045235360288")
    assert steps._length([[F(1), F(-1)]], [F(1), F(1)]) >= 2
    assert steps._growth_rate([[[F(1)]]] * 2, [{0: Model([0], 1, 0, LEVEL)}]) >= 1


def test_the_series_of_the_flow_goes_on_until_its_terms_halve():
    assert real(steps._flow([{0: F(300)}], [F(1)])[0]) >= mpmath.exp(300)


def check(equations, initial, claim, ends=(), cells=(), **more):
    """The guess on each step is 0."""
    level, count = {"bits": "64", "degree": "8"}, len(equations)
    path = [{"end": e, "polynomials": [{"shift": "0", "terms": ["0"]}] * count, "tubes": ["9"] * count} for e in ends]
    initial = dict(zip(equations, initial, strict=True))
    statement = {"equations": equations, "initial": initial, "claims": [{"compartment": "x", **claim}]}
    proof = {**level, "steps": path, "claims": [{**level, "cells": list(cells)}], **more}
    return proved_theorem(json.dumps({"certificate": 1, "statement": statement, "proof": proof}).encode())


def test_time_runs_forward_from_0():
    with pytest.raises(NotShownError, match="forward"):
        check({"x": "0"}, ["1"], {"t": "0", "lower": "-9", "upper": "9"}, ends=["2", "1"])
    with pytest.raises(NotShownError, match="negative"):
        check({"x": "0"}, ["1"], {"t": "-1", "lower": "-9", "upper": "9"}, ends=["1"])


def test_the_lower_end_of_a_value_allows_for_its_error():
    with pytest.raises(NotShownError, match="outside"):
        check({"x": "0"}, ["-1"], {"t": "1", "lower": "0", "upper": "9"}, ends=["1"])


def test_a_tail_decays_at_its_slowest_rate():
    claim = {"relation": "<", "formula": "9*exp(-2*t)", "until": "inf"}
    tail = {"vanishing": ["x", "y"], "tubes": ["2", "2"]}
    with pytest.raises(NotShownError, match="cell 2"):
        check({"x": "-x", "y": "-3*y"}, ["1", "1"], claim, ["0.01"], ["0.01", "inf"], tail=tail)


def test_an_exchange_settles_on_the_whole_box():
    gain, claim = "0.3 - y + y**2", {"t": "99", "lower": "-9", "upper": "9"}  # It has no root, and y blows up.
    with pytest.raises(NotShownError, match="settle"):
        check({"x": f"-({gain})", "y": gain}, ["0", "0"], claim, tail={"vanishing": [], "tubes": ["1", "1"]})


def test_an_error_that_grows_in_the_tail_has_no_bound():
    claim = {"formula": "t", "until": "inf", "at": "0", "lower": "0", "upper": "99"}
    with pytest.raises(NotShownError, match="may grow"):
        check({"x": "-x"}, ["1"], claim, ["1"], ["1", "inf"], tail={"vanishing": ["x"], "tubes": ["2"]})
