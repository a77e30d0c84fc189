"""Each remainder equals the formula of its lemma, worked by hand on a small example.

A bound with slack can lose a part of a term and still hold on every sample, so containment alone cannot guard it.
"""

from fractions import Fraction as F

import pytest
from flint import arb, arb_poly, fmpq
from truth import ends, holds, mp, rational

from sirverify.rigor import compose, elementary
from sirverify.rigor.cells import Cell
from sirverify.rigor.decay import Decay, DecayPolynomial
from sirverify.rigor.expsum import ExpSum, ExpSumCurve, _exponential
from sirverify.rigor.growth import Growth
from sirverify.rigor.piece import Level, Piece, Tail
from sirverify.rigor.scales import Scales
from sirverify.rigor.taylor_model import TaylorModel

pytestmark = pytest.mark.usefixtures("in_scope")

E = mp.e
LOW = Level(8, 1, 64)


def equals(ball, value):
    return rational(ball.mid()) == pytest.approx(rational(value), rel=1e-6, abs=0)


def model(coefficients, error=0):
    return TaylorModel(arb_poly(coefficients), arb(error))


def test_product():
    product = model([1, 2], 0.5).times(model([3, -1], 0.25), 1)
    assert equals(product.error, 3 * F(1, 4) + 4 * F(1, 2) + F(1, 8) + 2)


def test_reciprocal():
    size = F(5, 4)  # of q = 1 - z/4
    defect = F(1, 16) + size / 8
    assert equals(compose.reciprocal(model([1, 0.25], 0.125), 1).error, size * defect / (1 - defect))


def test_exponential():
    tail = F(1, 4) / (2 * (1 - F(1, 4)))  # q = 1 + z/2, and p'q ends in z/4
    assert equals(compose.exp(model([0, 0.5], 0.25), 1).error, tail + (F(3, 2) + tail) * rational(mp.expm1(0.25)))
    assert equals(compose.cos(model([0, 0.5], 0.25), 1).error, tail + (F(3, 2) + tail) * rational(mp.expm1(0.25)))


def test_primitive():
    argument = model([1, 0.25], 0.125)
    derivative = rational(compose.reciprocal(argument, 1).error)
    assert equals(compose.log(argument, 1).error, (derivative + F(1, 4)) / 4 + (F(5, 4) + derivative) / 8)


def test_lambert_w():
    assert equals(compose.lambertw(model([0], 0.0625), 1).error, F(1, 8))  # w = 0
    w = model([0, 0.125])
    residual = w.times(compose.exp(w, 1), 1).error
    factors = compose.reciprocal(model([1, 0.125]), 1).bound * compose.exp(model([0, -0.125]), 1).bound
    assert equals(compose.lambertw(w, 1).error, (2 * factors * residual).mid())
    # With w = 0 the map stops contracting by half at rho = 0.2123.
    assert [compose.lambertw(model([0], e), 1) is None for e in (0.105, 0.108)] == [False, True]


def test_decay_polynomial():
    square = DecayPolynomial(Decay(lambda: arb(1), from_one=True), lambda bits: (arb_poly([0, 3, -5]), bits))
    assert equals(square.model(Piece(fmpq(-1), fmpq(1), LOW)).error, 3 * (E - 2) + 5 * (E - 1) ** 2)


def test_exponential_sum():
    level = Level(8, 40, 4)  # at four bits the series of exp(-z) stops after four terms
    tail = _exponential(fmpq(1), Piece(fmpq(-1), fmpq(1), level), 4)[0].error
    assert equals(tail, E / 24)
    small = ExpSumCurve(ExpSum.term(fmpq(1, 2), 1))
    assert rational(small.model(Piece(fmpq(-1), fmpq(1), level)).error) >= rational(E / 48)
    assert rational(small.model(Piece(fmpq(19), fmpq(21), level)).error) >= rational(mp.exp(-19) / 2)
    hump = ExpSumCurve(ExpSum.term(3, 2, 2))
    assert equals(hump.model(Piece(fmpq(0), fmpq(8), LOW)).error, 3 / E**2)
    assert ends(hump.range(Tail(fmpq(2), None, LOW))) == pytest.approx([-rational(12 / E**4), rational(12 / E**4)])


def test_an_open_cell_says_nothing_of_its_ends():
    cell = Cell(Piece(fmpq(0), fmpq(2), LOW), model([3, 1]), is_open=True)
    assert cell.value(fmpq(0)) is None and cell.value(fmpq(2)) is None
    assert equals(cell.value(fmpq(1)).ball(), 3)


def test_the_slope_about_a_limit_that_the_curve_never_nears():
    """The scale exp(-1) seems to decay, so 3 + exp(-1) is expanded about 3, which is outside its range."""
    scales = Scales(fmpq(1))
    constant = scales.exponential([(scales.one, scales.number(-1))])
    growth = Growth(scales, [(scales.one, scales.number(3)), (constant, scales.number(1))])
    assert constant.trend < 0
    assert holds(growth.image(elementary.ATAN).range().ball(), mp.atan(3 + 1 / E))
