"""Safe names for files, and writing that leaves earlier reports whole."""

from __future__ import annotations

import errno
import os
import re
import secrets
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from sirverify.exceptions import InputError
from sirverify.report.blocks import UNPRINTABLE, printable

PLOTS = "plots"

_RESERVED = ("index", "claims", PLOTS)
_DEVICES = re.compile(r"(con|prn|aux|nul|com[0-9]|lpt[0-9]) *(\.|$)", re.IGNORECASE)  # of Windows
_MAX_STEM_BYTES = 200


def safe_stem(name: str) -> str:
    """A name that stays in its folder, and is visible and allowed on Linux, macOS and Windows."""
    stem = re.sub(r'[/\\:*?"<>|]', "_", UNPRINTABLE.sub("_", name))
    stem = stem.encode()[:_MAX_STEM_BYTES].decode(errors="ignore").strip(". ") or "case"
    return f"_{stem}" if _DEVICES.match(stem) else stem


def _folded(stem: str) -> str:
    return unicodedata.normalize("NFKC", stem).casefold()


def file_names(names: Iterable[str]) -> list[str]:
    """A safe stem for each name. They differ from each other and from the index's, in any letter case."""
    stems = [safe_stem(name) for name in names]
    wanted, taken = set(map(_folded, stems)), set(_RESERVED)
    found = []
    for stem in stems:
        name, number = stem, 1
        while _folded(name) in taken or (number > 1 and _folded(name) in wanted):
            number += 1
            name = f"{stem}-{number}"
        taken.add(_folded(name))
        found.append(name)
    return found


class _Staging:
    """Temporary files beside their targets, and the folders that were made for them."""

    def __init__(self, folder: Path) -> None:
        self.place = folder  # what is being written, for messages
        self._folders: list[Path] = []
        self._targets: dict[Path, Path] = {}

    def add(self, target: Path, content: bytes) -> None:
        for folder in reversed(target.parents):
            if not folder.is_dir():
                self.place = folder
                self._folders.append(folder)
                folder.mkdir(exist_ok=True)
        if target.is_dir():
            self.place = target
            raise OSError(errno.EISDIR, "a folder has this name")
        self.place = target.parent
        temporary = target.with_name(f".sirverify-{secrets.token_hex(8)}.tmp")
        self._targets[temporary] = target
        with temporary.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())  # some file systems tell of a full disk only now

    def commit(self) -> None:
        for temporary, target in self._targets.items():
            self.place = target
            temporary.replace(target)
        self._targets, self._folders = {}, []

    def discard(self) -> None:
        for remove in [*(path.unlink for path in self._targets), *(path.rmdir for path in reversed(self._folders))]:
            with suppress(OSError, ValueError):
                remove()


@contextmanager
def _staging(folder: Path) -> Iterator[_Staging]:
    staging = _Staging(folder)
    try:
        yield staging
    except (OSError, ValueError) as error:
        cause = "this is a file, not a folder" if isinstance(error, FileExistsError) else getattr(error, "strerror", "")
        is_full = getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT)
        remedy = f"{'Free some space' if is_full else 'Put that right'}, or choose another place."
        place = printable(str(staging.place))
        raise InputError(f"{place}: cannot write: {cause or error}. Earlier reports are whole. {remedy}") from None
    finally:
        staging.discard()


def check_writable(folder: str | os.PathLike[str]) -> None:
    """Refuses a folder that cannot be made or written, before any work is spent. It leaves nothing behind."""
    with _staging(Path(folder)) as staging:
        staging.add(Path(folder, ".sirverify-probe"), b"\n")


def check_file(path: Path) -> None:
    """Refuses a name under which no ordinary file can be written."""
    check_writable(path.parent)
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is a folder or a device. Name an ordinary file.")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Choose another name.") from None


def write_files(folder: str | os.PathLike[str], files: Mapping[str, bytes]) -> None:
    """No file is replaced until all have been written in full."""
    with _staging(Path(folder)) as staging:
        for name, content in files.items():
            staging.add(Path(folder, name), content)
        staging.commit()
