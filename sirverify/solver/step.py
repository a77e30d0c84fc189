"""One validated step in real time: guess a polynomial, then prove its distance from the solution.

The guess is the Taylor series, cut where it has died away. The proof (docs/proofs.md, lemma "real step") needs only
the polynomial's defect in the equations, and a bound of the Jacobian on a thin tube about it. So it holds for any
field, and across the corners of min and max. Each variable is in units of its own size, so its accuracy is relative.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from flint import arb, arb_poly, fmpq

from sirverify.rigor.balls import ONE, log2, power_of_two, widen
from sirverify.rigor.scope import check_time, precision
from sirverify.rigor.taylor_model import TaylorModel
from sirverify.solver.arithmetic import BALLS, NotSmooth, StepModels, hull
from sirverify.solver.comparison import Comparison
from sirverify.solver.ellipsoid import Ellipsoid, Path, followed
from sirverify.solver.field import Field
from sirverify.solver.fixed_point import Guesser, Series, exponents_of, log2_of

_SLACK_BITS = 6  # of rounding noise in a guess
_FUNCTION_GUARD_BITS = 24  # cos(2 pi t) loses those of 2 pi t, and 1/(K - x) those that cancel
_LEAST_CORRECT_BITS = 34  # of a state from which a step starts
_MAX_GROWTH_BITS = 2  # of the length, from one step to the next
_BOX_LOSS_BITS = 9  # once a box of errors is this much wider than all that was put in, an ellipsoid takes over
_MAX_ELLIPSOID_WORK = 12_000  # variables times entries of the Jacobian; a larger model pays with precision instead
_WHOLE_STEP = arb(0.5, 0.5)


class LostAccuracy(Exception):
    """The enclosure has grown too wide to go on."""


class NoStep(Exception):
    """No step from this state could be proved, however short."""


@dataclass(frozen=True, slots=True)
class Start:
    """The solution at `time` is in the balls `state`. If there is an `ellipsoid`, it is also in that, about a point in
    the balls `centre`. The other fields only steer, and the floats are in bits.
    """

    time: fmpq
    state: list[arb]
    length: fmpq  # to try
    ellipsoid: Ellipsoid | None = None
    centre: Sequence[arb] = ()
    added: Sequence[arb] = ()  # to the error by the last step itself
    total_added: float = -math.inf  # by all the steps, relative
    ceiling: float = math.inf  # of the length, after a proof has failed
    largest: Sequence[float] = ()  # that each variable has been


@dataclass(frozen=True, slots=True)
class Step:
    """For z in [0, 1], x_i(start + length z) lies within errors[i] of polynomials[i](z), in units of scales[i]."""

    length: fmpq
    polynomials: list[arb_poly]
    errors: list[arb]
    scales: list[arb]
    end: Start

    def state(self, z: arb) -> list[arb]:
        return [widen(p(z), e) * scale for p, e, scale in zip(self.polynomials, self.errors, self.scales, strict=True)]


def precision_for(bits: int) -> int:
    return bits + _SLACK_BITS + _FUNCTION_GUARD_BITS + 8


def _short(log2_length: float) -> fmpq:
    """About 2^log2_length, with eight bits."""
    exponent = math.floor(log2_length) - 7
    mantissa = int(2 ** (log2_length - exponent))
    return fmpq(mantissa << exponent) if exponent >= 0 else fmpq(mantissa, 1 << -exponent)


def _cheapest_degree(bits: int) -> int:
    """Measured. Long series are multiplied in blocks, which favours fewer and longer steps."""
    return round((0.35 if bits < 1000 else 0.55) * bits) + 8


class Stepper:
    """Steps of one field with about `bits` correct bits."""

    def __init__(self, field: Field, bits: int) -> None:
        self.field, self.bits = field, bits
        self._is_polynomial = not (field.program.calls or field.program.switches)
        self._noise_bits = _SLACK_BITS + (0 if self._is_polynomial else _FUNCTION_GUARD_BITS)
        self._point = bits + self._noise_bits
        self._ulp, self._tolerance = power_of_two(-self._point), power_of_two(16 - bits)
        self._degree = _cheapest_degree(bits)
        self._degrees = range(self._degree * 3 // 4, self._degree * 3 // 2, 2)
        self._guesser = Guesser(field.with_slopes, self._point, self._noise_bits, self._degrees)
        self._may_follow = 1 < field.dimension * len(field.jacobian[1]) <= _MAX_ELLIPSOID_WORK

    def step(self, start: Start, until: fmpq | None = None) -> Step:
        """A step from any state that `start` admits, to `until` at the latest. Raises NotSmooth if it cannot begin."""
        with precision(self._point + 8):
            values = [value.mid() for value in start.state]
            if not self._is_polynomial:
                values = self.field.with_slopes.nodes(BALLS, values, arb(start.time))
            least = [max(log2(x), log2(x.rad()) + _LEAST_CORRECT_BITS) for x in start.state]
            length, ceiling = start.length, start.ceiling + 0.1
            for _ in range(200):
                check_time()
                is_cut = until is not None and start.time + length > until
                trial = until - start.time if until is not None and is_cut else length
                step = self._attempt(start, values, least, trial)
                if isinstance(step, Step):
                    # A step that was cut short says little about the length that is possible.
                    growth = _short(min(ceiling, log2_of(step.end.length)))
                    following = max(growth, length) if step.length < length else growth
                    return replace(step, end=replace(step.end, length=following, ceiling=ceiling))
                length = _short(log2_of(trial) + (-1.0 if step is None else step))
                ceiling = log2_of(trial) - 0.5 if step is None else ceiling
        raise NoStep

    def _attempt(
        self, start: Start, values: list[arb], least: list[float], length: fmpq, *, to_corner: bool = False
    ) -> Step | float | None:
        """The step, or log2 of the factor by which to shorten it, or None if only its proof failed."""
        sizes = self._guesser.sizes(least, values, start.time, length)
        exponents, largest = exponents_of(sizes), self._largest(start, least, sizes)
        series, gaps = self._guesser.series(exponents, values, start.time, length)
        excess: int = max([abs(row[-1]) + abs(row[-2]) for row in series]).bit_length() - self._noise_bits
        if excess > 4:
            return max(-64.0, (self.bits - excess) / self._degrees[-1] - self.bits / self._degree)
        corner = min(map(self._first_corner, gaps), default=1)
        if corner < 1 and not to_corner:
            return self._attempt(start, values, least, (arb(length) * corner).mid().fmpq(), to_corner=True)
        scales = [power_of_two(exponent) for exponent in exponents[: len(series)]]
        try:
            step = self._validated(start, length, [arb_poly(row) * self._ulp for row in series], scales)
        except NotSmooth:
            return None
        following = _short(log2_of(length) + self._growth(series))
        return step and replace(step, end=replace(step.end, length=following, largest=largest))

    @staticmethod
    def _largest(start: Start, least: list[float], sizes: list[float]) -> list[float]:
        """A variable may lose its relative accuracy while it is far below what it has been, but not all accuracy."""
        if not start.largest:
            return sizes[: len(least)]
        largest = list(start.largest)
        for i, size in enumerate(least):
            if sizes[i] > size or size == log2(start.state[i]):
                largest[i] = max(largest[i], sizes[i])
            elif size > largest[i] + 1:
                raise LostAccuracy
        return largest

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

    def _growth(self, series: list[Series]) -> float:
        """log2 of the factor that would make the series die away at the degree that is cheapest."""
        needed = len(series[0]) - 1
        while needed > 1 and not any([abs(row[needed - 1]) >> self._noise_bits for row in series]):  # noqa: C419
            needed -= 1
        return min(_MAX_GROWTH_BITS, self.bits / needed - self.bits / self._degree)

    def _defects(self, time: fmpq, length: fmpq, polynomials: list[arb_poly], scales: list[arb]) -> list[arb]:
        degree, h = max(self._degree, *(p.degree() for p in polynomials)) + 2, arb(length)
        paths = [TaylorModel(p * scale, analytic=False) for p, scale in zip(polynomials, scales, strict=True)]
        sides = self.field.program.run(StepModels(degree), paths, TaylorModel(arb_poly([time, h])))
        residuals = [
            (p.derivative() - side.poly * (h / scale), side.error * (h / scale))
            for p, side, scale in zip(polynomials, sides, scales, strict=True)
        ]
        with precision(48):
            return [(residual(_WHOLE_STEP).abs_upper() + error).abs_upper() for residual, error in residuals]

    def _validated(self, start: Start, length: fmpq, polynomials: list[arb_poly], scales: list[arb]) -> Step | None:
        """Checks the hypotheses of the lemma "real step". None asks for a shorter step."""
        firsts = [x / scale - p[0] for x, scale, p in zip(start.state, scales, polynomials, strict=True)]
        offsets, defects = [u.abs_upper() for u in firsts], self._defects(start.time, length, polynomials, scales)
        widest = log2(max(offsets))
        tube = power_of_two(math.ceil(max(widest, 16.0 - self.bits) / 2))
        with precision(48 + self.bits // 8):  # a decay over the step must keep some relative accuracy
            paths = [p(_WHOLE_STEP) if self._is_polynomial else _range(p) for p in polynomials]
            if not all(d < self._tolerance * (1 + path.rad()) for d, path in zip(defects, paths, strict=True)):
                return None
            (program, entries), h = self.field.jacobian, arb(length)
            box = [widen(path, tube) * scale for path, scale in zip(paths, scales, strict=True)]
            found = program.run(BALLS, box, start.time + h * _WHOLE_STEP)
            slopes = [(i, j, slope * h * scales[j] / scales[i]) for (i, j), slope in zip(entries, found, strict=True)]
            comparison = Comparison(len(scales), slopes)
            drifts = comparison.anywhere(defects)
            errors = [spread + drift for spread, drift in zip(comparison.anywhere(offsets), drifts, strict=True)]
            if not all(error < tube for error in errors):
                return None
            at_end = [kept + drift for kept, drift in zip(comparison.at_end(offsets), drifts, strict=True)]
        ends = [p(ONE) * scale for p, scale in zip(polynomials, scales, strict=True)]
        radii = [(error * scale).abs_upper() for error, scale in zip(at_end, scales, strict=True)]
        total, ellipsoid = self._total_added(start, scales), start.ellipsoid
        if ellipsoid or (self._may_follow and start.added and widest > total + _BOX_LOSS_BITS):
            path = Path(start.time, length, polynomials, scales, errors, defects)
            ellipsoid = self._followed(start, path, slopes)
            radii = list(map(min, radii, ellipsoid.radii()))
        state = [widen(end, radius) for end, radius in zip(ends, radii, strict=True)]
        added = [drift * scale for drift, scale in zip(drifts, scales, strict=True)]
        end = Start(start.time + length, state, length, ellipsoid, ends if ellipsoid else (), added, total)
        return Step(length, polynomials, errors, scales, end)

    @staticmethod
    def _total_added(start: Start, scales: list[arb]) -> float:
        if not start.added:
            return start.total_added
        last = log2(max([(error / scale).mid() for error, scale in zip(start.added, scales, strict=True)]))
        low, high = sorted([max(last, -1e9), start.total_added])
        return high + math.log2(1 + 2 ** (low - high))

    def _followed(self, start: Start, path: Path, slopes: list[tuple[int, int, arb]]) -> Ellipsoid:
        """Without an ellipsoid so far, the whole error at the start is a box."""
        centres = start.state if start.ellipsoid is None else start.centre
        firsts = zip(centres, path.scales, path.polynomials, strict=True)
        offsets = [(x / scale - p[0]).abs_upper() for x, scale, p in firsts]
        rate = max([abs(float(slope.mid())) for i, j, slope in slopes if i == j], default=0.0)
        return followed(start.ellipsoid or Ellipsoid.point(path.scales), offsets, self.field, path, rate)


def _range(polynomial: arb_poly) -> arb:
    """On [0, 1]. Horner's rule would let a compartment that decays reach 0, which may be outside a domain."""
    return hull(polynomial.truncate(16)).ball() + polynomial.right_shift(16)(_WHOLE_STEP) * arb(0.5, 0.5)
