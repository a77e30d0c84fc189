"""How SIR and SIS approach their limits (docs/proofs.md, lemma "approach").

A range on a tail cannot compare two things that both tend to 0, such as I and I(0) exp(-gamma t). That takes the exact
rate of decay, and the limit in a form that can cancel against the same formula from a user.
"""

from __future__ import annotations

from collections.abc import Mapping

from flint import arb, fmpq

from sirverify.rigor.balls import ZERO, power_of_two
from sirverify.rigor.curve import TIME, Curve, as_curve
from sirverify.rigor.elementary import EXP
from sirverify.rigor.envelope import approach
from sirverify.rigor.functions import exp, lambertw
from sirverify.rigor.interval import Interval
from sirverify.solver.landmarks import Epidemic


def envelopes(epidemic: Epidemic, time: fmpq, state: Mapping[str, arb]) -> dict[str, Curve]:
    """Each compartment from `time` on, given its `state` then. Empty if I is not yet proved to fall."""
    beta, gamma, S, I = epidemic.beta, epidemic.gamma, state["S"], state["I"]
    if epidemic.is_sis or gamma == 0:
        infected = epidemic.logistic_infected()
        return {"S": epidemic.active - infected, "I": infected, "R": as_curve(epidemic.R0)}
    slowest = gamma - S * beta
    if not slowest > 0:
        return {}
    if epidemic.rational_final_size is None:
        final = lambertw(exp(-beta * epidemic.active / gamma) * (-beta * epidemic.S0 / gamma)) * (-gamma / beta)
    else:
        final = as_curve(epidemic.rational_final_size)
    factor = Interval.of(I) * EXP.range(Interval(ZERO, S * I * beta**2 / (slowest * slowest)))
    area = factor * Interval.of(1 / epidemic.decay_rate())
    rate = gamma - final * beta
    return {
        "S": approach(final, area * Interval(epidemic.final_size() * beta, S * beta), rate, time),
        "I": approach(0, factor, rate, time),
        "R": approach(epidemic.population - final, area * Interval.of(arb(-gamma)), rate, time),
    }


def is_spent(epidemic: Epidemic, state: Mapping[str, arb], bits: int) -> bool:
    """Whether the envelopes from this state are good to `bits` bits, since S or I has become negligible."""
    slowest, contacts = epidemic.gamma - state["S"] * epidemic.beta, state["S"] * state["I"] * epidemic.beta**2
    return (
        epidemic.is_sis or epidemic.gamma == 0 or (slowest > 0 and contacts < slowest * slowest * power_of_two(-bits))
    )


def sharp_susceptible(epidemic: Epidemic, curves: Mapping[str, Curve]) -> Curve:
    """Lemma "spent": S from the envelopes, with its relative digits however small it is."""
    if epidemic.is_sis or epidemic.beta == 0:
        return curves["S"]
    if epidemic.gamma == 0:
        return curves["I"] * exp(TIME * -epidemic.growth) * (epidemic.S0 / epidemic.I0)
    return exp((curves["R"] - epidemic.R0) * (-epidemic.beta / epidemic.gamma)) * epidemic.S0
