"""python -m checker FILE...   Exit code 0: every theorem holds. 1: one is not shown. 2: one is not a certificate."""

import sys
from pathlib import Path

from .certificate import MAX_BYTES
from .failures import NotACertificateError, NotShownError
from .theorem import proved_theorem


def recheck(path: str) -> int:
    """Prints the theorem of one file, or the reason why there is none, and returns its exit code."""
    try:
        with Path(path).open("rb") as file:
            theorem = proved_theorem(file.read(MAX_BYTES + 1))
    except (NotShownError, NotACertificateError, OSError) as failure:
        code = 1 if isinstance(failure, NotShownError) else 2
        print(f"{path!a}: {'not shown' if code == 1 else 'not a certificate'}: {failure}", file=sys.stderr)
        return code
    print(f"{path!a}: checked.\n{theorem}\n")
    return 0


if __name__ == "__main__":
    if sys.argv[1:] in ([], ["-h"], ["--help"]):
        print(__doc__)
        sys.exit(0 if sys.argv[1:] else 2)
    sys.exit(max(map(recheck, sys.argv[1:])))
