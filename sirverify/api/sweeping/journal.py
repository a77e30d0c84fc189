"""The file to which a sweep appends each finished point, and from which it resumes.

It is JSON Lines: a header that names the sweep, then a point a line. Each point has a checksum that covers the
header too, so a line that is torn, edited or from another sweep is never taken for a result.
"""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from sirverify import report
from sirverify.api.sweeping.point import Point
from sirverify.exceptions import InputError

JOURNAL_FORMAT = 1


def fingerprint(data: object) -> str:
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:16]


class Journal:
    def __init__(self, path: Path, sweep: Mapping[str, Any]) -> None:
        """`sweep` holds everything that the results depend on."""
        self._path, self._sweep, self._fingerprint = path, sweep, fingerprint(sweep)

    def resume(self) -> list[Point]:
        """The points that need not be computed again. The file is left with just those, ready for more."""
        report.check_writable(self._path.parent)
        saved = [point for point in self._read() if point.is_final]
        header = json.dumps({"journal": JOURNAL_FORMAT, "sweep": self._sweep})
        content = b"".join([f"{header}\n".encode(), *map(self._line, saved)])
        report.write_files(self._path.parent, {self._path.name: content})
        return saved

    def append(self, point: Point) -> None:
        try:
            with self._path.open("ab") as file:
                file.write(self._line(point))
        except OSError as error:
            remedy = "The points saved so far are kept: put that right, and run the sweep again."
            raise InputError(f"{self._path}: cannot write: {error.strerror}. {remedy}") from None

    def _line(self, point: Point) -> bytes:
        result = point.to_dict()
        return f"{json.dumps({'result': result, 'checksum': fingerprint([self._fingerprint, result])})}\n".encode()

    def _read(self) -> Iterator[Point]:
        try:
            content = self._path.read_bytes()
        except FileNotFoundError:
            return
        except OSError as error:
            raise InputError(f"{self._path}: cannot read: {error.strerror}. Choose another --out.") from None
        # A journal is ASCII. Other bytes come from an editor (a byte-order mark, UTF-16) or from a crash (zeros).
        text = content.replace(b"\0", b"").decode("ascii", "ignore")
        lines = [line for line in text.splitlines() if line.strip()]
        if lines:
            self._check_header(_entry(lines[0]))
        for entry in map(_entry, lines[1:]):
            if entry.get("checksum") == fingerprint([self._fingerprint, entry.get("result")]):
                yield Point.from_dict(entry["result"])

    def _check_header(self, header: Mapping[str, Any]) -> None:
        if "journal" not in header:
            cause = "its first line is not the header of a journal"
        elif header["journal"] != JOURNAL_FORMAT:
            cause = f"it has format {json.dumps(header['journal'])}, and this version reads format {JOURNAL_FORMAT}"
        elif fingerprint(header.get("sweep")) != self._fingerprint:
            cause = "it is the journal of a different sweep"
        else:
            return
        raise InputError(f"{self._path}: cannot resume, because {cause}. Move it away, or choose another --out.")


def _entry(line: str) -> dict[str, Any]:
    try:
        entry = json.loads(line)
    except (ValueError, RecursionError):
        return {}
    return entry if isinstance(entry, dict) else {}
