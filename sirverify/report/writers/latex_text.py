"""Any text or number as ASCII LaTeX that pdflatex can set."""

from __future__ import annotations

import re
import unicodedata

from sirverify.report.blocks import Formula, Interval, Number, Span, Text, spans

LONGEST_UNBROKEN = 40  # characters of a word or a number

_BREAK = r"\allowbreak{}"
_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma sigma tau upsilon "
    "varphi chi psi omega"
)
_MATH = {
    **{chr(code): "o" if name == "o" else f"\\{name}" for code, name in enumerate(_GREEK.split(), ord("α"))},
    **{c: f"\\{unicodedata.name(c).split()[-1].title()}" for c in "ΓΔΘΞΠΣΥΦΨΩ"},
    **{c: f"_{digit}" for digit, c in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{c: f"^{digit}" for digit, c in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    "Λ": r"\Lambda", "≤": r"\le", "≥": r"\ge", "≈": r"\approx", "≠": r"\ne", "±": r"\pm", "×": r"\times",
    "·": r"\cdot", "−": "-", "∞": r"\infty", "→": r"\to", "√": r"\surd", "°": r"^\circ", "⁻": "^-",
}  # fmt: skip
_CHARACTERS = {
    **{c: f"\\{c}" for c in "#$%&_{}"},
    **{c: f"{{{c}}}" for c in "[]*"},  # after \\ or \item, these would be read as arguments
    **{c: f"${command}$" for c, command in _MATH.items()},
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧ", "ABEZHIKMNOPTX", strict=True)),
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "<": r"\textless{}",
    ">": r"\textgreater{}", "|": r"\textbar{}", '"': r"\textquotedbl{}", "`": r"\textasciigrave{}",
    "ß": r"\ss{}", "æ": r"\ae{}", "Æ": r"\AE{}", "œ": r"\oe{}", "Œ": r"\OE{}", "ø": r"\o{}", "Ø": r"\O{}",
    "ł": r"\l{}", "Ł": r"\L{}", "ı": r"\i{}", "đ": r"\dj{}", "Đ": r"\DJ{}", "ð": r"\dh{}", "þ": r"\th{}",
    "Þ": r"\TH{}", "–": "{--}", "—": "{---}", "‘": "{`}", "’": "{'}", "“": "{``}", "”": "{''}", "§": r"\S{}",
    "£": r"\pounds{}", "€": r"\texteuro{}",
}  # fmt: skip
_ACCENTS = {
    "\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0304": "=", "\u0306": "u", "\u0307": ".",
    "\u0308": '"', "\u030a": "r", "\u030b": "H", "\u030c": "v", "\u0323": "d", "\u0327": "c", "\u0328": "k",
}  # fmt: skip
_SIGNS = {"<=": r"$\le$", ">=": r"$\ge$", "+/-": r"$\pm$"}


def _character(char: str) -> str:
    """A character that the standard fonts lack is shown as its code point."""
    if char in _CHARACTERS or char.isascii():
        return _CHARACTERS.get(char, char)
    base, *marks = list(unicodedata.normalize("NFD", char))
    if marks and base.isascii() and base.isalpha() and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    if marks and unicodedata.name(base, "").startswith("GREEK") and base.isalpha():
        return _character(base)
    if (similar := unicodedata.normalize("NFKC", char)) != char:
        return "".join(map(_character, similar))
    return f"{{[U+{ord(char):04X}]}}{_BREAK}"


def _word(word: str) -> str:
    pieces = [_character(char) for char in word]
    text = (_BREAK if len(word) > LONGEST_UNBROKEN else "").join(pieces)
    return re.sub(r"(?<!\{)(?<!\{-)([-,'])(?=\1)", r"\1{}", text)  # no ligatures


def _words(text: str, signs: dict[str, str]) -> str:
    """Long text is spread over lines, because TeX limits their length."""
    words = [signs.get(word) or _word(word) for word in unicodedata.normalize("NFC", text).split(" ")]
    whole = " ".join(words)
    return whole if len(whole) < 2000 else "\n".join(filter(None, words)).replace(_BREAK, _BREAK + "%\n")


def typewriter(text: str) -> str:
    upright = re.sub(r"(?<![\\{])(?<!\{')'", r"\\textquotesingle{}", _words(text, {}))
    return f"\\texttt{{{upright}}}"


def _power(exponent: str) -> str:
    return exponent and f"{{\\times}}10^{{{exponent.removeprefix('+')}}}"


def _number(text: str) -> str:
    mantissa, _, exponent = text.partition("e")
    if len(mantissa) > LONGEST_UNBROKEN:
        mantissa = "\\allowbreak\n".join(re.findall(".{1,5}", mantissa))
    return mantissa.replace("inf", r"\infty").replace("...", r"\ldots") + _power(exponent)


def _interval(interval: Interval) -> str:
    (lower, _, exponent), (upper, _, other) = interval.lower.partition("e"), interval.upper.partition("e")
    if exponent != other:
        lower, upper, exponent = interval.lower, interval.upper, ""
    return f"$[{_number(lower)},\\allowbreak {_number(upper)}{interval.closing}{_power(exponent)}$"


def _span(span: Span) -> str:
    match span:
        case Number(text):
            return f"${_number(text)}$"
        case Interval():
            return _interval(span)
        case Formula():
            return typewriter(str(span))
    return _words(str(span), _SIGNS)


def inline(text: Text) -> str:
    return "".join(map(_span, spans(text)))
