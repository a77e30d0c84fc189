"""The ways in which people spell one name: Greek letters, subscripts and letter case."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache

_LETTERS = dict(
    zip(
        "αβγδεζηθικλμνξοπρστυφχψω",
        (
            "alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "iota", "kappa", "lambda", "mu",
            "nu", "xi", "omicron", "pi", "rho", "sigma", "tau", "upsilon", "phi", "chi", "psi", "omega",
        ),
        strict=True,
    )
)  # fmt: skip
GREEK = _LETTERS | {letter.upper(): name.capitalize() for letter, name in _LETTERS.items()}
_SPELL_OUT = str.maketrans(GREEK)


@lru_cache(maxsize=4096)
def plain_name(word: str) -> str:
    """`β₁` as `beta1`."""
    return unicodedata.normalize("NFKC", word).strip().translate(_SPELL_OUT)


def find_name(word: str, names: Collection[str], *, fold_case: bool = True) -> str | None:
    """The name that `word` spells: itself, or the only one that differs by `_` before a digit or by letter case."""
    if word in names:
        return word
    for key in (plain_name, _without_underscore, _folded)[: 3 if fold_case else 2]:
        wanted = key(word)
        matches = [name for name in names if key(name) == wanted]
        if matches:
            return matches[0] if len(matches) == 1 else None
    return None


@lru_cache(maxsize=4096)
def _without_underscore(word: str) -> str:
    return re.sub(r"_(?=\d)", "", plain_name(word))


@lru_cache(maxsize=4096)
def _folded(word: str) -> str:
    return _without_underscore(word).casefold()
