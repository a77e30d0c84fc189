"""Taylor models and their ring operations (docs/proofs.md, "Taylor models")."""

from __future__ import annotations

from flint import arb, arb_poly

from sirverify.rigor.balls import ZERO, norm, widen
from sirverify.rigor.interval import Interval


class TaylorModel:
    """A function f on [-1, 1] with |f - p| <= error, for some polynomial p with coefficients in `poly`.

    If `analytic`, more is true: the absolute Taylor coefficients of f - p at 0 sum to at most `error`.
    Truncation goes into `error` and rounding into the radii of `poly`, which tells a search whether to
    split the piece or to raise the precision.
    """

    __slots__ = ("_norm", "analytic", "error", "poly")

    def __init__(self, poly: arb_poly, error: arb = ZERO, analytic: bool = True) -> None:
        self.poly = poly
        self.error = error.abs_upper()
        self.analytic = analytic
        self._norm: arb | None = None

    @staticmethod
    def constant(value: arb) -> TaylorModel:
        return TaylorModel(arb_poly([value]))

    @staticmethod
    def flat(values: Interval) -> TaylorModel:
        """Any function with values in a finite interval."""
        return TaylorModel(arb_poly([(values.low + values.high) / 2]), (values.high - values.low) / 2, analytic=False)

    def __repr__(self) -> str:
        return f"TaylorModel({self.poly}, {self.error}, {self.analytic})"

    @property
    def norm(self) -> arb:
        if self._norm is None:
            self._norm = norm(self.poly)
        return self._norm

    @property
    def bound(self) -> arb:
        """An exact upper bound of |f|."""
        return (self.norm + self.error).abs_upper()

    @property
    def noise(self) -> arb:
        return self.norm.rad()

    def is_finite(self) -> bool:
        return self.norm.is_finite() and self.error.is_finite()

    def is_constant(self) -> bool:
        return self.poly.length() <= 1 and self.error.is_zero() and self.analytic

    def range(self) -> Interval:
        centre, variation = self.poly[0], norm(self.poly.right_shift(1)) + self.error
        return Interval(centre - variation, centre + variation)

    def at(self, z: arb) -> arb:
        """f(z), for z in [-1, 1]."""
        return widen(self.poly(z), self.error)

    def __add__(self, other: TaylorModel) -> TaylorModel:
        return TaylorModel(self.poly + other.poly, self.error + other.error, self.analytic and other.analytic)

    def shifted(self, offset: arb) -> TaylorModel:
        return TaylorModel(self.poly + offset, self.error, self.analytic)

    def scaled(self, factor: arb) -> TaylorModel:
        return TaylorModel(self.poly * factor, self.error * factor, self.analytic)

    def truncated(self, degree: int) -> TaylorModel:
        if self.poly.length() <= degree + 1:
            return self
        cut = norm(self.poly.right_shift(degree + 1))
        return TaylorModel(self.poly.truncate(degree + 1), self.error + cut, self.analytic)

    def trimmed(self, allowance: arb) -> TaylorModel:
        """Without the last terms, as far as they sum to less than `allowance`."""
        coefficients, cut = self.poly.coeffs(), ZERO
        while len(coefficients) > 1 and (larger := cut + abs(coefficients[-1])) < allowance:
            cut = larger
            coefficients.pop()
        return TaylorModel(self.poly.truncate(len(coefficients)), self.error + cut, self.analytic)

    def times(self, other: TaylorModel, degree: int) -> TaylorModel:
        """Lemma "product"."""
        error = self.error * other.error
        if not other.error.is_zero():
            error += self.norm * other.error
        if not self.error.is_zero():
            error += other.norm * self.error
        return TaylorModel(self.poly * other.poly, error, self.analytic and other.analytic).truncated(degree)

    def integral(self) -> TaylorModel:
        """The integral from 0 to z. Lemma "integral"."""
        return TaylorModel(self.poly.integral(), self.error, self.analytic)

    def half(self, side: int) -> TaylorModel:
        """f((side + z)/2): the left half for side = -1 and the right half for 1."""
        return TaylorModel(self.poly(_HALVES[side]), self.error, self.analytic)

    def without_zeros(self, count: int) -> TaylorModel:
        """f/z^count, given that the first `count` Taylor coefficients of f are 0. Lemma "contact"."""
        if not self.analytic:
            raise ValueError("only an analytic Taylor model can be divided by a power of z")
        return TaylorModel(self.poly.right_shift(count), self.error)


_HALVES = {side: arb_poly([arb(side) / 2, arb(1) / 2]) for side in (-1, 1)}
