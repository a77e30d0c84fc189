"""A Dask cluster as an executor, and the signs that it will finish no more work.

Dask waits for ever for a scheduler or a worker to come back, so every question to it has a time limit of its own.
"""

from __future__ import annotations

import logging
import threading
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager, suppress
from typing import Any

from sirverify.api.workers import is_command
from sirverify.exceptions import InputError
from sirverify.rigor.scope import POLL_SECONDS
from sirverify.version import __version__

_CONNECT_SECONDS = 10
_ANSWER_SECONDS = 20  # for a scheduler that is connected
_NO_WORKER_SECONDS = 30
_ASK_EVERY_SECONDS = 1


def cause(error: BaseException) -> str:
    return ": ".join([type(error).__name__, *str(error).splitlines()[:1]])


def require_our_version(version: object, worker: str = "a worker") -> None:
    if version != __version__:
        found = f"sirverify {version}" if version else "another version of sirverify, or none"
        raise InputError(f"{worker} has {found}, and this is {__version__}. Install the same version on every worker.")


def _within(seconds: float, ask: Callable[[], Any]) -> Any:
    answer: Future[Any] = Future()

    def wait() -> None:
        try:
            answer.set_result(ask())
        except BaseException as error:
            answer.set_exception(error)

    thread, deadline = threading.Thread(target=wait, daemon=True), time.monotonic() + seconds
    thread.start()
    while thread.is_alive() and time.monotonic() < deadline:
        thread.join(POLL_SECONDS)
    return answer.result(0)


class Watch:
    """Called while no point finishes. It returns why the cluster is lost, or nothing."""

    def __init__(self, client: Any) -> None:
        self._client, self._asked = client, time.monotonic()
        self._empty_since: float | None = None

    def __call__(self) -> str:
        if self._client.status != "running":
            return "the scheduler has gone"
        if time.monotonic() < self._asked + _ASK_EVERY_SECONDS:
            return ""
        try:
            has_workers = bool(_within(_ANSWER_SECONDS, self._client.nthreads))
        except Exception:
            return "the scheduler does not answer"
        self._asked = now = time.monotonic()
        self._empty_since = None if has_workers else self._empty_since or now
        is_deserted = now - (self._empty_since or now) > _NO_WORKER_SECONDS
        return f"the cluster has had no workers for {_NO_WORKER_SECONDS} s" if is_deserted else ""


def watch_for(executor: Executor) -> Callable[[], str]:
    """No executor says in public that it is lost. Dask's have a client, and the standard library's a flag."""
    client = getattr(executor, "_client", None)
    return Watch(client) if hasattr(client, "nthreads") else lambda: str(getattr(executor, "_broken", "") or "")


def _check_versions(client: Any) -> None:
    """A worker that joins later, or is too busy to answer, is found out by its first result."""

    def version() -> str:  # a local function travels whole, so it runs under any version
        try:
            from sirverify.version import __version__ as theirs
        except ImportError:
            return ""
        return theirs

    with suppress(TimeoutError):
        for worker, theirs in _within(_CONNECT_SECONDS, lambda: client.run(version, on_error="ignore")).items():
            require_our_version(theirs, f"the worker {worker}")


def _connected(address: str) -> Any:
    try:
        from distributed import Client, Security
        from distributed.comm.addressing import get_address_host_port, parse_address
    except ImportError:
        raise InputError("--scheduler needs Dask. Install it with: pip install 'dask[distributed]'") from None
    connect: Any = Client  # which has no annotations
    certificates: Any = Security
    # A Client that fails for any reason but a silent address hangs as it is deleted, so those reasons come first.
    get_address_host_port(address)
    settings, is_encrypted = certificates().get_connection_args("client"), parse_address(address)[0] in ("tls", "wss")
    if is_encrypted and settings["ssl_context"] is None:
        raise InputError(
            f"{address} needs certificates. Set distributed.comm.tls.ca-file, client.cert and client.key in Dask's "
            "configuration, or use tcp://."
        )
    if settings["require_encryption"] and not is_encrypted:
        raise InputError(f"Dask's configuration requires encryption, which {address} lacks. Use tls://.")
    return connect(address, timeout=_CONNECT_SECONDS, set_as_default=False)


@contextmanager
def dask_executor(address: str) -> Iterator[tuple[Executor, int]]:
    """An executor on a running cluster, and the number of its threads."""
    client = None
    if is_command.get():
        logging.disable(logging.ERROR)  # Dask logs pages of tracebacks for a lost scheduler, until the process ends
    try:
        try:
            client = _connected(address)
            threads = sum(_within(_ANSWER_SECONDS, client.nthreads).values())
            _check_versions(client)
        except InputError:
            raise
        except Exception as error:  # each protocol has its own
            remedy = "Give the address that `dask scheduler` prints, or leave out --scheduler."
            raise InputError(f"cannot reach a Dask scheduler at {address} ({cause(error)}). {remedy}") from None
        if threads == 0:
            message = f"the cluster at {address} has no workers yet. Waiting {_NO_WORKER_SECONDS} s for one."
            warnings.warn(message, RuntimeWarning, stacklevel=1)
        yield client.get_executor(pure=False), threads
    finally:
        if client is not None:
            with suppress(Exception):
                _within(_CONNECT_SECONDS, lambda: client.close(timeout=2))
