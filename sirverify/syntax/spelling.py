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


def _letters(tag: str) -> dict[str, str]:
    """The characters that Unicode calls raised or lowered forms, with their ordinary ones."""
    blocks = ((0xA0, 0x300), (0x1D00, 0x1DC0), (0x2070, 0x20A0), (0x2C7C, 0x2C7E), (0xA7F1, 0xA7FA), (0x10780, 0x107C0))
    chars = (chr(code) for block in blocks for code in range(*block))
    return {char: unicodedata.normalize("NFKC", char) for char in chars if tag in unicodedata.decomposition(char)}


RAISED = _letters("<super>") | {"⁻": "-", "ᵅ": "α", "ᐟ": "/", "˙": "."}
LOWERED = "".join(char for char, plain in _letters("<sub>").items() if plain.isalnum())


@lru_cache(maxsize=4096)
def plain_name(word: str) -> str:
    """`β₁` as `beta1`."""
    return plain_letters(word).strip().translate(_SPELL_OUT)


def plain_letters(word: str) -> str:
    """Without the differences of font that carry no meaning. Raised letters stay raised, since β² is not β2."""
    return "".join(map(_plain_letter, unicodedata.normalize("NFC", word)))


def _plain_letter(char: str) -> str:
    is_script = re.search("SCRIPT CAPITAL|FRAKTUR|BLACK-LETTER", unicodedata.name(char, ""))  # ℛ₀ is not R₀
    return char if char in RAISED or is_script else unicodedata.normalize("NFKC", char)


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
    return re.sub(r"(?<=[^\d_])_(?=\d)", "", plain_name(word))


@lru_cache(maxsize=4096)
def _folded(word: str) -> str:
    return _without_underscore(word).casefold()
