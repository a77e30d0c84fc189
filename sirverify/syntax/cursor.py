"""The parser's place in a list of tokens."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

from sirverify.exceptions import InputError
from sirverify.syntax.messages import Remarks, error_at, quoted
from sirverify.syntax.tokens import Token

CLOSING = {"(": ")", "[": "]", "{": "}"}
OF_TIME = (["(", "t", ")"], ["[", "t", "]"], ["[", "t_", "]"])


def depths(tokens: Sequence[Token], start: int = 0) -> Iterator[tuple[int, Token, int]]:
    """Each token from `start` on, with its index and the number of brackets around it."""
    depth = 0
    for index in range(start, len(tokens)):
        token = tokens[index]
        depth -= token.text in CLOSING.values()
        yield index, token, depth
        depth += token.text in CLOSING


class Cursor:
    def __init__(self, text: str, tokens: Sequence[Token], remarks: Remarks) -> None:
        self.text, self.tokens, self.remarks = text, tokens, remarks
        self.index = 0

    @property
    def next(self) -> Token:
        return self.tokens[self.index]

    @property
    def last(self) -> Token:
        return self.tokens[self.index - 1]

    def take(self) -> Token:
        self.index += 1
        return self.last

    def ahead(self, count: int) -> list[str]:
        return [token.text for token in self.tokens[self.index : self.index + count]]

    def inside(self) -> list[tuple[int, Token, int]]:
        """The `depths` of the tokens inside the bracket that comes next, if one does."""
        found = []
        for index, token, depth in depths(self.tokens, self.index):
            if depth > 0:
                found.append((index, token, depth))
            elif index > self.index:
                break
        return found if self.next.text in CLOSING else []

    def taken_since(self, start: int) -> Iterator[tuple[int, Token, int]]:
        """The `depths` of the tokens from the index `start` to the last one taken."""
        return itertools.islice(depths(self.tokens, start), self.index - start)

    def since(self, first: Token) -> str:
        """The text from this token to the last one taken, for a remark."""
        return quoted(self.text[first.position : self.last.position + len(self.last.typed)])

    def error(self, token: Token, cause: str) -> InputError:
        return error_at(self.text, token.position, cause)
