"""The "case" of a document as a case file that a person can read and edit."""

from __future__ import annotations

import re
from decimal import Decimal
from typing import Any

import tomli_w

from sirverify.report.blocks import UNPRINTABLE, Json
from sirverify.report.phrases import ranges

_FREE_TEXT = ("title", "source", "time_unit", "time", "names", "names")
_PLAIN_NUMBER = re.compile(r"-?(0|[1-9][0-9]{0,15})(\.[0-9]+)?")
_HIDDEN_OR_TAG = re.compile(rf"(?!\n){UNPRINTABLE.pattern}|<(?=[A-Za-z/!])")  # these occur in strings only


def case_toml(case: Json) -> str:
    """The file's own name stands for the case's."""
    left_out = ("name", "model", "incidence") if case["model"] == "custom" else ("name",)
    data = {key: _as_typed(key, value) for key, value in case.items() if key not in left_out}
    repeated = [key for key, value in data.items() if value and isinstance(value, list) and isinstance(value[0], dict)]
    blocks = [tomli_w.dumps({key: value for key, value in data.items() if key not in repeated})]
    # One by one, since tomli-w would gather short entries in an inline array, to which no [[key]] can be added.
    blocks += [
        tomli_w.dumps({key: each}).replace(f"[{key}]", f"[[{key}]]", 1) for key in repeated for each in data[key]
    ]
    return _HIDDEN_OR_TAG.sub(lambda match: f"\\u{ord(match[0]):04x}", "\n".join(blocks))


def _as_typed(key: str, value: Any) -> Any:
    """Numbers without quotation marks, and orders as ranges."""
    if key in _FREE_TEXT:
        return value
    if isinstance(value, dict):
        return {name: _as_typed(name, item) for name, item in value.items()}
    if isinstance(value, list):
        return ranges(value, ",") if key == "orders" else [_as_typed(key, item) for item in value]
    if isinstance(value, str) and _PLAIN_NUMBER.fullmatch(value):
        return Decimal(value) if "." in value else int(value)
    return value
