"""The power series of the solution in s = t^a, with its remainder (docs/proofs.md, lemma "fractional disc").

A bound that touches the solution at t = 0 is proved from it, by the lemma "contact".
"""

from __future__ import annotations

from flint import arb, arb_poly, fmpq

from sirverify.rigor.balls import ZERO, norm
from sirverify.rigor.constants import gamma
from sirverify.rigor.curve import Curve, as_curve
from sirverify.rigor.jets import Jet, Jets
from sirverify.rigor.scope import check_time
from sirverify.rigor.taylor_model import TaylorModel
from sirverify.solver.arithmetic import CURVES, NotSmooth
from sirverify.solver.field import Field
from sirverify.solver.fractional.arithmetic import PieceModels
from sirverify.solver.fractional.integral import factor, integrated

_ATTEMPTS = 12
_MARGIN = arb(1.0625)


def disc_models(field: Field, order: fmpq, radius: fmpq, degree: int) -> list[TaylorModel]:
    """Analytic models of the series on |s| <= radius. There are none if that is too far."""
    start, largest = field.start(), factor(order, 0) * radius

    def image(models: list[TaylorModel], degree: int) -> list[TaylorModel]:
        """x(0) + the integral of F."""
        check_time()
        sides = field.program.run(PieceModels(degree, analytic=True), models, TaylorModel.constant(ZERO))
        pairs = zip(sides, start, strict=True)
        return [TaylorModel(integrated(order, f.poly) * radius + x, f.error * largest) for f, x in pairs]

    try:
        heads = [arb_poly([x.mid()]) for x in start]
        for length in range(2, degree + 2):
            found = image([TaylorModel(head) for head in heads], degree)
            heads = [arb_poly([c.mid() for c in model.poly.truncate(length).coeffs()]) for model in found]
        errors: list[arb] = [ZERO] * len(heads)
        for _ in range(_ATTEMPTS + len(heads)):
            models = [TaylorModel(head, error) for head, error in zip(heads, errors, strict=True)]
            moved = [norm(y.poly - head) + y.error for y, head in zip(image(models, degree), heads, strict=True)]
            if all(distance <= model.error for distance, model in zip(moved, models, strict=True)):
                return models
            errors = [distance.abs_upper() * _MARGIN for distance in moved]
    except NotSmooth:
        pass
    return []


class _Series(Curve):
    """Known by its exact series alone."""

    def __init__(self, terms: Jet) -> None:
        self._terms = terms

    def _jet(self, jets: Jets) -> Jet:
        return self._terms


def exact_series(field: Field, order: fmpq, jets: Jets) -> list[Jet]:
    """In the symbols of `jets`, one term more at each round."""
    series = [jets.constant(value.jet(jets)[0]) for value in field.initial]
    gammas = [gamma(as_curve(order * k + 1)).jet(jets)[0] for k in range(jets.length)]
    for k in range(jets.length - 1):
        sides = field.program.run(CURVES, [_Series(list(terms)) for terms in series], as_curve(0))
        for terms, side in zip(series, sides, strict=True):
            terms[k + 1] = side.jet(jets)[k] * gammas[k] / gammas[k + 1]
    return series
