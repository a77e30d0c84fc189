"""Sampled floats for plots. Nothing here is certified, and no verdict depends on it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from flint import fmpq

from sirverify.certify.comparison import BestOrder
from sirverify.certify.inequalities import Bounds
from sirverify.certify.largest import level_for
from sirverify.exceptions import NotApplicableError
from sirverify.methods.registry import open_method
from sirverify.rigor.balls import exact
from sirverify.rigor.curve import Curve
from sirverify.rigor.piece import FIRST_LEVEL, Level
from sirverify.rigor.scope import OutOfBudget
from sirverify.solver.flow import Flow

_SAMPLES = 100


def _short(value: float) -> float | None:
    return float(f"{value:.5g}") if math.isfinite(value) else None


def _sampled(curves: Mapping[str, Curve], times: Sequence[fmpq], level: Level = FIRST_LEVEL) -> dict[str, Any]:
    return {name: [_short(float(curve.value(t, level).ball())) for t in times] for name, curve in curves.items()}


def _approximation(flow: Flow, best: BestOrder, order: int, times: Sequence[fmpq]) -> dict[str, Any]:
    method = open_method(best.method, flow, best.options, times[-1])
    curves = method.curves(order)
    level = level_for(0 if best.error is None else best.error.lower / 1000, flow.case.population)
    return {
        "method": best.method,
        "order": order,
        "options": dict(best.options),
        "values": _sampled(curves, times, level),
        "errors": _sampled({name: curve - flow.curves[name] for name, curve in curves.items()}, times, level),
        "complex_poles": [[_short(pole.real), _short(pole.imag)] for pole in method.estimated_complex_poles(order)],
    }


def illustrations(flow: Flow, best_orders: Iterable[BestOrder]) -> dict[str, Any]:
    """The solution, the best order of each method and Bougoffa's bounds, as far as the budget reaches."""
    horizon = exact(flow.case.horizon)
    times = [horizon * fmpq(k * (k + _SAMPLES), 2 * _SAMPLES**2) for k in range(_SAMPLES + 1)]  # denser near 0
    found: dict[str, Any] = {"note": "Sampled for plots; not certified."}
    with suppress(OutOfBudget):
        found |= {"solution": _sampled(flow.curves, times), "times": [_short(float(t)) for t in times]}
        found["approximations"] = [_approximation(flow, b, b.order, times) for b in best_orders if b.order is not None]
        with suppress(NotApplicableError):
            found["bounds"] = {
                tangent: _sampled(Bounds(flow, {"tangent": tangent}, horizon).curves, times)
                for tangent in ("1", "initial")
            }
    return found
