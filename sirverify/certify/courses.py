"""The course of each compartment of any model: its peak, the time of the peak, and its limit."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import TYPE_CHECKING

from flint import fmpq

from sirverify.certify.peaks import Climb, Summit
from sirverify.certify.record import Record, decided
from sirverify.certify.values import Accuracy, exactly
from sirverify.rigor.balls import bits_for, exact, fraction, power_of_two
from sirverify.rigor.cells import Span
from sirverify.rigor.enclosure import Enclosure, to_digits
from sirverify.rigor.interval import Interval
from sirverify.rigor.scope import OutOfBudget, check_time, precision, scope, time_left
from sirverify.rigor.sign import nonnegative
from sirverify.rigor.verdict import Verdict
from sirverify.solver.flow import Flow
from sirverify.solver.limits import NoLimit

if TYPE_CHECKING:
    from sirverify.solver.limits.future import Future

INFINITE = Enclosure(math.inf, math.inf)
REASON_BREAK = ". Also, "

_EXTRA_BITS = (8, 104)
_SHARE = 0.75  # of the time that is left
_WORDS = {"peak": "the peak", "peak_time": "the time of the peak", "limit": "the limit"}


@dataclass(frozen=True)
class Course(Record):
    """`peak` is the largest value for t from 0 to `until`, which is "inf" or the horizon, and `peak_time` its time.

    A peak may only be approached: at the time inf, or just before a jump. What is not proved to the digits asked for
    is None, with a `reason`. `absolute_width` has the values that are too near 0 for digits, with their width.
    """

    peak: Enclosure | None
    peak_time: Enclosure | None
    until: Fraction | str | None
    limit: Enclosure | None
    status: Verdict
    reason: str = ""
    absolute_width: Mapping[str, Fraction] | None = None


def course(found: Mapping[str, Enclosure], until: Fraction | None, accuracy: Accuracy, reason: str = "") -> Course:
    """From any enclosures. `reason` says why one is missing."""
    kept = {key: x for key, x in found.items() if x.lower == x.upper or accuracy.is_met(x)}
    wide = [
        f"{_WORDS[key]} is only known to be in {replace(x, digits=6)}" for key, x in found.items() if key not in kept
    ]
    if "peak" in kept and "peak_time" in found and "peak_time" not in kept:
        wide[0] += ", where several times may be equally high"
    end = None if "peak" not in found else "inf" if until is None else until
    status, why = (
        decided(unless=len(kept) < len(_WORDS)),
        REASON_BREAK.join([*[reason] * bool(reason and len(kept) < len(_WORDS)), *wide]),
    )
    peak, time, limit = map(kept.get, _WORDS)
    return Course(peak, time, end, limit, status, why, accuracy.absolute(kept))


@dataclass
class _Pass:
    """What one run of the solver, at `bits`, shows of the compartments `names`."""

    flow: Flow
    names: Sequence[str]
    accuracy: Accuracy
    bits: int
    found: dict[str, dict[str, Enclosure]] = field(default_factory=dict)
    untils: dict[str, Fraction | None] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)

    def run(self) -> dict[str, Course]:
        self.found = {name: {} for name in self.names}
        try:
            with precision(self.bits + 64):
                try:
                    self._for_ever()
                except NoLimit as failure:
                    self.reasons = dict.fromkeys(self.names, str(failure))
                self._to_horizon([name for name in self.names if "peak" not in self.found[name]])
        except OutOfBudget as failure:
            self.reasons |= {name: str(failure) for name in self.names if "peak" not in self.found[name]}
        return {
            x: course(self.found[x], self.untils.get(x), self.accuracy, self.reasons.get(x, "")) for x in self.names
        }

    def _for_ever(self) -> None:
        climbs, futures = {name: Climb(self.bits) for name in self.names}, self.flow.fate.futures(self.bits)
        closings: dict[str, Future] = {}
        followed: list[Future] = []
        lack = str(NoLimit("it only accumulates, at a rate that may tend to 0"))
        # A limit that is slow to get its digits must leave time for the peaks.
        with scope(time_left() * _SHARE), precision(self.bits + 64):
            try:
                for future in futures:
                    unclosed = {name: climb for name, climb in climbs.items() if name not in closings}
                    self._follow(unclosed, followed[-1].time if followed else None, future.time)
                    followed.append(future)
                    self._learn(future, unclosed, closings)
                    if all(self._is_done(future, name, name in closings) for name in self.names):
                        break
            except OutOfBudget as failure:
                lack = str(failure) if time_left() > 0 else "the time was too short; raise --timeout"
                self.reasons = dict.fromkeys(self.names, lack)
        for name in self.names:
            if "limit" in self.found[name]:
                climbs[name].close(name, closings.get(name, followed[-1]), followed[-1])
                self._record(name, climbs[name].summit(), None)
            else:
                self.reasons[name] = lack

    def _learn(self, future: Future, unclosed: Mapping[str, Climb], closings: dict[str, Future]) -> None:
        for name in self.names:
            if (limit := future.limit(name)) is not None:
                self.found[name]["limit"] = self._enclosure(limit, future.exact_limit(name))
                if name in unclosed and self._decides(future, name, unclosed[name]):
                    closings[name] = future

    def _decides(self, future: Future, name: str, climb: Climb) -> bool:
        values = future.range(name)
        is_narrow = values.is_finite() and values.width <= abs(values).high * power_of_two(6 - self.bits)
        return values.high < climb.least or future.direction(name) is not None or is_narrow

    def _is_done(self, future: Future, name: str, is_closed: bool) -> bool:
        limit = self.found[name].get("limit")
        if limit is None:  # it drifts, and the sign of its rate may show once the rest has settled
            return all(
                self.accuracy.is_met(to_digits(future.range(x), 0)) for x in self.names if not future.is_drifting(x)
            )
        is_flat = self.accuracy.is_met(to_digits(future.range(name), self.accuracy.digits)) and 0 in limit
        return (is_closed or is_flat) and (limit.lower == limit.upper or self.accuracy.is_met(limit))

    def _to_horizon(self, names: Iterable[str]) -> None:
        climbs, horizon = {name: Climb(self.bits) for name in names}, self.flow.case.horizon
        if climbs:
            self._follow(climbs, None, exact(horizon))
        for name, climb in climbs.items():
            self._record(name, climb.summit(), horizon)

    def _follow(self, climbs: Mapping[str, Climb], since: fmpq | None, until: fmpq) -> None:
        """Tells the searches of the solution up to `until`, beyond what they know."""
        flow = self.flow
        for regime, arcs in flow.arcs(since or fmpq(0), until, self.bits) if climbs else ():
            start, place = regime.start, {name: i for i, name in enumerate(regime.field.names)}
            if since is None and not (start == until and flow.case.system.acts_just_after(start)):
                values, known = flow.variables(start, self.bits), flow.exact_at(start)
                jumping = flow.case.system.set_at(start) if start > 0 else ()
                for name, climb in climbs.items():
                    climb.begin(start, values[name], known.get(name), jumps=name in jumping)
            moving = {name: place[name] for name in climbs if name in place and regime.field.results[place[name]]}
            end = until if regime.end is None else min(until, regime.end)
            for name in climbs.keys() - moving.keys() if end > start else ():
                climbs[name].stay(end)
            for arc in arcs if moving else ():
                check_time()
                for name, index in moving.items():
                    climbs[name].add(arc, index)

    def _enclosure(self, values: Interval, known: fmpq | None) -> Enclosure:
        return to_digits(values, self.accuracy.digits) if known is None else exactly(known, self.accuracy.digits)

    def _record(self, name: str, summit: Summit, until: Fraction | None) -> None:
        if summit.first == 0 and summit.last and self._starts_highest(name, summit.last):
            summit = Summit(fmpq(0), fmpq(0), summit.height, self.flow.initial.get(name))
        first, last = (math.inf if time is None else fraction(time) for time in (summit.first, summit.last))
        self.found[name]["peak"] = self._enclosure(summit.height, summit.exact)
        self.found[name]["peak_time"] = Enclosure(first, last, self.accuracy.digits + 3)
        self.untils[name] = until

    def _starts_highest(self, name: str, time: fmpq) -> bool:
        """A compartment that starts with the slope 0 needs its exact series to show that it then falls."""
        if time < min(self.flow.field.time_scale, self.flow.first_switch or 2 * time):
            with suppress(OutOfBudget):
                drop = self.flow.case.system.start[name] - self.flow.sharp_curves[name]
                return nonnegative(drop, Span(time, time)).verdict is Verdict.PROVED
        return False


def courses(flow: Flow, accuracy: Accuracy) -> dict[str, Course]:
    best: dict[str, Course] = {}
    names: Sequence[str] = flow.case.compartments
    for extra in _EXTRA_BITS:
        attempt = _Pass(flow, names, accuracy, bits_for(accuracy.digits) + extra)
        best |= {x: found for x, found in attempt.run().items() if x not in best or _count(found) > _count(best[x])}
        if not (names := [name for name in names if _count(best[name]) < len(attempt.found[name])]):
            break
    return best


def _count(found: Course) -> int:
    return sum(value is not None for value in (found.peak, found.peak_time, found.limit))
