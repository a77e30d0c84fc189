"""The elementary functions, each as a Taylor model, a range, an exact series and a domain."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from flint import arb

from sirverify.rigor import compose
from sirverify.rigor.balls import INFINITY, MINUS_INFINITY, ONE, ZERO
from sirverify.rigor.compose import LARGEST_EXPONENT
from sirverify.rigor.interval import EVERYTHING, Interval, above, below
from sirverify.rigor.jets import Jet, Jets
from sirverify.rigor.taylor_model import TaylorModel


@dataclass(frozen=True)
class Elementary:
    """`range` covers the arguments at which the function is defined; rigor/domain.py proves that all are.

    `slope` is the range of the derivative. It is not finite on an interval that holds an edge of the domain.
    """

    name: str
    model: Callable[[TaylorModel, int], TaylorModel | None]
    range: Callable[[Interval], Interval]
    jet: Callable[[Jets, Jet], Jet]
    slope: Callable[[Interval], Interval]


def exp_range(x: Interval) -> Interval:
    low = ZERO if x.low < -LARGEST_EXPONENT else min(x.low, LARGEST_EXPONENT).exp()
    high = INFINITY if x.high > LARGEST_EXPONENT else max(x.high, -LARGEST_EXPONENT).exp()
    return Interval(max(ZERO, below(low)), high)


def _reciprocal_range(x: Interval) -> Interval:
    if x.low >= 0 and x.high > 0:
        return Interval(1 / x.high, 1 / x.low if x.low > 0 else INFINITY)
    if x.high <= 0 and x.low < 0:
        return -_reciprocal_range(-x)
    return EVERYTHING


def _log_range(x: Interval) -> Interval:
    if not x.high > 0:
        return EVERYTHING
    return Interval(x.low.log() if x.low > 0 else MINUS_INFINITY, x.high.log())


def _sqrt_range(x: Interval) -> Interval:
    return Interval(max(ZERO, x.low).sqrt(), max(ZERO, x.high).sqrt())


def _lambertw_range(x: Interval) -> Interval:
    # At the branch point FLINT returns no finite ball; W is at least -1 there.
    return Interval(max(-ONE, below(x.low.lambertw())), above(x.high.lambertw()))


def _wave_range(function: Callable[[arb], arb]) -> Callable[[Interval], Interval]:
    def wave(x: Interval) -> Interval:
        unit = Interval(-ONE, ONE)
        return Interval.of(function(x.ball())) & unit if x.is_finite() else unit

    return wave


_sin_range, _cos_range, _UNIT = _wave_range(arb.sin), _wave_range(arb.cos), Interval.of(ONE)


def _reciprocal_slope(x: Interval) -> Interval:
    return -_reciprocal_range(abs(x) * abs(x))


def _sqrt_slope(x: Interval) -> Interval:
    return _reciprocal_range(_sqrt_range(x) + _sqrt_range(x))


def _atan_slope(x: Interval) -> Interval:
    return _reciprocal_range(_UNIT + abs(x) * abs(x))


def _lambertw_slope(x: Interval) -> Interval:
    w = _lambertw_range(x)
    return _reciprocal_range((_UNIT + w) * exp_range(w))


RECIPROCAL = Elementary("reciprocal", compose.reciprocal, _reciprocal_range, Jets.reciprocal, _reciprocal_slope)
EXP = Elementary("exp", compose.exp, exp_range, Jets.exp, exp_range)
LOG = Elementary("log", compose.log, _log_range, Jets.log, _reciprocal_range)
SQRT = Elementary("sqrt", compose.sqrt, _sqrt_range, Jets.sqrt, _sqrt_slope)
SIN = Elementary("sin", compose.sin, _sin_range, Jets.sin, _cos_range)
COS = Elementary("cos", compose.cos, _cos_range, Jets.cos, lambda x: -_sin_range(x))
ATAN = Elementary("atan", compose.atan, lambda x: x.increasing(arb.atan), Jets.atan, _atan_slope)
LAMBERTW = Elementary("lambertw", compose.lambertw, _lambertw_range, Jets.lambertw, _lambertw_slope)
