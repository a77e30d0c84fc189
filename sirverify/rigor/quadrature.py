"""FLINT's certified integration, without the ways in which it fails silently.

An exception must never leave the integrand: FLINT would turn it into a SystemError, or swallow it and return a wrong
value. So each is kept, and raised once FLINT has returned. That includes those of signal handlers, such as Ctrl-C's,
which Python runs as the integrand is entered, where no `try` can catch them.
"""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial

from flint import acb, arb, ctx

from sirverify.rigor.scope import check_time
from sirverify.rigor.stoppable import stoppable

_LONG_BITS = 2000  # beyond this FLINT takes seconds over the nodes of one rule, and does not call the integrand
_SIGNALS = tuple(signal.Signals)


def integrate(meromorphic: Callable[[acb], acb], start: acb, end: acb, tolerance: arb) -> acb:
    """The integral along a segment. The integrand must have no branch cuts, and be non-finite around its poles."""
    return stoppable(_integrate, meromorphic, start, end, tolerance, is_long=ctx.prec > _LONG_BITS)


def _integrate(meromorphic: Callable[[acb], acb], start: acb, end: acb, tolerance: arb) -> acb:
    failures: list[BaseException] = []

    def integrand(z: acb, _analytic: bool) -> acb:
        if failures:
            return acb(0)  # ends the integration at once; its result is discarded
        try:
            check_time()
            return meromorphic(z)
        except BaseException as error:
            failures.append(error)
            return acb(0)

    with _keeping_interrupts(failures):
        value: acb = acb.integral(integrand, start, end, abs_tol=tolerance, eval_limit=10**7, depth_limit=10**4)
    if failures:
        raise failures[-1]  # an interrupt, if one followed another failure
    return value


@contextmanager
def _keeping_interrupts(failures: list[BaseException]) -> Iterator[None]:
    def guarded(handler: Callable[..., object], *arguments: object) -> None:
        try:
            handler(*arguments)
        except BaseException as error:
            failures.append(error)

    def restore(number: int, guard: object, handler: Callable[..., object]) -> None:
        if signal.getsignal(number) is guard:  # a handler may have replaced itself
            signal.signal(number, handler)

    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():  # no other runs handlers
            for number in _SIGNALS:
                if callable(handler := signal.getsignal(number)):
                    guard = partial(guarded, handler)
                    stack.callback(restore, number, guard, handler)
                    signal.signal(number, guard)
        yield
