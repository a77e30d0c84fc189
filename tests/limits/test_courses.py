"""Peaks, limits and questions about all time, against closed forms and independent values."""

import json
import math
from fractions import Fraction as F
from pathlib import Path

import pytest
from truth import holds, mp

import sirverify as sv
from sirverify.solver.limits import prospects, search

OWN = Path(__file__).parents[1] / "own"
REFERENCE = json.loads((OWN / "reference.json").read_text(encoding="utf-8"))
SEIR = OWN / "seir.toml"
OUTBREAK = "S = -S*I/2; I = S*I/2 - I/10"
FINAL = -mp.lambertw(-mp.mpf("4.95") * mp.exp(-5)).real / 5  # of S, from 0.99 and 0.01
INF = math.inf


def model(equations, horizon=10, events=(), **initial):
    sides = dict(side.split(" = ") for side in equations.split("; "))
    return sv.Case.custom(equations=sides, initial=initial, horizon=horizon, events=events)


def is_given(enclosure, truth, digits=15):
    if truth == INF:
        return enclosure.lower == INF
    return holds(enclosure, truth) and enclosure.has_digits(digits)


@pytest.mark.parametrize("name", [name for name, known in REFERENCE.items() if "limits" in known])
def test_reference_peaks_and_limits(name):
    found, peak = sv.summary(OWN / f"{name}.toml", 20), REFERENCE[name].get("peak")
    pairs = [(found.compartments[x].limit, limit) for x, limit in REFERENCE[name]["limits"].items()]
    if peak:
        course = found.compartments[peak["compartment"]]
        pairs += [(course.peak, peak["height"]), (course.peak_time, peak["time"])]
    assert found.status == "proved" and all(course.until == "inf" for course in found.compartments.values())
    assert all(holds(value, truth, 1e-24) and value.has_digits(20) for value, truth in pairs)


@pytest.mark.parametrize(
    ("case", "truths"),  # peak, its time, limit
    [
        (model("x = -x; y = x - 2*y", x=1), {"x": (1, 0, 0), "y": (F(1, 4), mp.log(2), 0)}),
        (model("a = 1 - a; b = a - b; c = b - c", a=0), {"c": (1, INF, 1)}),
        (model("x = y; y = -x - y", x=0, y=1), {"x": (mp.exp(-mp.pi / mp.sqrt(27)), 2 * mp.pi / mp.sqrt(27), 0)}),
        (model("x = x*log(7/x)", x=1), {"x": (7, INF, 7)}),
        (model("x = 2 - x^2", x=0), {"x": (mp.sqrt(2), INF, mp.sqrt(2))}),
        (model("x = -x; y = -x; z = y", x=1, y=0, z=5), {"z": (5, 0, -INF)}),
        (model("x = 1 - x; y = x; k = 0", x=0, k=3), {"y": (INF, INF, INF), "k": (3, 0, 3)}),
        (  # a constant sum of x and of two that have no limit
            model("u = (1 - u)*(x + a + b)/1002; x = u - 1; a = 1.001 - u; b = -0.001", u=2, x=1000, a=1, b=1),
            {"x": (1001, INF, 1001)},
        ),
        (model("x = -x; y = max(0, x - 1)", x=3), {"y": (2 - mp.log(3), mp.log(3), 2 - mp.log(3))}),
        (model("x = 1 - x - min(x, 1/4)", x=0), {"x": (F(3, 4), INF, F(3, 4))}),
        (model("x = piecewise(1, t < 30, -x)", x=0), {"x": (30, 30, 0)}),
        (model("x = piecewise(1, t < 3, 0)", x=0), {"x": (3, 3, 3)}),
        (model("x = -x", events=[{"at": 40, "set": {"x": "x + 2"}}], x=1), {"x": (2 + mp.exp(-40), 40, 0)}),
        (model("x = 1 - x", events=[{"at": 1, "set": {"x": "5*x"}}], x=0), {"x": (5 - 5 / mp.e, 1, 1)}),
        (model("x = y; y = 0", events=[{"at": 2, "set": {"x": "0", "y": "0"}}], y=1), {"x": (2, 2, 0)}),
        (model("x = 1/1000 - x/1000 - y; y = -y", x=1, y="1/10"), {"x": (1, 0, 1)}),  # it returns to its start
        (
            model(f"{OUTBREAK}; R = I/10", S=0.99, I=0.01),
            {"S": (F("0.99"), 0, FINAL), "R": (1 - FINAL, INF, 1 - FINAL)},
        ),
        (model("S = -S*I*(1 + 0*cos(t)); I = S*I", S=0.99, I=0.01), {"I": (1, INF, 1)}),
        # Births balance deaths, so the slowest mode is not there.
        (
            model("S = 1/50 - S*I/2 + I/10 - S/50; I = S*I/2 - 0.12*I", S=0.99, I=0.01),
            {"I": (F("0.76"), INF, F("0.76"))},
        ),
    ],
)
def test_closed_forms(case, truths):
    found = sv.summary(case, 15)
    assert found.status == "proved"
    for name, (peak, time, limit) in truths.items():
        course = found.compartments[name]
        assert is_given(course.peak, peak) and is_given(course.peak_time, time)
        assert course.limit.upper == -INF if limit == -INF else is_given(course.limit, limit)


