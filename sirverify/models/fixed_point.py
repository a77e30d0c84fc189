"""Fast approximate Taylor coefficients in fixed-point integers. Nothing here is trusted: step.py checks them."""

from __future__ import annotations

from collections.abc import Sequence
from operator import mul
from typing import Any

from flint import fmpz, fmpz_poly

from sirverify.models.field import Program
from sirverify.rigor.scope import check_time

SLACK_BITS = 10  # a coefficient of fewer bits is rounding noise

_FLINT_FROM_BITS = 420  # below this, Python's integers are faster
_BLOCKS_FROM_BITS = 700
_BLOCK = 16

Integer = Any  # int or fmpz, whichever is faster


def _add_blocks(left: list[Integer], right: list[Integer], pending: list[Integer], k: int) -> None:
    """Relaxed multiplication: the products of long blocks that become known at index k."""
    check_time()
    size, room = _BLOCK, len(pending) - k
    while k % size == 0 and k >= 2 * size:
        used = min(size, room)
        block = fmpz_poly(left[size : size + used]) * fmpz_poly(right[k - size : k - size + used])
        if k > 2 * size:
            block += fmpz_poly(right[size : size + used]) * fmpz_poly(left[k - size : k - size + used])
        for index, value in enumerate(block.coeffs()[:room], k):
            pending[index] += value
        size *= 2


def taylor_coefficients(
    program: Program,
    equations: Sequence[Sequence[tuple[int, int]]],
    initial: Sequence[int],
    point: int,
    degrees: range,
) -> list[list[Integer]]:
    """The series of each variable, up to the first of `degrees` at which all have died away, or else the last.

    All numbers have `point` binary places. An equation is a list of (coefficient, node).
    """
    number: Any = fmpz if point >= _FLINT_FROM_BITS else int
    limit, in_blocks, noise = degrees[-1], point >= _BLOCKS_FROM_BITS, 1 << SLACK_BITS
    variables = [[number(value)] for value in initial]
    nodes = [*variables, [1 << point] + [0] * limit, *([] for _ in program.products)]
    outputs = nodes[program.dimension + 1 :]
    products = [(nodes[a], nodes[b], out, [0] * limit) for (a, b), out in zip(program.products, outputs, strict=True)]
    rows = [(out, [(number(c), nodes[n]) for c, n in terms]) for out, terms in zip(variables, equations, strict=True)]
    for k in range(limit):
        for left, right, out, pending in products:
            if in_blocks and k >= 2 * _BLOCK:
                if k % _BLOCK == 0:
                    _add_blocks(left, right, pending, k)
                near = sum(map(mul, left[:_BLOCK], reversed(right))) + sum(map(mul, right[:_BLOCK], reversed(left)))
                out.append((pending[k] + near) >> point)
            else:
                out.append(sum(map(mul, left, reversed(right))) >> point)
        for out, terms in rows:
            total = 0
            for coefficient, node in terms:
                total += coefficient * node[k]
            out.append((total >> point) // (k + 1))
        if k + 1 in degrees and max([abs(out[-1]) + abs(out[-2]) for out in variables]) < noise:
            break
    return variables
