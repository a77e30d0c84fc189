"""The cross-check's own numerics, against mpmath's library routines and known answers."""

from fractions import Fraction

import pytest

import sirverify as sv
from sirverify.crosscheck import cross_check
from sirverify.crosscheck.arithmetic import mp, number
from sirverify.crosscheck.quadrature import RunningIntegral
from sirverify.crosscheck.roots import positive_zeros
from sirverify.crosscheck.solution import Solution


@pytest.fixture(autouse=True)
def digits():
    with mp.workdps(32):
        yield


def test_the_integrator_agrees_with_odefun():
    beta, gamma = number("0.0178"), number("2.73")
    expected = mp.odefun(lambda t, x: [-beta * x[0] * x[1], (beta * x[0] - gamma) * x[1], gamma * x[1]], 0, [254, 7, 0])
    for found, value in zip(Solution(sv.load_case("eyam")).at(mp.mpf(3)).values(), expected(3), strict=True):
        assert abs(found / value - 1) < 1e-22


def test_the_integrator_sees_past_gaps_in_a_series():
    case = sv.Case.custom(equations={"x": "0", "y": "1 - y^8"}, initial={"x": 1, "y": 0}, horizon=1)
    y = Solution(case).at(mp.one)["y"]
    assert abs(mp.quad(lambda v: 1 / (1 - v**8), [0, y / 2, y]) - 1) < 1e-20


@pytest.mark.parametrize("damping", [0, 3])
def test_running_integrals_agree_with_quad(damping):
    integral = RunningIntegral(lambda s: mp.sech(5 * s - 9), mp.mpf(0.1), 1, damping=damping)
    for t in (1, 2, 7):
        expected = mp.quad(lambda s, t=t: mp.exp(damping * (s - t)) * mp.sech(5 * s - 9), mp.linspace(0, t, 9))
        assert abs(integral(mp.mpf(t)) - expected) < 1e-16


def test_zeros_that_are_close_double_or_far_apart():
    zeros = [Fraction(1, 10**40), Fraction(1), 1 + Fraction(1, 10**15), Fraction(7, 3), Fraction(10**30)]
    p = [Fraction(1)]
    for zero in [*zeros, Fraction(7, 3), Fraction(-2)]:
        p = [a - zero * b for a, b in zip([0, *p], [*p, 0], strict=True)]
    for found, zero in zip(positive_zeros(p), zeros, strict=True):
        assert abs(found / number(zero) - 1) < 1e-22


@pytest.mark.parametrize("zero", ["beta", "gamma", "S", "I"])
@pytest.mark.parametrize("model", ["sir", "sis"])
def test_degenerate_cases_agree(model, zero):
    values = {"beta": "0.1", "gamma": "0.7", "S": 20, "I": 2, zero: 0}
    case = getattr(sv.Case, model)(**values, horizon=2)
    results = [sv.summary(case), sv.solve(case), sv.radius(case)]
    results += [sv.errors(case, "taylor", 3), sv.errors(case, "pade", 2, until="inf")]
    assert [row["detail"] for row in cross_check(case, [r.to_dict() for r in results])["results"]] == [""] * 5
