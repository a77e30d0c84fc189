"""The command line. Its modules import the mathematics inside functions, so that --help is quick."""

import os
import signal
import sys
from typing import NoReturn

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def _stop(number: int, _: object) -> NoReturn:
    """Unwinds the stack, which ends the workers and removes half-written files."""
    for each in _STOP_SIGNALS:
        signal.signal(each, signal.SIG_IGN)  # a second Ctrl-C must not cut that short
    sys.exit(128 + number)


def _leave_signals_to_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)  # with which a broken pool ends its other workers


def main() -> NoReturn:
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=_leave_signals_to_parent)
    for number in _STOP_SIGNALS:
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _stop)
    from sirverify.cli.app import run

    sys.exit(run(sys.argv[1:]))
