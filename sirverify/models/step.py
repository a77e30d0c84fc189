"""One validated step in real time: guess a polynomial, then prove its distance from the solution."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

from flint import arb, arb_mat, arb_poly, fmpq

from sirverify.models.field import Field
from sirverify.models.fixed_point import SLACK_BITS, taylor_coefficients
from sirverify.rigor.balls import ONE, ZERO, log2, norm, power_of_two, widen
from sirverify.rigor.scope import precision

_TUBE = power_of_two(-16)  # the relative distance from the polynomial within which the Jacobian is bounded
_DEGREE_PER_BIT = 0.35
_MAX_GROWTH_BITS = 2


class LostAccuracy(Exception):
    """The enclosure has grown too wide to go on."""


@dataclass(frozen=True, slots=True)
class Step:
    """For z in [0, 1], x_i(start + length z) lies within errors[i] of polynomials[i](z)."""

    length: fmpq
    polynomials: list[arb_poly]
    errors: list[arb]
    end_state: list[arb]
    next_length: fmpq


def _fixed(value: arb, point: int) -> int:
    mantissa, exponent = map(int, value.mid().man_exp())
    shift = exponent + point
    return mantissa << shift if shift >= 0 else mantissa >> min(-shift, mantissa.bit_length() + 1)


def _short(length: fmpq, log2_factor: float) -> fmpq:
    """About length * 2^log2_factor, with eight bits."""
    size = math.log2(int(length.p)) - math.log2(int(length.q)) + log2_factor
    exponent = math.floor(size) - 7
    return int(2 ** (size - exponent)) * fmpq(2) ** exponent


class Stepper:
    """Steps of one field with about `bits` correct bits. The caller sets the precision to `self.precision`."""

    def __init__(self, field: Field, bits: int) -> None:
        self.field, self.bits = field, bits
        self._point = bits + SLACK_BITS
        self.precision = self._point + 12
        self._degree = max(8, round(_DEGREE_PER_BIT * bits))
        self._degrees = range(self._degree * 3 // 4, self._degree * 3 // 2, 2)
        program, entries = field.jacobian
        with precision(self.precision):
            self._equations = [[(arb(c), node) for c, node in terms] for terms in field.equations]
            self._jacobian = program, [(i, j, [(arb(c), node) for c, node in terms]) for i, j, terms in entries]
        monomials = field.program.monomials
        self._inflows = [
            (i, log2(c), [(j, power) for j, power in enumerate(monomials[node]) if power])
            for i, terms in enumerate(self._equations)
            for c, node in terms
            if not monomials[node][i]
        ]

    def step(self, state: Sequence[arb], length: fmpq) -> Step:
        """A step of about `length` from any state in the balls."""
        for _ in range(200):
            scales = [power_of_two(exponent) for exponent in self._exponents(state, length)]
            step = self._attempt(state, scales, length)
            if isinstance(step, Step):
                return step
            length = _short(length, step)
        raise LostAccuracy

    def _exponents(self, state: Sequence[arb], length: fmpq) -> list[int]:
        """The size of each variable during the step, as a power of two, so that its accuracy is relative."""
        sizes = [log2(value) for value in state]
        duration = math.log2(int(length.p)) - math.log2(int(length.q))
        for _ in range(len(state) if -math.inf in sizes else 1):
            for i, rate, factors in self._inflows:
                sizes[i] = max(sizes[i], rate + duration + sum([sizes[j] * power for j, power in factors]))
        return [math.ceil(size) if size > -math.inf else 0 for size in sizes]

    def _attempt(self, state: Sequence[arb], scales: list[arb], length: fmpq) -> Step | float:
        """The step, or log2 of the factor by which to shorten it. It works on the variables u = x/scale."""
        program, point, h = self.field.program, self._point, arb(length)
        node_scales = program.evaluate(scales, ONE)
        equations = [
            [(c * h * node_scales[node] / scale, node) for c, node in terms]
            for terms, scale in zip(self._equations, scales, strict=True)
        ]
        start = [value / scale for value, scale in zip(state, scales, strict=True)]
        fixed_equations = [[(_fixed(c, point), node) for c, node in terms] for terms in equations]
        series = taylor_coefficients(program, fixed_equations, [_fixed(u, point) for u in start], point, self._degrees)
        degree = len(series[0]) - 1
        excess: int = max([abs(row[-1]) + abs(row[-2]) for row in series]).bit_length() - SLACK_BITS
        if excess > 4:
            return (self.bits - excess) / degree - self.bits / self._degree
        ulp = power_of_two(-point)
        polynomials = [arb_poly(row) * ulp for row in series]
        nodes = program.evaluate(polynomials, arb_poly([1]))
        defects = []
        for polynomial, terms in zip(polynomials, equations, strict=True):
            residual = polynomial.derivative()
            for c, node in terms:
                residual -= nodes[node] * c
            defects.append(norm(residual))
        variations = [sum(map(abs, row[1:])) * ulp for row in series]
        if not all(
            defect < power_of_two(16 - self.bits) * (1 + v) for defect, v in zip(defects, variations, strict=True)
        ):
            return -1.0
        errors = self._errors(start, polynomials, variations, defects, scales, h)
        if errors is None:
            return -1.0
        return Step(
            length,
            [polynomial * scale for polynomial, scale in zip(polynomials, scales, strict=True)],
            [error * scale for error, scale in zip(errors[0], scales, strict=True)],
            [widen(sum(row) * ulp, error) * scale for row, error, scale in zip(series, errors[1], scales, strict=True)],
            _short(length, self._growth(series)),
        )

    def _growth(self, series: list[list[int]]) -> float:
        """log2 of the factor that would make the series die away at the degree that is cheapest."""
        needed = len(series[0]) - 1
        while needed > 1 and not any(abs(row[needed - 1]) >> SLACK_BITS for row in series):
            needed -= 1
        return min(_MAX_GROWTH_BITS, self.bits / needed - self.bits / self._degree)

    def _errors(
        self,
        start: list[arb],
        polynomials: list[arb_poly],
        variations: list[arb],
        defects: list[arb],
        scales: list[arb],
        h: arb,
    ) -> tuple[list[arb], list[arb]] | None:
        """Lemma "real step": bounds of |u - p| on the whole step and at its end. None asks for a shorter step."""
        size = len(start)
        offsets = [(u - polynomial[0]).abs_upper() for u, polynomial in zip(start, polynomials, strict=True)]
        if not all(offset < _TUBE * _TUBE for offset in offsets):
            raise LostAccuracy
        with precision(64 + self.bits // 8):  # a decay over the step must keep some relative accuracy
            program, entries = self._jacobian
            box = [widen(p[0], v + _TUBE) * scale for p, v, scale in zip(polynomials, variations, scales, strict=True)]
            nodes = program.evaluate(box, ONE)
            signed, growing = arb_mat(size, size), arb_mat(size, size)
            for i, j, terms in entries:
                slope = sum([c * nodes[node] for c, node in terms], ZERO) * h * scales[j] / scales[i]
                signed[i, j] = bound = slope.upper() if i == j else slope.abs_upper()
                growing[i, j] = bound.max(ZERO)
            spread = growing.exp()
            drift = spread * arb_mat(size, 1, defects)
            offset = arb_mat(size, 1, offsets)
            anywhere, at_end = (spread * offset + drift).entries(), (signed.exp() * offset + drift).entries()
        return (anywhere, at_end) if all(error < _TUBE for error in anywhere) else None
