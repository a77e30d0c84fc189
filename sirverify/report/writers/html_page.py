"""One HTML page that needs no network, no other file and no script."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from urllib.parse import quote

from sirverify.report.blocks import (
    Block,
    Bullets,
    Code,
    Formula,
    Heading,
    Interval,
    Link,
    Number,
    Paragraph,
    Picture,
    Span,
    Status,
    Table,
    Text,
    plain,
    spans,
)

_LONG_NUMBER = 45  # characters; a longer one may break across lines
_CONTENTS_FROM = 4  # chapters

_PAGE_STYLE = """\
:root { color-scheme: light dark }
body { font: 16px/1.5 system-ui, sans-serif; max-width: 68rem; margin: 2rem auto; padding: 0 1rem }
h1 { line-height: 1.2 }
h2 { margin-top: 2.2rem; border-bottom: 1px solid #8885 }
p, li, figcaption { max-width: 52rem }
nav a { margin-right: 1rem; display: inline-block }
"""
_STYLE = """\
.sirverify { overflow-wrap: break-word }
.sirverify figure { margin: 1.4em 0; overflow-x: auto }
.sirverify figcaption { font-size: .92em; margin: .3em 0 }
.sirverify table { border-collapse: collapse; border-block: 2px solid; font-size: .86em }
.sirverify thead { border-bottom: 1px solid }
.sirverify th, .sirverify td { padding: .2em .7em; text-align: left; vertical-align: top }
.sirverify tbody tr:nth-child(even) { background: #8881 }
.sirverify .count { text-align: right }
.sirverify .number { white-space: nowrap; font-variant-numeric: tabular-nums }
.sirverify .long { word-break: break-all; font-family: monospace }
.sirverify strong { background: #e69f0044; padding: 0 .2em }
.sirverify img { width: 50em; max-width: 100% }
.sirverify pre { background: #8882; padding: .7em; white-space: pre-wrap }
"""


def _span(span: Span) -> str:
    text = escape(str(span))
    match span:
        case Number() | Interval():
            return f'<span class="{"long" if len(text) > 2 * _LONG_NUMBER else "number"}">{text}</span>'
        case Formula():
            return f"<code>{text}</code>"
        case Link():
            return f'<a href="{quote(str(span), safe="")}.html">{text}</a>'
        case Status(word) if word not in ("proved", "agrees"):
            return f"<strong>{text}</strong>"
    return text


def _inline(text: Text) -> str:
    return "".join(map(_span, spans(text)))


def _table(table: Table) -> str:
    classes = [' class="count"' if is_right else "" for is_right in table.right_aligned]

    def row(cells: Sequence[Text], tag: str) -> str:
        pairs = zip(classes, cells, strict=True)
        return f"<tr>{''.join(f'<{tag}{style}>{_inline(cell)}</{tag}>' for style, cell in pairs)}</tr>\n"

    return (
        f"<figure><figcaption>{_inline(table.caption)}</figcaption><table>\n"
        f"<thead>{row(table.headers, 'th')}</thead>\n"
        f"<tbody>\n{''.join(row(cells, 'td') for cells in table.rows)}</tbody></table></figure>"
    )


def _block(block: Block) -> str:
    match block:
        case Heading(text, level):
            return f"<h{level}>{_inline(text)}</h{level}>"
        case Paragraph(text):
            return f"<p>{_inline(text)}</p>"
        case Bullets(items):
            return "\n".join(["<ul>", *(f"<li>{_inline(item)}</li>" for item in items), "</ul>"])
        case Code():
            return "<pre><code>" + escape("\n".join(block.lines)) + "</code></pre>"
        case Table():
            return _table(block)
        case Picture(caption, source):
            text = escape(caption)
            return f'<figure><img src="{source}" alt="{text}"><figcaption>{text}</figcaption></figure>'
    return ""


def fragment(blocks: Sequence[Block]) -> str:
    """The classes keep a notebook from reading dollar signs as mathematics."""
    small = [Heading(block.text, block.level + 2) if isinstance(block, Heading) else block for block in blocks]
    body = "\n".join(map(_block, small))
    return f'<div class="sirverify tex2jax_ignore mathjax_ignore">\n<style>\n{_STYLE}</style>\n{body}\n</div>\n'


def write(blocks: Sequence[Block]) -> str:
    parts = list(map(_block, blocks))
    headings = {i: block for i, block in enumerate(blocks) if isinstance(block, Heading)}
    chapters = {i: _inline(heading.text) for i, heading in headings.items() if heading.level == 2}
    if len(chapters) >= _CONTENTS_FROM:
        for i, text in chapters.items():
            parts[i] = f'<h2 id="part-{i}">{text}</h2>'
        links = " ".join(f'<a href="#part-{i}">{text}</a>' for i, text in chapters.items())
        parts.insert(min(chapters), f"<nav>{links}</nav>")
    body = "\n".join(parts)
    return f"""\
<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>{escape(plain(headings[0].text))}</title>
<style>
{_PAGE_STYLE}{_STYLE}</style>
</head>
<body>
<main class="sirverify">
{body}
</main>
</body>
</html>
"""
