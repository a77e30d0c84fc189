"""Case files, SBML files and the built-in cases."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

from sirverify.exceptions import InputError
from sirverify.inputs.text import as_declared, decode, read_bytes
from sirverify.inputs.toml_text import parse_toml
from sirverify.limits import MAX_CASE_FILE_BYTES, MAX_SBML_BYTES
from sirverify.models.annotations import ANNOTATION_KEYS, checked_annotations
from sirverify.models.case import Case
from sirverify.models.catalog import MODELS
from sirverify.models.requests import Expectation, TableRequest, Until
from sirverify.models.values import TOP_KEYS, as_table, renamed
from sirverify.syntax.messages import listing, located, quoted, suggestion
from sirverify.syntax.numbers import exact_text, parse_orders, parse_until, rational
from sirverify.syntax.spelling import find_name

_Entry = TypeVar("_Entry")

_DETAILS = ("name", "title", "source", "time_unit", "incidence", "caputo")
_PASSED_ON = (*_DETAILS, "definitions", "events")
_SETTINGS = ("model", "horizon", *_DETAILS)
_SECTIONS = ("equations", "parameters", "initial", "definitions", "events", "verify", "expect")
_ARCHIVES = (b"PK\x03\x04", b"\x1f\x8b", b"\xfd7zXZ")  # zip, which a COMBINE archive is, gzip and xz
_CODE_PAGE_NOTE = "the file is not Unicode, so it was read as Windows-1252. If letters look wrong, save it as UTF-8."


def load_case(name_or_path: str | os.PathLike[str]) -> Case:
    """A built-in case by its name, a case file or an SBML file. For a file with a built-in name, write `./eyam`."""
    if not isinstance(name_or_path, str | os.PathLike):
        raise InputError(f"a case is the name of a built-in case or a path, not {quoted(name_or_path)}.")
    if isinstance(name_or_path, str) and (name := find_name(name_or_path, builtin_names())):
        with located(name):
            return case_from_mapping(parse_toml(builtin_text(name)), name=name)
    path = Path(name_or_path)
    if not os.path.lexists(path):
        typed = os.fspath(name_or_path)
        remedy = suggestion(path.stem, builtin_names())
        raise InputError(f"{typed}: there is no such file or built-in case. {remedy}")
    with located(str(path)):
        return _read_file(path)


def _read_file(path: Path) -> Case:
    if (data := read_bytes(path, MAX_SBML_BYTES)).startswith(_ARCHIVES):
        raise InputError("this is not a text file, but an archive. Unpack it, and name the model in it.")
    text, guessed = decode(data)
    if text.lstrip().startswith("<") or (path.suffix.lower() in (".xml", ".sbml") and not _is_toml(text)):
        return _from_sbml(as_declared(data, text) if guessed else text, path.stem)
    if len(data) > MAX_CASE_FILE_BYTES:
        raise InputError(f"the file is larger than the limit of {MAX_CASE_FILE_BYTES // 10**6} MB.")
    try:
        case = case_from_mapping(parse_toml(text), name=path.stem)
    except InputError as error:
        raise InputError(f"{error}\nAlso, {_CODE_PAGE_NOTE}") if guessed else error from None
    if guessed and not (case.title + case.source + case.time_unit).isascii():
        return replace(case, notes=(_CODE_PAGE_NOTE,))
    return case


def _is_toml(text: str) -> bool:
    try:
        return len(text) <= MAX_CASE_FILE_BYTES and bool(parse_toml(text))
    except InputError:
        return False


def _from_sbml(text: str, name: str) -> Case:
    from sirverify.inputs.sbml.translation import translated

    translation = translated(text)
    case = case_from_mapping(translation.mapping, name=name)
    return replace(case, notes=tuple(translation.notes))


def builtin_names() -> tuple[str, ...]:
    return tuple(sorted(path.stem for path in _builtin_directory().glob("*.toml")))


def builtin_text(name: str) -> str:
    """The case file of a built-in case."""
    known = find_name(name, builtin_names())
    if known is None:
        raise InputError(f"there is no built-in case {quoted(name)}. {suggestion(name, builtin_names())}")
    return (_builtin_directory() / f"{known}.toml").read_text(encoding="utf-8")


def _builtin_directory() -> Path:
    package = Path(__file__).resolve().parents[1]
    installed = package / "builtin_cases"
    return installed if installed.is_dir() else package.parent / "cases"


def case_from_mapping(mapping: Mapping[str, Any], *, name: str | None = None) -> Case:
    """The case that a parsed case file, or `Case.to_dict()`, describes. A `name` in the mapping comes first."""
    if not as_table(mapping, "a case"):
        raise InputError("the case is empty. `sirverify cases eyam` prints one to start from.")
    _refuse_misplaced_keys(mapping)
    data = _fields(mapping, (*_SETTINGS, *_SECTIONS, *ANNOTATION_KEYS), required=("horizon", "initial"))
    details: Any = ({"name": name} if name else {}) | {key: data[key] for key in _PASSED_ON if key in data}
    if "name" in data and not re.fullmatch(r'(?!\.+$)[^/\\:*?"<>|\x00-\x1f]{1,200}', _text(data["name"], "name")):
        raise InputError(f"the name {quoted(data['name'])} cannot be the name of a report file. Use title for it.")
    parameters, initial, horizon = data.get("parameters", {}), data["initial"], data["horizon"]
    if "equations" in data:
        if _text(data.get("model", "custom"), "model").lower() != "custom":
            raise InputError("both model and [equations] are given. Leave out model to use your own equations.")
        case = Case.custom(
            equations=data["equations"], parameters=parameters, initial=initial, horizon=horizon, **details
        )
    elif "model" in data:
        case = Case.of_model(_text(data["model"], "model"), parameters, initial, horizon, **details)
    else:
        raise InputError(f'no model is given. Add model = "sir" (one of {listing(MODELS)}), or give [equations].')
    if any(key in data for key in ANNOTATION_KEYS):
        known = dict.fromkeys([*case.initial, *case.parameters, *case.definitions])
        case = case.annotated(checked_annotations(data, known))
    return replace(
        case,
        verify=_entries(data, "verify", _table_request),
        expect=_entries(data, "expect", lambda entry: _expectation(entry, case.compartments)),
    )


def _refuse_misplaced_keys(mapping: Mapping[str, Any]) -> None:
    """In TOML, a key that follows a [section] belongs to that section, which surprises people."""
    # Whether equations may use the name caputo is for the case to judge.
    own = {"caputo"} if "caputo" in str(mapping.get("equations", "")).lower() else set()
    for section, content in mapping.items():
        for table in content if isinstance(content, list) else [content]:
            for key in table if isinstance(table, Mapping) else ():
                if str(key).lower() in set(TOP_KEYS) - own:
                    raise InputError(f"{key} stands under [{section}]. Move it to the top, above the first [section].")
        if not isinstance(content, Mapping) and find_name(section, ("beta", "gamma", "alpha")):
            raise InputError(f"{section} stands at the top of the case. Put the line [parameters] above it.")


def _fields(mapping: Mapping[str, Any], keys: Sequence[str], required: Sequence[str]) -> dict[str, Any]:
    fields = renamed(mapping, {key.replace("_", joint): key for key in keys for joint in "_- "}, "key")
    for key in required:
        if key not in fields:
            raise InputError(f"{key} is missing. Add {f'the section [{key}]' if key in _SECTIONS else f'{key} = ...'}.")
    return fields


def _text(value: object, key: str) -> str:
    if not isinstance(value, str):
        raise InputError(f"{key} must be text in quotes, not {quoted(value)}.")
    return value.strip()


def _entries(data: Mapping[str, Any], section: str, read: Callable[[Mapping[str, Any]], _Entry]) -> tuple[_Entry, ...]:
    given = data.get(section, [])
    entries = []
    for number, entry in enumerate(given if isinstance(given, list | tuple) else [given], start=1):
        with located(f"[[{section}]] number {number}"):
            entries.append(read(as_table(entry, "the entry")))
    return tuple(entries)


def _table_request(entry: Mapping[str, Any]) -> TableRequest:
    fields = _fields(entry, ("method", "orders", "until", "options"), required=("method", "orders"))
    return TableRequest(
        _method(fields), parse_orders(fields["orders"]), _until(fields), option_texts(fields.get("options", {}))
    )


def _expectation(entry: Mapping[str, Any], compartments: Sequence[str]) -> Expectation:
    required = ("method", "order", "max_error")
    fields = _fields(entry, (*required, "compartment", "until", "options"), required)
    order, *others = parse_orders(fields["order"])
    if others:
        raise InputError("order must be one number. Write an [[expect]] for each order.")
    compartment = None
    if "compartment" in fields:
        typed = _text(fields["compartment"], "compartment")
        compartment = find_name(typed, compartments)
        if compartment is None:
            raise InputError(f"unknown compartment {quoted(typed)}. {suggestion(typed, compartments)}")
    max_error = rational(fields["max_error"], "max_error")
    if max_error < 0:
        raise InputError(f"max_error is negative ({exact_text(max_error)}). Give the largest error to allow.")
    return Expectation(
        _method(fields), order, compartment, max_error, _until(fields), option_texts(fields.get("options", {}))
    )


def _method(fields: Mapping[str, Any]) -> str:
    return _text(fields["method"], "method").lower()


def _until(fields: Mapping[str, Any]) -> Until:
    return (parse_until(fields["until"]) or "inf") if "until" in fields else None


def option_texts(given: Mapping[str, Any]) -> dict[str, str]:
    """Options as --set would give them: text, under lower-case keys."""
    options: dict[str, str] = {}
    for key, value in as_table(given, "options").items():
        if key.lower() in options:
            raise InputError(f"the option {quoted(key)} is given twice. Keep one.")
        if isinstance(value, bool):
            value = str(value).lower()
        options[key.lower()] = value if isinstance(value, str) else exact_text(rational(value, f"the option {key}"))
    return options
