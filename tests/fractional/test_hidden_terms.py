"""Terms that the guess cannot see, since they matter only between its nodes or off the real line."""

from fractions import Fraction

from flint import fmpq
from truth import holds, mp

import sirverify as sv
from sirverify.rigor.scope import precision, scope
from sirverify.solver.choice import flow_of
from sirverify.solver.fractional.origin import disc_models


def decay(extra):
    return sv.Case.custom(equations={"x": f"-x + {extra}"}, initial={"x": 1}, horizon=1, caputo="1/2")


def test_a_narrow_bump_is_not_overlooked():
    """It is positive, so it raises x(1), by more than 1e-13."""
    (row,) = sv.solve(decay("1e-6*exp(-1e8*(x - 0.9)^2)")).table([1])
    assert row.status == "undecided" or not holds(row["x"], mp.e * mp.erfc(1), "1e-13")


def test_a_narrow_bump_below_the_digits_is_passed():
    value = sv.solve(decay("1e-30*exp(-1e8*(x - 0.9)^2)")).at(1)["x"]
    assert holds(value, mp.e * mp.erfc(1), Fraction(1, 10**30))


def test_a_range_does_not_stand_for_a_series():
    """The term is small at every real x, and has poles within 1e-3 of the start."""
    field = flow_of(decay("1e-30/(1e-6 + exp(1 - x)*(x - 1)^2)")).equations
    wave = flow_of(decay("1e-30*sin(1e4*x)")).equations
    with scope(), precision(128):
        assert disc_models(field, fmpq(1, 2), fmpq(1, 10), 8) == []
        assert disc_models(wave, fmpq(1, 2), fmpq(1, 10), 8) == []
        assert disc_models(wave, fmpq(1, 2), fmpq(1, 10**6), 8)
