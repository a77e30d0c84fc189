"""The search behind h = auto. It is a guess by sampling; the error of its result is certified as any other."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction

from flint import arb, arb_mat, fmpq

from sirverify.rigor.balls import INFINITY, ZERO, exact
from sirverify.rigor.enclosure import rounded

H_HELP = {"h": "the convergence-control parameter, or auto (default) to search for a good one at each order"}
SEARCH_BITS = 96


def best_h(
    parts: Sequence[list[arb]],
    solution: Sequence[arb],
    weights: Callable[[fmpq], list[fmpq]],
    sizes: list[float],
    spacings: Iterable[float],
) -> fmpq:
    """A short h for which the sum of weights(h) times the sampled `parts` is near the `solution`.

    It takes the best -h among `sizes`, and then looks about it with each of the `spacings` in turn.
    """
    table = arb_mat([*parts, [-value.mid() for value in solution]])

    def largest(errors: list[arb]) -> arb:
        return max(map(abs, errors), default=ZERO) if all(error.is_finite() for error in errors) else INFINITY

    def best(candidates: list[float]) -> float:
        errors = (arb_mat([[*weights(_short_negative(size)), fmpq(1)] for size in candidates]) * table).mid().tolist()
        return min(zip(map(largest, errors), candidates, strict=True))[1]

    size = best(sizes)
    for spacing in spacings:
        size = best([size * spacing**k for k in range(-3, 4)])
    return _short_negative(size)


def _short_negative(size: float) -> fmpq:
    return -exact(rounded(Fraction(size), 3, up=False))
