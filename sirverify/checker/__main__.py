"""python -m checker FILE...   Exit code 0: every theorem holds. 1: one is not shown. 2: one is not a certificate."""

import sys
from pathlib import Path

from .certificate import MAX_BYTES
from .failures import NotACertificateError, NotShownError
from .theorem import proved_theorem


def recheck(path: str) -> tuple[int, str]:
    """The exit code for one file, and its theorem or the reason why there is none."""
    try:
        with Path(path).open("rb") as file:
            return 0, proved_theorem(file.read(MAX_BYTES + 1))
    except NotShownError as failure:
        return 1, f"not shown: {failure}"
    except NotACertificateError as failure:
        return 2, f"not a certificate: {failure}"
    except OSError as failure:
        return 2, f"cannot be read: {failure.strerror}"


def main(paths: list[str]) -> int:
    if not paths or paths[0] in ("-h", "--help"):
        print(__doc__)
        return 0 if paths else 2
    worst = 0
    for path in paths:
        code, text = recheck(path)
        print(f"{path!a}: {text}" if code else f"{path!a}: checked.\n{text}\n", file=sys.stderr if code else sys.stdout)
        worst = max(worst, code)
    return worst


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
