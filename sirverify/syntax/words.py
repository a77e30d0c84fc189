"""Where one name ends and the next begins in typeset text, which writes the product of r and t as rt."""

from __future__ import annotations

import itertools
from collections.abc import Collection
from dataclasses import dataclass

from sirverify.syntax.spelling import GREEK, LOWERED, find_name, plain_letters, plain_name
from sirverify.syntax.vocabulary import RESERVED, function_named


@dataclass(frozen=True)
class Vocabulary:
    names: Collection[str]

    def has(self, name: str) -> bool:
        return find_name(name, self.names, fold_case=False) is not None

    def _is_product(self, letters: str) -> bool:
        return all(letter == "e" or letter in self.names for letter in letters)

    def is_both(self, word: str) -> bool:
        """Whether it is a name, and also a product of others."""
        return len(word) > 1 and word in self.names and self._is_product(word)

    def is_whole(self, word: str, following: str) -> bool:
        """Whether it is one name or function. Ne is N times e, unless a bracket follows."""
        name = plain_name(word)
        function = function_named(name)
        if self.has(name) or function in RESERVED:
            return True
        is_known = function is not None or find_name(name, self.names) is not None
        return is_known and (following in ("(", "[") or not self._is_product(name))

    def stem(self, word: str) -> str:
        """The start of a word, up to a subscript. A Greek letter is a whole name, so that `βt` is two."""
        is_greek = plain_letters(word[0]) in GREEK
        letters = itertools.takewhile(
            lambda char: not is_greek and char.isalpha() and char not in LOWERED and plain_letters(char) not in GREEK,
            word[1:],
        )
        stem = word[0] + "".join(letters)
        return stem + "".join(itertools.takewhile(str.isdecimal, word[len(stem) :]))

    def joined(self, stem: str, subscript: str) -> str:
        """A stem and its subscript, as the case spells them: mu_h or muh, and log10."""
        if (stem, subscript) == ("log", "e"):
            return "ln"
        marked, run_together = f"{stem}_{subscript}", stem + subscript
        if not subscript or (run_together in self.names and not self.has(marked)) or run_together in ("log2", "log10"):
            return run_together
        return marked

    def split(self, stem: str, subscript: str) -> list[str]:
        """The names in a stem. It stays whole unless each of its letters is one; the last keeps the subscript."""
        whole, cut = self.joined(plain_name(stem), subscript), len(stem.rstrip("0123456789")) - 1
        factors, last = stem[:cut], self.joined(plain_name(stem[cut:]), subscript)
        if self.has(whole) or not factors or not self._is_product(factors) or not (last == "e" or self.has(last)):
            return [whole]
        return [*factors, last]
