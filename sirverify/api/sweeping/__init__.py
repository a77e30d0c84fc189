"""`sweep`: one certified quantity over a grid of parameters."""

from __future__ import annotations

import itertools
import math
import os
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from sirverify import report
from sirverify.api.arguments import CaseLike, as_case, as_timeout
from sirverify.api.results import Table
from sirverify.api.series import Options
from sirverify.api.sweeping.cluster import dask_executor
from sirverify.api.sweeping.grid import Axis, Coordinates, Vary, grid_axes, points
from sirverify.api.sweeping.journal import Journal, fingerprint
from sirverify.api.sweeping.point import Point
from sirverify.api.sweeping.question import Question, as_question
from sirverify.api.sweeping.running import IN_FLIGHT_PER_WORKER, InThisProcess, Runner
from sirverify.api.workers import as_jobs, can_start_workers, local_pool
from sirverify.certify.progress import Progress
from sirverify.exceptions import InputError
from sirverify.limits import DEFAULT_TIMEOUT
from sirverify.models.values import SETTINGS
from sirverify.syntax.messages import quoted
from sirverify.syntax.numbers import NumberLike
from sirverify.version import __version__

_SAMPLE = 50  # points at which the question must not be refused outright
_ASSUMED_WORKERS = 64  # of an executor, which does not say how many it has
_MATHEMATICS = ("model", *SETTINGS, "equations", "parameters", "initial", "definitions", "events")


def sweep(
    case: CaseLike,
    vary: Vary,
    quantity: str | None = None,
    *,
    method: str | None = None,
    order: int | str | None = None,
    tolerance: NumberLike | None = None,
    max_order: int | None = None,
    compartment: str | None = None,
    until: NumberLike | None = None,
    options: Options = None,
    digits: int | None = None,
    out: str | os.PathLike[str] | None = None,
    formats: Iterable[str] = ("markdown",),
    executor: Executor | None = None,
    scheduler: str | None = None,
    jobs: int | None = None,
    timeout: float | None = DEFAULT_TIMEOUT,
    progress: Progress | None = None,
) -> Table[Point]:
    """The "error", least "order", number of "poles" or "radius" at each point of a grid of one or two axes.

    `vary` is "beta=0.01..0.03:21", a list of two such, or a dict such as {"I0/S0": "1e-6..1:7:log", "gamma": [1, 2]}.
    With `out`, points are saved there as they finish, the same call resumes, and the report is written at the end.
    The work goes to `executor`, to the Dask cluster at `scheduler`, or to `jobs` local processes. `timeout` applies
    to each point.
    """
    case, timeout, workers = as_case(case), as_timeout(timeout), as_jobs(jobs)
    if executor is not None and (scheduler is not None or not hasattr(executor, "submit")):
        raise InputError(f"give one of a concurrent.futures executor and a scheduler, not {quoted(executor)}.")
    asked = {"method": method, "order": order, "tolerance": tolerance, "max_order": max_order}
    asked |= {"compartment": compartment, "until": until, "digits": digits}
    question, axes = as_question(case, quantity, {**asked, "options": options}), grid_axes(case, vary)
    if any(axis.key == "caputo" for axis in axes):
        question = question.for_every_order()
    total = math.prod(len(axis.values) for axis in axes)
    question.check_applies(_sample(axes), timeout)
    wanted, identity = report.checked_formats(formats), _identity(question, axes)
    name = f"sweep-{report.file_names([case.name])[0][:60]}-{question.quantity}-{fingerprint(identity)[:8]}"
    journal = None if out is None else Journal(Path(out) / f"{name}.jsonl", identity)

    stays = question.needs_this_process or not can_start_workers()

    def local() -> AbstractContextManager[Executor]:
        return InThisProcess() if stays else local_pool(min(workers, total), timeout)

    with _chosen_executor(stays, executor, scheduler, jobs) as (chosen, in_flight), ExitStack() as stack:
        found = {_key(row.point, axes): row for row in journal.resume()} if journal else {}
        runner = Runner(partial(question.answer, timeout=timeout), chosen, local, stack)
        try:
            for row in runner.run((point for point in points(axes) if _key(point, axes) not in found), in_flight):
                found[_key(row.point, axes)] = row
                if journal is not None:
                    journal.append(row)
                if progress is not None:
                    progress(len(found), total)
        finally:
            if executor is not None:  # ours are closed, with all that they hold
                runner.abandon()

    rows = tuple(found[_key(point, axes)] for point in points(axes))
    table = Table("sweep", case, _settings(question, axes), rows, {"name": name})
    if out is not None:
        report.write_files(Path(out), report.report_files(table.to_dict(), wanted))
    return table


def _key(point: Any, axes: Sequence[Axis]) -> tuple[str, ...]:
    return tuple(point[axis.key] for axis in axes)


def _sample(axes: Sequence[Axis]) -> Iterator[Coordinates]:
    """The far corner, which is seldom degenerate, then points from all over the grid."""
    yield {axis.key: axis.values[-1] for axis in axes}
    yield from itertools.islice(points(axes), 0, None, 1 + math.prod(len(axis.values) for axis in axes) // _SAMPLE)


def _arguments(question: Question, axes: Sequence[Axis]) -> list[str]:
    return [word for axis in axes for word in ("--vary", f"{axis.key}={axis.text}")] + question.arguments


def _identity(question: Question, axes: Sequence[Axis]) -> dict[str, Any]:
    case = {key: value for key, value in question.case.to_dict().items() if key in _MATHEMATICS}
    return {"version": __version__, "case": case, "arguments": _arguments(question, axes)}


def _settings(question: Question, axes: Sequence[Axis]) -> dict[str, Any]:
    return {
        "quantity": question.quantity,
        "label": question.label,
        **question.settings,
        "axes": [{"key": axis.key, "values": axis.values, "scale": axis.scale} for axis in axes],
        "arguments": _arguments(question, axes),
    }


@contextmanager
def _chosen_executor(
    stays: bool, executor: Executor | None, scheduler: str | None, jobs: int | None
) -> Iterator[tuple[Executor | None, int]]:
    """The executor, which is None for local work, and how many points to keep in flight on it."""
    if scheduler is not None:
        with dask_executor(scheduler) as (cluster, threads):
            yield cluster, IN_FLIGHT_PER_WORKER * (jobs or max(threads, _ASSUMED_WORKERS))
    elif executor is not None:
        yield executor, IN_FLIGHT_PER_WORKER * (jobs or _ASSUMED_WORKERS)
    elif stays:
        yield None, 1
    else:
        yield None, IN_FLIGHT_PER_WORKER * as_jobs(jobs)
