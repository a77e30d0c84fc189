"""Curves with corners and jumps: maxima, floors, conditions, and the choice between two curves.

A jump must lie at a rational time that is known exactly, or no piece could end there. So what jumps depends only on a
*broken line*: a curve that is affine in t, with rational coefficients, between its breakpoints. `line_after` and
`exactly_at` evaluate those without rounding (docs/proofs.md, lemma "broken line"). A condition is such a curve too, and
holds where it is not 0. The corners of a `Maximum` may lie anywhere, since it is continuous.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable
from typing import NamedTuple

from flint import arb, fmpq

from sirverify.rigor.balls import ONE, ZERO
from sirverify.rigor.curve import TIME, Curve, Linear, Product, rational_value
from sirverify.rigor.growth import Growth
from sirverify.rigor.interval import Interval
from sirverify.rigor.piece import Piece, Stretch, Tail
from sirverify.rigor.taylor_model import TaylorModel


class Line(NamedTuple):
    """value + slope (t - T), for T < t < until, where None is infinity."""

    value: fmpq
    slope: fmpq
    until: fmpq | None

    @property
    def sign(self) -> int:
        leading = self.value if self.value != 0 else self.slope
        return (leading > 0) - (leading < 0)

    def keeps_sign_until(self, time: fmpq) -> fmpq | None:
        crossing = time - self.value / self.slope if self.value * self.slope < 0 else None
        return earliest([self.until, crossing])


def earliest(times: Iterable[fmpq | None]) -> fmpq | None:
    return min((time for time in times if time is not None), default=None)


class Staircase(Curve):
    """A function of a broken line that takes whole values only."""

    jumps = True

    def __init__(self, argument: Curve) -> None:
        if not is_broken_line(argument):
            raise ValueError("a jump needs an argument that is affine in t, with rational coefficients")
        self.argument = argument

    def stair(self, argument: Line, time: fmpq) -> Line:
        raise NotImplementedError

    def _bounds(self, stretch: Stretch) -> Interval:
        raise NotImplementedError

    def next_break(self, time: fmpq) -> fmpq | None:
        return line_after(self, time).until

    def _expand(self, piece: Piece) -> TaylorModel | None:
        line = line_on(self, piece)
        return None if line is None else TaylorModel.constant(arb(line.value))

    def _range(self, stretch: Stretch) -> Interval:
        line = line_on(self, stretch)
        return self._bounds(stretch) if line is None else Interval.of(arb(line.value))

    def _growth(self, tail: Tail) -> Growth:
        line = line_on(self, tail)
        return Growth.flat(tail.scales, self._bounds(tail) if line is None else tail.scales.number(line.value))


class Floor(Staircase):
    def stair(self, argument: Line, time: fmpq) -> Line:
        value, slope, until = argument
        level = fmpq((value.ceil() - 1) if slope < 0 else value.floor())
        edge = None if slope == 0 else time + (level + int(slope > 0) - value) / slope
        return Line(level, fmpq(0), earliest([until, edge]))

    def _bounds(self, stretch: Stretch) -> Interval:
        return self.argument.range(stretch).increasing(lambda x: x.floor() if x.is_finite() else x)

    def _growth(self, tail: Tail) -> Growth:
        return self.argument.growth(tail) + Growth.flat(tail.scales, Interval(-ONE, ZERO))


class HasSign(Staircase):
    """1 where the sign of the argument is among `signs`, and 0 elsewhere."""

    def __init__(self, argument: Curve, signs: Collection[int]) -> None:
        super().__init__(argument)
        self._signs = signs
        # A long piecewise formula asks each of its conditions on every cell.
        is_sloped = isinstance(argument, Linear) and list(argument.weights) == [TIME]
        line = line_after(argument, fmpq(0)) if is_sloped else None
        self._root = -line.value / line.slope if line and line.slope else None

    def next_break(self, time: fmpq) -> fmpq | None:
        if self._root is None:
            return super().next_break(time)
        return self._root if time < self._root else None

    def stair(self, argument: Line, time: fmpq) -> Line:
        return Line(fmpq(int(argument.sign in self._signs)), fmpq(0), argument.keeps_sign_until(time))

    def _bounds(self, stretch: Stretch) -> Interval:
        return Interval(ZERO, ONE)


class Switch(Curve):
    """`then` where the condition is not 0, and `otherwise` where it is. Each need be defined only there."""

    def __init__(self, condition: Curve, then: Curve, otherwise: Curve) -> None:
        if _degree(condition, {}) != 0:
            raise ValueError("a condition must be constant between its breakpoints")
        self.operands = (condition, then, otherwise)

    def taken(self, stretch: Stretch) -> Curve | None:
        """The operand that it equals on the whole stretch, if there is one."""
        line = line_on(self.operands[0], stretch)
        return None if line is None else self.operands[1 if line.value != 0 else 2]

    def _expand(self, piece: Piece) -> TaylorModel | None:
        taken = self.taken(piece)
        return None if taken is None else taken.model(piece)

    def _range(self, stretch: Stretch) -> Interval:
        taken = self.taken(stretch)
        if taken is not None:
            return taken.range(stretch)
        return self.operands[1].range(stretch) | self.operands[2].range(stretch)

    def _growth(self, tail: Tail) -> Growth:
        taken = self.taken(tail)
        return super()._growth(tail) if taken is None else taken.growth(tail)


class _Undefined(Curve):
    def _expand(self, piece: Piece) -> None:
        return None


UNDEFINED = _Undefined()  # what a piecewise formula is where none of its conditions holds


class Maximum(Curve):
    """The larger of two curves (lemma "maximum"). It names its corners only if their difference is a broken line."""

    def __init__(self, left: Curve, right: Curve) -> None:
        self.operands = (left, right)
        self._mean, self._half_lead = (left + right) / 2, (left - right) / 2
        self.is_exact = is_broken_line(self._half_lead)

    def next_break(self, time: fmpq) -> fmpq | None:
        return line_after(self._half_lead, time).keeps_sign_until(time) if self.is_exact else None

    def taken(self, stretch: Stretch) -> Curve | None:
        """The operand that it equals on the whole stretch, if one is proved to be the larger."""
        line = line_on(self._half_lead, stretch) if self.is_exact else None
        if line is not None and _covers(line.keeps_sign_until(stretch.start), stretch):
            return self.operands[line.sign < 0]
        lead = self._half_lead.range(stretch)
        return self.operands[0] if lead.low >= 0 else self.operands[1] if lead.high <= 0 else None

    def _expand(self, piece: Piece) -> TaylorModel | None:
        taken = self.taken(piece)
        if taken is not None:
            return taken.model(piece)
        mean, excess = self._mean.model(piece), abs(self._half_lead.range(piece))
        return mean + TaylorModel.flat(excess) if mean is not None and excess.is_finite() else None

    def _range(self, stretch: Stretch) -> Interval:
        left, right = (operand.range(stretch) for operand in self.operands)
        larger = Interval(max(left.low, right.low), max(left.high, right.high))
        return larger & (self._mean.range(stretch) + abs(self._half_lead.range(stretch)))

    def _growth(self, tail: Tail) -> Growth:
        taken, lead = self.taken(tail), self._half_lead.growth(tail)
        if taken is None and (lead.signs().low >= 0 or lead.signs().high <= 0):
            taken = self.operands[0 if lead.signs().low >= 0 else 1]
        if taken is not None:
            return taken.growth(tail)
        values = self._range(tail)
        is_flat = values.is_finite() and not any(scale.trend for scale, _ in lead.terms[:1])
        return Growth.flat(tail.scales, values) if is_flat else self._mean.growth(tail) + lead.size()


def _degree(curve: Curve, known: dict[Curve, int]) -> int:
    """0 for a broken line that is constant between breakpoints, 1 for any other, and more if it is none."""
    if curve not in known:
        if isinstance(curve, Product) and any(rational_value(operand) is not None for operand in curve.operands):
            known[curve] = 2  # its numbers were too long to multiply out
        elif isinstance(curve, Linear | Product | Switch | Maximum):
            degrees = [_degree(operand, known) for operand in curve.operands]
            known[curve] = min(2, sum(degrees)) if isinstance(curve, Product) else max(degrees, default=0)
        else:
            known[curve] = 1 if curve is TIME else 0 if isinstance(curve, Staircase) else 2
    return known[curve]


def is_broken_line(curve: Curve) -> bool:
    return _degree(curve, {}) <= 1


def _line(curve: Curve, time: fmpq, known: dict[Curve, Line]) -> Line:
    """Lemma "broken line". `known` holds TIME: with slope 1 for the times after `time`, and 0 for that time itself."""
    if curve in known:
        return known[curve]
    if isinstance(curve, Staircase):
        line = curve.stair(_line(curve.argument, time, known), time)
    elif isinstance(curve, Linear):
        terms = [(weight, _line(part, time, known)) for part, weight in curve.weights.items()]
        value = sum((weight * term.value for weight, term in terms), curve.offset)
        slope = sum((weight * term.slope for weight, term in terms), fmpq(0))
        line = Line(value, slope, earliest(term.until for _, term in terms))
    elif isinstance(curve, Switch):
        condition = _line(curve.operands[0], time, known)
        taken = _line(curve.operands[1 if condition.value != 0 else 2], time, known)
        line = taken._replace(until=earliest([condition.until, taken.until]))
    elif isinstance(curve, Maximum):
        a, b = (_line(operand, time, known) for operand in curve.operands)
        lead = Line(a.value - b.value, a.slope - b.slope, earliest([a.until, b.until]))
        line = (b if lead.sign < 0 else a)._replace(until=lead.keeps_sign_until(time))
    elif isinstance(curve, Product):
        a, b = (_line(operand, time, known) for operand in curve.operands)
        if a.slope * b.slope != 0:
            raise ValueError("a product of two slopes is no broken line")
        line = Line(a.value * b.value, a.value * b.slope + a.slope * b.value, earliest([a.until, b.until]))
    else:
        raise ValueError("this curve is no broken line")
    known[curve] = line
    return line


def line_after(curve: Curve, time: fmpq) -> Line:
    """A broken line on (time, until): its limit from the right, its slope, and the next time that they may change."""
    return _line(curve, time, {TIME: Line(time, fmpq(1), None)})


def exactly_at(curve: Curve, time: fmpq) -> fmpq:
    """A broken line at this very time, where t <= 10 and t < 10 differ."""
    return _line(curve, time, {TIME: Line(time, fmpq(0), None)}).value


def _covers(until: fmpq | None, stretch: Stretch) -> bool:
    return until is None or (stretch.end is not None and until >= stretch.end)


def line_on(curve: Curve, stretch: Stretch) -> Line | None:
    """A broken line from the start of the stretch, or None if it breaks inside."""
    if stretch.start == stretch.end:
        return Line(exactly_at(curve, stretch.start), fmpq(0), None)
    line = line_after(curve, stretch.start)
    return line if _covers(line.until, stretch) else None
