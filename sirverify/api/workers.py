"""Local worker processes, for the command line, `verify` and `sweep`.

A computation watches its own time limit, and then hands back what it has proved. The pool is the last resort: it kills
a worker that overruns, and replaces one that dies, at the cost of that one task. No worker outlives its parent.
"""

from __future__ import annotations

import copy
import multiprocessing
import os
import queue
import signal
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from sirverify.exceptions import InputError, UndecidedError
from sirverify.limits import MAX_JOBS
from sirverify.rigor.scope import POLL_SECONDS, out_of_time
from sirverify.syntax.messages import quoted

Done = TypeVar("Done")

DIED = "a worker process died, perhaps for lack of memory"

# A command owns its process: it has no threads that make a fork unsafe, and no script that a worker would run again.
is_command = ContextVar("is_command", default=False)

_GRACE_SECONDS = 4  # for handing back what is proved, with a hundredth of the timeout on top
_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def as_jobs(jobs: int | None) -> int:
    """None is every core that this process may use."""
    if jobs is None:
        return min(MAX_JOBS, len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)
    if isinstance(jobs, bool) or not isinstance(jobs, int) or not 1 <= jobs <= MAX_JOBS:
        raise InputError(f"jobs must be a whole number from 1 to {MAX_JOBS}, not {quoted(jobs)}.")
    return jobs


class Overran(UndecidedError):
    """A worker was killed at its time limit."""


class Died(UndecidedError):
    """A worker ended without an answer."""


class Finished(queue.SimpleQueue[Future[Any]]):
    """Futures in the order in which they end. Unlike `concurrent.futures.wait`, it sees those that are cancelled."""

    def next(self, trouble: Callable[[], str]) -> Future[Any]:
        """Raises BrokenExecutor once `trouble` says why no future will end."""
        while True:
            with suppress(queue.Empty):
                return self.get(timeout=POLL_SECONDS)
            if reason := trouble():
                raise BrokenExecutor(reason)


class Pool(Executor):
    """`submit` gives each task the pool's timeout. A future fails with Overran or Died if its worker is lost.

    Pebble's workers share one locked channel. One that dies at the wrong moment leaves it locked, or takes a task with
    it unnoticed. So after a death all are started afresh, and the unfinished tasks are given out again. That happens
    in `trouble`, which whoever waits must keep calling.
    """

    def __init__(self, jobs: int, timeout: float | None) -> None:
        self._jobs, self._timeout = jobs, timeout
        self._processes: Any = None
        self._launched = self._overran = 0
        self._unfinished: dict[Future[Any], tuple[float | None, Callable[[], Any]]] = {}

    def start(self) -> None:
        import pebble

        def counted(**arguments: Any) -> Any:
            self._launched += 1
            return plain.Process(**arguments)

        if is_command.get():
            pebble.CONSTS.sleep_unit = 0.02  # a pool takes this long to end
        plain: Any = multiprocessing.get_context(method := _start_method())
        context = copy.copy(plain)
        context.Process, self._launched, self._overran = counted, 0, 0
        self._processes = pebble.ProcessPool(self._jobs, initializer=_start_worker, context=context)
        with _signals_held(method):
            if not self._processes.active:  # asking starts them
                raise BrokenExecutor(DIED)

    def stop(self) -> None:
        processes, self._processes = self._processes, None
        if processes is not None:
            processes.stop()
            processes.join()

    def submit(self, fn: Callable[..., Done], /, *args: Any, **kwargs: Any) -> Future[Done]:
        return self.schedule(self._timeout, fn, *args, **kwargs)

    def schedule(self, timeout: float | None, fn: Callable[..., Done], /, *args: Any, **kwargs: Any) -> Future[Done]:
        future: Future[Done] = Future()
        future.set_running_or_notify_cancel()
        self._unfinished[future] = timeout, partial(fn, *args, **kwargs)
        self._give_out(future)
        return future

    def _give_out(self, future: Future[Any]) -> None:
        timeout, work = self._unfinished[future]
        try:
            task = self._processes.schedule(work, timeout=timeout and timeout * 1.01 + _GRACE_SECONDS)
        except RuntimeError:
            raise BrokenExecutor(DIED) from None
        task.add_done_callback(partial(self._settle, self._processes, future))

    def _settle(self, processes: Any, future: Future[Done], task: Future[Done]) -> None:
        from pebble import ProcessExpired

        error = task.exception()
        if isinstance(error, BrokenExecutor):
            # The cause can hold a half-sent buffer, and Python 3.13 complains if that is left to its collector.
            error.__cause__ = error.__context__ = None
        if processes is not self._processes:  # they were stopped
            return
        timeout, _ = self._unfinished.pop(future)
        if error is None:
            future.set_result(task.result())
        elif isinstance(error, ProcessExpired | BrokenExecutor | MemoryError):
            future.set_exception(Died(DIED))
        elif isinstance(error, TimeoutError) and error.__cause__ is None:  # a task's own has its traceback there
            self._overran += 1
            future.set_exception(Overran(out_of_time(timeout)))
        else:
            future.set_exception(error)

    def trouble(self) -> str:
        if not self._processes.active:
            return DIED
        if self._launched > self._jobs + self._overran:  # Pebble has replaced a worker that it did not kill itself
            self.stop()
            self.start()
            for future in list(self._unfinished):
                self._give_out(future)
        return ""

    def call(self, timeout: float | None, fn: Callable[..., Done], /, *args: Any) -> Done:
        finished = Finished()
        try:
            (future := self.schedule(timeout, fn, *args)).add_done_callback(finished.put)
            finished.next(self.trouble)
        except BrokenExecutor:
            raise Died(DIED) from None
        return future.result()


