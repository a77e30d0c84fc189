"""The state that a computation shares: FLINT's precision, the deadline and a bounded cache.

FLINT's context is global to the process, so one lock lets one computation run at a time.
"""

from __future__ import annotations

import os
import sys
import threading
import time
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import Any

from flint import ctx

_RECURSION_LIMIT = 20_000  # nested integrals evaluate each other
_MAX_PRECISION = 400_000
_CACHE_BYTES = 40_000_000  # per generation


class OutOfBudget(Exception):
    """A limit on time or work was reached. The text says which, and what to raise."""


class Cache:
    """Forgets what has not been used for a generation, so memory stays bounded."""

    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        self._young: dict[Hashable, Any] = {}
        self._old: dict[Hashable, Any] = {}
        self._size = 0

    def get(self, key: Hashable, size: int) -> Any:
        """The stored value, or None."""
        value = self._young.get(key)
        if value is None:
            value = self._old.pop(key, None)
            if value is not None:
                self.put(key, value, size)
        return value

    def put(self, key: Hashable, value: object, size: int) -> None:
        if self._size > _CACHE_BYTES:
            self._old, self._young, self._size = self._young, {}, 0
        self._young[key] = value
        self._size += size


cache = Cache()
_lock = threading.RLock()
_deadlines: list[tuple[float, float]] = []  # (moment, timeout) of each open scope


def _start_afresh() -> None:
    """A forked child has none of the threads that might hold the lock."""
    global _lock
    _lock = threading.RLock()
    _deadlines.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_start_afresh)


@contextmanager
def scope(timeout: float | None = None) -> Iterator[None]:
    """Run a computation alone, with at most `timeout` seconds, and leave FLINT's context as it was."""
    with _lock:
        saved = ctx.prec, ctx.cap, sys.getrecursionlimit()
        own = (float("inf"), 0.0) if timeout is None else (time.monotonic() + timeout, timeout)
        _deadlines.append(min([own, *_deadlines[-1:]]))
        try:
            ctx.prec = 64
            sys.setrecursionlimit(max(saved[2], _RECURSION_LIMIT))
            yield
        finally:
            _deadlines.pop()
            ctx.prec, ctx.cap = saved[:2]
            sys.setrecursionlimit(saved[2])
            if not _deadlines:
                cache.clear()


def check_time() -> None:
    """Every loop of unknown length calls this."""
    if _deadlines and time.monotonic() > _deadlines[-1][0]:
        raise OutOfBudget(f"the time limit of {_deadlines[-1][1]:g} s ran out; raise --timeout")


class precision:
    """`with precision(bits):` sets the working precision. A class, because generators cost too much here."""

    __slots__ = ("_bits", "_saved")

    def __init__(self, bits: int) -> None:
        self._bits = bits

    def __enter__(self) -> None:
        if self._bits > _MAX_PRECISION:  # FLINT would abort the interpreter, or never return
            raise OutOfBudget(f"this would need more than {_MAX_PRECISION} bits of precision")
        self._saved = ctx.prec
        ctx.prec = self._bits

    def __exit__(self, *_: object) -> None:
        ctx.prec = self._saved
