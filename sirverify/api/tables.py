"""The part of `check` that audits a table: its clock, its rows, and what the result says about them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from flint import fmpq

from sirverify.api.arguments import budget
from sirverify.api.results import Table
from sirverify.api.species import Species
from sirverify.certify.audit import AT_EVENTS, Audited, Column, ColumnCheck, check_rows
from sirverify.certify.progress import Progress
from sirverify.certify.record import overall
from sirverify.exceptions import InputError
from sirverify.inputs.quantities import Quantities
from sirverify.inputs.table import read_table
from sirverify.models.case import Case
from sirverify.rigor.balls import fraction
from sirverify.rigor.piece import FIRST_LEVEL
from sirverify.rigor.scope import scope
from sirverify.rigor.verdict import Verdict
from sirverify.solver.choice import flow_of
from sirverify.syntax.messages import listing, located, quoted
from sirverify.syntax.numbers import NumberLike, exact_text, parse_until, rational

_LISTED_TIMES_ONLY = "This covers the listed times only, and says nothing of the times between them."
_SINGLE_PRECISION = Fraction(1, 10**6)
_SAMPLE = 20  # values that show how many decimals a column has


def check_table(
    case: Case, table: object, judging: Mapping[str, Any], reading: Mapping[str, Any], until: NumberLike | None,
    timeout: float | None, progress: Progress | None,
) -> Table[ColumnCheck]:  # fmt: skip
    """Of those that were given, `judging` holds `tolerance` and `relative`, and `reading` the options of a table."""
    tolerance, relative = judging.get("tolerance"), "relative" in judging
    start = rational(reading["start"], "start") if "start" in reading else None
    end = None if until is None else parse_until(until)
    # A simulator of SBML finds the time of an event numerically, so its row there may be on either side.
    at_events = reading.get("at_events", "either" if case.annotations.sbml or _acts_late(case) else "after")
    if at_events not in AT_EVENTS:
        raise InputError(f"at_events cannot be {quoted(at_events)}. Choose from {listing(AT_EVENTS)}.")
    options = {key: value for key, value in reading.items() if key not in ("start", "at_events", "species")}
    quantities = _quantities(case)
    data = read_table(table, quantities, **options)
    with located(data.source):
        columns, notes = _on_the_cases_clock(data.columns, start or Fraction(0), end)
    present = {quantities.by_key[key].name for key in columns}
    if absent := [name for name in case.compartments if name not in present]:
        notes.append(f"There are no rows to check for {listing(absent)}.")
    species = Species(case, quantities, replace(data, columns=columns), reading.get("species"))
    with budget(timeout):
        flow, columns = flow_of(species.case), species.columns
        audited = check_rows(flow, columns, tolerance, progress, relative=relative, at_events=at_events)
        other_unit = species.doubt(audited.checks)
    notes += species.notes + _sides_of_jumps(audited)
    late = start is None and _late_start(case, columns, audited.checks, None if relative else tolerance)
    for doubt, remedy in ((other_unit, ""), (late, " If not, give --start 0.")):
        if doubt and (tolerance is None or overall(audited.checks) is Verdict.REFUTED):
            raise InputError(f"{data.source}: {doubt}{remedy}")
        notes += [doubt[0].upper() + doubt[1:]] if doubt else []
    checks = [replace(check, compartment=species.labels[check.compartment]) for check in audited.checks]
    settings = {**judging, "table": data.source, **reading, "start": start, "until": end}
    settings = {key: value for key, value in settings.items() if value is not None}
    return Table("check-table", case, settings, tuple(checks), {"notes": [_LISTED_TIMES_ONLY, *data.notes, *notes]})


def _quantities(case: Case) -> Quantities:
    """A parameter changes if events set it, or one that it follows."""
    changing = [name for name in case.parameters if not case.system.is_constant(name)]
    constants = [name for name in case.parameters if name not in changing]
    derived, stated = [*case.definitions, *changing], case.annotations
    return Quantities(case.compartments, derived, constants, stated.homes, stated.names, has_ids=stated.sbml)


def _acts_late(case: Case) -> bool:
    return any(event.just_after for event in case.events)


def _sides_of_jumps(audited: Audited) -> list[str]:
    notes = []
    if audited.before:
        notes.append(f"Read as the values just before an event or a switch: row {listing(map(str, audited.before))}.")
    if audited.doubted:
        notes.append(
            f"Nearer to the other side of an event or a switch: row {listing(map(str, audited.doubted))}. "
            "If the solver writes that side, give --at-events before, after or either (at_events= in Python)."
        )
    return notes


def _on_the_cases_clock(
    columns: Mapping[str, Column], start: Fraction, end: Fraction | None
) -> tuple[dict[str, Column], list[str]]:
    """The rows up to `end`, with their times counted from `start`, and notes."""
    kept: dict[str, Column] = {}
    left_out: set[int] = set()
    clocks: dict[int, tuple[Sequence[Fraction], list[int]]] = {}  # columns share their times
    for name, (rows, times, values) in columns.items():
        if id(times) not in clocks:
            shifted = _counted_from(start, rows, times)
            clocks[id(times)] = shifted, [] if end is None else [i for i, time in enumerate(shifted) if time > end]
        shifted, late = clocks[id(times)]
        left_out.update(rows[index] for index in late)
        if len(late) < len(rows):
            kept[name] = Column(rows, shifted, values).without(set(late))
    if not kept:
        raise InputError("every row of the table lies after until. Raise it, or leave it out.")
    notes = [f"Here t is counted from the table's time {exact_text(start)}, and so is until."] * bool(start)
    return kept, notes + [f"{len(left_out)} rows after until are not checked."] * bool(left_out)


def _counted_from(start: Fraction, rows: Sequence[int], times: Sequence[Fraction]) -> Sequence[Fraction]:
    shifted = tuple(time - start for time in times) if start else times
    for row, time, given in zip(rows, shifted, times, strict=True):
        if time.numerator < 0:
            fault = f"lies before the start, {exact_text(start)}" if start else "is negative"
            raise InputError(
                f"row {row}: the time {exact_text(given)} {fault}. "
                "Give the table's time at which the initial values hold with --start, or delete the row."
            )
    return shifted


def _late_start(
    case: Case, columns: Mapping[str, Column], checks: Sequence[ColumnCheck], tolerance: Fraction | None
) -> str | None:
    """A warning, if the earliest row holds the initial values and not the solution at its time.

    Then the table's clock is probably not the case's. This decides nothing: it only withholds a verdict.
    """
    if any(not column.times[0] for column in columns.values()):
        return None
    first = min(min(column.times) for column in columns.values())
    row, offsets, errors = 0, [], []
    for check in checks:
        rows, times, values = columns[check.compartment]
        if first in times and check.compartment in case.initial:
            index, initial = times.index(first), _initial(case, check.compartment)
            rounding = max(_last_place(values[:_SAMPLE]), abs(initial) * _SINGLE_PRECISION)
            row, offset, error = row or rows[index], abs(values[index] - initial), check.rows[index].error.lower
            if offset > max(rounding / 2, tolerance or 0):
                return None
            offsets.append(offset)
            errors += [error] * (error > rounding)
    if not first or not errors or max(errors) <= 10 * max(offsets):
        return None
    time = exact_text(first)
    return (
        f"row {row} holds the initial values, but at the time {time}, where the solution has others. "
        f"If the table's clock starts there, give --start {time} (start= in Python)."
    )


def _initial(case: Case, name: str) -> Fraction:
    """Roughly, if it is irrational."""
    if isinstance(value := case.initial[name], Fraction):
        return value
    with scope():
        return fraction(case.system.initial[name].value(fmpq(0), FIRST_LEVEL).high.fmpq())


def _last_place(values: Sequence[Fraction]) -> Fraction:
    """A unit in the last decimal that these values need, or 0 if they need too many."""
    units = (Fraction(1, 10**places) for places in range(17))
    return next((unit for unit in units if not any(value % unit for value in values)), Fraction(0))
