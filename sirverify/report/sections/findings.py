"""What a case's report found, in plain words."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from sirverify.report.blocks import Json, Number, Status, Text
from sirverify.report.phrases import brief, counted, interval, joined, magnitude, method_name
from sirverify.report.sections.checks import tangent
from sirverify.report.sections.reach import reach_finding
from sirverify.report.sections.series import best_of, pole_finding
from sirverify.report.sections.solution import COURSE, radius_finding

Sections = Mapping[str, Sequence[Json]]  # by command

_MOST_PEAKS = 4


def rows_of(sections: Sections, command: str) -> list[Json]:
    return [row for section in sections.get(command, []) for row in section["results"]]


def findings(sections: Sections) -> list[Text]:
    return [
        *_best(rows_of(sections, "comparison")),
        *reach_finding(sections.get("reach", [])),
        *map(pole_finding, sections.get("poles", [])),
        *map(radius_finding, rows_of(sections, "radius")),
        *_bounds(sections.get("bounds", [])),
        *map(_outbreak, rows_of(sections, "summary")),
        *_expectations(sections.get("expect", [])),
        *map(omission, rows_of(sections, "omitted")),
        *_faults(sections),
        *_undecided(sections),
    ]


def _best(comparison: Sequence[Json]) -> Iterator[Text]:
    if best := best_of(comparison):
        opening = f"Most accurate of the orders tabulated: {method_name(best)}, order {best['order']}. "
        bound = Number(best["error"]["upper"])
        yield (
            opening,
            "Its error is at most ",
            bound,
            " in each of its compartments on ",
            interval(best["until"]),
            ".",
        )
    for row in comparison:
        if "error" not in row:
            yield (method_name(row), ": no tabulated order got a finite error bound on ", interval(row["until"]), ".")


def _peaks(courses: Mapping[str, Json]) -> Text:
    inner = [
        (f"{name} at ", brief(found["peak"]), " when t = ", brief(found["peak_time"]))
        for name, found in courses.items()
        if "peak" in found and "peak_time" in found and found["peak_time"]["lower"] not in ("0", "inf")
    ]
    more = f", and {len(inner) - _MOST_PEAKS} more" * (len(inner) > _MOST_PEAKS)
    limits = sum("limit" in found for found in courses.values())
    scope = "over all time" if limits == len(courses) else "where no limit is proved, up to the horizon"
    peaks = (f"Peaks after t = 0 ({scope}): ", joined(inner[:_MOST_PEAKS]), f"{more}. ") if inner else ""
    return (peaks, f"A limit is proved for {limits} of {counted(len(courses), 'compartment')}.")


def _outbreak(row: Json) -> Text:
    if "final_size" not in row:
        return _peaks(row["compartments"])
    height, time = brief(row["peak_infected"]), brief(row["peak_time"])
    peak = ("I rises towards ", height) if time == Number("inf") else ("I peaks at ", height, " when t = ", time)
    return ("The final size of S is ", brief(row["final_size"]), " and ", peak, " (", Status(row["status"]), ").")


def _widest_gap(section: Json) -> str:
    return max((str(row.get("gap", {}).get("upper", "inf")) for row in section["results"]), key=magnitude)


def _bounds(sections: Sequence[Json]) -> Iterator[Text]:
    proved = [each for each in sections if all(row["status"] == "proved" for row in each["results"])]
    if proved:
        gaps = joined((Number(_widest_gap(each)), f" with {tangent(each)}") for each in proved)
        where = interval(proved[0]["settings"]["until"])
        yield ("Bougoffa's six bounds are proved on ", where, ". Their largest gap is at most ", gaps, ".")
    for section in sections:
        for status in ("refuted", "undecided"):
            if names := [row["inequality"] for row in section["results"] if row["status"] == status]:
                yield (f"Bougoffa's bounds with {tangent(section)}, ", Status(status), f": {', '.join(names)}.")


def expectation(section: Json) -> Text:
    settings = section["settings"]
    subject = f"{method_name(settings)}, order {settings['order']}"
    where = (f" in {settings.get('compartment', 'every compartment')} on ", interval(settings["until"]))
    claim = (f"The expectation that {subject}, has an error of at most ", Number(settings["max_error"]), where)
    return (claim, " is ", Status(section["status"]), ".")


def _expectations(sections: Sequence[Json]) -> Iterator[Text]:
    if sections:
        yield f"Expectations proved: {sum(each['status'] == 'proved' for each in sections)} of {len(sections)}."
    yield from (expectation(each) for each in sections if each["status"] != "proved")


def omission(row: Json) -> Text:
    if "same_as" in row:
        return f"Tabulated once, as {row['same_as']}: {row['part']}. Here {row['reason']}"
    verdict = Status(row["status"]) if "status" in row else "not applicable"
    return (f"Left out, {row['part']} (", verdict, f"): {row['reason']}")


def _faults(sections: Sections) -> Iterator[Text]:
    for command, other in (("consistency", "a closed form"), ("cross-check", "mpmath")):
        if any(row["status"] == "refuted" for row in rows_of(sections, command)):
            yield ("A result ", Status("disagrees"), f" with {other}. Do not rely on this report.")


def _undecided(sections: Sections) -> Iterator[Text]:
    parts = Counter(name for name, group in sections.items() for each in group if each["status"] == "undecided")
    courses = [found for row in rows_of(sections, "summary") for found in row.get("compartments", {}).values()]
    if not parts and all(key in found for found in courses for key in COURSE):
        yield "Nothing is undecided."
    elif not parts:
        yield "Nothing is undecided, apart from what the table of peaks and limits marks as not proved."
    else:
        listed = ", ".join(f"{name} ({counted(count, 'table')})" for name, count in parts.items())
        yield ("Some results are ", Status("undecided"), f": {listed}.")
