"""Plants one fault at a time in a copy of the source, and requires that a test fails: `python -m tools.mutate`.

Arguments, if any, keep only the mutants whose description contains one of them.
"""

from __future__ import annotations

import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from tools.mutants import REMAINDERS, ROUNDINGS

ROOT = Path(__file__).parents[1]
_TESTS = ("tests/rigor", "tests/solver", "tests/models", "tests/certify", "tests/methods", "tests/api", "tests/checker")
_TESTS += ("tests/fractional", "tests/limits")
_SECONDS = 600
_FAILED = 1  # pytest's code for failed tests; any other means that the mutant did not even run
# By source file, the tests that caught its earlier mutants. They are tried first, which saves most of the time.
_catchers: dict[str, list[str]] = {}


class Mutant(NamedTuple):
    file: str
    old: str
    new: str

    def __str__(self) -> str:
        return f"{self.file}: {self.new}"

    def applied(self) -> str:
        source = (ROOT / "sirverify" / self.file).read_text(encoding="utf-8")
        if source.count(self.old) != 1:
            raise LookupError(f"{self.file} has {self.old!r} {source.count(self.old)} times, not once")
        return source.replace(self.old, self.new)


def mutants() -> Iterator[Mutant]:
    for file, patterns in REMAINDERS.items():
        for before, term, after in (re.split("[«»]", pattern) for pattern in patterns):
            # A float would make the checker fail for the wrong reason.
            for factor in ("0", "9 // 10" if file == "checker/models.py" else "9 / 10" if "checker" in file else "0.9"):
                yield Mutant(file, before + term + after, f"{before}(({term}) * {factor}){after}")
    for file, patterns in ROUNDINGS.items():
        for before, change, after in (re.split("[«»]", pattern) for pattern in patterns):
            old, new = change.split("|")
            yield Mutant(file, before + old + after, before + new + after)


def _pytest(mutant: Mutant | None) -> int | None:
    """The exit code of the tests, those of the mutant's own layer first. None if they hang."""
    with tempfile.TemporaryDirectory() as folder:
        for name in ("sirverify", "cases", "tests", "examples"):
            shutil.copytree(ROOT / name, Path(folder, name))
        shutil.copy(ROOT / "pyproject.toml", folder)
        tests = list(_TESTS)
        if mutant is not None:
            Path(folder, "sirverify", mutant.file).write_text(mutant.applied(), encoding="utf-8")
            own = f"tests/{mutant.file.split('/')[0]}"
            tests = ["tests/rigor/test_remainders.py", "tests/solver/test_remainders.py", own, *_TESTS]
            if own == "tests/checker":
                tests = [own]
            if mutant.file.startswith(("solver/fractional/", "rigor/powers", "rigor/slopes")):
                tests = ["tests/fractional/test_remainders.py", "tests/fractional"]
            if mutant.file.startswith("solver/limits/"):
                tests = ["tests/limits/test_remainders.py", "tests/limits"]
        catchers = _catchers.setdefault(mutant.file, []) if mutant else []
        for paths in filter(None, [list(dict.fromkeys(catchers)), *([path] for path in dict.fromkeys(tests))]):
            command = [sys.executable, "-m", "pytest", "-x", "-q", *paths]
            try:
                run = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=_SECONDS, check=False)
            except subprocess.TimeoutExpired:
                return None
            if run.returncode:
                catchers[:0] = re.findall(r"^FAILED (\S+?::\w+)", run.stdout, re.MULTILINE)
                return run.returncode
    return 0


def _is_caught(mutant: Mutant) -> bool:
    code = _pytest(mutant)
    print(f"{'caught  ' if code == _FAILED else 'SURVIVED' if code == 0 else 'NO RESULT'} {mutant}", flush=True)
    return code == _FAILED


def main(filters: list[str]) -> int:
    chosen = [mutant for mutant in mutants() if not filters or any(text in str(mutant) for text in filters)]
    if _pytest(None) != 0:
        print("The tests fail without a mutant.")
        return 2
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        caught = sum(pool.map(_is_caught, chosen))
    print(f"{caught} of {len(chosen)} mutants caught")
    return int(caught < len(chosen))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
