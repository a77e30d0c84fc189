"""Computes points on an executor: a few at a time, and whatever happens to a worker or to the executor."""

from __future__ import annotations

import itertools
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import AbstractContextManager, ExitStack
from typing import Any

from sirverify.api.sweeping.cluster import cause, require_our_version, watch_for
from sirverify.api.sweeping.grid import Coordinates
from sirverify.api.sweeping.point import FAILED, Point
from sirverify.api.workers import DIED, Died, Finished, Overran, Pool

Work = Callable[[Coordinates], dict[str, Any]]

IN_FLIGHT_PER_WORKER = 4
_RETRIES = 2


class InThisProcess(Executor):
    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        try:
            future.set_result(fn(*args, **kwargs))
        except Exception as error:
            future.set_exception(error)
        return future


class Runner:
    """Uses `executor` while it works, and otherwise what `local` opens, which it closes with `stack`."""

    def __init__(
        self,
        work: Work,
        executor: Executor | None,
        local: Callable[[], AbstractContextManager[Executor]],
        stack: ExitStack,
    ) -> None:
        self._work, self._executor, self._local, self._stack = work, executor, local, stack
        self._is_local = executor is None
        self._trouble: Callable[[], str] = str if executor is None else watch_for(executor)
        self._pending: dict[Future[dict[str, Any]], Coordinates] = {}

    def run(self, points: Iterable[Coordinates], in_flight: int) -> Iterator[Point]:
        """Each point once, as it finishes.

        A worker that dies may take other points with it. So whatever fails is tried again alone, where it can only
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
        """Takes what is still queued off the executor."""
        for future in self._pending:
            future.cancel()

    def _attempts(self, points: Iterable[Coordinates], in_flight: int) -> Iterator[Point]:
        waiting, finished = iter(points), Finished()
        while True:
            try:
                for point in itertools.islice(waiting, in_flight - len(self._pending)):
                    self._submit(point).add_done_callback(finished.put)
                if not self._pending:
                    return
                future = finished.next(self._trouble)
                yield _result(future, self._pending.pop(future))
            except BrokenExecutor as error:
                held, self._pending, finished = self._pending, {}, Finished()
                if self._is_local:  # one of them may be the cause, so they count as failures
                    yield from (_result(f, p) if f.done() else Point(p, FAILED, DIED) for f, p in held.items())
                else:
                    message = f"the executor takes no more work ({error}), so local processes do the rest."
                    warnings.warn(message, RuntimeWarning, stacklevel=1)
                    waiting = itertools.chain(held.values(), waiting)
                self._stack.close()
                self._executor, self._is_local, self._trouble = None, True, str

    def _submit(self, point: Coordinates) -> Future[dict[str, Any]]:
        if self._executor is None:
            self._executor = self._stack.enter_context(self._local())
            self._trouble = self._executor.trouble if isinstance(self._executor, Pool) else str
        try:
            future = self._executor.submit(self._work, point)
        except Exception as error:  # each kind of executor has its own
            self._pending[Future()] = point
            raise BrokenExecutor(_cause(error)) from error
        self._pending[future] = point
        return future


def _cause(error: BaseException) -> str:
    has_died = isinstance(error, BrokenExecutor | Died) or type(error).__name__ == "KilledWorker"
    return DIED if has_died else cause(error)


def _result(future: Future[dict[str, Any]], point: Coordinates) -> Point:
    if future.cancelled():
        return Point(point, FAILED, "the executor cancelled it")
    error = future.exception()
    if error is not None:
        return (
            Point(point, "undecided", str(error)) if isinstance(error, Overran) else Point(point, FAILED, _cause(error))
        )
    answer = dict(future.result())
    require_our_version(answer.pop("version", None))
    return Point.from_dict(answer)
