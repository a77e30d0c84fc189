"""The fractional integral of order a, on polynomials in s = t^a (docs/proofs.md, lemma "fractional powers")."""

from __future__ import annotations

from flint import arb, arb_poly, ctx, fmpq

from sirverify.rigor.scope import cache, check_time, precision


def factors(order: fmpq, count: int) -> list[arb]:
    """The integral of s^k is factor k times s^(k + 1). They fall as k grows."""
    bits = 128 * (ctx.prec // 128 + 2)
    key, size = ("gamma", str(order), bits), 1000 * (56 + bits // 8)
    found: list[arb] = cache.get(key, size) or []
    if len(found) < count:
        with precision(bits):
            last = arb(order * len(found) + 1).gamma()
            while len(found) < count:
                check_time()
                before, last = last, arb(order * (len(found) + 1) + 1).gamma()
                found.append(before / last)
        cache.put(key, found, size)
    return found[:count]


def factor(order: fmpq, power: int) -> arb:
    return factors(order, power + 1)[power]


def integrated(order: fmpq, polynomial: arb_poly) -> arb_poly:
    terms = zip(polynomial.coeffs(), factors(order, polynomial.length()), strict=True)
    return arb_poly([0, *(coefficient * factor for coefficient, factor in terms)])


def precision_for(degree: int, bits: int) -> int:
    """A polynomial of size 1 on [0, 1] can have coefficients of 5.83^degree, which cancel."""
    return bits + 21 * degree // 8 + 96
