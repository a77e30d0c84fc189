"""Long polynomials on [0, 1] as short Taylor models on its halves, their halves, and so on."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property

from flint import arb, arb_poly, fmpq

from sirverify.rigor.balls import ONE, ZERO, log2, power_of_two
from sirverify.rigor.scope import check_time, precision
from sirverify.rigor.taylor_model import TaylorModel
from sirverify.solver.fractional.integral import precision_for

NARROWEST = fmpq(1, 2**200)

_GUARD_BITS = 48
_MAX_PATCHES = 4000


class Patch:
    """Each model holds from `start` to `end`, and loses little more than 2^-bits times its unit."""

    def __init__(self, start: fmpq, end: fmpq, models: list[TaylorModel], units: Sequence[arb], bits: int) -> None:
        self.start, self.end, self.models = start, end, models
        self._units, self._bits = units, bits

    @staticmethod
    def whole(polynomials: Sequence[arb_poly], units: Sequence[arb], bits: int) -> Patch:
        models = []
        for polynomial in polynomials:
            check_time()
            with precision(precision_for(polynomial.length(), bits)):
                models.append(TaylorModel(polynomial).half(1))
        return Patch(fmpq(0), fmpq(1), models, units, bits)

    @property
    def degree(self) -> int:
        return max(model.poly.degree() for model in self.models)

    @cached_property
    def _precision(self) -> int:
        sizes = (log2(model.norm / unit) for model, unit in zip(self.models, self._units, strict=True))
        return self._bits + 2 * _GUARD_BITS + round(max(0, *sizes))

    @cached_property
    def halves(self) -> tuple[Patch, Patch]:
        def half(side: int, start: fmpq, end: fmpq) -> Patch:
            models = []
            for model, unit in zip(self.models, self._units, strict=True):
                check_time()
                models.append(model.half(side).trimmed(unit * power_of_two(-self._bits - _GUARD_BITS)))
            return Patch(start, end, models, self._units, self._bits)

        middle = (self.start + self.end) / 2
        with precision(self._precision):
            return half(-1, self.start, middle), half(1, middle, self.end)

    def on(self, start: fmpq, end: fmpq) -> list[TaylorModel]:
        """The models on a part of this patch."""
        if not self.start <= start <= end <= self.end:
            raise ValueError("a patch says nothing beyond its ends")
        middle, half = (self.start + self.end) / 2, (self.end - self.start) / 2
        if self.degree > self._bits // 4 + 16 and not start < middle < end:
            return self.halves[start >= middle].on(start, end)
        with precision(self._precision):
            line = arb_poly([((start + end) / 2 - middle) / half, (end - start) / 2 / half])
            return [TaylorModel(model.poly(line), model.error, analytic=False) for model in self.models]


def bounds_on(
    wholes: Sequence[Patch], enclose: Callable[..., list[TaylorModel] | None], aims: Sequence[arb]
) -> list[arb] | None:
    """Bounds on [0, 1] of some functions, which `enclose` models on like patches of the wholes, or fails to.

    No bound is below its aim.
    """
    bounds, waiting, count = list(aims), [tuple(wholes)], 0
    while waiting:
        check_time()
        patches, count = waiting.pop(), count + 1
        models, is_last = enclose(*patches), count > _MAX_PATCHES or patches[0].end - patches[0].start < NARROWEST
        if models is None and is_last:
            return None
        if models is not None and (is_last or all(map(_is_tight, models, aims))):
            bounds = [bound.max(model.bound) for bound, model in zip(bounds, models, strict=True)]
        else:
            waiting += zip(*(patch.halves for patch in patches), strict=True)
    return bounds


def _is_tight(model: TaylorModel, aim: arb) -> bool:
    """Whether halves would not improve its bound enough to matter."""
    seen = max(model.poly(z).abs_upper() for z in (-ONE, ZERO, ONE / 3, ONE))
    return model.bound < aim or model.bound < 64 * (seen - model.error)
