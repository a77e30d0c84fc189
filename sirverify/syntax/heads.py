"""What a statement is about: a compartment, its rate, or a name that it defines."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from sirverify.exceptions import InputError
from sirverify.limits import MAX_FORMULA_LENGTH
from sirverify.syntax import latex
from sirverify.syntax.ambiguities import RELATIONS
from sirverify.syntax.builder import is_function
from sirverify.syntax.cursor import CLOSING, OF_TIME, depths
from sirverify.syntax.grammar import Parser
from sirverify.syntax.messages import Remarks, error_at, listing, quoted
from sirverify.syntax.names import Scope
from sirverify.syntax.spelling import find_name
from sirverify.syntax.tokens import Lexer, Token
from sirverify.syntax.tree import Node

Role = Literal["compartment", "rate", "definition", "restatement"]

_MIRRORED = {"=": "=", "<=": ">=", ">=": "<="}
_EATEN_COMMAND = re.compile(r"[\a\b\v][a-z]|\f(?:rac)|\r(?:ho|ight)|\t(?:heta\b|imes\b|ext\{|frac\{)")
_RATE = re.compile(r"d(\w+)/dt|\\fracd(\w+)dt|(?:\\fracddt|d/dt)(\w+)|(\w+)'|(?:Derivative|diff|D)(\w+),t")


@dataclass(frozen=True)
class Head:
    """A restatement gives the value of one of the case's own names. `word` is the name as it was typed."""

    role: Role
    name: str
    word: str
    relation: str
    is_reversed: bool = False  # it stands on the right
    is_of_time: bool = False  # it defines a name that has (t) after it


def require_text(text: object) -> None:
    if not isinstance(text, str):
        raise InputError(f"a formula must be text, not {type(text).__name__}.")
    if len(text) > MAX_FORMULA_LENGTH:
        raise InputError(f"the formula has {len(text)} characters, and the limit is {MAX_FORMULA_LENGTH}. Shorten it.")


def require_whole_commands(text: str, names: Collection[str]) -> None:
    """In a string of Python or TOML, the \\n of \\nu is a line end, and the u that is left may be a name."""
    eaten = _EATEN_COMMAND.search(text) or ("nu" in names and re.search(r"\nu(?![A-Za-z]|\s*=)", text))
    if eaten:
        cause = "a backslash was taken for an escape here. Write the text as r'...' in Python, or '...' in TOML."
        raise error_at(text, eaten.start(), cause)


def tokenize(text: str, names: Collection[str]) -> list[Token]:
    require_text(text)
    require_whole_commands(text, names)
    if latex.MARKS.search(text):
        return latex.LatexLexer(text, names).read()
    return Lexer(text, names, typeset="^{" in text or "_{" in text).read()


def head_of(text: str, names: Collection[str], compartments: Sequence[str], *, may_define: bool) -> Head:
    left, relation, right = _sides(text, [*names, *compartments], compartments[0])
    word = _word(left)
    is_of_time = [token.text for token in left[1:-1]] in OF_TIME
    may_define = may_define and relation == "=" and word is not None
    known = word and find_name(word, names, fold_case=False)
    is_new = word and not known and not find_name(word, compartments) and word.isidentifier()
    if may_define and word and (is_new or word == "t"):
        if word in ("t", "pi") or is_function(word):
            raise error_at(text, left[0].position, f"{word} has a meaning already. Choose another name.")
        return Head("definition", word, word, relation, is_of_time=is_of_time)
    # In SIR, r is the rate beta; it is the compartment R only where it changes with time.
    restates = may_define and known not in (None, "t") and all(token.text != "t" for token in [*left, *right])
    for fold_case in (False, True):
        if fold_case and restates and known and word:
            return Head("restatement", known, word, relation, is_of_time=is_of_time)
        for side, symbol in ((left, relation), (right, _MIRRORED[relation])):
            roles: dict[Role, str | None] = {"compartment": _word(side), "rate": _differentiated(side)}
            for role, typed in roles.items():
                if typed and (name := find_name(typed, compartments, fold_case=fold_case)):
                    return Head(role, name, typed, symbol, is_reversed=side is right)
    if may_define and known and word and known != "t":
        return Head("restatement", known, word, relation, is_of_time=is_of_time)
    raise error_at(text, left[0].position, no_compartment(compartments))


def no_compartment(compartments: Sequence[str]) -> str:
    first = compartments[0]
    return (
        f'one side must be a compartment alone or its rate, as in "{first} = ..." or "d{first}/dt = ...". '
        f"The compartments are {listing(compartments)}."
    )


