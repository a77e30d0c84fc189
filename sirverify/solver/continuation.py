"""Analytic continuation of the solution through complex time, disc by disc."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

from flint import acb, acb_poly, arb

from sirverify.rigor.balls import ZERO, log2, power_of_two, widen_complex
from sirverify.solver.disc import LocalSeries
from sirverify.solver.field import Field
from sirverify.solver.stepper import LostAccuracy

_NARROW_ENOUGH = power_of_two(-12)  # the relative width of a state from which it is worth going on
_MAX_GROWTH_BITS = 3
_SPARE_BITS = 6
_LEAST_DEGREE = 12
_MAX_DISCS = 5000  # on one segment


class Disc:
    """A disc of complex time on which the solution through `state` at `centre` is proved to be analytic.

    A state is as from `origin`. The radius is chosen so that about `bits` bits stay correct; `hint` is a guess of it.
    """

    def __init__(self, field: Field, centre: acb, state: Sequence[acb], hint: arb, degree: int, bits: float) -> None:
        size = sum((abs(value).mid() for value in state), ZERO)
        if not all(value.rad() <= size * _NARROW_ENOUGH for value in state):
            raise LostAccuracy
        # Bits that the state has already lost are not worth computing.
        useful = max(value.rel_accuracy_bits() for value in state) + _SPARE_BITS
        if useful < bits:
            degree, bits = max(_LEAST_DEGREE, math.ceil(degree * useful / bits)), useful
        series = LocalSeries(field, centre, state, field.first_choices, hint, degree)
        self.centre, self._unit, self._degree = centre, hint, degree
        self._rows = [series.coefficients(i) for i in range(len(state))]
        ratio = min(_MAX_GROWTH_BITS, *(_log2_reach(row, bits) for row in self._rows))
        for _ in range(100):
            self._reach = _power(ratio)
            tails = series.tails(self._reach, acb_poly)
            if tails is not None:
                break
            ratio -= 0.5
        else:
            raise LostAccuracy
        self._tails = tails
        self.radius = (hint * self._reach).lower()
        self._heads = [acb_poly(row) for row in self._rows]

    def contains(self, time: acb) -> bool:
        return abs(time - self.centre) < self.radius

    def state(self, time: acb) -> list[acb]:
        if not self.contains(time):
            raise ValueError("the time lies outside the disc")
        offset = time - self.centre
        damping = (offset.abs_upper() / self.radius) ** (self._degree + 1)
        z = offset / self._unit
        return [widen_complex(head(z), tail * damping) for head, tail in zip(self._heads, self._tails, strict=True)]

    def largest(self) -> list[arb]:
        """Upper bounds of each |x_i| on the disc."""
        heads = (acb_poly([abs(c) for c in row])(acb(self._reach)).real for row in self._rows)
        return [(head + tail).upper() for head, tail in zip(heads, self._tails, strict=True)]


def origin(field: Field) -> list[acb]:
    """The state at t = 0: the variables, and then the values of the functions in the equations."""
    return [acb(value) for value in field.origin()]


def _power(exponent: float) -> arb:
    """About 2^exponent, exact and short."""
    whole = math.floor(exponent) - 8
    return power_of_two(whole) * int(2 ** (exponent - whole))


def _log2_reach(row: Sequence[acb], bits: float) -> float:
    """log2 of the |z| at which the last terms are 2^-bits times the first."""
    last = len(row) - 1
    early = [(k, size) for k in range(min(4, last - 2)) if (size := log2(row[k])) > -math.inf]
    late = [(k, log2(row[k])) for k in (last - 1, last)]
    return min(max(((small - bits - size) / (n - k) for k, small in early), default=math.inf) for n, size in late)


def along(field: Field, start: acb, state: Sequence[acb], end: acb, bits: int) -> Iterator[Disc]:
    """Discs that cover the segment from `start` to `end`, each centred on it inside the one before."""
    length, degree = abs(end - start).mid(), max(_LEAST_DEGREE, bits // 3)
    share, hint = ZERO, arb(field.time_scale).min(length).mid()
    disc = Disc(field, start, state, hint, degree, bits)
    for _ in range(_MAX_DISCS):
        yield disc
        if disc.contains(end):
            return
        share = (share + disc.radius / length * 0.95).mid()
        centre = start + (end - start) * share
        if not (share < 1 and disc.contains(centre)):
            break
        disc = Disc(field, centre, disc.state(centre), disc.radius, degree, bits)
    raise LostAccuracy


def state_after(field: Field, start: acb, state: Sequence[acb], end: acb, bits: int) -> list[acb]:
    for disc in along(field, start, state, end, bits):
        last = disc
    return last.state(end)
