"""Values to a given number of digits: of the solution, and of any curve."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction

from flint import fmpq

from sirverify.certify.record import Record, decided
from sirverify.rigor.balls import bits_for, fraction
from sirverify.rigor.contact import is_zero_at
from sirverify.rigor.curve import Curve
from sirverify.rigor.domain import is_defined_at
from sirverify.rigor.enclosure import Enclosure, significant, to_digits
from sirverify.rigor.interval import EVERYTHING
from sirverify.rigor.piece import Level
from sirverify.rigor.scope import OutOfBudget, precision
from sirverify.rigor.verdict import Verdict
from sirverify.solver.flow import Flow

_EXTRA_BITS = (0, 64, 256, 1024)
_NEAR_ZERO_BITS = 256  # a value that these cannot tell from 0 may well be 0


@dataclass(frozen=True)
class Values(Record):
    """Enclosures at one time, by name: `row["S"]`. Undecided means that one lacks the digits asked for.

    `statuses` has the status of each. `absolute_width` has those that are too near 0 for digits, with their width.
    """

    t: Fraction
    values: Mapping[str, Enclosure]
    status: Verdict
    reason: str = ""
    statuses: Mapping[str, Verdict] | None = None
    absolute_width: Mapping[str, Fraction] | None = None

    def __getitem__(self, name: str) -> Enclosure:
        return self.values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.values)

    def keys(self) -> Iterator[str]:
        return iter(self.values)

    def items(self) -> Iterator[tuple[str, Enclosure]]:
        return iter(self.values.items())


def exactly(value: fmpq, digits: int) -> Enclosure:
    return Enclosure(fraction(value), fraction(value), digits + 3)


@dataclass(frozen=True)
class Accuracy:
    """A value needs `digits` correct digits. If it cannot be told from 0, it needs the absolute `width` instead."""

    digits: int
    population: Fraction = Fraction(1)

    @property
    def width(self) -> Fraction:
        return Fraction(10) ** (min(0, significant(self.population, 1, up=False)[1]) - self.digits)

    def is_met(self, value: Enclosure) -> bool:
        return value.has_digits(self.digits) or (0 in value and 2 * (value.upper - value.lower) <= self.width)

    def absolute(self, values: Mapping[str, Enclosure]) -> dict[str, Fraction] | None:
        near_zero = (name for name, x in values.items() if not x.has_digits(self.digits) and self.is_met(x))
        return {name: self.width for name in near_zero} or None  # noqa: C420 (the width is seldom needed)


def _refined(
    time: fmpq,
    accuracy: Accuracy,
    enclose: Callable[[int], dict[str, Enclosure]],
    fallback: Callable[[], dict[str, Enclosure]],
) -> Values:
    digits = accuracy.digits
    values, reason = None, f"a value is undefined, or too large or too sensitive to be given to {digits} digits"
    try:
        for extra in _EXTRA_BITS:
            values = enclose(bits_for(digits) + extra)
            if all(x.has_digits(digits) or (extra >= _NEAR_ZERO_BITS and accuracy.is_met(x)) for x in values.values()):
                break
    except OutOfBudget as error:
        reason = str(error)
    values = values or fallback()
    statuses = {name: decided(unless=not accuracy.is_met(value)) for name, value in values.items()}
    status = Verdict.all(statuses.values())
    return Values(fraction(time), values, status, reason * (status != "proved"), statuses, accuracy.absolute(values))


def solution_at(flow: Flow, time: fmpq, digits: int) -> Values:
    names = flow.case.compartments

    def enclose(bits: int) -> dict[str, Enclosure]:
        before = bool(flow.case.events) and flow.case.system.acts_just_after(time)
        state, known = flow.variables(time, bits, before=before), flow.exact_at(time, before=before)
        return {x: exactly(known[x], digits) if x in known else to_digits(state[x], digits) for x in names}

    def fallback() -> dict[str, Enclosure]:
        """Far beyond the solver's reach, the limit of the epidemic may still say a lot."""
        level = Level.of(bits_for(digits))
        with precision(level.precision):
            try:
                ranges = flow.settled_ranges(time, level)
            except OutOfBudget:
                ranges = None
            if flow.epidemic is None:
                return dict.fromkeys(names, to_digits(EVERYTHING, digits))
            start = {name: exactly(value, digits) for name, value in flow.initial.items()}
            return start | {name: to_digits(ranges[name] if ranges else EVERYTHING, digits) for name in flow.moving}

    return _refined(time, Accuracy(digits, flow.case.population), enclose, fallback)


def curves_at(curves: Mapping[str, Curve], time: fmpq, digits: int) -> Values:
    def enclose(bits: int) -> dict[str, Enclosure]:
        level = Level.of(32 * (bits // 32 + 1))
        return {name: _exact_or(curve, time, level, digits) for name, curve in curves.items()}

    return _refined(time, Accuracy(digits), enclose, lambda: dict.fromkeys(curves, to_digits(EVERYTHING, digits)))


def _exact_or(curve: Curve, time: fmpq, level: Level, digits: int) -> Enclosure:
    """A ball around 0 never has any correct digits, so an exact 0 is proved as such."""
    value = curve.value(time, level) if is_defined_at(curve, time, level) else EVERYTHING
    if value.is_finite() and value.low <= 0 <= value.high and is_zero_at(curve, time):
        return exactly(fmpq(0), digits)
    return to_digits(value, digits)
