"""Compares the Taylor solver with the closed forms, which share none of its lemmas."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

from sirverify.certify.record import Record
from sirverify.certify.summary import parametric_point
from sirverify.certify.values import curves_at, solution_at
from sirverify.rigor.balls import exact, fraction
from sirverify.rigor.enclosure import Enclosure, rounded
from sirverify.rigor.scope import OutOfBudget
from sirverify.rigor.verdict import Verdict
from sirverify.solver.flow import Flow

_DIGITS = 30
_SHARES = (Fraction(1, 10), Fraction(1, 2), Fraction(9, 10))


@dataclass(frozen=True)
class Agreement(Record):
    """Proved: the two enclosures at the time t overlap. Refuted would mean a fault in sirverify."""

    against: str
    compartment: str
    t: Enclosure
    solver: Enclosure
    closed_form: Enclosure
    status: Verdict


def _agreement(against: str, name: str, time: Enclosure, solver: Enclosure, closed_form: Enclosure) -> Agreement:
    are_narrow = solver.has_digits(_DIGITS - 5) and closed_form.has_digits(_DIGITS - 5)
    overlap = solver.overlaps(closed_form)
    return Agreement(
        against, name, time, solver, closed_form, Verdict.of(proved=overlap and are_narrow, refuted=not overlap)
    )


def _parametric(flow: Flow, susceptible: Fraction) -> Agreement:
    """S falls, so at the exact time it lies between its values at the ends of that time's enclosure."""
    time = parametric_point(flow, susceptible, _DIGITS)["t"]
    early, late = (solution_at(flow, exact(Fraction(t)), _DIGITS)["S"] for t in (time.lower, time.upper))
    solver, closed_form = Enclosure(late.lower, early.upper, _DIGITS), Enclosure(susceptible, susceptible, _DIGITS)
    return _agreement("the parametric solution", "S", time, solver, closed_form)


def agreements(flow: Flow) -> list[Agreement]:
    """Empty for a model with no closed form."""
    epidemic, horizon = flow.epidemic, flow.case.horizon
    if epidemic is None or "S" not in flow.moving:
        return []
    end = min(horizon, 2000 * fraction(flow.field.time_scale))
    if epidemic.is_sis:
        logistic = {"I": epidemic.logistic_infected()}
        return [
            _agreement(
                "the logistic solution",
                "I",
                Enclosure(time, time),
                solution_at(flow, exact(time), _DIGITS)["I"],
                curves_at(logistic, exact(time), _DIGITS)["I"],
            )
            for time in (share * end for share in _SHARES)
        ]
    last = solution_at(flow, exact(end), _DIGITS)
    if last.status is not Verdict.PROVED:
        raise OutOfBudget(last.reason)
    start, fall = flow.case.start("S"), flow.case.start("S") - Fraction(last["S"].upper)
    return [_parametric(flow, start - rounded(share * fall, 3, up=False)) for share in _SHARES if fall > 0]
