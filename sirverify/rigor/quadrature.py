"""FLINT's certified integration, without the ways in which it fails silently."""

from __future__ import annotations

from collections.abc import Callable

from flint import acb, arb

from sirverify.rigor.scope import check_time


def integrate(meromorphic: Callable[[acb], acb], start: acb, end: acb, tolerance: arb) -> acb:
    """The integral along a segment. The integrand must have no branch cuts, and be non-finite around its poles."""
    failures: list[BaseException] = []

    def integrand(z: acb, _analytic: bool) -> acb:
        if failures:
            return acb(0)  # ends the integration at once; its result is discarded
        try:
            check_time()
            return meromorphic(z)
        except BaseException as error:  # FLINT would swallow it and return a wrong value
            failures.append(error)
            return acb(0)

    value: acb = acb.integral(integrand, start, end, abs_tol=tolerance, eval_limit=10**7, depth_limit=10**4)
    if failures:
        raise failures[0]
    return value
