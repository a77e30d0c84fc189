"""Curves that are polynomials in exp(-rate t)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

from flint import arb, arb_mat, arb_poly, fmpq

from sirverify.rigor.balls import ZERO, padded
from sirverify.rigor.curve import Curve
from sirverify.rigor.interval import Interval
from sirverify.rigor.piece import Level, Piece, Stretch
from sirverify.rigor.scope import cache, precision
from sirverify.rigor.taylor_model import TaylorModel

_LONGEST_PIECE = 4  # rate * half; beyond it the range is as good as a polynomial


@dataclass(frozen=True, eq=False)
class Decay:
    """The variable exp(-rate t), less 1 if `from_one`. `rate` encloses a positive number at the working precision."""

    rate: Callable[[], arb]
    from_one: bool = False

    def at(self, time: fmpq | None) -> arb:
        if time is None:
            return arb(-1) if self.from_one else ZERO
        exponent = -self.rate() * time
        return exponent.expm1() if self.from_one else exponent.exp()

    def tails(self, half: fmpq, level: Level) -> tuple[arb_mat, arb]:
        """For u = exp(-rate half z) - 1: the norms of the tails of u^k as a column, and the norm of u."""
        key = (self, str(half), level)
        found: tuple[arb_mat, arb] | None = cache.get(key, level.degree * 100)
        if found is None:
            length = level.degree + 1
            with precision(2 * level.precision):  # the tails are small differences
                slope = self.rate() * half
                whole, heads = slope.expm1(), (_heads(level) * arb_mat([[slope**j] for j in range(length)])).entries()
                found = arb_mat([[(whole**k - head).abs_upper()] for k, head in enumerate(heads)]), whole
            cache.put(key, found, level.degree * 100)
        return found


@lru_cache(maxsize=8)
def _heads(level: Level) -> arb_mat:
    """Row k is the Taylor polynomial of (exp z - 1)^k, whose coefficients are not negative."""
    length = level.degree + 1
    with precision(2 * level.precision):
        u = arb_poly([ZERO] + [1 / arb.fac_ui(j) for j in range(1, length)])
        rows = [arb_poly([1])]
        for _ in range(level.degree):
            rows.append((rows[-1] * u).truncate(length))
    return arb_mat([padded(row, length) for row in rows])


class DecayPolynomial(Curve):
    """P(decay(t)). `coefficients(bits)` gives P to about `bits` bits, and the precision that its terms need."""

    def __init__(self, decay: Decay, coefficients: Callable[[int], tuple[arb_poly, int]]) -> None:
        self._decay, self._coefficients = decay, coefficients

    def _expand(self, piece: Piece) -> TaylorModel | None:
        """Lemma "decay polynomial". Moving the centre first lets the large coefficients cancel."""
        polynomial, bits = self._coefficients(piece.level.precision)
        with precision(bits):
            rate = self._decay.rate()
            if not rate > 0:
                raise ValueError("a decay rate must be positive")
            if not rate * piece.half < _LONGEST_PIECE:
                return None
            in_u = polynomial(arb_poly([self._decay.at(piece.mid), (-rate * piece.mid).exp()]))
        if piece.half == 0:
            return TaylorModel.constant(in_u[0])
        length = piece.level.degree + 1
        tails, u_norm = self._decay.tails(piece.half, piece.level)
        coefficients = padded(in_u, length)
        sizes = list(map(abs, coefficients))
        error = (arb_mat([sizes[:length]]) * tails)[0, 0] + arb_poly(sizes[length:])(u_norm) * u_norm**length
        head = arb_poly((arb_mat([coefficients[:length]]) * _heads(piece.level)).entries())
        return TaylorModel(head(arb_poly([0, -rate * piece.half])), error)

    def _range(self, stretch: Stretch) -> Interval:
        polynomial, bits = self._coefficients(stretch.level.precision)
        with precision(bits):
            first, last = self._decay.at(stretch.start), self._decay.at(stretch.end)
            moved = polynomial(arb_poly([(first + last) / 2, (first - last) / 2]))
        return TaylorModel(moved).range()
