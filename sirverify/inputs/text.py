"""Reads a file of bounded size, and decodes text however it was saved."""

from __future__ import annotations

import codecs
import re
from pathlib import Path
from typing import NamedTuple

from sirverify.exceptions import InputError

# The little-endian mark of UTF-32 begins with that of UTF-16, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        if path.is_dir():
            raise InputError("this is a directory. Name a file.")
        if path.stat().st_size <= limit:
            with path.open("rb") as file:
                data = file.read(limit + 1)  # a pipe has no size
            if len(data) <= limit:
                return data
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}. Check the path.") from None
    raise InputError(f"the file is larger than the limit of {limit // 10**6} MB.")


class Decoded(NamedTuple):
    text: str  # with no byte-order mark, and with \n at the ends of lines
    guessed: bool  # some bytes were not Unicode, and were read as Windows-1252


def decode(data: bytes) -> Decoded:
    """Digits and punctuation are the same in every Windows code page, so a wrong guess changes only words."""
    encoding = _marked_encoding(data)
    try:
        text, guessed = data.decode(encoding or "utf-8"), False
    except UnicodeDecodeError as error:
        if encoding not in (None, "utf-8"):
            raise InputError(f"byte {error.start} is not valid {encoding}. Save the file as UTF-8.") from None
        text, guessed = _from_code_page(data), True
    text = text.rstrip("\x00\x1a")  # padding, and the end-of-file mark of DOS
    if "\x00" in text:
        raise InputError("this is not a text file. Save it as plain text in UTF-8.")
    text = text.lstrip("\ufeff").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return Decoded(_without_fence(text), guessed)


def as_declared(data: bytes, guess: str) -> str:
    """XML that is not Unicode, in the encoding that it declares. If that does not fit, the guess stands."""
    declared = re.match(rb"""\s*+<\?xml\s[^>]*?encoding\s*=\s*["']([\w.-]{1,40})["']""", data)
    try:
        text = data.decode(declared[1].decode()) if declared else guess
    except (LookupError, ValueError):
        return guess
    return text if text.lstrip().startswith("<?xml") else guess


def _from_code_page(data: bytes) -> str:
    """If most of what is not ASCII is valid UTF-8, only the stray bytes are taken from the code page."""
    valid = data.decode("utf-8", errors="ignore").encode()
    if len(valid.translate(None, bytes(range(128)))) < 2 * (len(data) - len(valid)):
        return data.decode("cp1252", errors="replace")
    strays = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}
    return data.decode("utf-8", errors="surrogateescape").translate(strays)


def _without_fence(text: str) -> str:
    """Text that was pasted with the marks of a Markdown code block around it. Line numbers stay as they are."""
    opening = re.match(r"(\s*+)```\w*", text)
    if opening and text.rstrip().endswith("\n```"):
        return opening[1] + text.rstrip()[opening.end() : -3]
    return text


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # In UTF-16 with no mark, every second byte of ASCII text is 0.
    even, odd = data[0:4096:2], data[1:4096:2]
    if odd.count(0) > max(len(odd) // 3, 4 * even.count(0)):
        return "utf-16-le"
    if even.count(0) > max(len(even) // 3, 4 * odd.count(0)):
        return "utf-16-be"
    return None
