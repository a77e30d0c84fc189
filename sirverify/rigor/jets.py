"""Exact truncated Taylor series at a rational time."""

from __future__ import annotations

from collections.abc import Callable, Sequence

from flint import fmpq

from sirverify.rigor.scope import check_time
from sirverify.rigor.symbols import Formal, NotExact, Symbols

Jet = list[Formal]


class Jets:
    """Series of `length` terms in t - `time`. A function assumes that it is analytic at its argument."""

    def __init__(self, time: fmpq, length: int) -> None:
        self.time, self.length = time, length
        self.symbols = Symbols()
        self.known: dict[object, Jet] = {}
        self.zero = self.symbols.number(0)

    def require_origin(self) -> None:
        if self.time != 0:
            raise NotExact

    def constant(self, value: Formal) -> Jet:
        return [value] + [self.zero] * (self.length - 1)

    def rational(self, coefficients: Sequence[fmpq]) -> Jet:
        head = [self.symbols.number(value) for value in coefficients[: self.length]]
        return head + [self.zero] * (self.length - len(head))

    def _coefficient(self, f: Jet, g: Jet, k: int, first: int = 0) -> Formal:
        check_time()
        return sum((f[j] * g[k - j] for j in range(first, k + 1)), self.zero)

    def product(self, f: Jet, g: Jet) -> Jet:
        return [self._coefficient(f, g, k) for k in range(self.length)]

    def reciprocal(self, f: Jet) -> Jet:
        result = [f[0] ** -1]
        for k in range(1, self.length):
            result.append(self._coefficient(f, result, k, 1) * result[0] * fmpq(-1))
        return result

    def _chain(self, f: Jet, value: Formal, derivative: Callable[[Jet], Jet]) -> Jet:
        """The series y with y' = f' derivative(y), where term k of `derivative` needs only k + 1 terms of y."""
        slope = [f[k] * fmpq(k) for k in range(1, self.length)]
        result = self.constant(value)
        for k in range(self.length - 1):
            result[k + 1] = self._coefficient(slope, derivative(result), k) * fmpq(1, k + 1)
        return result

    def exp(self, f: Jet) -> Jet:
        return self._chain(f, self.symbols.exp(f[0]), lambda y: y)

    def log(self, f: Jet) -> Jet:
        value = self.symbols.log(f[0])
        derivative = self.reciprocal(f)
        return self._chain(f, value, lambda _: derivative)

    def sqrt(self, f: Jet) -> Jet:
        return self._chain(f, self.symbols.sqrt(f[0]), lambda y: [c * fmpq(1, 2) for c in self.reciprocal(y)])

    def atan(self, f: Jet) -> Jet:
        derivative = self.reciprocal(self._plus_one(self.product(f, f)))
        return self._chain(f, self.symbols.apply("atan", f[0], {0: 0}), lambda _: derivative)

    def _sine_and_cosine(self, f: Jet) -> tuple[Jet, Jet]:
        slope = [f[k] * fmpq(k) for k in range(1, self.length)]
        sine, cosine = [self.symbols.apply("sin", f[0], {0: 0})], [self.symbols.apply("cos", f[0], {0: 1})]
        for k in range(self.length - 1):
            sine.append(self._coefficient(slope, cosine, k) * fmpq(1, k + 1))
            cosine.append(self._coefficient(slope, sine, k) * fmpq(-1, k + 1))
        return sine, cosine

    def sin(self, f: Jet) -> Jet:
        return self._sine_and_cosine(f)[0]

    def cos(self, f: Jet) -> Jet:
        return self._sine_and_cosine(f)[1]

    def lambertw(self, f: Jet) -> Jet:
        value = self.symbols.apply("lambertw", f[0], {0: 0})
        return self._chain(f, value, lambda w: self.reciprocal(self.product(self._plus_one(w), self.exp(w))))

    def _plus_one(self, f: Jet) -> Jet:
        return [f[0] + self.symbols.number(1), *f[1:]]
