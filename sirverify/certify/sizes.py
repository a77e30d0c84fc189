"""Enclosures of sizes, stored compactly, since a table may have millions."""

from __future__ import annotations

import math
from array import array
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache

from flint import arb

from sirverify.rigor.enclosure import Enclosure, Endpoint, written
from sirverify.rigor.scope import precision

_DIGITS = 8  # or one more
_MAX_EXPONENT = 30_000
_UNBOUNDED = -1


@lru_cache(maxsize=1024)
def _power_of_ten(exponent: int) -> arb:
    with precision(96):
        return arb(10) ** exponent


@lru_cache(maxsize=1024)
def _unit(bits: int) -> int:
    """The exponent of ten of the last digit that is kept of a number near 2^bits."""
    bits = max(-4 * _MAX_EXPONENT, min(4 * _MAX_EXPONENT, bits))
    return max(-_MAX_EXPONENT, math.floor(bits * math.log10(2)) - _DIGITS)


def _floor(mantissa: int, exponent: int) -> int:
    """Of mantissa 2^exponent."""
    return mantissa << exponent if exponent >= 0 else mantissa >> min(-exponent, 4096)


class Sizes:
    """Each is (low, high) times a power of ten, already rounded outward. One that is not stored is [0, inf]."""

    def __init__(self, count: int) -> None:
        self._lows, self._exponents = array("q", [0]) * count, array("q", [0]) * count
        self._highs = array("q", [_UNBOUNDED]) * count

    def store(self, index: int, value: arb) -> None:
        """Encloses |value|."""
        if not value.is_finite():
            return
        mantissa, exponent = value.abs_upper().man_exp()
        unit = _unit(int(exponent) + mantissa.bit_length())
        if unit < _MAX_EXPONENT:
            scaled = value * _power_of_ten(-unit)
            (low, low_exponent), (high, high_exponent) = scaled.abs_lower().man_exp(), scaled.abs_upper().man_exp()
            self._lows[index] = _floor(int(low), int(low_exponent))
            self._highs[index] = -_floor(-int(high), int(high_exponent))
            self._exponents[index] = unit

    def __getitem__(self, index: int) -> Enclosure:
        if self._highs[index] == _UNBOUNDED:
            return Enclosure(Fraction(0), math.inf)
        unit = Fraction(10) ** self._exponents[index]
        return Enclosure(self._lows[index] * unit, self._highs[index] * unit, _DIGITS)

    def to_dict(self, index: int) -> dict[str, str]:
        """The enclosure as JSON, without the cost of its Fractions."""
        high, exponent = self._highs[index], self._exponents[index]
        upper = "inf" if high == _UNBOUNDED else written(high, exponent)
        return {"lower": written(self._lows[index], exponent), "upper": upper}

    def _largest(self, mantissas: Sequence[int]) -> int:
        """The first index that has the largest value."""
        best: dict[int, int] = {}  # for each exponent
        for index, exponent in enumerate(self._exponents):
            if mantissas[index] > mantissas[best.setdefault(exponent, index)]:
                best[exponent] = index
        return max(sorted(best.values()), key=lambda index: mantissas[index] * Fraction(10) ** self._exponents[index])

    def worst(self) -> tuple[int, Endpoint]:
        """The index of the largest lower end, and the largest upper end."""
        upper = math.inf if _UNBOUNDED in self._highs else self[self._largest(self._highs)].upper
        return self._largest(self._lows), upper
