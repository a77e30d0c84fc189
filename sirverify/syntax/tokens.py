"""A formula cut into tokens. The spellings of Python, MATLAB, Mathematica and word processors become one.

A raised run becomes `^{...}`. What only LaTeX has is in latex.py.
"""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Literal

from sirverify.exceptions import InputError
from sirverify.limits import MAX_FORMULA_TOKENS
from sirverify.syntax.messages import error_at
from sirverify.syntax.spelling import LOWERED, RAISED, plain_letters, plain_name
from sirverify.syntax.words import Vocabulary

Kind = Literal["number", "name", "symbol", "end"]

MINUS_SIGNS = "−–—‐‑﹣－"
_SPELLINGS = {
    "**": "^", ".^": "^", ".*": "*", "./": "/", "×": "*", "·": "*", "⋅": "*", "∙": "*", "∗": "*",
    "÷": "/", "⁄": "/", "∕": "/", "==": "=", ":=": "=", "≈": "=", "≃": "=", "≅": "=",
    "≥": ">=", "⩾": ">=", "≧": ">=", "≤": "<=", "⩽": "<=", "≦": "<=", "...": "...", "…": "...", "⋯": "...",
    "!=": "!=", "≠": "!=", "~=": "!=", "<>": "!=", "&&": "&", "∧": "&", "||": "∨", "¬": "~", "′": "'", "’": "'",
}  # fmt: skip
_MODULES = "(?:np|numpy|math|mp|mpmath|sp|sym|sympy|scipy|special|sv|Math)"
_UP, _FRACTIONS = re.escape("".join(RAISED)), "¼-¾⅐-⅞"
_TOKEN = re.compile(
    rf"""(?P<space>[\s\u200b\u2060-\u2062\ufeff]+|[;.,](?=\s*$))
    |(?P<number>(?:[0-9]+(?:_[0-9]{{3}}(?![0-9]))*(?:\.(?!\.)[0-9]*)?|\.[0-9]+)
        (?:`[0-9]*\.?[0-9]*)?(?:(?:[eE]|\*\^)[-+]?[0-9]+)?)
    |(?P<raised>[{_UP}]+(?:\.[{_UP}]+)*)
    |(?P<fraction>[{_FRACTIONS}])
    |\\\[(?P<escaped>[A-Za-z]+)\]
    |(?P<module>(?:{_MODULES}\.)*)(?P<word>[^\W\d{_UP}][^\W{_UP}{_FRACTIONS}]{{0,200}}\u0307?)
    |(?P<symbol>\.\s\.\s\.|···|{"|".join(map(re.escape, _SPELLINGS))}|[<>]=|[-+*/^=<>()\[\]{{}},√&|∨~!'])""",
    re.VERBOSE,
)
_BRACED = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
_SUBSCRIPT = re.compile(
    rf"(?P<lowered>[{LOWERED}]+)|\s*_\s*(?P<marked>{_BRACED}|\\[A-Za-z]+(?:{_BRACED})?|[0-9]+|[^\W_{_UP}]+)"
)
_ASCII_MINUS = str.maketrans(dict.fromkeys(MINUS_SIGNS, "-"))
_DOT_ABOVE = "\u0307"
_REMEDIES = {
    "%": "Write a percentage as a fraction, such as 0.05, a remainder as mod(a, b), and a comment after #.",
    "±": "It gives two formulas: check each by itself.",
}


@dataclass(frozen=True)
class Token:
    kind: Kind
    text: str
    position: int
    spaced: bool  # white space comes before it
    typed: str = ""  # as it stands in the formula
    qualified: bool = False  # as np.pi and \exp are, so it is none of the case's names
    hidden: bool = False  # a brace that LaTeX does not print


