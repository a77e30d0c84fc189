"""The state that a computation shares: FLINT's precision, the deadline and a bounded cache.

FLINT's context is global to the process, so one lock lets one computation run at a time.
"""

from __future__ import annotations

import math
import os
import sys
import threading
import time
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from typing import Any, Protocol, TypeVar

from flint import ctx

POLL_SECONDS = 0.1  # every wait is cut into such pieces, because on Windows Ctrl-C does not end one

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


class _Closable(Protocol):
    def close(self) -> None: ...


_Resource = TypeVar("_Resource", bound=_Closable)

cache = Cache()
_lock = threading.RLock()
_deadlines: list[tuple[float, float]] = []  # (moment, timeout) of each open scope
_shared: dict[type, Any] = {}
_inherited: list[object] = []


def _start_afresh() -> None:
    """A forked child has none of the threads that might hold the lock, and must not close its parent's resources."""
    global _lock
    _lock = threading.RLock()
    _deadlines.clear()
    _inherited.extend(_shared.values())
    _shared.clear()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_start_afresh)


def out_of_time(timeout: float | None) -> str:
    return f"the time limit of {timeout:g} s ran out; raise --timeout"


@contextmanager
def scope(timeout: float | None = None) -> Iterator[None]:
    """Run a computation alone, and leave FLINT's context as it was. The wait for its turn counts toward `timeout`."""
    lock, own = _lock, (math.inf, 0.0) if timeout is None else (time.monotonic() + timeout, timeout)
    while not lock.acquire(timeout=POLL_SECONDS):
        if time.monotonic() > own[0]:
            raise OutOfBudget(f"another thread was computing, and {out_of_time(timeout)}")
    try:
        saved, depth = (ctx.prec, ctx.cap, sys.getrecursionlimit()), len(_deadlines)
        try:
            _deadlines.append(min([own, *_deadlines[-1:]]))
            ctx.prec = 64
            sys.setrecursionlimit(max(saved[2], _RECURSION_LIMIT))
            yield
        finally:
            del _deadlines[depth:]
            ctx.prec, ctx.cap = saved[:2]
            sys.setrecursionlimit(saved[2])
            if not depth:
                while _shared:
                    _shared.popitem()[1].close()
                cache.clear()
    finally:
        lock.release()


def is_open() -> bool:
    return bool(_deadlines)


def shared(kind: type[_Resource]) -> _Resource:
    """The computation's one instance of `kind`, which is closed when the outermost scope ends."""
    if kind not in _shared:
        _shared[kind] = kind()
    resource: _Resource = _shared[kind]
    return resource


def time_left() -> float:
    """In seconds. It only steers: a part of the work may take a share, or give up if it cannot finish."""
    return _deadlines[-1][0] - time.monotonic() if _deadlines else math.inf


def check_time() -> None:
    """Every loop of unknown length calls this. One call that can take seconds goes through `stoppable`."""
    if _deadlines and time.monotonic() > _deadlines[-1][0]:
        raise OutOfBudget(out_of_time(_deadlines[-1][1]))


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
