"""Reads a saved result."""

from __future__ import annotations

import json
import os
from pathlib import Path
from typing import Any

from sirverify.exceptions import InputError
from sirverify.inputs.text import decode, read_bytes
from sirverify.limits import MAX_RESULT_BYTES
from sirverify.report.formats import FORMAT_VERSION
from sirverify.report.layout import LAYOUTS, has_no_result
from sirverify.report.rendering import SavedDocument, render
from sirverify.syntax.messages import located, quoted

_CODE_PAGE_NOTE = "the saved file is not Unicode, so it was read as Windows-1252. Letters may look wrong."
_REMEDY = "Name a file that `sirverify verify`, `sweep` or --json wrote."


def load_document(path: str | os.PathLike[str]) -> dict[str, Any]:
    with located(os.fspath(path)):
        text, is_guessed = decode(read_bytes(Path(path), MAX_RESULT_BYTES))
        document = _parsed(text)
        if not isinstance(document, dict) or not {"format", "version", "command", "results"} <= set(document):
            raise InputError(f"this JSON is not a result of sirverify. {_REMEDY}")
        version, command = document["format"], document["command"]
        if type(version) is int and version > FORMAT_VERSION:
            raise InputError(f"it has format {version}, and this version reads {FORMAT_VERSION}. Upgrade sirverify.")
        if type(version) is not int or version < 1:
            raise InputError(f'its "format" must be a whole number from 1, without quotes or a point. {_REMEDY}')
        if str(command) not in LAYOUTS and not has_no_result(document):
            raise InputError(f"it holds the unknown command {quoted(command)}. Upgrade sirverify.")
        saved = SavedDocument(document)
        render(saved, "text")  # so that damage is reported with the file's name
    if is_guessed:
        saved["warnings"] = [*document.get("warnings", []), _CODE_PAGE_NOTE]
    return saved


def _refuse_constant(word: str) -> None:
    raise InputError(f"it holds {word}, which sirverify never writes. {_REMEDY}")


def _parsed(text: str) -> Any:
    if not text.strip():
        raise InputError(f"the file is empty. {_REMEDY}")
    try:
        return json.loads(text, parse_constant=_refuse_constant)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{place}: this is not JSON, or it is cut short or damaged ({error.msg}). {_REMEDY}") from None
    except (ValueError, RecursionError):
        raise InputError(f"it is nested too deeply, or holds a huge integer. {_REMEDY}") from None
