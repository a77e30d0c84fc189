"""Events: assignments at fixed times, single or repeated."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

from flint import fmpq

from sirverify.exceptions import InputError
from sirverify.models.values import FrozenMap, as_table, formula_text, renamed
from sirverify.syntax.messages import located
from sirverify.syntax.spelling import find_name

TRIGGER = "an event triggered by a compartment is not supported: an event must have a fixed time, `at`."
_KEYS = ("at", "every", "until", "just_after", "set")
_TRIGGER_KEYS = ("when", "if", "trigger", "condition", "threshold")


@dataclass(frozen=True)
class Event:
    """One [[events]] entry, as it was typed. `every` and `until` may be empty."""

    at: str
    set: Mapping[str, str]
    every: str = ""
    until: str = ""
    just_after: bool = False  # the values at t = at are those before it, as with SBML's trigger time > at

    def to_dict(self) -> dict[str, Any]:
        times = {"at": self.at, "every": self.every, "until": self.until, "just_after": self.just_after}
        return {**{key: text for key, text in times.items() if text}, "set": dict(self.set)}


EventsLike: TypeAlias = Iterable[Mapping[str, Any] | Event] | Mapping[str, Any]


def place_of(index: int) -> str:
    return f"[[events]] number {index + 1}"


def entries_of(given: EventsLike) -> list[Any]:
    entries = given if isinstance(given, Iterable) and not isinstance(given, Mapping | str) else [given]
    return [entry.to_dict() if isinstance(entry, Event) else entry for entry in entries]


def texts_in(entries: Iterable[object]) -> Iterator[object]:
    """The times and new values in entries that have not been checked yet."""
    for entry in entries:
        yield from texts_in(entry.values()) if isinstance(entry, Mapping) else [entry]


def checked_events(given: EventsLike, spellings: Mapping[str, str]) -> tuple[Event, ...]:
    """`spellings` maps each name that an event may set to the proper one."""
    events = []
    for index, entry in enumerate(entries_of(given)):
        with located(place_of(index)):
            events.append(_event(entry, spellings))
    return tuple(events)


def _event(entry: Mapping[str, Any], spellings: Mapping[str, str]) -> Event:
    if any(key.lower() in _TRIGGER_KEYS for key in as_table(entry, "the entry")):
        raise InputError(TRIGGER)
    if any(key.lower() in ("delay", "lag") for key in entry):
        raise InputError("a delay is not supported. Give the time at which the event takes effect as `at`.")
    fields = renamed(entry, {key: key for key in _KEYS}, "key")
    if "at" not in fields or not fields.get("set"):
        raise InputError('an event needs a time and what it sets, as in at = 30 and set = { beta = "0.1" }.')
    if empty := [key for key, value in fields.items() if isinstance(value, str) and not value.strip()]:
        raise InputError(f"{empty[0]} is empty. Give it a value.")
    if "until" in fields and "every" not in fields:
        raise InputError("until ends a repeated event, and this one has no `every`. To undo it, add a second event.")
    if isinstance(fields["at"], list | tuple):
        raise InputError("at must be one time. Add `every`, or write an [[events]] entry for each time.")
    if any(sign in str(fields["at"]) for sign in "<>=≤≥") and "(" not in str(fields["at"]):
        raise InputError(f"at must be a time, not a condition; {TRIGGER}")
    targets = renamed(typed := as_table(fields.pop("set"), "set"), spellings, "name")
    letters = (key for key in typed if len(key) == 1)
    if letter := next((key for key in letters if not find_name(key, spellings, fold_case=False)), None):
        raise InputError(f"the case has no {letter}. If the event is to set {letter.swapcase()}, write it so.")
    if not isinstance(just_after := fields.pop("just_after", False), bool):
        raise InputError("just_after must be true or false.")
    return Event(
        just_after=just_after,
        set=FrozenMap({name: formula_text(value, f"the new value of {name}") for name, value in targets.items()}),
        **{key: formula_text(value, key) for key, value in fields.items()},
    )


@dataclass(frozen=True)
class Timetable:
    """The times first + k period, for k = 0, 1, ..., as far as they are at most `last`."""

    first: fmpq
    period: fmpq | None = None
    last: fmpq | None = None

    def count(self, time: fmpq) -> int:
        """How many are at most `time`."""
        end = time if self.last is None else min(time, self.last)
        if end < self.first:
            return 0
        return 1 if self.period is None else int(((end - self.first) / self.period).floor()) + 1

    def after(self, time: fmpq) -> fmpq | None:
        count = self.count(time)
        if count == 0:
            return self.first
        following = None if self.period is None else self.first + count * self.period
        return following if following is None or self.last is None or following <= self.last else None

    def includes(self, time: fmpq) -> bool:
        count = self.count(time)
        return count > 0 and time == self.first + (count - 1) * (self.period or 0)
