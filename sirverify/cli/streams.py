"""Standard output and standard error, whatever state they are in."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TextIO

from sirverify.exceptions import InputError

_BAR_DELAY = 1.0  # seconds


def _write(stream: TextIO | None, text: str, encoding: str | None) -> None:
    if stream is None:
        return
    if not hasattr(stream, "buffer"):
        stream.write(text)
        return
    try:
        stream.flush()
        rest = memoryview(text.encode(encoding or stream.encoding, "backslashreplace"))
        while rest:  # an unbuffered stream may take only a part
            rest = rest[stream.buffer.write(rest) :]
        stream.buffer.flush()
    except OSError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())  # or Python would fail again as it exits
        raise


def say(text: str, *, is_file: bool = False) -> None:
    """Write to standard output. What is meant to be saved as a file is UTF-8 whatever the terminal is."""
    try:
        _write(sys.stdout, text, "utf-8" if is_file else None)
    except BrokenPipeError:
        pass  # the reader has seen enough
    except OSError as error:
        raise InputError(f"cannot write to standard output: {error.strerror}. Send it somewhere else.") from None


def tell(message: str) -> None:
    """Write a line to standard error, if that can be done."""
    try:
        _write(sys.stderr, f"{message}\n", None)
    except OSError:
        return


@contextmanager
def progress_bar() -> Iterator[Callable[[int, int], None] | None]:
    """On a terminal, a bar that appears once the work has taken a moment."""
    if sys.stderr is None or not sys.stderr.isatty():
        yield None
        return
    from tqdm import tqdm

    tqdm.monitor_interval = 0  # its thread would make it unsafe to fork workers
    layout = "{percentage:3.0f}%|{bar}| {n_fmt}/{total_fmt} [{elapsed}<{remaining}]"
    with tqdm(delay=_BAR_DELAY, leave=False, miniters=0, smoothing=0.05, bar_format=layout) as bar:

        def advance(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield advance
