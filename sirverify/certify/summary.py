"""The landmarks of an outbreak, and the exact parametric solution."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction

from flint import arb, fmpq

from sirverify.certify.courses import INFINITE, REASON_BREAK, Course, course, courses
from sirverify.certify.record import Record, overall
from sirverify.certify.values import Accuracy, exactly
from sirverify.exceptions import InputError, NotApplicableError
from sirverify.rigor.balls import accurately, bits_for, exact
from sirverify.rigor.enclosure import Enclosure, to_digits
from sirverify.rigor.scope import OutOfBudget
from sirverify.rigor.verdict import Verdict
from sirverify.solver.flow import Flow
from sirverify.solver.landmarks import Epidemic
from sirverify.syntax.numbers import exact_text


@dataclass(frozen=True)
class Landmarks(Record):
    """`compartments` has the peak and the limit of each. The other numbers are given for SIR and SIS only.

    `final_size` is S at infinity. A peak that is only approached has the time inf.
    """

    reproduction_number: Enclosure | None  # beta S(0)/gamma, which is above 1 in an outbreak
    basic_reproduction_number: Enclosure | None  # beta N/gamma
    final_size: Enclosure | None
    decay_rate: Enclosure | None
    peak_time: Enclosure | None
    peak_infected: Enclosure | None
    status: Verdict
    reason: str = ""
    compartments: Mapping[str, Course] = field(default_factory=dict)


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
        return lambda: INFINITE, exactly(epidemic.active - threshold, digits)
    height = _sharp(lambda: epidemic.infected_at(threshold), digits)
    return lambda: _sharp(lambda: epidemic.time_at(threshold), digits), height


def _rational_or(value: fmpq | None, compute: Callable[[], arb], digits: int) -> Enclosure:
    return _sharp(compute, digits) if value is None else exactly(value, digits)


def _monotone(epidemic: Epidemic, name: str, digits: int) -> dict[str, Enclosure]:
    """Lemma "tails": S or R, which is highest at one end."""
    start, final = (epidemic.S0 if name == "S" else epidemic.R0), epidemic.rational_final_size
    if name == "S":
        limit = _rational_or(final, epidemic.final_size, digits)
        rises = final is not None and final > start
    elif rises := epidemic.gamma > 0 and epidemic.I0 > 0:
        rest = None if final is None else epidemic.population - final
        limit = _rational_or(rest, lambda: epidemic.population - epidemic.final_size(), digits)
    else:
        limit = exactly(start, digits)
    peak, time = (limit, INFINITE) if rises else (exactly(start, digits), exactly(fmpq(0), digits))
    return {"peak": peak, "peak_time": time, "limit": limit}


def landmarks(flow: Flow, digits: int) -> Landmarks:
    epidemic, accuracy = flow.epidemic, Accuracy(digits, flow.case.population)
    if epidemic is None:
        found = courses(flow, accuracy)
        return Landmarks(None, None, None, None, None, None, overall(found.values()), _reasons(found), found)

    def reproduction(people: fmpq) -> Enclosure | None:
        if epidemic.gamma == 0:
            return INFINITE if epidemic.beta * people > 0 else None
        return exactly(epidemic.beta * people / epidemic.gamma, digits)

    decay = _rational_or(epidemic.rational_decay_rate, epidemic.decay_rate, digits) if flow.moving else None
    known = {name: {} if name == "I" else _monotone(epidemic, name, digits) for name in flow.case.compartments}
    final, (peak_time, height), reason = epidemic.rational_final_size, _peak(epidemic, digits), ""
    infected = epidemic.active - final if final is not None and (epidemic.is_sis or epidemic.gamma == 0) else fmpq(0)
    known["I"] = {"peak": height, "limit": exactly(infected, digits)}
    try:
        known["I"]["peak_time"] = peak_time()
    except OutOfBudget as error:
        reason = str(error)
    found = {name: course(values, None, accuracy, reason * (name == "I")) for name, values in known.items()}
    numbers = reproduction(epidemic.S0), reproduction(epidemic.population), known["S"]["limit"], decay
    time = known["I"].get("peak_time", Enclosure(Fraction(0), math.inf))
    return Landmarks(*numbers, time, height, overall(found.values()), _reasons(found), found)


def _reasons(found: Mapping[str, Course]) -> str:
    """Each once, with its compartments unless it is that of all."""
    names: dict[str, list[str]] = {}
    for name, each in found.items():
        for reason in filter(None, each.reason.split(REASON_BREAK)):
            names.setdefault(reason, []).append(name)
    return REASON_BREAK.join(why + f" ({', '.join(its)})" * (len(its) < len(found)) for why, its in names.items())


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
