"""An explicit formula in t as LaTeX, and as a Python function. It has arithmetic, exp, log and parts in time."""

from __future__ import annotations

import keyword
import re
import textwrap
from collections.abc import Callable, Collection

from sirverify.syntax import tree
from sirverify.syntax.numbers import exact_text
from sirverify.syntax.printing import plain
from sirverify.syntax.spelling import GREEK, plain_name

_SYMBOLS = {name for name in GREEK.values() if name.islower() and name != "omicron"} | {
    "Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Upsilon", "Phi", "Psi", "Omega",
}  # fmt: skip


def as_text(name: str, formula: tree.Node, _: Collection[str]) -> str:
    return f"{name} = {plain(formula)}"


def as_latex(name: str, formula: tree.Node, taken: Collection[str]) -> str:
    """For math mode. A formula in parts needs amsmath. I1 is set as I_1, unless that name is `taken`."""
    lowered = re.sub(r"(?<=[^\d_])(\d+)$", r"_\1", plain_name(name))
    stem, mark, subscript = lowered.partition("_")
    if not stem or "_" in subscript or (mark and not subscript) or (lowered != name and lowered in taken):
        return rf"\mathrm{{{plain_name(name).replace('_', chr(92) + '_')}}} = {_latex(formula)}"
    symbol = rf"\{stem}" if stem in _SYMBOLS else stem if len(stem) == 1 else rf"\mathrm{{{stem}}}"
    return f"{symbol}{subscript and f'_{{{subscript}}}'} = {_latex(formula)}"


def _latex_number(text: str) -> str:
    text = re.sub(r"(\d+)/(\d+)", r"\\frac{\1}{\2}", text)
    return re.sub(r"e(-?\d+)", r" \\times 10^{\1}", text)


def _held(node: tree.Node) -> str:
    text = _latex(node)
    return f"({text})" if isinstance(node, tree.Sum) or text.startswith("-") else text


def _latex(node: tree.Node) -> str:
    match node:
        case tree.Number(value):
            return _latex_number(exact_text(value))
        case tree.Name(name):
            return name
        case tree.Sum(terms):
            first, *rest = map(_latex, terms)
            return first + "".join(f" - {text[1:]}" if text[0] == "-" else f" + {text}" for text in rest)
        case tree.Negative(operand):
            return f"-{_held(operand)}"
        case tree.Product((*above, tree.Reciprocal(denominator))):
            numerator = tree.Product(tuple(above)) if above[1:] else above[0]
            return rf"\frac{{{_latex(numerator)}}}{{{_latex(denominator)}}}"
        case tree.Product((first_factor, *others)):
            head = _held(first_factor) if isinstance(first_factor, tree.Sum) else _latex(first_factor)
            return r"\,".join([head, *map(_held, others)])
        case tree.Power(tree.Name() | tree.Sum() as base, exponent):
            return f"{_held(base)}^{{{_latex(exponent)}}}"
        case tree.Call("exp" | "log" as function, argument):
            return rf"\{function.replace('log', 'ln')}({_latex(argument)})"
        case tree.Comparison(left, "<", right):
            return f"{_latex(left)} < {_latex(right)}"
        case tree.Comparison(left, "<=", right):
            return rf"{_latex(left)} \le {_latex(right)}"
        case tree.Piecewise(branches, tree.Node() as otherwise):
            rows = [rf"{_latex(value)} & {_latex(condition)} \\ " for value, condition in branches]
            return rf"\begin{{cases}} {''.join(rows)}{_latex(otherwise)} & \text{{otherwise}} \end{{cases}}"
    raise TypeError(f"an explicit formula cannot hold {node!r}")


def as_python(name: str, formula: tree.Node, taken: Collection[str]) -> str:
    """A module with one function, of a number or a NumPy array."""
    function = plain_name(name)
    while keyword.iskeyword(function) or function in ("np", "float") or (function != name and function in taken):
        function += "_"
    body = _python(formula) if tree.names_in(formula) else f"np.full_like(t, {_python(formula)})"
    if len(body) > 88:
        lines = textwrap.wrap(body, 92, break_long_words=False, break_on_hyphens=False)
        body = "\n        ".join(["(", *lines]) + "\n    )"
    return f"import numpy as np\n\n\ndef {function}(t):\n    t = np.asarray(t, dtype=float)\n    return {body}\n"


def _python(node: tree.Node) -> str:
    if isinstance(node, tree.Piecewise) and node.otherwise is not None:
        values, conditions = (", ".join(map(_python, column)) for column in zip(*node.branches, strict=True))
        return f"np.select([{conditions}], [{values}], {_python(node.otherwise)})"
    text = re.sub(r"\b(exp|log)\(", r"np.\1(", plain(node).replace("^", "**"))
    return re.sub(r"(?<![\d.])\d{16,}(?![\d.e])", r"\g<0>.0", text)  # NumPy may not take a long integer


LANGUAGES: dict[str, Callable[[str, tree.Node, Collection[str]], str]] = {
    "text": as_text,
    "python": as_python,
    "latex": as_latex,
}