def formula_of(text: str, head: Head, scope: Scope, remarks: Remarks) -> Node:
    """The other side of the statement."""
    left, _, right = _sides(text, [*scope.names, *scope.states], head.name)
    tokens = left if head.is_reversed else right
    while (cut := _remainder(tokens, scope.names)) is not None:
        if head.relation != "=":
            cause = "a bound with terms left out says nothing that can be checked. Write the bound in full."
            raise error_at(text, tokens[cut].position, cause)
        dropped = quoted(text[tokens[cut].position : tokens[-1].position].strip(" \n$.,;") or "...")
        dropped = quoted("+ ...") if tokens[-2].text == "..." else dropped
        remarks.notes.append(f"the trailing {dropped} is dropped, so the result is about the terms that are written.")
        tokens = [*tokens[:cut], replace(tokens[cut], kind="end", text="")]
    return Parser(text, tokens, scope, remarks).formula()


def _sides(text: str, names: Collection[str], example: str) -> tuple[list[Token], str, list[Token]]:
    """Each side is closed by a token of kind "end"."""
    tokens = _without_sympy_eq(tokenize(text, names))
    relations = [index for index, token, depth in depths(tokens) if token.text in RELATIONS and depth <= 0]
    if not relations:
        raise error_at(text, 0, f'the formula does not say which compartment it is for. Write "{example} = ...".')
    is_range = tokens[relations[0]].text != "=" and {token.text for token in tokens if token.kind == "name"} == {"t"}
    if is_range:
        raise error_at(text, 0, "a range of t is no statement. Give the interval with --until.")
    if len(relations) > 1:
        raise error_at(text, tokens[relations[1]].position, "a second relation. Give each as a formula of its own.")
    index = relations[0]
    relation = tokens[index]
    if relation.text == "!=":
        raise error_at(text, relation.position, "only =, <= and >= are checked.")
    if relation.text not in _MIRRORED:
        raise error_at(text, relation.position, f"strict inequalities are not checked. Write {relation.text}=.")
    return [*tokens[:index], replace(relation, kind="end", text="")], relation.text, tokens[index + 1 :]


def _without_sympy_eq(tokens: list[Token]) -> list[Token]:
    """`Eq(S(t), x)` as `S(t) = x`."""
    is_one_call = sum(depth == 0 for _, _, depth in depths(tokens)) == 4
    if is_one_call and [token.text for token in tokens[:2] + tokens[-2:-1]] == ["Eq", "(", ")"]:
        for index, token, depth in depths(tokens):
            if token.text == "," and depth == 1:
                end = replace(tokens[-2], kind="end", text="")
                return [*tokens[2:index], replace(token, text="="), *tokens[index + 1 : -2], end]
    return tokens


def _word(side: Sequence[Token]) -> str | None:
    """Of a side that is `S`, `S(t)` or `S(0)`."""
    rest = [token.text for token in side[1:-1]]
    if side[0].kind != "name" or side[0].qualified:
        return None
    return side[0].text if not rest or rest in OF_TIME else f"{side[0].text}(0)" if rest == ["(", "0", ")"] else None


def _differentiated(side: Sequence[Token]) -> str | None:
    """The R of dR/dt, R'(t), and their like."""
    text = re.sub(r"\(t\)|\[t_?\]", "", "".join(token.text for token in side[:30]))
    match = _RATE.fullmatch(re.sub(r"[()\[\]{}]", "", text))
    is_plain = len(side) < 30 and all(token.kind != "number" for token in side)
    return match[match.lastindex or 0] if match and is_plain else None


def _remainder(tokens: Sequence[Token], names: Collection[str]) -> int | None:
    """Where a trailing `+ O(t^4)` or `+ ...` begins."""
    outer = [(index, token) for index, token, depth in depths(tokens[:-1]) if depth <= 0]
    texts = [token.text for _, token in outer]
    if texts[-1:] == ["..."] and len(texts) > 1:
        has_sign = texts[-2] in ("+", "-")
        start = outer[-1 - has_sign][0]
        is_apart = has_sign or outer[-1][1].spaced or outer[-2][1].kind != "number"  # 0.333... is one number
        return start if start and is_apart else None
    signs = [place for place, text in enumerate(texts) if text in ("+", "-")]
    last = texts[signs[-1] + 1 :] if signs and signs[-1] else []
    is_order = len(last) >= 3 and last[0] in ("O", "o", "𝒪") and last[0] not in names and last[1] in CLOSING
    is_raised = last[1:4] == ["[", "]", "^"] and len(last) == 5  # Mathematica's O[t]^4
    return outer[signs[-1]][0] if is_order and (len(last) == 3 or is_raised) else None