def test_a_sum_with_an_irrational_rate_is_found():
    mu = "log(2)/5"
    sides = f"S = {mu}*(S + I + R) - S*I - {mu}*S; I = S*I - (0.1 + {mu})*I; R = 0.1*I - {mu}*R"
    assert is_given(sv.summary(model(sides, S=0.9, I=0.1), 15).compartments["S"].limit, mp.mpf("0.1") + mp.log(2) / 5)


def test_the_limits_of_sairp_are_in_balance():
    S, A, I, R, P = (course.limit for course in sv.summary("portugal", 20).compartments.values())
    total, ratio = 1 + F(46, 30887727), F("0.675") / 12 * 45
    assert A.upper == I.upper == 0 and S.lower + R.lower + P.lower <= total <= S.upper + R.upper + P.upper
    assert S.lower * ratio <= P.upper and P.lower <= S.upper * ratio
    assert abs(float(sv.solve("portugal", 20).at(3000)["S"]) / float(S) - 1) < 1e-14


@pytest.mark.parametrize(
    ("case", "reason"),
    [
        (model("x = -x; y = y", x=1, y="1e-40"), "keeps growing"),
        (model("x = -x; y = y + x^2", x=3, y=-3), "saddle"),
        (model("x = x - x*y; y = x*y - y", 3, x=2, y=1), "oscillating"),
        (model("x = y; y = (1 - x^2)*y - x", 3, x=1), "oscillating"),
        (model("x = -x^2", x=1), "threshold"),
        (model("x = x^2", x=0.01), "blow up"),
        (model("x = -x + cos(t)", x=1), "depend on t"),
        (model("x = -x + 0*log(50 - t)", x=1), "depend on t"),
        (model("x = piecewise(1, mod(t, 2) < 1, 0) - x", x=2), "keep switching"),
        (model("x = -x", events=[{"at": 1, "every": 1, "set": {"x": "x/2"}}], x=1), "repeats for ever"),
        (model("x = 1 - x; y = 0*log(x - 2)", 1 / 4, x=4), "domain"),
    ],
)
def test_no_limit(case, reason):
    found = sv.summary(case, 6)
    assert found.status == "undecided" and reason in found.reason
    assert all(c.limit is None and c.until == case.horizon and c.peak for c in found.compartments.values())
    assert "limit" not in found.to_dict()["results"][0]["compartments"]["x"]


def test_a_solution_that_lingers_at_a_saddle_gets_the_limit_beyond():
    found = sv.summary(model("x = -x; y = y*(1 - y)", x=1, y="1e-60"), 10)
    assert 1 in found.compartments["y"].limit


def test_a_damped_oscillation_is_followed_further_than_other_slow_solutions(monkeypatch):
    monkeypatch.setattr(search, "_MAX_WORK", 0)
    monkeypatch.setattr(search, "_LEAST_STEPS", 700)
    spiral = "S = (1 - S)/4000 - S*I; I = S*I - I/2"
    assert F(1, 2) in sv.summary(model(spiral, S=0.9, I=0.001), 6).compartments["S"].limit
    monkeypatch.setattr(prospects, "_SPIRAL_STEPS", 1)
    assert sv.summary(model(spiral, S=0.9, I=0.001), 6).compartments["S"].limit is None


def test_the_peak_is_the_highest_of_many_and_equal_ones_have_no_time():
    growing = sv.summary(model("x = (1 + t/1e9)*cos(t)", 20, x=0), 15).compartments["x"]
    assert is_given(growing.peak_time, 4.5 * mp.pi) and growing.until == 20
    equal = sv.summary(model("x = cos(t)", 20, x=0), 15).compartments["x"]
    assert 1 in equal.peak and equal.peak_time is None and "equally high" in equal.reason


