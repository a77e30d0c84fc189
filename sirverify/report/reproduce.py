"""The command, and if need be the case file, that give a result again."""

from __future__ import annotations

import re
import shlex
from collections.abc import Iterator, Mapping
from typing import Any

from sirverify.report.blocks import Block, Code, Formula, Heading, Json, Paragraph
from sirverify.report.case_text import case_toml
from sirverify.report.files import file_names
from sirverify.report.phrases import ranges

_COMMANDS = {
    "coefficients": "approximation",
    "evaluate": "approximation",
    "formulas": "approximation",
    "bound-values": "bounds",
    "check-table": "check",
}
_SETTINGS = (
    "method", "orders", "order", "table", "start", "at_events", "species", "columns", "decimal", "sheet",
    "tolerance", "max_order", "compartment", "until", "digits", "as",
)  # fmt: skip
_LISTS = {"solve": ("at", "t"), "evaluate": ("at", "t"), "bound-values": ("at", "t"), "hcurve": ("h", "h")}


def _builtin(name: str) -> Json | None:
    from sirverify.inputs.casefile import builtin_names, load_case

    return load_case(name).to_dict() if name in builtin_names() else None


def _case_path(name: str) -> str:
    return f"{'./' * name.startswith('-')}{file_names([name])[0]}.toml"


def _setting(key: str, value: Any) -> str:
    if key == "orders":
        return ranges(value, ",")
    if isinstance(value, Mapping):
        return ",".join(map("=".join, value.items()))
    return ",".join(value) if isinstance(value, list) else str(value)


def _options(document: Json) -> Iterator[str]:
    command, settings, results = document["command"], document.get("settings", {}), document["results"]
    if command == "sweep":
        yield from settings["arguments"]
        return
    if command == "check":
        texts = (row["read_as" if "uses" in row else "formula"] for row in results)
        yield from (word for text in texts for word in ("--formula", " ".join(text.split())))
    for key in _SETTINGS:
        if key in settings and (command, key) != ("hcurve", "method"):
            yield from (f"--{key.replace('_', '-')}", _setting(key, settings[key]))
    if settings.get("relative"):
        yield "--relative"
    if command in _LISTS:
        option, key = _LISTS[command]
        yield from (f"--{option}", ",".join(dict.fromkeys(row[key] for row in results)))
    for key, value in settings.get("options", {}).items():
        yield from ("--set", f"{key}={value}")
    if file := document.get("certificate", {}).get("file"):
        yield from ("--certificate", file)
    if command == "verify" and any(section["command"] == "cross-check" for section in results):
        yield "--cross-check"


def _needs_python(document: Json) -> bool:
    """Whether some of the input was a Python object, which no command line can name."""
    match document["command"]:
        case "check":
            return any(row["formula"].endswith("a Python function") for row in document["results"])
        case "check-table":
            return bool(re.fullmatch(r"the \w+", document["settings"]["table"]))
    return bool(document["command"] == "inequality")


def _words(document: Json, case_argument: str) -> list[str]:
    command = document["command"]
    if command == "index":
        names = [] if "claims" in document else [row["name"] for row in document["results"]]
        return ["verify", *(name if _builtin(name) else _case_path(name) for name in names)]
    if command == "recheck":
        return ["recheck", *(row["file"] for row in document["results"])]
    if command == "claims":
        return ["claims", *document.get("settings", {}).values()]
    return [_COMMANDS.get(command) or command, *filter(None, [case_argument]), *_options(document)]


def reproduction(document: Json, *, is_brief: bool) -> list[Block]:
    case = document.get("case")
    needs_file = case is not None and case != _builtin(case["name"])
    argument = "" if case is None else _case_path(case["name"]) if needs_file else case["name"]
    line = None if _needs_python(document) else shlex.join(["sirverify", *_words(document, argument)])
    if is_brief:
        is_enough = not needs_file and document["command"] not in ("index", "cases")
        return [Paragraph(("To reproduce: ", Formula(line)))] if line and is_enough and len(line) < 500 else []
    versions = f"sirverify {document['version']}" + (f" with FLINT {document['flint']}" if "flint" in document else "")
    blocks: list[Block] = [Heading("How to reproduce this"), Paragraph(f"Computed by {versions}.")]
    if case is not None and needs_file:
        blocks += [Paragraph(f"Save this case as {argument}:"), Code(case_toml(case), "toml")]
    if line is None:
        return [*blocks, Paragraph("The input was given in Python: repeat that call.")]
    blocks.append(Code(line, "sh"))
    if document["command"] == "index" and "claims" not in document:
        blocks.append(Paragraph("If a case is not an unchanged built-in one, use the file that its report shows."))
    return blocks
