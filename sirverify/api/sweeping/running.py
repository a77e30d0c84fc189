"""Computes points on an executor: a few at a time, and whatever happens to a worker."""

from __future__ import annotations

import itertools
import queue
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import ExitStack, contextmanager
from typing import Any

from sirverify.api.sweeping.grid import Coordinates
from sirverify.api.sweeping.point import FAILED, Point
from sirverify.api.workers import local_pool
from sirverify.exceptions import InputError, UndecidedError

Work = Callable[[Coordinates], dict[str, Any]]

IN_FLIGHT_PER_WORKER = 4
_RETRIES = 2
_CONNECT_SECONDS = 10


class InThisProcess(Executor):
    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        try:
            future.set_result(fn(*args, **kwargs))
        except Exception as error:
            future.set_exception(error)
        return future


class Runner:
    """Uses `executor` while it takes work, and otherwise local processes, which it closes with `stack`."""

    def __init__(self, work: Work, executor: Executor | None, jobs: int, stack: ExitStack) -> None:
        self._work, self._executor, self._jobs, self._stack = work, executor, jobs, stack
        self._is_local = executor is None
        self._pending: dict[Future[dict[str, Any]], Coordinates] = {}

    def run(self, points: Iterable[Coordinates], in_flight: int) -> Iterator[Point]:
        """Each point once, as it finishes.

        A worker that dies takes other points with it. So whatever fails is tried again alone, where it can only
        fail for reasons of its own.
        """
        suspects = []
        for result in self._attempts(points, in_flight):
            if result.status == FAILED:
                suspects.append(dict(result.point))
            else:
                yield result
        for point in suspects:
            for _ in range(_RETRIES):
                [result] = self._attempts([point], 1)
                if result.status != FAILED:
                    break
            yield result

    def abandon(self) -> None:
        """Takes what is still queued off an executor that belongs to the caller."""
        if not self._is_local:
            for future in self._pending:
                future.cancel()

    def _attempts(self, points: Iterable[Coordinates], in_flight: int) -> Iterator[Point]:
        waiting = iter(points)
        finished: queue.SimpleQueue[Future[dict[str, Any]]] = queue.SimpleQueue()  # wait() misses cancelled futures
        while True:
            for point in itertools.islice(waiting, in_flight - len(self._pending)):
                future = self._submit(point)
                self._pending[future] = point
                future.add_done_callback(finished.put)
            if not self._pending:
                return
            future = finished.get()
            yield _result(future, self._pending.pop(future))

    def _submit(self, point: Coordinates) -> Future[dict[str, Any]]:
        if self._executor is not None:
            try:
                return self._executor.submit(self._work, point)
            except Exception as error:  # each kind of executor has its own
                if not self._is_local:
                    message = f"the executor takes no more work ({_cause(error)}), so local processes do the rest."
                    warnings.warn(message, RuntimeWarning, stacklevel=1)
        self._stack.close()
        for future in self._pending:
            future.cancel()  # one that was submitted just as the pool broke would never finish
        self._executor, self._is_local = self._stack.enter_context(local_pool(self._jobs)), True
        try:
            self._executor.submit(int).result()
        except (BrokenExecutor, OSError):
            remedy = 'In a script, call sweep under `if __name__ == "__main__":`.'
            raise UndecidedError(f"worker processes could not be started. {remedy}") from None
        return self._executor.submit(self._work, point)


def _cause(error: BaseException) -> str:
    if isinstance(error, BrokenExecutor) or type(error).__name__ == "KilledWorker":
        return "a worker process died, perhaps for lack of memory"
    return ": ".join([type(error).__name__, *str(error).splitlines()[:1]])


def _result(future: Future[dict[str, Any]], point: Coordinates) -> Point:
    if future.cancelled():
        return Point(point, FAILED, "the executor cancelled it")
    error = future.exception()
    return Point.from_dict(future.result()) if error is None else Point(point, FAILED, _cause(error))


@contextmanager
def dask_executor(address: str) -> Iterator[tuple[Executor, int]]:
    """An executor on a running cluster, and the number of its threads."""
    try:
        from distributed import Client
        from distributed.comm.addressing import get_address_host_port
    except ImportError:
        raise InputError("--scheduler needs Dask. Install it with: pip install 'dask[distributed]'") from None
    connect: Any = Client  # which has no annotations
    try:
        get_address_host_port(address)  # a Client that fails on a malformed address hangs as it is deleted
        client = connect(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        remedy = "Give the address that `dask scheduler` prints, or leave out --scheduler."
        raise InputError(f"cannot reach a Dask scheduler at {address} ({_cause(error)}). {remedy}") from None
    try:
        threads = sum(client.nthreads().values())
        if threads == 0:
            warnings.warn(
                f"the cluster at {address} has no workers yet. Waiting for one.", RuntimeWarning, stacklevel=1
            )
        yield client.get_executor(pure=False), threads
    finally:
        client.close()
