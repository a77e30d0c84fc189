"""Adomian polynomials: in symbols, and as the recurrence for an exponential that ADM and LADM share."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from flint import fmpq

from sirverify.exceptions import InputError
from sirverify.limits import MAX_ADOMIAN_ORDER
from sirverify.methods.base import Term, text_of
from sirverify.rigor.expsum import ExpSum


@dataclass(frozen=True)
class AdomianPolynomial:
    """A_n of a function f. `terms` maps (m_1, ..., m_n) to the coefficient of u_1^m_1 ... u_n^m_n f^(m)(u_0).

    Here m is the sum of the exponents. For f = exp, every derivative is exp(u_0).
    """

    order: int
    terms: dict[tuple[int, ...], Fraction]

    def __str__(self) -> str:
        parts = []
        for powers, coefficient in self.terms.items():
            factors = [f"u{j}" + f"^{m}" * (m > 1) for j, m in enumerate(powers, 1) if m]
            derivative = f"f^({sum(powers)})(u0)" if powers else "f(u0)"
            parts.append("*".join([*factors, derivative]) + f"/{coefficient.denominator}" * (coefficient != 1))
        return " + ".join(parts)


def _partitions(total: int, largest: int) -> Iterator[tuple[int, ...]]:
    """The multiplicities of the parts 1 to `largest` in each partition of `total`."""
    if largest <= 1:
        yield (total,) * largest
        return
    for count in range(total // largest, -1, -1):
        for rest in _partitions(total - count * largest, largest - 1):
            yield (*rest, count)


def adomian_polynomial(order: int) -> AdomianPolynomial:
    """The coefficient of q^order in f(u_0 + q u_1 + q^2 u_2 + ...), by Faa di Bruno's formula."""
    if isinstance(order, bool) or not isinstance(order, int) or not 0 <= order <= MAX_ADOMIAN_ORDER:
        raise InputError(f"the order of an Adomian polynomial must be a whole number from 0 to {MAX_ADOMIAN_ORDER}.")
    terms = {powers: Fraction(1, math.prod(map(math.factorial, powers))) for powers in _partitions(order, order)}
    return AdomianPolynomial(order, terms)


def next_exponential(components: Sequence[ExpSum], polynomials: Sequence[ExpSum], factor: fmpq) -> ExpSum:
    """A_k of exp(factor u), from A_0 to A_(k-1) and the components u_1 to u_k."""
    k = len(polynomials)
    return ExpSum.total(components[j] * (factor * fmpq(j, k)) * polynomials[k - j] for j in range(1, k + 1))


def exponential_terms(series: str, function: ExpSum) -> list[Term]:
    return [Term(series, f"t^{j} exp(-{text_of(rate)} t)" if rate else f"t^{j}", c) for c, j, rate in function]
