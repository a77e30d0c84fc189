"""The derivative of the solution on a window, as polynomials of any accuracy.

Newton's method in doubles finds the first 30 bits or more. Each later step takes its residual from balls and still
solves in doubles, which gains some 40 bits. The degree follows the decay of the Chebyshev coefficients.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from flint import arb, arb_poly, fmpq, fmpz_poly

from sirverify.rigor.balls import ZERO, log2, power_of_two
from sirverify.rigor.scope import check_time, precision
from sirverify.solver.arithmetic import BALLS
from sirverify.solver.field import Field
from sirverify.solver.fractional.guess.chebyshev import Array, Grid, grid_of, monomials
from sirverify.solver.fractional.guess.newton import Diverged, Equations
from sirverify.solver.fractional.integral import integrated, precision_for

FIRST_BITS = 30

_SIZES = (16, 32, 48, 64, 96, 128, 192, 256, 384, 512, 640, 768, 960)
_TELLING = 256  # a size at which it shows whether any will do
_RESOLVED = 2.0**-37
_SPARE_BITS = 48  # of the integer coefficients, below the accuracy


class TooLong(Exception):
    """The polynomials would pass the highest degree."""


@contextmanager
def _quietly() -> Iterator[None]:
    try:
        with np.errstate(all="ignore"):
            yield
    except (np.linalg.LinAlgError, OverflowError):
        raise Diverged from None


def _tail(size: int) -> slice:
    return slice(size - max(4, size // 32), size)


class Collocation:
    """Compartment i is about as large as 2^exponent[i]. Its G is kept as integer Chebyshev coefficients."""

    def __init__(self, field: Field, order: fmpq, end: fmpq, most: int) -> None:
        """`most` is the highest degree for the first bits."""
        self._field, self._order, self._end, self.bits = field, order, end, FIRST_BITS
        with _quietly():
            self._equations = Equations(field, end)
            self._grid, slopes, self._units = self._resolved(most)
        self._exponents = [round(math.log2(unit)) for unit in self._units]
        self._coefficients = [fmpz_poly() for _ in self._exponents]
        self._add(slopes / self._units, 0)

    def _resolved(self, most: int) -> tuple[Grid, Array, Array]:
        failure, known = Diverged(), None
        for size in (size for size in _SIZES if size <= max(most, _SIZES[0])):
            grid = grid_of(self._order, size)
            try:
                start = self._equations.marched(grid) if known is None else grid.to_values[:, : len(known)] @ known
                slopes, units = self._newton(grid, start)
            except Diverged as error:
                failure, known = error, None
                if size >= _TELLING:
                    break
                continue
            coefficients = np.abs(grid.coefficients(slopes) / units)
            tail = (coefficients[_tail(size)] / np.maximum(1, coefficients.max(axis=0))).max()
            if tail < _RESOLVED:
                return grid, slopes, units
            failure, known = Diverged(), grid.coefficients(slopes) if tail < 1e-3 else None
            if size >= _TELLING and not tail ** (1.3 * most / size) < _RESOLVED:
                break
        raise failure

    def _newton(self, grid: Grid, slopes: Array) -> tuple[Array, Array]:
        equations, last = self._equations, math.inf
        for count in range(12):
            states = equations.start + grid.integral @ slopes
            sizes = np.maximum(np.abs(states).max(axis=0), np.abs(equations.start))
            sides = equations.sides(states)
            noise = 1e-6 * np.abs(equations.jacobians(states[-1])) @ sizes  # where terms cancel, as in x' = y - z
            units = np.exp2(np.round(np.log2(np.maximum(np.maximum(sizes, np.minimum(noise, sizes.max())), 1e-290))))
            step = equations.correction(grid, states, (sides - slopes) / units, units)
            slopes, change = slopes + step * units, np.abs(grid.integral @ step).max()
            if change < 1e-9 or last / 4 < change < 1e-3:
                return slopes, units
            if not change < (1e3 if count < 4 else 2 * last):
                break
            last = change
        raise Diverged

    def _add(self, step: Array, exponent: int) -> None:
        """Adds 2^exponent times these values at the nodes, in units."""
        shift = exponent + self.bits + _SPARE_BITS - 60
        for i, column in enumerate(self._grid.coefficients(step).T * 2.0**60):
            whole = [int(value) << shift if shift > 0 else int(value) >> -shift for value in column]
            self._coefficients[i] += fmpz_poly(whole)

    @property
    def units(self) -> list[arb]:
        return [power_of_two(exponent) for exponent in self._exponents]

    def derivatives(self) -> list[arb_poly]:
        """Polynomials in z with exact coefficients."""
        with precision(53):
            scales = [(unit * power_of_two(-self.bits - _SPARE_BITS)) for unit in self.units]
        with precision(precision_for(self._grid.size, self.bits)):
            pairs = zip(self._coefficients, scales, strict=True)
            found = [arb_poly(monomials(c.coeffs())) * (scale / self._end) for c, scale in pairs]
            return [arb_poly([c.mid() for c in polynomial.coeffs()]) for polynomial in found]

    def _tail_bits(self, size: int) -> int:
        """To how many bits the first `size` coefficients resolve the solution."""
        height = max(int(c[k]).bit_length() for c in self._coefficients for k in range(size)[_tail(size)])
        return self.bits + _SPARE_BITS - height

    def _residual(self) -> tuple[Array, Array, int]:
        """The states, and the residual in units as values times 2^exponent."""
        derivatives, nodes, columns = self.derivatives(), [arb(float(z)) for z in self._grid.nodes], []
        with precision(precision_for(self._grid.size, self.bits)):
            starts = zip(derivatives, self._field.start(), strict=True)
            for polynomial in [*(integrated(self._order, g) * self._end + x for g, x in starts), *derivatives]:
                check_time()
                columns.append([polynomial(z) for z in nodes])
        count, states, rows = len(derivatives), [], []
        with precision(self.bits + 96):
            scales = [self._end / unit for unit in self.units]
            for row in zip(*columns, strict=True):
                sides = self._field.program.run(BALLS, row[:count], ZERO)
                states.append([float(x) for x in row[:count]])
                rows.append([((f - g) * c).mid() for f, g, c in zip(sides, row[count:], scales, strict=True)])
            exponent = round(max(-4.0 * self.bits, *(log2(value) for row in rows for value in row)))
            residual = [[float(value * power_of_two(-exponent)) for value in row] for row in rows]
        return np.array(states), np.array(residual), exponent

    def refine(self, bits: int, most: int) -> None:
        """To `bits` bits of the units, with a degree of at most `most`."""
        if bits <= self.bits:
            return
        aim, earlier = bits + 8, self.bits
        self._coefficients = [c * (1 << (bits - earlier)) for c in self._coefficients]
        self.bits, trusted = bits, max(44, earlier + 8)
        try:
            with _quietly():
                stalls = 0
                while (size := self._size_for(aim, trusted)) <= most:
                    if size > self._grid.size:
                        self._grid, stalls = grid_of(self._order, size), 0
                    states, residual, exponent = self._residual()
                    if exponent < -aim and self._tail_bits(self._grid.size) >= aim - 4:
                        return
                    step = self._equations.correction(self._grid, states, residual, self._units)
                    if not np.isfinite(step).all() or (stalls := stalls + 1) > 8 + bits // 12:
                        raise Diverged
                    self._add(step, exponent)
                    trusted = max(trusted, 30 - exponent)
                raise TooLong
        except BaseException:
            self._coefficients = [c // (1 << (bits - earlier)) for c in self._coefficients]
            self.bits = earlier
            raise

    def _size_for(self, aim: int, trusted: float) -> int:
        """The present size if it may do. Coefficients below 2^-trusted are rounding errors so far."""
        size = self._grid.size
        if self._tail_bits(size) >= aim - 4:
            return size
        known = next((k for k in range(8, size, 2) if self._tail_bits(k) >= trusted - 4), size)
        reached, halfway = self._tail_bits(known), self._tail_bits(max(4, known // 2))
        rate = max((reached - halfway) / (known - max(4, known // 2)), reached / known / 3, 1e-3)
        wanted = known + max(0.0, aim - reached) / rate
        if known < size and wanted <= size:
            return size
        return 16 * math.ceil(max(wanted * 1.04 + 4, size * 1.15) / 16)
