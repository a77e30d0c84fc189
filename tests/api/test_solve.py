import itertools
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import flint
import mpmath
import pytest
from truth import holds, mp, real, solution

import sirverify as sv

EYAM = sv.load_case("eyam")


def custom(horizon=1, **equations):
    return sv.Case.custom(equations=equations, initial=dict.fromkeys(equations, 1), horizon=horizon)


def test_a_thousand_digits():
    value = sv.solve(custom(x="-x^2"), digits=1000).at("1/7")["x"]
    assert Fraction(7, 8) in value and value.has_digits(1000)


@pytest.mark.parametrize("digits", [1, 13, 130, 260])
def test_digits_against_the_parametric_solution(digits):
    point = sv.parametric(EYAM, 200, digits + 5)
    values = sv.solve(EYAM, digits).table([point["t"].lower, point["t"].upper])
    assert values[1]["S"].lower <= 200 <= values[0]["S"].upper
    assert all(row[key].has_digits(digits) for row in values for key in "SIR")


@pytest.mark.parametrize(
    "case",
    [
        sv.Case.sir(beta="0.3", gamma="0.1", S=60_000_000, I=20, horizon=10, incidence="frequency"),
        sv.Case.sir(beta=1.5, gamma=1, S=1, I=1e-6, R=0.2, horizon=3),
        custom(x="y - x^3", y="1/2 - x*y^2"),
    ],
)
def test_agreement_with_mpmath(case):
    values, truth = sv.solve(case, 20).at(case.horizon), solution(case, 30)(case.horizon)
    assert all(holds(values[key], truth[key], 1e-25) and values[key].has_digits(20) for key in truth)


def test_digits_are_relative_at_tiny_times_and_values():
    assert sv.solve(EYAM).at("1e-40")["R"].has_digits(30)
    late = sv.solve(EYAM).at(500)["I"]
    assert late.has_digits(30) and late.upper < 1e-290
    assert sv.solve(EYAM).at(0)["S"] == sv.Enclosure(Fraction(254), Fraction(254))


def test_guard_bits_rise_for_an_unstable_problem():
    unstable = sv.Case.custom(equations={"x": "y", "y": "x"}, initial={"x": 1, "y": 0}, horizon=1)
    rotation = sv.Case.custom(equations={"x": "-y", "y": "x"}, initial={"x": 1, "y": 0}, horizon=1)
    assert holds(sv.solve(unstable).at(50)["x"], mp.cosh(50))
    value = sv.solve(rotation).at(200)["x"]
    assert holds(value, mp.cos(200)) and value.has_digits(30)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"I": 0}, lambda: (254, 0, 0)),
        ({"S": 0}, lambda: (0, 7 * mp.exp(real("-2.73")), -7 * mp.expm1(real("-2.73")))),
        ({"beta": 0}, lambda: (254, 7 * mp.exp(real("-2.73")), -7 * mp.expm1(real("-2.73")))),
        ({"gamma": 0}, lambda: (261 - (i := 261 / (1 + mp.exp(-261 * real("0.0178")) * 254 / 7)), i, 0)),
    ],
)
def test_degenerate_cases(changes, expected):
    values = sv.solve(EYAM.with_values(changes)).at(1)
    assert all(holds(values[key], truth) for key, truth in zip("SIR", expected(), strict=True))


def test_work_that_cannot_be_done_ends_undecided():
    before, after = sv.solve(custom(x="x^2")).table(["0.999", 2])
    assert 1000 in before["x"] and after.status == "undecided" and "blow up" in after.reason
    with pytest.raises(sv.UndecidedError, match="stiff"):
        sv.solve(custom(x="-1e7*(x - y)", y="-y^2"), 5).at(10)


def test_a_value_too_small_for_digits_has_an_absolute_width():
    (far,) = sv.solve(EYAM, 5).table("1e12")
    assert far.status == "proved" and holds(far["S"], "76.0563587702784828", 1e-17) and far["I"].upper < 1e-5
    assert far.absolute_width == {"I": Fraction(1, 10**5)}


