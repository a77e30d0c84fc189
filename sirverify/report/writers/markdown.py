"""Markdown, as GitHub reads it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from urllib.parse import quote

from sirverify.report.blocks import (
    Block,
    Bullets,
    Code,
    Formula,
    Heading,
    Link,
    Paragraph,
    Picture,
    Span,
    Status,
    Table,
    Text,
    spans,
)
from sirverify.report.writers.text import grid

# An underscore inside a word is no markup, nor is the sign in "a < b" or "a <= b".
_MARKUP = re.compile(r"[\\`*\[\]|$~#{}]|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\.")
_TAG = re.compile(r"<(?!=? )")
_OPENS_A_BLOCK = re.compile(r"^([0-9]+(?=[.)](?: |$))|(?=[-+=>]))")


def _escaped(text: str) -> str:
    return _TAG.sub("&lt;", _MARKUP.sub(r"\\\g<0>", text).replace("&", "&amp;"))


def _fence(text: str, least: int) -> str:
    return "`" * max([least, *(len(run) + 1 for run in re.findall("`+", text))])


def _span(span: Span) -> str:
    match span:
        case Formula():
            fence = _fence(str(span), 1)
            return f"`{span}`" if fence == "`" else f"{fence} {span} {fence}"
        case Link():
            return f"[{_escaped(str(span))}]({quote(str(span), safe='')}.md)"
        case Status("refuted" | "undecided" | "disagrees" | "failed"):
            return f"**{span}**"
        case str() | Status():
            return _escaped(str(span))
    return str(span)


def _inline(text: Text) -> str:
    return "".join(map(_span, spans(text)))


def _line(text: Text) -> str:
    return _OPENS_A_BLOCK.sub(r"\1\\", _inline(text).strip())


def _block(block: Block) -> str:
    match block:
        case Heading(text, level):
            return f"{'#' * level} {_inline(text)}"
        case Paragraph(text):
            return _line(text)
        case Bullets(items):
            return "\n".join(f"- {_line(item)}" for item in items)
        case Code(text, language):
            return "\n".join([_fence(text, 3) + language, *block.lines, _fence(text, 3)])
        case Table():
            return f"{_line(block.caption)}\n\n{grid(block, _inline, 'pipe')}"
        case Picture(caption, source):
            return f"![{_inline(caption)}]({source})\n\n*{_inline(caption)}*"
    return ""


def write(blocks: Sequence[Block]) -> str:
    return "\n\n".join(filter(None, map(_block, blocks))) + "\n"
