"""What is known in closed form about SIR and SIS: limits, the peak, the parametric and the logistic solution."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

from flint import acb, arb, ctx, fmpq

from sirverify.models.case import Case
from sirverify.rigor.balls import ZERO, accurately, exact, power_of_two
from sirverify.rigor.curve import TIME, Curve, Real, as_curve
from sirverify.rigor.functions import exp
from sirverify.rigor.quadrature import integrate

_NARROW_BITS = 40


def _remembered(compute: Callable[[], arb]) -> Callable[[], arb]:
    """`compute`, correct to the working precision whatever cancels inside it."""
    known: dict[int, arb] = {}

    def value() -> arb:
        bits = 64 * (ctx.prec // 64 + 1)
        if bits not in known:
            (known[bits],) = accurately(lambda: [compute()], bits)
        return known[bits]

    return value


class Epidemic:
    """The exact data of an SIR or SIS case, and its limit (docs/proofs.md, "Limits and tails")."""

    def __init__(self, case: Case) -> None:
        if case.plain_model not in ("sir", "sis"):
            raise ValueError("an SIR or SIS case is needed")
        self.is_sis = case.model == "sis"
        self.beta, self.gamma = exact(case.beta), exact(case.gamma)
        self.S0, self.I0, self.R0 = (exact(case.start(name) if name in case.initial else 0) for name in "SIR")
        if min(self.beta, self.gamma, self.S0, self.I0, self.R0) < 0:
            raise ValueError("rates and initial values cannot be negative")
        self.active = self.S0 + self.I0
        self.population = self.active + self.R0
        self.growth = self.beta * self.active - self.gamma  # of the SIS model near I = 0
        self.final_size = _remembered(self._final_size)
        self.decay_rate = _remembered(self._decay_rate)

    @property
    def degeneracy(self) -> str | None:
        """Which of the four numbers that make an SIR epidemic is 0."""
        numbers = {"I0": self.I0, "S0": self.S0, "beta": self.beta, "gamma": self.gamma}
        return next((f"{name} = 0" for name, value in numbers.items() if value == 0), None)

    @cached_property
    def rational_final_size(self) -> fmpq | None:
        """S at infinity, in the cases in which it is rational."""
        if self.I0 == 0:
            return self.S0
        if self.is_sis:
            return self.gamma / self.beta if self.growth > 0 else self.active if self.gamma > 0 else self.S0
        if self.S0 == 0 or self.beta == 0:
            return self.S0
        return fmpq(0) if self.gamma == 0 else None

    @cached_property
    def rational_decay_rate(self) -> fmpq | None:
        """The rate at which the solution approaches its limit, where that is rational."""
        if self.is_sis:
            return abs(self.growth)
        if self.rational_final_size is None:
            return None
        if self.gamma == 0 and self.I0 > 0 and self.S0 > 0:
            return self.beta * self.active
        return self.gamma - self.beta * self.S0

    def _lambert(self) -> arb:
        return (-arb(self.beta * self.S0 / self.gamma) * arb(-self.beta * self.active / self.gamma).exp()).lambertw()

    def _final_size(self) -> arb:
        """Lemma "final size"."""
        rational = self.rational_final_size
        return -self._lambert() * (self.gamma / self.beta) if rational is None else arb(rational)

    def _decay_rate(self) -> arb:
        rational = self.rational_decay_rate
        return (1 + self._lambert()) * self.gamma if rational is None else arb(rational)

    @cached_property
    def final_size_curve(self) -> Curve:
        return Real(self.final_size) if self.rational_final_size is None else as_curve(self.rational_final_size)

    @property
    def has_outbreak(self) -> bool:
        """Whether I grows at t = 0."""
        return self.I0 > 0 and self.beta * self.S0 > self.gamma

    def recovered_at(self, susceptible: fmpq) -> arb:
        """R on the SIR orbit where S has this value."""
        return self.R0 - arb(susceptible / self.S0).log() * (self.gamma / self.beta)

    def infected_at(self, susceptible: fmpq) -> arb:
        return self.population - susceptible - self.recovered_at(susceptible)

    def time_at(self, susceptible: fmpq) -> arb:
        """Lemma "parametric solution": when S has this value. It shares nothing with the Taylor solver."""
        if self.is_sis or self.beta == 0 or self.I0 == 0 or not 0 < susceptible <= self.S0:
            raise ValueError("the parametric solution needs SIR with beta > 0, I0 > 0 and 0 < S <= S0")
        if susceptible == self.S0:
            return ZERO
        if not self.infected_at(susceptible) > 0:
            return arb("nan")
        end = arb(susceptible / self.S0).log()
        least = end / (self.beta * self.active)  # about the shortest that the time can be
        return integrate(self.slowness(), acb(0), acb(end), abs(least).mid() * power_of_two(-ctx.prec)).real

    def slowness(self) -> Callable[[acb], acb]:
        """dt/du for SIR, as a function of u = ln(S/S0)."""
        force, recovery, seed = arb(self.beta * self.S0), arb(self.gamma), arb(self.beta * self.I0)

        def slowness(u: acb) -> acb:
            if u.rel_accuracy_bits() > _NARROW_BITS:
                return 1 / (force * u.expm1() - recovery * u - seed)
            # The mean value form, because the terms nearly cancel in a slow outbreak.
            middle = u.mid()
            return 1 / (force * middle.expm1() - recovery * middle - seed + (force * u.exp() - recovery) * (u - middle))

        return slowness

    def logistic_infected(self) -> Curve:
        """I(t) in closed form, for SIS and for SIR without recovery."""
        if not (self.is_sis or self.gamma == 0):
            raise ValueError("SIR with recovery is not logistic")
        if self.growth == 0:
            return as_curve(self.I0) / (1 + TIME * (self.beta * self.I0))
        decay = exp(TIME * -self.growth)
        return as_curve(self.I0) / (decay + (1 - decay) * (self.beta * self.I0 / self.growth))
