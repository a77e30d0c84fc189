"""Values to a given number of digits: of the solution, and of any curve."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction

from flint import fmpq

from sirverify.certify.record import Record
from sirverify.rigor.balls import bits_for, fraction
from sirverify.rigor.contact import is_zero_at
from sirverify.rigor.curve import Curve
from sirverify.rigor.domain import is_defined_at
from sirverify.rigor.enclosure import Enclosure, to_digits
from sirverify.rigor.interval import EVERYTHING
from sirverify.rigor.piece import Level
from sirverify.rigor.scope import OutOfBudget, precision
from sirverify.rigor.verdict import Verdict
from sirverify.solver.flow import Flow

_EXTRA_BITS = (0, 64, 256, 1024)


@dataclass(frozen=True)
class Values(Record):
    """Enclosures at one time, by name: `row["S"]`. Undecided means that one lacks the digits asked for."""

    t: Fraction
    values: Mapping[str, Enclosure]
    status: Verdict
    reason: str = ""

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


def _refined(
    time: fmpq,
    digits: int,
    enclose: Callable[[int], dict[str, Enclosure]],
    fallback: Callable[[], dict[str, Enclosure]],
) -> Values:
    values, reason = None, f"a value is undefined, 0, or too small or large to be given to {digits} digits"
    try:
        for extra in _EXTRA_BITS:
            values = enclose(bits_for(digits) + extra)
            if all(value.has_digits(digits) for value in values.values()):
                return Values(fraction(time), values, Verdict.PROVED)
    except OutOfBudget as error:
        reason = str(error)
    return Values(fraction(time), values or fallback(), Verdict.UNDECIDED, reason)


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

    return _refined(time, digits, enclose, fallback)


def curves_at(curves: Mapping[str, Curve], time: fmpq, digits: int) -> Values:
    def enclose(bits: int) -> dict[str, Enclosure]:
        level = Level.of(32 * (bits // 32 + 1))
        return {name: _exact_or(curve, time, level, digits) for name, curve in curves.items()}

    return _refined(time, digits, enclose, lambda: dict.fromkeys(curves, to_digits(EVERYTHING, digits)))


def _exact_or(curve: Curve, time: fmpq, level: Level, digits: int) -> Enclosure:
    """A ball around 0 never has any correct digits, so an exact 0 is proved as such."""
    value = curve.value(time, level) if is_defined_at(curve, time, level) else EVERYTHING
    if value.is_finite() and value.low <= 0 <= value.high and is_zero_at(curve, time):
        return exactly(fmpq(0), digits)
    return to_digits(value, digits)
