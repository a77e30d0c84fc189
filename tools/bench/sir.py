"""The built-in cases."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Callable, Iterator
from functools import cache, partial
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
    solve_seconds,
    within,
)

EYAM = sv.load_case("eyam")


def odefun(case: sv.Case, unit: int = 1) -> Callable[[Any], list[Any]]:
    """mpmath's solution in units of `unit`; its steps are at most 1/2, which would be unfair to it on japan."""
    beta, gamma = number(case.beta * unit), number(case.gamma * unit)

    def field(_: Any, x: list[Any]) -> list[Any]:
        infections, recoveries = beta * x[0] * x[1], gamma * x[1]
        return [-infections, infections - recoveries, recoveries]

    return mpmath.odefun(field, 0, [number(value) for value in case.initial.values()])


@cache
def odefun_seconds(name: str, digits: int) -> float:
    case, unit = sv.load_case(name), 100 if name == "japan" else 1
    with mpmath.workdps(digits):
        return cpu(lambda: odefun(case, unit)(number(case.horizon / unit)))


def solver() -> Iterator[Line]:
    for digits, target in ((50, 60), (100, 150)):
        for name in ("eyam", "khan-1", "japan"):
            ours = solve_seconds(sv.load_case(name), digits)
            yield faster(f"solve {name}, {digits} digits, against odefun", ours, odefun_seconds(name, digits), target)
    ours = solve_seconds(EYAM, 1000, 1)
    yield faster("solve eyam, 1000 digits, against odefun at 100", ours, odefun_seconds("eyam", 100), 3)


def capd() -> Iterator[Line]:
    yield against_capd("solve eyam, 13 digits, against CAPD", "eyam", solve_seconds(EYAM, 13, 50), 3)


def sample_asymptotic(weights: list[list[Any]], final: Any, kappa: Any) -> None:
    """What a paper would do. It is given the coefficients for nothing."""
    solution, ratio = odefun(EYAM), number(EYAM.gamma / EYAM.beta)
    points = [(mpmath.exp(kappa * t), solution(t)) for t in mpmath.linspace(0, 6, 1000)]
    for coefficients in weights:
        largest = [mpmath.mpf(0)] * 3
        for y, truth in points:
            total = mpmath.mpf(0)
            for coefficient in reversed(coefficients):
                total = (total + coefficient) * y
            S = final / (1 + total)
            R = -ratio * mpmath.log(S / 254)
            largest = [max(e, abs(a - b)) for e, a, b in zip(largest, (S, 261 - S - R, R), truth, strict=True)]


def tables() -> Iterator[Line]:
    with mpmath.workdps(30):
        rows = [
            [number(c.value.lower) for c in sv.approximation(EYAM, "asymptotic", n).coefficients] for n in range(1, 61)
        ]
        theirs = cpu(lambda: sample_asymptotic([row[2:] for row in rows], *rows[0][:2]))
    ours = cpu(lambda: proved(sv.errors(EYAM, "asymptotic", "1..60")), 3)
    yield faster("60 asymptotic orders, against sampling at 1000 points", ours, theirs, 5)
    for method, last, options in (
        ("adm", 12, {}),
        ("ladm", 10, {}),
        ("ham", 60, {"h": -2}),
        ("ham", 60, {"h": "auto"}),
    ):
        seconds = cpu(lambda m=method, n=last, o=options: proved(sv.errors(EYAM, m, f"1..{n}", options=o)))
        yield within(
            f"eyam, {method} orders 1 to {last}" + "".join(f", h = {h}" for h in options.values()), seconds, 15
        )


def classic() -> Iterator[Line]:
    names = ("dtm", "adm", "ladm", "hpm", "ham")
    series = [*((name, 20, {}, 5) for name in names), ("adm", 20, {"source": "first"}, 5), ("vim", 8, {}, 10)]
    for method, last, options, target in series:
        seconds = cpu(lambda m=method, n=last, o=options: proved(sv.errors("hiv", m, f"1..{n}", options=o)))
        yield within(f"hiv, {method} orders 1 to {last}" + ", source = first" * bool(options), seconds, target)


def proofs() -> Iterator[Line]:
    names = [name for name in sv.builtin_names() if (case := sv.load_case(name)).model == "sir" and case.caputo == 1]
    for work, function in (("radius, 30 digits", sv.radius), ("the six bounds", sv.bounds)):
        seconds, name = max((cpu(lambda f=function, n=name: proved(f(n))), name) for name in names)
        yield within(f"{work}, slowest SIR case ({name})", seconds, 3)
    yield within("radius of portugal (SAIRP), 5 digits", cpu(lambda: proved(sv.radius("portugal"))), 3)


def growth() -> Iterator[Line]:
    short, long = (solve_seconds(EYAM.with_values({"horizon": horizon}), 30) for horizon in (60, 600))
    yield scaling("solve, horizon 600 against 60", short, long)
    few, many = (cpu(partial(sv.solve(EYAM).table, f"0..6:{count}")) for count in (2000, 20_000))
    yield scaling("solve, 20,000 times against 2,000", few, many)
    runs = []
    with tempfile.TemporaryDirectory() as folder:
        for count in (10_000, 100_000):
            times = (6 * k / count for k in range(count))
            lines = (f"{t!r},{254 * math.exp(-t / 5)!r},{7 + math.sin(t)!r},{30 * t!r}\n" for t in times)
            Path(folder, "table.csv").write_text("t,S,I,R\n" + "".join(lines))
            runs.append(command("check", "eyam", "--table", f"{folder}/table.csv", "--json"))
    yield within("check --table --json, 100,000 rows", runs[1][0], 20, runs[1][1])
    yield scaling("check --table, 100,000 rows against 10,000", runs[0][0], runs[1][0])


def commands() -> Iterator[Line]:
    yield within("sirverify --help", min(command("--help")[0] for _ in range(5)), 0.3)
    with tempfile.TemporaryDirectory() as folder:
        seconds, megabytes = command("verify", "--jobs", "2", "--out", folder)
        table = command("errors", "eyam", "--method", "asymptotic", "--orders", "1..60")
        proof = command("radius", "eyam"), command("bounds", "japan")
    yield within("errors, 60 asymptotic orders, as a command", table[0], 15, table[1])
    yield within("radius and bounds as commands, the larger", max(proof)[0], 3, max(size for _, size in proof))
    yield within("verify, all cases, two cores", seconds, 60, megabytes)


def sweeps() -> Iterator[Line]:
    def sweep(count: int, jobs: int, *quantity: str) -> tuple[float, float]:
        with tempfile.TemporaryDirectory() as folder:
            grid = ["--vary", f"beta=0.012..0.03:{count}", "--vary", f"I=1..20:{count}"]
            return command("sweep", "eyam", *grid, *quantity, "--jobs", str(jobs), "--out", folder)

    one, two = (sweep(30, jobs, "--method", "asymptotic", "--order", "30")[0] for jobs in (1, 2))
    yield faster("sweep of 900 errors, two workers against one", two, one, 1.7)
    small, large = (sweep(n, 2, "--quantity", "poles", "--method", "asymptotic", "--order", "5")[1] for n in (20, 100))
    each = (large - small) * 1024 / (100**2 - 20**2)
    yield Line(
        "sweep memory, 10,000 points against 400", f"{large:.0f} MB against {small:.0f} MB", "5 kB a point", each < 5
    )


GROUPS = (solver, capd, tables, classic, proofs, growth, commands, sweeps)
