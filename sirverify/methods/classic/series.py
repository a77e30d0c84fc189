"""A classic series as a `Method`: it picks the ring, and joins the stages."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Iterator
from fractions import Fraction
from functools import cached_property, partial
from typing import Any

from flint import arb, fmpq, fmpq_poly

from sirverify.exceptions import InputError, NotApplicableError
from sirverify.limits import MAX_ORDER, MAX_RESTARTS, MAX_SERIES_DEGREE, MAX_SERIES_SWITCHES
from sirverify.methods.base import Method, Term, positive_option, power_terms, text_of
from sirverify.methods.classic.problem import Problem
from sirverify.methods.classic.recursions import Regime, degree_in_compartments
from sirverify.methods.classic.rings import Degrees, Functions, NotRational, Polynomials, Rationals
from sirverify.methods.classic.stages import CurveStages, PolynomialStages, Recipe, Stage, Weights
from sirverify.methods.explicit import Decimals, in_parts, since
from sirverify.rigor.balls import padded
from sirverify.rigor.curve import Curve
from sirverify.rigor.polynomials import Knots, Piecewise, Polynomial
from sirverify.syntax.numbers import exact_text
from sirverify.syntax.tree import Node

STEP_HELP = {"step": "restart from the series' own end value after each step of this length"}

_MAX_TERMS_ORDER = 100  # where a term is a whole polynomial
_MAX_INTEGRALS_ORDER = 30  # where it is a running integral


class ClassicSeries(Method):
    """A subclass sets `recipe`, at the latest in `read_options`."""

    formula = "Each compartment is the sum of its terms; with a step, each sum holds on the interval in its name."
    option_help = STEP_HELP
    max_order = MAX_ORDER
    usual_orders: Iterable[int] = (*range(1, 11), 15, 20, 30, 40)
    why_not_infinity = "a polynomial grows without bound, and restarts would never end. Give a time."
    why_no_formula = "its terms are no polynomials, and are kept as running integrals"
    recipe: Recipe

    def read_options(self) -> None:
        """Those other than `step`."""

    def prepare(self) -> None:
        self.step = positive_option(self.options, "step")
        self._power = self.flow.case.caputo  # the series is one in t to this power
        if self.step is not None and self._power != 1:
            raise NotApplicableError(
                f"restarts (the option step) are not supported in {self.flow.case.described_model}: "
                "its solution depends on its whole past."
            )
        self.read_options()
        self._end = self.until or fmpq(0)
        if self.step is not None and self._end > self.step * MAX_RESTARTS:
            raise InputError(f"the option step is too small: the limit is {MAX_RESTARTS} restarts.")
        recursion, has_changes = self.recipe.recursion, self.flow.first_switch is not None
        whole = self.recipe.source_first or (has_changes and (self.step is not None or recursion != "taylor"))
        self.problem = Problem(self.flow, self.step or self.span.first, whole=whole, with_slopes=recursion != "picard")
        self._knots = Knots(self._next_start)
        self._starts = self._regimes()  # of each distinct stage
        self._degrees = [Stage(self.recipe, Degrees(), each, [0.0] * len(self.problem.names)) for each in self._starts]
        self._is_rational = self._power == 1

    def _next_start(self, time: fmpq) -> fmpq | None:
        if self.step is None:
            return None
        regular, change = ((time / self.step).floor() + 1) * self.step, self.problem.next_change(time)
        return regular if change is None else min(regular, change)

    @property
    def first_restart(self) -> fmpq | None:
        return self._next_start(fmpq(0))

    def _regimes(self) -> list[list[Regime]]:
        problem = self.problem
        if self.step is None and self.recipe.recursion == "taylor":
            return [[problem.regime(fmpq(0))]]
        most, times = MAX_SERIES_SWITCHES if self.step is None else MAX_RESTARTS, [fmpq(0)]
        while (time := problem.next_change(times[-1])) is not None and time < self._end and len(times) <= most:
            times.append(time)
        if self.step is not None:
            return [[regime] for regime in {regime.program: regime for regime in map(problem.regime, times)}.values()]
        if (jump := next(filter(problem.jumps_at, [*times[1:], self._end]), None)) is not None:
            raise NotApplicableError(
                f"a series of integrals cannot cross an event that sets a compartment, as at t = {text_of(jump)}. "
                "Give the option step, which restarts it there, or an earlier until."
            )
        if len(times) > most:
            raise NotApplicableError(f"a series of integrals follows at most {most} switches. Give the option step.")
        return [[problem.regime(time) for time in times]]

    def weights(self, order: int) -> Weights:
        """The factors of the recursion's items."""
        return self.plain_weights(order)

    def plain_weights(self, order: int) -> Weights:
        return [fmpq(self.recipe.recursion != "picard")] * order + [fmpq(1)]

    @cached_property
    def has_taylor_terms(self) -> bool:
        return all(self.recipe.gives_taylor_terms(regimes) for regimes in self._starts)

    @property
    def identity(self) -> Hashable:
        if self.is_taylor:
            return "taylor", str(self.step), str(self.until)
        return self.recipe, str(self.step), str(self.until)

    @property
    def is_taylor(self) -> bool:
        """Lemma "Taylor by another name"."""
        if self.recipe.recursion != "picard":
            return self.has_taylor_terms
        return all(
            len(regimes) == 1 and regimes[0].program.is_autonomous and degree_in_compartments(regimes[0].program) <= 1
            for regimes in self._starts
        )

    @property
    def notes(self) -> list[str]:
        notes = []
        if self._power != 1:
            series = f"the power series in t^a up to t^(na), with a = {exact_text(self._power)}"
            notes += [f"Here {self.name} of order n is exactly {series}."] * self.is_taylor
        elif self.is_taylor and self.name != "taylor":
            restarted = ", restarted after each step" * (self.step is not None)
            notes.append(f"Here {self.name} of order n is exactly the Taylor polynomial of degree n{restarted}.")
        change = self.flow.first_switch
        if change is not None and change <= self._end and self.step is not None:
            notes.append("It also restarts at each switch and event, and an event acts on its own values.")
        elif change is not None and change <= self._end and self.has_taylor_terms:
            notes.append(ends_at_switch(change) + " The option step restarts it there.")
        return notes

    def degree(self, order: int) -> float:
        """An upper bound, or inf if the terms are no polynomials."""
        if self.has_taylor_terms:
            return order
        return max((degree for stage in self._degrees for degree in stage.sums(self.plain_weights(order))), default=0)

    def _obstacle(self, order: int) -> str:
        if self.has_taylor_terms or self.is_taylor:
            return ""
        degree = self.degree(min(order, _MAX_TERMS_ORDER))
        if degree == math.inf:
            return "its terms are nested integrals" * (order > _MAX_INTEGRALS_ORDER)
        if degree > MAX_SERIES_DEGREE:
            return f"its polynomials would pass the degree {MAX_SERIES_DEGREE}"
        return "each of its terms is a whole polynomial" * (order > _MAX_TERMS_ORDER)

    def highest_order(self, wanted: int) -> int:
        wanted = super().highest_order(wanted)
        if not self._obstacle(wanted):
            return wanted
        return next(order for order in range(wanted) if self._obstacle(order + 1))

    def check_order(self, order: int) -> None:
        super().check_order(order)
        if cause := self._obstacle(order):
            limit = self.highest_order(order)
            raise InputError(f"the order {order} is past the limit of {limit} for {self.name} on this model: {cause}.")

    @cached_property
    def _exact_stage(self) -> Stage:
        numbers = Rationals(fmpq(0))
        initial = [numbers.constant(value) for value in self.problem.initial]
        return Stage(self.recipe, Polynomials(numbers, fmpq_poly, self.problem.integral), self._starts[0], initial)

    @cached_property
    def _curve_stage(self) -> Stage:
        return Stage(self.recipe, Functions(fmpq(0), self.problem.integral), self._starts[0], self.problem.initial)

    def exact_polynomials(self, weights: Weights) -> list[fmpq_poly] | None:
        """Of the first stage, if its terms are polynomials. None if a coefficient is not known to be rational."""
        quick = self.problem.taylor_polynomials(len(weights) - 1) if self.has_taylor_terms else None
        if quick is not None and any(weight != 1 for weight in weights):
            return [fmpq_poly([series[k] * weight for k, weight in enumerate(weights)]) for series in quick]
        if quick is not None or not self._is_rational:
            return quick
        try:
            return self._exact_stage.sums(weights)
        except NotRational:
            self._is_rational = False
            return None

    def polynomial_stages(self, weights: Weights) -> PolynomialStages:
        return PolynomialStages(self.problem, self.recipe, weights, self._knots, self.exact_polynomials(weights))

    def first_stage(self, weights: Weights) -> list[Curve]:
        """The curves of the compartments that move, without restarts."""
        return [self.problem.integral.in_time(curve) for curve in self._first_sums(weights)]

    def _first_sums(self, weights: Weights) -> list[Curve]:
        if self.degree(len(weights) - 1) == math.inf:
            return self._curve_stage.sums(weights)
        if (exact := self.exact_polynomials(weights)) is not None:
            return [Polynomial(polynomial) for polynomial in exact]
        stages = self.polynomial_stages(weights)
        return [stages.curve(variable, 0) for variable in range(len(self.problem.names))]

    def needs_domain_proof(self, order: int) -> bool:
        """A fractional integral has enclosures only where it has proved that itself."""
        return self.step is None and self._power == 1 and self.degree(order) == math.inf

    def curves(self, order: int) -> dict[str, Curve]:
        problem, weights = self.problem, self.weights(order)
        if self.step is None:
            moving = self.first_stage(weights)
        else:
            stages: CurveStages | PolynomialStages
            if self.degree(order) == math.inf:
                stages = CurveStages(problem, self.recipe, weights, self._knots)
            else:
                stages = self.polynomial_stages(weights)
            jumped = problem.has_jumped_at if problem.jumps else None
            moving = [Piecewise(self._knots, partial(stages.curve, i), jumped) for i in range(len(problem.names))]
            for curve in moving:
                curve.step = self.step
        return problem.start | dict(zip(problem.names, moving, strict=True))

    def _stage_count(self) -> int:
        """On the interval. An event at its very end starts one more."""
        index = self._knots.index(self._end)
        return index + int(self._knots[index] < self._end or index == 0 or self.problem.jumps_at(self._end))

    def terms(self, order: int) -> int | None:
        degree = self.degree(order)
        return None if degree == math.inf else (max(0, int(degree)) + 1) * self._stage_count()

    def _coefficients(self, order: int, bits: int) -> Iterator[tuple[str, int | None, list[Any]]]:
        """(compartment, stage, coefficients), where the stage is None for a polynomial that always holds."""
        if self.degree(order) == math.inf:
            return
        problem, weights = self.problem, self.weights(order)
        stages, exact = self.polynomial_stages(weights), self.exact_polynomials(weights)
        least = order + 1 if self.has_taylor_terms else 1
        for index in range(self._stage_count()):
            rows: list[list[Any]]
            if index == 0 and exact is not None:
                rows = [[p[k] for k in range(max(least, p.length()))] for p in exact]
            else:
                rows = [[_exact_zero(c) for c in padded(p, least)] for p in stages.polynomials(index, bits)]
            found = dict(zip(problem.names, rows, strict=True))
            for name in self.compartments():
                if name in found:
                    yield name, None if self.step is None else index, found[name]
                elif index == 0:
                    yield name, None, [self.flow.initial[name], *[fmpq(0)] * (least - 1)]

    def coefficients(self, order: int, bits: int) -> list[Term]:
        terms = []
        for name, index, values in self._coefficients(order, bits):
            if index is None:
                terms += power_terms(name, "t" if self._power == 1 else f"(t^{_bracketed(self._power)})", values)
            else:
                start, end = text_of(self._knots[index]), text_of(self._knots[index + 1])
                terms += power_terms(f"{name} on [{start}, {end}]", f"(t - {start})" if index else "t", values)
        return terms

    def formulas(self, order: int, decimals: Decimals) -> dict[str, Node]:
        parts: dict[str, list[tuple[fmpq, Node]]] = {}
        for name, index, values in self._coefficients(order, decimals.bits):
            start = self._knots[index or 0]
            parts.setdefault(name, []).append((start, decimals.polynomial(values, since(start), self._power)))
        return {name: in_parts(pieces, self.flow.case.system.acts_just_after) for name, pieces in parts.items()}


def _exact_zero(value: arb) -> fmpq | arb:
    return fmpq(0) if value.is_zero() else value


def _bracketed(number: Fraction) -> str:
    text = exact_text(number)
    return f"({text})" if "/" in text else text


def ends_at_switch(time: fmpq) -> str:
    return f"The series is that of the equations at t = 0, so its validity ends with the change at t = {text_of(time)}."
