"""TOML as people write it: exact decimals, keys such as β or S(0) without quotes, and helpful syntax errors."""

from __future__ import annotations

import re
import tomllib
from typing import Any

from sirverify.exceptions import InputError
from sirverify.limits import MAX_NESTING, MAX_NUMBER_DIGITS
from sirverify.syntax.messages import message_at
from sirverify.syntax.tokens import MINUS_SIGNS

# Strings and comments are matched so that nothing inside them is changed.
_PIECE = re.compile(
    r'''(?P<key>(?:^|(?<=[{,]))[^\S\n]*+\w[\w()/'′’]*+(?=[^\S\n]*+=))
    |"""(?:\\.|[^\\])*?(?:"{3,5}|\Z)|'{3}.*?(?:'{3,5}|\Z)|"(?:\\.|[^"\\\n])*+"?|'[^'\n]*+'?|\#[^\n]*+
    |(?P<curly>[“”„][^“”"\\\n]*+[“”])
    |(?P<other>[^\x00-\x7f])''',
    re.VERBOSE | re.MULTILINE | re.DOTALL,
)
_PLACE = re.compile(r"(.*) \(at (?:line (\d+), column (\d+)|end of document)\)", re.DOTALL)
_DEEP_KEY = re.compile(rf"""(?:\.[\w \t"'-]++){{{MAX_NESTING}}}""")
_REMEDIES = (
    (r"=\s*[-+]?\d+,\d+", "Write decimals with a point, and no thousands separator."),
    (r"=\s*[-+]?(\.\d|\d+\.(?!\d|\.))", "Write a digit on each side of the decimal point."),
    (r"=\s*[^\s\"'\[{]", 'Put text, ranges and arithmetic in quotes, as in "sir", "1..20" and "1/3".'),
    (r"=\s*\".*\\", "Write a backslash twice, or use single quotes."),
    (r"", "A case file is TOML: each line is `key = value` or `[section]`. `sirverify cases eyam` prints one."),
)


def parse_toml(text: str) -> dict[str, Any]:
    """The document as a mapping. A decimal number is kept as its text, so that nothing is rounded."""
    repaired = _PIECE.sub(_repair, text)
    try:
        if _DEEP_KEY.search(repaired):  # tomllib takes quadratic time and memory on these
            raise RecursionError
        return tomllib.loads(repaired, parse_float=lambda literal: literal.replace("_", ""))
    except tomllib.TOMLDecodeError as error:
        raise InputError(_explain(str(error), repaired)) from None
    except RecursionError:
        raise InputError("the brackets or keys are nested too deeply for a case file.") from None
    except ValueError:
        raise InputError(f"a number has more than {MAX_NUMBER_DIGITS} digits, which is the limit.") from None


def _repair(match: re.Match[str]) -> str:
    piece = match[0]
    if match.lastgroup == "key":
        key = piece.strip()
        return " " * (len(piece) - len(key)) + (key if re.fullmatch(r"\w+", key, re.ASCII) else f'"{key}"')
    if match.lastgroup == "curly":
        return f'"{piece[1:-1]}"'
    if match.lastgroup == "other":
        return " " if piece.isspace() or piece in "\u200b\ufeff" else "-" if piece in MINUS_SIGNS else piece
    return piece


def _explain(message: str, text: str) -> str:
    place = _PLACE.fullmatch(message)
    if place is None:
        return f"not valid TOML: {message}."
    lines = text.split("\n") if place[2] else text.rstrip().split("\n")
    number = int(place[2] or len(lines))
    line = lines[number - 1]
    if re.search("overwrite|twice", place[1]):
        remedy = "Give each key and section once."
    else:
        remedy = next(remedy for pattern, remedy in _REMEDIES if re.search(pattern, line[:1000]))
    column = int(place[3]) - 1 if place[3] else len(line)
    return message_at(line, column, f"line {number}: not valid TOML ({place[1][:200]}). {remedy}")
