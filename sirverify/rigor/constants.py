"""Exact questions about curves that do not depend on t: a sign, a whole part, a rational value, the Gamma function."""

from __future__ import annotations

import math
from functools import lru_cache

from flint import ctx, fmpq

from sirverify.exceptions import InputError
from sirverify.rigor.contact import is_zero_at
from sirverify.rigor.curve import PI, Apply, Curve, Linear, Power, Product, Real, as_curve, rational_value
from sirverify.rigor.domain import is_defined_at
from sirverify.rigor.elementary import SQRT
from sirverify.rigor.interval import Interval
from sirverify.rigor.jets import Jets
from sirverify.rigor.piece import FIRST_LEVEL, LAST_BITS, Level
from sirverify.rigor.scope import precision
from sirverify.rigor.switches import Maximum
from sirverify.rigor.symbols import NotExact

_ORIGIN = fmpq(0)
_FINE = Level.of(LAST_BITS)
_LARGEST_GAMMA = 10_000  # argument
_LARGEST_REDUCED = 100
_LARGEST_FLOOR = 10**100


def is_constant(curve: Curve) -> bool:
    return all(isinstance(part, Linear | Product | Apply | Power | Real | Maximum) for part in curve.parts())


def simplified(curve: Curve) -> Curve:
    """A constant such as sqrt(4) as the rational number that it is proved to be. Any other curve as it is."""
    if rational_value(curve) is not None or not is_constant(curve):
        return curve
    try:
        value = curve.jet(Jets(_ORIGIN, 1))[0].rational()
    except NotExact:
        return curve
    return as_curve(value) if value is not None and is_defined_at(curve, _ORIGIN, FIRST_LEVEL) else curve


def _enclosure(constant: Curve, role: str) -> Interval:
    if not is_defined_at(constant, _ORIGIN, _FINE):
        raise InputError(f"{role} is undefined, or too near the edge of a function's domain to tell.")
    return constant.value(_ORIGIN, _FINE)


def sign_of(constant: Curve, role: str) -> int:
    """-1, 0 or 1. `role` names the constant in a refusal."""
    value = constant.value(_ORIGIN, FIRST_LEVEL)  # a fine one is dear where the constant is the end of an integral
    if not (abs(value).low > 0 and is_defined_at(constant, _ORIGIN, FIRST_LEVEL)):
        value = _enclosure(constant, role)
    if value.low > 0 or value.high < 0:
        return 1 if value.low > 0 else -1
    if is_zero_at(constant, _ORIGIN):
        return 0
    raise InputError(f"{role} cannot be decided: it turns on two constants that agree to over 200 digits.")


def floor_of(constant: Curve, role: str) -> fmpq:
    value = _enclosure(constant, role)
    if not abs(value).high < _LARGEST_FLOOR:
        raise InputError(f"{role} must be less than 1e100 in size.")
    with precision(_FINE.precision):
        whole = fmpq(value.high.floor().upper().fmpq().floor())
    while sign_of(constant - whole, role) < 0:
        whole -= 1
    return whole


def gamma(argument: Curve) -> Curve:
    """The Gamma function of a constant."""
    role = "the argument of the Gamma function"
    if not is_constant(argument):
        raise InputError(f"{role} must be a constant.")
    whole = floor_of(argument, role)
    if abs(whole) > _LARGEST_GAMMA:
        raise InputError(f"{role} can be at most {_LARGEST_GAMMA} in size.")
    if sign_of(argument - whole, role) == 0:
        if whole <= 0:
            raise InputError(f"the Gamma function is undefined at {whole}.")
        return as_curve(math.factorial(int(whole.p) - 1))

    number = rational_value(argument)
    if number is not None and 0 <= whole <= _LARGEST_REDUCED and number.height_bits() < _LARGEST_REDUCED:
        rest = number - whole  # so that exact arithmetic knows Gamma(x + 1) = x Gamma(x)
        return _gamma_of_fraction(rest) * math.prod((rest + k for k in range(int(whole.p))), start=fmpq(1))
    return _gamma_in_balls(argument)


def _gamma_in_balls(argument: Curve) -> Curve:
    return Real(lambda: argument.value(_ORIGIN, Level.of(ctx.prec)).ball().gamma())


@lru_cache(maxsize=4096)
def _gamma_of_fraction(value: fmpq) -> Curve:
    """The same curve each time, so that it cancels."""
    return Apply(SQRT, PI) if value == fmpq(1, 2) else _gamma_in_balls(as_curve(value))
