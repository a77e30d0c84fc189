"""Timers, and the lines of the benchmark's table."""

from __future__ import annotations

import importlib.util
import json
import subprocess
import sys
import time
from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import mpmath

import sirverify as sv


class Line(NamedTuple):
    work: str
    measured: str
    target: str
    met: bool


def cpu(work: Callable[[], object], repeats: int = 1) -> float:
    """The least CPU time of a few runs."""
    times = []
    for _ in range(repeats):
        began = time.process_time()
        work()
        times.append(time.process_time() - began)
    return min(times)


def proved(result: Any) -> None:
    """A fast "undecided" would be no achievement."""
    if result.outcome != "proved":
        raise RuntimeError(f"not proved:\n{result}")


# A child inherits its parent's peak memory, so a small process in between measures it.
_MEASURE = (
    "import resource, subprocess, sys; subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True); "
    "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
)


def command(*arguments: str) -> tuple[float, float]:
    """Seconds on the wall, and the megabytes of the largest process."""
    began = time.perf_counter()
    kilobytes = subprocess.check_output([sys.executable, "-c", _MEASURE, sys.executable, "-m", "sirverify", *arguments])
    return time.perf_counter() - began, int(kilobytes) / 1024


def faster(work: str, ours: float, theirs: float, target: float) -> Line:
    measured = f"{theirs / ours:.3g} times faster ({ours:.3g} s against {theirs:.3g} s)"
    return Line(work, measured, f"{target:g} times", theirs / ours >= target)


def within(work: str, seconds: float, target: float, megabytes: float | None = None) -> Line:
    memory = "" if megabytes is None else f", {megabytes:.0f} MB"
    limit = f"{target:g} s" + ("" if megabytes is None else ", 500 MB")
    return Line(work, f"{seconds:.3g} s{memory}", limit, seconds <= target and (megabytes or 0) < 500)


def scaling(work: str, small: float, large: float) -> Line:
    return Line(work, f"{large / small:.3g} times as long", "12 times", large <= 12 * small)


def number(value: Fraction) -> Any:
    return mpmath.mpf(value.numerator) / value.denominator


def solve_seconds(case: sv.Case, digits: int, repeats: int = 5) -> float:
    return cpu(lambda: sv.solve(case, digits).at(case.horizon), repeats)


def slower(work: str, ours: float, theirs: float, target: float) -> Line:
    measured = f"{ours / theirs:.3g} times as long ({ours:.3g} s against {theirs:.3g} s)"
    return Line(work, measured, f"{target:g} times", ours <= target * theirs)


def against_capd(work: str, name: str, ours: float, target: float) -> Line:
    if importlib.util.find_spec("capdpy") is None:
        return Line(work, "not measured: uj-capdpy is not installed", f"{target:g} times", False)
    theirs = subprocess.check_output([sys.executable, Path(__file__).with_name("capd_solve.py"), name])
    return slower(work, ours, json.loads(theirs)["seconds"], target)
