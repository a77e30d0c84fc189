"""The exact solution of a case: its values, its series, and its compartments as curves."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import suppress
from functools import cached_property

from flint import arb, arb_poly, fmpq, fmpq_poly

from sirverify.exceptions import NotApplicableError
from sirverify.models.case import Case
from sirverify.rigor.balls import ONE, ZERO, exact, power_of_two
from sirverify.rigor.cells import Span
from sirverify.rigor.curve import TIME, Curve, as_curve
from sirverify.rigor.growth import Growth
from sirverify.rigor.interval import EVERYTHING, Interval
from sirverify.rigor.jets import Jet, Jets
from sirverify.rigor.piece import FIRST_LEVEL, Level, Piece, Stretch, Tail
from sirverify.rigor.scope import cache, precision
from sirverify.rigor.symbols import NotExact
from sirverify.rigor.taylor_model import TaylorModel
from sirverify.solver.arcs import Arc, arcs
from sirverify.solver.disc import LocalSeries
from sirverify.solver.field import Field
from sirverify.solver.landmarks import Epidemic
from sirverify.solver.limits.fate import Fate
from sirverify.solver.schedule import Regime, Schedule
from sirverify.solver.series import ExactSeries, formal_series
from sirverify.solver.tails import envelopes, is_spent, sharp_susceptible
from sirverify.solver.trajectory import MAX_STEPS, Solver

_FIRST_PIECE = 16  # time scales
_STIFF_FROM = 1024  # time scales, after which SIR and SIS take closed forms where they can


class Flow:
    """Everything that several questions about one case can share. Nothing is computed until it is asked for."""

    def __init__(self, case: Case) -> None:
        self.case = case
        self.epidemic = Epidemic(case) if case.plain_model in ("sir", "sis") else None
        self._settling: dict[Level, tuple[fmpq, dict[str, Interval] | None]] = {}
        self._spending: dict[int, tuple[fmpq, dict[bool, dict[str, Curve]]]] = {}

    @cached_property
    def schedule(self) -> Schedule:
        return Schedule(self.case.system)

    @cached_property
    def _solver(self) -> Solver:
        return Solver(self.schedule, is_tame=self.epidemic is not None)

    @cached_property
    def fate(self) -> Fate:
        """What is proved for all time. SIR and SIS have closed forms instead."""
        return Fate(self.case, self.schedule, self._solver)

    @property
    def field(self) -> Field:
        """The equations from t = 0 until `first_switch`."""
        return self.schedule[0].field

    @property
    def unknowns(self) -> list[str]:
        """The variables of `field`."""
        return self.field.names

    def regime_start(self, index: int) -> tuple[fmpq, Mapping[str, fmpq]]:
        """Its time, and the variables that are then known exactly."""
        return self.schedule[index].start, self.schedule[index].exact

    @property
    def first_switch(self) -> fmpq | None:
        """The first time after 0 of an event or a switch in t."""
        return self.schedule[0].end

    @cached_property
    def initial(self) -> dict[str, fmpq]:
        """The compartments that start at a rational number, after any events at t = 0."""
        return {name: value for name, value in self.schedule[0].exact.items() if name in self.case.initial}

    @cached_property
    def moving(self) -> list[str]:
        """The compartments, but for those that are proved to keep a rational value for ever."""
        names = [name for name in self.case.compartments if name in self.field.names]
        # One of them at least must stand for the solution's existence.
        is_open = self.first_switch is not None or (self.field.program.calls and not names)
        return list(self.case.compartments) if is_open else names

    def exact_at(self, time: fmpq, *, before: bool = False) -> dict[str, fmpq]:
        """The variables whose values are known exactly. A variable is a compartment or a parameter that is set."""
        regime = self.schedule.at(time, before=before)
        return dict(regime.exact if regime.start == time else regime.fixed)

    def variables(self, time: fmpq, bits: int, *, before: bool = False) -> dict[str, arb]:
        """All the variables at `time`, or just `before` it. They aim at `bits` correct bits; a caller checks."""
        if curves := self.spent(time, bits, sharp=True):
            level = Level.of(bits + 16 + int(time / self.field.time_scale).bit_length())
            with precision(level.precision):
                return {name: curve.value(time, level).ball() for name, curve in curves.items()}
        return self._stepped(time, bits, before=before)

    def _stepped(self, time: fmpq, bits: int, *, before: bool = False) -> dict[str, arb]:
        state, regime = self._solver.state(time, bits, before=before), self.schedule.at(time, before=before)
        moving = dict(zip(regime.field.names, state, strict=True))
        if not regime.fixed:
            return moving
        with precision(bits + 32):
            return {name: arb(value) for name, value in regime.fixed.items()} | moving

    def state(self, time: fmpq, bits: int, *, before: bool = False) -> dict[str, arb]:
        """The compartments that move."""
        variables = self.variables(time, bits, before=before)
        return {name: variables[name] for name in self.moving}

    def has_event(self, time: fmpq) -> bool:
        return self.schedule.has_event(time)

    def arcs(self, since: fmpq, until: fmpq, bits: int) -> Iterator[tuple[Regime, Iterator[Arc]]]:
        """Each regime from `since` to `until`, with the solver's steps between those times."""
        trajectory = self._solver.using(bits, until, lambda trajectory: trajectory.reached(until))
        for index in range(self.schedule.index_at(since), self.schedule.index_at(until) + 1):
            regime = self.schedule[index]
            yield regime, arcs(regime.field, trajectory.steps(index, since, until), since, until)

    def jumps_at(self, time: fmpq) -> bool:
        return time > 0 and self.has_event(time)

    @cached_property
    def _series(self) -> ExactSeries:
        return ExactSeries(self.field)

    def taylor_polynomial(self, compartment: str, degree: int) -> fmpq_poly:
        """At t = 0, of the first regime. Raises NotExact unless the series is rational."""
        if compartment not in self.field.names:
            return fmpq_poly([self.initial[compartment]])
        return self._series.polynomial(self.field.names.index(compartment), degree)

    def span(self, until: fmpq | None) -> Span:
        """[0, until], to be subdivided from a first piece that suits the solution."""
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
        return self.case.system.rate(name, self._values(name, sharp))

    def _curves(self, *, settles: bool) -> dict[str, Curve]:
        return {
            name: _Variable(self, name, settles) if name in self.moving else as_curve(self.initial[name])
            for name in self.case.compartments
        }

    def variable(self, name: str) -> Curve:
        """A compartment, or a parameter that events set."""
        return (self._parameters | self.sharp_curves)[name]

    def quantity(self, name: str) -> Curve:
        """Any compartment, parameter or definition along the solution. The caller proves that it is defined."""
        if name in self.case.system.variables:
            return self.variable(name)
        if self.case.system.is_constant(name):
            return self.case.system.quantity(name, {"t": TIME})
        return self.case.system.quantity(name, self._values(name, True))

    def _values(self, name: str, sharp: bool) -> dict[str, Curve]:
        if self.case.system.switching:
            raise NotApplicableError(f"there is no curve for {name} here: an event sets a parameter of a condition.")
        return {**self._parameters, **(self.sharp_curves if sharp else self.curves), "t": TIME}

    @cached_property
    def _parameters(self) -> dict[str, Curve]:
        return {name: _Variable(self, name, False) for name in self.case.system.set_parameters}

    def models(self, piece: Piece) -> dict[str, TaylorModel]:
        """Lemma "disc", for a piece within one regime. A variable is left out if the piece is too long."""
        key, size = (self, piece.key), piece.size * len(self.moving)
        models: dict[str, TaylorModel] | None = cache.get(key, size)
        if models is None:
            regime, state = self.schedule.at(piece.mid), self._solver.state(piece.mid, piece.level.bits + 16)
            models = {name: TaylorModel.constant(arb(value)) for name, value in regime.fixed.items()}
            models |= zip(regime.field.names, _expanded(regime.field, state, piece), strict=False)
            cache.put(key, models, size)
        return models

    def ranges_on(self, piece: Piece) -> dict[str, Interval]:
        """From the solver's own steps, where a corner or the edge of a domain leaves no Taylor model."""
        regime, end = self.schedule.at(piece.mid), self.schedule.next_break(max(piece.start, fmpq(0)))
        program = regime.field.program
        if piece.start < 0 or (end is not None and end < piece.end) or program.is_polynomial:
            return {}
        most = MAX_STEPS if piece.start == 0 and piece.end < self.field.time_scale / 64 else 6
        found = self._solver.using(piece.level.bits + 16, piece.end, lambda t: t.ranges(piece.start, piece.end, most))
        return dict(zip(regime.field.names, found or (), strict=False))

    def ranges_from(self, time: fmpq, level: Level) -> dict[str, Interval]:
        """Lemma "tails": where each compartment stays from `time` on."""
        epidemic = self.epidemic
        if epidemic is None or time < 0:
            return dict.fromkeys(self.case.system.variables, EVERYTHING)
        state = {name: arb(value) for name, value in self.initial.items()} | self.state(time, level.bits + 16)
        final = epidemic.final_size()
        limits = {"S": final, "I": epidemic.active - final, "R": epidemic.population - final}
        ranges = {name: Interval.of(state[name]) | Interval.of(limits[name]) for name in self.moving}
        if not epidemic.is_sis and epidemic.gamma > 0:
            is_falling = state["S"] * epidemic.beta <= epidemic.gamma
            ranges["I"] = Interval(ZERO, state["I"] if is_falling else state["I"] + state["S"])
        return ranges

    def spent(self, time: fmpq, bits: int, *, sharp: bool) -> dict[str, Curve]:
        """Lemma "spent": closed forms of SIR or SIS that are good to `bits` at `time`, if there are any by then."""
        epidemic = self.epidemic
        if epidemic is None or not self.moving or time < self.field.time_scale * _STIFF_FROM:
            return {}
        since, found = self._spending.get(bits, (self.field.time_scale * _FIRST_PIECE, {}))
        while not found and 2 * since <= time:
            since *= 2
            with precision(bits + 48):
                if is_spent(epidemic, state := self._stepped(since, bits), bits + 8):
                    curves = envelopes(epidemic, since, state)
                    plain = {x: curves[x] if x in self.moving else as_curve(v) for x, v in self.initial.items()}
                    found = {False: plain, True: plain | {"S": sharp_susceptible(epidemic, plain)}}
            self._spending[bits] = since, found
        return found[sharp] if found and since <= time else {}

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

    def envelopes(self, time: fmpq, level: Level) -> dict[str, Curve]:
        """Lemma "approach": curves that enclose the compartments from `time` on, where any are known."""
        if self.epidemic is None:
            return {}
        if self.settled_ranges(time, level) is not None:
            time = self._settling[level][0]
        found: dict[str, Curve] | None = cache.get(key := (self, "envelopes", str(time), level), 5000)
        if found is None:
            state = {name: arb(value) for name, value in self.initial.items()} | self.state(time, level.bits + 16)
            cache.put(key, found := envelopes(self.epidemic, time, state), 5000)
        return found


