"""The homotopy series for one h, by its recurrence, in fixed-point whole numbers."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from itertools import zip_longest

from mpmath.libmp import MPZ

from sirverify.crosscheck.approximants import Family
from sirverify.crosscheck.arithmetic import (
    Function,
    Number,
    OutOfReach,
    check_clock,
    guarded,
    mp,
    number,
    polynomial_at,
)
from sirverify.crosscheck.solution import Solution

Fixed = list[int]  # the coefficients of a polynomial in x = exp(-decay t), in populations times 2^bits

_GUARD_BITS_PER_ORDER = 4


def _packed(p: Fixed, slot: int) -> int:
    """The value at 2^slot, so that one product of whole numbers multiplies two polynomials."""
    total: int = MPZ(0)
    for c in reversed(p):
        total = (total << slot) + c
    return total


def _unpacked(total: int, slot: int) -> Fixed:
    p, half, mask = [], 1 << (slot - 1), (1 << slot) - 1
    while total:
        p.append(((total + half) & mask) - half)
        total = (total + half) >> slot
    return p


class _Recurrence:
    """Made at a precision that is enough for all the orders that will be asked for."""

    def __init__(self, family: Ham) -> None:
        e, h, decay, final = family.solution.epidemic, *map(family.option, ("h", "decay", "final_size"))
        if h is None:
            raise OutOfReach("the result does not say which h was used")
        self.bits, self._is_sis, self._population = int(mp.prec), e.is_sis, number(e.N)
        self.decay = e.decay_rate() if decay is None else number(decay)
        S_inf = e.final_size() if final is None else number(final)
        I_inf = number(e.P) - S_inf if e.is_logistic else mp.zero
        self._h, self._beta, self._gamma = (
            self._fixed(value) for value in (number(h), number(e.beta * e.N) / self.decay, number(e.gamma) / self.decay)
        )
        infections, recoveries = e.beta * e.S0 * e.I0, e.gamma * e.I0
        self.s = [self._guess(number(e.S0), number(recoveries * e.is_sis - infections), S_inf)]
        self.i = [self._guess(number(e.I0), number(infections - recoveries), I_inf)]
        self._slot, self._packs = 0, list[tuple[int, int]]()

    def _fixed(self, value: Number) -> int:
        return int(mp.ldexp(value, self.bits))

    def _guess(self, start: Number, slope: Number, limit: Number) -> Fixed:
        fall, turn = start - limit, slope / self.decay
        return [self._fixed(c / self._population) for c in (limit, 2 * fall + turn, -fall - turn)]

    def _infections(self) -> Fixed:
        """C_m over the decay rate."""
        needed = 2 * max(c.bit_length() for c in self.s[-1] + self.i[-1]) + 32
        if needed > self._slot:
            self._slot, self._packs = needed + needed // 4, []
        for k in range(len(self._packs), len(self.s)):
            self._packs.append((_packed(self.s[k], self._slot), _packed(self.i[k], self._slot)))
        total = sum(s * i for (s, _), (_, i) in zip(self._packs, reversed(self._packs), strict=True))
        return [c * self._beta >> 2 * self.bits for c in _unpacked(total, self._slot)]

    def _following(self, parts: list[Fixed], losses: Fixed) -> Fixed:
        last = parts[-1]
        residual = [loss - j * c for j, (c, loss) in enumerate(zip_longest(last, losses, fillvalue=0))]
        changes = [(rho * self._h >> self.bits) // j for j, rho in enumerate(residual) if j]
        update = [0, sum(changes), *(-c for c in changes)]
        return [a + b for a, b in zip_longest(update, last if len(parts) > 1 else [], fillvalue=0)]

    def sums(self, order: int) -> list[list[Number]]:
        while len(self.s) <= order:
            check_clock()
            infections, recoveries = self._infections(), [c * self._gamma >> self.bits for c in self.i[-1]]
            net = [a - b for a, b in zip_longest(infections, recoveries, fillvalue=0)]
            self.s.append(self._following(self.s, net if self._is_sis else infections))
            self.i.append(self._following(self.i, [-c for c in net]))
        with mp.workprec(self.bits):
            unit = mp.ldexp(self._population, -self.bits)
            return [
                [unit * int(sum(column)) for column in zip_longest(*parts[: order + 1], fillvalue=0)]
                for parts in (self.s, self.i)
            ]


class Ham(Family):
    def __init__(self, solution: Solution, options: Mapping[str, str]) -> None:
        super().__init__(solution, options)
        self._recurrence: _Recurrence | None = None

    def _sums(self, order: int) -> tuple[Number, list[Number], list[Number]]:
        bits = mp.prec + _GUARD_BITS_PER_ORDER * order
        if self._recurrence is None or self._recurrence.bits < bits:
            with mp.workprec(bits + 64):
                self._recurrence = _Recurrence(self)
        s, i = self._recurrence.sums(order)
        return self._recurrence.decay, s, i

    def functions(self, order: int, until: Number) -> dict[str, Function]:
        decay, s, i = self._sums(order)

        def value(coefficients: list[Number], t: Number) -> Number:
            return polynomial_at(coefficients, mp.exp(-decay * t))

        return {"S": guarded(partial(value, s), order), "I": guarded(partial(value, i), order)}

    def infected_area(self, order: int) -> Number:
        """The integral of i(t) - I_inf over t >= 0."""
        decay, _, i = self._sums(order)
        with mp.workdps(mp.dps + order):
            return mp.fsum(c / j for j, c in enumerate(i) if j) / decay
