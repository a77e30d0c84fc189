"""Running integrals, by adaptive Chebyshev interpolation."""

from __future__ import annotations

from bisect import bisect_right
from functools import cache

from sirverify.crosscheck.arithmetic import Function, Number, Unresolved, accuracy, check_clock, mp

_MAX_TRIALS = 3000
_MAX_DAMPING = 4  # e-foldings on one piece


@cache
def _cosines(digits: int) -> list[list[Number]]:
    """Row k holds T_k at the Chebyshev nodes, so row 1 holds the nodes."""
    count = digits // 2 + 8
    with mp.workdps(digits):
        circle = [mp.cospi(mp.mpf(i) / (2 * count)) for i in range(4 * count)]
    return [[circle[k * (2 * j + 1) % (4 * count)] for j in range(count)] for k in range(count)]


def _chebyshev_sum(coefficients: list[Number], x: Number) -> Number:
    last, before, twice = mp.zero, mp.zero, 2 * x
    for c in coefficients[:0:-1]:
        last, before = twice * last - before + c, last
    return x * last - before + coefficients[0]


class RunningIntegral:
    """t -> the integral of exp(-damping (t - s)) f(s) from 0 to t, accurate relative to `scale` plus its size.

    `first` is a time in which f changes little. Past `ceiling` the integral is no longer followed.
    """

    def __init__(
        self, f: Function, first: Number, scale: Number, *, damping: Number = 0, ceiling: Number = mp.inf
    ) -> None:
        self._f, self._length, self._scale, self._damping, self._ceiling = f, first, scale, damping, ceiling
        self._digits, self._tolerance = mp.dps, accuracy() / 100
        self._times, self._total, self._trials = [mp.zero], mp.zero, 0
        self._pieces: list[list[Number]] = []
        self._known: dict[Number, Number] = {}

    def _try_piece(self) -> None:
        check_clock()
        self._trials += 1
        if self._trials > _MAX_TRIALS:
            raise Unresolved("an integral needs too many pieces")
        if self._damping:
            self._length = min(self._length, _MAX_DAMPING / self._damping)
        start, half, cosines = self._times[-1], self._length / 2, _cosines(self._digits)
        offsets = [half * (1 + x) for x in cosines[1]]
        values = [self._f(start + s) * (mp.exp(self._damping * s) if self._damping else 1) for s in offsets]
        weight = 2 * half / len(values)
        tail = weight * sum(abs(mp.fdot(row, values)) for row in cosines[-2:])
        allowed = self._tolerance * (self._scale + abs(self._total))
        if tail > allowed:
            self._length = half
            return
        c = [weight * mp.fdot(row, values) for row in cosines] + [0, 0]
        integral = [mp.zero] + [(c[k - 1] - c[k + 1]) / (2 * k) for k in range(1, len(c) - 1)]
        integral[0] = self._total - _chebyshev_sum(integral, -1)
        self._pieces.append(integral)
        self._times.append(start + self._length)
        self._total = mp.fsum(integral) * mp.exp(-self._damping * self._length)
        if tail * 2 ** (len(values) // 2) < allowed:
            self._length *= 1.5

    def __call__(self, t: Number) -> Number:
        if t not in self._known:
            with mp.workdps(self._digits):
                self._known[t] = self._value(t)
        return self._known[t]

    def _value(self, t: Number) -> Number:
        while self._times[-1] <= t:
            if self._total > self._ceiling:
                return self._total
            self._try_piece()
        index = bisect_right(self._times, t) - 1
        start, end = self._times[index : index + 2]
        value = _chebyshev_sum(self._pieces[index], (2 * t - start - end) / (end - start))
        return value * mp.exp(-self._damping * (t - start)) if self._damping else value
