"""Sets mpmath's values against enclosures, and tells a disagreement from mpmath's own rounding."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

from sirverify.crosscheck.arithmetic import Number, OutOfReach, Unresolved, accuracy, check_clock, mp, number
from sirverify.crosscheck.solution import Solution
from sirverify.models.case import Case

Json: TypeAlias = Mapping[str, Any]
Kept = TypeVar("Kept")

_PRECISIONS = (32, 48, 80, 128, 208, 336, 544, 880, 1424, 2304, 4200, 6000)  # digits
_ATTEMPTS = 4


class Reference(Solution):
    """The solution at one precision, with whatever else was computed at it.

    `registered` names the users' own methods, which may have taken the name of a built-in one.
    """

    def __init__(self, case: Case, registered: Collection[str] = ()) -> None:
        super().__init__(case)
        self.registered = registered
        self._kept: dict[Hashable, Any] = {}

    def kept(self, key: Hashable, make: Callable[[], Kept]) -> Kept:
        if key not in self._kept:
            self._kept[key] = make()
        found: Kept = self._kept[key]
        return found


@dataclass(frozen=True)
class Reading:
    """`value` should lie from `lower` to `upper`. `noise` is an absolute error that it may have."""

    what: str
    value: Number
    lower: Number = "-inf"
    upper: Number = "inf"
    noise: Number = 0

    @staticmethod
    def within(what: str, value: Number, enclosure: Json, noise: Number = 0) -> Reading:
        return Reading(what, value, enclosure["lower"], enclosure["upper"], noise)

    @property
    def miss(self) -> Number:
        """How far outside it is, or 0."""
        value, lower, upper = map(number, (self.value, self.lower, self.upper))
        if mp.isnan(value):
            raise Unresolved(f"{self.what} is not a number")
        if lower <= value <= upper:
            return mp.zero
        distance = lower - value if value < lower else value - upper
        return mp.zero if mp.isfinite(value) and distance <= abs(value) * accuracy() + self.noise else distance

    def confirms(self, earlier: Reading) -> bool:
        """Whether two precisions agree far better with each other than with the enclosure."""
        change = abs(self.value - earlier.value)
        return bool(self.value == earlier.value or 10 * change < min(self.miss, abs(self.value)))

    def __str__(self) -> str:
        value = mp.nstr(number(self.value), max(12, min(len(str(self.lower)), mp.dps)))
        return f"{self.what} is {value} by mpmath, outside [{self.lower}, {self.upper}]"


@dataclass(frozen=True)
class Check:
    """One result. `read` recomputes it, and needs `digits` correct digits."""

    label: str
    digits: int
    read: Callable[[Reference], Iterable[Reading]]


class Judge:
    def __init__(self, case: Case, registered: Collection[str] = ()) -> None:
        self._case, self._registered = case, registered
        self._references: dict[int, Reference] = {}

    def _misses(self, check: Check) -> list[Reading]:
        check_clock()
        if mp.dps not in self._references:
            self._references[mp.dps] = Reference(self._case, self._registered)
        return [reading for reading in check.read(self._references[mp.dps]) if reading.miss]

    def verdict(self, check: Check) -> tuple[str, str]:
        """The status, and what went wrong. Only a miss that a higher precision repeats is a disagreement."""
        earlier: dict[str, Reading] = {}
        reason = "it needs too many digits"
        for digits in [digits for digits in _PRECISIONS if digits >= 2 * check.digits][:_ATTEMPTS]:
            with mp.workdps(digits):
                try:
                    misses = self._misses(check)
                except OutOfReach as error:
                    return "undecided", f"{check.label}: {error}"
                except RecursionError:
                    return "undecided", f"{check.label}: not recomputed, since the formulas nest too deeply"
                except (Unresolved, ZeroDivisionError) as error:
                    reason = str(error) or "mpmath divided by 0"
                    continue
                if not misses:
                    return "proved", ""
                for reading in misses:
                    if reading.what in earlier and reading.confirms(earlier[reading.what]):
                        return "refuted", f"{check.label}: {reading}"
                earlier = {reading.what: reading for reading in misses}
                reason = f"{misses[0]}, but that changes with the precision"
        return "undecided", f"{check.label}: {reason}"


def printed_digits(enclosures: Iterable[Json]) -> int:
    """Enough to test the last digit of each."""
    ends = (enclosure[end] for enclosure in enclosures for end in ("lower", "upper"))
    return 3 + max((len(text.partition("e")[0].replace(".", "").lstrip("-0")) for text in ends), default=0)
