"""The fractional integral of any smooth curve of s = t^a (docs/proofs.md, lemma "fractional integral").

The integrand is replaced by a polynomial on a window from 0, at a proved distance. Picard's iterates need it.
"""

from __future__ import annotations

from typing import NamedTuple

from flint import arb, fmpq

from sirverify.rigor.balls import ZERO, power_of_two, widen
from sirverify.rigor.cells import Span
from sirverify.rigor.curve import Curve
from sirverify.rigor.domain import first_trouble
from sirverify.rigor.piece import Level, Piece
from sirverify.rigor.scope import OutOfBudget, check_time, precision
from sirverify.rigor.taylor_model import TaylorModel
from sirverify.solver.fractional.guess.chebyshev import interpolant
from sirverify.solver.fractional.integral import factor, integrated, precision_for
from sirverify.solver.fractional.patches import Patch, bounds_on

_SHORTEST = 12  # halvings of the unit
_PARTS = 16  # of a window that fails, after which a shorter one may end


class _Fit(NamedTuple):
    """Up to s = `end`, the integral is within `slope` times s of the patch's polynomial in s/end."""

    end: fmpq
    patch: Patch
    slope: arb


class RunningFractionalIntegral(Curve):
    """It has models only where it is proved to be defined. Windows end at `unit` times a power of 2, if they can."""

    def __init__(self, integrand: Curve, order: fmpq, unit: fmpq) -> None:
        self._integrand, self._order, self._unit = integrand, order, unit
        self._fits: dict[Level, list[_Fit]] = {}
        self._failures: dict[Level, fmpq] = {}  # the least end of a window that failed
        self._defined = fmpq(0)

    def _expand(self, piece: Piece) -> TaylorModel | None:
        if piece.end == 0 == piece.start:
            return TaylorModel.constant(ZERO)
        if piece.start < 0 or (fit := self._covering(piece.end, piece.level)) is None:
            return None
        (model,) = fit.patch.on(piece.start / fit.end, piece.end / fit.end)
        return model.shifted(widen(ZERO, fit.slope * piece.end)).truncated(piece.level.degree)

    def require_existence(self, end: fmpq | None) -> None:
        if end is None or (end > self._defined and first_trouble(self._integrand, Span(end, end))):
            raise OutOfBudget("the series may leave the equations' domain; choose an earlier time or a lower order")
        self._defined = max(self._defined, end)

    def _covering(self, s: fmpq, level: Level) -> _Fit | None:
        fits, whole = self._fits.setdefault(level, []), self._unit / 2**_SHORTEST
        while whole < s:
            whole *= 2
        for end in (whole, whole * (s / whole * _PARTS).ceil() / _PARTS):
            if not any(fit.end >= s for fit in fits) and end < self._failures.get(level, 2 * end):
                if (fit := self._fitted(end, level)) is None:
                    self._failures[level] = end
                else:
                    fits.append(fit)
        return next((fit for fit in fits if fit.end >= s), None)

    def _fitted(self, end: fmpq, level: Level) -> _Fit | None:
        def distance(patch: Patch) -> list[TaylorModel] | None:
            model = self._integrand.model(Piece(patch.start * end, patch.end * end, level))
            return None if model is None else [model + patch.models[0].scaled(arb(-1))]

        try:
            self.require_existence(end)
        except OutOfBudget:
            check_time()
            return None
        found = interpolant(lambda z: self._integrand.value(z * end, level).ball(), level.bits)
        if found is None:
            return None
        polynomial, unit = found
        with precision(level.precision):
            aim = unit * power_of_two(4 - level.bits)
            bounds = bounds_on([Patch.whole([polynomial], [unit], level.bits)], distance, [aim])
        if bounds is None:
            return None
        with precision(precision_for(polynomial.length(), level.bits)):
            integral, slope = integrated(self._order, polynomial) * end, bounds[0] * factor(self._order, 0)
        return _Fit(end, Patch.whole([integral], [unit * end], level.bits), slope)
