"""Chooses each step: its length, its polynomial and its tube. It computes no bound: step.py and edge.py do.

The polynomial is the Taylor series, cut where it has died away. The length is such that this happens at the degree that
is cheapest. A step ends just past a corner of min or max, so that the next one follows the other operand.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from flint import arb, arb_poly, fmpq

from sirverify.rigor.balls import log2, power_of_two
from sirverify.rigor.scope import check_time, precision
from sirverify.solver.arithmetic import BALLS, NotSmooth
from sirverify.solver.edge import edge_step
from sirverify.solver.field import Field
from sirverify.solver.fixed_point import BLOCKS_FROM_BITS, Guesser, Series, exponents_of, log2_of
from sirverify.solver.step import Proposal, State, Step, checked_step

_SLACK_BITS = 6  # of rounding noise in a guess
_FUNCTION_GUARD_BITS = 24  # cos(2 pi t) loses those of 2 pi t, and 1/(K - x) those that cancel
_LEAST_CORRECT_BITS = 34  # of a state from which a step starts
_MAX_GROWTH_BITS = 2  # of the length, from one step to the next
_GAIN_BITS = 3  # by which a step may magnify its own defect, besides a sixteenth of all bits
_BOX_LOSS_BITS = 8  # once a box of errors is this much wider than all that was put in, an ellipsoid takes over
_MAX_ELLIPSOID_WORK = 12_000  # variables times entries of the Jacobian; a larger model pays with precision instead
_MAX_EDGE_BITS = 4000  # by which the step off an edge is shorter than the time scale


class LostAccuracy(Exception):
    """The enclosure has grown too wide to go on."""


class NoStep(Exception):
    """No step from this state could be proved, however short."""


class Pace(NamedTuple):
    """What one step tells the next. The floats are in bits."""

    length: fmpq  # to try
    ceiling: float = math.inf  # of the length, after a proof has failed
    last_added: Sequence[arb] = ()  # to the error by the last step itself
    added: float = -math.inf  # by all the steps before that, relative
    largest: Sequence[float] = ()  # that each variable has been
    loss: float = 0  # by which the box of errors is wider than all that was added


def precision_for(bits: int) -> int:
    return bits + _SLACK_BITS + _FUNCTION_GUARD_BITS + 8


def _short(log2_length: float) -> fmpq:
    """About 2^log2_length, with eight bits."""
    exponent = math.floor(log2_length) - 7
    mantissa = int(2 ** (log2_length - exponent))
    return fmpq(mantissa << exponent) if exponent >= 0 else fmpq(mantissa, 1 << -exponent)


def _cheapest_degree(bits: int) -> int:
    """Measured. Long series are multiplied in blocks, which favours fewer and longer steps."""
    return round((0.36 if bits < BLOCKS_FROM_BITS else 0.55) * bits) + 24


class Stepper:
    """Steps of one field with about `bits` correct bits."""

    def __init__(self, field: Field, bits: int, *, is_tame: bool = False) -> None:
        self.field, self.bits = field, bits
        self._noise_bits = _SLACK_BITS + (0 if field.program.is_polynomial else _FUNCTION_GUARD_BITS)
        self._point = bits + self._noise_bits
        self._tolerance = power_of_two(16 - bits)
        self._degree = _cheapest_degree(bits)
        self._degrees = range(self._degree * 3 // 4, self._degree * 3 // 2, 2)
        self._guesser = Guesser(field.with_slopes, self._point, self._noise_bits, self._degrees)
        self._may_follow = not is_tame and 1 < field.dimension * len(field.jacobian[1]) <= _MAX_ELLIPSOID_WORK

    def step(self, start: State, pace: Pace, until: fmpq | None = None) -> tuple[Step, Pace]:
        """A step from any state that `start` admits, to `until` at the latest. Raises NotSmooth if it cannot begin."""
        with precision(self._point + 8):
            values = [value.mid() for value in start.balls]
            if not self.field.program.is_polynomial:
                try:
                    values = self.field.with_slopes.nodes(BALLS, values, arb(start.time))
                except NotSmooth:
                    return self._off_the_edge(
                        start, pace.length if until is None else min(pace.length, until - start.time)
                    )
            least = [max(log2(x), log2(x.rad()) + _LEAST_CORRECT_BITS) for x in start.balls]
            length, ceiling = pace.length, pace.ceiling + 0.1
            for tries in range(200):
                check_time()
                trial = until - start.time if until is not None and start.time + length > until else length
                if tries == 2:
                    # What starts as t^73 has no short series in units of its own size, however short the step.
                    sizes = self._guesser.sizes(least, values, start.time, trial)
                    least = [size if known == -math.inf else known for known, size in zip(least, sizes, strict=False)]
                outcome = self._attempt(start, pace, values, least, trial)
                if isinstance(outcome, tuple):
                    step, growth, pace = outcome
                    following = _short(min(ceiling, log2_of(step.length) + growth))
                    if step.length < length:  # a step that was cut short says little about the length that is possible
                        following = max(following, length)
                    return step, Pace(following, ceiling, step.added, pace.added, pace.largest, pace.loss)
                length = _short(log2_of(trial) + (-1.0 if outcome is None else outcome))
                ceiling = log2_of(trial) - 0.5 if outcome is None else ceiling
        raise NoStep

    def _off_the_edge(self, start: State, length: fmpq) -> tuple[Step, Pace]:
        """A step so short that the leading terms give enough bits. The steps after it grow geometrically."""
        shortening = self.bits * 3 // 4
        while shortening < _MAX_EDGE_BITS:
            step = edge_step(self.field, start, length / (1 << shortening), _LEAST_CORRECT_BITS + 16)
            if step is not None:
                return step, Pace(step.length / 8)
            shortening *= 2
        raise NoStep

    def _attempt(
        self, start: State, pace: Pace, values: list[arb], least: list[float], length: fmpq, *, to_corner: bool = False
    ) -> tuple[Step, float, Pace] | float | None:
        """The step, log2 of the factor by which the next may be longer, and the pace with its sizes brought up to date.

        Or log2 of the factor by which to shorten it. Or None, if only its proof failed.
        """
        sizes = self._guesser.sizes(least, values, start.time, length)
        exponents, largest = exponents_of(sizes), _largest(start, pace, least, sizes)
        series, gaps = self._guesser.series(exponents, values, start.time, length)
        excess: int = max([abs(row[-1]) + abs(row[-2]) for row in series]).bit_length() - self._noise_bits
        if excess > 4:
            return max(-64.0, (self.bits - excess) / self._degrees[-1] - self.bits / self._degree)
        corner = min(map(self._first_corner, gaps), default=1)
        if corner < 1 and not to_corner:
            return self._attempt(start, pace, values, least, (arb(length) * corner).mid().fmpq(), to_corner=True)
        latest = max([log2(error) - e for error, e in zip(pace.last_added, exponents, strict=False)], default=-math.inf)
        widest = max([log2(x.rad()) - e for x, e in zip(start.balls, exponents, strict=False)])
        added = _log2_sum(pace.added, latest)
        loss = max(0, widest - added) if added > -math.inf else 0
        is_wrapping = self._may_follow and max(loss, 2 * loss - pace.loss) > _BOX_LOSS_BITS  # now, or after this step
        proposal = self._proposal(length, series, exponents[: len(series)], widest)
        try:
            step = checked_step(self.field, start, proposal, follow=is_wrapping or start.ellipsoid is not None)
        except NotSmooth:
            return None
        return step and (step, self._growth(series, step.gain), Pace(length, added=added, largest=largest, loss=loss))

    def _proposal(self, length: fmpq, series: list[Series], exponents: list[int], widest: float) -> Proposal:
        polynomials = [arb_poly(row) * power_of_two(e - self._point) for row, e in zip(series, exponents, strict=True)]
        scales, degree = list(map(power_of_two, exponents)), max(self._degree, len(series[0]) - 1) + 2
        tube = power_of_two(math.ceil(max(widest, 16.0 - self.bits) / 2))
        bits = 48 + self.bits // 8  # a decay over the step must keep some relative accuracy
        return Proposal(length, polynomials, scales, degree, self._tolerance, tube, bits)

    def _first_corner(self, lead: Series) -> fmpq:
        """About where the operand of a maximum that the guess follows stops being the larger; 1 if it does not."""
        polynomial, noise, samples = arb_poly(lead), 1 << self._noise_bits + 4, 16
        high = next((fmpq(k, samples) for k in range(1, samples + 1) if polynomial(fmpq(k, samples)) < -noise), None)
        if high is None:
            return fmpq(1)
        low, slope, z = high - fmpq(1, samples), polynomial.derivative(), high
        for _ in range(2 * self._point):  # Newton's method, kept inside a bracket
            value = polynomial(z).mid()
            if -(noise >> 6) < value <= 0:
                break
            low, high = (z, high) if value > 0 else (low, z)
            newton = z - (value + (noise >> 7)) / slope(z).mid()
            is_inside = low < newton < high
            z = (newton if is_inside else arb((low + high) / 2)).mid().fmpq()
        return z

    def _growth(self, series: list[Series], gain: float) -> float:
        """log2 of the factor that would make the series die away at the degree that is cheapest.

        A step also stays so short that its own `gain` of error does not use up the guard bits.
        """
        affordable = math.log2((_GAIN_BITS + self.bits / 16) / gain) if gain > 1 else math.inf
        needed = len(series[0]) - 1
        while needed > 1 and not any([abs(row[needed - 1]) >> self._noise_bits for row in series]):  # noqa: C419
            needed -= 1
        return min(_MAX_GROWTH_BITS, affordable, self.bits / needed - self.bits / self._degree)


def _largest(start: State, pace: Pace, least: list[float], sizes: list[float]) -> list[float]:
    """A variable may lose its relative accuracy while it is far below what it has been, but not all accuracy."""
    if not pace.largest:
        return sizes[: len(least)]
    largest = list(pace.largest)
    for i, size in enumerate(least):
        if sizes[i] > size or size == log2(start.balls[i]) or start.balls[i].is_zero():
            largest[i] = max(largest[i], sizes[i])
        elif size > largest[i] + 1:
            raise LostAccuracy
    return largest


def _log2_sum(first: float, second: float) -> float:
    low, high = sorted([first, second])
    return high if low == -math.inf else high + math.log2(1 + 2 ** (low - high))
