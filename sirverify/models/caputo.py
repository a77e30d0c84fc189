"""The order of Caputo's derivative: which orders there are, and the refusal of what needs the ordinary derivative."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from fractions import Fraction

from sirverify.exceptions import InputError, NotApplicableError
from sirverify.syntax.messages import quoted
from sirverify.syntax.numbers import NumberLike, exact_text, rational
from sirverify.syntax.spelling import find_name

ORDINARY = Fraction(1)

_KERNELS = {
    "Caputo-Fabrizio": re.compile(r"fabrizio|^cfc?\b", re.IGNORECASE),
    "Atangana-Baleanu": re.compile(r"atangana|baleanu|^ab[cr]?\b", re.IGNORECASE),
    "Riemann-Liouville": re.compile(r"riemann|liouville", re.IGNORECASE),
    "Hadamard": re.compile(r"hadamard", re.IGNORECASE),
    "Hilfer": re.compile(r"hilfer", re.IGNORECASE),
    "conformable": re.compile(r"conformable", re.IGNORECASE),
    "fractal-fractional": re.compile(r"fractal", re.IGNORECASE),
}
_VAGUE_KEYS = ("kernel", "derivative", "fractional", "fractional_order", "order")
_ONLY_CAPUTO = "The only fractional derivative is Caputo's, with the kernel t^(-a): write caputo = a if that is meant."


def checked_order(value: NumberLike) -> Fraction:
    if isinstance(value, str):
        _refuse_kernel(value)
    if re.search(r"[,;:].*[,;:.]|\..*[,;]|^\s*[\[{]", value) if isinstance(value, str) else isinstance(value, Iterable):
        raise InputError("caputo is one order for all compartments: different orders are not supported.")
    order = rational(value, "caputo, the order of the derivative")
    if not 0 < order <= 1:
        raise InputError(f"caputo is {exact_text(order)}, and an order outside (0, 1] is not supported.")
    return order


def refuse_other_derivative(key: str, value: object) -> None:
    """For a key that means nothing here, if it seems to name a fractional derivative."""
    is_vague = re.sub(r"[- ]", "_", key.strip().lower()) in _VAGUE_KEYS
    _refuse_kernel(key)
    if is_vague:
        _refuse_kernel(str(value))
        raise InputError(f"unknown key {quoted(key)}. {_ONLY_CAPUTO}")
    if re.match(r"caputo[-_. (\[]", key.strip(), re.IGNORECASE):
        raise InputError(f"unknown key {quoted(key)}: caputo is one order for all compartments, never different ones.")


def refuse_alpha_as_alias(keys: Iterable[str], spellings: Mapping[str, str]) -> None:
    """For a fractional model: its papers call the order alpha, and those of the ordinary model a rate."""
    if (rate := spellings.get("alpha", "alpha")) != "alpha" and "alpha" in (find_name(key, spellings) for key in keys):
        raise InputError(f"in a fractional model alpha may mean the order or the rate {rate}. Write caputo or {rate}.")


def _refuse_kernel(text: str) -> None:
    for name, pattern in _KERNELS.items():
        if pattern.search(text.strip()):
            raise InputError(f"the {name} derivative is not supported. {_ONLY_CAPUTO}")


def described(order: Fraction) -> str:
    return f"a fractional model (caputo = {exact_text(order)})"


def require_ordinary(order: Fraction, what: str = "this") -> None:
    if order != ORDINARY:
        raise NotApplicableError(f"{what} rests on the ordinary derivative, and does not apply to {described(order)}.")