def test_summary_without_an_outbreak_and_for_sis():
    quiet = sv.summary(EYAM.with_values({"S": 100}))
    assert 0 in quiet.peak_time and 7 in quiet.peak_infected and quiet.reproduction_number.upper < 1
    endemic = sv.summary("khan-5")
    assert 15 in endemic.final_size and 2 in endemic.decay_rate and endemic.peak_time.lower == float("inf")
    assert 15 in endemic.compartments["S"].limit and endemic.compartments["I"].peak == endemic.peak_infected


def test_peak_of_a_slow_outbreak():
    case = sv.Case.sir(beta="1.001", gamma=1, S=1, I="1e-9", horizon=1)
    peak = sv.summary(case, 20)
    early, late = sv.solve(case, 40).table([peak.peak_time.lower, peak.peak_time.upper])
    assert late["S"].lower <= Fraction(1000, 1001) <= early["S"].upper and early["I"].overlaps(peak.peak_infected)


def test_parametric_solution_refuses_values_that_are_never_reached():
    for value in (76, 255, 0):
        with pytest.raises(sv.InputError, match="never"):
            sv.parametric(EYAM, value)


@pytest.mark.parametrize(
    "call",
    [
        lambda: sv.solve(EYAM, 0),
        lambda: sv.solve(EYAM, 10**9),
        lambda: sv.solve(EYAM).at(-1),
        lambda: sv.solve(EYAM).table("0..1:1e9"),
        lambda: sv.solve(EYAM, timeout=0),
        lambda: sv.solve(3),
    ],
)
def test_bad_arguments(call):
    with pytest.raises(sv.InputError):
        call()


def test_calls_neither_change_nor_depend_on_global_precision(monkeypatch):
    expected = sv.errors(EYAM, "asymptotic", 10).results
    monkeypatch.setattr(flint.ctx, "prec", 7)
    monkeypatch.setattr(flint.ctx, "cap", 2)
    monkeypatch.setattr(mpmath.mp, "dps", 3)
    with ThreadPoolExecutor(4) as threads:
        tables = list(threads.map(lambda _: sv.errors(EYAM, "asymptotic", 10), range(4)))
    assert all(table.results == expected for table in tables)
    assert (flint.ctx.prec, flint.ctx.cap, mpmath.mp.dps) == (7, 2, 3)


def test_results_pickle_print_and_have_no_truth_value():
    for result in (sv.errors(EYAM, "pade", 3), sv.summary(EYAM), sv.bounds(EYAM), sv.order(EYAM, "ham", 30)):
        assert pickle.loads(pickle.dumps(result)) == result
        assert "Eyam" in str(result) and "<table" in result._repr_html_()
        with pytest.raises(TypeError):
            bool(result)


def test_a_missing_incidence_is_warned_of():
    with pytest.warns(sv.CaseWarning, match="incidence"):
        sv.solve(sv.Case.sir(beta=0.3, gamma=0.1, S=1000, I=1, horizon=1))


def test_an_interrupt_at_any_line_of_the_solver_leaves_a_solution_right():
    expected, previous = sv.solve(EYAM, 10).at(2)["I"], sys.gettrace()
    for target in range(60):
        solved, lines = sv.solve(EYAM, 10), itertools.count()

        def interrupt(frame, event, _, lines=lines, target=target):
            if not frame.f_code.co_filename.endswith("trajectory.py"):
                return None
            if event == "line" and next(lines) == target:
                raise KeyboardInterrupt
            return sys.gettrace()

        sys.settrace(interrupt)
        try:
            with pytest.raises(KeyboardInterrupt):
                solved.at(2)
        finally:
            sys.settrace(previous)
        assert solved.at(2)["I"].overlaps(expected)
