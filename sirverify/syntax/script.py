"""Cuts a file of formulas, or a passage of LaTeX, into its statements.

A new statement begins after a line end, a comma or a semicolon, where the text has a relation of its own. Any other
line continues the one before, and must be joined to it by an operator, so that a stray line never becomes a factor.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass

from sirverify.exceptions import InputError
from sirverify.limits import MAX_STATEMENTS
from sirverify.syntax import latex
from sirverify.syntax.messages import message_at
from sirverify.syntax.spelling import find_name
from sirverify.syntax.tokens import MINUS_SIGNS

_WORD_END = "(?![A-Za-z])"
_RELATION = rf"[=<>≈≃≅≤≥⩽⩾≦≧≠]|\\(?:{'|'.join(latex.RELATION_COMMANDS)}){_WORD_END}"
_OPERATOR = rf"[-+*/^×·⋅{MINUS_SIGNS}]|\.[*/^]|\\(?:times|cdot){_WORD_END}|{_RELATION}"
_PREAMBLE = (
    rf"\\(?:documentclass|usepackage)(?:\[[^\]]*\])?\{{[^{{}}]*\}}|\\(?:begin|end)\{{document\}}"
    rf"|\\(?:raggedright|noindent|allowdisplaybreaks){_WORD_END}|\\(?:begin\{{array\}}\{{[lcr ]*|end\{{array)\}}"
)
_JOINING_WORD = (
    r"\\(?:text|mbox|textrm)\s*\{\s*(?:where|with|and)\s*\}|(?<![^\s$,])(?:where|with|and)(?=[^\S\n]*[\n$]| +[\w\\])"
)
_MARK = re.compile(
    rf"(?P<cases>{latex.CASES})|(?P<end>{latex.END_OF_CASES})|(?P<line>{latex.LINE_END}|\\q?quad{_WORD_END})"
    rf"|(?P<display>{latex.DISPLAY})|(?P<gap>{_PREAMBLE}|{_JOINING_WORD}|[,;])|(?P<label>{latex.LABEL})"
    rf"|(?P<relation>{_RELATION}|(?<![^\s,;])Eq(?=\())|(?P<newline>\n)|\\[,;]|(?P<opening>[(\[{{])|(?P<closing>[)\]}}])"
)
_FILLING = r"[\s&~\u200b\ufeff]|\\[,;:! ]|\{\}|\\(?:left|right)\s*\."
_BLANK = re.compile(rf"(?:{_FILLING}|\.)*+")
_STARTS_JOINED = re.compile(rf"(?:{_FILLING})*+({_OPERATOR}|\.\.\.|…|\\[lc]?dots)")
_ENDS_JOINED = re.compile(rf"({_OPERATOR})(?:{_FILLING})*+\Z")
_COMMENT = re.compile(r"(?<!\\)(?:\\\\)*([#%])")
_MINUS = f"[-{MINUS_SIGNS}]"
_REPEATED_MINUS = re.compile(
    rf"{_MINUS}(?:{_FILLING}|{latex.LABEL})*(?:{latex.LINE_END}|\n)(?:{_FILLING}|\\q?quad)*{_MINUS}"
)
_CONTINUATION = re.compile(r"(?<!\\)\\(?=[^\S\n]*\n)|\.\.\.(?=[^\S\n]*\n)")


@dataclass(frozen=True)
class Piece:
    text: str
    line: int


@dataclass
class _Run:
    """Text between two places at which a statement could end."""

    start: int
    end: int
    has_relation: bool
    is_latex: bool  # it stands in a display
    cut_by: set[str]  # the kinds of marks before it


def statements_in(text: str, names: Collection[str]) -> list[Piece]:
    """`names` tell a comment after % from a remainder."""
    text = "\n".join(_without_comments(text, names))
    joined: list[_Run] = []
    letters = list(text)
    for run in _runs(text):
        last = joined[-1] if joined else None
        if last is None or (run.has_relation and last.has_relation and not _starts_with_relation(text, run)):
            joined.append(run)
            if len(joined) > MAX_STATEMENTS:
                raise InputError(f"there are more statements than the limit of {MAX_STATEMENTS}.")
            continue
        if mark := _continuation(text, last, run):
            letters[mark.start() : mark.end()] = " " * len(mark[0])
        else:
            _require_joined(text, last, run)
        last.end, last.has_relation = run.end, last.has_relation or run.has_relation
    text = "".join(letters)
    return [_piece(text, run) for run in joined]


def _line(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1


def _error(text: str, position: int, cause: str) -> InputError:
    start = text.rfind("\n", 0, position) + 1
    shown = message_at(text[start:].partition("\n")[0], position - start, cause)
    return InputError(f"line {_line(text, position)}: {shown}" if "\n" in text.strip() else shown)


def _piece(text: str, run: _Run) -> Piece:
    typed = text[run.start : run.end]
    if repeated := _REPEATED_MINUS.search(typed):
        cause = "ambiguous: is this minus repeated from the end of the line before? Keep one."
        raise _error(text, run.start + repeated.end() - 1, cause)
    start = run.start + len(typed) - len(typed.lstrip())
    typed = " ".join(typed.split())
    is_matlab = text[run.end : run.end + 1] == ";" and not run.is_latex
    marked = f"${typed}$" if run.is_latex and not latex.MARKS.search(typed) else typed + ";" * is_matlab
    return Piece(marked, _line(text, start))


def _without_comments(text: str, names: Collection[str]) -> Iterator[str]:
    defined = {*names, *re.findall(r"(?<!\w)(\w++)\s*+=", text)}
    is_document = re.search(r"^[^#%\n]*\\(?:begin|\[\s)", text, re.MULTILINE) is not None
    for line in text.split("\n"):
        mark = _COMMENT.search(line)
        if mark is None:
            yield line
            continue
        code, rest = line[: mark.start(1)], line[mark.end() :]
        is_sure = mark[1] == "#" or not code.strip() or code.rstrip().endswith(";")
        is_tex = latex.MARKS.search(code) or (is_document and not re.match(r"\s*[\d(]", rest))
        yield code if is_sure or (not code[-1].isdigit() and (is_tex or _is_prose(rest, defined))) else line


def _is_prose(text: str, names: Collection[str]) -> bool:
    """As against the 7 of t % 7, the T of t % T, and the rest of 5 % of N."""
    match = re.match(r"\s*([^\W\d]\w*+)(?![(\[]|\.\w)(\s+[^\W\d])?", text)
    return match is not None and match[1] not in ("of", "pi") and bool(match[2] or not find_name(match[1], names))


def _runs(text: str) -> Iterator[_Run]:
    depth, in_display, systems = 0, 0, []
    run = _Run(0, 0, has_relation=False, is_latex=False, cut_by=set())
    awaits_operand = False  # the last run ended with an operator
    for mark in _MARK.finditer(text):
        kind, found = mark.lastgroup, mark[0]
        is_blank = _BLANK.fullmatch(text, run.start, mark.start()) is not None
        if kind == "cases":  # a brace before several statements, or a formula in parts
            systems.append(is_blank and not depth and not awaits_operand)
            kind = "display" if systems[-1] else "opening"
        elif kind == "end":
            kind = "display" if not systems or systems.pop() else "closing"
        depth = max(0, depth + (kind == "opening") - (kind == "closing"))
        run.has_relation |= kind == "relation" and not depth
        if depth or kind in (None, "opening", "closing", "relation") or (kind == "label" and not is_blank):
            continue
        if kind == "display":
            closes = found.startswith(("\\end", "\\]", "\\)")) or (found[0] == "$" and in_display)
            in_display = max(0, in_display - 1) if closes else in_display + 1
        cut_by = {"space" if kind == "newline" and in_display else str(kind)}
        if is_blank:
            cut_by |= run.cut_by
        else:
            run.end = mark.start()
            awaits_operand = _last_operator(text, run) is not None
            yield run
        run = _Run(mark.end(), 0, has_relation=False, is_latex=in_display > 0, cut_by=cut_by)
    if not _BLANK.fullmatch(text, run.start) or "..." in text[run.start :]:
        run.end = len(text)
        yield run


def _last_operator(text: str, run: _Run) -> str | None:
    end = re.sub(latex.LABEL, "", text[max(run.start, run.end - 500) : run.end])
    match = _ENDS_JOINED.search(end)
    return match[1] if match else None


def _starts_with_relation(text: str, run: _Run) -> bool:
    match = _STARTS_JOINED.match(text, run.start, run.end)
    return match is not None and re.fullmatch(_RELATION, match[1]) is not None


def _continuation(text: str, last: _Run, run: _Run) -> re.Match[str] | None:
    """Python's backslash or MATLAB's dots at the end of a line. With a sign on both sides, dots stand for terms."""
    mark = _CONTINUATION.search(text, max(last.start, last.end - 100), run.start)
    if mark is None or text[mark.end() : last.end].strip() or last.is_latex:
        return None
    ends = _ENDS_JOINED.search(text, max(last.start, mark.start() - 100), mark.start()) is not None
    return mark if mark[0] == "\\" or ends != bool(_STARTS_JOINED.match(text, run.start, run.end)) else None


def _require_joined(text: str, last: _Run, run: _Run) -> None:
    """After a comma the parser has the better message."""
    has_operator = _STARTS_JOINED.match(text, run.start, run.end) or _last_operator(text, last)
    if has_operator or run.cut_by <= {"space", "label"} or text[last.end] == ",":
        return
    stray = run if last.has_relation else last
    position = stray.start + len(typed := text[stray.start : stray.end]) - len(typed.lstrip())
    cause = (
        "this is no statement, and no operator joins it to one. Start a comment with #, and a continued line with +."
    )
    raise _error(text, position, cause)
