"""The Taylor polynomial, alone or restarted at fixed steps (Srivastava, Area and Nieto 2021)."""

from __future__ import annotations

from functools import partial

from flint import arb, arb_poly, fmpq

from sirverify.exceptions import InputError
from sirverify.limits import MAX_ORDER, MAX_RESTARTS
from sirverify.methods.base import Method, Term, positive_option, power_terms, text_of
from sirverify.rigor.balls import ONE, padded, power_of_two
from sirverify.rigor.curve import Curve, as_curve
from sirverify.rigor.piece import Level
from sirverify.rigor.polynomials import Piecewise, Polynomial
from sirverify.rigor.scope import OutOfBudget, precision
from sirverify.solver.disc import LocalSeries
from sirverify.solver.field import Field

_MAX_GUARD_BITS = 5000


class _Restarts:
    """The polynomials of each step, in (t - start)/step. Each starts from the end value of the one before."""

    def __init__(self, field: Field, step: fmpq, degree: int) -> None:
        self._field, self._step, self._degree = field, step, degree
        self._runs: dict[int, tuple[int, list[list[arb_poly]]]] = {}  # by bits: the guard bits, and the steps so far

    def segment(self, index: int, bits: int) -> list[arb_poly]:
        guard, segments = self._runs.setdefault(bits, (32 + self._degree, []))
        while len(segments) <= index:
            with precision(bits + guard):
                state = [p(ONE) for p in segments[-1]] if segments else self._field.start()
                size = sum(abs(value).mid() for value in state) * power_of_two(-bits)
                if guard < _MAX_GUARD_BITS and any(value.rad() > size for value in state):
                    guard, segments = self._runs[bits] = 4 * guard, []
                    continue
                time = arb(self._step * len(segments))
                point = self._field.expansion_point(state, time)
                if point is None:
                    raise OutOfBudget("a restart is at the edge of a function's domain, or at a corner")
                series = LocalSeries(self._field, time, *point, arb(self._step), self._degree)
                segments.append([arb_poly(series.coefficients(i)) for i in range(len(state))])
        return segments[index]

    def polynomial(self, variable: int, index: int, level: Level) -> arb_poly:
        return self.segment(index, level.precision)[variable]


class Taylor(Method):
    name = "taylor"
    title = "Taylor series"
    formula = "Each compartment is the sum of its terms; with a step, each sum holds on the interval in its name."
    option_help = {"step": "restart from the polynomial's own end value after each step of this length"}  # noqa: RUF012
    max_order = MAX_ORDER
    usual_orders = (*range(1, 11), 15, 20, 30, 40)
    why_not_infinity = "a polynomial grows without bound, and restarts would never end. Give a time."

    def prepare(self) -> None:
        self._step = positive_option(self.options, "step")
        if self._step is not None and self.until is not None and self.until > self._step * MAX_RESTARTS:
            raise InputError(f"the option step is too small: the limit is {MAX_RESTARTS} restarts.")

    def curves(self, order: int) -> dict[str, Curve]:
        flow = self.flow
        curves = {name: as_curve(value) for name, value in flow.initial.items()}
        if self._step is None:
            return curves | {name: Polynomial(flow.taylor_polynomial(name, order)) for name in flow.moving}
        restarts = _Restarts(flow.field, self._step, order)
        return curves | {n: Piecewise(self._step, partial(restarts.polynomial, i)) for i, n in enumerate(flow.moving)}

    def _steps(self) -> int:
        return 1 if self._step is None or self.until is None else int((self.until / self._step).ceil())

    def terms(self, order: int) -> int:
        return (order + 1) * self._steps()

    def coefficients(self, order: int, bits: int) -> list[Term]:
        flow, step = self.flow, self._step
        terms = []
        for name in flow.initial:
            polynomial = flow.taylor_polynomial(name, order)
            is_whole = step is None or name not in flow.moving
            series = name if step is None or is_whole else f"{name} on [0, {text_of(step)}]"
            terms += power_terms(series, "t", (polynomial[k] for k in range(order + 1)))
        if step is None:
            return terms
        restarts = _Restarts(flow.field, step, order)
        for index in range(1, self._steps() if flow.moving else 0):
            start, end = text_of(index * step), text_of((index + 1) * step)
            for name, segment in zip(flow.moving, restarts.segment(index, bits), strict=True):
                with precision(bits):
                    values = [c / step**k for k, c in enumerate(padded(segment, order + 1))]
                terms += power_terms(f"{name} on [{start}, {end}]", f"(t - {start})", values)
        return terms
