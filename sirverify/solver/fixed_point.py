"""Fast approximate Taylor coefficients in fixed-point integers. Nothing here is trusted: step.py checks them."""

from __future__ import annotations

from collections.abc import Sequence
from operator import mul
from typing import Any

from flint import fmpz, fmpz_poly

from sirverify.rigor.scope import check_time
from sirverify.solver.field import Program

SLACK_BITS = 6  # a coefficient of fewer bits is rounding noise

_FLINT_FROM_BITS = 300  # below this, Python's integers are faster
_BLOCKS_FROM_BITS = 450
_BLOCK = 12

Integer = Any  # int or fmpz, whichever is faster
Equation = tuple[Sequence[tuple[int, int]], int]  # the terms (coefficient, node), and their denominator


def _add_block(early: list[Integer], late: list[Integer], pending: list[Integer], k: int, point: int) -> None:
    """Adds a product of two blocks to the coefficients from k on, without the bits that cannot matter."""
    spare = point - len(early).bit_length() - 2
    drops = [max(0, spare - max(value.bit_length() for value in block[:8])) for block in (late, early)]
    if sum(drops) > spare:
        return  # the whole product is below the last place
    left, right = (
        fmpz_poly([value >> drop for value in block]) for block, drop in zip((early, late), drops, strict=True)
    )
    shift = sum(drops)
    for index, value in enumerate((left * right).coeffs()[: len(pending) - k], k):
        pending[index] += value << shift


def _add_blocks(left: list[Integer], right: list[Integer], pending: list[Integer], k: int, point: int) -> None:
    """Relaxed multiplication: the products of long blocks that become known at index k."""
    check_time()
    size = _BLOCK
    while k % size == 0 and k >= 2 * size:
        used = min(size, len(pending) - k)
        for early, late in ((left, right), (right, left))[: 1 + (k > 2 * size)]:
            _add_block(early[size : size + used], late[k - size : k - size + used], pending, k, point)
        size *= 2


def taylor_coefficients(
    program: Program, equations: Sequence[Equation], initial: Sequence[int], point: int, degrees: range
) -> list[list[Integer]]:
    """The series of each variable, up to the first of `degrees` at which all have died away, or else the last.

    The initial values and the results have `point` binary places.
    """
    number: Any = fmpz if point >= _FLINT_FROM_BITS else int
    limit, noise = degrees[-1], 1 << SLACK_BITS
    blocks_from = 2 * _BLOCK if point >= _BLOCKS_FROM_BITS else limit
    variables = [[number(value)] for value in initial]
    nodes = [*variables, [1 << point] + [0] * limit, *([] for _ in program.products)]
    outputs = nodes[program.dimension + 1 :]
    products = [(nodes[a], nodes[b], out, [0] * limit) for (a, b), out in zip(program.products, outputs, strict=True)]
    rows = [
        (out, [(number(c), nodes[node]) for c, node in terms], denominator)
        for out, (terms, denominator) in zip(variables, equations, strict=True)
    ]
    for k in range(limit):
        for left, right, out, pending in products:
            if k < blocks_from:
                out.append(sum(map(mul, left, reversed(right))) >> point)
                continue
            if k % _BLOCK == 0:
                _add_blocks(left, right, pending, k, point)
            near = sum(map(mul, left[:_BLOCK], reversed(right))) + sum(map(mul, right[:_BLOCK], reversed(left)))
            out.append((pending[k] + near) >> point)
        for out, terms, denominator in rows:
            total = 0
            for coefficient, node in terms:
                total += coefficient * node[k]
            out.append(total // (denominator * (k + 1)))
        if k + 1 in degrees:
            for out in variables:
                if abs(out[-1]) + abs(out[-2]) >= noise:
                    break
            else:
                break
    return variables
