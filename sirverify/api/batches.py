"""Runs a list of jobs, in a pool or in this process, and gives their results in order."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from sirverify.api.workers import DIED, Died, Finished, Overran, Pool
from sirverify.certify.progress import Progress
from sirverify.exceptions import CaseWarning, UndecidedError

Done = TypeVar("Done")


@dataclass(frozen=True)
class Job(Generic[Done]):
    """A job with `instead` is killed if it overruns. That then makes its result from the reason, as when it dies."""

    work: Callable[[], Done]
    stays: bool = False  # in this process
    instead: Callable[[str], Done] | None = None


def _with_warnings(work: Callable[[], Done]) -> tuple[Done, list[tuple[str, type[Warning]]]]:
    """Warnings travel with the result, since a worker's own output may go nowhere."""
    with warnings.catch_warnings(record=True) as given:
        warnings.simplefilter("ignore", CaseWarning)  # they were given when the cases were read
        return work(), [(str(each.message), each.category) for each in given]


class Batches:
    def __init__(self, pool: Pool | None, total: int, progress: Progress | None) -> None:
        self._pool, self._total, self._progress, self._done = pool, total, progress, 0

    def _received(self, result: Done, given: Sequence[tuple[str, type[Warning]]] = ()) -> Done:
        for message, category in given:
            warnings.warn(message, category, stacklevel=1)
        self._done += 1
        if self._progress is not None:
            self._progress(self._done, self._total)
        return result

    def run(self, jobs: Sequence[Job[Done]]) -> list[Done]:
        try:
            return self._run(jobs)
        except (BrokenExecutor, Died):
            raise UndecidedError(f"{DIED}. Try --jobs 1.") from None

    def _run(self, jobs: Sequence[Job[Done]]) -> list[Done]:
        pool, finished, sent = self._pool, Finished(), {}
        results: dict[int, Any] = {}
        for i, job in enumerate(jobs):
            if pool is not None and not job.stays:
                work = (_with_warnings, job.work)
                future = pool.submit(*work) if job.instead else pool.schedule(None, *work)
                future.add_done_callback(finished.put)
                sent[future] = i
        for i in sorted(set(range(len(jobs))) - set(sent.values())):
            results[i] = self._received(*_with_warnings(jobs[i].work))
        while pool is not None and sent:
            i = sent.pop(future := finished.next(pool.trouble))
            error, instead = future.exception(), jobs[i].instead
            if instead is not None and isinstance(error, Overran | Died):
                results[i] = self._received(instead(str(error)))
            else:
                results[i] = self._received(*future.result())
        return [results[i] for i in range(len(jobs))]
