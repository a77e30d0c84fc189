"""Chebyshev's polynomials T_k(2z - 1) on [0, 1], and the fractional integral of their sums as a matrix."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import TypeAlias

import numpy as np
from flint import acb, arb, arb_poly, fmpq, fmpz, fmpz_poly
from numpy.typing import NDArray

from sirverify.rigor.balls import log2, power_of_two
from sirverify.rigor.scope import check_time, precision
from sirverify.solver.fractional.integral import integrated, precision_for

Array: TypeAlias = NDArray[np.float64]


def monomials(coefficients: Sequence[int | fmpz]) -> fmpz_poly:
    """The sum of these times the T_k, by Clenshaw's recurrence."""
    doubled, last, before = fmpz_poly([-2, 4]), fmpz_poly(), fmpz_poly()
    for coefficient in reversed(coefficients):
        check_time()
        last, before = last * doubled - before + coefficient, last
    return last - before * fmpz_poly([-1, 2])


def interpolant(function: Callable[[fmpq], arb], bits: int) -> tuple[arb_poly, arb] | None:
    """A polynomial within about 2^-bits of the function's size, and that size. None if it would be too long."""
    for count in (16, 32, 64, 128, 256, 512):
        with precision(bits + 48):
            nodes = [(1 + arb.cos_pi_fmpq(fmpq(k, count))) / 2 for k in range(count + 1)]
            values = [function(min(fmpq(1), max(fmpq(0), z.mid().fmpq()))).mid() for z in nodes]
            if not all(value.is_finite() for value in values):
                return None
            exponent = round(max(-(10.0**6), *map(log2, values)))
            terms = acb.dft([acb(value) for value in (*values, *values[-2:0:-1])])[:count]
            scale = power_of_two(bits + 16 - exponent) / count
            whole = [(term.real * scale).mid().fmpq().floor() for term in terms]
        tail = max(int(c).bit_length() for c in whole[-4:])
        if tail < 16:
            with precision(precision_for(count, bits)):
                polynomial = arb_poly(monomials([whole[0] // 2, *whole[1:]])) * power_of_two(exponent - bits - 16)
            return polynomial, power_of_two(exponent)
        if count >= 64 and (bits + 16 - tail) * 1024 < bits * count:
            break
    return None


class Grid:
    """Chebyshev's nodes, rising. A function is an array with a row for each node or for each T_k."""

    def __init__(self, order: fmpq, size: int) -> None:
        self._order, self.size = order, size
        odd = 2 * np.arange(size)[::-1] + 1
        self.nodes = np.sin((2 * size - odd) * (math.pi / (4 * size))) ** 2
        self.to_values = np.cos(np.outer(odd, np.arange(size)) % (4 * size) * (math.pi / (2 * size)))
        self.integral = self.nodes[:, None] * (self.to_values @ self.coefficients(self._means().T, back=True).T)
        self.causal = self._causal()

    def coefficients(self, values: Array, *, back: bool = False) -> Array:
        """From values. With `back`, the transposed map."""
        weights = np.where(np.arange(self.size) == 0, 1.0, 2.0)[:, None] / self.size
        found: Array = self.to_values @ (weights * values) if back else weights * (self.to_values.T @ values)
        return found

    def _mean(self, k: int) -> Array:
        """The coefficients of the fractional integral of T_k, over z."""
        with precision(128):
            nodes = [arb.sin_pi_fmpq(fmpq(2 * i + 1, 4 * self.size)) for i in range(self.size)]
            nodes = [(node * node).mid() for node in nodes]
        with precision(precision_for(k, 0)):
            mean = integrated(self._order, arb_poly(monomials([0] * k + [1]))).right_shift(1)
            return self.coefficients(np.array([[float(mean(node))] for node in nodes]))[:, 0]

    def _means(self) -> Array:
        """`_mean` of every k, as columns.

        That map commutes with z d/dz, which links each entry to the eight below it and to its right. The recurrence is
        stable from the last two columns backward, and fills one antidiagonal at a time.
        """
        size = self.size
        means = np.zeros((size + 2, size))
        for last in (size - 2, size - 1):
            means[: last + 1, last] = self._mean(last)[: last + 1]
        means[0] *= 2
        for total in range(2 * (size - 3), 0, -1):
            k = np.arange((total + 1) // 2, min(total, size - 3) + 1)
            j = total - k
            rest = [means[j + i, k + 2] / (k + 2) - means[j + i, k] / k for i in range(3)]
            sums = [means[j + i, k] + 2 * means[j + i, k + 1] + means[j + i, k + 2] for i in (0, 2)]
            known = j * rest[0] + 2 * (j + 1) * rest[1] + (j + 2) * rest[2] - sums[0] + sums[1]
            means[j, k] = known / (1 + j / k)
        means[0] /= 2
        means[0, 0] = 1 / math.gamma(1 + float(self._order))
        return means[:size]

    def _causal(self) -> Array:
        """A rough `integral` that uses no later node: the trapezoidal rule, leaning forward so that it damps."""
        a, nodes = float(self._order), self.nodes
        ratios = np.minimum(1.0, np.concatenate([[0.0], nodes])[None, :] / nodes[:, None])
        masses = -np.diff((1 - ratios ** (1 / a)) ** a, axis=1) * nodes[:, None] / math.gamma(1 + a)
        shares = 0.55 + np.identity(self.size) * min(0.45, 1 / (1 + a) - 0.5)
        shares[:, 0] = 1
        weights: Array = masses * shares
        weights[:, :-1] += (masses * (1 - shares))[:, 1:]
        return weights


_small_grid = lru_cache(maxsize=24)(Grid)


def grid_of(order: fmpq, size: int) -> Grid:
    return _small_grid(order, size) if size <= 256 else Grid(order, size)
