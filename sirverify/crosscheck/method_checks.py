"""The checks of each section that is about an approximation."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

from sirverify.crosscheck.approximants import Asymptotic, Family, Pade
from sirverify.crosscheck.arithmetic import Function, Number, OutOfReach, accuracy, mp, number
from sirverify.crosscheck.classic import Adomian, Homotopy, Picard, Taylor
from sirverify.crosscheck.decompositions import Adm, Ladm
from sirverify.crosscheck.homotopy import Ham
from sirverify.crosscheck.judging import Check, Json, Reading, Reference, printed_digits
from sirverify.crosscheck.largest import error_digits, error_readings, grid, searched_maximum
from sirverify.crosscheck.quadrature import RunningIntegral
from sirverify.models.case import Case

_FAMILIES: dict[str, type[Family]] = {
    "taylor": Taylor, "dtm": Taylor, "pade": Pade, "asymptotic": Asymptotic,
    "adm": Adomian, "ladm": Adomian, "hpm": Adomian, "ham": Homotopy, "vim": Picard, "picard": Picard,
}  # fmt: skip
_OWN_SCHEMES: dict[str, type[Family]] = {"adm": Adm, "ladm": Ladm, "ham": Ham}
_POLE_DIGITS = 16
_REACH_POINTS = 12
_ZERO_DIGITS = 22  # that `positive_zeros` gives


def _family(reference: Reference, method: str, options: Json) -> Family:
    if method not in _FAMILIES or method in reference.registered:
        raise OutOfReach(f"not recomputed, since {method} is a registered method that has no mpmath version")
    is_classic = options.get("scheme", "").strip().lower() == "classic"
    kind = _FAMILIES[method] if is_classic else _OWN_SCHEMES.get(method, _FAMILIES[method])
    return reference.kept((kind, *sorted(options.items())), lambda: kind(reference, options))


def approximation(reference: Reference, row: Json, until: Number) -> dict[str, Function]:
    """The one that the row's method, order and options name."""
    family = _family(reference, row["method"], row["options"])
    return reference.kept((family, row["order"], until), lambda: family.functions(row["order"], until))


def _difference(reference: Reference, row: Json, name: str, until: Number) -> Function:
    function = approximation(reference, row, until)[name]
    if row.get("relative"):
        return lambda t: function(t) / reference.at(t)[name] - 1
    return lambda t: function(t) - reference.coarse_at(t)[name]


def _pole_reading(what: str, time: Number, enclosure: Json) -> Reading:
    return Reading.within(what, time, enclosure, noise=time / 10**_ZERO_DIGITS)


def _read_error(row: Json, name: str, error: Json, end: str, reference: Reference) -> Iterator[Reading]:
    if error.get("reason", "").startswith("its recursion meets"):
        raise OutOfReach("not recomputed, since its recursion leaves the equations' domain")
    until = number(end)
    poles = _family(reference, row["method"], row["options"]).poles(row["order"], name)
    has_pole = bool(poles) and poles[0] <= until
    if error["upper"] != "inf" or "pole" in error:
        yield Reading.within(
            "a pole inside the interval (1 for yes)", has_pole, dict.fromkeys(("lower", "upper"), "pole" in error)
        )
    if has_pole and "pole" in error:
        yield _pole_reading("the first pole", poles[0], error["pole"])
    elif not has_pole and "pole" not in error:
        yield from error_readings(reference, _difference(reference, row, name, until), error, until)


def _error_check(case: Case, row: Json, name: str, error: Json, until: str) -> Check:
    label = f"{row['method']}, order {row['order']}, {name}"
    return Check(label, error_digits(case, error), partial(_read_error, row, name, error, until))


def errors(case: Case, section: Json) -> Iterator[Check]:
    for row in section["results"]:
        for name, error in row["errors"].items():
            yield _error_check(case, {**section["settings"], **row}, name, error, section["settings"]["until"])


def _read_reach(row: Json, reference: Reference) -> Iterator[Reading]:
    until, tolerance, time = number(row["until"]), row["tolerance"], row.get("time")
    family = _family(reference, row["method"], row["options"])
    clear = until if time is None else number(time["lower"]) * (1 - accuracy())  # it may be reached by a jump
    for name in row["names"] or approximation(reference, row, until):
        if row.get("relative") and any(note.startswith(f"{name} ") for note in row["notes"]):
            continue
        size = partial(_size, _difference(reference, row, name, until))
        pole = min(family.poles(row["order"], name), default=mp.inf)
        yield Reading(f"the first pole of {name}", pole, lower=clear)
        if clear:
            times = (
                grid(reference, until)
                if time is None
                else [clear * k / _REACH_POINTS for k in range(1, _REACH_POINTS + 1)]
            )
            yield Reading(f"the error of {name} before the reach", searched_maximum(size, times), upper=tolerance)
        if time is not None and name == row["compartment"] and number(time["upper"]) < pole:
            yield Reading(f"the error of {name} at the reach", size(number(time["upper"])), lower=tolerance)


