"""The classic series of any model: Taylor's, Adomian's, the homotopy series and Picard's iteration.

The terms of the last three solve one large system of differential equations, such as x'_(k+1) = A_k, which `stepping`
integrates like any other. So nested integrals, switches and corners need nothing more.
"""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import partial

from sirverify.crosscheck.approximants import Family
from sirverify.crosscheck.arithmetic import Function, Number, OutOfReach, as_fraction, guarded, mp, number
from sirverify.crosscheck.fractional import Continued, power_series
from sirverify.crosscheck.model import Regime
from sirverify.crosscheck.series import Equations, Expansion, Forms, state_at
from sirverify.crosscheck.stepping import Path
from sirverify.crosscheck.tape import TIME, Form, Tape, combined, difference

_OVERFLOW = 10**6  # bits

Stage = Callable[[Number], list[Number]]  # the compartments at a time


def _sides(equations: Equations, expansion: Expansion, time: Form, variables: Sequence[Form]) -> list[Form]:
    expansion.extend(time, variables)
    return [expansion.rows[side][-1] for side in equations.sides]


def _sources(equations: Equations, tape: Tape) -> list[Form]:
    """The terms that hold no compartment, once products are multiplied out."""
    held = [node for node in (*equations.calls, *equations.choices) if equations.tape.has_variables[node]]
    expansion = Expansion(equations.tape, Forms(tape), dict.fromkeys(held, ()))
    return _sides(equations, expansion, TIME, [()] * len(equations.sides))


