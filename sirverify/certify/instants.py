"""The value of any variable or definition at one time, and beside a jump there (docs/proofs.md, lemma "instants")."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from enum import IntEnum
from typing import TypeAlias

from flint import arb, fmpq

from sirverify.exceptions import InputError
from sirverify.rigor.branches import Branches, regime
from sirverify.rigor.curve import TIME, Breaks, Curve, as_curve, rational_value
from sirverify.rigor.domain import is_defined_at
from sirverify.rigor.piece import Level, Piece
from sirverify.rigor.scope import precision
from sirverify.rigor.taylor_model import TaylorModel
from sirverify.solver.flow import Flow

Truth: TypeAlias = fmpq | arb | None  # None if it is not proved to be defined

_JUST_BELOW = 1 - fmpq(1, 2**40)  # any factor below 1 is right, and one near 1 passes few switches


class Side(IntEnum):
    """AT comes after any event. It differs from AFTER only where a definition has a condition such as t <= 10."""

    BEFORE = -1
    AT = 0
    AFTER = 1


class Instants:
    """Definitions are built once from curves that look the variables up. Times are best asked for in order."""

    def __init__(self, flow: Flow) -> None:
        self._flow, self._system = flow, flow.case.system
        self._last: tuple[object, dict[str, arb]] = None, {}
        self._built: dict[bool, tuple[object, dict[str, Curve], dict[str, Curve | None]]] = {}
        self._has_switches: dict[Curve, bool] = {}

    def variables(self, time: fmpq, bits: int, *, before: bool) -> dict[str, arb]:
        if self._last[0] != (time, bits, before):
            self._last = (time, bits, before), self._flow.variables(time, bits, before=before)
        return self._last[1]

    def may_jump(self, names: Collection[str], time: fmpq) -> bool:
        if self._flow.has_event(time):
            return True
        curves = (self._curve(name, time, before=False) for name in names if name not in self._system.variables)
        switched = [curve for curve in curves if curve is not None and self._switches(curve)]
        return time > 0 and any(_left(curve, time)[1] == time for curve in switched)

    def values(self, names: Collection[str], time: fmpq, side: Side, bits: int) -> dict[str, Truth]:
        """Raises OutOfBudget unless the solution reaches this time."""
        before = side is Side.BEFORE
        known: dict[str, Truth] = {}
        if time:
            known = {**self.variables(time, bits, before=before), **self._flow.exact_at(time, before=before)}
        return {name: known[name] if name in known else self._value(name, time, side, bits) for name in names}

    def _value(self, name: str, time: fmpq, side: Side, bits: int) -> Truth:
        curve, level = self._curve(name, time, before=side is Side.BEFORE), Level.of(bits)
        if curve is None:
            return None
        if self._switches(curve):
            if side is Side.AFTER:
                curve = regime(curve, time)[0]
            elif side is Side.BEFORE and time > 0:
                curve = _left(curve, time)[0]
            else:
                curve = Branches().on(curve, Piece(time, time, level))
        if (number := rational_value(curve)) is not None:
            return number
        with precision(level.precision):
            return curve.value(time, level).ball() if is_defined_at(curve, time, level) else None

    def _switches(self, curve: Curve) -> bool:
        if curve not in self._has_switches:
            self._has_switches[curve] = Breaks(curve).may_exist
        return self._has_switches[curve]

    def _curve(self, name: str, time: fmpq, *, before: bool) -> Curve | None:
        """One that has the right value at this time. None if exact values already make it undefined."""
        exact = self._flow.exact_at(time, before=before) if time else None
        if before not in self._built or self._built[before][0] != exact:
            self._built[before] = exact, {**self._leaves(exact, before=before), "t": TIME}, {}
            self._has_switches.clear()
        _, leaves, curves = self._built[before]
        if name not in curves:
            try:
                curves[name] = self._system.quantity(name, leaves)
            except InputError:
                curves[name] = None
        return curves[name]

    def _leaves(self, exact: Mapping[str, fmpq] | None, *, before: bool) -> dict[str, Curve]:
        """The variables. With no `exact`, at t = 0."""
        system = self._system
        if exact is None:
            return {name: system.stated[name] if before else system.start[name] for name in system.variables}
        return {x: as_curve(exact[x]) if x in exact else _LookedUp(self, x, before) for x in system.variables}


def _left(curve: Curve, time: fmpq) -> tuple[Curve, fmpq | None]:
    """The branch that holds just before a positive time, and until when it does."""
    branch, until = regime(curve, time * _JUST_BELOW)
    while until is not None and until < time:
        branch, until = regime(curve, until)
    return branch, until


class _LookedUp(Curve):
    """A variable, known at single times only."""

    def __init__(self, instants: Instants, name: str, before: bool) -> None:
        self._instants, self._name, self._before = instants, name, before

    def _expand(self, piece: Piece) -> TaylorModel | None:
        if piece.half:
            return None
        state = self._instants.variables(piece.mid, piece.level.bits, before=self._before)
        return TaylorModel.constant(state[self._name])
