"""Whether saved reports still agree with a fresh run."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from decimal import Decimal
from pathlib import Path
from typing import Any

from sirverify.exceptions import InputError
from sirverify.syntax.messages import quoted

# These may change with the machine or the version while every result stays true.
_INCIDENTAL = frozenset({
    "version", "flint", "python_flint", "illustrations", "witness", "discs",
    "reason", "evidence", "correction", "proof", "title", "warnings", "notes", "certificates",
})  # fmt: skip
_BY_COMPARTMENT = ("errors", "values", "inside", "outside")  # their keys are the user's, and never incidental
_WRITTEN_BY_VERIFY = ("verify", "claims", "index")


def read_saved(folder: Path) -> dict[str, Any]:
    """The content of each JSON file in the folder by its stem, or None if it is unreadable."""
    try:
        paths = sorted(path for path in folder.iterdir() if path.suffix == ".json")
    except OSError as error:
        raise InputError(f"{folder}: {error.strerror}. Name a folder that `verify --out` wrote.") from None
    return {path.stem: _content(path) for path in paths}


def _content(path: Path) -> Any:
    try:
        return json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError):
        return None


def disagreements(saved: Mapping[str, Any], fresh: Mapping[str, Any], *, is_complete: bool) -> list[str]:
    """One line for each difference. If the fresh run `is_complete`, a saved report that it lacks is one."""
    found = []
    for name, document in fresh.items():
        if name not in saved:
            found.append(f"{name}.json is missing")
        elif not isinstance(saved[name], dict):
            found.append(f"{name}.json cannot be read as a report")
        else:
            found += _differences(saved[name], document, f"{name}.json")
    for name, document in saved.items():
        is_report = isinstance(document, dict) and document.get("command") in _WRITTEN_BY_VERIFY
        if is_complete and is_report and name not in fresh:
            found.append(f"{name}.json is stale: the fresh run has no such report")
    return found


def _differences(saved: Any, fresh: Any, place: str, *, by_compartment: bool = False) -> Iterator[str]:
    if isinstance(saved, dict) and isinstance(fresh, dict):
        keys = [key for key in fresh | saved if by_compartment or not (key in _INCIDENTAL or _is_cross_check(key))]
        if isinstance(fresh.get("lower"), str) and isinstance(fresh.get("upper"), str):
            keys = [key for key in keys if key not in ("lower", "upper", "at")]
            if not _overlap(saved, fresh):
                yield f"{place}: saved {_interval(saved)} does not overlap fresh {_interval(fresh)}"
        for key in keys:
            if key not in saved or key not in fresh:
                yield f"{place}: {quoted(key)} is in the {'saved' if key in saved else 'fresh'} report only"
            elif key == "case" and isinstance(fresh[key], dict):
                yield from [f"{place}: the case has changed"] * (saved[key] != fresh[key])
            else:
                yield from _differences(
                    saved[key], fresh[key], f"{place}, {key}", by_compartment=key in _BY_COMPARTMENT
                )
    elif isinstance(saved, list) and isinstance(fresh, list):
        saved, fresh = _without_cross_checks(saved), _without_cross_checks(fresh)
        if len(saved) != len(fresh):
            yield f"{place}: {len(saved)} saved entries, {len(fresh)} fresh ones"
            return
        for number, (old, new) in enumerate(zip(saved, fresh, strict=True), 1):
            yield from _differences(old, new, f"{place} {number}{_description(new)}")
    elif saved != fresh:
        yield f"{place}: saved {quoted(saved)}, fresh {quoted(fresh)}"


def _is_cross_check(name: object) -> bool:
    return str(name).replace("_", "-").startswith("cross-check")


def _without_cross_checks(items: list[Any]) -> list[Any]:
    return [item for item in items if not (isinstance(item, dict) and _is_cross_check(item.get("command")))]


def _description(item: Any) -> str:
    keys = ("command", "name", "method", "order", "inequality")
    words = [str(item[key]) for key in keys if key in item] if isinstance(item, dict) else []
    return f" ({' '.join(words)})" if words else ""


def _interval(enclosure: Mapping[str, Any]) -> str:
    return f"[{enclosure.get('lower')}, {enclosure.get('upper')}]"


def _overlap(first: Mapping[str, Any], second: Mapping[str, Any]) -> bool:
    """Decimals are read and compared exactly, whatever the context's precision."""
    try:
        lowers, uppers = ([Decimal(each[end]) for each in (first, second)] for end in ("lower", "upper"))
        return all(lower <= upper for lower in lowers for upper in uppers)
    except (ArithmeticError, KeyError, TypeError, ValueError):
        return False