class Taylor(Family):
    """Also what the others share: with `step`, a stage starts at each multiple of it, each switch and each event."""

    def stage(self, regime: Regime, state: list[Fraction], order: int, until: Number) -> Stage:
        return self.polynomials(regime, state, [Fraction(1)] * (order + 1))

    def polynomials(self, regime: Regime, state: list[Fraction], weights: list[Fraction]) -> Stage:
        """The Taylor terms times these."""
        start, power = number(regime.start), self.solution.case.caputo
        if power == 1:
            series = regime.equations.series([number(value) for value in state], start, len(weights) - 1)
        else:
            series = power_series(regime.equations, state, power, len(weights) - 1)
        rows = [[c * number(weight) for c, weight in zip(row, weights, strict=True)] for row in series]
        return lambda t: state_at(rows, (t - start) ** number(power))

    def functions(self, order: int, until: Number) -> dict[str, Function]:
        model, step, digits = self.solution.model, self.option("step"), mp.dps
        regimes, states, starts, stages = [model.first], [model.start], [mp.zero], dict[int, Stage]()

        def stage(index: int) -> Stage:
            if index not in stages:
                stages[index] = self.stage(regimes[index], states[index], order, until)
            return stages[index]

        def values(t: Number) -> list[Number]:
            while step is not None:
                last, regular = regimes[-1], (regimes[-1].start // step + 1) * step
                end = regular if last.end is None else min(regular, last.end)
                with mp.workdps(digits):  # as `t` was rounded
                    if (start := number(end)) > t:
                        break
                reached = stage(len(regimes) - 1)(number(end))
                if max(map(mp.mag, reached)) > _OVERFLOW:
                    return [mp.inf] * len(reached)
                state = [as_fraction(value) for value in reached]
                regime, state = model.following(last, state) if end == last.end else (last._replace(start=end), state)
                regimes.append(regime)
                states.append(state)
                starts.append(start)
            index = bisect_right(starts, t) - 1
            return [number(value) for value in states[index]] if t == starts[index] else stage(index)(t)

        remembered = guarded(values, order // 2)
        return {name: partial(lambda i, t: remembered(t)[i], i) for i, name in enumerate(self.names)}


class Picard(Taylor):
    def slopes(self, equations: Equations, tape: Tape, terms: list[list[Form]]) -> list[list[Form]]:
        """The derivative of each of the terms, which are variables of the tape."""
        later = [_sides(equations, Expansion(equations.tape, Forms(tape)), TIME, term) for term in terms[:-1]]
        return [[()] * len(self.names), *later]

    def first_terms(self, state: list[Fraction], order: int) -> list[Fraction]:
        return state * (order + 1)

    def total(self, terms: list[Number]) -> Number:
        return terms[-1]

    def stage(self, regime: Regime, state: list[Fraction], order: int, until: Number) -> Stage:
        size, solution, digits = len(state), self.solution, mp.dps - order // 2

        def widened(plain: Regime) -> Regime:
            tape = Tape(size * (order + 1))
            terms = [tape.variables[k * size : (k + 1) * size] for k in range(order + 1)]
            sides = [side for term in self.slopes(plain.equations, tape, terms) for side in term]
            return plain._replace(equations=Equations(tape, sides))

        def following(last: Regime, terms: Sequence[Fraction]) -> tuple[Regime, list[Fraction]]:
            return widened(solution.model.following(last, state)[0]), list(terms)

        def values(t: Number) -> list[Number]:
            with mp.workdps(digits):
                terms = path.at(+t, before=True)
            return [self.total(terms[i::size]) for i in range(size)]

        with mp.workdps(digits):
            first, scale = self.first_terms(state, order), solution.population
            path: Continued | Path
            if solution.case.is_fractional:
                path = Continued(widened(regime).equations, first, solution.case.caputo, solution.span, scale)
            else:
                path = Path(widened(regime), first, following, scale, solution.span, floor=scale)
        return values


class Adomian(Picard):
    @property
    def _source_first(self) -> bool:
        return self.options.get("source", "").strip().lower() == "first"

    def slopes(self, equations: Equations, tape: Tape, terms: list[list[Form]]) -> list[list[Form]]:
        expansion = Expansion(equations.tape, Forms(tape))
        slopes: list[list[Form]] = [_sources(equations, tape) if self._source_first else [()] * len(self.names)]
        for k, term in enumerate(terms[:-1]):
            slopes.append(self.next_slopes(k, slopes[-1], _sides(equations, expansion, () if k else TIME, term)))
        return slopes

    def next_slopes(self, k: int, slopes: list[Form], polynomials: list[Form]) -> list[Form]:
        """x'_(k+1), from x'_k and A_k."""
        return polynomials if k else list(map(difference, polynomials, slopes))

    def first_terms(self, state: list[Fraction], order: int) -> list[Fraction]:
        return state + [Fraction(0)] * len(state) * order

    def total(self, terms: list[Number]) -> Number:
        return mp.fsum(terms)

    def weights(self, order: int) -> list[Fraction]:
        return [Fraction(1)] * (order + 1)

    def has_taylor_terms(self, regime: Regime, until: Number) -> bool:
        """Then orders in the hundreds are asked for, which only that shortcut reaches."""
        is_one_regime = regime.end is None or self.option("step") is not None or number(regime.end) >= until
        has_sources = self._source_first and any(_sources(regime.equations, Tape(0)))
        return is_one_regime and regime.equations.is_autonomous and not has_sources

    def stage(self, regime: Regime, state: list[Fraction], order: int, until: Number) -> Stage:
        if self.has_taylor_terms(regime, until):
            return self.polynomials(regime, state, self.weights(order))
        return super().stage(regime, state, order, until)


class Homotopy(Adomian):
    @property
    def _h(self) -> Fraction:
        if (h := self.option("h")) is None:
            raise OutOfReach("the result does not say which h was used")
        return h

    def next_slopes(self, k: int, slopes: list[Form], polynomials: list[Form]) -> list[Form]:
        h = self._h
        return [combined([((k > 0) + h, x), (-h, a)]) for x, a in zip(slopes, polynomials, strict=True)]

    def weights(self, order: int) -> list[Fraction]:
        """Liao's approach function."""
        h = self._h
        rest = ([math.comb(k - 1 + j, j) * (1 + h) ** j for j in range(order - k + 1)] for k in range(1, order + 1))
        return [Fraction(1), *((-h) ** k * sum(terms) for k, terms in enumerate(rest, 1))]
