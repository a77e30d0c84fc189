"""LaTeX as papers write it, cut into the same tokens as plain text.

What only sets the layout is passed over. Any command that is not listed here is refused by name.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace

from sirverify.limits import MAX_NESTING
from sirverify.syntax.cursor import CLOSING, depths
from sirverify.syntax.spelling import GREEK
from sirverify.syntax.tokens import Lexer, Token
from sirverify.syntax.vocabulary import RESERVED, function_named

MARKS = re.compile(r"\\(?!\[[A-Za-z]+\])|\$|&\s*=|=\s*&")  # a text with one of these is LaTeX
LINE_END = r"\\\\\*?(?:\[\s*-?[0-9.]+\s*[a-z]{2}\s*\])?|\\(?:cr|newline)(?![A-Za-z])"
LABEL = r"\\(?:label|tag\*?)\s*\{[^{}]*\}|\\(?:nonumber|notag)(?![A-Za-z])"
DISPLAY = (
    r"\$\$?|\\[()\]]|\\\[(?![A-Za-z]+\])|\\(?:begin|end)\s*"
    r"\{(?:equation|align|aligned|flalign|eqnarray|gather|gathered|multline|split|displaymath|math|subequations|dmath)\*?\}"
)
CASES = r"\\begin\s*\{d?cases\*?\}|\\left\s*\\(?:\{|lbrace)\s*\\begin\s*\{(?:array\}\s*\{[lcr ]*|aligned|matrix)\}"
END_OF_CASES = r"\\end\s*\{d?cases\*?\}|\\end\s*\{(?:array|aligned|matrix)\}\s*\\right\s*\."

_SPACING = (
    r"\s|~|\\[,;:!>\s]|\\(?:[hv]space\*?|[hv]?phantom)\s*\{[^{}]*\}|\\(?:q?quad|enspace|thinspace|allowbreak|hfill"
    r"|(?:display|text|script)style|nolimits|mathop|mathstrut|ensuremath|it)(?![A-Za-z])"
)
_TEXT = r"\\(?:text(?:rm|it|normal)?|mbox|hbox|mathrm)\s*"
_FONT = r"\\(?:math(?:rm|it|sf|bf|normal)|operatorname\*?|boldsymbol|bm|rm)(?![A-Za-z])\s*"
_NAME = r"(?:(?:[^\W\d_]|\\_)(?:[^\W_]|\\_)*+)"
_GROUPS = r"(?:\\,[0-9]{3})++"
_PLACES = r"\.(?:[0-9]{3}\\,(?=[0-9]))++[0-9]{1,3}"
_LAYOUT = re.compile(rf"(?:{_SPACING}|{LABEL})++")
_OUTER_LAYOUT = re.compile(rf"{LINE_END}|{DISPLAY}|&|[.,;](?=(?:{_SPACING}|{LABEL}|{DISPLAY}|{LINE_END})*+$)")
_ROW_MARK = re.compile(
    rf"(?:[.,;](?:{_SPACING})*+)?(?:(?P<end>{END_OF_CASES})|(?P<line>{LINE_END})|(?P<column>&))|(?P<comma>,)"
)
_CONSTRUCT = re.compile(
    "|".join(
        [
            rf"(?P<cases>{CASES})",
            rf"(?P<condition>{_TEXT}\{{\s*(?:if|for|when)\s*(?=\$))",
            rf"(?:{_TEXT}|{_FONT})\{{(?:{_SPACING})*+(?P<word>{_NAME})[.,]?(?:{_SPACING})*+\}}",
            rf"\\(?:rm|mathrm|operatorname)\s+(?P<bare_word>{_NAME})",
            rf"(?P<font>{_FONT}|\\num(?![A-Za-z]))",
            r"(?P<prime>\^\s*(?:\\prime|\{\s*(?:\\prime|')\s*\}))",
            r"\\(?P<size>left|right|middle|[bB]igg?[lrm]?)(?![A-Za-z])\s*(?P<bar>\.|\||\\vert(?![A-Za-z]))?",
            rf"(?P<grouped>(?:[0-9]+{_PLACES}|[1-9][0-9]{{0,2}}{_GROUPS}(?:{_PLACES}|\.[0-9]+)?)(?![0-9]|\s*\^))",
            r"(?!\\\[[A-Za-z]+\])\\(?P<command>[A-Za-z]+|.?)",
            r"(?P<sign>[{}^])",
        ]
    )
)
_SUBSCRIPT_AFTER_POWER = re.compile(r"\^\s*(?:\w|\{[^{}]*\})(?=\s*_)")
_COMMANDS = {
    "*": "cdot times ast", "/": "div", "{": "{ lbrace", "}": "} rbrace", "[": "lbrack", "]": "rbrack", "|": "vert mid",
    "'": "prime", "\\over": "over", "...": "dots ldots cdots dotsb dotsc",
    "<=": "le leq leqslant leqq", ">=": "ge geq geqslant geqq", "<": "lt", ">": "gt", "!=": "ne neq",
    "=": "approx simeq cong equiv coloneqq", "&": "& land wedge", "∨": "lor vee", "~": "neg lnot",
}  # fmt: skip
_SYMBOLS = {command: symbol for symbol, commands in _COMMANDS.items() for command in commands.split()}
RELATION_COMMANDS = [command for command, symbol in _SYMBOLS.items() if symbol[-1] in "=<>"]
_OPENINGS = {"lvert": "abs", "lfloor": "floor", "lceil": "ceil"}
_CLOSINGS = {"rvert": "abs", "rfloor": "floor", "rceil": "ceil"}
_FRACTIONS = ("frac", "dfrac", "tfrac", "cfrac", "nicefrac", "sfrac")
_ACCENTS = {
    "bar": "bar", "overline": "bar", "hat": "hat", "widehat": "hat", "tilde": "tilde", "widetilde": "tilde",
    "mathcal": "cal", "mathscr": "cal", "mathfrak": "cal",
}  # fmt: skip
_VARIANTS = ("epsilon", "theta", "kappa", "rho", "sigma", "phi")
_LETTERS = {*GREEK.values(), *(f"var{name}" for name in _VARIANTS), "ell", "hbar"}
_REMEDIES = {
    **dict.fromkeys(("pm", "mp"), "It gives two formulas: check each by itself."),
    **dict.fromkeys(("sum", "prod"), "Write out the terms."),
    **dict.fromkeys(("text", "textrm", "mbox"), "Leave the words out."),
    "int": "In Python, sirverify.integral gives an integral from 0 to t.",
    "in": "Write the condition with < and \\le.",
    "sim": "Write = for an approximation.",
    "%": "Write a percentage as a fraction, such as 0.05.",
}


class LatexLexer(Lexer):
    is_latex = True

    def __init__(self, text: str, names: Collection[str]) -> None:
        super().__init__(text, names, typeset=True)
        self._depth = 0
        self._fences: list[Token] = []  # the functions of the bars and floor brackets that are open
        self._late_subscript = (0, 0)  # of S^2_0: it has been read with its name

    def read(self) -> list[Token]:
        tokens = super().read()
        if self._fences:
            raise self.error("this is never closed by its own kind of bracket.", self._fences[-1].position)
        return tokens

    def step(self) -> None:
        if self.position == self._late_subscript[0] < self._late_subscript[1]:
            self.skip(self._late_subscript[1])
        elif match := _LAYOUT.match(self.source, self.position) or _OUTER_LAYOUT.match(self.source, self.position):
            self.skip(match.end())
        elif match := _CONSTRUCT.match(self.source, self.position):
            self._construct(match)
        else:
            super().step()

    def subscript(self, start: int) -> tuple[str, int]:
        power = _SUBSCRIPT_AFTER_POWER.match(self.source, start)
        if power is None:
            return super().subscript(start)
        subscript, end = super().subscript(power.end())
        self._late_subscript = power.end(), end
        return subscript, start

    def _construct(self, match: re.Match[str]) -> None:
        end = match.end()
        if word := match["word"] or match["bare_word"]:
            self._upright(word.replace("\\_", "_"), end)
        elif match["cases"]:
            self._cases(end)
        elif match["condition"]:
            self.skip(end)
            self._enclosed("{", "}")
        elif match["prime"]:
            self.emit("symbol", "'", end)
        elif match["grouped"]:
            self.emit("number", match[0].replace("\\,", ""), end)
        elif match["bar"] and match["bar"] != ".":
            self._bar(match["size"], end)
        elif match["size"] or match["font"]:
            self.position = end
        elif match["sign"] == "{":
            self._group()
        elif match["sign"] == "^":
            self._power()
        elif match["sign"]:
            raise self.error("this '}' has no matching opening brace.")
        else:
            self._command(match["command"], end)

    def _upright(self, word: str, end: int) -> None:
        if word in ("if", "for", "when") and self._depth and self.tokens[-1].text == ",":
            self.skip(end)
        elif word in ("otherwise", "else", "elsewhere"):
            self.emit("name", "true", end, qualified=True)
        else:
            is_euler = word == "e" and not self.subscript(end)[0]
            self.name(word, end, qualified=is_euler or function_named(word) in RESERVED)

    def _bar(self, size: str, end: int) -> None:
        if size.endswith(("left", "gl")):
            self._open_fence("abs", end)
        elif size.endswith(("right", "gr")):
            self._close_fence("abs", end)
        else:
            self.emit("symbol", "|", end)

    def _open_fence(self, function: str, end: int) -> None:
        self.emit("name", function, end, qualified=True)
        self._fences.append(self.tokens[-1])
        self.insert("(")

    def _close_fence(self, function: str, end: int) -> None:
        if not self._fences or self._fences.pop().text != function:
            raise self.error("this has no matching opening bracket.")
        self.emit("symbol", ")", end)

    def _command(self, command: str, end: int) -> None:
        if command in _SYMBOLS:
            self.emit("symbol", _SYMBOLS[command], end)
        elif command in _LETTERS:
            self.name(command, end)
        elif command == "partial":
            self.emit("name", "d", end, qualified=True)
        elif command in _OPENINGS:
            self._open_fence(_OPENINGS[command], end)
        elif command in _CLOSINGS:
            self._close_fence(_CLOSINGS[command], end)
        elif command in _FRACTIONS:
            self.emit("symbol", "\\frac", end)
            self._argument()
            self._argument()
        elif command == "sqrt":
            self.emit("symbol", "\\sqrt", end)
            if self._next() == "[":
                self._enclosed("[", "]")
            self._argument()
        elif command == "dot" or command in _ACCENTS:
            self._accented(command, end)
        elif command.islower() and function_named(command):
            self.name(command, end, qualified=True)
        else:
            remedy = _REMEDIES.get(command, "If it is a macro of your own, write it out.")
            raise self.error(f"the LaTeX command \\{command[:40]} is not read. {remedy}")

    def _next(self) -> str:
        """The next character that is not spacing."""
        if match := _LAYOUT.match(self.source, self.position):
            self.skip(match.end())
        return self.source[self.position : self.position + 1]

    @contextmanager
    def _nested(self) -> Iterator[None]:
        if self._depth > MAX_NESTING:
            raise self.error(f"braces are nested more than {MAX_NESTING} deep. Simplify them.")
        self._depth += 1
        yield
        self._depth -= 1

    def _enclosed(self, opening: str, closing: str) -> None:
        start = self.position
        with self._nested():
            self.emit("symbol", opening, start + 1)
            while (char := self._next()) != closing:
                if not char:
                    raise self.error(f"this '{opening}' is never closed. Add '{closing}'.", start)
                self.step()
            self.emit("symbol", closing, self.position + 1)

    def _one_symbol(self) -> None:
        """What TeX takes where there are no braces: one digit, letter or command."""
        char, end = self._next(), self.position + 1
        if char.isascii() and char.isalnum():
            self.emit("number" if char.isdigit() else "name", char, end)
        elif char:
            with self._nested():
                self.step()

    def _argument(self) -> None:
        if self._next() == "{":
            self._enclosed("{", "}")
            return
        self.insert("{")
        self._one_symbol()
        self._require_whole_number()
        self.insert("}")

    def _require_whole_number(self) -> None:
        """The 2 of \\sqrt23 and t^2.5 stands alone for TeX. Only \\frac12 is meant so."""
        is_numerator = [token.text for token in self.tokens[-3:-1]] == ["\\frac", "{"]
        if self.tokens[-1].kind == "number" and not is_numerator and re.match(r"\.?[0-9]", self._rest(2)):
            raise self.error("ambiguous: LaTeX takes only one digit here. Put braces around the number.")

    def _rest(self, count: int) -> str:
        return self.source[self.position : self.position + count]

    def _power(self) -> None:
        self.emit("symbol", "^", self.position + 1)
        char = self._next()
        if char == "{":
            self._enclosed("{", "}")
        elif char.isalnum() and not re.match("[A-Za-z]{2}", self._rest(2)):
            self._one_symbol()
            self._require_whole_number()
            self.spaced = True  # the exponent has ended

    def _group(self) -> None:
        """Braces that are no argument. They are dropped where that cannot change the meaning."""
        first = len(self.tokens)
        self._enclosed("{", "}")
        opening, *inside, closing = self.tokens[first:]
        before = self.tokens[first - 1] if first else opening
        outermost = [token.text for _, token, depth in depths(inside) if depth == 0]
        is_bracket = len(outermost) == 2 and outermost[0] in CLOSING
        is_bound = before.text in ("/", "^") or self._next() in ("^", "!")
        is_loose = bool({"+", "-", "\\over"} & set(outermost)) or (is_bound and len(inside) > 1)
        if not is_bracket and (is_loose or (before.qualified and before.text != "e" and inside)):
            self.tokens[first], self.tokens[-1] = replace(opening, hidden=True), replace(closing, hidden=True)
            return
        self.tokens[first:] = inside
        if len(inside) == 1 and inside[0].kind == "name":
            self._take_subscript()

    def _take_subscript(self) -> None:
        subscript, self.position = self.subscript(self.position)
        self.rename(self.words.joined(self.tokens[-1].text, subscript))

    def _accented(self, accent: str, end: int) -> None:
        """A dot is a derivative. Any other accent makes a name of its own, such as beta_bar."""
        first, start, spaced = len(self.tokens), self.position, self.spaced
        self.position = end
        self._argument()
        inside: list[Token] = self.tokens[first + 1 : -1]
        if len(inside) != 1 or inside[0].kind != "name":
            raise self.error(f"\\{accent} is read only over one name.", start)
        name = inside[0].text
        name = name if accent == "dot" or name == "O" else f"{name}_{_ACCENTS[accent]}"
        self.tokens[first:] = [Token("name", name, start, spaced, self.text[start : self.position])]
        self._take_subscript()
        if accent == "dot":
            self.insert("'")

    def _cases(self, end: int) -> None:
        """Rows of `value & condition` become piecewise(value, condition, ...)."""
        start = self.position
        self.emit("name", "piecewise", end, qualified=True)
        self.insert("(")
        with self._nested():
            while not self._row(start):
                pass
        self.rename(")")  # the last comma

    def _row(self, start: int) -> bool:
        """Whether it is the last. Each of its two cells is followed by a comma."""
        cells, brackets, seen = 0, 0, len(self.tokens)
        while self._next():
            added, seen = self.tokens[seen:], len(self.tokens)
            brackets += sum((token.text in CLOSING) - (token.text in CLOSING.values()) for token in added)
            mark = None if brackets else _ROW_MARK.match(self.source, self.position)
            if mark is None:
                self.step()
                continue
            if self.tokens[-1].text not in (",", "("):
                self.insert(",")
                cells += 1
            if mark["end"] or mark["line"]:
                if cells not in (0, 2):
                    raise self.error("each row of cases must be: value & condition.")
                self.position = mark.end()
                return bool(mark["end"])
            self.skip(mark.end())
        raise self.error("these cases are never closed. Add \\end{cases}.", start)
