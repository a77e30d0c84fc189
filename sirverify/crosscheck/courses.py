"""Recomputes the peak and the limit of a compartment."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from functools import partial

from sirverify.crosscheck.arithmetic import Number, as_fraction, mp, number
from sirverify.crosscheck.judging import Check, Json, Reading, Reference, printed_digits

_LIMIT_DIGITS = 6  # of the population; more would take a slow model too long
_SAMPLES = 64


def _limit(name: str, settling: Sequence[str], reference: Reference) -> tuple[Number, Number]:
    """With its noise. A model with no closed form is followed until it has stood still while the time doubled."""
    if reference.case.plain_model in ("sir", "sis"):
        return dict(zip(reference.case.compartments, reference.epidemic.limit(), strict=False))[name], 0
    tolerance, time = reference.population / 10**_LIMIT_DIGITS, reference.span
    while True:
        paths = [[reference.at(time * share / 4)[x] for share in (2, 3, 4)] for x in settling]
        is_still = all(max(path) - min(path) < tolerance and abs(path[-1]) <= abs(path[0]) * 1.01 for path in paths)
        if is_still and _is_last_regime(reference, time / 2):
            return reference.at(time)[name], 100 * tolerance
        time *= 2


def _is_last_regime(reference: Reference, time: Number) -> bool:
    regime = reference.model.first
    while regime.end is not None and number(regime.end) < time:
        state = reference.path.at(number(regime.end), before=True)
        regime = reference.model.following(regime, list(map(as_fraction, state)))[0]
    return regime.end is None


def _read_limit(name: str, settling: Sequence[str], enclosure: Json, reference: Reference) -> Iterator[Reading]:
    value, noise = _limit(name, settling, reference)
    yield Reading.within("it", value, enclosure, noise)


def _read_peak(name: str, course: Json, reference: Reference) -> Iterator[Reading]:
    """It is reached at its time, and not exceeded just beside that, nor at a grid of times."""
    end = reference.span if course["until"] == "inf" else number(course["until"])
    times = [end * k / _SAMPLES for k in range(_SAMPLES + 1)]
    first, last = (number(course.get("peak_time", {}).get(side, "inf")) for side in ("lower", "upper"))
    if mp.isfinite(last):
        values = [reference.at(first)[name], reference.at(last)[name]]
        values += [reference.before(first)[name]] if first > 0 and reference.case.events else []
        slack = (number(course["peak"]["upper"]) - number(course["peak"]["lower"])) + abs(max(values)) * (last - first)
        yield Reading("the value at its time", max(values), lower=course["peak"]["lower"], noise=100 * slack)
        beside = [first * (1 + sign * mp.mpf(10) ** -k) for k in (2, 5, 10) for sign in (-1, 1)]
        times += [first, *(time for time in beside if course["until"] == "inf" or time <= end)]
    highest = max(reference.coarse_at(time)[name] for time in times)
    yield Reading("the largest value found", highest, upper=course["peak"]["upper"])


def checks(courses: Mapping[str, Json]) -> Iterator[Check]:
    settling = [name for name, course in courses.items() if "inf" not in course.get("limit", {}).get("lower", "inf")]
    for name, course in courses.items():
        if "peak" in course and course["peak"]["lower"] != "inf":
            yield Check(f"the peak of {name}", printed_digits([course["peak"]]), partial(_read_peak, name, course))
        if name in settling:
            yield Check(f"the limit of {name}", _LIMIT_DIGITS, partial(_read_limit, name, settling, course["limit"]))
