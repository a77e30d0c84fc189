"""Until when the solution follows the equations that hold at t = 0, and so its Taylor series there."""

from __future__ import annotations

from flint import arb, fmpq

from sirverify.rigor.balls import INFINITY
from sirverify.rigor.curve import TIME
from sirverify.rigor.interval import Interval
from sirverify.rigor.piece import FIRST_LEVEL
from sirverify.rigor.scope import OutOfBudget, check_time
from sirverify.rigor.sign import nonnegative
from sirverify.rigor.verdict import Verdict
from sirverify.solver.arithmetic import CURVES
from sirverify.solver.flow import Flow


def first_switch(flow: Flow, until: fmpq, digits: int) -> Interval:
    """Holds the time of the first event, switch in t, or change of operand in a min, max or abs.

    Those changes are looked for up to `until` only.
    """
    field, scheduled = flow.field, flow.first_switch
    low = high = INFINITY if scheduled is None else arb(scheduled)
    if not field.program.switches:
        return Interval(low, high)
    end = until if scheduled is None else min(until, scheduled * (1 - fmpq(1, 10 ** (digits + 2))))
    end = _existing_until(flow, end, digits)
    program, low = field.with_slopes, arb(end)
    nodes = program.nodes(CURVES, [flow.variable(name) for name in field.names], TIME)
    for (_, switch), is_left in zip(program.switches, field.first_choices, strict=True):
        lead = nodes[switch.gap] if is_left else -nodes[switch.gap]
        sign = nonnegative(lead, flow.span(end), resolution=fmpq(1, 10 ** (digits + 2)))
        if sign.verdict is not Verdict.PROVED:
            low = low.min(arb(sign.holds_until))
        if sign.witness is not None:
            end, high = sign.witness, arb(sign.witness)
    return Interval(low, high)


def _existing_until(flow: Flow, end: fmpq, digits: int) -> fmpq:
    """`end`, or a time just before the solution ends. A search for signs would never get past that."""
    reached, trial = fmpq(0), end
    for _ in range(200 + 4 * digits):
        try:
            flow.state(trial, FIRST_LEVEL.bits + 16)
            reached = trial
        except OutOfBudget:
            check_time()
            end = trial
        if (end - reached) * 10 ** (digits + 2) <= reached:
            return reached * (1 if reached == end else 1 - fmpq(1, 10 ** (digits + 2)))
        trial = (reached + end) / 2
    return end
