"""Curves that are smooth in s = t^a, and not in t (docs/proofs.md, lemma "change of time").

Near t = 0 such a curve has no Taylor model. So a search first rewrites all of a difference as one curve in s. Its terms
then cancel in s, where they are smooth, and only what is left is taken back to t.
"""

from __future__ import annotations

from flint import arb, fmpq

from sirverify.rigor.balls import ZERO
from sirverify.rigor.branches import with_operands
from sirverify.rigor.curve import TIME, Apply, Curve, Linear, Power, Product, Real, as_curve, rational_value
from sirverify.rigor.elementary import SQRT
from sirverify.rigor.interval import EVERYTHING, Interval
from sirverify.rigor.jets import Jet, Jets
from sirverify.rigor.piece import FIRST_LEVEL, Piece, Stretch, Tail
from sirverify.rigor.scope import precision
from sirverify.rigor.switches import Maximum
from sirverify.rigor.symbols import NotExact
from sirverify.rigor.taylor_model import TaylorModel

_ORIGIN = fmpq(0)
_UNIT = as_curve(1)
_MAX_WHOLE_POWER = 10**6


def power_bounds(time: fmpq, exponent: fmpq, bits: int) -> tuple[fmpq, fmpq]:
    """Rational numbers below and above time^exponent, for time >= 0 and exponent > 0."""
    if time == 0:
        return time, time
    with precision(bits):
        value = arb(time) ** arb(exponent)
        return max(_ORIGIN, value.lower().fmpq()), value.upper().fmpq()


def _time_to(exponent: fmpq) -> Curve:
    is_whole = exponent.q == 1 and exponent < _MAX_WHOLE_POWER
    return TIME**exponent if is_whole else Power(TIME, as_curve(exponent))


class OfPower(Curve):
    """outer(t^exponent), for an `outer` without breakpoints. That is no operand, since its time is another."""

    def __init__(self, outer: Curve, exponent: fmpq) -> None:
        self.outer, self.exponent, self._power = outer, exponent, _time_to(exponent)

    def inner(self, piece: Piece) -> Piece:
        """A piece that holds the powers of these times."""
        bits = piece.level.precision + 16
        low, high = power_bounds(piece.start, self.exponent, bits)[0], power_bounds(piece.end, self.exponent, bits)[1]
        return Piece(low, high, piece.level)

    def _expand(self, piece: Piece) -> TaylorModel | None:
        if piece.start < 0 or (model := self.outer.model(inner := self.inner(piece))) is None:
            return None
        if piece.half == 0:
            return TaylorModel.constant(model.range().ball())
        if (power := self._power.model(piece)) is None:
            return None
        model = model.trimmed(model.noise / 64)  # near t = 0 most terms are below the rounding
        place, total = power.shifted(arb(-inner.mid)).scaled(arb(1 / inner.half)), TaylorModel.constant(ZERO)
        for coefficient in reversed(model.poly.coeffs()):
            total = total.times(place, piece.level.degree).shifted(coefficient)
        return TaylorModel(total.poly, total.error + model.error, analytic=False)

    def range(self, stretch: Stretch) -> Interval:
        if stretch.start < 0:
            return EVERYTHING
        if isinstance(stretch, Piece):
            return self.outer.range(self.inner(stretch))
        inner = self.inner(Piece(stretch.start, stretch.start if stretch.end is None else stretch.end, stretch.level))
        return self.outer.range(Tail(inner.start, None if stretch.end is None else inner.end, stretch.level))

    def _range(self, stretch: Stretch) -> Interval:
        return self.range(stretch)

    def _jet(self, jets: Jets) -> Jet:
        jets.require_origin()
        if jets.length > 1:
            raise NotExact
        return self.outer.jet(jets)

    def require_existence(self, end: fmpq | None) -> None:
        for part in self.outer.parts():
            part.require_existence(None if end is None else power_bounds(end, self.exponent, 64)[1])


def gathered(curve: Curve) -> Curve:
    """A formula in t and in curves of one power of t, as one curve of that power. Any other curve as it is."""
    parts = curve.parts()
    exponents = [part.exponent for part in parts if isinstance(part, OfPower)]
    if not exponents or isinstance(curve, OfPower) or any(exponent != exponents[0] for exponent in exponents):
        return curve
    found: dict[Curve, Curve] = {}
    monomials: dict[Curve, tuple[Curve, fmpq]] = {}
    for part in parts:
        if isinstance(part, OfPower):
            found[part] = part.outer
        elif monomial := _monomial(part, monomials):
            factor, degree = monomials[part] = monomial
            found[part] = factor * _time_to(degree / exponents[0]) if degree else part
        elif isinstance(part, Linear):  # t^0 leaves a term 0 t, which would not be smooth in s
            found[part] = sum((found[term] * c for term, c in part.weights.items() if c != 0), as_curve(part.offset))
        elif isinstance(part, Product | Apply | Power) or (isinstance(part, Maximum) and not part.is_exact):
            found[part] = with_operands(part, tuple(found[operand] for operand in part.operands))
        else:
            return curve
    return OfPower(found[curve], exponents[0])


def _monomial(part: Curve, known: dict[Curve, tuple[Curve, fmpq]]) -> tuple[Curve, fmpq] | None:
    """(c, r) with part = c t^r for t >= 0, where c is a constant and r >= 0."""
    if part is TIME:
        return _UNIT, fmpq(1)
    if not isinstance(part, Linear | Product | Apply | Power | Real | Maximum):
        return None
    if not all(operand in known for operand in part.operands):
        return None
    if not any(known[operand][1] for operand in part.operands):
        return part, _ORIGIN
    factor, degree = known[part.operands[0]]
    if isinstance(part, Product):
        return factor * known[part.operands[1]][0], degree + known[part.operands[1]][1]
    if isinstance(part, Linear):
        return (factor * part.weights[part.operands[0]], degree) if len(part.weights) == 1 and not part.offset else None
    is_root = isinstance(part, Apply) and part.function is SQRT
    exponent = fmpq(1, 2) if is_root else rational_value(part.operands[1]) if isinstance(part, Power) else None
    if exponent is None or exponent <= 0 or not factor.value(_ORIGIN, FIRST_LEVEL).low > 0:
        return None
    return factor if rational_value(factor) == 1 else factor**exponent, degree * exponent
