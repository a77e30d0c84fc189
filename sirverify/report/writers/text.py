"""Plain text, for terminals."""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Sequence

from sirverify.report.blocks import Block, Bullets, Code, Formula, Heading, Paragraph, Table, Text, plain, spans

_WIDTH = 100


def grid(table: Table, cell: Callable[[Text], str], style: str) -> str:
    from tabulate import tabulate

    rows = [[cell(text) for text in row] for row in table.rows]
    alignment = ["right" if is_right else "left" for is_right in table.right_aligned] if rows else None
    headers = [cell(text) for text in table.headers]
    return tabulate(rows, headers, tablefmt=style, disable_numparse=True, colalign=alignment)


def _wrapped(text: Text, bullet: str = "") -> str:
    """Lines break between words only, so that a number, an interval or a command can be copied."""
    glued = "".join(span if isinstance(span, str) else str(span).replace(" ", "\0") for span in spans(text))
    if any(isinstance(span, Formula) for span in spans(text)):
        return bullet + plain(text)
    lines = textwrap.wrap(
        glued,
        _WIDTH,
        initial_indent=bullet,
        subsequent_indent=" " * len(bullet),
        break_long_words=False,
        break_on_hyphens=False,
    )
    return "\n".join(lines).replace("\0", " ")


def _block(block: Block) -> str:
    match block:
        case Heading(text, level):
            return f"{plain(text)}\n{'=-~'[level - 1] * min(len(plain(text)), _WIDTH)}"
        case Paragraph(text):
            return _wrapped(text)
        case Bullets(items):
            return "\n".join(_wrapped(item, "- ") for item in items)
        case Code():
            return "\n".join(f"    {line}".rstrip() for line in block.lines)
        case Table():
            return f"{_wrapped(block.caption)}\n\n{grid(block, plain, 'simple')}"
    return ""


def write(blocks: Sequence[Block]) -> str:
    return "\n\n".join(filter(None, map(_block, blocks))) + "\n"
