"""Proves a sign on a piece at whose end the curve is 0, where no range can (docs/proofs.md, lemma "contact").

Exact arithmetic counts the Taylor coefficients that vanish at that end. The Taylor model is divided by that power of
the time, and what is left has a range that excludes 0.
"""

from __future__ import annotations

from flint import arb, fmpq

from sirverify.rigor.balls import power_of_two
from sirverify.rigor.branches import Branches
from sirverify.rigor.cells import Subdivision
from sirverify.rigor.curve import Curve
from sirverify.rigor.jets import Jets
from sirverify.rigor.piece import FIRST_LEVEL, Piece
from sirverify.rigor.powers import OfPower
from sirverify.rigor.scope import precision
from sirverify.rigor.slopes import first_slopes
from sirverify.rigor.symbols import NotExact

_JET_LENGTHS = (1, 4, 8, 16, 32, 64)


def vanishing_order(curve: Curve, time: fmpq, longest: int = _JET_LENGTHS[-1]) -> int:
    """How many Taylor coefficients at `time` are proved to be 0, if the curve is analytic there."""
    order = 0
    for length in (length for length in _JET_LENGTHS if length <= longest):
        jets = Jets(time, length)
        try:
            order = next((k for k, term in enumerate(curve.jet(jets)) if not jets.symbols.is_zero(term)), length)
        except NotExact:
            break
        if order < length:
            break
    return order


def is_zero_at(curve: Curve, time: fmpq) -> bool:
    """True proves that the curve is exactly 0 at this time, if it is defined there."""
    point = Piece(time, time, FIRST_LEVEL)

    def is_nonnegative(lead: Curve) -> bool:
        return lead.value(time, point.level).low >= 0 or vanishing_order(lead, time, longest=1) > 0

    return vanishing_order(Branches().on(curve, point, is_nonnegative), time, longest=1) > 0


class Contacts:
    """The contacts of one subdivision: at the ends of its span, and at the breakpoints where it was cut."""

    def __init__(self, cells: Subdivision) -> None:
        self._cells = cells
        self._branches = Branches()
        self._orders: dict[tuple[Curve, fmpq], int] = {}

    def has_sign(self, piece: Piece, sign: int, *, strict: bool) -> bool:
        """Whether sign * curve is proved not negative on the piece; if `strict`, positive between its ends."""
        if not self._ends(piece):
            return False
        curve = self._cells.curve
        if self._cells.breaks.may_exist:
            curve = self._branches.on(curve, piece, lambda lead: self._is_positive(lead, piece, 1, strict=False))
        return self._is_positive(curve, piece, sign, strict=strict)

    def _ends(self, piece: Piece) -> list[tuple[fmpq, int]]:
        """Each end that may be a contact, and the side of it on which the piece lies."""
        return [(time, side) for time, side in ((piece.start, 1), (piece.end, -1)) if self._cells.is_cut(time)]

    def _is_positive(self, curve: Curve, piece: Piece, sign: int, *, strict: bool) -> bool:
        if curve is not self._cells.curve:
            with precision(piece.level.precision):
                low = (curve.range(piece) if sign > 0 else -curve.range(piece)).low
            if low > 0 or (low >= 0 and not strict):
                return True
        return any(self._touches(curve, time, piece, side, sign) for time, side in self._ends(piece))

    def _touches(self, curve: Curve, time: fmpq, piece: Piece, side: int, sign: int) -> bool:
        """Lemma "contact": whether the curve is 0 at this end of the piece and has the sign on the rest of it."""
        if isinstance(curve, OfPower) and time == 0:
            piece, curve = curve.inner(piece), curve.outer
        if (curve, time) not in self._orders:
            self._orders[curve, time] = vanishing_order(curve, time)
        order = self._orders[curve, time]
        if order == 0:
            return False
        if order == 1 and time == 0:
            with precision(piece.level.precision):
                slopes = first_slopes(curve, piece)
                if (slopes if sign > 0 else -slopes).low > 0:
                    return True
        while self._cells.level.degree < order + 4:
            self._cells.raise_level()
        around = Piece(time - 2 * piece.half, time + 2 * piece.half, self._cells.level)
        with precision(around.level.precision):
            model = curve.model(around)
            if model is None or not model.analytic:
                return False
            quotient = model.without_zeros(order).scaled(arb(sign * side**order))
            if quotient.half(side).range().low > 0:
                return True
            leading = quotient.poly[0]
            if leading.contains(0) and quotient.error < leading.rad() * power_of_two(8):
                self._cells.raise_level()  # a shorter piece would not show the sign of the leading coefficient
        return False
