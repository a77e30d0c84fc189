"""Pade's approximant of a series, in fractions or in mpmath's numbers."""

from __future__ import annotations

from itertools import zip_longest

from sirverify.crosscheck.arithmetic import Number, check_clock


def _trimmed(p: list[Number]) -> list[Number]:
    while p and not p[-1]:
        p.pop()
    return p


def _reduced(p: list[Number], q: list[Number], factor: Number, shift: int) -> list[Number]:
    """p - factor t^shift q."""
    return _trimmed([a - factor * b for a, b in zip_longest(p, [0] * shift + q, fillvalue=0)])


def pade(series: list[Number], degree: int) -> tuple[list[Number], list[Number]]:
    """With a numerator of this degree, by Euclid's algorithm on the series and the next power of t.

    That leaves no common factor but a power of t.
    """
    one = series[0] * 0 + 1
    before, top, under, bottom = [0] * len(series) + [one], _trimmed(list(series)), list[Number](), [one]
    while len(top) > degree + 1:
        lead = top[-1]
        top, bottom = [c / lead for c in top[:-1]] + [one], [c / lead for c in bottom]
        while len(before) >= len(top):
            check_clock()
            factor, shift = before[-1], len(before) - len(top)
            before, under = _reduced(before, top, factor, shift), _reduced(under, bottom, factor, shift)
        before, top, under, bottom = top, before, bottom, under
    if not top:
        return [0 * one], [one]
    common = next(k for k, c in enumerate(bottom) if c)
    return top[common:], bottom[common:]
