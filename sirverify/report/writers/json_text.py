"""Strict JSON with one record on a line, which keeps files small and their differences readable."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Any

from sirverify.report.blocks import Json

_LONG_LIST = 5000  # records; beyond it they are packed, many on a line, for speed
_PACKED = 500

_spaced = json.JSONEncoder(allow_nan=False).encode
_packed = json.JSONEncoder(allow_nan=False, separators=(",", ":")).encode


def _is_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _pieces(value: Any, indent: str) -> Iterator[str]:
    inner = indent + " "
    if _is_records(value):
        step = _PACKED if len(value) > _LONG_LIST else 1
        for start in range(0, len(value), step):
            yield f"{',' if start else '['}\n{inner}"
            yield from _pieces(value[start], inner) if step == 1 else [_packed(value[start : start + step])[1:-1]]
        yield f"\n{indent}]"
    elif isinstance(value, dict) and value and (not indent or any(map(_is_records, value.values()))):
        for position, (key, item) in enumerate(value.items()):
            yield f"{',' if position else '{'}\n{inner}{_spaced(str(key))}: "
            yield from _pieces(item, inner)
        yield f"\n{indent}}}"
    else:
        yield _spaced(value)


def write(document: Json) -> str:
    return "".join([*_pieces(dict(document), ""), "\n"])
