"""A series from one start, and series that start again from their own end value (lemma "restarts")."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

from flint import arb, arb_poly, ctx, fmpq, fmpq_poly

from sirverify.methods.base import text_of
from sirverify.methods.classic import recursions
from sirverify.methods.classic.problem import Problem
from sirverify.methods.classic.recursions import Regime, Remembered
from sirverify.methods.classic.rings import Functions, Polynomials, Reals, Ring
from sirverify.rigor.balls import power_of_two
from sirverify.rigor.cells import Span
from sirverify.rigor.curve import Curve, Real, as_curve, combination
from sirverify.rigor.domain import first_trouble
from sirverify.rigor.interval import Interval
from sirverify.rigor.piece import Level, Piece, Stretch
from sirverify.rigor.polynomials import BallPolynomial, Knots
from sirverify.rigor.scope import OutOfBudget, check_time, precision
from sirverify.rigor.taylor_model import TaylorModel
from sirverify.solver.arithmetic import BALLS, CURVES, NotSmooth, constant_ball

_MAX_GUARD_BITS = 5000

Weights = Sequence[fmpq]  # of the recursion's items from 0 to the order


@dataclass(frozen=True)
class Recipe:
    recursion: Literal["taylor", "adomian", "picard"]
    source_first: bool = False

    def gives_taylor_terms(self, regimes: Sequence[Regime]) -> bool:
        """Lemma "Taylor by another name"."""
        program = regimes[0].program
        if self.recursion != "adomian":
            return self.recursion == "taylor"
        return (
            len(regimes) == 1 and program.is_autonomous and not (self.source_first and recursions.has_sources(program))
        )


class Stage:
    """The series from one start, in one ring. `initial` holds numbers for polynomials, and else the ring's values."""

    def __init__(self, recipe: Recipe, ring: Ring[Any], regimes: Sequence[Regime], initial: list[Any]) -> None:
        self._ring, self._make = ring, None
        if isinstance(ring, Polynomials) and recipe.gives_taylor_terms(regimes):
            self._make = ring.make  # each term is one power, so only its coefficient is kept
            recursion = partial(recursions.taylor, ring.numbers, ring.operator, regimes[0].program, initial)
        else:
            start = [ring.make([value]) for value in initial] if isinstance(ring, Polynomials) else initial
            adomian = partial(recursions.adomian, source_first=recipe.source_first)
            recursion = partial(recursions.picard if recipe.recursion == "picard" else adomian, ring, regimes, start)
        self._items = Remembered(recursion)

    def sums(self, weights: Weights) -> list[Any]:
        """The approximation of each compartment."""
        columns = zip(*self._items.up_to(len(weights) - 1), strict=True)
        if self._make is not None:
            return [self._make([c * w for c, w in zip(column, weights, strict=True)]) for column in columns]
        terms = [(weight, k) for k, weight in enumerate(weights) if weight != 0]
        return [self._ring.sum(terms, column) for column in columns]


class PolynomialStages:
    """One order, as polynomials in balls. Exact ones would grow several times longer at each restart."""

    def __init__(
        self, problem: Problem, recipe: Recipe, weights: Weights, knots: Knots, exact: list[fmpq_poly] | None
    ) -> None:
        self._problem, self._recipe, self._weights, self._knots, self.exact = problem, recipe, weights, knots, exact
        self._runs: dict[int, tuple[int, list[list[arb_poly]]]] = {}  # by bits: the guard bits, and the stages so far

    def curve(self, variable: int, index: int) -> Curve:
        return BallPolynomial(lambda bits: self.polynomials(index, bits)[variable])

    def polynomials(self, index: int, bits: int) -> list[arb_poly]:
        guard, stages = self._runs.setdefault(bits, (32 + len(self._weights), []))
        while len(stages) <= index:
            check_time()
            start = self._knots[len(stages)]
            try:
                with precision(bits + guard):
                    state = self._state(stages)
                    size = sum(abs(value).mid() for value in state) * power_of_two(-bits)
                    if guard < _MAX_GUARD_BITS and any(value.rad() > size for value in state):
                        guard, stages = self._runs[bits] = 4 * guard, []
                    else:
                        stages.append(self._stage(start, state))
            except NotSmooth as error:
                raise OutOfBudget(_leaves_domain(start, f"{error.function.name} is not proved smooth there")) from None
        return stages[index]

    def _state(self, stages: list[list[arb_poly]]) -> list[arb]:
        if not stages:
            return [constant_ball(value) for value in self._problem.initial]
        time = self._knots[len(stages)]
        length = arb(time - self._knots[len(stages) - 1])
        state = [polynomial(length) for polynomial in stages[-1]]
        event = self._problem.event_at(time)
        return state if event is None else event.run(BALLS, state, arb(time))

    def _stage(self, start: fmpq, state: list[arb]) -> list[arb_poly]:
        if start == 0 and self.exact is not None:
            return [arb_poly(polynomial) for polynomial in self.exact]
        ring = Polynomials(Reals(start), arb_poly, self._problem.integral)
        return Stage(self._recipe, ring, [self._problem.regime(start)], state).sums(self._weights)


class _EndValue(Real):
    """The value of a curve at one time, as a constant."""

    def __init__(self, curve: Curve, time: fmpq, earlier: list[_EndValue]) -> None:
        super().__init__(lambda: self._at(Level.of(ctx.prec)).ball())
        self._curve, self._time, self._earlier, self._place = curve, time, earlier, len(earlier)
        self._values: dict[Level, Interval] = {}
        earlier.append(self)

    def _at(self, level: Level) -> Interval:
        first = self._place
        while first and level not in self._earlier[first - 1]._values:
            first -= 1
        for each in self._earlier[first : self._place + 1]:  # in order, or the stages would call one another too deep
            if level not in each._values:
                each._values[level] = each._curve.value(each._time, level)
        return self._values[level]

    def _expand(self, piece: Piece) -> TaylorModel:
        return TaylorModel.constant(self._at(piece.level).ball())

    def _range(self, stretch: Stretch) -> Interval:
        return self._at(stretch.level)


class CurveStages:
    """One order, as running integrals. A stage is given only once it is proved to be defined."""

    def __init__(self, problem: Problem, recipe: Recipe, weights: Weights, knots: Knots) -> None:
        self._problem, self._recipe, self._weights, self._knots = problem, recipe, weights, knots
        self._stages: list[list[Curve]] = []
        self._ends: list[_EndValue] = []

    def curve(self, variable: int, index: int) -> Curve:
        while len(self._stages) <= index:
            check_time()
            start = self._knots[len(self._stages)]
            ring = Functions(start, self._problem.integral)
            curves = Stage(self._recipe, ring, [self._problem.regime(start)], self._state(start)).sums(self._weights)
            length = self._knots[len(self._stages) + 1] - start
            if trouble := first_trouble(combination((1, curve) for curve in curves), Span(length, length)):
                raise OutOfBudget(_leaves_domain(start, f"{trouble.cause} could not be excluded in that step"))
            self._stages.append(curves)
        return self._stages[index][variable]

    def _state(self, time: fmpq) -> list[Curve]:
        if not self._stages:
            return self._problem.initial
        length = time - self._knots[len(self._stages) - 1]
        state: list[Curve] = [_EndValue(curve, length, self._ends) for curve in self._stages[-1]]
        event = self._problem.event_at(time)
        return state if event is None else event.run(CURVES, state, as_curve(time))


def _leaves_domain(start: fmpq, cause: str) -> str:
    return f"the series that starts at t = {text_of(start)} may leave the equations' domain: {cause}"
