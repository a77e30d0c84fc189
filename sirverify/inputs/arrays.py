"""Tables that are already in memory. NumPy, pandas and SciPy objects are known by their attributes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from sirverify.exceptions import InputError
from sirverify.inputs.columns import ColumnChooser
from sirverify.inputs.grid import Grid, Row, check_size
from sirverify.syntax.messages import listing, quoted


def grid_of(source: Any, chooser: ColumnChooser) -> Grid:
    if hasattr(source, "iloc") and hasattr(source, "columns"):
        return _data_frame(source, chooser)
    # A structured array, or libRoadRunner's array with headings.
    if names := getattr(getattr(source, "dtype", None), "names", None) or getattr(source, "colnames", None):
        return _from_columns(names, [source[name] for name in names])
    if hasattr(source, "t") and hasattr(source, "y"):
        return _solver_result(source, chooser)
    if isinstance(source, Mapping):
        return _from_columns(list(source), list(source.values()))
    if not _is_sequence(source) or not all(map(_is_sequence, source)):
        raise InputError(
            "this is not a table. Give a path, a mapping of columns, a DataFrame, "
            "a two-dimensional array or a result of solve_ivp."
        )
    check_size(rows=len(source))
    return Grid(None, (Row(number, list(cells)) for number, cells in enumerate(source, start=1)))


def _is_sequence(value: Any) -> bool:
    if hasattr(value, "ndim"):
        return bool(value.ndim)
    return isinstance(value, Sequence) and not isinstance(value, str | bytes)


def _data_frame(frame: Any, chooser: ColumnChooser) -> Grid:
    headings = list(frame.columns)
    columns = [frame.iloc[:, index] for index in range(len(headings))]
    if headings == list(range(len(headings))) and frame.index.name is None:
        return replace(_from_columns(headings, columns), header=None)
    if chooser.recognised([frame.index.name]) and len(chooser.in_turn or ()) != len(headings):
        return _from_columns([frame.index.name, *headings], [frame.index, *columns])
    unread = (f"The index {quoted(name)} was not read." for name in frame.index.names if name is not None)
    return replace(_from_columns(headings, columns), notes=tuple(unread))


def _solver_result(result: Any, chooser: ColumnChooser) -> Grid:
    if not _is_sequence(result.y) or len(result.y) == 0:
        raise InputError("the solver's result has no values. Check that it ran.")
    names: Sequence[str] = chooser.usual
    if chooser.in_turn is not None:
        names = [""] * (1 + len(result.y))
    elif len(result.y) != len(names) - 1:
        raise InputError(
            f"the result has {len(result.y)} components, and the model has {listing(names[1:])}. "
            f"Name the time and each component in turn, such as columns={list(names[:2])}."
        )
    notes = [] if chooser.in_turn else [f"The components of the result were read as {listing(names[1:])}."]
    if not getattr(result, "success", True):
        notes.insert(0, f"The solver stopped early: {getattr(result, 'message', 'it gave no reason')}")
    return replace(_from_columns(names, [result.t, *result.y]), notes=tuple(notes))


def _from_columns(headings: Sequence[object], columns: Sequence[Any]) -> Grid:
    for heading, column in zip(headings, columns, strict=True):
        if not _is_sequence(column):
            raise InputError(f"the column {quoted(heading)} is not a list or an array of numbers.")
        check_size(rows=len(column), columns=len(columns))
        if len(column) != len(columns[0]):
            raise InputError(
                f"the column {quoted(heading)} has {len(column)} values, and {quoted(headings[0])} has "
                f"{len(columns[0])}. Give one value for each time."
            )
    # Iterating over a pandas column would widen a float32, which then prints as another decimal.
    arrays = [column.to_numpy() if hasattr(column, "to_numpy") else column for column in columns]
    rows = (Row(number, cells) for number, cells in enumerate(zip(*arrays, strict=True), start=1))
    return Grid([str(heading).strip() for heading in headings], rows)
