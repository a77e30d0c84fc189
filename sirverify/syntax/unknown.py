"""What to tell someone whose formula has a name that means nothing."""

from __future__ import annotations

import unicodedata
from collections.abc import Collection

from sirverify.syntax.messages import quoted, suggestion
from sirverify.syntax.spelling import find_name
from sirverify.syntax.tree import FUNCTIONS

DELAY = "a delay is not supported: the equations may use only the values at time t."
DERIVATIVE = "a derivative cannot be used on the right-hand side."
_DERIVATIVES = ("diff", "derivative", "d", "der")


def explain_unknown(word: str, names: Collection[str], compartments: Collection[str], *, called: bool) -> str:
    """The cause and the remedy. `called` says that a bracket follows the word."""
    if not names:
        return f"{quoted(word)} is not a number. Write a decimal such as 0.25 or 1e-6, or arithmetic such as 1/3."
    if called and word.lower() in ("delay", "lagvalue"):
        return DELAY
    if (called and word.lower() in _DERIVATIVES) or (word[0] == "d" and word[1:] in compartments):
        return f"{quoted(word)}: {DERIVATIVE}"
    if word in compartments:
        return f"{word} is a compartment, and no earlier formula gives it. Its initial value is {word}(0)."
    if called and word in ("O", "o"):
        return "an O(...) is dropped only at the end of an approximation. Leave it out."
    if called and word in ("W", "W_0", "W0"):
        return f"unknown function {word}. If this is Lambert's, write lambertw, or \\operatorname{{lambertw}}."
    if stranger := next((char for char in word if not char.isascii()), None):
        return f"unknown name {quoted(word)}. It has the letter {unicodedata.name(stranger, repr(stranger))}."
    if find_name(word, ["R0"]) and "R(0)" in names:
        return (
            f"{word} is ambiguous here. Write R(0) for the initial value of R, which is 0 in this case, "
            "or spell out the reproduction number, such as beta*S0/gamma."
        )
    if word == "t":
        return "the time t cannot be used here. In a case, what changes with time belongs under [definitions]."
    if factors := _split(word, names):
        return f"unknown name {quoted(word)}. Did you mean {'*'.join(factors)}?"
    plain = [name for name in names if name.isidentifier()]
    if called:
        return f"unknown function or name {quoted(word)}. {suggestion(word, [*FUNCTIONS, *plain])}"
    return f"unknown name {quoted(word)}. {suggestion(word, plain)}"


def _split(word: str, names: Collection[str]) -> list[str] | None:
    """A word as a few names run together, the longest first."""
    factors: list[str] = []
    while word and len(factors) < 5:
        first = max((name for name in names if word.startswith(name)), key=len, default=None)
        if first is None:
            return None
        factors.append(first)
        word = word[len(first) :]
    return None if word else factors
