"""One rectangular table for programs. Each row has one enclosure, in the columns lower and upper."""

from __future__ import annotations

import csv
import io
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from sirverify.report.blocks import NUMBER, Code, Json, checked_number, printable
from sirverify.report.phrases import assignments, ranges
from sirverify.report.sections.overview import LEDGER_WARNING
from sirverify.report.sections.solution import COURSE, LANDMARKS, value_status

Rows = Iterator[dict[str, Any]]

_ROW_COLUMNS = ("compartment", "row", "t", "lower", "upper", "relative_lower", "relative_upper")


def _pick(row: Json, *keys: str) -> dict[str, Any]:
    return {key: row[key] for key in keys if key in row}


def _error(error: Json, status_column: str = "status") -> dict[str, Any]:
    found = _pick(error, "lower", "upper", "at") | ({status_column: error["status"]} if "status" in error else {})
    return found | {f"pole_{end}": text for end, text in error.get("pole", {}).items()} | _pick(error, "reason")


def _method(row: Json, settings: Json) -> dict[str, Any]:
    found = _pick({**settings, **row}, "method", "options", "until", "relative", "order", "terms")
    return found | ({"options": assignments(found["options"])} if "options" in found else {})


def _values(row: Json, settings: Json) -> Rows:
    for name, value in row["values"].items() or [("", {})]:
        line = {"t": row["t"], "compartment": name, **value, "status": value_status(row, name)}
        yield _method(row, settings) | line | _remarks(row, name, is_proved=line["status"] == "proved")


def _remarks(row: Json, key: str, *, is_proved: bool) -> dict[str, Any]:
    if key in row.get("absolute_width", {}):
        return {"absolute_width": row["absolute_width"][key]}
    return {} if is_proved else _pick(row, "reason")


def _summary(row: Json, settings: Json) -> Rows:
    yield from ({"quantity": key, **row[key]} | _pick(row, "status", "reason") for key in LANDMARKS if key in row)
    for name, found in row.get("compartments", {}).items():
        for key in COURSE:
            line = {"quantity": key, **found.get(key, {"lower": "", "upper": ""})}
            line |= {"status": "proved" if key in found else "undecided", "compartment": name}
            yield (
                line | (_pick(found, "until") if key != "limit" else {}) | _remarks(found, key, is_proved=key in found)
            )


def _radius(row: Json, settings: Json) -> Rows:
    parts = {"radius": row["radius"]} | {f"singularity_{key}": part for key, part in row.get("singularity", {}).items()}
    return ({"quantity": key, **value} | _pick(row, "status", "reason") for key, value in parts.items())


def _errors(row: Json, settings: Json) -> Rows:
    return (_method(row, settings) | {"compartment": name} | _error(error) for name, error in row["errors"].items())


def _reach(row: Json, settings: Json) -> Rows:
    head = _method(row, settings) | _pick({**settings, **row}, "tolerance", "compartment")
    time = row.get("time", {"lower": "", "upper": ""})
    yield head | time | {"throughout": row.get("throughout", False)} | _pick(row, "status", "reason")


def _convergence(row: Json, settings: Json) -> Rows:
    for side, until in settings.items():
        yield from _errors({"order": row["order"], "errors": row[side]}, {"method": "taylor", "until": until})


def _poles(row: Json, settings: Json) -> Rows:
    head = _method(row, settings) | {"compartment": row["compartment"], "poles": len(row["times"])}
    return (head | time | _pick(row, "status", "reason") for time in row["times"] or [{"lower": "", "upper": ""}])


def _verdict(row: Json, settings: Json) -> Rows:
    """A statement about an error or a gap."""
    head = _method(row, settings) | _pick({**settings, **row}, "inequality", "formula", "compartment", "tolerance")
    size = _error(row.get("error") or row.get("gap") or {"lower": "", "upper": ""}, "error_status")
    holds = {f"holds_until_{end}": text for end, text in row.get("holds_until", {}).items()}
    yield head | size | _pick(row, "status", "witness") | holds | _pick(row, "reason", "read_as", "rate")


def _order(row: Json, settings: Json) -> Rows:
    return (line for tried in row["tried"] for line in _verdict(tried, settings))


def _coefficient(row: Json, settings: Json) -> Rows:
    yield _pick(row, "series", "basis") | row["value"] | _pick(row, "exact")


def _h_point(row: Json, settings: Json) -> Rows:
    yield _method(row, settings) | {"h": row["h"], **row["integral"]}


def _best(row: Json, settings: Json) -> Rows:
    poles = {"orders_with_poles": ranges(row["orders_with_poles"], ",")}
    yield _method(row, settings) | _pick(row, "compartment") | _error(row.get("error", {})) | poles


