"""Proposes the stretches of the majorant, and how it bends at their ends."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np
from flint import arb, fmpq

from sirverify.rigor.balls import ZERO

_GROWTH = 0.3  # of an error over one stretch, about
_MARGIN = arb(2.0**-24)


def is_short(order: fmpq, start: fmpq, end: fmpq, slopes: Mapping[tuple[int, int], arb]) -> bool:
    """Whether the fastest growth that the matrix allows is small on this stretch of z."""
    size, a = 1 + max((max(place) for place in slopes), default=0), float(order)
    matrix = np.zeros((size, size))
    for place, slope in slopes.items():
        matrix[place] = float(slope)
    if not np.isfinite(matrix).all():
        return False
    length = (1 - float(start / end) ** (1 / a)) ** a if start else math.gamma(max(1e-50, float(1 - order)))
    return bool(np.linalg.eigvals(matrix).real.max() * float(end) * length < _GROWTH**a)


def rise(
    slopes: Mapping[tuple[int, int], arb], weight: arb, length: arb, lack: Sequence[arb], sizes: Sequence[arb]
) -> list[arb]:
    """Some c >= 0 with (weight - length M) c > lack. It is about as large as `sizes`, or smaller."""
    needs = [(need / weight).upper().max(ZERO) for need in lack]
    for _ in range(2):  # the second time, each unknown is scaled by its own size, so that it is accurate
        matrix = np.identity(len(sizes))
        for (i, j), slope in slopes.items():
            matrix[i, j] -= float(slope * length / weight * sizes[j] / sizes[i])
        wanted = np.array([float(need / size) for need, size in zip(needs, sizes, strict=True)])
        try:
            first = np.abs(np.linalg.solve(matrix, wanted))
            shares = np.linalg.solve(matrix, wanted + float(_MARGIN) * (np.abs(matrix) @ first + wanted + 1e-9))
        except np.linalg.LinAlgError:
            return [ZERO] * len(sizes)
        found = [(size * arb(abs(float(share)))).mid() for size, share in zip(sizes, shares, strict=True)]
        if shares.max() < 1e4:
            break
        sizes = [size + c for size, c in zip(sizes, found, strict=True)]
    return found
