"""Reads a file of bounded size, and decodes text however it was saved."""

from __future__ import annotations

import codecs
from pathlib import Path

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


def decode(data: bytes) -> str:
    """The text, with no byte-order mark and with \\n at the ends of lines.

    Bytes that are not Unicode are read as Windows-1252. Digits and punctuation are the same in every Windows code
    page, so a wrong guess can change only titles and names.
    """
    encoding = _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"byte {error.start} is not valid {encoding.upper()}. Save the file as UTF-8.") from None
        text = data.decode("cp1252", errors="replace")
    text = text.rstrip("\x00\x1a")  # padding, and the end-of-file mark of DOS
    if "\x00" in text:
        raise InputError("this is not a text file. Save it as plain text in UTF-8.")
    return text.lstrip("\ufeff").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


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
