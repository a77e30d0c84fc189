"""Elementary functions of a Taylor model. Each returns None when its hypothesis cannot be proved."""

from __future__ import annotations

from flint import arb, arb_poly, arb_series

from sirverify.rigor.balls import ONE, norm, power_of_two, series
from sirverify.rigor.taylor_model import TaylorModel

LARGEST_EXPONENT = power_of_two(40)  # of e; FLINT gives up on much larger ones


def reciprocal(f: TaylorModel, degree: int) -> TaylorModel | None:
    """Lemma "reciprocal": if d = ||1 - f q|| < 1, then ||1/f - q|| <= ||q|| d/(1 - d)."""
    if not abs(f.poly[0]) > 0:
        return None
    f = f.truncated(degree)
    q = series(f.poly, degree + 1, arb_series.inv)
    size = norm(q)
    defect = norm((f.poly * q).right_shift(degree + 1)) + f.error * size
    if not defect < ONE / 2:
        return None
    return TaylorModel(q, size * defect / (1 - defect), f.analytic)


def _growth_tail(slope: arb_poly, heads: list[arb_poly], degree: int) -> arb | None:
    """Lemma "exponential": the summed tails of a system y' = +/- slope y, from the heads of its series."""
    gain = norm(slope) / (degree + 1)
    if not gain < ONE / 2:
        return None
    cut = sum(norm((slope * head).right_shift(degree)) for head in heads)
    return cut / ((degree + 1) * (1 - gain))


def _is_tame(f: TaylorModel) -> bool:
    """Whether exp, sin and cos of f are better served by a polynomial than by a range."""
    return f.error + f.noise < 1 and abs(f.poly[0]) < LARGEST_EXPONENT


def exp(f: TaylorModel, degree: int) -> TaylorModel | None:
    """Lemma "exponential"."""
    if not _is_tame(f):
        return None
    head = series(f.poly, degree + 1, arb_series.exp)
    tail = _growth_tail(f.poly.derivative(), [head], degree)
    if tail is None:
        return None
    return TaylorModel(head, tail + (norm(head) + tail) * f.error.expm1(), f.analytic)


def _sine_and_cosine(f: TaylorModel, degree: int, index: int) -> TaylorModel | None:
    """Lemma "exponential", applied to exp(i f)."""
    if not _is_tame(f):
        return None
    heads = [series(f.poly, degree + 1, function) for function in (arb_series.sin, arb_series.cos)]
    tail = _growth_tail(f.poly.derivative(), heads, degree)
    if tail is None:
        return None
    return TaylorModel(heads[index], tail + (sum(map(norm, heads)) + tail) * f.error.expm1(), f.analytic)


def sin(f: TaylorModel, degree: int) -> TaylorModel | None:
    return _sine_and_cosine(f, degree, 0)


def cos(f: TaylorModel, degree: int) -> TaylorModel | None:
    return _sine_and_cosine(f, degree, 1)


def _primitive(f: TaylorModel, value: arb, derivative: TaylorModel | None, degree: int) -> TaylorModel | None:
    """Lemma "primitive": g(f) from g(p(0)) and a model of g' that holds for everything that f's model admits."""
    if derivative is None:
        return None
    along = TaylorModel(f.poly.derivative()).times(derivative, degree - 1).integral()
    return TaylorModel(along.poly + value, along.error + f.error * derivative.bound, f.analytic)


def log(f: TaylorModel, degree: int) -> TaylorModel | None:
    if not f.poly[0] > 0:
        return None
    return _primitive(f, f.poly[0].log(), reciprocal(f, degree), degree)


def atan(f: TaylorModel, degree: int) -> TaylorModel | None:
    return _primitive(f, f.poly[0].atan(), reciprocal(f.times(f, degree).shifted(ONE), degree), degree)


def sqrt(f: TaylorModel, degree: int) -> TaylorModel | None:
    logarithm = log(f, degree)
    return None if logarithm is None else exp(logarithm.scaled(ONE / 2), degree)


def lambertw(f: TaylorModel, degree: int) -> TaylorModel | None:
    """Lemma "Lambert W": Newton's method contracts about the Taylor polynomial."""
    if not f.poly[0] > -(-ONE).exp():
        return None
    f = f.truncated(degree)
    w = TaylorModel(series(f.poly, degree + 1, arb_series.lambertw))
    growth, decay, damping = exp(w, degree), exp(w.scaled(-ONE), degree), reciprocal(w.shifted(ONE), degree)
    if growth is None or decay is None or damping is None:
        return None
    # Up to this degree, w exp(w) - p is exactly 0.
    radius = 2 * damping.bound * decay.bound * (w.times(growth, degree).error + f.error)
    contraction = damping.bound * ((w.bound + 1) * radius.expm1() + radius * radius.exp())
    if not (contraction < ONE / 2 and w.range().low - radius > -1):
        return None
    return TaylorModel(w.poly, radius, f.analytic)
