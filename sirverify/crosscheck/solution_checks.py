"""The checks of each section that is about the solution itself, or about Bougoffa's bounds on it."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import partial

from sirverify.crosscheck import courses
from sirverify.crosscheck.arithmetic import Function, Number, OutOfReach, accuracy, mp, number
from sirverify.crosscheck.decompositions import bougoffa_bounds
from sirverify.crosscheck.judging import Check, Json, Reading, Reference, printed_digits
from sirverify.crosscheck.largest import error_digits, error_readings, grid, searched_maximum
from sirverify.crosscheck.singularities import nearest_singularity, rough_radius
from sirverify.models.case import Case

_USUAL_DIGITS = 16
_WALK_DIGITS = 12
_ROOT_TEST_MARGIN = 1.05


def solve(case: Case, section: Json) -> Iterator[Check]:
    def read(row: Json, name: str, reference: Reference) -> Iterator[Reading]:
        is_late = bool(case.events) and Fraction(row["t"]) in reference.model.late_times
        value, enclosure = (reference.before if is_late else reference.at)(number(row["t"]))[name], row["values"][name]
        is_zero = number(enclosure["lower"]) <= 0 <= number(enclosure["upper"])
        yield Reading.within(name, value, enclosure, is_zero * reference.population * accuracy())

    for row in section["results"]:
        for name, enclosure in row["values"].items():
            if (enclosure["lower"], enclosure["upper"]) != ("-inf", "inf"):
                yield Check(f"t = {row['t']}", printed_digits([enclosure]), partial(read, row, name))


def consistency(case: Case, section: Json) -> Iterator[Check]:
    def read(row: Json, reference: Reference) -> Iterator[Reading]:
        name = row["compartment"]
        least, most = sorted(reference.at(number(time))[name] for time in row["t"].values())
        for source in ("solver", "closed_form"):
            yield Reading(f"the least {name}", least, upper=row[source]["upper"])
            yield Reading(f"the largest {name}", most, lower=row[source]["lower"])

    for row in section["results"]:
        yield Check(f"t = {row['t']['lower']}", printed_digits([row["solver"]]), partial(read, row))


def _peak(reference: Reference) -> tuple[Number, Number]:
    e = reference.epidemic
    if e.I0 == 0 or e.beta * e.S0 <= e.gamma:
        return mp.zero, number(e.I0)
    if e.is_logistic:
        return mp.inf, e.limit()[1]
    time = reference.kept("peak", reference.peak_time)
    return time, reference.at(time)["I"]


def _landmark(reference: Reference, key: str) -> Number:
    e = reference.epidemic

    def reproduction(people: Fraction) -> Number:
        return number(e.beta * people / e.gamma) if e.gamma else mp.inf

    landmarks: dict[str, Callable[[], Number]] = {
        "reproduction_number": lambda: reproduction(e.S0),
        "basic_reproduction_number": lambda: reproduction(e.N),
        "final_size": e.final_size,
        "decay_rate": e.decay_rate,
        "peak_time": lambda: _peak(reference)[0],
        "peak_infected": lambda: _peak(reference)[1],
    }
    return landmarks[key]()


def summary(case: Case, section: Json) -> Iterator[Check]:
    def read(key: str, enclosure: Json, reference: Reference) -> Iterator[Reading]:
        yield Reading.within("it", _landmark(reference, key), enclosure)

    for row in section["results"]:
        for key, value in row.items():
            if isinstance(value, dict) and key != "compartments":
                yield Check(key.replace("_", " "), printed_digits([value]), partial(read, key, value))
        yield from courses.checks(row.get("compartments", {}))


def _first_switch(reference: Reference, until: Number) -> Number:
    """The first event or switch in t, or an earlier corner of min, max or abs if one comes by `until`."""
    first, path = reference.model.first, reference.path
    end = mp.inf if first.end is None else number(first.end)
    with suppress(OutOfReach):  # the solution may end there
        while first.equations.choices and not path.corners and path.times[-1] < min(until, end):
            path.advance()
    return min([end, *path.corners[:1]])


def radius(case: Case, section: Json) -> Iterator[Check]:
    def read(row: Json, reference: Reference) -> Iterator[Reading]:
        lower, upper = number(row["radius"]["lower"]), number(row["radius"]["upper"])
        switch = _first_switch(reference, upper if upper < mp.inf else min(lower, reference.span))
        if switch < mp.inf:
            yield Reading("the first switch", switch, lower=row["radius"]["lower"])
        if upper == mp.inf or switch <= upper * (1 + accuracy()):
            estimate = rough_radius(reference) * _ROOT_TEST_MARGIN
            yield Reading("the root test's estimate, plus 5%,", estimate, lower=row["radius"]["lower"])
            return
        tolerance = max((upper - lower) / upper / 100, mp.mpf(10) ** -_WALK_DIGITS)
        time = nearest_singularity(reference, tolerance)
        noise = abs(time) * (accuracy() if case.plain_model in ("sir", "sis") else tolerance)
        yield Reading.within("the distance of the nearest singularity", abs(time), row["radius"], noise)
        for part, enclosure in row.get("singularity", {}).items():
            yield Reading.within(f"the {part} part of the singularity", getattr(time, part), enclosure, noise)

    for row in section["results"]:
        is_sharp = row["radius"]["upper"] != "inf"
        yield Check("radius", printed_digits([row["radius"]]) if is_sharp else _USUAL_DIGITS, partial(read, row))


def _excess(reference: Reference, settings: Json, small: str, large: str) -> Function:
    """t -> large - small, for two of the bounds and compartments."""
    tangent, until = settings["options"].get("tangent", "1"), number(settings["until"])
    curves = reference.kept(("bounds", tangent, until), lambda: bougoffa_bounds(reference.epidemic, tangent, until))

    def value(name: str, t: Number) -> Number:
        return curves[name](t) if name in curves else reference.coarse_at(t)[name]

    return lambda t: value(large, t) - value(small, t)


def _read_inequality(settings: Json, row: Json, reference: Reference) -> Iterator[Reading]:
    excess, until = _excess(reference, settings, *row["inequality"].split(" <= ")), number(settings["until"])
    if row["status"] == "proved":
        least = min(map(excess, grid(reference, until)))
        yield Reading("the least gap", least, lower=0, noise=reference.population * accuracy())
    if row["status"] == "refuted":
        yield Reading("the gap at the witness", excess(number(row["witness"])), upper=0)
    yield from error_readings(reference, excess, row["gap"], until)


def _read_band(settings: Json, row: Json, reference: Reference) -> Iterator[Reading]:
    width = _excess(reference, settings, row["compartment"] + "1", row["compartment"] + "2")
    end = number(settings["until"] if row["throughout"] else row["until"]["lower"])
    widest = searched_maximum(lambda t: abs(width(t)), grid(reference, end))
    yield Reading("the widest share while it holds", widest / reference.population, upper=row["share"])
    if row["status"] == "proved" and not row["throughout"]:
        after = width(number(row["until"]["upper"]))
        yield Reading("the share when it has ended", after / reference.population, lower=row["share"])


def bounds(case: Case, section: Json) -> Iterator[Check]:
    settings = section["settings"]
    for row in section["results"]:
        yield Check(row["inequality"], error_digits(case, row["gap"]), partial(_read_inequality, settings, row))
    for row in section["bands"]:
        yield Check(f"{row['compartment']} within {row['share']}", _USUAL_DIGITS, partial(_read_band, settings, row))