class Lexer:
    """`names` are those that the formula may use. In `typeset` text, letters side by side may be a product."""

    is_latex = False

    def __init__(self, text: str, names: Collection[str], *, typeset: bool) -> None:
        self.text, self.source = text, text.translate(_ASCII_MINUS)
        self.words, self.typeset = Vocabulary(names), typeset
        self.tokens: list[Token] = []
        self.position, self.spaced, self.is_raised = 0, False, False

    def read(self) -> list[Token]:
        """The tokens, closed by one of kind "end"."""
        while self.position < len(self.source):
            self.step()
        return [*self.tokens, Token("end", "", len(self.text.rstrip()), self.spaced)]

    def error(self, cause: str, position: int | None = None) -> InputError:
        return error_at(self.text, self.position if position is None else position, cause)

    def emit(self, kind: Kind, text: str, end: int, *, qualified: bool = False) -> None:
        """A token for the source from here to `end`."""
        if len(self.tokens) >= MAX_FORMULA_TOKENS:
            raise self.error(f"the formula is past the limit of {MAX_FORMULA_TOKENS} numbers, names and signs.")
        self.tokens.append(Token(kind, text, self.position, self.spaced, self.text[self.position : end], qualified))
        self.position, self.spaced = end, False

    def insert(self, *symbols: str) -> None:
        for symbol in symbols:
            self.emit("symbol", symbol, self.position)

    def skip(self, end: int) -> None:
        self.position, self.spaced = end, True

    def step(self) -> None:
        match = _TOKEN.match(self.source, self.position)
        if match is None:
            char = self.source[self.position]
            remedy = _REMEDIES.get(char, "A formula has numbers, names, + - * / ^, brackets and functions such as exp.")
            raise self.error(f"the character {char!r} cannot be used here. {remedy}")
        found, end = match[0], match.end()
        match match.lastgroup:
            case "space":
                self.skip(end)
            case "number":
                self.emit("number", re.sub("`[0-9.]*|_", "", found).replace("*^", "e"), end)
            case "symbol":
                self.emit("symbol", _SPELLINGS.get(found, found if len(found) < 3 else "..."), end)
            case "raised":
                self._raised(found)
            case "fraction":
                self.insert("\\frac")
                for part in unicodedata.normalize("NFKC", found).split("⁄"):
                    self.insert("{")
                    self.emit("number", part, self.position)
                    self.insert("}")
                self.position = end
            case "escaped":
                name = match["escaped"].replace("Curly", "var")
                self.emit("name", name.removeprefix("Capital") if name.startswith("Capital") else name.lower(), end)
            case _ if match["module"]:
                self.emit("name", match["word"], end, qualified=True)
            case _:
                self._word(found)

    def _raised(self, run: str) -> None:
        """The run is lowered in the source and read in place, so that a caret still points at the right letter."""
        whole, end = self.source, self.position + len(run)
        self.insert("^", "{")
        self.source = whole[: self.position] + "".join(RAISED.get(char, char)[0] for char in run) + "}"
        self.is_raised = True
        while self.position < end:
            Lexer.step(self)
        self.source, self.is_raised = whole, False
        self.insert("}")

    def _word(self, word: str) -> None:
        start, end = self.position, self.position + len(word)
        letters = unicodedata.normalize("NFD", word)
        if letters[1:] == _DOT_ABOVE and not self.words.has(plain_name(word)):
            self.emit("name", plain_name(letters[0]), end)
            self.insert("'")
            return
        is_typeset = self.typeset or self.is_raised or not word.isascii()
        goes_on = is_typeset and (word.endswith("_") or self.source[end : end + 1] == "_")
        if not is_typeset or (not goes_on and self.words.is_whole(word, self.source[end : end + 1])):
            if (self.is_latex or self.is_raised) and self.words.is_both(word):
                raise self.error(f"ambiguous: is {word} one name or a product? Write \\mathrm{{{word}}}, or spaces.")
            self.name(plain_name(word), end)
            return
        stem = self.words.stem(word)
        subscript, end = self.subscript(start + len(stem))
        *factors, last = self.words.split(plain_letters(stem), subscript)
        for factor in factors:
            self.emit("name", factor, self.position + 1)
        self.emit("name", last, end)

    def subscript(self, start: int) -> tuple[str, int]:
        """The subscript at `start` as part of a name, if there is one, and where it ends."""
        match = _SUBSCRIPT.match(self.source, start)
        if match is None:
            return "", start
        typed, end = match[match.lastgroup or 0], match.end()
        if self.is_latex and match["marked"] and typed[0].isalpha():  # TeX lowers one letter
            typed, end = typed[0], end - len(typed) + 1
        bare = re.sub(r"\\(?:math[a-z]{2}|text(?:rm|it)?|rm|operatorname)(?![A-Za-z])|[\\{}\s]", "", typed)
        if not re.fullmatch(r"\w+(?:,\w+)*", bare):
            raise self.error("a subscript must be letters or digits, and is part of a name.", start)
        return plain_name(bare).replace(",", "_"), end

    def name(self, stem: str, end: int, *, qualified: bool = False) -> None:
        """A name, with the subscript that follows it if one does."""
        subscript, end = self.subscript(end)
        self.emit("name", self.words.joined(stem, subscript), end, qualified=qualified)

    def rename(self, text: str) -> None:
        self.tokens[-1] = replace(self.tokens[-1], text=text)
