"""The fractional solver, beside pycaputo's predictor-corrector, which proves nothing."""

from __future__ import annotations

import importlib.util
from collections.abc import Iterator

import numpy as np

import sirverify as sv
from tools.bench.measuring import Line, command, cpu, solve_seconds, within

_STEPS = (1000, 8000)


def _predicted(case: sv.Case, steps: int) -> np.ndarray:
    """The state at the horizon."""
    from pycaputo.controller import make_fixed_controller
    from pycaputo.derivatives import CaputoDerivative
    from pycaputo.events import StepCompleted
    from pycaputo.fode.caputo import PECE
    from pycaputo.stepping import evolve

    beta, gamma, end = float(case.beta), float(case.gamma), float(case.horizon)
    method = PECE(
        ds=(CaputoDerivative(float(case.caputo)),) * 3,
        control=make_fixed_controller(end / steps, tstart=0.0, tfinal=end),
        source=lambda _, y: np.array([-beta * y[0] * y[1], (beta * y[0] - gamma) * y[1], gamma * y[1]]),
        y0=(np.array([float(value) for value in case.initial.values()]),),
        corrector_iterations=1,
    )
    *_, last = (event for event in evolve(method, dtinit=end / steps) if isinstance(event, StepCompleted))
    if abs(last.t - end) > 1e-9:
        raise RuntimeError(f"pycaputo ended at t = {last.t}")
    return last.y


def fractional() -> Iterator[Line]:
    case = sv.load_case("eyam-caputo")
    seconds, megabytes = command("solve", case.name)
    yield within("solve eyam-caputo (a = 0.9), 15 digits, as a command", seconds, 10, megabytes)
    yield within("the same at the horizon, in the library", solve_seconds(case, 15, 2), 10)
    truth = np.array([float(value.lower) for value in sv.solve(case).at(case.horizon).values()])
    for steps in _STEPS:
        work, found = f"pycaputo's predictor-corrector on it, {steps:,} steps", []
        if importlib.util.find_spec("pycaputo") is None:
            yield Line(work, "not measured: pycaputo is not installed", "none", False)
            continue
        seconds = cpu(lambda steps=steps, found=found: found.append(_predicted(case, steps)))
        yield Line(work, f"{seconds:.3g} s, true relative error {np.abs(found[0] / truth - 1).max():.2g}", "none", True)
    rows = []
    seconds = cpu(lambda: rows.extend(sv.solve(case).table(["1e7"])))
    ending = within("eyam-caputo at t = 1e7, out of reach", seconds, 10)
    reached = rows[0].reason.rpartition("is ")[2].rstrip(")")
    yield ending._replace(measured=f"{rows[0].status} after {ending.measured}, {reached}")


GROUPS = (fractional,)
