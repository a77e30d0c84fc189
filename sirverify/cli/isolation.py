"""Runs a command's computation in a process of its own.

A parent that only waits can always obey Ctrl-C and the time limit, and outlives a computation that runs out of memory.
"""

from __future__ import annotations

import inspect
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from sirverify.api.arguments import as_timeout, budget
from sirverify.api.workers import is_command, local_pool
from sirverify.cli.streams import progress_bar, tell
from sirverify.exceptions import CaseWarning, FormulaWarning


@contextmanager
def as_command() -> Iterator[None]:
    """Within this, `verify` and `sweep` compute in workers even with one job."""
    token = is_command.set(True)
    try:
        yield
    finally:
        is_command.reset(token)


def _call(
    function: Callable[..., Any], arguments: Sequence[Any], keywords: Mapping[str, Any], timeout: float | None
) -> Any:
    warnings.simplefilter("ignore", CaseWarning)  # open_case gave them
    warnings.simplefilter("always", FormulaWarning)
    warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")  # only a fork inherits this
    with budget(timeout), progress_bar() as progress:  # one limit, however many public calls the function makes
        more = {"progress": progress} if "progress" in inspect.signature(function).parameters else {}
        return function(*arguments, **keywords, **more)


def isolated(
    function: Callable[..., Any], arguments: Sequence[Any], keywords: Mapping[str, Any], timeout: float | None
) -> dict[str, Any]:
    """The document of what the function returns. It is killed if it overruns `timeout`."""
    with as_command(), local_pool(1) as pool:
        result = pool.call(as_timeout(timeout), _call, function, arguments, keywords, timeout)
    # Made here, because the document of a long table is far larger than its records.
    document: dict[str, Any] = result if isinstance(result, dict) else result.to_dict()
    return document
