"""How far an error can grow over a step, from bounds of the Jacobian (docs/proofs.md, lemma "real step")."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from flint import arb, arb_mat

from sirverify.rigor.balls import INFINITY, ONE, ZERO, log2

_SERIES_FROM_SIZE = 16  # the exponential of a larger matrix costs more than its series on one vector
_MAX_TERMS = 2000


class Comparison:
    """The matrices M and M+ of the lemma, from entries (i, j, a ball around dG_i/du_j)."""

    def __init__(self, size: int, slopes: Iterable[tuple[int, int, arb]]) -> None:
        self._size, self._signed, self._growing = size, arb_mat(size, size), arb_mat(size, size)
        for i, j, slope in slopes:
            self._signed[i, j] = bound = slope.upper() if i == j else slope.abs_upper()
            self._growing[i, j] = bound.max(ZERO)
        self._spread = self._growing.exp() if size < _SERIES_FROM_SIZE else None

    def anywhere(self, errors: Sequence[arb]) -> list[arb]:
        """exp(M+) errors."""
        vector = arb_mat(self._size, 1, errors)
        return (_series(self._growing, vector) if self._spread is None else self._spread * vector).entries()

    def at_end(self, errors: Sequence[arb]) -> list[arb]:
        """exp(M) errors."""
        size, vector = self._size, arb_mat(self._size, 1, errors)
        if self._spread is not None:
            return (self._signed.exp() * vector).entries()
        decay = max(ZERO, *((-self._signed[i, i]).upper() for i in range(size)))
        return (_series(self._signed + decay, vector) * (-decay).exp()).entries()  # FLINT adds to the diagonal


def _series(matrix: arb_mat, vector: arb_mat) -> arb_mat:
    """Lemma "comparison series": an upper bound of exp(matrix) vector, where no entry of either is negative."""
    size = vector.nrows()
    ones = arb_mat(size, 1, [ONE] * size)
    largest = max(row.upper() for row in (matrix * ones).entries())
    total = term = vector
    for k in range(1, _MAX_TERMS if largest < _MAX_TERMS // 4 else 0):
        term = matrix * term / k
        total += term
        if k % 4 == 0 and 2 * largest < k:
            rest = max(entry.upper() for entry in term.entries())  # each later term is at most half the one before
            sizes = [log2(entry) for entry in total.entries()]
            if log2(rest) <= max(min(sizes) - 8, max(sizes) - 100):
                return total + ones * rest
    return ones * INFINITY
