"""The six bounds of Theorem 1 of Bougoffa, Bougouffa and Khanfer (2024), with the tangent at any S = c."""

from __future__ import annotations

from collections.abc import Mapping

from flint import fmpq

from sirverify.exceptions import NotApplicableError
from sirverify.methods.base import check_options, positive_option
from sirverify.rigor.curve import TIME, Curve, CurveLike, as_curve, rational_value
from sirverify.rigor.functions import exp, log
from sirverify.rigor.integral import RunningIntegral
from sirverify.solver.landmarks import Epidemic

OPTION_HELP = {"tangent": "the value of S at which e^u is replaced by its tangent: a number (1), initial or final"}


def tangent_point(epidemic: Epidemic, options: Mapping[str, str]) -> Curve:
    check_options("bounds", options, OPTION_HELP)
    named = {"initial": as_curve(epidemic.S0), "final": epidemic.final_size_curve}
    number = positive_option(options, "tangent", words=tuple(named))
    if degeneracy := epidemic.degeneracy:
        raise NotApplicableError(
            f"Bougoffa's bounds do not apply when {degeneracy}: the theorem needs positive rates, S(0) and I(0)."
        )
    return named.get(options.get("tangent", "").strip().lower(), as_curve(number or 1))


def bound_curves(epidemic: Epidemic, unit: fmpq, tangent: Curve, c1: CurveLike | None = None) -> dict[str, Curve]:
    """S1, S2, I1, I2, R1 and R2. `c1` replaces the constant gamma ln S0 - beta (S0 + I0) of the theorem.

    ln S1 = w solves w' = c1 + beta c (1 + w - ln c) - gamma w from w(0) = ln S0, where c is the tangent point.
    """
    beta, gamma, S0, I0, R0 = epidemic.beta, epidemic.gamma, epidemic.S0, epidemic.I0, epidemic.R0
    excess = as_curve(-beta * epidemic.active) if c1 is None else c1 - log(S0) * gamma
    slope = excess + tangent * beta * (1 + log(S0 / tangent))
    rate = tangent * beta - gamma
    elapsed = TIME if rational_value(rate) == 0 else (exp(rate * TIME) - 1) / rate

    def infected(susceptible: Curve) -> Curve:
        return exp(RunningIntegral(susceptible, unit) * beta - TIME * gamma) * I0

    S1 = exp(slope * elapsed) * S0
    I1 = infected(S1)
    area = RunningIntegral(I1, unit)
    S2 = exp(area * -beta) * S0
    I2 = infected(S2)
    return {
        "S1": S1,
        "S2": S2,
        "I1": I1,
        "I2": I2,
        "R1": area * gamma + R0,
        "R2": RunningIntegral(I2, unit) * gamma + R0,
    }
