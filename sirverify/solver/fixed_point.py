"""A fast guess of the solution's Taylor series on one step. Nothing here is trusted: step.py checks it.

Each node of the program is a list of integers: its coefficients in z = (t - start)/length, in units of a power of two
near its own size, with `point` binary places. So a compartment of 1e-96 has as many correct bits as one of 1000.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from operator import mul
from typing import Any, NamedTuple

from flint import arb, fmpq, fmpz, fmpz_poly

from sirverify.rigor import elementary
from sirverify.rigor.balls import log2
from sirverify.rigor.scope import check_time
from sirverify.solver.arithmetic import constant_ball
from sirverify.solver.program import Call, Constant, Larger, Program, Sum, Terms, Times

BLOCKS_FROM_BITS = 320  # below this, plain products of Python's integers are faster
_BLOCK = 12
_NEGLIGIBLE = -(1 << 62)  # the exponent of a node that is 0

Integer = Any  # int or fmpz, whichever is faster
Series = list[Integer]
Advance = Callable[[int], None]  # appends coefficient k of one node


class Guess(NamedTuple):
    """`gaps` has, for each maximum, by how much the operand that was followed leads the other."""

    variables: list[Series]
    gaps: list[Series]


def fixed(value: arb, point: int) -> int:
    mantissa, exponent = value.mid().man_exp()
    shift = int(exponent) + point
    return int(mantissa) << shift if shift >= 0 else int(mantissa) >> min(-shift, mantissa.bit_length() + 1)


def log2_of(number: fmpq) -> float:
    return math.log2(abs(int(number.p))) - math.log2(int(number.q))


class _Combination:
    """Whole coefficients over one denominator are short, which makes their products cheap."""

    def __init__(self, terms: Terms) -> None:
        self.denominator = math.lcm(*(int(c.q) for c, _ in terms))
        self.terms = [(int((c * self.denominator).p), node) for c, node in terms]
        self.sizes = [(log2_of(c), node) for c, node in terms]


class Guesser:
    """A coefficient below 2^noise_bits is rounding noise. A series ends at the first of `degrees` where all are."""

    def __init__(self, program: Program, point: int, noise_bits: int, degrees: range) -> None:
        self._program, self._point, self._noise, self._degrees = program, point, 1 << noise_bits, degrees
        self._number: Any = fmpz if point >= BLOCKS_FROM_BITS else int
        self._sums = {node: _Combination(op.terms) for node, op in program.numbered if isinstance(op, Sum)}
        self._sides = [_Combination(terms) for terms in program.outputs]
        factors = [{i} for i in range(program.dimension)] + [set()]
        for op in program.operations:
            if isinstance(op, Times):
                factors.append(factors[op.left] | factors[op.right])
            else:
                terms = op.terms if isinstance(op, Sum) else ()
                factors.append(set.intersection(*(factors[node] for _, node in terms)) if terms else set())
        # What flows into a variable whatever its own size is.
        self._inflows = [[(w, n) for w, n in side.sizes if i not in factors[n]] for i, side in enumerate(self._sides)]

    def sizes(self, least: Sequence[float], values: Sequence[arb], time: fmpq, length: fmpq) -> list[float]:
        """log2 of the size of each node during the step. `values` has the nodes at its start, if there are calls."""
        sizes, duration, clock = list(least), log2_of(length), log2_of(time + length)
        for _ in range(len(sizes) + 1):
            nodes, rise = self._node_sizes(sizes, values, clock), 0.0
            for i, inflows in enumerate(self._inflows):
                for weight, node in inflows:
                    if (size := duration + weight + nodes[node]) > sizes[i]:
                        sizes[i], rise = size, max(rise, size - sizes[i])
            if rise < 4:
                break
        if -math.inf in sizes:
            smallest = min((size for size in sizes if size > -math.inf), default=0.0)
            sizes, rise = [smallest if size == -math.inf else size for size in sizes], math.inf
        return self._node_sizes(sizes, values, clock) if rise else nodes

    def _node_sizes(self, variables: list[float], values: Sequence[arb], clock: float) -> list[float]:
        sizes = [*variables, 0.0]
        for node, op in self._program.numbered:
            if isinstance(op, Times):
                size = sizes[op.left] + sizes[op.right]
            elif isinstance(op, Sum):
                size = max([weight + sizes[term] for weight, term in self._sums[node].sizes], default=-math.inf)
            elif isinstance(op, Call):
                size = log2(values[node])
                if op.function not in (elementary.EXP, elementary.RECIPROCAL, elementary.SQRT):  # it can pass 0
                    size = max(size, 0.0 if op.function is elementary.LOG else min(0.0, sizes[op.argument]))
            elif isinstance(op, Larger):
                is_clear = log2(values[op.gap]) > sizes[op.gap] - 16
                taken = op.left if values[op.gap].mid() > 0 else op.right
                size = sizes[taken] if is_clear else max(sizes[op.left], sizes[op.right])
            else:
                size = log2(constant_ball(op.value)) if isinstance(op, Constant) else clock
            sizes.append(size)
        return sizes

    def series(self, exponents: Sequence[int], values: Sequence[arb], time: fmpq, length: fmpq) -> Guess:
        """Node i is in units of 2^exponents[i]. `values` has the variables, and the calls at their places."""
        program, point, limit, number = self._program, self._point, self._degrees[-1], self._number
        variables = [[number(fixed(values[i], point - exponents[i]))] for i in range(program.dimension)]
        nodes: list[Series] = [*variables, [1 << point] + [0] * limit, *([] for _ in program.operations)]
        gaps: list[Series] = []
        advances: list[Advance] = []
        for node, op in program.numbered:
            out, unit = nodes[node], exponents[node]
            if isinstance(op, Times):
                shift = self._shift(point + unit - exponents[op.left] - exponents[op.right])
                is_scalar = op.left > program.dimension and isinstance(program[op.left], Constant)
                advances.append((_scaling if is_scalar else self._product)(nodes[op.left], nodes[op.right], out, shift))
            elif isinstance(op, Sum):
                advances.append(_sum(*self._scaled(self._sums[node], nodes, exponents, unit, 1, 1), out))
            elif isinstance(op, Call) and op.slope is not None:
                out.append(number(fixed(values[node], point - unit)))
                shift = self._shift(point + unit - exponents[op.argument] - exponents[op.slope[1]])
                advances.append(self._chain(nodes[op.argument], op.slope[0], nodes[op.slope[1]], out, shift))
            elif isinstance(op, Larger):
                gaps.append([])
                operands = [(nodes[n], self._shift(point + unit - exponents[n])) for n in (op.left, op.right)]
                advances.append(self._larger(operands, nodes[op.gap], gaps[-1], out))
            else:
                head = [constant_ball(op.value)] if isinstance(op, Constant) else [arb(time), arb(length)]
                out += [number(fixed(value, point - unit)) for value in head] + [0] * limit
        rows = [
            (out, *self._scaled(side, nodes, exponents, unit, int(length.p), int(length.q)))
            for out, side, unit in zip(variables, self._sides, exponents, strict=False)
        ]
        for k in range(limit):
            for advance in advances:
                advance(k)
            for out, terms, places, odd in rows:
                total = 0
                for coefficient, operand in terms:
                    total += coefficient * operand[k]
                out.append((total >> places) // (odd * (k + 1)))
            if k + 1 in self._degrees:
                check_time()
                for out in variables:
                    if abs(out[-1]) + abs(out[-2]) >= self._noise:
                        break
                else:
                    break
        return Guess(variables, gaps)

    def _shift(self, bits: int) -> int:
        return max(0, min(4 * self._point, bits))

    def _scaled(
        self, terms: _Combination, nodes: list[Series], exponents: Sequence[int], unit: int, top: int, bottom: int
    ) -> tuple[list[tuple[Integer, Series]], int, int]:
        """Multipliers for top/bottom times the combination, in units of 2^unit, and their denominator 2^places odd.

        Python divides much faster by a short number.
        """
        shifts = [exponents[node] - unit for _, node in terms.terms]
        places = max(0, min(self._point, -min(shifts, default=0)))
        scaled = []
        for (c, node), shift in zip(terms.terms, shifts, strict=True):
            whole, shift = c * top, shift + places
            whole = whole << min(shift, 1 << 16) if shift >= 0 else whole >> min(-shift, whole.bit_length() + 1)
            if not -1 <= whole <= 0 or shift >= 0:
                scaled.append((self._number(whole), nodes[node]))
        denominator = terms.denominator * bottom
        twos = (denominator & -denominator).bit_length() - 1
        return scaled, places + twos, denominator >> twos

    def _product(self, left: Series, right: Series, out: Series, shift: int) -> Advance:
        def plainly(k: int) -> None:
            out.append(sum(map(mul, left, right[k::-1])) >> shift)

        if self._point < BLOCKS_FROM_BITS:
            return plainly
        pending = [0] * self._degrees[-1]

        def in_blocks(k: int) -> None:
            if k < 2 * _BLOCK:
                return plainly(k)
            if k % _BLOCK == 0:
                _add_blocks(left, right, pending, k, shift)
            near = sum(map(mul, left[:_BLOCK], right[k : k - _BLOCK : -1]))
            return out.append((pending[k] + near + sum(map(mul, right[:_BLOCK], left[k : k - _BLOCK : -1]))) >> shift)

        return in_blocks

    def _chain(self, argument: Series, factor: fmpq, slope: Series, out: Series, shift: int) -> Advance:
        """out' = factor slope argument'."""
        rate: Series = []
        products: Series = []
        product, top, bottom = self._product(rate, slope, products, shift), int(factor.p), int(factor.q)

        def advance(k: int) -> None:
            if k:
                rate.append(k * argument[k])
                product(k - 1)
                out.append(products[-1] * top // (k * bottom))

        return advance

    def _larger(self, operands: list[tuple[Series, int]], gap: Series, lead: Series, out: Series) -> Advance:
        """It follows the operand that the first coefficient of the gap that is more than noise shows to be larger."""
        sign = 0

        def advance(k: int) -> None:
            nonlocal sign
            if not sign and abs(gap[k]) > self._noise << 4:
                sign = 1 if gap[k] > 0 else -1
            lead.append(sign * gap[k])
            operand, shift = operands[sign < 0]
            out.append((operand[k] << self._point) >> shift)

        return advance


def exponents_of(sizes: Sequence[float]) -> list[int]:
    return [math.ceil(size) if size > _NEGLIGIBLE else _NEGLIGIBLE for size in sizes]


def _scaling(constant: Series, right: Series, out: Series, shift: int) -> Advance:
    return lambda k: out.append(constant[0] * right[k] >> shift)


def _sum(terms: list[tuple[Integer, Series]], places: int, odd: int, out: Series) -> Advance:
    def advance(k: int) -> None:
        total = 0
        for coefficient, operand in terms:
            total += coefficient * operand[k]
        out.append((total >> places) // odd)

    return advance


def _add_block(early: Series, late: Series, pending: Series, k: int, point: int) -> None:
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


def _add_blocks(left: Series, right: Series, pending: Series, k: int, point: int) -> None:
    """Relaxed multiplication: the products of long blocks that become known at index k."""
    check_time()
    size = _BLOCK
    while k % size == 0 and k >= 2 * size:
        used = min(size, len(pending) - k)
        for early, late in ((left, right), (right, left))[: 1 + (k > 2 * size)]:
            _add_block(early[size : size + used], late[k - size : k - size + used], pending, k, point)
        size *= 2