def _start_method() -> str:
    """Python's own choice, except that a fork server is never started, since it would stay behind."""
    method = multiprocessing.get_start_method(allow_none=True) or multiprocessing.get_all_start_methods()[0]
    if method == "forkserver":  # Linux, from Python 3.14 on
        return "fork" if is_command.get() else "spawn"
    return method


def can_start_workers() -> bool:
    """Not from a worker of someone else's pool. Nor if they would import a script that is no file, as from a pipe."""
    main = sys.modules["__main__"]
    script = None if getattr(main, "__spec__", None) else getattr(main, "__file__", None)
    is_lost = script is not None and _start_method() == "spawn" and not Path(script).is_file()
    return not (is_lost or multiprocessing.current_process().daemon)


@contextmanager
def _signals_held(method: str) -> Iterator[None]:
    """Workers inherit this, so that no Ctrl-C reaches one before it has learnt to ignore it."""
    if sys.platform == "win32":
        yield
        return
    if method == "spawn":
        from multiprocessing import resource_tracker

        resource_tracker.ensure_running()  # which lets the signals through again
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [])
    try:
        signal.pthread_sigmask(signal.SIG_BLOCK, _STOP_SIGNALS)
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _start_worker() -> None:
    from sirverify.rigor.lifeline import end_with_parent

    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # a handler could not run during a call into FLINT
    if sys.platform != "win32":
        signal.pthread_sigmask(signal.SIG_UNBLOCK, _STOP_SIGNALS)
    if (parent := multiprocessing.parent_process()) is not None:
        end_with_parent(parent.sentinel)


@contextmanager
def local_pool(jobs: int, timeout: float | None = None) -> Iterator[Pool]:
    """At the end, whether by Ctrl-C or not, the workers are killed and no task is waited for."""
    pool = Pool(jobs, timeout)
    try:
        try:
            pool.start()
            pool.call(None, int)
        except (Died, BrokenExecutor):
            remedy = 'In a script, call verify and sweep under `if __name__ == "__main__":`.'
            raise UndecidedError(f"worker processes could not be started. {remedy}") from None
        yield pool
    finally:
        pool.stop()
