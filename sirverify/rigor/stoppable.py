"""Makes one long call into FLINT obey the time limit and Ctrl-C.

FLINT keeps Python's global lock during a call, so no signal handler and no other thread runs until it returns, which
can take minutes. Such a call is therefore made in a helper process, while this one waits and watches the clock. All
else stays here: users' functions, what has been proved so far, and the handling of OutOfBudget.

The helper is a plain subprocess. A pool would import the user's script again, or fork a process that has threads.
"""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import IO, Any, TypeVar, cast

from flint import ctx

from sirverify.rigor import scope

Value = TypeVar("Value")

_READY = b"sirverify is ready\n"
_START = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); sys.path[:] = sys.argv[2:]; "
    f"from {__name__} import serve; serve(int(sys.argv[1]))"
)


def stoppable(function: Callable[..., Value], *arguments: object, is_long: bool) -> Value:
    """`function(*arguments)` at the working precision. It must change nothing that its caller can see.

    The helper takes a tenth of a second to start, so `is_long` should hold only from about a second of work on.
    """
    scope.check_time()
    if not is_long or not scope.is_open() or getattr(sys, "frozen", False):
        return function(*arguments)
    from sirverify.rigor.shipping import packed

    try:
        reply = scope.shared(_Helper).ask(packed((function, arguments, ctx.prec)))
    except (_NoHelper, TypeError, pickle.PicklingError):
        return function(*arguments)  # a late answer is better than none
    value, error = pickle.loads(reply)
    if error is not None:
        raise error
    return cast("Value", value)


class _NoHelper(Exception):
    """This Python cannot start another."""


class _Helper:
    """One process, which serves until the computation ends, because FLINT caches what it finds."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._is_ready = threading.Event()
        self._held = ExitStack()

    def _start(self) -> subprocess.Popen[bytes]:
        options: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
        if sys.platform == "win32":
            parent, options["creationflags"] = os.getpid(), subprocess.CREATE_NO_WINDOW
        else:
            parent, _ = ends = os.pipe()
            options["pass_fds"] = [parent]
            for end in ends:
                self._held.callback(os.close, end)
        command = [sys.executable or "", "-P", "-c", _START, str(parent), *map(str, sys.path)]
        try:
            process = self._held.enter_context(subprocess.Popen(command, **options))
        except OSError:
            raise _NoHelper from None
        self._held.callback(process.kill)
        return process

    def ask(self, request: bytes) -> bytes:
        replies: list[bytes] = []
        try:
            self._process = self._process or self._start()
            arguments = (self._process, self._is_ready, request, replies)
            exchange = threading.Thread(target=_exchange, args=arguments, daemon=True)
            exchange.start()
            while exchange.is_alive():
                scope.check_time()
                exchange.join(scope.POLL_SECONDS)
            if not self._is_ready.is_set():
                raise _NoHelper
            if not replies:
                raise scope.OutOfBudget("a step of the computation died, perhaps for lack of memory; ask for less")
        except BaseException:
            self.close()  # so that no later request can get this one's reply
            raise
        return replies[0]

    def close(self) -> None:
        self._process, self._is_ready = None, threading.Event()
        with suppress(OSError):
            self._held.close()


def _exchange(process: Any, is_ready: threading.Event, request: bytes, replies: list[bytes]) -> None:
    with suppress(OSError, ValueError, EOFError, pickle.UnpicklingError):  # the helper has ended
        if is_ready.is_set() or _READY in process.stdout:  # Python's start may print other lines first
            is_ready.set()
            _send(process.stdin, request)
            replies.append(pickle.load(process.stdout))


def _send(pipe: IO[bytes], message: bytes) -> None:
    pickle.dump(message, pipe)
    pipe.flush()


def serve(parent: int) -> None:
    """The helper's whole life. `parent` is a pipe from the parent, or on Windows its process number."""
    from sirverify.rigor.lifeline import end_with_parent
    from sirverify.rigor.shipping import packed

    if sys.platform == "win32":
        import _winapi

        parent = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
    end_with_parent(parent)
    sys.stdout.flush()
    replies, sys.stdout = sys.stdout.buffer, sys.stderr
    replies.write(b"\n" + _READY)
    replies.flush()
    while True:
        function, arguments, bits = pickle.loads(pickle.load(sys.stdin.buffer))
        try:
            with scope.precision(bits):
                reply = packed((function(*arguments), None))
        except Exception as error:
            reply = packed((None, error))
        _send(replies, reply)