def reach(case: Case, section: Json) -> Iterator[Check]:
    settings = section["settings"]
    names = [settings["compartment"]] if "compartment" in settings else []
    shared = {"names": names, "notes": section.get("notes", [])}
    digits = error_digits(case, {"lower": settings["tolerance"]}) + 3
    for row in section["results"]:
        yield Check(
            f"{row['method']}, order {row['order']}", digits, partial(_read_reach, {**settings, **shared, **row})
        )


def comparison(case: Case, section: Json) -> Iterator[Check]:
    for row in section["results"]:
        if "error" in row:
            yield _error_check(case, row, row["compartment"], row["error"], row["until"])


def convergence(case: Case, section: Json) -> Iterator[Check]:
    for row in section["results"]:
        for side, until in section["settings"].items():
            for name, error in row[side].items():
                yield _error_check(case, {"method": "taylor", "order": row["order"], "options": {}}, name, error, until)


def expect(case: Case, section: Json) -> Iterator[Check]:
    settings = section["settings"]

    def read(row: Json, reference: Reference) -> Iterator[Reading]:
        until, error = number(settings["until"]), row["error"]
        yield from _read_error(row, row["compartment"], error, settings["until"], reference)
        if row["status"] == "refuted":
            yield Reading("the error that refutes it", number(error["lower"]), lower=row["tolerance"])
        if row["status"] == "proved":
            names = [settings["compartment"]] if "compartment" in settings else approximation(reference, row, until)
            times = sorted({number(error["at"]), *grid(reference, until)})
            for name in names:
                largest = searched_maximum(partial(_size, _difference(reference, row, name, until)), times)
                noise = 0 if number(error["lower"]) else reference.population / 10 ** (mp.dps // 2)
                yield Reading(f"the largest error of {name}", largest, upper=row["tolerance"], noise=noise)

    for row in section["results"]:
        yield Check(f"{row['method']}, order {row['order']}", error_digits(case, row["error"]), partial(read, row))


def _size(difference: Function, t: Number) -> Number:
    return abs(difference(t))


def poles(case: Case, section: Json) -> Iterator[Check]:
    def read(row: Json, reference: Reference) -> Iterator[Reading]:
        family = _family(reference, row["method"], section["settings"]["options"])
        found, listed = family.poles(row["order"], row["compartment"]), row["times"]
        yield Reading("the number of poles", len(found), len(listed), len(listed))
        for index, (time, enclosure) in enumerate(zip(found, listed, strict=False), 1):
            yield _pole_reading(f"pole {index}", time, enclosure)

    for row in section["results"]:
        if row["status"] == "proved":
            yield Check(f"order {row['order']}, {row['compartment']}", _POLE_DIGITS, partial(read, row))


def _true_area(reference: Reference) -> Number:
    e = reference.epidemic
    if not e.is_sis:
        return (number(e.P) - e.final_size()) / number(e.gamma)
    limit, rate = e.limit()[1], e.decay_rate()
    area = RunningIntegral(lambda t: e.logistic(t)[1] - limit, 1 / number(e.beta * e.P + e.gamma), number(e.I0) / rate)
    return area((2 * mp.dps + mp.log(number(e.P / e.I0))) / rate)


def hcurve(case: Case, section: Json) -> Iterator[Check]:
    def read(row: Json, reference: Reference) -> Iterator[Reading]:
        area = Ham(reference, {**section["settings"]["options"], "h": row["h"]}).infected_area(row["order"])
        is_zero = number(row["integral"]["lower"]) <= 0 <= number(row["integral"]["upper"])
        noise = is_zero * reference.population * number(case.horizon) / 10 ** (mp.dps // 2)
        yield Reading.within("the integral", area, row["integral"], noise)

    for row in section["results"]:
        yield Check(f"order {row['order']}, h = {row['h']}", printed_digits([row["integral"]]), partial(read, row))
    if truth := section.get("true_integral"):
        yield Check(
            "the solution", printed_digits([truth]), lambda r: [Reading.within("the integral", _true_area(r), truth)]
        )
