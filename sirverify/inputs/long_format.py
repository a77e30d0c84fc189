"""Tables with one value in a row: a time, the name of a compartment, and its value, as `melt` writes them."""

from __future__ import annotations

from collections.abc import Sequence

from sirverify.exceptions import InputError
from sirverify.inputs.columns import TIME, VALUE_HEADINGS, ColumnChooser
from sirverify.inputs.grid import Part, Row, looks_numeric
from sirverify.syntax.messages import listing, quoted

_REMEDY = "Keep one column each of times, names and values, or give each compartment a column of its own."


def long_parts(header: Sequence[str], rows: Sequence[Row], chooser: ColumnChooser) -> tuple[list[Part], list[str]]:
    """The rows of each compartment, and notes. There are none if the table is not in this format."""
    headed = chooser.positions(header)
    if chooser.in_turn is not None or list(headed) != [TIME]:
        return [], []
    others = [index for index in range(len(header)) if index != headed[TIME]]
    texts = [index for index in others if not looks_numeric(rows[0].cell(index))]
    named = [index for index in texts if chooser.recognised(_labels(rows, index)) - {TIME}]
    if not named:
        return [], []
    numeric = [index for index in others if header[index] and index not in texts]
    valued = [index for index in others if header[index].lower() in VALUE_HEADINGS] or numeric
    for found, kind in ((named, "names of compartments"), (valued, "values")):
        if len(found) != 1:
            choices = listing(quoted(header[index]) for index in found or others)
            raise InputError(f"it is not clear which column holds the {kind}: {choices}. {_REMEDY}")
    labels = _labels(rows, named[0])
    chooser.require_headings([*header, *labels])
    meanings = {labels[index]: name for name, index in chooser.positions(labels, "names").items() if name != TIME}
    groups: dict[str, list[Row]] = {label: [] for label in meanings}
    for row in rows:
        if not (label := str(row.cell(named[0]))):
            raise InputError(f"row {row.number} names no compartment. Fill it in, or delete the row.")
        groups.get(label, []).append(row)
    notes = [f"Each row was read as one value, {quoted(header[valued[0]])}, of its {quoted(header[named[0]])}."]
    notes += chooser.renamings({TIME: header[headed[TIME]]} | {name: label for label, name in meanings.items()})
    if unread := [quoted(label) for label in labels if label not in meanings]:
        notes.append(f"The rows of {listing(unread)} were not read.")
    parts = [Part(groups[label], {**headed, name: valued[0]}, named[0]) for label, name in meanings.items()]
    return parts, notes


def _labels(rows: Sequence[Row], index: int) -> list[str]:
    return list(dict.fromkeys(str(row.cell(index)) for row in rows))
