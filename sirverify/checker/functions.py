"""Functions of models: the lemma "series with remainders". Each fails unless it is defined on all of its argument."""

from collections.abc import Callable
from fractions import Fraction
from math import factorial

from .failures import require
from .models import ZERO, Model, constant


def _series(x: Model, divisor: Callable[[int], int]) -> Model:
    """The sum of x**k / divisor(k). The divisors do not fall, so the rest is at most 4 times its first term."""
    require(x.size() <= Fraction(3, 4), "the argument of a function varies too much")
    total, power, k = constant(0, x.level), constant(1, x.level), 0
    while (rest := (term := power * Fraction(1, divisor(k))).size()) * 2**x.level.bits > 1:
        total, power, k = total + term, power * x, k + 1
    return total.widened(4 * rest)


def _halved(x: Model) -> tuple[Model, int]:
    count = int(16 * x.size()).bit_length()
    require(count <= 256, "the argument of a function is too large")
    return x * Fraction(1, 2**count), count


def exp(x: Model) -> Model:
    small, count = _halved(x)
    result = _series(small, factorial)
    for _ in range(count):
        result = result * result
    return result


def _sin_cos(x: Model) -> tuple[Model, Model]:
    small, count = _halved(x)
    sine = small * _series(-small * small, lambda k: factorial(2 * k + 1))
    cosine = _series(-small * small, lambda k: factorial(2 * k))
    for _ in range(count):
        sine, cosine = sine * cosine * 2, cosine * cosine - sine * sine
    return sine, cosine


def reciprocal(x: Model) -> Model:
    """Long division gives a guess q, and 1/x = q/(1 - d) with d = 1 - xq."""
    require(x.terms[0] != 0, "a denominator may be 0")
    places = x.level.bits + x.terms[0].bit_length()
    terms = [(1 << places) // x.terms[0]]
    for _ in range(x.level.degree if x.terms[1:] else 0):
        terms.append(-sum(a * b for a, b in zip(x.terms[1:], reversed(terms), strict=False)) // x.terms[0])
    guess = Model(terms, 0, -places - x.shift, x.level).polynomial()
    miss = (x * guess - 1).size()
    require(miss < 1, "a denominator may be 0")
    return guess.widened(guess.size() * miss / (1 - miss))


def log(x: Model) -> Model:
    """log x = n log 2 + 2 atanh((y - 1)/(y + 1)) for y = x/2**n, and log 2 = 2 atanh(1/3)."""
    require(x.lower() > 0, "the argument of a logarithm or a root may not be positive")
    n = x.terms[0].bit_length() + x.shift
    y = x * Fraction(2) ** -n
    arguments = (y - 1) * reciprocal(y + 1), constant(Fraction(1, 3), x.level)
    rest, two = (u * _series(u * u, lambda k: 2 * k + 1) * 2 for u in arguments)
    return two * n + rest


def power(x: Model, exponent: Model) -> Model:
    if x.lower() == 0 and exponent.lower() > 0:  # The power rises with its base, from 0.
        top = power(constant(x.upper(), x.level), exponent).upper() if x.upper() else ZERO
        return constant(top / 2, x.level).widened(top / 2)
    return exp(exponent * log(x))


def atan(x: Model) -> Model:
    for _ in range(2):  # Each pass halves the angle.
        x = x * reciprocal(power(x * x + 1, constant(Fraction(1, 2), x.level)) + 1)
    return x * _series(-x * x, lambda k: 2 * k + 1) * 4


def lambertw(x: Model) -> Model:
    """Newton's method gives a guess. Above -1, w - x exp(-w) has the sign of w - W(x)."""
    w = log(x + 1).polynomial()
    for _ in range(x.level.bits.bit_length() + 6):
        w = (w - (w - x * exp(-w)) * reciprocal(w + 1)).polynomial()
    radius = ((w - x * exp(-w)) * reciprocal(w + 1)).size() * 16
    low, high = w - radius, w + radius
    enclosed = low.lower() > -1 and (low - x * exp(-low)).upper() <= 0 <= (high - x * exp(-high)).lower()
    require(enclosed, "Lambert's W is not enclosed")
    return w.widened(radius)


def absolute(x: Model) -> Model:
    """|x| = |y| for y = x or -x, and |y| - y is twice the negative part of y."""
    y = x if x.terms[0] >= 0 else -x
    dip = max(-y.lower(), ZERO)
    return (y + dip).widened(dip)


FUNCTIONS: dict[str, Callable[..., Model]] = {f.__name__: f for f in (exp, log, atan, lambertw, reciprocal)}
FUNCTIONS.update(sum=lambda *terms: sum(terms[1:], terms[0]), product=Model.__mul__, power=power, abs=absolute)
FUNCTIONS.update(sin=lambda x: _sin_cos(x)[0], cos=lambda x: _sin_cos(x)[1])
