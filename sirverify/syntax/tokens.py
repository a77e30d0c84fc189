"""A formula cut into tokens. The spellings of Python, MATLAB, Mathematica and word processors become one."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

from sirverify.exceptions import InputError
from sirverify.limits import MAX_FORMULA_LENGTH
from sirverify.syntax.messages import error_at
from sirverify.syntax.spelling import GREEK, plain_name

MINUS_SIGNS = "−–—‐‑﹣－"
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_SPELLINGS = {
    "**": "^", ".^": "^", ".*": "*", "./": "/", "×": "*", "·": "*", "⋅": "*", "∙": "*", "∗": "*",
    "÷": "/", "⁄": "/", "∕": "/", "==": "=", ":=": "=", "≈": "=",
    "≥": ">=", "⩾": ">=", "≧": ">=", "≤": "<=", "⩽": "<=", "≦": "<=",
    "!=": "!=", "≠": "!=", "~=": "!=", "<>": "!=", "&&": "&", "∧": "&", "||": "∨", "¬": "~", "′": "'", "’": "'",
}  # fmt: skip
_MODULES = "(?:np|numpy|math|mp|mpmath|sp|sym|sympy|scipy|special|sv|Math)"
_TOKEN = re.compile(
    rf"""(?P<space>[\s\u200b\u2060-\u2062\ufeff]+|;\s*$)
    |(?P<number>(?:[0-9]+(?:_[0-9]{{3}})*\.?[0-9]*|\.[0-9]+)(?:`[0-9.]*)?(?:(?:[eE]|\*\^)[-+]?[0-9]+)?)
    |(?P<superscript>[⁻⁺]?[{_RAISED}]+)
    |\\\[(?P<escaped>[A-Za-z]+)\]
    |(?P<module>(?:{_MODULES}\.)*)(?P<name>[^\W\d{_RAISED}][^\W{_RAISED}]*)
    |(?P<symbol>{"|".join(map(re.escape, _SPELLINGS))}|[<>]=|[-+*/^=<>()\[\]{{}},√&|∨~!'])""",
    re.VERBOSE,
)
_GREEK_PIECE = re.compile("[{0}](?:_?[0-9]+)?|[^{0}]+".format("".join(GREEK)))
_ASCII_MINUS = str.maketrans(dict.fromkeys(MINUS_SIGNS, "-"))
_LOWERED = str.maketrans(_RAISED + "⁻⁺", "0123456789-+")
_REMEDIES = {
    "\\": "LaTeX is not read: write (a)/(b) for \\frac{a}{b}, and names without the backslash.",
    "%": "Write a percentage as a fraction, such as 0.05, and a remainder as mod(a, b).",
}


@dataclass(frozen=True)
class Token:
    kind: Literal["number", "superscript", "name", "symbol", "end"]
    text: str
    position: int
    spaced: bool  # white space comes before it
    qualified: bool = False  # it had a module's prefix, as np.pi has, so it is none of the case's names


def tokenize(text: str, is_known: Callable[[str], bool]) -> list[Token]:
    """The tokens of `text`, closed by one of kind "end". A word that `is_known` is never split."""
    if not isinstance(text, str):
        raise InputError(f"a formula must be text, not {type(text).__name__}.")
    if len(text) > MAX_FORMULA_LENGTH:
        raise InputError(f"the formula has {len(text)} characters, and the limit is {MAX_FORMULA_LENGTH}. Shorten it.")
    source = text.translate(_ASCII_MINUS)
    tokens: list[Token] = []
    position, spaced = 0, False
    while position < len(source):
        match = _TOKEN.match(source, position)
        if match is None:
            char = source[position]
            remedy = _REMEDIES.get(char, "A formula has numbers, names, + - * / ^, brackets and functions such as exp.")
            raise error_at(text, position, f"the character {char!r} cannot be used here. {remedy}")
        kind = match.lastgroup
        if kind == "number":
            literal = re.sub("`[0-9.]*|_", "", match[0]).replace("*^", "e")
            tokens.append(Token("number", literal, position, spaced))
        elif kind == "superscript":
            tokens.append(Token("superscript", match[0].translate(_LOWERED), position, spaced))
        elif kind == "symbol":
            tokens.append(Token("symbol", _SPELLINGS.get(match[0], match[0]), position, spaced))
        elif kind == "escaped":
            name = match[kind].removeprefix("Curly")
            name = name.removeprefix("Capital") if name.startswith("Capital") else name.lower()
            tokens.append(Token("name", name, position, spaced))
        elif match["module"]:
            tokens.append(Token("name", match["name"], position, spaced, qualified=True))
        elif kind == "name":
            tokens.extend(_words(match[kind], match.start(kind), spaced, is_known))
        position, spaced = match.end(), kind == "space"
    return [*tokens, Token("end", "", len(text.rstrip()), spaced)]


def _words(word: str, position: int, spaced: bool, is_known: Callable[[str], bool]) -> Iterator[Token]:
    """A Greek letter is a whole name, so that `βt` is two."""
    if word.isascii() or is_known(plain_name(word)):
        yield Token("name", plain_name(word), position, spaced)
        return
    for piece in _GREEK_PIECE.finditer(unicodedata.normalize("NFKC", word)):
        offset = min(piece.start(), len(word) - 1)
        yield Token("name", plain_name(piece[0]), position + offset, spaced and offset == 0)
