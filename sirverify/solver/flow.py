"""The exact solution of a case: its values, its series, and its compartments as curves."""

from __future__ import annotations

import math
from functools import cached_property

from flint import arb, arb_poly, fmpq, fmpq_poly

from sirverify.exceptions import NotApplicableError
from sirverify.models.case import Case
from sirverify.rigor.balls import ONE, ZERO, exact, power_of_two
from sirverify.rigor.cells import Span
from sirverify.rigor.curve import Curve, as_curve
from sirverify.rigor.growth import Growth
from sirverify.rigor.interval import EVERYTHING, Interval
from sirverify.rigor.jets import Jet, Jets
from sirverify.rigor.piece import FIRST_LEVEL, Level, Piece, Stretch, Tail
from sirverify.rigor.scope import OutOfBudget, cache
from sirverify.rigor.taylor_model import TaylorModel
from sirverify.solver.disc import LocalSeries
from sirverify.solver.field import without_constants
from sirverify.solver.landmarks import Epidemic
from sirverify.solver.series import ExactSeries
from sirverify.solver.trajectory import Solver

_FIRST_PIECE = 16  # time scales


class Flow:
    """Everything that several questions about one case can share."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.initial = {name: exact(value) for name, value in case.initial.items()}
        sides = [{monomial: exact(c) for monomial, c in side.items()} for side in case.right_hand_sides]
        self.field, indices = without_constants(sides, list(self.initial.values()))
        self.moving = [case.compartments[i] for i in indices]
        self.epidemic = Epidemic(case) if case.model in ("sir", "sis") else None
        self._solver = Solver(self.field)
        self._settling: dict[Level, tuple[fmpq, dict[str, Interval] | None]] = {}

    def state(self, time: fmpq, bits: int) -> dict[str, arb]:
        """The compartments that move."""
        return dict(zip(self.moving, self._solver.state(time, bits), strict=True))

    @cached_property
    def _series(self) -> ExactSeries:
        return ExactSeries(self.field)

    def taylor_polynomial(self, compartment: str, degree: int) -> fmpq_poly:
        if compartment not in self.moving:
            return fmpq_poly([self.initial[compartment]])
        return self._series.polynomial(self.moving.index(compartment), degree)

    def span(self, until: fmpq | None) -> Span:
        """[0, until], to be subdivided from a first piece that suits the solution."""
        if until is None and self.epidemic is None:
            raise NotApplicableError(
                "until = inf needs a proof of where the solution tends, and there is one for SIR and SIS only. "
                "Give a finite time."
            )
        first = exact(self.case.horizon) if until is None else until
        ratio = first / (_FIRST_PIECE * self.field.time_scale)
        return Span(until, first / (1 << int(ratio.floor()).bit_length()))

    @cached_property
    def curves(self) -> dict[str, Curve]:
        """The compartments, accurate relative to the population. Late times cost nothing once all has settled."""
        return self._curves(settles=True)

    @cached_property
    def sharp_curves(self) -> dict[str, Curve]:
        """The compartments, each accurate relative to its own size, however small it gets."""
        return self._curves(settles=False)

    def rate(self, name: str, *, sharp: bool) -> Curve:
        """The derivative of a compartment: its equation, at the solution."""
        curves = (self.sharp_curves if sharp else self.curves).values()
        terms = self.case.right_hand_sides[self.case.compartments.index(name)].items()
        return sum(
            (
                math.prod((x**k for x, k in zip(curves, powers, strict=True) if k), start=as_curve(c))
                for powers, c in terms
            ),
            as_curve(0),
        )

    def _curves(self, *, settles: bool) -> dict[str, Curve]:
        return {
            name: _Compartment(self, name, settles) if name in self.moving else as_curve(value)
            for name, value in self.initial.items()
        }

    def models(self, piece: Piece) -> dict[str, TaylorModel]:
        """Lemma "disc". Empty if the piece is too long."""
        key, size = (self, piece.key), piece.size * len(self.moving)
        models: dict[str, TaylorModel] | None = cache.get(key, size)
        if models is None:
            state = self._solver.state(piece.mid, piece.level.bits + 16)
            series = LocalSeries(self.field, state, arb(piece.half), piece.level.degree if piece.half else 1)
            tails = series.tails(ONE, arb_poly) or []
            models = {self.moving[i]: TaylorModel(arb_poly(series.coefficients(i)), e) for i, e in enumerate(tails)}
            cache.put(key, models, size)
        return models

    def ranges_from(self, time: fmpq, level: Level) -> dict[str, Interval]:
        """Lemma "tails": where each compartment stays from `time` on."""
        epidemic = self.epidemic
        if epidemic is None or time < 0:
            return dict.fromkeys(self.moving, EVERYTHING)
        state = {name: arb(value) for name, value in self.initial.items()} | self.state(time, level.bits + 16)
        final = epidemic.final_size()
        limits = {"S": final, "I": epidemic.active - final, "R": epidemic.population - final}
        ranges = {name: Interval.of(state[name]) | Interval.of(limits[name]) for name in self.moving}
        if not epidemic.is_sis and epidemic.gamma > 0:
            is_falling = state["S"] * epidemic.beta <= epidemic.gamma
            ranges["I"] = Interval(ZERO, state["I"] if is_falling else state["I"] + state["S"])
        return ranges

    def settled_ranges(self, time: fmpq, level: Level) -> dict[str, Interval] | None:
        """Ranges from `time` on, if some earlier time already pins the solution down to this level's accuracy."""
        if self.epidemic is None:
            return None
        since, ranges = self._settling.get(level, (self.field.time_scale * _FIRST_PIECE, None))
        while ranges is None and 2 * since <= time:
            since *= 2
            candidate = self.ranges_from(since, level)
            narrow = power_of_two(-level.bits) * self.epidemic.population
            if all(values.high - values.low < narrow for values in candidate.values()):
                ranges = candidate
            self._settling[level] = since, ranges
        return ranges if since <= time else None