def _expanded(field: Field, state: list[arb], piece: Piece) -> list[TaylorModel]:
    if not piece.half:
        return [TaylorModel.constant(value) for value in state]
    point = field.expansion_point(state, arb(piece.mid))
    if point is None or not state:
        return []
    series = LocalSeries(field, arb(piece.mid), *point, arb(piece.half), piece.level.degree)
    tails = series.tails(ONE, arb_poly) if series.keeps_its_choices() else None
    return [TaylorModel(arb_poly(series.coefficients(i)), tail) for i, tail in enumerate(tails or [])]


class _Variable(Curve):
    def __init__(self, flow: Flow, name: str, settles: bool) -> None:
        self._flow, self._name, self._settles = flow, name, settles
        self.jumps = bool(flow.case.events)

    def next_break(self, time: fmpq) -> fmpq | None:
        return None if self._flow.first_switch is None else self._flow.schedule.next_break(max(time, fmpq(0)))

    def require_existence(self, end: fmpq | None) -> None:
        if self._flow.epidemic is None:
            if end is None:
                self._flow.fate.require()
            else:
                self._flow.state(end, FIRST_LEVEL.bits + 16)

    def _settled(self, stretch: Stretch) -> dict[str, Interval] | None:
        return self._flow.settled_ranges(stretch.anchor, stretch.level) if self._settles else None

    def _late(self, stretch: Stretch) -> Curve | None:
        """What stands for a sharp curve of SIR, or for a plain one of another model, once the solution has settled."""
        if self._flow.epidemic is None:
            is_asked = self._settles and self._flow.fate.is_known
            return (
                self._flow.fate.envelope(self._name, stretch.anchor, stretch.level, settled=True) if is_asked else None
            )
        if self._settles or self._flow.settled_ranges(stretch.anchor, stretch.level) is None:
            return None
        return self._flow.envelopes(stretch.anchor, stretch.level).get(self._name)

    def _expand(self, piece: Piece) -> TaylorModel | None:
        if self.jumps and not piece.half and self._flow.case.system.acts_just_after(piece.mid):
            return TaylorModel.constant(self._flow.variables(piece.mid, piece.level.bits + 16, before=True)[self._name])
        if (late := self._late(piece)) is not None:
            return late.model(piece)
        if settled := self._settled(piece):
            return TaylorModel(arb_poly([settled[self._name].ball()]), analytic=False)
        if spent := self._flow.spent(piece.start, piece.level.bits + 16, sharp=not self._settles):
            return spent[self._name].model(piece)
        return self._flow.models(piece).get(self._name)

    def _range(self, stretch: Stretch) -> Interval:
        if (late := self._late(stretch)) is not None:
            return late.range(stretch)
        if self._flow.epidemic is None:
            if isinstance(stretch, Piece):
                return self._flow.ranges_on(stretch).get(self._name, EVERYTHING)
            return self._flow.fate.range_from(self._name, stretch)
        return (self._settled(stretch) or self._flow.ranges_from(stretch.anchor, stretch.level))[self._name]

    def _growth(self, tail: Tail) -> Growth:
        if self._flow.epidemic is None:
            envelope = self._flow.fate.envelope(self._name, tail.anchor, tail.level)
        else:
            envelope = self._flow.envelopes(tail.anchor, tail.level).get(self._name)
        return super()._growth(tail) if envelope is None else envelope.growth(tail)

    def _jet(self, jets: Jets) -> Jet:
        jets.require_origin()
        field = self._flow.field
        try:
            if self._name not in field.names:
                return jets.rational([self._flow.schedule[0].fixed[self._name]])
            with suppress(NotExact):
                return jets.rational(self._flow.taylor_polynomial(self._name, jets.length - 1).coeffs())
            return formal_series(field, field.names.index(self._name), jets)
        except NotApplicableError:
            raise NotExact from None
