"""A polynomial that is proved to be near the solution on a window 0 <= s <= S (docs/proofs.md, "Caputo's derivative").

With z = s/S, any polynomials g(z) are the Caputo derivative of p = x(0) + the fractional integral of g. The defect
g - F(p) is bounded by Taylor models, the Jacobian by balls on a tube about p, and the majorant does the rest.
"""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Sequence
from typing import NamedTuple

from flint import arb, arb_poly, fmpq

from sirverify.rigor.balls import ONE, ZERO, log2, power_of_two, widen
from sirverify.rigor.scope import check_time, precision
from sirverify.rigor.taylor_model import TaylorModel
from sirverify.solver.arithmetic import BALLS, NotSmooth
from sirverify.solver.field import Field
from sirverify.solver.fractional.arithmetic import PieceModels
from sirverify.solver.fractional.guess.corners import is_short
from sirverify.solver.fractional.integral import integrated, precision_for
from sirverify.solver.fractional.majorant import NoMajorant, Slopes, Stretch, larger, majorant
from sirverify.solver.fractional.patches import NARROWEST, Patch, bounds_on

_MAX_STRETCHES = 1000
_MAJORANT_BITS = 96


class Guess(NamedTuple):
    """Any polynomials will do. Each compartment is about as large as its unit, and right to `bits` bits of that."""

    derivatives: Sequence[arb_poly]
    units: Sequence[arb]
    bits: int


class TooRough(Exception):
    """The error may leave the tube. A guess with `bits` more bits would do."""

    def __init__(self, bits: float) -> None:
        self.bits = bits


class _Tube(NamedTuple):
    """The points within `radii` of p on one patch. `slopes` is None unless F is proved to be smooth there."""

    patch: Patch
    radii: list[arb]
    slopes: Slopes | None


class Window:
    """The solution up to s = `end`, within about 2^-bits of each compartment's size.

    The constructor is the proof. It raises TooRough, NoMajorant or NotSmooth if that fails.
    """

    def __init__(self, field: Field, order: fmpq, end: fmpq, guess: Guess, bits: int) -> None:
        if not (0 < order < 1 and end > 0):
            raise ValueError("a window needs an order between 0 and 1, and a positive end")
        self.end, self.bits = end, bits
        self._field, self._order, self._guess = field, order, guess
        with precision(precision_for(max(g.length() for g in guess.derivatives), guess.bits)):
            values = [integrated(order, g) * end + x for g, x in zip(guess.derivatives, field.start(), strict=True)]
        self._values = Patch.whole(values, guess.units, guess.bits)
        with precision(_MAJORANT_BITS):
            tubes, stretches = self._stretches()
            self._errors = majorant(order, stretches, [defect * end for defect in self._defects()])
            self._ends = [stretch.end for stretch in stretches]
            pairs = [pair for w, t in zip(self._errors, tubes, strict=True) for pair in zip(w, t.radii, strict=True)]
            if not all(error < radius for error, radius in pairs):
                raise TooRough(max(log2(error / radius) for error, radius in pairs))

    def _defects(self) -> list[arb]:
        """Bounds of |g - F(p)| on the whole window."""
        guess, program = self._guess, self._field.program
        units, arithmetic = [unit / self.end for unit in guess.units], PieceModels(guess.bits // 3 + 16, analytic=False)

        def defects(values: Patch, derivatives: Patch) -> list[TaylorModel] | None:
            try:
                sides = program.run(arithmetic, values.models, arithmetic.one())
            except NotSmooth:
                return None
            return [g + side.scaled(-ONE) for g, side in zip(derivatives.models, sides, strict=True)]

        wholes = self._values, Patch.whole(guess.derivatives, units, guess.bits)
        with precision(guess.bits + 96):
            bounds = bounds_on(wholes, defects, [unit * power_of_two(-guess.bits) for unit in units])
        if bounds is None:
            raise NoMajorant
        return bounds

    def _tube(self, patch: Patch) -> _Tube:
        radii = []
        for model, unit in zip(patch.models, self._guess.units, strict=True):
            size = max(abs(model.poly(ONE)).mid(), (unit * power_of_two(-48)).mid())
            radii.append(min(size, unit.mid()) * power_of_two(-self.bits))
        box = [widen(model.range().ball(), radius) for model, radius in zip(patch.models, radii, strict=True)]
        program, places = self._field.jacobian
        try:
            entries = [entry * self.end for entry in program.run(BALLS, box, ZERO)]
        except NotSmooth:
            if patch.end - patch.start < NARROWEST:
                raise
            return _Tube(patch, radii, None)
        if not all(entry.is_finite() for entry in entries):
            raise NoMajorant
        slopes = {(i, j): e.upper() if i == j else e.abs_upper() for (i, j), e in zip(places, entries, strict=True)}
        return _Tube(patch, radii, slopes)

    def _stretches(self) -> tuple[list[_Tube], list[Stretch]]:
        """Patches from left to right, each so short that an error grows little on it."""
        waiting, tubes, stretches = [self._tube(self._values)], list[_Tube](), []
        while waiting:
            check_time()
            if len(tubes) + len(waiting) > _MAX_STRETCHES:
                raise NoMajorant
            tube, following = waiting[-1], waiting[-2:][0]
            patch, split = tube.patch, len(waiting) - 1
            if tube.slopes is not None:
                slopes = None if following.slopes is None else larger(tube.slopes, following.slopes)
                is_tame = all(model.bound < 16 * u for model, u in zip(patch.models, self._guess.units, strict=True))
                if slopes is not None and is_tame and is_short(self._order, patch.start, patch.end, slopes):
                    tubes.append(waiting.pop())
                    stretches.append(Stretch(patch.end, tube.slopes))
                    continue
                split -= slopes is None or following.patch.end - patch.end > 2 * (patch.end - patch.start)
            waiting[split : split + 1] = [self._tube(half) for half in reversed(waiting[split].patch.halves)]
        return tubes, stretches

    def models(self, start: fmpq, end: fmpq) -> list[TaylorModel]:
        """Of the solution, for s from `start` to `end`. Its error is in the radii, since no split would lessen it."""
        models = self._values.on(start / self.end, end / self.end)
        errors = self._errors[bisect_left(self._ends, end / self.end)]
        return [model.shifted(widen(ZERO, error)) for model, error in zip(models, errors, strict=True)]