class _Compartment(Curve):
    def __init__(self, flow: Flow, name: str, settles: bool) -> None:
        self._flow, self._name, self._settles = flow, name, settles

    def require_existence(self, end: fmpq | None) -> None:
        if self._flow.epidemic is None:
            if end is None:
                raise OutOfBudget("the solution of this model is not known to exist for ever; give a finite time")
            self._flow.state(end, FIRST_LEVEL.bits + 16)

    def _settled(self, stretch: Stretch) -> dict[str, Interval] | None:
        return self._flow.settled_ranges(stretch.start, stretch.level) if self._settles else None

    def _expand(self, piece: Piece) -> TaylorModel | None:
        if settled := self._settled(piece):
            return TaylorModel(arb_poly([settled[self._name].ball()]), analytic=False)
        return self._flow.models(piece).get(self._name)

    def _range(self, stretch: Stretch) -> Interval:
        return (self._settled(stretch) or self._flow.ranges_from(stretch.start, stretch.level))[self._name]

    def _growth(self, tail: Tail) -> Growth:
        """Lemma "tails": in SIR, I falls at least at the rate that it has at the start of the tail."""
        flow, epidemic = self._flow, self._flow.epidemic
        if self._name != "I" or epidemic is None or epidemic.is_sis or self._settles:
            return super()._growth(tail)
        state = {"S": arb(epidemic.S0)} | flow.state(tail.start, tail.level.bits + 16)
        rate = (state["S"] * epidemic.beta - epidemic.gamma).upper().fmpq()
        return Growth(tail.start, Interval(ZERO, state["I"] * arb(-rate * tail.start).exp()), rate)

    def _jet(self, jets: Jets) -> Jet:
        jets.require_origin()
        return jets.rational(self._flow.taylor_polynomial(self._name, jets.length - 1).coeffs())
