"""One validated step in real time: guess a polynomial, then prove its distance from the solution."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from flint import arb, arb_mat, arb_poly, fmpq

from sirverify.rigor.balls import ONE, ZERO, log2, power_of_two, widen
from sirverify.rigor.scope import precision
from sirverify.solver.field import Field
from sirverify.solver.fixed_point import SLACK_BITS, Equation, taylor_coefficients

_TUBE = power_of_two(-16)  # the relative distance from the polynomial within which the Jacobian is bounded
_WHOLE_STEP = arb(0.5, 0.5)
_MAX_GROWTH_BITS = 2


class LostAccuracy(Exception):
    """The enclosure has grown too wide to go on."""


@dataclass(frozen=True, slots=True)
class Step:
    """For z in [0, 1], x_i(start + length z) lies within errors[i] of polynomials[i](z), in units of scales[i]."""

    length: fmpq
    polynomials: list[arb_poly]
    errors: list[arb]
    scales: list[arb]
    end_state: list[arb]
    next_length: fmpq

    def state(self, z: arb) -> list[arb]:
        return [widen(p(z), e) * scale for p, e, scale in zip(self.polynomials, self.errors, self.scales, strict=True)]


def _fixed(value: arb, point: int) -> int:
    mantissa, exponent = value.mid().man_exp()
    shift = int(exponent) + point
    return int(mantissa) << shift if shift >= 0 else int(mantissa) >> min(-shift, mantissa.bit_length() + 1)


def _log2(length: fmpq) -> float:
    return math.log2(int(length.p)) - math.log2(int(length.q))


def _short(log2_length: float) -> fmpq:
    """About 2^log2_length, with eight bits."""
    exponent = math.floor(log2_length) - 7
    mantissa = int(2 ** (log2_length - exponent))
    return fmpq(mantissa << exponent) if exponent >= 0 else fmpq(mantissa, 1 << -exponent)


def _cheapest_degree(bits: int) -> int:
    """Measured. Long series are multiplied in blocks, which favours fewer and longer steps."""
    return round((0.35 if bits < 1000 else 0.55) * bits) + 8


def error_bounds(slopes: Sequence[tuple[int, int, arb]], offsets: list[arb], defects: list[arb]) -> list[list[arb]]:
    """Lemma "real step": bounds of |u - p| on the whole step and at its end, from the Jacobian's entries."""
    size = len(offsets)
    signed, growing = arb_mat(size, size), arb_mat(size, size)
    for i, j, slope in slopes:
        signed[i, j] = bound = slope.upper() if i == j else slope.abs_upper()
        growing[i, j] = bound.max(ZERO)
    spread, offset = growing.exp(), arb_mat(size, 1, offsets)
    drift = spread * arb_mat(size, 1, defects)
    return [(spread * offset + drift).entries(), (signed.exp() * offset + drift).entries()]


