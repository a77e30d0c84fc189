"""A box that the solution never leaves, and in which it converges (docs/proofs.md, lemma "trap").

The residuals decay as long as the solution is in the box, which bounds the whole way that it still has to go. If that
way ends inside the box, it holds for ever. No equilibrium has to be known beforehand, and there may be a plane of them.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from flint import arb, arb_mat, ctx

from sirverify.rigor.balls import ONE, ZERO, power_of_two, widen
from sirverify.rigor.scope import check_time, precision
from sirverify.solver.limits.majorants import column, majorant, part, sizes, stable_frame, total_decay, upstream
from sirverify.solver.limits.split import Choices, Split, choices_on

MATRIX_BITS = 96
_ATTEMPTS = 5  # to find a box
_ROOM = 1.25  # of a box, over the way that was found in the one before


@dataclass(frozen=True, eq=False)
class Trap:
    """From `state` on, x stays in `box`, where g' = `linear` g and x' = `motion` g.

    The integral of |x'| from then on is at most `ways`. None of this covers the drifting variables.
    """

    split: Split
    state: Sequence[arb]
    residuals: Sequence[arb]
    box: Sequence[arb]
    linear: arb_mat
    motion: arb_mat
    ways: Sequence[arb]
    areas: Sequence[arb]  # bounds of the integral of |g|
    bounds: arb_mat  # the majorant in the frame W
    gains: arb_mat  # |B / W|
    start: Sequence[arb]  # |W g| at `state`
    _decays: dict[tuple[int, ...], tuple[arb_mat, arb] | None] = field(default_factory=dict)

    def decay(self, index: int) -> tuple[arb, arb]:
        """(c, r), such that the variable is within c exp(-r t) of its limit at the time t after `state`."""
        with precision(MATRIX_BITS):
            rows = upstream(self.bounds, (k for k in range(self.split.size) if not self.gains[index, k].is_zero()))
            if rows not in self._decays:
                self._decays[rows] = total_decay(part(self.bounds, rows, rows), [self.start[k] for k in rows], 0.95)
            found = self._decays[rows]
            if found is None or not rows:
                return self.ways[index], ZERO
            return (part(self.gains, [index], rows) * found[0])[0, 0].upper(), found[1]


def trapped(split: Split, state: Sequence[arb], split_for: Callable[[Choices], Split]) -> Trap | None:
    """Checks the hypotheses of the lemma, on growing boxes. Raises NotSmooth if one leaves the equations' domain."""
    margins = [(ONE if x.is_zero() else x.abs_upper()) * power_of_two(-ctx.prec) for x in state]
    radii = margins
    for _ in range(_ATTEMPTS):
        check_time()
        dying = split.dying
        box = [widen(x, radius) for x, radius in zip(state, radii, strict=True)]
        box = [x.union(ZERO) if i in dying else x for i, x in enumerate(box)]
        split = split_for(choices_on(split.equations, box))
        trap = _bounded(split, state, box) if split.dying == dying else None
        if trap is None:
            return None
        if all(way < radii[i] for i, way in enumerate(trap.ways) if i not in split.drifting):
            return trap
        radii = [(way * _ROOM + margin).upper() for way, margin in zip(trap.ways, margins, strict=True)]
    return None


def _bounded(split: Split, state: Sequence[arb], box: Sequence[arb]) -> Trap | None:
    """What holds as long as the solution is in the box."""
    residuals, count = split.residuals(state), len(split.dying)
    linear, motion = split.matrices(box)
    if not all(entry.is_finite() for entry in (*residuals, *linear.entries(), *motion.entries())):
        return None
    with precision(MATRIX_BITS):
        frames = stable_frame(linear, residuals, [range(count), range(count, split.size)])
        if frames is None:
            return None
        frame, inverse = frames
        bounds, start = majorant(frame * linear * inverse), sizes(frame * column(residuals)).entries()
        found = total_decay(bounds, start, 1 / 32)
        if found is None:
            return None
        gains = sizes(motion * inverse)
        ways, areas = (sizes(matrix * found[0]).entries() for matrix in (gains, sizes(inverse)))
    return Trap(split, state, residuals, box, linear, motion, ways, areas, bounds, gains, start)
