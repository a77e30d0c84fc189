"""Results about the exact solution."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from sirverify.report.blocks import Block, Json, Number, Paragraph, Status, Table, Text
from sirverify.report.phrases import brief, counted, enclosure, ends, method_name, reasons

LANDMARKS = {
    "reproduction_number": "Reproduction number, beta S(0)/gamma",
    "basic_reproduction_number": "Basic reproduction number, beta N/gamma",
    "final_size": "Final size, S at infinity",
    "decay_rate": "Decay rate",
    "peak_time": "Time of the peak",
    "peak_infected": "Infected at the peak",
}
COURSE = {"peak": "Peak", "peak_time": "Time of the peak", "limit": "Limit"}
_MOST_NAMED = 12


def value_status(row: Json, name: str) -> str:
    return str(row.get("statuses", {}).get(name, row["status"]))


def _near_zero(places: Iterable[tuple[str, str]]) -> list[Block]:
    """From (the value's name, its width)."""
    widths = dict(places)
    if not widths:
        return []
    names = ", ".join(list(widths)[:_MOST_NAMED]) + ", and more" * (len(widths) > _MOST_NAMED)
    width = Number(next(iter(widths.values())))
    return [Paragraph(("Too near 0 for digits, and settled to an absolute width of ", width, f": {names}."))]


def _values(section: Json, caption: str) -> list[Block]:
    results = section["results"]
    rows = [
        [
            Number(row["t"]),
            name,
            *ends(value),
            "" if (status := value_status(row, name)) == "proved" else Status(status),
        ]
        for row in results
        for name, value in row["values"].items() or [("", {"lower": "-inf", "upper": "inf"})]
    ]
    caption += f", to {counted(section['settings']['digits'], 'digit')}."
    table = Table(caption, ["t", "Quantity", "Lower", "Upper", "Status"], rows)
    small = ((f"{x} at t = {row['t']}", w) for row in results for x, w in row.get("absolute_width", {}).items())
    return [table, *_near_zero(small), *reasons((f"t = {row['t']}", row) for row in results)]


def solve(section: Json) -> list[Block]:
    return _values(section, "The solution")


def evaluate(section: Json) -> list[Block]:
    settings = section["settings"]
    return _values(section, f"{method_name(settings)}, order {settings['order']}: its own values")


def bound_values(section: Json) -> list[Block]:
    return _values(section, method_name({**section["settings"], "title": "Bougoffa's bounds"}))


def _courses(courses: Mapping[str, Json]) -> list[Block]:
    rows, small = [], []
    for name, found in courses.items():
        for key, label in COURSE.items():
            until = found.get("until") if key == "peak" else None
            over = "" if until is None else ", over all time" if until == "inf" else (", up to t = ", Number(until))
            values = ends(found[key]) if key in found else ["", ""]
            rows.append([name, (label, over), *values, "" if key in found else "not proved"])
        small += [(f"the {COURSE[key].lower()} of {name}", w) for key, w in found.get("absolute_width", {}).items()]
    table = Table("Peaks and limits.", ["Compartment", "Quantity", "Lower", "Upper", "Status"], rows)
    return [table, *_near_zero(small)] if rows else []


def summary(section: Json) -> list[Block]:
    (row,) = section["results"]
    rows = [[label, *ends(row[key])] for key, label in LANDMARKS.items() if key in row]
    table = Table(("Landmarks of the outbreak: ", Status(row["status"]), "."), ["Quantity", "Lower", "Upper"], rows)
    return [*[table] * bool(rows), *_courses(row.get("compartments", {})), *reasons([("Summary", row)])]


def ends_at_switch(row: Json) -> bool:
    """Whether a radius is only the time of the first switch. The series may converge beyond, to something else."""
    return str(row.get("proof", "")).startswith("the first switch")


def radius_finding(row: Json) -> Text:
    value, opening = row["radius"], "The radius of convergence of the Taylor series at t = 0 is "
    if value["lower"] == "inf":
        return f"{opening}infinite."
    if value["upper"] == "inf":
        return (opening, "at least ", Number(value["lower"]), ". No upper bound was proved.")
    size = brief(value)
    if ends_at_switch(row):
        return ("The Taylor series at t = 0 converges at least to the first switch, at t = ", size, ", where it ends.")
    sentence = (opening, "" if isinstance(size, Number) else "in ", size)
    if row["status"] != "proved":
        return (sentence, "; further digits are undecided.")
    if "singularity" not in row:
        return (sentence, " (proved).")
    real, imag = (brief(row["singularity"][part]) for part in ("real", "imag"))
    imaginary = "" if imag == Number("0") else (" +/- ", imag, " i")
    return (sentence, " (proved), set by a singularity at t = ", real, imaginary, ".")


def radius(section: Json) -> list[Block]:
    (row,) = section["results"]
    rows = [["Radius", *ends(row["radius"])]]
    if point := row.get("singularity"):
        rows += [
            ["Singularity, real part", *ends(point["real"])],
            ["Singularity, imaginary part", *ends(point["imag"])],
        ]
    subject = "validity (the first switch)" if ends_at_switch(row) else "convergence"
    caption = (f"Radius of {subject} at t = 0: ", Status(row["status"]), ".")
    blocks: list[Block] = [Table(caption, ["Quantity", "Lower", "Upper"], rows)]
    if row.get("proof"):
        discs = f" ({counted(row['discs'], 'disc')})" if row.get("discs") else ""
        blocks.append(Paragraph(f"Method: {row['proof']}{discs}."))
    return [*blocks, *reasons([("Radius", row)])]


def consistency(section: Json) -> list[Block]:
    rows = [
        [row["against"], row["compartment"], brief(row["t"]), enclosure(row["solver"]), Status(row["status"])]
        for row in section["results"]
    ]
    caption = "The solver against closed forms. Proved means that the two enclosures overlap."
    return [Table(caption, ["Against", "Quantity", "t", "Solver", "Status"], rows)]


def cross_check(section: Json) -> list[Block]:
    rows = [[row["part"], row["checked"], _agreement(row), row.get("detail", "")] for row in section["results"]]
    caption = "Recomputed with mpmath, on a separate path. Agreement is a check on the program, and is no proof."
    return [Table(caption, ["Part", "Values", "Outcome", "Detail"], rows)]


def _agreement(row: Json) -> Status:
    return Status({"proved": "agrees", "refuted": "disagrees"}.get(row["status"]) or row["status"])
