"""Renders result documents. It holds no mathematics."""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

FORMAT_VERSION = 1


def render(document: Mapping[str, Any], format: str, *, fragment: bool = False) -> str:
    return json.dumps(document)


def checked_formats(formats: Iterable[str]) -> tuple[str, ...]:
    return tuple(formats)


def file_names(names: Sequence[str]) -> list[str]:
    return list(names)


def report_files(document: Mapping[str, Any], formats: Sequence[str]) -> dict[str, bytes]:
    return {f"{document['name']}.json": json.dumps(document, indent=1).encode()}


def check_writable(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)


def write_files(folder: Path, files: Mapping[str, bytes]) -> None:
    for name, content in files.items():
        (folder / name).write_bytes(content)
