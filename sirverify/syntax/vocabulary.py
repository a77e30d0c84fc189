"""The words for functions in papers and programming languages, and the one name that each has here."""

from __future__ import annotations

from sirverify.syntax.tree import FUNCTIONS

_RESERVED_SPELLINGS = {
    "log": "ln", "atan": "arctan", "lambertw": "productlog lambert_w lambertw0",
    "asinh": "arcsinh arsinh", "acosh": "arccosh arcosh", "atanh": "arctanh artanh",
    "log10": "", "log2": "", "sec": "", "csc": "", "rational": "", "pow": "power",
}  # fmt: skip
_OTHER_SPELLINGS = {
    "abs": "fabs absolute", "floor": "", "ceil": "ceiling", "mod": "", "sign": "sgn",
    "min": "minimum fmin pmin", "max": "maximum fmax pmax", "gamma": "", "factorial": "",
    "cot": "", "expm1": "", "log1p": "",
    "piecewise": "", "which": "", "if": "ifelse if_else where", "heaviside": "", "unitstep": "heavisidetheta",
    "and": "logical_and", "or": "logical_or", "not": "logical_not", "eq": "", "ne": "",
}  # fmt: skip
RESERVED = frozenset({*FUNCTIONS, *_RESERVED_SPELLINGS})
_FUNCTION_NAMED = {name: name for name in FUNCTIONS} | {
    word: name for name, words in (_RESERVED_SPELLINGS | _OTHER_SPELLINGS).items() for word in (name, *words.split())
}


def function_named(word: str) -> str | None:
    """Our name for the function that `word` spells, in any letter case."""
    return _FUNCTION_NAMED.get(word.lower())
