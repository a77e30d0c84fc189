from __future__ import annotations

import os
import platform
import sys

import mpmath
from tabulate import tabulate

from tools.bench import certificates, fractional, models, sir

GROUPS = {group.__name__: group for module in (sir, models, certificates, fractional) for group in module.GROUPS}


def main(names: list[str]) -> int:
    if not set(names) <= set(GROUPS):
        print(f"Choose from: {', '.join(GROUPS)}", file=sys.stderr)
        return 2
    print(f"Python {platform.python_version()}, {os.cpu_count()} cores")
    print(f"mpmath {mpmath.__version__} with {mpmath.libmp.BACKEND}")
    lines = [line for name in names or GROUPS for line in GROUPS[name]()]
    rows = [(*line[:3], "yes" if line.met else "no") for line in lines]
    print(tabulate(rows, ["Work", "Measured", "Target", "Met"], "github", disable_numparse=True))
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
