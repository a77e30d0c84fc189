"""What a trap says about each compartment from its time on."""

from __future__ import annotations

from functools import cached_property

from flint import arb, ctx, fmpq

from sirverify.rigor.balls import INFINITY, MINUS_INFINITY, ZERO, widen
from sirverify.rigor.curve import TIME, Curve, as_curve
from sirverify.rigor.envelope import Within, approach
from sirverify.rigor.interval import EVERYTHING, NONNEGATIVE, Interval
from sirverify.rigor.scope import precision
from sirverify.solver.arithmetic import BALLS
from sirverify.solver.limits.direction import Directions
from sirverify.solver.limits.equilibrium import limit_of
from sirverify.solver.limits.trap import Trap
from sirverify.solver.schedule import Regime


class Future:
    """The solution from `time` on, which exists for ever. A name is that of any variable of the case."""

    def __init__(self, time: fmpq, regime: Regime, trap: Trap) -> None:
        if not (regime.end is None and time >= regime.start and trap.split.equations.program.is_autonomous):
            raise ValueError("a trap holds for ever only in a last regime whose equations do not depend on t")
        self.time, self._trap, self._fixed, self._bits = time, trap, regime.fixed, ctx.prec
        self._index = {name: i for i, name in enumerate(regime.field.names)}
        self._directions = Directions(trap)
        self._envelopes: dict[str, Curve] = {}

    @cached_property
    def _limit(self) -> tuple[list[arb], dict[int, fmpq]]:
        with precision(self._bits):
            return limit_of(self._trap)

    @cached_property
    def _drifts(self) -> dict[str, arb]:
        """Lemma "trap": the range of the derivative of each drifting variable."""
        with precision(self._bits):
            trap = self._trap
            rates = trap.split.equations.program.run(BALLS, trap.box, ZERO)
        return {name: rates[i] for name, i in self._index.items() if i in trap.split.drifting}

    def is_drifting(self, name: str) -> bool:
        return name in self._drifts

    def exact_limit(self, name: str) -> fmpq | None:
        return self._fixed[name] if name in self._fixed else self._limit[1].get(self._index[name])

    def limit(self, name: str) -> Interval | None:
        """Both ends are infinite for a variable that grows without bound. None if it is not known to have a limit."""
        with precision(self._bits):
            if name in self._drifts:
                end = INFINITY if self._drifts[name] > 0 else MINUS_INFINITY if self._drifts[name] < 0 else None
                return None if end is None else Interval(end, end)
            return Interval.of(arb(self._fixed[name]) if name in self._fixed else self._limit[0][self._index[name]])

    def direction(self, name: str) -> int | None:
        """1 or -1 if the derivative has that sign for ever, 0 if it is 0, and None if neither is proved."""
        if name in self._drifts:
            return 1 if self._drifts[name] > 0 else -1 if self._drifts[name] < 0 else None
        return 0 if name in self._fixed else self._directions.of(self._index[name])

    def range(self, name: str) -> Interval:
        limit = self.limit(name)
        if limit is None or name in self._fixed:
            return limit or EVERYTHING
        with precision(self._bits):
            state, way = self._trap.state[self._index[name]], self._trap.ways[self._index[name]]
            if name in self._drifts:
                return Interval.of(state) | limit
            return Interval.of(widen(state, way)) & (limit + Interval(-way, way))

    def envelope(self, name: str) -> Curve:
        """A curve that stands for the variable from `time` on."""
        if name not in self._envelopes:
            with precision(self._bits):
                self._envelopes[name] = as_curve(self._fixed[name]) if name in self._fixed else self._envelope(name)
        return self._envelopes[name]

    def _envelope(self, name: str) -> Curve:
        index, limit, known = self._index[name], self.limit(name), self.exact_limit(name)
        if limit is None or name in self._drifts:
            start, drift = (Within(Interval.of(x)) for x in (self._trap.state[index], self._drifts[name]))
            return start + drift * (TIME - self.time)
        size, rate = self._trap.decay(index)
        side = self._directions.sign(index) if index in self._trap.split.dying else -(self.direction(name) or 0)
        factor = Interval(-size, size) & (EVERYTHING if not side else NONNEGATIVE if side > 0 else -NONNEGATIVE)
        return approach(Within(limit) if known is None else known, factor, rate.fmpq(), self.time)
