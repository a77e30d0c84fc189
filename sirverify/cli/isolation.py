"""Runs a computation in a process of its own.

Python handles no signal during a call into FLINT, which can take minutes. A parent that only waits can always obey
Ctrl-C and the time limit, and outlives a computation that runs out of memory.
"""

from __future__ import annotations

import inspect
import threading
import warnings
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures.process import BrokenProcessPool
from typing import Any

from sirverify.api.arguments import as_timeout
from sirverify.api.workers import local_pool
from sirverify.cli.streams import progress_bar
from sirverify.exceptions import CaseWarning, UndecidedError

# A computation that notices its timeout gets this long to hand back what it has proved.
_GRACE_SECONDS = 3
_GRACE_FACTOR = 1.2


def _call(function: Callable[..., Any], arguments: Sequence[Any], keywords: Mapping[str, Any]) -> Any:
    warnings.simplefilter("ignore", CaseWarning)  # open_case gave them
    with progress_bar() as progress:
        more = {"progress": progress} if "progress" in inspect.signature(function).parameters else {}
        return function(*arguments, **keywords, **more)


def isolated(
    function: Callable[..., Any], arguments: Sequence[Any], keywords: Mapping[str, Any], timeout: float | None
) -> dict[str, Any]:
    """The document of what the function returns. It is killed if it overruns `timeout`."""
    patience = as_timeout(timeout) and min(threading.TIMEOUT_MAX, (timeout or 0) * _GRACE_FACTOR + _GRACE_SECONDS)
    try:
        with local_pool(1) as pool:
            result = pool.submit(_call, function, arguments, keywords).result(patience)
    except TimeoutError:
        raise UndecidedError(f"the time limit of {timeout:g} s ran out; raise --timeout") from None
    except (BrokenProcessPool, MemoryError):
        raise UndecidedError("the computation died, perhaps for lack of memory; ask for less") from None
    # Made here, because the document of a long table is far larger than its records.
    document: dict[str, Any] = result if isinstance(result, dict) else result.to_dict()
    return document
