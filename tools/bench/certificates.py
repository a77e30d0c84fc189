"""Certificates: their size, and the time to write and to recheck them."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from pathlib import Path

from sirverify.checker.theorem import proved_theorem
from tools.bench.measuring import Line, command, cpu, scaling, within

_SIRS = """horizon = 1
[initial]
S = 0.99
I = 0.01
[equations]
S = "-0.5*S*I + 0.01*R"
I = "0.5*S*I - 0.2*I"
R = "0.2*I - 0.01*R"
"""


def _costs(folder: str, *arguments: str) -> tuple[float, float, int]:
    """The seconds of the command that writes it, those of the checker, and its bytes."""
    file = Path(folder, "certificate.json")
    seconds, _ = command(*arguments, "--certificate", str(file))
    return seconds, cpu(lambda: proved_theorem(file.read_bytes())), file.stat().st_size


def certificates() -> Iterator[Line]:
    with tempfile.TemporaryDirectory() as folder:
        _, seconds, size = _costs(folder, "errors", "eyam", "--method=asymptotic", "--orders=25", "--until=inf")
        work = "certificate of eyam, asymptotic order 25 on [0, inf)"
        yield Line(work, f"{size / 1000:.0f} kB", "1 MB", size < 10**6)
        yield within("recheck of that certificate", seconds, 10)
        Path(folder, "sirs.toml").write_text(_SIRS)
        for name, case, end in (("eyam", "eyam", 60), ("an endemic SIRS", f"{folder}/sirs.toml", 500)):
            short, long = (_costs(folder, "solve", case, f"--at={t}") for t in (end, 10 * end))
            work = f"{name}, t = {10 * end} against {end}"
            yield scaling(f"solve --certificate, {work}", short[0], long[0])
            yield scaling(f"recheck, {work}", short[1], long[1])
            yield Line(
                f"size, {work}", f"{long[2] / short[2]:.3g} times as large", "12 times", long[2] <= 12 * short[2]
            )


GROUPS = (certificates,)
