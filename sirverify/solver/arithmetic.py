"""The arithmetics in which a program runs: balls, Taylor models on a step, and curves."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache

from flint import arb, arb_poly, ctx, fmpq

from sirverify.rigor import elementary
from sirverify.rigor.balls import ONE, ZERO, norm, padded, widen
from sirverify.rigor.curve import Apply, Curve, as_curve, combination, rational_value
from sirverify.rigor.elementary import Elementary
from sirverify.rigor.interval import Interval
from sirverify.rigor.piece import Level
from sirverify.rigor.switches import Maximum
from sirverify.rigor.taylor_model import TaylorModel
from sirverify.solver.program import Terms

WHOLE_STEP = _EITHER_SIDE = arb(0.5, 0.5)  # holds [0, 1]
_MIDDLE = arb(0.5)


class NotSmooth(Exception):
    """A function was not proved to be defined and smooth at all the arguments that it was given."""

    def __init__(self, function: Elementary) -> None:
        self.function = function


@lru_cache(maxsize=4096)
def _constant(value: Curve, bits: int) -> arb:
    return value.value(fmpq(0), Level(bits, 1, bits + 16)).ball()


def constant_ball(value: Curve) -> arb:
    """A constant curve, at the working precision."""
    number = rational_value(value)
    return _constant(value, ctx.prec) if number is None else arb(number)


class Balls:
    """Each result holds the value for all points of the operands, and each function is smooth on its argument."""

    def one(self) -> arb:
        return ONE

    def constant(self, value: Curve) -> arb:
        return constant_ball(value)

    def sum(self, terms: Terms, values: Sequence[arb]) -> arb:
        total = ZERO
        for coefficient, node in terms:
            total += values[node] * coefficient
        return total

    def times(self, left: arb, right: arb) -> arb:
        return left * right

    def call(self, function: Elementary, argument: arb) -> arb:
        # At any other edge of a domain the range is infinite.
        edge = ZERO if function is elementary.SQRT else -(-ONE).exp() if function is elementary.LAMBERTW else None
        values = function.range(Interval.of(argument))
        if not (argument.is_finite() and values.is_finite() and (edge is None or argument > edge)):
            raise NotSmooth(function)
        return values.ball()

    def larger(self, left: arb, right: arb, gap: arb) -> arb:
        return left if gap > 0 else right if gap < 0 else left.max(right)

    def side(self, gap: arb) -> arb:
        return ONE if gap > 0 else ZERO if gap < 0 else _EITHER_SIDE


BALLS = Balls()


def hull(polynomial: arb_poly) -> Interval:
    """Lemma "Bernstein": a range on [0, 1] that is sharp where the polynomial is monotone and tame."""
    degree = polynomial.degree()
    # x^n p(1/x) at x + 1 has the Bernstein coefficients, each times its binomial coefficient.
    weighted = arb_poly(polynomial.coeffs()[::-1])(arb_poly([1, 1]))
    low = high = polynomial[0]
    for k, coefficient in enumerate(padded(weighted, degree + 1)):
        value = coefficient / math.comb(degree, k)
        low, high = low.min(value), high.max(value)
    return Interval(low, high)


def highest(model: TaylorModel) -> arb:
    return (hull(model.poly).high + model.error).upper()


class StepModels:
    """Taylor models of this degree that hold for z in [0, 1] only, with each function smooth on its argument."""

    def __init__(self, degree: int) -> None:
        self._degree = degree

    def one(self) -> TaylorModel:
        return _ONE

    def constant(self, value: Curve) -> TaylorModel:
        return TaylorModel.constant(constant_ball(value))

    def sum(self, terms: Terms, values: Sequence[TaylorModel]) -> TaylorModel:
        poly, error = _NOTHING, ZERO
        for coefficient, node in terms:
            model, weight = values[node], arb(coefficient)
            poly = model.poly * weight if poly is _NOTHING else poly + model.poly * weight
            if not model.error.is_zero():
                error += model.error * abs(weight)
        return TaylorModel(poly, error, analytic=False)

    def times(self, left: TaylorModel, right: TaylorModel) -> TaylorModel:
        """The whole product is kept, since most go into a sum and no further."""
        return left.truncated(self._degree).times(right.truncated(self._degree), 2 * self._degree)

    def call(self, function: Elementary, argument: TaylorModel) -> TaylorModel:
        model = function.model(argument.truncated(self._degree), 1 if argument.poly.degree() < 1 else self._degree)
        if model is None or not model.is_finite():
            return TaylorModel.flat(
                Interval.of(BALLS.call(function, widen(hull(argument.poly).ball(), argument.error)))
            )
        return model

    def larger(self, left: TaylorModel, right: TaylorModel, gap: TaylorModel) -> TaylorModel:
        """Lemma "larger branch": one operand, with the most by which the other can exceed it as an error."""
        taken, deficit = (left, gap.scaled(-ONE)) if gap.poly(_MIDDLE).mid() > 0 else (right, gap)
        is_clear = deficit.poly[0] + norm(deficit.poly.right_shift(1)) + deficit.error < 0
        return TaylorModel(taken.poly, taken.error + (ZERO if is_clear else highest(deficit).max(ZERO)), analytic=False)

    def side(self, gap: TaylorModel) -> TaylorModel:
        if highest(gap.scaled(-ONE)) < 0:
            return _ONE
        return TaylorModel(_NOTHING) if highest(gap) < 0 else TaylorModel.flat(Interval(ZERO, ONE))


_NOTHING = arb_poly()
_ONE = TaylorModel.constant(ONE)


class Curves:
    """The equations along given curves. Where the result is defined is for the caller to prove."""

    def one(self) -> Curve:
        return as_curve(1)

    def constant(self, value: Curve) -> Curve:
        return value

    def sum(self, terms: Terms, values: Sequence[Curve]) -> Curve:
        return combination((coefficient, values[node]) for coefficient, node in terms)

    def times(self, left: Curve, right: Curve) -> Curve:
        return left * right

    def call(self, function: Elementary, argument: Curve) -> Curve:
        return Apply(function, argument)

    def larger(self, left: Curve, right: Curve, gap: Curve) -> Curve:
        return Maximum(left, right)

    def side(self, gap: Curve) -> Curve:
        raise TypeError("the Jacobian of min or max is no curve")


CURVES = Curves()
