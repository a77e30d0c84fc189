"""Users' own models: functions, many compartments and long horizons."""

from __future__ import annotations

import importlib.util
import math
import tempfile
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

import mpmath

import sirverify as sv
from tools.bench.measuring import (
    Line,
    against_capd,
    command,
    cpu,
    faster,
    number,
    proved,
    scaling,
    slower,
    solve_seconds,
    within,
)

OWN = Path(__file__).parents[2] / "tests" / "own"

# Giordano et al. (2020), with the rates of the first days.
SIDARTHE = sv.Case.custom(
    equations={
        "S": "-S*(0.57*I + 0.011*D + 0.456*A + 0.011*R)",
        "I": "S*(0.57*I + 0.011*D + 0.456*A + 0.011*R) - 0.33*I",
        "D": "0.171*I - 0.159*D",
        "A": "0.125*I - 0.405*A",
        "R": "0.125*D + 0.371*A - 0.044*R",
        "T": "0.017*A + 0.027*R - 0.027*T",
        "H": "0.034*I + 0.034*D + 0.017*A + 0.017*R + 0.017*T",
        "E": "0.01*T",
    },
    initial={"S": "1 - 223/60e6", "I": "200/60e6", "D": "20/60e6", "A": "1/60e6", "R": "2/60e6"},
    horizon=350,
)


def own(name: str) -> sv.Case:
    return sv.load_case(OWN / f"{name}.toml")


def age_structured(groups: int) -> str:
    """The case file of an SEIR model in which every group meets every other, and near ages more."""
    equations, initial = [], []
    for i in range(groups):
        force = " + ".join(f"{Fraction(1, 15 + 6 * abs(i - j) + j)}*I{j}" for j in range(groups))
        infections = f"S{i}*({force})/1000"
        sides = f"-{infections}", f"{infections} - E{i}/5", f"E{i}/5 - I{i}/7", f"I{i}/7"
        equations += [f'{letter}{i} = "{side}"' for letter, side in zip("SEIR", sides, strict=True)]
        initial += [f"S{i} = {1200 - 20 * i}", f"I{i} = {int(i == groups // 2)}"]
    return "\n".join(["horizon = 365", "[equations]", *equations, "[initial]", *initial])


def heyoka_seconds(case: sv.Case, bits: int) -> float:
    """Of its run alone, after it has compiled the equations."""
    import heyoka
    import numpy as np

    def real(value: Fraction) -> Any:
        return heyoka.real(value.numerator, bits) / value.denominator

    S, I, D, A, R, T, H, E = heyoka.make_vars(*case.compartments)

    def total(*terms: tuple[int, Any]) -> Any:
        return heyoka.sum([heyoka.expression(real(Fraction(rate, 1000))) * x for rate, x in terms])

    infections = S * total((570, I), (11, D), (456, A), (11, R))
    system = [
        (S, -infections),
        (I, infections + total((-330, I))),
        (D, total((171, I), (-159, D))),
        (A, total((125, I), (-405, A))),
        (R, total((125, D), (371, A), (-44, R))),
        (T, total((17, A), (27, R), (-27, T))),
        (H, total((34, I), (34, D), (17, A), (17, R), (17, T))),
        (E, total((10, T))),
    ]
    start = np.array([real(value) for value in case.initial.values()])
    integrator = heyoka.taylor_adaptive(system, start.copy(), fp_type=heyoka.real, prec=bits)

    def run() -> None:
        integrator.time, integrator.state[:] = real(Fraction(0)), start
        integrator.propagate_until(real(case.horizon))

    seconds = cpu(run, 25)
    if not math.isclose(float(integrator.state[7]), float(sv.solve(case, 15).at(case.horizon)["E"]), rel_tol=1e-13):
        raise RuntimeError("heyoka solved another model")
    return seconds


def models() -> Iterator[Line]:
    def saturated(_: Any, x: list[Any]) -> list[Any]:
        infections = x[0] * x[1] / (4 + 8 * x[2])
        return [-infections, infections - x[1] / 10, x[1] / 10]

    with mpmath.workdps(50):
        theirs = cpu(lambda: mpmath.odefun(saturated, 0, list(map(number, own("saturated").initial.values())))(100))
    yield faster("solve saturated, 50 digits, against odefun", solve_seconds(own("saturated"), 50), theirs, 30)
    work = "solve SIDARTHE, 50 digits, against heyoka"
    if importlib.util.find_spec("heyoka") is None:
        yield Line(work, "not measured: heyoka is not installed", "10 times", False)
    else:
        yield slower(work, solve_seconds(SIDARTHE, 50, 25), heyoka_seconds(SIDARTHE, 170), 10)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "ages.toml").write_text(age_structured(25), encoding="utf-8")
        seconds, megabytes = command("solve", f"{folder}/ages.toml", "--at", "365", "--digits", "15")
    yield within("solve SEIR in 25 age groups, a year, 15 digits", seconds, 20, megabytes)


def horizons() -> Iterator[Line]:
    for name in ("measles", "seasonal"):
        case = own(name)
        short, long = (solve_seconds(case.with_values({"horizon": case.horizon / k}), 10, 3) for k in (10, 1))
        work = f"solve {name}, {case.horizon} years"
        yield against_capd(f"{work}, 10 digits, against CAPD", name, long, 5)
        yield scaling(f"{work} against {case.horizon / 10}", short, long)
        seconds, megabytes = command("solve", str(OWN / f"{name}.toml"), "--at", str(case.horizon), "--digits", "10")
        yield within(f"{work}, as a command", seconds, 10, megabytes)


def summaries() -> Iterator[Line]:
    seconds, megabytes = command("summary", str(OWN / "seir.toml"))
    yield within("summary of SEIR, 30 digits, as a command", seconds, 3, megabytes)
    yield within("summary of SIDARTHE, 30 digits", cpu(lambda: proved(sv.summary(SIDARTHE))), 3)
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "ages.toml").write_text(age_structured(25), encoding="utf-8")
        seconds, megabytes = command("summary", f"{folder}/ages.toml", "--digits", "15")
    yield within("summary of SEIR in 25 age groups, 15 digits", seconds, 30, megabytes)


GROUPS = (models, horizons, summaries)
