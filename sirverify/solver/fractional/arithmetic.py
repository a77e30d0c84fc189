"""Taylor models for the equations of a fractional model. Unlike those of a step, they hold for all z in [-1, 1]."""

from __future__ import annotations

from typing import NoReturn

from sirverify.rigor.elementary import Elementary
from sirverify.rigor.interval import Interval
from sirverify.rigor.taylor_model import TaylorModel
from sirverify.solver.arithmetic import BALLS, NotSmooth, StepModels


class PieceModels(StepModels):
    """In the real sense. If `analytic`, results hold in the analytic sense wherever the variables do."""

    def __init__(self, degree: int, *, analytic: bool) -> None:
        super().__init__(degree)
        self._analytic = analytic

    def call(self, function: Elementary, argument: TaylorModel) -> TaylorModel:
        model = function.model(argument.truncated(self._degree), 1 if argument.poly.degree() < 1 else self._degree)
        if model is not None and model.is_finite():
            return model
        if self._analytic:  # a range of real values says nothing of a series
            raise NotSmooth(function)
        return TaylorModel.flat(Interval.of(BALLS.call(function, argument.range().ball())))

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise TypeError("a fractional model has no corners")

    larger = side = _refuse
