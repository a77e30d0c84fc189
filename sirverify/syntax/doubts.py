"""Runs of tokens that the grammar would read, but that their author may have meant otherwise.

Most come from text copied out of a PDF, which drops exponents to the line: 50 e^(-2t) arrives as 50e-2t.
"""

from __future__ import annotations

import re
from collections.abc import Collection

from sirverify.syntax.cursor import CLOSING, Cursor
from sirverify.syntax.messages import quoted
from sirverify.syntax.tokens import Token

_END = Token("end", "", 0, spaced=True)
_DOTS = ("·", "⋅", "∙")
_FLAT_POWER = "ambiguous: is this a power? Write exp(...) or e^(...)"


def raise_doubts(cursor: Cursor, names: Collection[str]) -> None:
    """Refuses each such run, or warns of it where one reading is by far the likelier."""
    tokens = [_END, *cursor.tokens, _END, _END, _END]
    for index, token in enumerate(cursor.tokens, 1):
        before, after = tokens[index - 1], tokens[index + 1 : index + 4]
        if token.kind == "number":
            _number(cursor, names, before, token, *after)
        elif token.text in ("e", "E") and token.text not in names:
            _euler(cursor, before, token, *after)
    logarithms = {token.text: token for token in cursor.tokens if token.text in ("ln", "log", "LOG")}
    if doubtful := logarithms.get("LOG") or ("ln" in logarithms and logarithms.get("log")):
        if doubtful.text == "LOG":
            raise cursor.error(doubtful, "ambiguous: LOG has the base 10 in a spreadsheet. Write ln or log10.")
        cursor.remarks.warnings.append("log is read as the natural logarithm, like ln. For the base 10, write log10.")
    elif "log" in logarithms and logarithms["log"].typed.startswith("\\"):
        cursor.remarks.notes.append("\\log is read as the natural logarithm.")


def _number(
    cursor: Cursor, names: Collection[str], before: Token, number: Token, first: Token, second: Token, third: Token
) -> None:
    mantissa, has_exponent, _ = number.text.lower().partition("e")
    if has_exponent and "*^" not in number.typed:
        _scientific(cursor, names, number, mantissa, first)
    is_run = not (first.spaced or second.spaced)
    if "." in number.text and first.text in ("d", "D") and is_run and second.text in ("+", "-") and _is_digits(third):
        raise cursor.error(first, "ambiguous: is this Fortran's exponent? Write 1.5e-3, or 1.5*d - 3.")
    is_point = (first.typed in _DOTS and is_run) or (first.typed == "\\cdot" and number.text == "0")
    if is_point and _is_digits(number) and _is_digits(second) and (second.text, third.text) != ("10", "^"):
        raise cursor.error(first, "ambiguous: is this a decimal point? Write 3.4, or 3*4.")
    if re.fullmatch(r"[1-9]\.10", number.text) and first.text == "^":
        raise cursor.error(number, "ambiguous: is this point a product? Write 2*10^n, or 2.1^n.")
    if before.typed in ("×", *_DOTS) and first.text != "^":
        is_lowered = number.text == "10" and first.text == "-" and is_run and _is_digits(second)
        if is_lowered or re.fullmatch("10[1-9][0-9]?", number.text):
            raise cursor.error(number, "ambiguous: is this a power of ten? Write 10^n, or * for a product.")


def _scientific(cursor: Cursor, names: Collection[str], number: Token, mantissa: str, following: Token) -> None:
    is_raised = not number.typed[0].isascii()
    is_before_name = "e" in number.typed and following.kind == "name" and not following.spaced
    is_usual = number.typed.isascii() and re.fullmatch(r"1|[1-9]\.[0-9]*", mantissa)
    if is_raised or (is_before_name and not is_usual):
        raise cursor.error(number, f"{_FLAT_POWER}, or put * after a number such as 5e-2.")
    letter = "E" if "E" in number.typed else "e"
    if is_before_name or (letter in names and mantissa != "1" and mantissa.isdigit() and not number.text.isalnum()):
        cursor.remarks.warnings.append(f"{quoted(number.typed)} is read as one number, with a power of ten.")


def _euler(cursor: Cursor, before: Token, e: Token, sign: Token, first: Token, second: Token) -> None:
    if sign.text in ("+", "-") and before.kind == "number" and not e.spaced and _is_digits(first):
        raise cursor.error(e, "ambiguous: is this a power of ten? Write 2e-3, or 2*e - 3.")
    if sign.text not in ("+", "-") or (sign.spaced and first.spaced):
        return
    is_factor = before.kind in ("number", "name") or before.text in CLOSING.values()
    is_offset = first.kind == "number" and second.kind != "name" and second.text not in CLOSING  # as in (e-1)
    is_flat = sign.text == "-" and (is_factor or not is_offset) and e.typed in ("e", "ᵉ")
    if is_flat or (before.kind == "number" and (sign.text == "-" or first.kind == "number")):
        raise cursor.error(e, f"{_FLAT_POWER}, or put spaces around the sign.")


def _is_digits(token: Token) -> bool:
    return token.kind == "number" and token.text.isdigit()
