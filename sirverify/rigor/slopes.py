"""The mean slope of a curve from t = 0, which needs no Taylor model there (docs/proofs.md, lemma "first slope")."""

from __future__ import annotations

from flint import arb, fmpq

from sirverify.rigor.balls import ZERO
from sirverify.rigor.curve import TIME, Apply, Breaks, Curve, Linear, Power, Product, rational_value
from sirverify.rigor.interval import EVERYTHING, Interval
from sirverify.rigor.piece import Piece


def first_slopes(curve: Curve, piece: Piece) -> Interval:
    """The range of (f(t) - f(0))/t on a piece that starts at 0, where f is defined."""
    origin, around = Piece(fmpq(0), fmpq(0), piece.level), Piece(-piece.end, piece.end, piece.level)
    found: dict[Curve, Interval] = {}

    def slopes(part: Curve) -> Interval:
        if part not in found:
            found[part] = computed(part)
        return found[part]

    def computed(part: Curve) -> Interval:
        if isinstance(part, Linear):
            return sum((slopes(term) * Interval.of(arb(c)) for term, c in part.weights.items()), Interval.of(ZERO))
        if isinstance(part, Product):
            left, right = part.operands
            return slopes(left) * right.range(piece) + left.range(origin) * slopes(right)
        if isinstance(part, Apply) and slopes(part.operands[0]).is_finite():
            return part.function.slope(part.operands[0].range(piece)) * slopes(part.operands[0])
        if isinstance(part, Power) and part.operands[0] is TIME and (power := rational_value(part.operands[1])):
            return Interval(ZERO, arb(piece.end) ** arb(power - 1)) if power >= 1 else EVERYTHING
        model = part.model(around)
        if model is None or not model.analytic:
            return EVERYTHING
        return model.without_zeros(1).half(1).range() * Interval.of(arb(1 / piece.end))

    return EVERYTHING if piece.start != 0 or Breaks(curve).may_exist else slopes(curve)
