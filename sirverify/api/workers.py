"""Local worker processes that stop when their parent does."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager

from sirverify.exceptions import InputError
from sirverify.limits import MAX_JOBS
from sirverify.syntax.messages import quoted


def as_jobs(jobs: int | None) -> int:
    """None is every core that this process may use."""
    if jobs is None:
        return min(MAX_JOBS, len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)
    if isinstance(jobs, bool) or not isinstance(jobs, int) or not 1 <= jobs <= MAX_JOBS:
        raise InputError(f"jobs must be a whole number from 1 to {MAX_JOBS}, not {quoted(jobs)}.")
    return jobs


def _exit_with_parent() -> None:
    parent = multiprocessing.parent_process()
    if parent is not None:
        parent.join()
        os._exit(1)


def _start_worker() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=_exit_with_parent, daemon=True).start()


@contextmanager
def local_pool(jobs: int) -> Iterator[ProcessPoolExecutor]:
    """On any exception, Ctrl-C included, the workers are killed and not waited for."""
    pool = ProcessPoolExecutor(jobs, initializer=_start_worker)
    try:
        yield pool
    except BaseException:
        for process in list((pool._processes or {}).values()):  # public only from Python 3.14
            process.kill()
        raise
    finally:
        pool.shutdown(cancel_futures=True)
