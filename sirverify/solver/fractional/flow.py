"""The solution of a fractional case, as a `Flow`.

Its `schedule` and `field` refuse, as those of any Flow do for such a case. So whatever rests on the ordinary derivative
still refuses, and only what is written here does not.
"""

from __future__ import annotations

from functools import cached_property

from flint import arb, fmpq

from sirverify.exceptions import NotApplicableError
from sirverify.models.case import Case
from sirverify.models.system import exact_values
from sirverify.rigor.balls import exact
from sirverify.rigor.cells import Span
from sirverify.rigor.curve import Curve, as_curve
from sirverify.rigor.jets import Jet, Jets
from sirverify.rigor.piece import FIRST_LEVEL, Piece
from sirverify.rigor.powers import OfPower, power_bounds
from sirverify.rigor.scope import OutOfBudget, cache, precision
from sirverify.rigor.taylor_model import TaylorModel
from sirverify.solver.field import Field, without_constants
from sirverify.solver.flow import Flow
from sirverify.solver.fractional.origin import disc_models, exact_series
from sirverify.solver.fractional.windows import Windows

_GUARD_BITS = 8


class FractionalFlow(Flow):
    def __init__(self, case: Case) -> None:
        super().__init__(case)
        self.order = exact(case.caputo)

    @cached_property
    def equations(self) -> Field:
        """The right-hand sides F of the compartments that may move."""
        system = self.case.system
        field = Field(*without_constants(system.variables, system.sides_of_any_order(self.initial), self.initial))
        field.initial = [system.start[name] for name in field.names]
        return field

    @cached_property
    def windows(self) -> Windows:
        return Windows(self.equations, self.order, power_bounds(exact(self.case.horizon), self.order, 64)[1])

    @property
    def unknowns(self) -> list[str]:
        return self.equations.names

    def regime_start(self, index: int) -> tuple[fmpq, dict[str, fmpq]]:
        return fmpq(0), self.initial

    @property
    def first_switch(self) -> None:
        return None

    @cached_property
    def initial(self) -> dict[str, fmpq]:
        return exact_values(self.case.system.start)

    @cached_property
    def moving(self) -> list[str]:
        return self.equations.names

    def has_event(self, time: fmpq) -> bool:
        return False

    def exact_at(self, time: fmpq, *, before: bool = False) -> dict[str, fmpq]:
        return {name: value for name, value in self.initial.items() if time == 0 or name not in self.moving}

    def variables(self, time: fmpq, bits: int, *, before: bool = False) -> dict[str, arb]:
        with precision(bits + 32):
            models = self.between(*power_bounds(time, self.order, bits + 64), bits)
            found = {name: model.range().ball() for name, model in zip(self.moving, models, strict=True)}
            return {name: arb(value) for name, value in self.initial.items()} | found

    def between(self, low: fmpq, high: fmpq, bits: int) -> list[TaylorModel]:
        """For s from `low` to `high`."""
        if high == 0 or not self.moving:
            return [TaylorModel.constant(value) for value in self.equations.start()]
        return self.windows.covering(high, bits + _GUARD_BITS).models(low, high)

    def models_in_power(self, piece: Piece) -> list[TaylorModel]:
        """On a piece of s. Where s is negative they are those of the series at 0, if there are any."""
        key, size = (self, piece.key), piece.size * len(self.moving)
        models: list[TaylorModel] | None = cache.get(key, size)
        if models is None:
            if piece.start >= 0:
                whole = self.between(piece.start, piece.end, piece.level.bits)
                models = [model.truncated(piece.level.degree) for model in whole]
            else:
                models = [] if piece.mid else disc_models(self.equations, self.order, piece.half, piece.level.degree)
            cache.put(key, models, size)
        return models

    def span(self, until: fmpq | None) -> Span:
        if until is None:
            raise NotApplicableError(f"until = inf is not supported in {self.case.described_model}. Give a time.")
        return Span(until, until)

    def _curves(self, *, settles: bool) -> dict[str, Curve]:
        return self._compartments

    @cached_property
    def _compartments(self) -> dict[str, Curve]:
        moving = {name: OfPower(_InPower(self, index), self.order) for index, name in enumerate(self.moving)}
        return {name: moving[name] if name in moving else as_curve(self.initial[name]) for name in self.case.initial}


class _InPower(Curve):
    """A compartment as a function of s."""

    def __init__(self, flow: FractionalFlow, index: int) -> None:
        self._flow, self._index = flow, index

    def require_existence(self, end: fmpq | None) -> None:
        if end is None:
            raise OutOfBudget("the solution of a fractional model is proved up to a finite time only; give one")
        self._flow.between(end, end, FIRST_LEVEL.bits)  # a window that ends earlier refuses this

    def _expand(self, piece: Piece) -> TaylorModel | None:
        models = self._flow.models_in_power(piece)
        return models[self._index] if models else None

    def _jet(self, jets: Jets) -> Jet:
        jets.require_origin()
        return exact_series(self._flow.equations, self._flow.order, jets)[self._index]
