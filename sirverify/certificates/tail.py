"""The end of a path on an infinite interval: tubes that hold the solution for ever."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction

from flint import fmpq_mat

from sirverify.certificates.guess import middle
from sirverify.certificates.path import Path
from sirverify.checker.certificate import System, Tail
from sirverify.checker.failures import NotShownError
from sirverify.checker.formulas import negative
from sirverify.checker.models import Level, constant
from sirverify.checker.steps import evaluator
from sirverify.rigor.balls import exact, fraction
from sirverify.rigor.enclosure import roughly, rounded

_MAX_STEPS = 3000
_MAX_STILL_STEPS = 100  # in which the solution hardly moves, and still has no tail
_COARSE = Level(64, 1)
_TRIAL_BITS, _TRIAL_STEPS = 48, 400


def is_exchange(system: System) -> bool:
    return len(system.names) == 2 and system.rates[0] is negative(system.rates[1])


def vanishing_set(system: System, start: Fraction, preference: Sequence[Fraction]) -> list[int] | None:
    """Few compartments without which nothing moves after `start`. Of equals, the one least in `preference` is taken."""
    indices, chosen = range(len(system.names)), list[int]()

    def moving(zeros: list[int]) -> float:
        point = [constant(Fraction(0) if i in zeros else Fraction(10 + i, 7), _COARSE) for i in indices]
        try:
            return sum(evaluator(system, point, start, None).model(rate).size() > 0 for rate in system.rates)
        except NotShownError:
            return math.inf

    while len(chosen) < len(indices):
        count, _, best = min((moving([*chosen, i]), preference[i], i) for i in indices if i not in chosen)
        chosen.append(best)
        if count == 0:
            return sorted(chosen)
    return None


def settle(path: Path, width: Fraction, max_steps: int = _MAX_STEPS) -> Tail:
    """Steps on until there is a tail whose tubes are at most `width`, and adds it."""
    path.extend(max([path.time, *path.switches, *(event.at for event in path.solution.pending)]))
    still = 0
    for _ in range(max_steps):
        path.step(path.time + max(path.time, Fraction(1)))
        if any(p.upper() - p.lower() > width for p in path.steps[-1].polynomials):
            continue
        for tail in _candidates(path, width):
            with suppress(NotShownError):
                path.solution.add_tail(tail)
                return tail
        if (still := still + 1) > _MAX_STILL_STEPS:
            break
    raise NotShownError(f"up to t = {roughly(exact(path.time))}, the solution was not shown to come to rest")


def comes_to_rest(system: System, population: Fraction) -> bool:
    """A quick trial, which tells an outbreak that dies out from one that stays or returns."""
    try:
        settle(Path(system, _TRIAL_BITS, []), population / 2**20, _TRIAL_STEPS)
    except NotShownError:
        return False
    return True


def _candidates(path: Path, width: Fraction) -> list[Tail]:
    system, now, slopes = path.system, path.solution.state.values(), path.slopes(path.time + 1)
    least = width / 2**path.level.bits
    shares = [value.size() / scale for value, scale in zip(now, path.scales, strict=True)]
    found: list[Tail] = []
    if vanishing := vanishing_set(system, path.time, shares):
        with suppress(ZeroDivisionError):
            found.append((vanishing, _dying_tubes(slopes, {i: now[i].size() + least for i in vanishing}, least)))
    if is_exchange(system) and (decay := slopes[1].get(0, 0) - slopes[1].get(1, 0)) > 0:
        speed = evaluator(system, now, path.time, None).model(system.rates[1]).size()
        found.append(([], [2 * speed / decay + least * abs(middle(now[0]) or 1)] * 2))
    return [(which, [rounded(tube, 6, up=True) for tube in tubes]) for which, tubes in found if max(tubes) <= width]


def _dying_tubes(slopes: list[dict[int, Fraction]], sizes: dict[int, Fraction], least: Fraction) -> list[Fraction]:
    """Up to a factor, the vanishing compartments' tubes solve M w = -size. The others are twice their drift."""
    indices = range(len(slopes))
    bounds = [{j: m if i == j else abs(m) for j in sizes for m in [slopes[i].get(j, Fraction(0))]} for i in indices]
    matrix = fmpq_mat([[exact(-m) for m in bounds[i].values()] for i in sizes])
    solved = matrix.solve(fmpq_mat([[exact(size)] for size in sizes.values()]))
    shape = {i: fraction(solved[k, 0]) for k, i in enumerate(sizes)}
    rates = [sizes[i] / shape[i] for i in sizes]
    tubes = {i: 2 * max(rates) * shape[i] for i in sizes}
    drifts = [2 * sum(m * tubes[j] for j, m in row.items()) / min(rates) for row in bounds]
    return [tubes[i] if i in tubes else drifts[i] + max(tubes.values()) / 1024 + least for i in indices]
