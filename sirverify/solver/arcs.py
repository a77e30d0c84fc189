"""The solver's steps as Taylor models of each variable and of its derivative, on any part of a step."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import cached_property

from flint import arb, arb_poly, fmpq

from sirverify.rigor.taylor_model import TaylorModel
from sirverify.solver.arithmetic import NotSmooth, StepModels
from sirverify.solver.field import Field
from sirverify.solver.step import Step

_CENTRED = arb_poly([arb(0.5), arb(0.5)])  # from [-1, 1] to [0, 1]


class Arc:
    """The solution from `start` to `end`, within a step from `origin`. At `end` it is the limit from the left."""

    def __init__(self, field: Field, step: Step, origin: fmpq, start: fmpq, end: fmpq) -> None:
        self.field, self._step, self._origin, self.start, self.end = field, step, origin, start, end

    def part(self, start: fmpq, end: fmpq) -> Arc:
        return Arc(self.field, self._step, self._origin, start, end)

    @cached_property
    def _paths(self) -> list[TaylorModel]:
        """On [0, 1]."""
        step, length = self._step, self._step.length
        place = arb_poly([(self.start - self._origin) / length, (self.end - self.start) / length])
        is_whole = self.end - self.start == length
        return [
            TaylorModel(p if is_whole else p(place), error, analytic=False)
            for p, error in zip(step.polynomials, step.errors, strict=True)
        ]

    @cached_property
    def _rates(self) -> list[TaylorModel] | None:
        degree = max(path.poly.degree() for path in self._paths) + 8
        clock = TaylorModel(arb_poly([self.start, self.end - self.start]))
        try:
            return self.field.program.run(StepModels(degree), self._paths, clock)
        except NotSmooth:
            return None

    def value(self, index: int) -> TaylorModel:
        return _centred(self._paths[index])

    def rate(self, index: int) -> TaylorModel | None:
        return None if self._rates is None else _centred(self._rates[index])


def _centred(model: TaylorModel) -> TaylorModel:
    return TaylorModel(model.poly(_CENTRED), model.error, analytic=False)


def arcs(field: Field, steps: Iterable[tuple[fmpq, Step]], since: fmpq, until: fmpq) -> Iterator[Arc]:
    return (Arc(field, step, start, max(since, start), min(until, step.end.time)) for start, step in steps)
