"""The solution of a case at one precision: by Taylor steps, and by the closed forms of SIR and SIS."""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property

from sirverify.crosscheck.arithmetic import Number, OutOfReach, accuracy, mp, number
from sirverify.crosscheck.fractional import Continued
from sirverify.crosscheck.model import Model
from sirverify.crosscheck.series import state_at
from sirverify.crosscheck.stepping import Path
from sirverify.models.case import Case


class Epidemic:
    """The constants of an SIR or SIS case, exact where they are rational."""

    def __init__(self, case: Case) -> None:
        self.is_sis = case.plain_model == "sis"
        self.beta, self.gamma, self.N = case.beta, case.gamma, case.population
        self.S0, self.I0, self.R0 = case.start("S"), case.start("I"), Fraction(0) if self.is_sis else case.start("R")
        self.P = self.S0 + self.I0
        self.is_logistic = self.is_sis or self.gamma == 0
        self.growth = self.beta * self.P - self.gamma  # of the logistic equation

    def final_size(self) -> Number:
        if self.I0 == 0 or (self.beta == 0 and (self.gamma == 0 or not self.is_sis)):
            return number(self.S0)
        if self.is_logistic:
            return number(self.gamma / self.beta if self.growth > 0 else self.P)
        ratio = self.beta / self.gamma
        with mp.workdps(2 * mp.dps):  # W loses half its digits at the threshold
            return -mp.lambertw(-number(ratio * self.S0) * mp.exp(-number(ratio * self.P))).real / number(ratio)

    def decay_rate(self) -> Number:
        if self.is_sis or (self.is_logistic and self.S0 * self.I0):
            return number(abs(self.growth))
        return number(self.gamma) - number(self.beta) * self.final_size()

    def limit(self) -> list[Number]:
        final = self.final_size()
        if self.is_logistic:
            return [final, number(self.P) - final, number(self.R0)][: 2 if self.is_sis else 3]
        return [final, mp.zero, number(self.N) - final]

    def logistic(self, t: Number) -> list[Number]:
        """S and I, each without cancellation when it is small."""
        growth, crowding = number(self.growth), number(self.beta * self.I0)
        elapsed = -mp.expm1(-growth * t) / growth if growth else t
        decay = mp.exp(-growth * t)
        divisor = decay + crowding * elapsed
        return [(number(self.S0) * decay + number(self.gamma * self.I0) * elapsed) / divisor, number(self.I0) / divisor]


class Solution:
    """Use it only at the precision at which it was made."""

    def __init__(self, case: Case) -> None:
        self.case, self.population, self.span = case, number(case.population), number(case.horizon)
        self._known: dict[Number, dict[str, Number]] = {}
        self._settled = mp.inf

    @cached_property
    def model(self) -> Model:
        return Model(self.case)

    @cached_property
    def _continued(self) -> Continued:
        model = self.model
        return Continued(model.first.equations, model.start, self.case.caputo, self.span, self.population * accuracy())

    @cached_property
    def path(self) -> Path:
        if self.case.is_fractional:
            raise OutOfReach("not recomputed, since the derivative is Caputo's")
        return Path(self.model.first, self.model.start, self.model.following, self.population, self.span)

    @cached_property
    def epidemic(self) -> Epidemic:
        return Epidemic(self.case)

    @cached_property
    def _limit(self) -> list[Number]:
        return self.epidemic.limit()

    def _named(self, state: list[Number]) -> dict[str, Number]:
        return dict(zip(self.case.compartments, state, strict=True))

    def at(self, t: Number) -> dict[str, Number]:
        """Each compartment, accurate relative to its own size."""
        if t not in self._known:
            is_sis = self.case.plain_model == "sis"
            source = (
                self.epidemic.logistic if is_sis else (self._continued if self.case.is_fractional else self.path).at
            )
            self._known[t] = self._named(source(t))
        return self._known[t]

    def before(self, t: Number) -> dict[str, Number]:
        """The same, before any event at this time."""
        return self._named(self.path.at(t, before=True))

    def coarse_at(self, t: Number) -> dict[str, Number]:
        """Accurate relative to the population, which costs nothing once the epidemic is over."""
        while self.case.plain_model == "sir" and self.path.times[-1] <= t < self._settled:
            self.path.advance()
            distance = max(abs(x - limit) for x, limit in zip(self.path.state, self._limit, strict=True))
            if distance < self.population * accuracy() ** 1.25:
                self._settled = self.path.times[-1]
        return self._named(self._limit) if t >= self._settled else self.at(t)

    def peak_time(self) -> Number:
        """Of an SIR outbreak: when S falls to gamma/beta."""
        threshold, path = number(self.epidemic.gamma / self.epidemic.beta), self.path
        while path.state[0] > threshold:
            path.advance()
        index = max(i for i, rows in enumerate(path.steps) if rows[0][0] > threshold)
        low, high = mp.zero, path.times[index + 1] - path.times[index]
        while high - low > high * accuracy() ** 1.25:
            middle = (low + high) / 2
            is_before = state_at(path.steps[index][:1], middle)[0] > threshold
            low, high = (middle, high) if is_before else (low, middle)
        return path.times[index] + low
