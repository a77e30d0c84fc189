"""Whether a solution looks as if it will never be trapped, and why. It only lets a hopeless search end in seconds."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from itertools import pairwise

from flint import arb

from sirverify.rigor import elementary
from sirverify.rigor.balls import ZERO, log2
from sirverify.rigor.scope import precision
from sirverify.solver.arithmetic import BALLS, NotSmooth
from sirverify.solver.limits.sums import Equations

SLOW = "has not come near an equilibrium that attracts it at an exponential rate, or is stiff"

_PATIENCE = 300  # steps, before an oscillation or a power law ends the search
_SPIRAL_STEPS = 8  # times the usual, for a damped oscillation: births in days take centuries to settle it
_RUNAWAY_BITS = 130
_MOST_GUARD_BITS = 150  # the solver has then had to start again
# By which the argument may fall. An epidemic can come back from a trough of 1e-150, but a population does not.
_EDGE_BITS = {elementary.RECIPROCAL: 80, elementary.LOG: 600, elementary.SQRT: 600}


class Window:
    """The look of the variables that matter, while the time doubles. The floats are in bits."""

    def __init__(self, path: list[list[arb]], equations: Equations) -> None:
        self.steps, self.size = len(path) - 1, max((log2(path[-1][i]) for i in equations.used), default=0.0)
        self.swings: list[float] = []
        self.turning: list[bool] = []
        self.arguments: list[tuple[float, int]] = []  # each with its _EDGE_BITS
        with precision(64):
            for values in ([state[i].mid() for state in path] for i in equations.used):
                self.swings.append(log2(max(values) - min(values)))
                variation = sum((abs(b - a) for a, b in pairwise(values)), ZERO)
                self.turning.append(log2(variation) > self.swings[-1] + 2.5)
            with suppress(NotSmooth):
                nodes, calls = equations.program.nodes(BALLS, path[-1], ZERO), equations.program.calls
                self.arguments = [
                    (log2(nodes[c.argument]), most) for _, c in calls if (most := _EDGE_BITS.get(c.function))
                ]


def why_hopeless(windows: Sequence[Window], guard_bits: int, most_steps: int) -> str | None:
    """What the solution does, in words."""
    first, last, steps = windows[0], windows[-1], sum(window.steps for window in windows)
    if last.size > max(0.0, first.size) + _RUNAWAY_BITS:
        return "keeps growing"
    if any(new < old - most for (old, most), (new, _) in zip(first.arguments, last.arguments, strict=False)):
        return "tends to where the equations are not smooth: a denominator, or the base of a power or root, tends to 0"
    if (steps >= _PATIENCE and len(windows) >= 5) or len(windows) > 50:
        changes = [[b.swings[i] - a.swings[i] for a, b in pairwise(windows[-5:])] for i in range(len(last.swings))]
        if any(last.turning[i] and windows[-2].turning[i] and row[-1] > -0.02 for i, row in enumerate(changes)):
            return "keeps oscillating, as about a centre or on a limit cycle"
        if any(all(map(math.isfinite, row)) and max(row) - min(row) < 0.1 and row[-1] < -0.2 for row in changes):
            return "settles like a power of t, as it does at a threshold"
        if any(last.turning) and any(windows[-2].turning):
            most_steps *= _SPIRAL_STEPS
    if guard_bits > _MOST_GUARD_BITS:
        return "has not settled, and nearby ones part from it, as at a saddle"
    return SLOW if steps + 2 * last.steps > most_steps else None
