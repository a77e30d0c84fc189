"""The names of the output formats."""

from __future__ import annotations

from collections.abc import Iterable

from sirverify.exceptions import InputError
from sirverify.syntax.messages import quoted, suggestion

FORMAT_VERSION = 1

SUFFIXES = {"text": ".txt", "markdown": ".md", "html": ".html", "latex": ".tex", "csv": ".csv", "json": ".json"}
FORMATS = tuple(SUFFIXES)

_ALIASES = {suffix[1:]: name for name, suffix in SUFFIXES.items()}


def checked_format(format: object) -> str:
    word = str(format).strip().lower().removeprefix(".")
    name = _ALIASES.get(word, word)
    if name not in FORMATS:
        raise InputError(f"unknown format {quoted(format)}. {suggestion(word, FORMATS)}")
    return name


def checked_formats(formats: str | Iterable[str]) -> tuple[str, ...]:
    """The distinct formats in "md,tex", "all", or an iterable of such texts."""
    items = formats if isinstance(formats, Iterable) and not isinstance(formats, str) else [formats]
    found: list[str] = []
    for word in (word for item in items for word in str(item).split(",")):
        found += FORMATS if word.strip().lower() == "all" else [checked_format(word)]
    return tuple(dict.fromkeys(found))
