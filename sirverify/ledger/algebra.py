"""Decides identities between quoted formulas for general parameters (docs/claims.md, "Identities")."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from functools import lru_cache, reduce
from itertools import product
from typing import TypeVar

from flint import acb, arb, fmpq, fmpq_mpoly, fmpq_mpoly_ctx

from sirverify.ledger.entry import Finding
from sirverify.rigor.balls import ZERO, ball, exact
from sirverify.rigor.enclosure import Enclosure
from sirverify.rigor.scope import check_time
from sirverify.rigor.symbols import Formal
from sirverify.rigor.verdict import Verdict
from sirverify.syntax.parser import parse_formula
from sirverify.syntax.tree import Call, Name, Negative, Node, Number, Power, Product, Reciprocal, Sum

Witness = Mapping[str, str | int]
Operand = Formal | fmpq | int
Ball = TypeVar("Ball", arb, acb)

_MULTIPLES = (0, 1, -1, 2, -2, 3, -3, 4, -4)  # of a declared exponent, inside one exp()
_FAILURES_SHOWN = 3

_parsed = lru_cache(maxsize=256)(parse_formula)


class Algebra:
    """Rational functions of some variables, and of exp(e) and log(a) for the declared exponents and arguments.

    `witness` names the variables and gives the point at which a false identity is shown to fail.
    """

    def __init__(
        self,
        witness: Witness,
        *,
        exponents: Sequence[str] = (),
        logarithms: Sequence[str] = (),
        abbreviations: Mapping[str, str] | None = None,
    ) -> None:
        self._witness, self._abbreviations = witness, abbreviations or {}
        exp_names = [f"exp_{k}" for k in range(len(exponents))]
        log_names = [f"log_{k}" for k in range(len(logarithms))]
        self._names = (*witness, *exp_names, *log_names)
        ring = fmpq_mpoly_ctx.get(self._names)
        one = ring.constant(1)
        self._symbols = {name: Formal(symbol, one) for name, symbol in zip(self._names, ring.gens(), strict=True)}
        self.zero = Formal(ring.constant(0), one)
        self._exponents = dict(zip(exp_names, map(self.read, exponents), strict=True))
        self._logarithms = dict(zip(log_names, map(self.read, logarithms), strict=True))

    def __getitem__(self, variable: str) -> Formal:
        return self._symbols[variable]

    def total(self, terms: Iterable[Operand]) -> Formal:
        return reduce(Formal.__add__, terms, self.zero)

    def read(self, text: str, **given: Operand) -> Formal:
        """The formula, with the `given` values for some of its names."""
        check_time()
        return self._evaluated(_parsed(text, (*self._witness, *self._abbreviations, *given)), given)

    def _evaluated(self, node: Node, given: Mapping[str, Operand]) -> Formal:
        match node:
            case Number(value):
                return self.zero + exact(value)
            case Name(name) if name in given:
                return self.zero + given[name]
            case Name(name):
                return self[name] if name in self._witness else self.read(self._abbreviations[name], **given)
            case Sum(terms):
                return self.total(self._evaluated(term, given) for term in terms)
            case Product(factors):
                return math.prod((self._evaluated(factor, given) for factor in factors), start=self.zero + 1)
            case Negative(operand):
                return -self._evaluated(operand, given)
            case Reciprocal(operand):
                return self._evaluated(operand, given) ** -1
            case Power(base, Number(value)) if value.denominator == 1:
                return self._evaluated(base, given) ** value.numerator
            case Call("exp", argument):
                return self._exp(self._evaluated(argument, given))
            case Call("log", argument):
                return self._log(self._evaluated(argument, given))
        raise ValueError("a quoted formula may use only whole powers, exp and log")

    def _exp(self, exponent: Formal) -> Formal:
        for multiples in product(_MULTIPLES, repeat=len(self._exponents)):
            parts = dict(zip(self._exponents, multiples, strict=True))
            if (exponent - self.total(self._exponents[name] * k for name, k in parts.items())).top.is_zero():
                return math.prod((self[name] ** k for name, k in parts.items()), start=self.zero + 1)
        raise ValueError("a quoted formula has an exponent that was not declared")

    def _log(self, argument: Formal) -> Formal:
        for name, declared in self._logarithms.items():
            if (argument - declared).top.is_zero():
                return self[name]
        raise ValueError("a quoted formula has a logarithm that was not declared")

    def derivative(self, function: Formal, **rates: Operand) -> Formal:
        """By the chain rule, when the variables in `rates` change at those rates and the others are constant."""

        def along(part: Formal, known: Mapping[str, Operand]) -> Formal:
            return self.total(_partial(part, name) * rate for name, rate in known.items())

        of_exp = {name: self[name] * along(exponent, rates) for name, exponent in self._exponents.items()}
        of_log = {name: along(argument, rates) / argument for name, argument in self._logarithms.items()}
        return along(function, {**rates, **of_exp, **of_log})

    def value(self, function: Formal) -> arb:
        """At the witness."""
        point = [ball(Fraction(value)) for value in self._witness.values()]
        padded = point + [ZERO] * (len(self._names) - len(point))
        point += [value_at(exponent, padded, ZERO).exp() for exponent in self._exponents.values()]
        point += [value_at(argument, padded, ZERO).log() for argument in self._logarithms.values()]
        return value_at(function, point, ZERO)

    def vanish(self, residuals: Mapping[str, Formal], evidence: str) -> Finding:
        """Proved, with `evidence`, if each residual is the zero function. Refuted if one is not 0 at the witness."""
        left = {label: self.value(residual) for label, residual in residuals.items() if not residual.top.is_zero()}
        if not left:
            return Finding(Verdict.PROVED, evidence)
        failures = [f"{label} is in {Enclosure.of(x)}" for label, x in left.items() if x.is_finite() and abs(x) > 0]
        if not failures:
            return Finding(Verdict.UNDECIDED, f"Neither shown to be 0 nor to differ from it: {'; '.join(left)}.")
        point = ", ".join(f"{name} = {value}" for name, value in self._witness.items())
        return Finding(
            Verdict.REFUTED, f"At {point}, what should be 0 is not: {'; '.join(failures[:_FAILURES_SHOWN])}."
        )


def _partial(function: Formal, variable: str) -> Formal:
    top, bottom = function.top, function.bottom
    return Formal(top.derivative(variable) * bottom - top * bottom.derivative(variable), bottom**2)


def value_at(function: Formal, values: Sequence[Ball], zero: Ball) -> Ball:
    """The value at one ball for each variable."""

    def value(polynomial: fmpq_mpoly) -> Ball:
        total = zero
        for powers, coefficient in zip(polynomial.monoms(), polynomial.coeffs(), strict=True):
            # By multiplication, because FLINT's power of a ball around 0 is nan.
            factors = (x for x, power in zip(values, powers, strict=True) for _ in range(power))
            total += math.prod(factors, start=zero + coefficient)
        return total

    return value(function.top) / value(function.bottom)


def exponential_polynomials(components: Sequence[Formal], first: Formal) -> list[Formal]:
    """The Adomian polynomials A_0, A_1, ... of exp(u), from u_1, u_2, ... and A_0."""
    polynomials = [first]
    for k in range(1, len(components) + 1):
        terms = [components[j - 1] * polynomials[k - j] * j for j in range(1, k + 1)]
        polynomials.append(sum(terms[1:], terms[0]) / k)
    return polynomials


def quotation(formulas: Mapping[str, str]) -> str:
    return "; ".join(f"{name} = {text}" for name, text in formulas.items())
