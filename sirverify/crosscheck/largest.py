"""Checks of a largest error: at its witness time, and by a search of the interval."""

from __future__ import annotations

from collections.abc import Iterator

from sirverify.crosscheck.arithmetic import Function, Number, accuracy, check_clock, decimal_size, mp, number
from sirverify.crosscheck.judging import Json, Reading, Reference
from sirverify.models.case import Case

_EVEN_POINTS = 48
_PEAKS = 2
_MOST_SWITCHES = 100
_POLISHING_STEPS = 10
_DIGITS_FOR_ZERO = 24


def error_digits(case: Case, error: Json) -> int:
    """Those of the error itself, and those by which it lies below the population."""
    lower = number(error["lower"])
    return 9 + decimal_size(number(case.population) / lower) if lower else _DIGITS_FOR_ZERO


def _beside_switches(reference: Reference, end: Number) -> set[Number]:
    """Both sides of the first switches and events, where an error often is largest."""
    if reference.case.plain_model != "custom" or reference.case.is_fractional or reference.model.first.end is None:
        return set()
    reference.at(end)
    switches = [t for t in reference.path.switches[:_MOST_SWITCHES] if t <= end]
    return {*switches, *(t * (1 - accuracy()) for t in switches)}


def grid(reference: Reference, until: Number) -> list[Number]:
    """Even times up to the end or the horizon, and times in proportion toward 0 and toward infinity."""

    def times() -> list[Number]:
        end = number(reference.case.horizon) if until == mp.inf else until
        found = {end * k / _EVEN_POINTS for k in range(_EVEN_POINTS)} | {end}
        found |= {end * mp.mpf(0.7) ** k for k in (*range(5, 24), 28, 34, 42, 60, 100, 200, 400, 800)}
        found |= _beside_switches(reference, end)
        if until == mp.inf:
            found |= {end * mp.mpf(1.25) ** k for k in (*range(1, 16), *range(16, 64, 4), 100, 200)}
        return sorted(found)

    return reference.kept(("grid", until), times)


def _polished(size: Function, low: Number, best: Number, high: Number) -> Number:
    """Golden-section search from a time that is no worse than its neighbours."""
    largest = size(best)
    for _ in range(_POLISHING_STEPS):
        trial = best + 0.382 * (high - best if high - best > best - low else low - best)
        if (value := size(trial)) > largest:
            best, trial, largest = trial, best, value
        low, high = (trial, high) if trial < best else (low, trial)
    return largest


def searched_maximum(size: Function, times: list[Number]) -> Number:
    values = []
    for t in times:
        check_clock()
        values.append(size(t))
    top, last = max(values), len(times) - 1
    peaks = [i for i, value in enumerate(values) if 2 * value >= top and value == max(values[max(0, i - 1) : i + 2])]
    peaks.sort(key=values.__getitem__, reverse=True)
    return max(_polished(size, times[max(0, i - 1)], times[i], times[min(last, i + 1)]) for i in peaks[:_PEAKS])


def error_readings(reference: Reference, difference: Function, error: Json, until: Number) -> Iterator[Reading]:
    """For an error with no pole in the interval."""
    at, noise = number(error["at"]), 0 if number(error["lower"]) else reference.population * accuracy()
    yield Reading("the witness time", at, 0, until)
    yield Reading(f"the error at t = {error['at']}", abs(difference(at)), lower=error["lower"])
    if error["upper"] != "inf":
        largest = searched_maximum(lambda t: abs(difference(t)), sorted({at, *grid(reference, until)}))
        yield Reading("the largest error", largest, upper=error["upper"], noise=noise)
