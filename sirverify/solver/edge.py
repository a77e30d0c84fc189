"""The first step of a solution that starts at the edge of its domain, as I^1.1 or sqrt(I) does where I(0) = 0.

There is no Taylor series there, and no bound of the Jacobian. So each value is enclosed by its leading term in
s = (t - start)/length, and a set of such terms that Picard's map keeps holds a solution (docs/proofs.md, lemma
"edge step"). The step is tiny, and ordinary steps go on from its end.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from enum import IntEnum
from typing import NamedTuple

from flint import arb, arb_poly, fmpq

from sirverify.rigor import elementary
from sirverify.rigor.balls import ONE, ZERO, widen
from sirverify.rigor.curve import Curve
from sirverify.rigor.elementary import Elementary
from sirverify.rigor.interval import Interval
from sirverify.rigor.scope import check_time
from sirverify.solver.arithmetic import BALLS, WHOLE_STEP, NotSmooth, constant_ball
from sirverify.solver.field import Field
from sirverify.solver.program import Terms
from sirverify.solver.step import State, Step

_FIRST = fmpq(1)
_ORDER_PLACES = 1024  # an order that is not rational is rounded down to a multiple of one over this
_SPARE_ROUNDS = 8


class _Roughness(IntEnum):
    """How a value depends on the variables. A solution is unique unless a side is STEEP."""

    LIPSCHITZ = 0
    INTEGRABLE = 1  # it holds a power below 1 of a Lipschitz base that leaves 0 fast enough
    STEEP = 2


class Germ(NamedTuple):
    """For s in [0, 1] the value is c + s^order a(s), with one c in `start` and each a(s) in `factor`; order > 0.

    With an `exponent`, it stands for that multiple of the value's logarithm, on its way to becoming a power.
    """

    start: arb
    order: fmpq = _FIRST
    factor: arb = ZERO
    roughness: _Roughness = _Roughness.LIPSCHITZ
    exponent: fmpq | arb | None = None
    power_of: tuple[Germ, fmpq] | None = None  # so that x sqrt(x) is seen to be Lipschitz

    def range(self) -> arb:
        return self.start + self.factor * WHOLE_STEP

    def factor_at(self, order: fmpq) -> arb:
        """Of s^order, which must not be above its own order unless it is constant."""
        return self.factor if order == self.order else self.factor * WHOLE_STEP


def _germ(start: arb, terms: Iterable[tuple[fmpq, arb]], operands: Sequence[Germ]) -> Germ:
    """start + the sum of s^order factor."""
    if any(operand.exponent is not None for operand in operands):
        raise NotSmooth(elementary.LOG)
    parts = [Germ(ZERO, order, factor) for order, factor in terms if not factor.is_zero()]
    least = min((part.order for part in parts), default=_FIRST)
    factor = sum((part.factor_at(least) for part in parts), ZERO)
    return Germ(start, least, factor, max((x.roughness for x in operands), default=_Roughness.LIPSCHITZ))


class _Germs:
    """The arithmetic of leading terms. It notes the bases of the powers that start at 0."""

    def __init__(self) -> None:
        self.bases: list[Germ] = []

    def one(self) -> Germ:
        return Germ(ONE)

    def constant(self, value: Curve) -> Germ:
        return Germ(constant_ball(value))

    def sum(self, terms: Terms, values: Sequence[Germ]) -> Germ:
        weighted = [(c, values[node]) for c, node in terms]
        if len(weighted) == 1 and (exponent := weighted[0][1].exponent) is not None:
            return weighted[0][1]._replace(exponent=exponent * weighted[0][0])
        start = sum((germ.start * c for c, germ in weighted), ZERO)
        return _germ(start, [(germ.order, germ.factor * c) for c, germ in weighted], [germ for _, germ in weighted])

    def times(self, left: Germ, right: Germ) -> Germ:
        for logarithm, other in ((left, right), (right, left)):
            if logarithm.exponent is not None and other.exponent is None and other.factor.is_zero():
                roughness = max(left.roughness, right.roughness)
                return logarithm._replace(exponent=other.start * logarithm.exponent, roughness=roughness)
        terms = [(left.order, left.factor * right.start), (right.order, right.factor * left.start)]
        terms.append((left.order + right.order, left.factor * right.factor))
        product = _germ(left.start * right.start, terms, [left, right])
        (base, first), (other, second) = (x.power_of or (x, _FIRST) for x in (left, right))
        if base is other and first + second >= 1:
            return product._replace(roughness=base.roughness, power_of=(base, first + second))
        return product

    def call(self, function: Elementary, argument: Germ) -> Germ:
        if argument.exponent is not None and function is elementary.EXP:
            return self._power(argument, argument.exponent, elementary.LOG)
        if argument.exponent is None and argument.start.is_zero() and function is elementary.LOG:
            self.bases.append(argument)  # also if a factor 0 keeps it from becoming a power
            return argument._replace(exponent=_FIRST, power_of=None)
        if argument.exponent is None and argument.start.is_zero() and function is elementary.SQRT:
            return self._power(argument, fmpq(1, 2), function)._replace(power_of=(argument, fmpq(1, 2)))
        BALLS.call(function, values := argument.range())
        change = argument.factor * function.slope(Interval.of(values)).ball()
        return _germ(BALLS.call(function, argument.start), [(argument.order, change)], [argument])

    def _power(self, base: Germ, exponent: fmpq | arb, function: Elementary) -> Germ:
        if not (exponent > 0 and (base.factor > 0 or base.factor.is_zero())):
            raise NotSmooth(function)
        self.bases.append(base)
        is_prompt = base.roughness is _Roughness.LIPSCHITZ and base.order * (1 - exponent) < 1 and base.factor > 0
        roughness = base.roughness if exponent >= 1 else _Roughness.INTEGRABLE if is_prompt else _Roughness.STEEP
        order, factor = base.order * exponent, ZERO if base.factor.is_zero() else base.factor**exponent
        if isinstance(order, arb):
            order, factor = fmpq((order.lower().fmpq() * _ORDER_PLACES).floor(), _ORDER_PLACES), factor * WHOLE_STEP
        if not order > 0:
            raise NotSmooth(function)
        return Germ(ZERO, order, factor, roughness)

    def larger(self, left: Germ, right: Germ, gap: Germ) -> Germ:
        lead = gap.factor if gap.start.is_zero() else gap.range()
        if lead > 0 or lead < 0:
            taken = left if lead > 0 else right
            return _germ(taken.start, [(taken.order, taken.factor)], [left, right])
        order = min(left.order, right.order)
        change = left.factor_at(order).union(right.factor_at(order))
        return _germ(left.start.max(right.start), [(order, change)], [left, right])

    def side(self, gap: Germ) -> Germ:
        raise TypeError("the edge step has no use for a Jacobian")


def edge_step(field: Field, start: State, length: fmpq, bits: int) -> Step | None:
    """Lemma "edge step". None asks for a shorter step, as when a base has not `bits` correct bits at the end.

    Raises NotSmooth unless each base that starts at 0 is proved to grow, and the solution to be unique.
    """
    clock, trial = Germ(arb(start.time), _FIRST, arb(length)), [Germ(value) for value in start.balls]
    for _ in range(field.dimension + _SPARE_ROUNDS):
        check_time()
        germs = _Germs()
        sides = field.program.run(germs, trial, clock)
        image = [_integral(value, side, length) for value, side in zip(start.balls, sides, strict=True)]
        if all(map(_is_within, image, trial)):
            is_unique = not field.hides_a_root and all(side.roughness is not _Roughness.STEEP for side in sides)
            if not (is_unique and germs.bases and all(base.factor > 0 for base in germs.bases)):
                raise NotSmooth(elementary.LOG)
            if any(base.factor.rel_accuracy_bits() < bits for base in germs.bases):
                return None
            end = State(start.time + length, [germ.start + germ.factor for germ in image])
            return Step(length, [arb_poly([germ.range()]) for germ in image], [ZERO] * len(image), end)
        trial = [old if _is_within(new, old) else _inflated(new, bits) for new, old in zip(image, trial, strict=True)]
    return None


def _integral(value: arb, side: Germ, length: fmpq) -> Germ:
    terms = [(_FIRST, side.start * length), (side.order + 1, side.factor * length / (side.order + 1))]
    return _germ(value, terms, [side])._replace(roughness=_Roughness.LIPSCHITZ)


def _is_within(inner: Germ, outer: Germ) -> bool:
    if not (inner.factor.is_finite() and outer.factor.is_finite()):
        return False
    return (inner.factor.is_zero() or inner.order >= outer.order) and outer.factor.contains(
        inner.factor_at(outer.order)
    )


def _inflated(germ: Germ, bits: int) -> Germ:
    return germ._replace(factor=widen(germ.factor, germ.factor.rad() + abs(germ.factor) / (1 << bits + 16)))
