"""Cuts a claim's interval into cells on each of which the checker can see that its bound holds."""

from __future__ import annotations

import math
from fractions import Fraction

from sirverify.certificates.path import bits_of
from sirverify.checker.certificate import MAX_BITS, MAX_DEGREE, Claim
from sirverify.checker.claims import check_claim, holds, quantity
from sirverify.checker.failures import NotShownError
from sirverify.checker.models import Level
from sirverify.checker.solution import Solution
from sirverify.rigor.balls import exact
from sirverify.rigor.enclosure import roughly
from sirverify.rigor.scope import check_time

_MAX_CELLS = 100_000
_MAX_TAIL_CELLS = 160
_SAMPLES = 8
_HOPELESS_BITS = 1000  # a formula that has no value with so many is taken to be undefined


def proved(solution: Solution, claim: Claim, bits: int, scale: Fraction) -> Claim:
    """The claim with its level and cells. It is known to 2^-bits of `scale`, as far as the solution is."""
    if "formula" not in claim.text:
        check_claim(solution, claim := claim._replace(level=solution.state.centres[0].level))
        return claim
    claim = claim._replace(level=_level(solution, claim, bits, scale))
    _check_moments(solution, claim)
    return claim._replace(cells=_cells(solution, claim))


def _level(solution: Solution, claim: Claim, bits: int, scale: Fraction) -> Level:
    """The terms of a formula may cancel. So bits are added until more would not help at any of a few times."""
    last = claim.numbers.get("until", solution.times[-1])
    times, total = [last * Fraction(k, _SAMPLES) ** 3 for k in range(_SAMPLES + 1)], bits + 16
    for time in times:
        while total < MAX_BITS and (own := _width(solution, claim, time, total)) > bits_of(scale) - bits:
            if own < _width(solution, claim, time, 2 * total) + 1 < math.inf:
                break
            total += total // 2 if own == math.inf else math.ceil(own - bits_of(scale)) + bits + 8
            if own == math.inf and total > _HOPELESS_BITS:
                _require_at(solution, claim._replace(level=Level(total, 1)), time)
    return Level(min(total, MAX_BITS), min(6 + total // 6, MAX_DEGREE))


def _width(solution: Solution, claim: Claim, time: Fraction, bits: int) -> float:
    check_time()
    try:
        model = quantity(solution, claim._replace(level=Level(bits, 1)), time, time)
    except NotShownError:
        return math.inf
    return bits_of(model.upper() - model.lower())


def _check_moments(solution: Solution, claim: Claim) -> None:
    """All that needs no cells comes first, since it fails soonest."""
    for time in sorted({Fraction(0), *claim.switches, *solution.jumps}):
        if 0 <= time <= claim.numbers.get("until", time):
            _require_at(solution, claim, time)
    if "at" in claim.numbers:
        error = quantity(solution, claim, claim.numbers["at"], claim.numbers["at"])
        if max(error.lower(), -error.upper(), Fraction(0)) < claim.numbers["lower"]:
            raise NotShownError(f"the error at t = {claim.text['at']} may be less than {claim.text['lower']}")


def _require_at(solution: Solution, claim: Claim, time: Fraction) -> None:
    if fault := _fault(solution, claim, time, time):
        raise NotShownError(f"at t = {roughly(exact(time))}, {fault}")


def _fault(solution: Solution, claim: Claim, start: Fraction, end: Fraction | None) -> str:
    check_time()
    try:
        return "" if holds(claim, quantity(solution, claim, start, end)) else "the bound is touched or crossed"
    except NotShownError as failure:
        return str(failure)


def _cells(solution: Solution, claim: Claim) -> list[Fraction | None]:
    until = claim.numbers.get("until")
    stops = sorted(time for time in {*solution.times, *claim.switches} if 0 < time < (until or math.inf))
    cutter = _Cutter(solution, claim, (stops or [until or Fraction(1)])[0])
    for stop in stops:
        cutter.advance(stop)
    if until is not None:
        cutter.advance(until)
        return [*cutter.ends[1:]]
    for _ in range(_MAX_TAIL_CELLS):
        if not (fault := _fault(solution, claim, cutter.ends[-1], None)):
            return [*cutter.ends[1:], None]
        if len(cutter.ends) > len(stops) + 20 * _MAX_TAIL_CELLS:
            break
        cutter.advance(Fraction(2) ** (math.floor(bits_of(cutter.ends[-1]) + 0.5) + 1))
    raise NotShownError(f"as t tends to infinity, {fault}")


class _Cutter:
    """Lengths are powers of 2, so that a cell starts or ends exactly where a root's argument is 0."""

    def __init__(self, solution: Solution, claim: Claim, first: Fraction) -> None:
        self._solution, self._claim = solution, claim
        self._length, self._successes = Fraction(2) ** math.floor(bits_of(first)), 0
        self._shortest = self._length / 2**claim.level.bits
        self.ends = [Fraction(0)]

    def advance(self, stop: Fraction) -> None:
        while (start := self.ends[-1]) < stop:
            end = min(start + self._length, stop)
            if fault := _fault(self._solution, self._claim, start, end):
                _require_at(self._solution, self._claim, (start + end) / 2)
                self._length, self._successes = Fraction(2) ** math.floor(bits_of(end - start) - 0.5), 0
                if self._length < self._shortest or len(self.ends) > _MAX_CELLS:
                    raise NotShownError(f"at t = {roughly(exact(start))}, {fault}")
                continue
            self.ends.append(end)
            self._successes += 1
            if self._successes > 1 and 2 * (end - start) > self._length:
                self._length *= 2
