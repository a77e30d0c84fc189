"""Users' own formulas and tables."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest
from flint import arb
from scipy.integrate import solve_ivp
from truth import ends, holds, mp, rational, real

import sirverify as sv
from sirverify import testing
from sirverify.certify.sizes import Sizes

LOGISTIC = "20/(1 + exp(-2t))"  # I in khan-5


def logistic(t):
    return 20 / (1 + mp.exp(-2 * real(t)))


def test_the_exact_solution_is_proved_to_a_tight_tolerance():
    (row,) = sv.check("khan-5", "I = 200 e^(2t)/(20 + 10 (e^(2t) - 1))", tolerance="1e-30")
    assert (row.status, row.error.status, row.error.lower) == ("proved", "bounded", 0)


def test_a_spike_is_refuted_with_the_witness_inside_it():
    (row,) = sv.check("khan-5", f"I = {LOGISTIC} + exp(-((t - 1.2345)/1e-6)^2)", tolerance="1e-3")
    assert row.status == "refuted" and abs(row.witness - Fraction("1.2345")) < 1e-6 and 1 in row.error.value


@pytest.mark.parametrize(("tolerance", "status"), [("0.50000001", "proved"), ("0.49999999", "refuted")])
def test_the_printed_error_shows_the_verdict(tolerance, status):
    (row,) = sv.check("khan-5", f"I = {LOGISTIC} + sin(t)/2", tolerance=tolerance)
    printed = row.error.to_dict()
    assert row.status == status
    assert Fraction(printed["upper"]) <= Fraction(tolerance) or Fraction(printed["lower"]) > Fraction(tolerance)


@pytest.mark.parametrize(
    ("statement", "until", "status"),
    [
        ("I <= 30.26", "inf", "proved"),
        ("I <= 30.25", 6, "refuted"),
        ("S >= S0 exp(-beta N t)", 6, "proved"),
        ("S >= exp(log(S0) - beta N t)", 6, "proved"),
        ("S >= S0 - beta S0 I0 t", 6, "refuted"),
        ("I <= I0 exp((beta S0 - gamma) t)", 6, "proved"),
        ("I <= 1000 exp(-t)", "inf", "proved"),
        ("I <= 1e9 exp(-2t)", "inf", "refuted"),
        ("S >= 76.1", "inf", "refuted"),
        ("S >= -t^pi", 6, "proved"),
    ],
)
def test_claimed_bounds(statement, until, status):
    (row,) = sv.check("eyam", statement, until=until)
    assert row.status == status and (row.witness is not None) == (status == "refuted")


def test_poles_domain_errors_and_removable_singularities():
    pole, root, removable, outside = sv.check(
        "eyam", ["S = 1/(t - 2)", "S = sqrt(3 - t)", "S = sin(t)/t", "S = 1/(t - 7)"]
    )
    assert pole.error.status == "pole" and 2 in pole.error.pole and "division" in pole.error.reason
    assert root.error.status == "pole" and 3 in root.error.pole and "square root" in root.error.reason
    assert removable.error.status == "undecided" and "0/0" in removable.error.reason
    assert outside.error.status == "bounded"


def test_a_python_function_is_the_same_as_text():
    (text,) = sv.check("eyam", "I = 30 sech(0.9 t - pi/2)^2 + e^(-t)")
    for formula in (
        lambda t: {"I": 30 * sv.sech(np.float64(0.9) * t - math.pi / 2) ** 2 + math.e**-t},
        {"i": lambda t: 30 * sv.sech(0.9 * t - sv.pi / 2) ** 2 + sv.exp(-t)},
    ):
        assert sv.check("eyam", formula)[0].error.value.overlaps(text.error.value)
    with pytest.raises(TypeError, match=r"not math\.exp"):
        sv.check("eyam", lambda t: {"I": math.exp(t)})


def test_each_row_has_its_absolute_and_relative_error():
    times, offsets = ["2", "0", "0.3", "5"], ["1e-3", "0", "-0.002", "1e-50"]
    values = [rational(logistic(t)) + Fraction(d) if t != "0" else 10 for t, d in zip(times, offsets, strict=True)]
    result = sv.check("khan-5", table={"t": times, "I": values}, tolerance="0.0015")
    (column,) = result
    for row, time, offset in zip(column.rows, times, offsets, strict=True):
        assert holds(row.error, abs(Fraction(offset)), 1e-20) and row.error.has_digits(6)
        assert holds(row.relative, abs(real(offset)) / logistic(time), 1e-20)
    assert (column.status, column.row, column.witness) == ("refuted", 3, Fraction(3, 10))
    assert holds(column.error.value, "0.002", 1e-20) and column.relative_row == 3
    assert "listed times only" in result.to_dict()["notes"][0]
    assert sv.check("khan-5", table={"t": times, "I": values}, tolerance="0.0015", until="0.1").outcome == "proved"


@pytest.mark.usefixtures("in_scope")
def test_stored_sizes_round_outward():
    rng, sizes = random.Random(1), Sizes(200)
    balls = [arb(rng.randint(1, 2**64)) / rng.choice([-3, 7]) * arb(2) ** rng.randint(-90, 90) for _ in range(200)]
    for index, value in enumerate(balls):
        sizes.store(index, value)
        assert all(abs(end) in sizes[index] for end in ends(value))
        assert list(map(Fraction, sizes.to_dict(index).values())) == [sizes[index].lower, sizes[index].upper]
    index, upper = sizes.worst()
    assert upper == max(sizes[i].upper for i in range(200)) and sizes[index].lower > upper * 0.99


def test_a_row_that_differs_from_an_exact_zero_has_no_relative_error():
    (column,) = sv.check("eyam", table={"t": [0], "R": [0.5]})
    assert column.relative_error.lower == math.inf and "1/2" in column.error.value


def test_rows_beyond_a_blow_up_are_undecided():
    case = sv.Case.custom(equations={"x": "x^2"}, initial={"x": 1}, horizon=2)
    (column,) = sv.check(case, table={"t": [3, 0.5], "x": [0, 2.25]}, tolerance=1)
    assert column.status == "undecided" and "1/4" in column.rows[1].error and column.rows[0].error.upper == math.inf


def test_a_real_solver_is_audited():
    def field(_, x):
        return [-0.0178 * x[0] * x[1], 0.0178 * x[0] * x[1] - 2.73 * x[1], 2.73 * x[1]]

    testing.assert_table_accurate("eyam", solve_ivp(field, (0, 6), [254, 7, 0], rtol=1e-10, atol=1e-10), 1e-6)
    with pytest.raises(AssertionError, match="refuted"):
        testing.assert_table_accurate("eyam", solve_ivp(field, (0, 6), [254, 7, 0]), 1e-6)


def test_assertions_fail_on_refuted_and_on_undecided():
    testing.assert_accurate("khan-5", f"I = {LOGISTIC} + t/100", 0.06)
    testing.assert_bound("eyam", "I <= 31")
    testing.assert_le("sin(t)", "t", 3)
    with pytest.raises(AssertionError, match=r"(?s)refuted.*1\.2345"):
        testing.assert_accurate("khan-5", f"I = {LOGISTIC} + exp(-((t - 1.2345)/1e-6)^2)", 0.06)
    with pytest.raises(AssertionError, match="undecided"):
        testing.assert_bound("eyam", "I <= 31", timeout=1e-9)
    with pytest.raises(sv.InputError):
        testing.assert_bound("eyam", "I = 31")
    with pytest.raises(sv.InputError):
        testing.assert_accurate("eyam", "I = 31", None)


@pytest.mark.parametrize(
    "formula",
    [
        "S = 20 exp(-(t/5)^(1/sqrt(2)))",
        "S = (1 - exp(-t))^sqrt(2) + t^(1 + t)/1e4",
        lambda t: {"S": ((t - 3) / 3) ** 1002},
    ],
)
def test_powers_are_defined_where_their_base_is_zero(formula):
    assert sv.check("eyam", formula, tolerance=300).outcome == "proved"


def test_an_undefined_formula_is_refuted_without_a_false_witness():
    pole, root = sv.check("eyam", ["I <= 100 + 1/(t - pi)^2", "S = sqrt(5 - t)"], tolerance=1000)
    assert (pole.status, pole.witness, root.status, root.witness) == ("refuted", None, "refuted", None)
    assert holds(pole.error.pole, mp.pi) and root.error.at > 5


@pytest.mark.parametrize("formula", ["S = 1e9 sin(t)/t", "S = t^t", {"S": sv.integral(sv.log)}])
def test_what_may_have_a_finite_limit_is_not_called_a_pole(formula):
    assert sv.check("eyam", formula, tolerance=1e12).outcome == "undecided"


def test_a_branch_on_t_is_refused():
    with pytest.raises(TypeError, match="no `if` on t"):
        sv.check("eyam", lambda t: {"S": 1e9 if t == 0 else 20})


def test_nothing_is_proved_about_what_does_not_exist():
    solution = sv.solve(sv.Case.custom(equations={"x": "x^2"}, initial={"x": 1}, horizon=2)).curve("x")
    assert [sv.prove_le(0, solution**2, until).status for until in (0.5, 10, "inf")] == ["proved", *["undecided"] * 2]
