"""The cross-check on models with functions, switches, events and corners: known answers, agreement, and refutation."""

from fractions import Fraction

import pytest

import sirverify as sv
from sirverify.crosscheck import cross_check
from sirverify.crosscheck.arithmetic import mp, number
from sirverify.crosscheck.classic import Adomian, Homotopy
from sirverify.crosscheck.solution import Solution
from sirverify.syntax.tree import FUNCTIONS
from tests.crosscheck.test_disagreements import scale

SIDES = {"S": "a - b*S*I/(1 + I)", "I": "b*S*I/(1 + I) - I/2"}


def model(sides=SIDES, parameters=None, **details):
    parameters = {"a": "0.1", "b": "0.3"} | (parameters or {})
    return sv.Case.custom(equations=sides, parameters=parameters, initial={"S": 4, "I": 1}, horizon=2, **details)


def scalar(side, start=0, **details):
    return sv.Case.custom(equations={"x": side}, initial={"x": start}, horizon=3, **details)


PLAIN, IRRATIONAL = model(), model(parameters={"b": "log(2)/2"})
FORCED = model(SIDES | {"S": "a*cos(3*t) - b*S*I + atan(S)/9"})
SWITCHED = model(definitions={"c": "piecewise(1, t < 1/2, 3)"}, sides=SIDES | {"S": "a - c*b*S*I"})
PULSED = model(events=[{"at": "0.7", "every": "0.6", "set": {"I": "I + S/4", "b": "b/2"}}])
CAPPED = model(SIDES | {"I": "b*S*I - min(I, 3/2)"})


@pytest.fixture(autouse=True)
def digits():
    with mp.workdps(32):
        yield


def status(case, section):
    (row,) = cross_check(case, [section])["results"]
    assert row["checked"], row["detail"]
    return row["status"]


@pytest.mark.parametrize("function", FUNCTIONS)
def test_the_integral_of_each_function(function):
    shift = "1.2" if function == "acosh" else "0.2"
    found = Solution(scalar(f"{function}({shift} + t^2/2)")).at(mp.one)["x"]
    assert abs(found / mp.quad(lambda t: getattr(mp, function)(number(shift) + t**2 / 2), [0, 0.5, 1]) - 1) < 1e-20


@pytest.mark.parametrize(
    ("case", "time", "value"),
    [
        (scalar("t^50"), "0.1", lambda: number("1e-51") / 51),
        (scalar("exp(-400*(t - 1)^2)", 1000), "2", lambda: 1000 + mp.sqrt(mp.pi) / 20),
        (scalar("sqrt(t)"), "1", lambda: number("2/3")),
        (scalar("sqrt(x)"), "1", lambda: 0),
        (scalar("-1/x", 2), "1.5", lambda: 1),
        (scalar("min(x, 2)", 1), "2", lambda: 2 + 2 * (2 - mp.log(2))),
        (scalar("max(0, 1e-4 - (t - 1)^2)", 1), "2", lambda: 1 + number("4e-6") / 3),
        (scalar("abs(sin(pi*t))"), "3", lambda: 6 / mp.pi),
        (scalar("floor(3 - 2*t) + ifelse(t == 1, 9, 0)"), "1.25", lambda: number("1.5")),
        (scalar("piecewise(1, mod(t, 1) < 1/4 and not t > 2, 0)"), "3", lambda: number("0.5")),
        (scalar("1", events=[{"at": 0, "every": 1, "until": 2, "set": {"x": "2*x + 1"}}]), "3", lambda: 14),
        (scalar("0", definitions={"d": "ifelse(t < 1, t, 5)"}, events=[{"at": 1, "set": {"x": "d"}}]), "1", lambda: 1),
    ],
)
def test_known_solutions(case, time, value):
    assert abs(Solution(case).at(number(time))["x"] - value()) <= 1e-18 * value()


@pytest.mark.parametrize("case", [PLAIN, IRRATIONAL, FORCED, SWITCHED, PULSED, CAPPED])
def test_the_solution_is_held_to_its_last_digits(case):
    section = sv.solve(case, 12).table(["0.7", 2]).to_dict()
    assert status(case, section) == "proved"
    scale(section["results"][1]["values"]["I"], "1e-12")
    assert status(case, section) == "refuted"