def _agreement(row: Json, settings: Json) -> Rows:
    yield {"quantity": row["against"], "compartment": row["compartment"], **row["solver"], "status": row["status"]}


def _indexed_case(row: Json, settings: Json) -> Rows:
    head = {"case": row["name"], "title": row.get("title"), "model": row["model"], "case_status": row["status"]}
    lines = [line for best in row.get("comparison", []) for line in _best(best, {})]
    return (head | line for line in lines or [{}])


def _point(row: Json, settings: Json) -> Rows:
    quantity = settings["quantity"]
    if quantity == "error":
        value = {"compartment": row.get("compartment"), "lower": "", "upper": ""}
        value |= _error(row.get("error", {}), "error_status")
    else:
        value = row.get("radius", {"lower": "", "upper": ""}) if quantity == "radius" else {quantity: row.get(quantity)}
    taken = ("compartment", "lower", "upper", "at", "error_status", "status", "reason", quantity)
    point = {f"point_{key}" if key in taken else key: text for key, text in row["point"].items()}
    yield point | value | _pick(row, "status", "reason")


def _as_it_is(row: Json, settings: Json) -> Rows:
    yield {key: _flat(value) for key, value in row.items()}


def _flat(value: Any) -> Any:
    """A table or a list, such as a case's events, as the text of one cell."""
    if isinstance(value, dict):
        return assignments(
            {key: f"{{{_flat(item)}}}" if isinstance(item, dict) else item for key, item in value.items()}
        )
    return "; ".join(map(_flat, value)) if isinstance(value, list) else value


def _formula(row: Json, settings: Json) -> Rows:
    return (line | {"formula": Code(row["formula"], settings["as"])} for line in _verdict(row, settings))


def _section(row: Json, settings: Json) -> Rows:
    return ({"section": row["command"]} | line for line in _rows(row))


_ROWS: dict[str, Callable[[Json, Json], Rows]] = {
    **dict.fromkeys(("solve", "evaluate", "bound-values"), _values),
    **dict.fromkeys(("bounds", "inequality", "check", "expect"), _verdict),
    "formulas": _formula,
    "summary": _summary,
    "radius": _radius,
    "errors": _errors,
    "convergence": _convergence,
    "reach": _reach,
    "poles": _poles,
    "order": _order,
    "coefficients": _coefficient,
    "hcurve": _h_point,
    "comparison": _best,
    "consistency": _agreement,
    "index": _indexed_case,
    "sweep": _point,
    "verify": _section,
}


def _rows(section: Json) -> Rows:
    settings = section.get("settings", {})
    for row in section["results"]:
        yield from _ROWS.get(section["command"], _as_it_is)(row, settings)
    for band in section.get("bands", []):
        head = _method({}, settings) | _pick(band, "compartment", "share")
        yield head | band["until"] | _pick(band, "throughout", "status")


def _cell(value: Any) -> str:
    """A spreadsheet would run text that begins like a formula, so such text gets an apostrophe."""
    if value is None or isinstance(value, int):
        return "" if value is None else str(value).lower()
    text = "\n".join(value.lines) if isinstance(value, Code) else printable(value)
    return f"'{text}" if text.lstrip().startswith(tuple("=+-@＝＋－＠")) and not NUMBER.fullmatch(text) else text


def _checked_rows(document: Json) -> Iterator[Iterable[Any]]:
    """There may be millions, so they are not gathered first."""
    yield _ROW_COLUMNS
    for column in document["results"]:
        name = _cell(column["compartment"])
        for row in column["rows"]:
            error, relative = row["error"], row["relative"]
            numbers = row["t"], error["lower"], error["upper"], relative["lower"], relative["upper"]
            yield name, int(row["row"]), *map(checked_number, numbers)


def _gathered_rows(document: Json) -> Iterator[Iterable[Any]]:
    rows = list(_rows(document)) or [_pick(document, "status", "reason")]
    if document["command"] == "claims":  # in the first cell, since a line of comment would spoil the table
        rows[0] = {"warning": LEDGER_WARNING, **rows[0]}
    columns = list(dict.fromkeys(key for row in rows for key in row))
    yield map(_cell, columns)
    yield from ([_cell(row.get(key)) for key in columns] for row in rows)


def write(document: Json) -> str:
    with io.TextIOWrapper(io.BytesIO(), "utf-8", newline="") as file:
        rows = _checked_rows if document["command"] == "check-table" else _gathered_rows
        csv.writer(file, lineterminator="\n").writerows(rows(document))
        file.seek(0)
        return file.read()
