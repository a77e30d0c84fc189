"""The solution of Caputo models, against independent values, and how it ends where it is out of reach."""

import json
import re
from fractions import Fraction
from pathlib import Path

import pytest
from truth import holds, mp, real

import sirverify as sv

OWN = Path(__file__).parents[1] / "own"
REFERENCE = json.loads((OWN / "reference.json").read_text(encoding="utf-8"))
CASES = [name for name in REFERENCE if "caputo" in name]


def scalar(side, order, start=1, horizon=1):
    return sv.Case.custom(equations={"x": side}, initial={"x": start}, horizon=horizon, caputo=order)


def mittag_leffler(order, z):
    order = real(Fraction(order))
    return mp.fsum(z**k * mp.rgamma(order * k + 1) for k in range(900))


@pytest.mark.parametrize("name", CASES)
def test_the_reference_values_at_20_digits(name):
    solution = sv.solve(OWN / f"{name}.toml", 20)
    for time, values in REFERENCE[name]["solution"].items():
        for compartment, enclosure in solution.at(time).items():
            assert enclosure.has_digits(20)
            assert holds(enclosure, Fraction(values[compartment]), "1e-23")


@pytest.mark.parametrize("name", CASES)
def test_the_reference_errors(name):
    for wanted in REFERENCE[name]["errors"]:
        (row,) = sv.errors(OWN / f"{name}.toml", wanted["method"], wanted["order"])
        for compartment, error in row.errors.items():
            assert error.status == "bounded"
            assert holds(error.value, Fraction(wanted["sup"][compartment]), "1e-7")


@pytest.mark.parametrize("time", ["1e-30", "0.01", "1", "9", "100"])
def test_decay_of_order_one_half_is_a_scaled_erfc(time):
    t = real(Fraction(time))
    value = sv.solve(scalar("-x", "1/2"), 25).at(time)["x"]
    assert value.has_digits(25)
    assert holds(value, mp.exp(t) * mp.erfc(mp.sqrt(t)))


@pytest.mark.parametrize(("order", "rate"), [("0.73", -2), ("0.987", 2), ("0.999999", -1), ("1/3", 1), ("0.2", -1)])
def test_a_linear_equation_gives_the_mittag_leffler_function(order, rate):
    value = sv.solve(scalar(f"{rate}*x", order), 20).at(3)["x"]
    assert holds(value, mittag_leffler(order, rate * 3 ** real(Fraction(order))), "1e-40")


def test_functions_irrational_values_and_a_constant_compartment():
    equations = {"x": "-log(2)*x", "y": "-log(2)*exp(log(x))*(sin(y)^2 + cos(y)^2)/sqrt(c)", "c": "0"}
    case = sv.Case.custom(equations=equations, initial={"x": "pi", "y": "pi", "c": 1}, horizon=2, caputo="0.61")
    values, truth = sv.solve(case, 20).at(2), mp.pi * mittag_leffler("0.61", -mp.log(2) * 2 ** real(Fraction("0.61")))
    assert holds(values["x"], truth)
    assert holds(values["y"], truth)
    assert values["c"].lower == values["c"].upper == 1


def test_a_compartment_that_starts_at_0_has_its_digits_early_on():
    value = sv.solve("eyam-caputo").at("1e-40")["R"]
    assert holds(value, real(Fraction("19.11")) * mp.mpf(10) ** -36 / mp.gamma(real(Fraction("1.9"))), "1e-30")


def test_the_usual_digits_are_15_and_order_1_is_the_ordinary_model():
    ordinary = sv.load_case("eyam-caputo").with_values({"caputo": 1})
    assert (sv.solve("eyam-caputo").digits, sv.solve(ordinary).digits) == (15, 30)
    assert sv.solve(ordinary).at(6) == sv.solve("eyam").at(6)


@pytest.mark.parametrize(("side", "end"), [("x^2", "0.4"), ("-1/x", "0.3")])
def test_a_solution_that_ends_is_undecided_and_says_how_far_it_is_proved(side, end):
    early, late = sv.solve(scalar(side, "0.7", horizon=2)).table(["0.1", "2"])
    assert (early.status, late.status) == ("proved", "undecided")
    assert not late["x"].lower > -float("inf")
    assert Fraction("0.1") <= Fraction(re.search(r"proved up to t = ([\d.]+)", late.reason)[1]) < Fraction(end)


def test_nothing_is_said_of_any_compartment_once_one_blows_up():
    case = sv.Case.custom(equations={"x": "x^2", "y": "0"}, initial={"x": 1, "y": 1}, horizon=2, caputo="0.7")
    assert sv.check(case, "y = 1", tolerance=1).outcome == "undecided"


def test_a_start_at_the_edge_of_a_domain_is_undecided():
    with pytest.raises(sv.UndecidedError, match="must be smooth where it starts"):
        sv.solve(scalar("1 + sqrt(x)", "0.8", start=0)).at(1)
