"""The landmarks of an outbreak, and the exact parametric solution."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from flint import arb, fmpq

from sirverify.certify.record import Record, decided
from sirverify.certify.values import exactly
from sirverify.exceptions import InputError, NotApplicableError
from sirverify.rigor.balls import accurately, bits_for, exact
from sirverify.rigor.enclosure import Enclosure, to_digits
from sirverify.rigor.scope import OutOfBudget
from sirverify.rigor.verdict import Verdict
from sirverify.solver.flow import Flow
from sirverify.solver.landmarks import Epidemic
from sirverify.syntax.numbers import exact_text

_INFINITE = Enclosure(math.inf, math.inf)


@dataclass(frozen=True)
class Landmarks(Record):
    """`final_size` is S at infinity. A peak that is only approached has the time inf."""

    reproduction_number: Enclosure | None  # beta S(0)/gamma, which is above 1 in an outbreak
    basic_reproduction_number: Enclosure | None  # beta N/gamma
    final_size: Enclosure
    decay_rate: Enclosure | None
    peak_time: Enclosure
    peak_infected: Enclosure
    status: Verdict
    reason: str = ""


def epidemic_for(flow: Flow, command: str, models: tuple[str, ...]) -> Epidemic:
    if flow.epidemic is None or flow.case.model not in models:
        fits = " and ".join(model.upper() for model in models)
        raise NotApplicableError(f"{command} does not apply to {flow.case.described_model}, only to {fits}.")
    return flow.epidemic


def _sharp(compute: Callable[[], arb], digits: int) -> Enclosure:
    return to_digits(accurately(lambda: [compute()], bits_for(digits))[0], digits)


def _peak(epidemic: Epidemic, digits: int) -> tuple[Callable[[], Enclosure], Enclosure]:
    """Lemma "peak": a function for its time, which can take long, and its height."""
    if not epidemic.has_outbreak:
        return lambda: exactly(fmpq(0), digits), exactly(epidemic.I0, digits)
    threshold = epidemic.gamma / epidemic.beta
    if epidemic.is_sis or epidemic.gamma == 0:
        return lambda: _INFINITE, exactly(epidemic.active - threshold, digits)
    height = _sharp(lambda: epidemic.infected_at(threshold), digits)
    return lambda: _sharp(lambda: epidemic.time_at(threshold), digits), height


def landmarks(flow: Flow, digits: int) -> Landmarks:
    epidemic = epidemic_for(flow, "summary", ("sir", "sis"))

    def reproduction(people: fmpq) -> Enclosure | None:
        if epidemic.gamma == 0:
            return _INFINITE if epidemic.beta * people > 0 else None
        return exactly(epidemic.beta * people / epidemic.gamma, digits)

    def rational_or(value: fmpq | None, compute: Callable[[], arb]) -> Enclosure:
        return _sharp(compute, digits) if value is None else exactly(value, digits)

    final = rational_or(epidemic.rational_final_size, epidemic.final_size)
    decay = rational_or(epidemic.rational_decay_rate, epidemic.decay_rate) if flow.moving else None
    peak_time, height = _peak(epidemic, digits)
    reason = "" if final.has_digits(digits) else "the final size is too small to be written with its digits"
    try:
        time = peak_time()
    except OutOfBudget as error:
        time, reason = Enclosure(Fraction(0), math.inf), str(error)
    numbers = reproduction(epidemic.S0), reproduction(epidemic.population)
    return Landmarks(*numbers, final, decay, time, height, decided(unless=bool(reason)), reason)


def parametric_point(flow: Flow, susceptible: Fraction, digits: int) -> dict[str, Enclosure]:
    """t, S, I and R where S has this value, from the exact parametric solution."""
    epidemic, S = epidemic_for(flow, "the parametric solution", ("sir",)), exact(susceptible)
    if "S" not in flow.moving:
        raise NotApplicableError(f"the parametric solution does not apply when {epidemic.degeneracy}: S is constant.")
    if S == epidemic.S0:
        return {name: exactly(value, digits) for name, value in {"t": fmpq(0), **flow.initial}.items()}
    if not 0 < S < epidemic.S0 or not (infected := _sharp(lambda: epidemic.infected_at(S), digits)).lower > 0:
        final = _sharp(epidemic.final_size, 6)
        raise InputError(f"S never equals {exact_text(susceptible)}: it falls from S(0) toward a limit in {final}.")
    time, recovered = _sharp(lambda: epidemic.time_at(S), digits), _sharp(lambda: epidemic.recovered_at(S), digits)
    return {"t": time, "S": exactly(S, digits), "I": infected, "R": recovered}
