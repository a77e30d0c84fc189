"""Random numbers that are short to write."""

from __future__ import annotations

from fractions import Fraction
from random import Random


def short(value: float | Fraction) -> Fraction:
    return Fraction(f"{float(value):.3g}")


def spread(random: Random, low: float, high: float) -> Fraction:
    """Uniform in the logarithm."""
    return short(low * (high / low) ** random.random())