@pytest.mark.parametrize(("just_after", "peak"), [(False, 15), (True, 10)])
def test_an_event_at_the_horizon(just_after, peak):
    events = [{"at": 10, "set": {"x": "x + 5"}, "just_after": just_after}]
    course = sv.summary(model("x = t/5", events=events, x=0), 10).compartments["x"]
    assert peak in course.peak and course.peak_time.lower == course.peak_time.upper == 10


def test_sir_has_the_same_courses_by_closed_forms():
    closed = sv.summary(sv.Case.sir(beta=0.5, gamma=0.1, S=0.99, I=0.01, horizon=1), 25).compartments
    general = sv.summary(model(f"{OUTBREAK}; R = I/10", S=0.99, I=0.01), 25).compartments
    for key in ("peak", "peak_time", "limit"):
        assert all(getattr(closed[x], key).overlaps(getattr(general[x], key)) for x in "SIR")


@pytest.mark.parametrize(
    ("bound", "after", "fails"),
    [
        ("R <= 984.1312172", 200, lambda t, x: x["R"].lower > F("984.1312172")),
        ("I <= 1e6*exp(-0.13*t)", 300, lambda t, x: x["I"].lower > 1e6 * math.exp(-0.13 * t)),
        ("S >= 15.86878276", 200, lambda t, x: x["S"].upper < F("15.86878276")),
    ],
)
def test_a_bound_that_fails_long_after_the_horizon(bound, after, fails):
    assert sv.check(SEIR, bound).outcome == "proved"
    (row,) = sv.check(SEIR, bound, until="inf")
    assert row.status == "refuted" and row.witness > after
    assert fails(row.witness, sv.solve(SEIR, 20).at(row.witness))


@pytest.mark.parametrize("bound", ["R <= 984.1312173", "I >= 0", "I <= 1e5*exp(-0.09*t)"])
def test_a_bound_for_all_time(bound):
    assert sv.check(SEIR, bound, until="inf").outcome == "proved"


def test_an_error_that_is_largest_at_infinity():
    (row,) = sv.check(SEIR, "R = 0", until="inf")
    assert holds(row.error.value, REFERENCE["seir"]["limits"]["R"]) and row.error.status == "bounded"
    assert sv.errors("portugal", "pade", [2], until="inf").outcome == "proved"


def test_a_relative_error_for_all_time_takes_no_steps_to_late_times():
    (row,) = sv.check(SEIR, "S = 1000*t/(1e6 + t)", until="inf", relative=True, timeout=20)
    assert row.error.status == "bounded" and holds(row.error.value, 1000 / mp.mpf(REFERENCE["seir"]["limits"]["S"]) - 1)


def test_nothing_is_proved_for_ever_without_a_limit():
    (row,) = sv.check(model("x = x^2; k = 0", x=0.01, k=1), "k <= 2", until="inf")
    assert row.status == "undecided" and "no limit is proved" in row.error.reason


def test_sir_is_never_stiff():
    case = sv.Case.sir(beta=0.002, gamma=0.02, S=120000000, I=2, horizon=60)
    early, late = sv.solve(case, 16).table(["0.02", 60])
    assert (
        late.status == "proved" and holds(late["I"], "36143359.97534487", 1e-16) and set(late.absolute_width) == {"S"}
    )
    assert holds(
        early["S"], 120000000 * mp.exp(-mp.mpf(early["R"].lower.numerator) / early["R"].lower.denominator / 10), 1e-12
    )
    assert early["S"].has_digits(16) and early["S"].upper < F(1, 10**2000)


@pytest.mark.parametrize("gamma", [0, 1])
def test_closed_forms_agree_with_the_steps(gamma):
    closed = sv.solve(sv.Case.sir(beta=3, gamma=gamma, S=1, I=0.5, horizon=1), 20).at(400)
    stepped = sv.solve(model(f"S = -3*S*I; I = 3*S*I - {gamma}*I; R = {gamma}*I", S=1, I=0.5), 20).at(400)
    assert all(closed[x].overlaps(stepped[x]) and closed[x].has_digits(20) for x in "SIR")


def test_each_value_has_its_own_status():
    case = model("x = y; y = -x; z = cos(pi*t)", x=1)
    table = sv.solve(case, 10).table([2])
    assert table[0].status == "proved" and table[0].absolute_width == {"z": F(1, 10**10)} and "absolute" in str(table)
    reached, beyond = sv.solve(model("x = x^2", x=1), 10).table([0.5, 2])
    assert reached.statuses == {"x": "proved"} and beyond.statuses == {"x": "undecided"}