def test_an_event_just_after_its_time():
    case = scalar("1", events=[{"at": 1, "just_after": True, "set": {"x": "7"}}])
    assert status(case, sv.solve(case, 10).table([1, 2]).to_dict()) == "proved"


@pytest.mark.parametrize(
    ("case", "method", "options"),
    [
        (PLAIN, "hpm", {"source": "first"}),
        (PLAIN, "ham", {}),
        (PLAIN, "pade", {"numerator": "1"}),
        (IRRATIONAL, "pade", {"numerator": "4"}),
        (FORCED, "ladm", {}),
        (FORCED, "adm", {"source": "first"}),
        (FORCED, "ham", {"h": "-0.7"}),
        (SWITCHED, "adm", {}),
        (SWITCHED, "dtm", {"step": "0.8"}),
        (PULSED, "taylor", {}),
        (PULSED, "picard", {"step": "1"}),
        (CAPPED, "vim", {}),
    ],
)
def test_the_error_of_each_series(case, method, options):
    section = sv.errors(case, method, 2, options=options).to_dict()
    assert status(case, section) == "proved"
    for change in ("0.001", "-0.002"):
        scale(section["results"][0]["errors"]["I"], change)
        assert status(case, section) == "refuted"


def test_a_largest_error_just_before_a_jump_is_found():
    case = scalar("2*t", events=[{"at": "1.01", "set": {"x": "0"}}])
    section = sv.errors(case, "taylor", 1, until="1.1").to_dict()
    assert status(case, section) == "proved"
    section["results"][0]["errors"]["x"] |= {"lower": "0", "at": "0", "upper": "1.02009"}
    assert status(case, section) == "refuted"


@pytest.mark.parametrize("change", ["0.0001", "-0.0001"])
def test_a_shifted_reach(change):
    section = sv.reach(FORCED, "vim", 2, "0.01").to_dict()
    assert status(FORCED, section) == "proved"
    scale(section["results"][0]["time"], change)
    assert status(FORCED, section) == "refuted"


def test_a_reach_at_a_jump():
    case = scalar("1", events=[{"at": 1, "set": {"x": "5"}}])
    assert status(case, sv.reach(case, "taylor", 1, 1).to_dict()) == "proved"


@pytest.mark.parametrize(("family", "options"), [(Adomian, {}), (Homotopy, {"h": "-3/5"})])
def test_the_shortcut_by_taylor_terms_equals_the_recursion(family, options, monkeypatch):
    def value():
        return family(Solution(PLAIN), options).functions(5, mp.one)["I"](mp.one)

    quick = value()
    monkeypatch.setattr(family, "has_taylor_terms", lambda *_: False)
    assert abs(value() - quick) < 1e-20


@pytest.mark.parametrize(
    ("case", "radius"),
    [
        (scalar("-1/x", 1), Fraction(1, 2)),
        (scalar("x^2", 1, events=[{"at": "0.3", "set": {"x": "0"}}]), Fraction(3, 10)),
        (scalar("min(x, 2)", 1), Fraction("0.693147")),
    ],
)
def test_the_radius_ends_at_a_singularity_or_a_switch(case, radius):
    def stated(factor):
        ends = {"lower": str(radius * factor * Fraction("0.9999")), "upper": str(radius * factor * Fraction("1.0001"))}
        return {"command": "radius", "settings": {}, "results": [{"radius": ends}]}

    assert [status(case, stated(Fraction(k, 100))) for k in (100, 101)] == ["proved", "refuted"]


def test_a_solution_that_ends_is_not_followed():
    section = sv.solve(scalar("-1/x", 1), 5).table(["0.4"]).to_dict()
    section["results"][0]["t"] = "0.6"
    (row,) = cross_check(scalar("-1/x", 1), [section])["results"]
    assert (row["status"], row["detail"]) == ("undecided", "t = 0.6: mpmath's steps do not get past t = 0.5")
