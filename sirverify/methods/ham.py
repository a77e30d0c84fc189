"""The homotopy analysis method for SIR and SIS (Khan, Mohapatra, Vajravelu and Liao 2009)."""

from __future__ import annotations

import math
from fractions import Fraction
from functools import cache, cached_property, partial

from flint import arb, arb_poly, fmpq, fmpq_poly

from sirverify.exceptions import InputError, NotApplicableError
from sirverify.methods.base import Method, Term, number_option, positive_option, power_terms, text_of
from sirverify.methods.control import H_HELP, SEARCH_BITS, best_h
from sirverify.methods.explicit import Decimals
from sirverify.methods.homotopy_series import HomotopySeries, weights
from sirverify.rigor.balls import exact, log2, norm, padded
from sirverify.rigor.curve import Curve
from sirverify.rigor.decay import Decay, DecayPolynomial
from sirverify.rigor.piece import Level
from sirverify.rigor.scope import OutOfBudget, precision
from sirverify.syntax.tree import Node

_MAX_BITS = 50_000
_SAMPLES = 48  # times at which h = auto compares candidates


class Ham(Method):
    name = "ham"
    title = "Homotopy analysis, scheme of Khan et al."
    scheme = "khan"
    formula = "S and I are the sums of their terms, with x = exp(-decay t)."
    models = ("sir", "sis")
    option_help = {  # noqa: RUF012
        **H_HELP,
        "decay": "the rate in x = exp(-decay t); by default the solution's own",
        "final_size": "the limit of S that the series assumes; by default the true one",
    }
    max_order = 200
    usual_orders = (*range(1, 11), 15, 20)
    search_orders = 40

    def prepare(self) -> None:
        epidemic = self.epidemic
        self._h = number_option(self.options, "h", words=("auto",))
        self._rate = positive_option(self.options, "decay", words=("auto",)) or epidemic.rational_decay_rate
        if self._rate is not None and self._rate <= 0:
            raise NotApplicableError(
                "ham needs a decay rate, and this solution does not approach its limit exponentially. "
                "Choose one with the option decay."
            )
        given = number_option(self.options, "final_size", words=("auto",))
        self._final = epidemic.rational_final_size if given is None else given
        self._final_infected = fmpq(0)
        if self._final is not None and (epidemic.is_sis or epidemic.gamma == 0):
            self._final_infected = epidemic.active - self._final
            if self._final < 0 or self._final_infected * (epidemic.beta * self._final - epidemic.gamma) != 0:
                raise InputError(f"the option final_size must be an equilibrium, and {text_of(self._final)} is none.")
        elif self._final is not None and self._final < 0:
            raise InputError("the option final_size cannot be negative.")
        self._decay = Decay(epidemic.decay_rate if self._rate is None else partial(arb, self._rate))
        self._series: HomotopySeries[arb_poly] | None = None
        self._bits = 0
        self._chosen: dict[int, fmpq] = {}
        self._sampled_parts: list[list[arb]] = []

    def compartments(self) -> tuple[str, ...]:
        return "S", "I"

    def _series_with(self, bits: int) -> HomotopySeries[arb_poly]:
        """The series at `bits` or more; the caller works at `self._bits`."""
        if self._series is None or self._bits < bits:
            self._bits, self._sampled_parts = bits + bits // 2, []
            with precision(self._bits):
                final = self.epidemic.final_size() if self._final is None else arb(self._final)
                limits = final, arb(self._final_infected)
                self._series = HomotopySeries(self.epidemic, arb_poly, self._decay.rate(), limits)
        return self._series

    def _polynomial(self, compartment: str, order: int, h: fmpq, bits: int) -> tuple[arb_poly, int]:
        """With `bits` bits correct relative to the population, and the precision that takes."""
        wanted, unit = bits + 4 * order, log2(arb(self.epidemic.population))
        while wanted < _MAX_BITS:
            series = self._series_with(wanted)
            with precision(self._bits):
                polynomial = series.approximation(compartment, order, h)
                size = norm(polynomial)
            missing = log2(size.rad()) - unit + bits
            if missing <= 0:
                return polynomial, bits + 8 + math.ceil(max(0, log2(size) - unit))
            wanted = self._bits + 1 + round(min(missing, _MAX_BITS))
        raise OutOfBudget(f"the coefficients of order {order} need more than {_MAX_BITS} bits")

    def h(self, order: int) -> fmpq:
        if self._h is None and order not in self._chosen:
            self._chosen[order] = self._search(order)
        return self._chosen[order] if self._h is None else self._h

    def used_options(self, order: int) -> dict[str, str]:
        return self.options | {"h": text_of(self.h(order))}

    def curves(self, order: int) -> dict[str, Curve]:
        h = self.h(order)
        return {name: DecayPolynomial(self._decay, cache(partial(self._polynomial, name, order, h))) for name in "SI"}

    def terms(self, order: int) -> int:
        return 3 * order + 3

    def coefficients(self, order: int, bits: int) -> list[Term]:
        h = self.h(order)
        with precision(bits):
            terms = [Term("decay", "1", self._decay.rate() if self._rate is None else self._rate)]
        if self._rate is None or self._final is None:
            for name in "SI":
                terms += power_terms(name, "x", padded(self._polynomial(name, order, h, 2 * bits)[0], 1))
            return terms
        series = HomotopySeries(self.epidemic, fmpq_poly, self._rate, (self._final, self._final_infected))
        for name in "SI":
            terms += power_terms(name, "x", series.approximation(name, order, h).coeffs() or [fmpq(0)])
        return terms

    def formulas(self, order: int, decimals: Decimals) -> dict[str, Node]:
        rate, *terms = self.coefficients(order, decimals.bits)
        return {name: decimals.decaying((c.value for c in terms if c.series == name), rate.value) for name in "SI"}

    def infected_integral(self, order: int, h: fmpq, bits: int) -> arb:
        """The integral of i(t) - I_inf over all t >= 0, which the paper plots against h."""
        polynomial, working_bits = self._polynomial("I", order, h, bits)
        with precision(working_bits):
            return polynomial.right_shift(1).integral()(1) / self._decay.rate()

    @cached_property
    def _quickest(self) -> fmpq:
        """About the time in which S and I can change. The solver's own guess is free to improve; h = auto is not."""
        case = self.flow.case
        rate = exact(max(case.beta * case.population, case.gamma)) or fmpq(1)
        return fmpq(2) ** (rate.q.bit_length() - rate.p.bit_length())

    @cached_property
    def _samples(self) -> tuple[list[fmpq], list[arb]]:
        """Times that are dense near 0, and S and then I at each."""
        flow, level = self.flow, Level.of(SEARCH_BITS)
        horizon = exact(flow.case.horizon)
        outbreak = horizon / (1 << int((horizon / (16 * self._quickest)).floor()).bit_length())
        with precision(64):
            end = fmpq(2) ** round(log2(8 / self._decay.rate())) + outbreak
        end = end if self.until is None else min(end, self.until)
        ratio = 2 ** (max(-60.0, min(0.0, log2(arb(self._quickest / end)))) - 4)
        times = [end * exact(Fraction(ratio ** ((k / _SAMPLES) ** 1.5))) for k in range(_SAMPLES)]
        with precision(level.precision):
            return times, [flow.curves[name].value(time, level).ball() for name in "SI" for time in times]

    def _search(self, order: int) -> fmpq:
        times, solution = self._samples
        for name in "SI":
            self._polynomial(name, order, fmpq(-1), SEARCH_BITS)  # sets a precision that is enough
        series = self._series_with(0)
        with precision(self._bits):
            points = [self._decay.at(time).mid() for time in times]
            for k in range(len(self._sampled_parts), order + 1):
                self._sampled_parts.append([series.parts[name][k](x).mid() for name in "SI" for x in points])
            stiffness = min(40.0, max(0.0, -log2(self._decay.rate() * self._quickest)))
            sizes = [2 * 0.7**k for k in range(8 + round(2 * stiffness))]
            return best_h(self._sampled_parts[: order + 1], solution, partial(weights, order), sizes, (1.09, 1.02))
