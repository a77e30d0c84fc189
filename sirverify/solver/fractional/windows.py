"""Which windows to prove, and how far the solution is proved when one is out of reach."""

from __future__ import annotations

from fractions import Fraction

from flint import arb, fmpq

from sirverify.limits import MAX_FRACTIONAL_DEGREE
from sirverify.rigor.balls import exact, fraction
from sirverify.rigor.enclosure import decimal, rounded
from sirverify.rigor.scope import OutOfBudget, precision
from sirverify.solver.arithmetic import BALLS, NotSmooth
from sirverify.solver.field import Field
from sirverify.solver.fractional.guess.collocation import Collocation, TooLong
from sirverify.solver.fractional.guess.newton import Diverged
from sirverify.solver.fractional.majorant import NoMajorant
from sirverify.solver.fractional.window import Guess, TooRough, Window

_LEAST_BITS = 32
_QUICK_DEGREE, _SEARCHES = 480, 7  # in the search for how far the solution can be proved


class _Failure(Exception):
    """`hope` is an s up to which a window may still be proved."""

    def __init__(self, cause: str, hope: fmpq) -> None:
        self.cause, self.hope = cause, hope


class Windows:
    """Windows end at `usual` times a power of 4 where they can, so that one serves many questions."""

    def __init__(self, field: Field, order: fmpq, usual: fmpq) -> None:
        self._field, self._order, self._usual = field, order, _short(usual)
        self._proved: list[Window] = []
        self._failed: list[tuple[fmpq, int, _Failure]] = []
        self._guesses: dict[fmpq, Collocation] = {}
        self._has_searched = False
        count = field.dimension  # time grows as count degree^3, and memory as count^2 degree
        self._most = min(round(MAX_FRACTIONAL_DEGREE * min(1, 4 / count) ** (1 / 3)), 10**7 // count**2)

    def covering(self, s: fmpq, bits: int) -> Window:
        """Raises OutOfBudget if there is none."""
        bits = max(bits, _LEAST_BITS)
        known = (window for window in self._proved if window.end >= s and window.bits >= bits)
        try:
            return min(known, key=lambda window: window.end, default=None) or self._new(s, bits)
        except OutOfBudget as reason:
            raise OutOfBudget(f"{reason} ({self._progress()})") from None

    @property
    def _reached(self) -> fmpq:
        return max((window.end for window in self._proved), default=fmpq(0))

    def _progress(self) -> str:
        with precision(64):
            end = arb(self._reached)
            time = fraction((end ** arb(1 / self._order)).lower().fmpq()) if end > 0 else Fraction(0)
        return f"the solution is proved up to t = {decimal(time, 4, up=False)}"

    def _new(self, s: fmpq, bits: int) -> Window:
        self._require_smooth_start()
        least, end = _short(s), self._usual
        while end < least:
            end *= 2
        while end / 4 >= max(least, self._field.time_scale / 16):
            end /= 4
        for attempt in range(4):
            failed = [(known, failure) for known, least_bits, failure in self._failed if least_bits <= bits]
            limit, failure = min(failed, key=lambda pair: pair[0], default=(None, None))
            if limit is not None and failure is not None and limit <= end:
                if limit <= least or failure.hope * 2 < least or attempt == 3:
                    self._search(min(limit, failure.hope))
                    raise OutOfBudget(failure.cause)
                has_room = attempt < 2 and min(limit, failure.hope) > least * fmpq(11, 10)
                end = _short((least + min(limit, failure.hope, 2 * least)) / 2) if has_room else least
            try:
                return self._prove(end, bits, self._most)
            except _Failure as error:
                self._failed.append((end, bits, error))
        raise OutOfBudget(self._failed[-1][2].cause)

    def _require_smooth_start(self) -> None:
        try:
            with precision(400):
                self._field.jacobian[0].run(BALLS, self._field.start(), arb(0))
        except NotSmooth:
            raise OutOfBudget(
                "a fractional model must be smooth where it starts, and this one starts at the edge of a function's "
                "domain, as a root or a power of 0 does"
            ) from None

    def _search(self, hope: fmpq) -> None:
        """Proves a window that ends before `hope`, with little effort, so that a failure can say how far it got."""
        if self._has_searched:
            return
        self._has_searched, high, end = True, hope, hope * fmpq(4, 5)
        for _ in range(_SEARCHES):
            if self._reached * 3 > high * 2:
                return
            try:
                self._prove(_short(end), _LEAST_BITS, min(self._most, _QUICK_DEGREE))
            except _Failure as failure:
                high = failure.hope
            low = self._reached or min(self._field.time_scale, high / 2) / 2
            end = arb(low * high).sqrt().mid().fmpq()

    def _prove(self, end: fmpq, bits: int, most: int) -> Window:
        unresolved = "it may blow up, leave the equations' domain, or change too fast for so long a time"
        too_long = f"no polynomial up to the degree {most} gives these digits; ask for fewer, or an earlier time"
        try:
            if end not in self._guesses:
                self._guesses = dict(list(self._guesses.items())[-2:])
                self._guesses[end] = Collocation(self._field, self._order, end, most * 2 // 5)
            source = self._guesses[end]
            for _ in range(4):
                try:
                    guess = Guess(source.derivatives(), source.units, source.bits)
                    self._proved.append(Window(self._field, self._order, end, guess, bits))
                    return self._proved[-1]
                except TooRough as lack:
                    source.refine(source.bits + round(min(lack.bits, 1e6)) + 4, most)
            raise _Failure(too_long, end)
        except TooLong:
            raise _Failure(too_long, end) from None
        except (Diverged, NotSmooth) as error:
            share = fmpq(max(1, round(error.reached * 2**30)), 2**30) if isinstance(error, Diverged) else 1
            raise _Failure(f"no polynomial was found to follow the solution: {unresolved}", end * share) from None
        except NoMajorant:
            raise _Failure("the bound on the error grows too fast; choose an earlier time", end) from None


def _short(value: fmpq) -> fmpq:
    """A little above `value`, so that rounding does not take a time past it."""
    return exact(rounded(fraction(value * fmpq(1_000_001, 1_000_000)), 6, up=True)) if value else value
