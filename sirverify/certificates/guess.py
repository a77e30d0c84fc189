"""Taylor polynomials of the solution, and how far they are good. They are guesses, so only midpoints are used."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

from flint import arb, arb_poly, arb_series

from sirverify.checker.certificate import System
from sirverify.checker.evaluation import branch
from sirverify.checker.formulas import Node
from sirverify.checker.models import Level, Model
from sirverify.rigor.balls import ONE, ZERO, ball, fraction, log2, norm, padded, power_of_two, series
from sirverify.rigor.scope import check_time

_SAMPLES = 16  # at which a step is searched for a corner
_SERIES: dict[str, Callable[[arb_series], arb_series]] = {
    "reciprocal": arb_series.inv,
    **{name: getattr(arb_series, name) for name in ("exp", "log", "sin", "cos", "atan", "lambertw")},
}


def middle(model: Model) -> Fraction:
    return model.terms[0] * Fraction(2) ** model.shift


class Guess:
    """The series in t - start, up to the next switch. Where there is none, as for sqrt(t) at 0, it is the constant."""

    def __init__(self, system: System, values: Sequence[Model], start: Fraction, until: Fraction, level: Level) -> None:
        self._start, self._until, self._level = start, until, level
        self._just_after = ball(start or until) * power_of_two(-level.bits // 2)
        self._of_time: dict[Node, arb_poly] = {}
        self._corners: list[arb_poly] = []  # the arguments of abs
        constants = [arb_poly([arb((value.terms[0], value.shift))]) for value in values]
        try:
            self._series = self._picard(system, constants)
        except (ValueError, ArithmeticError):
            self._series, self._corners = constants, []

    def _picard(self, system: System, constants: list[arb_poly]) -> list[arb_poly]:
        found = constants
        for length in range(1, self._level.degree + 1):
            check_time()
            state, known = dict(zip(system.names, found, strict=True)), dict[Node, arb_poly]()
            rates = [self._expand(rate, state, known, length).truncate(length) for rate in system.rates]
            found = [start + rate.integral() for start, rate in zip(constants, rates, strict=True)]
        if not all(norm(each).is_finite() for each in found):
            raise ArithmeticError
        return found

    def _expand(self, f: Node, state: dict[str, arb_poly], known: dict[Node, arb_poly], length: int) -> arb_poly:
        if f.kind == "variable":
            return state[f.name] if f.name in state else arb_poly([ball(self._start), ONE])
        if f.kind == "piecewise":
            return self._expand(branch(f, self._start, self._until), state, known, length)
        if f.names <= {"t"}:  # the same in every iteration
            known, length = self._of_time, self._level.degree
        if f not in known:
            known[f] = self._apply(f, [self._expand(part, state, known, length) for part in f.parts], length)
        return known[f]

    def _apply(self, f: Node, parts: list[arb_poly], length: int) -> arb_poly:
        if f.kind == "number":
            return arb_poly([ball(f.value)])
        if f.kind == "sum":
            return sum(parts[1:], parts[0])
        if f.kind == "product":
            return (parts[0].truncate(length) * parts[1].truncate(length)).truncate(length)
        if f.kind == "power":
            return series(parts[1] * series(parts[0], length, arb_series.log), length, arb_series.exp)
        if f.kind == "abs":
            size = -parts[0] if parts[0](self._just_after).mid() < 0 else parts[0]
            self._corners.append(size)
            return size
        return series(parts[0], length, _SERIES[f.kind])

    def end(self, accuracy: int, longest: Fraction) -> Fraction:
        """Where the last terms reach 2^-accuracy of their compartment, unless a corner or the switch comes first."""
        exponent = min(self._reach(each, accuracy) for each in self._series)
        exponent = min(exponent, log2(ball(longest)))
        length = Fraction(math.floor(2 ** (exponent % 1 + 4)), 16) * Fraction(2) ** math.floor(exponent)
        end = min(self._start + length, self._until)
        return min([end, *(self._corner(size, end) for size in self._corners)])

    def _reach(self, polynomial: arb_poly, accuracy: int) -> float:
        degree = self._level.degree
        sizes = [log2(term) for term in padded(polynomial, degree + 1)]
        earlier = [(k, size) for k, size in enumerate(sizes[: degree // 2]) if size > -math.inf]
        return min(
            max(((size - accuracy - sizes[last]) / (last - k) for k, size in earlier), default=math.inf)
            for last in (degree - 1, degree)
        )

    def _corner(self, size: arb_poly, end: Fraction) -> Fraction:
        def is_past(time: Fraction) -> bool:
            return bool(size(ball(time - self._start)).mid() < 0)

        samples = (self._start + (end - self._start) * k / _SAMPLES for k in range(1, _SAMPLES + 1))
        before, after = self._start, next(filter(is_past, samples), None)
        if after is None:
            return end
        for _ in range(self._level.bits):
            between = (before + after) / 2
            before, after = (before, between) if is_past(between) else (between, after)
        simple = after.limit_denominator(10**6)
        return simple if self._start < simple <= end and abs(simple - after) < (after - before) * 2**24 else after

    def polynomials(self, end: Fraction) -> list[Model]:
        """In z, which runs from -1 at the start to 1 at `end`."""
        half = ball((end - self._start) / 2)
        return [self._on_integers(each(arb_poly([half, half]))) for each in self._series]

    def _on_integers(self, polynomial: arb_poly) -> Model:
        terms = [term.mid() for term in polynomial.coeffs()]
        size = log2(sum(map(abs, terms), ZERO))
        shift = math.ceil(size) + 1 - self._level.bits if size > -math.inf else 0
        whole = [round(fraction((term * power_of_two(-shift)).mid().fmpq())) for term in terms]
        return Model(whole or [0], 0, shift, self._level).polynomial()
