"""Curves that are polynomials in exp(-rate t)."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from flint import arb, arb_mat, arb_poly, fmpq

from sirverify.rigor.balls import ZERO, norm, padded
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

    def powers(self, half: fmpq, level: Level) -> tuple[arb_mat, arb_mat, arb]:
        """For u = exp(-rate half z) - 1: the heads of u^k as rows, the norms of their tails, and the norm of u."""
        key, size = (self, str(half), level), level.degree**2 * (64 + level.precision // 8)
        found: tuple[arb_mat, arb_mat, arb] | None = cache.get(key, size)
        if found is None:
            length = level.degree + 1
            with precision(2 * level.precision):  # the tails are small differences
                slope = self.rate() * half
                u = arb_poly([ZERO] + [(-slope) ** k / arb.fac_ui(k) for k in range(1, length)])
                heads = [arb_poly([1])]
                for _ in range(level.degree):
                    heads.append((heads[-1] * u).truncate(length))
                whole = slope.expm1()
                tails = [[(whole**k - norm(head)).abs_upper() if k else ZERO] for k, head in enumerate(heads)]
            found = arb_mat([padded(head, length) for head in heads]), arb_mat(tails), whole
            cache.put(key, found, size)
        return found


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
        heads, tails, u_norm = self._decay.powers(piece.half, piece.level)
        coefficients = padded(in_u, length)
        sizes = list(map(abs, coefficients))
        error = (arb_mat([sizes[:length]]) * tails)[0, 0] + arb_poly(sizes[length:])(u_norm) * u_norm**length
        return TaylorModel(arb_poly((arb_mat([coefficients[:length]]) * heads).entries()), error)

    def _range(self, stretch: Stretch) -> Interval:
        polynomial, bits = self._coefficients(stretch.level.precision)
        with precision(bits):
            first, last = self._decay.at(stretch.start), self._decay.at(stretch.end)
            moved = polynomial(arb_poly([(first + last) / 2, (first - last) / 2]))
        return TaylorModel(moved).range()
