"""Proofs that the solution has a singularity: the upper half of the radius of convergence."""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import pairwise

from flint import acb, arb

from sirverify.certify.radius.cover import Exempt
from sirverify.rigor.balls import ONE, ZERO, power_of_two, widen_complex
from sirverify.rigor.quadrature import integrate
from sirverify.rigor.scope import OutOfBudget, check_time, precision
from sirverify.solver.continuation import along, origin, state_after
from sirverify.solver.field import Field
from sirverify.solver.landmarks import Epidemic
from sirverify.solver.stepper import LostAccuracy

_K = 8
_HALF_SQUARE = ((1, 0), (1, 1), (-1, 1), (-1, 0))
_MAX_GUARD_BITS = 3000
_MAX_HALVINGS = 12


@dataclass(frozen=True)
class BlowUp:
    """S is unbounded at `time`, and analytic at the points of `around` that are nearer to 0."""

    time: acb
    around: Exempt


def sir_blow_up(epidemic: Epidemic, time: acb, state: Sequence[acb]) -> BlowUp | None:
    """Lemma "blow-up", from (S, I) at a time that was reached along the ray from 0. None if a hypothesis fails."""
    w = 1 / (state[0] * epidemic.beta)
    size, Q = w.abs_upper(), abs((state[0] + state[1]) * epidemic.beta)
    if not _K * size * (Q + epidemic.gamma * (5 + arb(_K).log())) <= ONE / 4:
        return None
    H = size * (Q + epidemic.gamma)
    singularity = time + widen_complex(w, size * H / (1 - H))
    radius = (2 * _K * w.abs_lower() / 3 - abs(singularity - time)).lower()
    if not (abs(time) < abs(singularity) and radius > 0):
        return None
    return BlowUp(singularity, Exempt(time, radius))


def _time_to_blow_up(epidemic: Epidemic, state: Sequence[acb], bits: int) -> acb:
    """T(w1) of the lemma, whose hypotheses the caller has checked."""
    w, Q = 1 / (state[0] * epidemic.beta), (state[0] + state[1]) * epidemic.beta
    end, gamma = math.ceil(bits * math.log(2) / 2) + 2, arb(epidemic.gamma)

    def integrand(v: acb) -> acb:
        decay = (-v).exp()  # in this form it stays finite on wide rectangles
        return decay / (1 - w * decay * (Q + gamma * v))

    head = integrate(integrand, acb(0), acb(end), power_of_two(-bits))
    rest = arb(-end).exp()
    H = abs(w) * rest * (abs(Q) + gamma * end)
    if not H < 1:
        raise LostAccuracy
    return w * (head + widen_complex(acb(rest), rest * H / (1 - H)))


def _path_of_logarithm(epidemic: Epidemic, field: Field, end: acb, bits: int) -> list[acb]:
    """Lemma "path": exact corners near u = ln(S/S0) along the ray to `end`, with no pole of dt/du in between."""
    slowness = epidemic.slowness()
    discs = list(along(field, acb(0), origin(field), end, bits))
    corners, u, start, rectangle = [acb(0)], acb(0), acb(0), acb("nan")
    for disc, stop in zip(discs, [*(disc.centre for disc in discs[1:]), end], strict=True):
        pending = [stop]
        while pending:
            check_time()
            S, segment = disc.state(start)[0], start.union(pending[-1])
            ratios = disc.state(segment)[0] / S if disc.contains(segment) else acb(0)
            following = u + (disc.state(pending[-1])[0] / S).log()
            part = (u + ratios.log()).union(u).union(following)
            if ratios.real > 0 and slowness(part).is_finite():
                u, start, rectangle = following, pending.pop(), rectangle.union(part)
                if slowness(rectangle).is_finite():
                    corners.pop()  # one rectangle holds this part and those before it, which saves an integral
                else:
                    rectangle = part
                corners.append(u.mid())
            elif len(pending) < _MAX_HALVINGS:
                pending.append((start + pending[-1]) / 2)
            else:
                raise LostAccuracy
    if not (u.rad() < 1 and sir_blow_up(epidemic, end, discs[-1].state(end))):
        raise LostAccuracy
    return corners


def sharpened(epidemic: Epidemic, field: Field, blow_up: BlowUp, bits: int) -> acb:
    """The time of a blow-up to `bits` bits, as an integral over u. Only the path needs the differential equation.

    The point of the blow-up lemma must lie inside the disc of convergence, where all paths give the same solution.
    """
    guard = 64
    while guard < _MAX_GUARD_BITS:
        with suppress(LostAccuracy):
            with precision(guard + 32):
                corners = _path_of_logarithm(epidemic, field, blow_up.around.centre.mid(), guard)
            with precision(bits + guard):
                slowness, tolerance = epidemic.slowness(), abs(blow_up.time).mid() * power_of_two(-bits - guard)
                S = corners[-1].exp() * epidemic.S0
                last = [S, epidemic.active - S + corners[-1] * (epidemic.gamma / epidemic.beta)]
                legs = (integrate(slowness, start, end, tolerance) for start, end in pairwise(corners))
                time = sum(legs, _time_to_blow_up(epidemic, last, bits + guard))
                if min(time.real.rel_accuracy_bits(), time.imag.rel_accuracy_bits()) >= bits:
                    return time
        guard *= 2
    raise OutOfBudget("the singularity could not be located to so many digits; lower --digits")


def radius_upper_bound(field: Field, centre: acb, half_side: arb, bits: int) -> arb | None:
    """Lemma "maximum principle", on a square about `centre`. None if it does not show a singularity.

    If the two halves of the square lead to different values, or some |x_i| is larger at the centre than anywhere on
    the square, then x is not analytic in a disc that holds it. Only the variables count, not the functions of them.
    """
    while bits < _MAX_GUARD_BITS:
        with suppress(LostAccuracy), precision(bits + 32):
            inward = -(centre / abs(centre)).mid() * half_side
            gate = centre + inward
            state = state_after(field, acb(0), origin(field), gate, bits)
            sides = [[centre + inward * acb(x, y * side) for x, y in _HALF_SQUARE] for side in (1, -1)]
            (above, first), (below, second) = (_largest_along(field, corners, state, bits) for corners in sides)
            farthest = max(corner.abs_upper() for corners in sides for corner in corners)
            if any(abs(one - other) > 0 for one, other in zip(first, second, strict=True)):
                return farthest
            inside = state_after(field, gate, state, centre, bits)[: field.dimension]
            is_above = (abs(value) > max(a, b) for value, a, b in zip(inside, above, below, strict=True))
            return farthest if any(is_above) else None
        bits *= 2
    return None


def _largest_along(
    field: Field, corners: Sequence[acb], state: Sequence[acb], bits: int
) -> tuple[list[arb], Sequence[acb]]:
    """Bounds of the variables on the path, and their values at its end."""
    largest = [ZERO] * field.dimension
    for start, end in pairwise(corners):
        for disc in along(field, start, state, end, bits):
            largest = list(map(max, largest, disc.largest()))
        state = disc.state(end)
    return largest, state[: field.dimension]
