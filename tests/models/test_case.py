import pickle
import random
import re
from fractions import Fraction as F
from math import prod

import pytest

from sirverify.exceptions import InputError, NotApplicableError
from sirverify.models.case import Case

EYAM = {"beta": "0.0178", "gamma": 2.73, "S": 254, "I": 7, "horizon": 6}
SAIRP = {"beta": 2, "theta": 3, "p": F(1, 5), "phi": 7, "omega": 11, "nu": 13, "delta": 17}


def derivatives(case, state):
    return [sum(c * prod(map(pow, state, powers)) for powers, c in side.items()) for side in case.right_hand_sides]


def custom(equation, **parameters):
    return Case.custom(equations={"S": equation, "I": 0}, parameters=parameters, initial={"S": 3, "I": 1}, horizon=1)


def test_built_in_equations():
    b, g = F("0.0178"), F("2.73")
    S, A, I, R, P = F(19), F(23), F(29), F(31), F(37)
    assert derivatives(Case.sir(**EYAM), (S, I, R)) == [-b * S * I, b * S * I - g * I, g * I]
    assert derivatives(Case.sis(**EYAM), (S, I)) == [g * I - b * S * I, b * S * I - g * I]
    force = 2 * F(4, 5) * (3 * A + I)
    assert derivatives(Case.sairp(**SAIRP, S=1, horizon=1), (S, A, I, R, P)) == [
        -(force + F(7, 5)) * S + 11 * P, force * S - 13 * A, 13 * A - 17 * I, 17 * I, F(7, 5) * S - 11 * P,
    ]  # fmt: skip


def test_frequency_incidence_divides_beta_but_formulas_see_it_as_typed():
    case = Case.sir(beta=0.5, gamma=0.2, S=990, I=4, R=6, horizon=1, incidence="frequency")
    assert (case.beta, case.constants["beta"], case.constants["r"]) == (F(1, 2000), F(1, 2), F(1, 2))
    assert case.right_hand_sides[0] == {(1, 1, 0): F(-1, 2000)}


def test_r0_is_a_name_only_where_it_is_not_zero():
    assert "R0" not in Case.sir(**EYAM).constants
    assert Case.sir(**EYAM).constants["R(0)"] == 0
    assert Case.sir(**EYAM, R=5).constants["R0"] == 5


@pytest.mark.parametrize("key", ["beta", "gamma", "S", "I"])
def test_zero_is_valid_and_negative_is_not(key):
    case = Case.sir(**EYAM | {key: 0})
    assert all(all(side.values()) for side in case.right_hand_sides)
    assert case.warnings() == ()
    with pytest.raises(InputError, match=f"{key} is negative"):
        Case.sir(**EYAM | {key: -1})


@pytest.mark.parametrize(
    ("change", "cause"),
    [({"S": 0, "I": 0}, "population"), ({"horizon": 0}, "horizon"), ({"incidence": "freq"}, "'frequency'")],
)
def test_invalid_cases(change, cause):
    with pytest.raises(InputError, match=cause):
        Case.sir(**EYAM | change)


def test_sairp_has_a_probability_and_no_gamma():
    with pytest.raises(InputError, match="between 0 and 1"):
        Case.sairp(**SAIRP | {"p": 1.5}, S=1, horizon=1)
    with pytest.raises(NotApplicableError, match="gamma"):
        _ = Case.sairp(**SAIRP, S=1, horizon=1).gamma


def test_cases_are_values():
    case = custom("-k*S*I", k=2)
    assert {case: 1}[pickle.loads(pickle.dumps(case))] == 1
    assert case != Case.custom(equations={"I": 0, "S": "-k*S*I"}, parameters={"k": 2}, initial=case.initial, horizon=1)
    with pytest.raises(TypeError):
        case.parameters["k"] = 3


def test_with_values():
    case = Case.sir(**EYAM, title="Eyam").with_values({"r": "1/50", "R": 2, "s0": 9, "Α": 1, "Horizon": 3})
    assert case == Case.sir(beta=0.02, gamma=1, S=9, I=7, R=2, horizon=3, title="Eyam")
    assert case.with_values({"incidence": "frequency"}).beta == F(1, 900)
    assert "not the reproduction number" in case.with_values({"R0": 2.5}).warnings()[0]
    assert custom("S/N").with_values({"I": 7}).right_hand_sides[0] == {(1, 0): F(1, 10)}
    sairp = Case.sairp(**SAIRP, S=1, horizon=1).with_values({"p": 1, "P": 5})
    assert (sairp.parameters["p"], sairp.initial["P"]) == (1, 5)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"bta": 1}, "Did you mean 'beta'"),
        ({"r": 1, "beta": 1}, "twice"),
        ({"R": 1}, "unknown"),
        ({"I": -1}, "negative"),
    ],
)
def test_bad_changes(change, cause):
    with pytest.raises(InputError, match=cause):
        Case.sis(**EYAM).with_values(change)


def test_missing_incidence_is_warned_of():
    values = {"beta": 0.3, "gamma": 0.1, "S": 999, "I": 1, "horizon": 100}
    assert 'incidence = "frequency"' in Case.sir(**values).warnings()[0]
    assert Case.sir(**values, incidence="frequency").warnings() == ()
    assert "divide by N" in custom("-beta*S*I", beta=0.3, gamma=0.1).with_values({"S": 999}).warnings()[0]
    equations, rates = {"S": "-beta*S*I/N", "I": "beta*S*I/N - gamma*I"}, {"beta": 0.3, "gamma": 0.1}
    assert Case.custom(equations=equations, parameters=rates, initial={"S": 999, "I": 1}, horizon=1).warnings() == ()


def test_equations_are_multiplied_out():
    rng = random.Random(4)
    case = custom("μ N - (S(t) - 2I)^3/k^2 + S I (1 - I/N)^n - S0", mu=0.5, k=3, n=2)
    for _ in range(20):
        S, I = F(rng.randint(-99, 99), 7), F(rng.randint(-99, 99), 5)
        assert derivatives(case, (S, I)) == [2 - (S - 2 * I) ** 3 / 9 + S * I * (1 - I / 4) ** 2 - 3, 0]
    assert custom("S*I - I*S").right_hand_sides == ({}, {})


@pytest.mark.parametrize("equation", ["S/(S + I)", "S^0.5", "exp(S)", "t*S", "log(2)*S", "((S + I)^1000)^1000"])
def test_only_polynomials_are_multiplied_out(equation):
    with pytest.raises(NotApplicableError, match=r"not polynomials|500 terms"):
        _ = custom(equation).right_hand_sides


@pytest.mark.parametrize("name", ["S", "S(0)", "t", "exp", "2k", "a b"])
def test_bad_parameter_names(name):
    with pytest.raises(InputError, match=re.escape(f"'{name}'")):
        custom("S", **{name: 1})
