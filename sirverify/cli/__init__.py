"""The command line. A command reads its options, calls one public function in a worker, and prints the document.

It adds no mathematics, so a script can do whatever a command can. What it owns is the process: streams, signals and
exit codes. Its modules import the rest of the package inside functions, so that --help is quick.
"""

import signal
import sys
from typing import NoReturn

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


def _stop(number: int, _: object) -> NoReturn:
    """Unwinds the stack, which ends the workers and removes half-written files."""
    for each in _STOP_SIGNALS:
        signal.signal(each, signal.SIG_IGN)  # a second Ctrl-C must not cut that short
    sys.exit(128 + number)


def main() -> NoReturn:
    for number in _STOP_SIGNALS:
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _stop)
    from sirverify.cli.app import run

    sys.exit(run(sys.argv[1:]))