class Stepper:
    """Steps of one field with about `bits` correct bits. The caller sets the precision to `self.precision`."""

    def __init__(self, field: Field, bits: int) -> None:
        self.field, self.bits = field, bits
        self._point = bits + SLACK_BITS
        self.precision = self._point + 8
        self._ulp, self._tolerance = power_of_two(-self._point), power_of_two(16 - bits)
        self._degree = _cheapest_degree(bits)
        self._degrees = range(self._degree * 3 // 4, self._degree * 3 // 2, 2)
        # Whole coefficients over one denominator are short, which makes their products cheap.
        self._denominators = [math.lcm(*(int(c.q) for c, _ in terms)) for terms in field.equations]
        program, entries = field.jacobian
        with precision(self.precision):
            self._equations = [
                [(arb(c * denominator), node) for c, node in terms]
                for terms, denominator in zip(field.equations, self._denominators, strict=True)
            ]
            self._jacobian = program, [(i, j, [(arb(c), node) for c, node in terms]) for i, j, terms in entries]
        monomials = field.program.monomials
        self._inflows = [
            (i, log2(arb(c)), [(j, power) for j, power in enumerate(monomials[node]) if power])
            for i, terms in enumerate(field.equations)
            for c, node in terms
            if not monomials[node][i]
        ]

    def step(self, state: Sequence[arb], length: fmpq) -> Step:
        """A step of about `length` from any state in the balls."""
        for _ in range(200):
            step = self._attempt(state, length)
            if isinstance(step, Step):
                return step
            length = _short(_log2(length) + step)
        raise LostAccuracy

    def _scales(self, state: Sequence[arb], length: fmpq) -> list[arb]:
        """The size of each variable during the step, as a power of two, so that its accuracy is relative."""
        sizes, duration = [log2(value) for value in state], _log2(length)
        for _ in range(len(state) if -math.inf in sizes else 1):
            for i, rate, factors in self._inflows:
                sizes[i] = max(sizes[i], rate + duration + sum([sizes[j] * power for j, power in factors]))
        return [power_of_two(math.ceil(size)) if size > -math.inf else ONE for size in sizes]

    def _in_integers(self, terms: list[tuple[arb, int]], denominator: int) -> Equation:
        places = min(self._point, max([0] + [-int(c.mid().man_exp()[1]) for c, _ in terms]))
        return [(_fixed(c, places), node) for c, node in terms], denominator << places

    def _attempt(self, state: Sequence[arb], length: fmpq) -> Step | float:
        """The step, or log2 of the factor by which to shorten it. It works on the variables u = x/scale."""
        program, point, h, scales = self.field.program, self._point, arb(length), self._scales(state, length)
        node_scales = program.evaluate(scales, ONE)
        equations = [
            [(c * h * node_scales[node] / scale, node) for c, node in terms]
            for terms, scale in zip(self._equations, scales, strict=True)
        ]
        start = [value / scale for value, scale in zip(state, scales, strict=True)]
        in_integers = list(map(self._in_integers, equations, self._denominators))
        series = taylor_coefficients(program, in_integers, [_fixed(u, point) for u in start], point, self._degrees)
        excess: int = max([abs(row[-1]) + abs(row[-2]) for row in series]).bit_length() - SLACK_BITS
        if excess > 4:
            return (self.bits - excess) / self._degrees[-1] - self.bits / self._degree
        polynomials = [arb_poly(row) * self._ulp for row in series]
        offsets = [(u - p[0]).abs_upper() for u, p in zip(start, polynomials, strict=True)]
        if not all(offset < _TUBE * _TUBE for offset in offsets):
            raise LostAccuracy
        bounds = self._validated(polynomials, equations, offsets, scales, h)
        if bounds is None:
            return -1.0
        ends = [widen(sum(row) * self._ulp, e) * scale for row, e, scale in zip(series, bounds[1], scales, strict=True)]
        return Step(length, polynomials, bounds[0], scales, ends, _short(_log2(length) + self._growth(series)))

    def _growth(self, series: list[list[int]]) -> float:
        """log2 of the factor that would make the series die away at the degree that is cheapest."""
        needed = len(series[0]) - 1
        while needed > 1 and not any([abs(row[needed - 1]) >> SLACK_BITS for row in series]):  # noqa: C419
            needed -= 1
        return min(_MAX_GROWTH_BITS, self.bits / needed - self.bits / self._degree)

    def _validated(
        self,
        polynomials: list[arb_poly],
        equations: list[list[tuple[arb, int]]],
        offsets: list[arb],
        scales: list[arb],
        h: arb,
    ) -> list[list[arb]] | None:
        """Checks the hypotheses of the lemma "real step". None asks for a shorter step."""
        nodes, residuals = self.field.program.evaluate(polynomials, arb_poly([1])), []
        for polynomial, terms, denominator in zip(polynomials, equations, self._denominators, strict=True):
            residual = polynomial.derivative() * denominator
            for c, node in terms:
                residual -= nodes[node] * c
            residuals.append(residual)
        with precision(48 + self.bits // 8):  # a decay over the step must keep some relative accuracy
            defects = [(r(_WHOLE_STEP) / d).abs_upper() for r, d in zip(residuals, self._denominators, strict=True)]
            paths = [polynomial(_WHOLE_STEP) for polynomial in polynomials]
            if not all(
                defect < self._tolerance * (1 + path.rad()) for defect, path in zip(defects, paths, strict=True)
            ):
                return None
            program, entries = self._jacobian
            box = program.evaluate([widen(path, _TUBE) * scale for path, scale in zip(paths, scales, strict=True)], ONE)
            slopes = [
                (i, j, sum([c * box[node] for c, node in terms], ZERO) * h * scales[j] / scales[i])
                for i, j, terms in entries
            ]
            bounds = error_bounds(slopes, offsets, defects)
        return bounds if all(error < _TUBE for error in bounds[0]) else None
