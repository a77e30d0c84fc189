"""From a defect to an error: a broken line that the error cannot reach (docs/proofs.md, lemma "convex majorant").

Time is scaled to [0, 1], and z is its a-th power. The line is convex, so the inequality that it must meet is checked at
its corners alone. It is built corner by corner from positive terms, so it may grow by any number of digits.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from operator import mul
from typing import TypeAlias

from flint import arb, fmpq

from sirverify.rigor.balls import ONE, ZERO
from sirverify.rigor.scope import check_time
from sirverify.solver.fractional.guess.corners import rise

Slopes: TypeAlias = dict[tuple[int, int], arb]  # the entries of the matrix M that are not 0, each exact


class NoMajorant(Exception):
    """The proposed line does not meet its inequality."""


@dataclass(frozen=True)
class Stretch:
    """From the end of the one before, or from 0, up to z = `end`, M bounds the Jacobian."""

    end: fmpq
    slopes: Slopes


def larger(left: Slopes, right: Slopes) -> Slopes:
    return {place: max(slope, right[place]) for place, slope in left.items()}


def _demand(slopes: Slopes, line: Sequence[arb], defects: Sequence[arb]) -> list[arb]:
    """M w + d."""
    growth = [ZERO] * len(line)
    for (i, j), slope in slopes.items():
        growth[i] += slope * line[j]
    return [gain + defect for gain, defect in zip(growth, defects, strict=True)]


def _require_above(derivative: Sequence[arb], demand: Sequence[arb], chosen: Sequence[arb]) -> None:
    if not (all(have > need for have, need in zip(derivative, demand, strict=True)) and all(c >= 0 for c in chosen)):
        raise NoMajorant


def majorant(order: fmpq, stretches: Sequence[Stretch], defects: Sequence[arb]) -> list[list[arb]]:
    """The line w at the end of each stretch. It rises, so that bounds the error on the whole stretch."""
    a, first = arb(order), stretches[0].slopes
    times = [ZERO, *(arb(stretch.end) ** (1 / a) for stretch in stretches)]
    weight, rest = arb(1 - order).rgamma() / arb(stretches[0].end), arb(1 - order)
    line = rise(first, weight, ONE, defects, defects)
    _require_above([weight * w for w in line], _demand(first, line, defects), line)
    if not all(w > 0 for w in line):
        raise NoMajorant
    bends: list[list[arb]] = [[] for _ in defects]  # of each compartment: by how much its slope rises at each corner
    slope, divisor, found = [ZERO] * len(defects), (rest + 1).gamma(), []
    for m, (stretch, following) in enumerate(pairwise([*stretches, stretches[-1]]), 1):
        check_time()
        slopes, length = larger(stretch.slopes, following.slopes), times[m] - times[m - 1]
        weights = [(times[m] - time) ** rest / divisor for time in times[:m]]
        past = [sum(map(mul, weights, earlier), ZERO) for earlier in bends]
        line = [w + length * s for w, s in zip(line, slope, strict=True)]
        lack = [need - have for need, have in zip(_demand(slopes, line, defects), past, strict=True)]
        bend = rise(slopes, weights[-1], length, lack, [w / length for w in line])
        line = [w + length * c for w, c in zip(line, bend, strict=True)]
        derivative = [have + weights[-1] * c for have, c in zip(past, bend, strict=True)]
        _require_above(derivative, _demand(slopes, line, defects), bend)
        slope = [s + c for s, c in zip(slope, bend, strict=True)]
        for earlier, c in zip(bends, bend, strict=True):
            earlier.append(c)
        found.append([w.upper() for w in line])
    return found
