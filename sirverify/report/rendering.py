"""A document as text, as pictures, or as the files of a report."""

from __future__ import annotations

import base64
import hashlib
import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

from sirverify.exceptions import InputError
from sirverify.report.blocks import Block, Figure, Json, Paragraph, Picture
from sirverify.report.files import PLOTS, safe_stem
from sirverify.report.formats import SUFFIXES, checked_format, checked_formats
from sirverify.report.layout import layout
from sirverify.report.sections import formulas
from sirverify.report.writers import csv_table, html_page, json_text, latex, markdown, text
from sirverify.syntax.messages import quoted

_PLOT_SUFFIXES = (".png", ".svg", ".pdf")
_EMBEDDED = {"markdown": ".png", "latex": ".pdf"}
_WRITERS = {"text": text.write, "markdown": markdown.write, "html": html_page.write, "latex": latex.write}
_DATA_WRITERS = {"csv": csv_table.write, "json": json_text.write}


class SavedDocument(dict[str, Any]):
    """A document from a file. It may have been edited in any place, so it is checked by use."""


class PlotError(InputError):
    """A picture could not be drawn. The text has the exception that stopped it."""


@contextmanager
def _reporting_damage(document: Json) -> Iterator[None]:
    try:
        yield
    except (LookupError, TypeError, ValueError, AttributeError, ArithmeticError, RecursionError) as error:
        if isinstance(error, InputError) or not isinstance(document, SavedDocument):
            raise  # with a fresh result the fault is ours, and is shown as it is
        cause = f"{quoted(error.args[0])} is missing" if isinstance(error, KeyError) else "a value has the wrong form"
        raise InputError(f"the result is damaged: {cause}. Run the command that made it again.") from error


def _image(figure: Figure, suffix: str) -> bytes:
    try:
        from sirverify.report.plots.canvas import encoded

        return encoded(figure.draw, suffix)
    except Exception as error:
        cause = ": ".join([type(error).__name__, *str(error).strip().splitlines()[:1]])
        raise PlotError(f"the plot {quoted(figure.key)} could not be drawn ({cause}).") from error


def _data_uri(png: bytes) -> str:
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"


def _placed(blocks: Sequence[Block], source: Callable[[Figure], str]) -> list[Block]:
    """A plot that fails leaves a note in its place, and costs nothing else."""

    def picture(figure: Figure) -> Block:
        try:
            return Picture(figure.caption, source(figure))
        except PlotError as error:
            warnings.warn(f"{error} The report is written without it.", RuntimeWarning, stacklevel=1)
            return Paragraph(f"Left out: {error}")

    return [picture(block) if isinstance(block, Figure) else block for block in blocks]


def render(document: Json, format: str, *, fragment: bool = False) -> str:
    """One text that stands alone, so only HTML has pictures. A `fragment` of HTML is for notebooks."""
    format = checked_format(format)
    with _reporting_damage(document):
        if format in _DATA_WRITERS:
            return _DATA_WRITERS[format](document)
        if document["command"] == "formulas" and format == "text":
            return formulas.listing(document)
        if document["command"] == "formulas" and format == document["settings"]["as"] == "latex":
            return formulas.latex_document(document)
        blocks = layout(document, is_brief=fragment or format == "text")
        if format != "html":
            return _WRITERS[format](blocks)
        blocks = _placed(blocks, lambda figure: _data_uri(_image(figure, ".png")))
        return html_page.fragment(blocks) if fragment else html_page.write(blocks)


def _figures(document: Json) -> list[Figure]:
    return [block for block in layout(document, is_brief=True) if isinstance(block, Figure)]


def _plot_path(document: Json, figure: Figure, suffix: str) -> str:
    """Plain ASCII, which every LaTeX and every link can hold."""
    name = document.get("name") or document["case"]["name"]
    stem = re.sub("[^A-Za-z0-9_-]", "-", name)[:100]
    if stem != name:
        stem += "-" + hashlib.sha256(ascii(name).encode()).hexdigest()[:8]
    return f"{PLOTS}/{stem}_{figure.key}{suffix}"


def plot(document: Json, suffix: str) -> bytes:
    """The document's first picture, as ".png", ".svg" or ".pdf"."""
    suffix = "." + suffix.lower().removeprefix(".")
    if suffix not in _PLOT_SUFFIXES:
        raise InputError(f"a plot cannot be saved as {quoted(suffix)}. Choose from: {', '.join(_PLOT_SUFFIXES)}.")
    with _reporting_damage(document):
        if not (figures := _figures(document)):
            raise InputError("this result has no plot. Those of errors, reach, hcurve, sweep and verify have one.")
        return _image(figures[0], suffix)


def plot_files(document: Json) -> dict[str, bytes]:
    """Each of the document's pictures as PNG, by relative path."""
    with _reporting_damage(document):
        return {_plot_path(document, figure, ".png"): _image(figure, ".png") for figure in _figures(document)}


def report_files(document: Json, formats: str | Iterable[str]) -> dict[str, bytes]:
    """By relative path: the document as JSON and in each format, and the pictures that those embed."""
    files: dict[str, bytes] = {}
    image = cache(_image)

    def written(format: str) -> str:
        def source(figure: Figure) -> str:
            if format == "html":
                return _data_uri(image(figure, ".png"))
            path = _plot_path(document, figure, _EMBEDDED[format])
            files[path] = image(figure, _EMBEDDED[format])
            return path

        if format in _DATA_WRITERS:
            return _DATA_WRITERS[format](document)
        return _WRITERS[format](blocks if format == "text" else _placed(blocks, source))

    with _reporting_damage(document):
        stem, blocks = safe_stem(document["name"]), layout(document, is_brief=False)
        for format in dict.fromkeys(["json", *checked_formats(formats)]):
            files[stem + SUFFIXES[format]] = written(format).encode()
    return files
