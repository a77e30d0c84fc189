"""Trials of peaks, limits and tails. A model may well have no limit, so only a missing peak counts as open."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from random import Random

import sirverify
from sirverify import Case
from sirverify.crosscheck.arithmetic import number
from sirverify.crosscheck.courses import checks
from sirverify.crosscheck.judging import Check, Reading, Reference
from sirverify.rigor.balls import exact, fraction
from sirverify.rigor.enclosure import Enclosure
from sirverify.rigor.piece import FIRST_LEVEL
from sirverify.rigor.scope import scope
from sirverify.solver.flow import Flow
from sirverify.solver.limits import NoLimit
from tools.soak.trials import TIMEOUT, Answer

_LATER = (0, Fraction(1, 50), Fraction(1, 4), 1, 3)  # times the trap's time


def summary(random: Random, case: Case) -> Iterator[Answer]:
    found = sirverify.summary(case, digits := random.choice([3, 10]), timeout=TIMEOUT)
    courses = found.to_dict()["results"][0]["compartments"]
    # mpmath would wait too long for a slow limit. `settling` checks limits.
    peaks = {name: {key: x for key, x in course.items() if key != "limit"} for name, course in courses.items()}
    is_open = any("peak" not in course for course in courses.values())
    yield Answer(f"summary to {digits} digits", list(checks(peaks)), found.reason * is_open)


def settling(random: Random, case: Case) -> Iterator[Answer]:
    """The first trap, whose bounds are widest, against mpmath at later times. Its envelope holds the limit."""
    readings = []
    with scope(TIMEOUT):
        try:
            future = next(Flow(case).fate.futures(64))
        except NoLimit:
            return
        for name in case.compartments:
            envelope, values = future.envelope(name), Enclosure.of(future.range(name), 30)
            times = [future.time * (1 + exact(share)) for share in _LATER]
            bounds = [Enclosure.of(envelope.value(time, FIRST_LEVEL), 30) for time in times]
            readings.append((name, list(map(fraction, times)), values, bounds, future.direction(name)))
    found = [Check(f"the trap of {each[0]}", 12, partial(_read_trap, *each)) for each in readings]
    yield Answer(f"the trap at t = {future.time}", found)


def _read_trap(
    name: str, times: list[Fraction], values: Enclosure, bounds: list[Enclosure], way: int | None, reference: Reference
) -> Iterator[Reading]:
    path, noise = [reference.at(number(time))[name] for time in times], number(Fraction(1, 10**24))
    for time, value, bound in zip(times, path, bounds, strict=True):
        yield Reading.within(f"the value at {time}, for the range", value, values.to_dict(), noise)
        yield Reading.within(f"the value at {time}, for the envelope", value, bound.to_dict(), noise)
    for time, before, after in zip(times[1:], path, path[1:], strict=False) if way is not None else ():
        ends = {"lower": "-inf" if way == -1 else "0", "upper": "inf" if way == 1 else "0"}
        yield Reading.within(f"the change up to {time}", after - before, ends, noise)
