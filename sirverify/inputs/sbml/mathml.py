"""SBML's MathML as trees, with exact numbers, and with calls of the file's own functions written out.

As in level 3 version 2, a condition counts as 1 or 0 where a number is needed, and a number is true unless it is 0.
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from fractions import Fraction

from sirverify.exceptions import InputError
from sirverify.inputs.sbml.document import Element
from sirverify.inputs.sbml.operators import CONSTANTS, UNDEFINED, applied, as_condition, as_value, piecewise
from sirverify.inputs.sbml.terms import TIME, bounded
from sirverify.limits import MAX_XML_ELEMENTS, MAX_XML_NESTING
from sirverify.syntax.literals import decimal_literal, within_limits
from sirverify.syntax.messages import quoted
from sirverify.syntax.tree import Name, Node, Number

_SYMBOLS = "http://www.sbml.org/sbml/symbols/"
_AVOGADRO = Number(Fraction("6.02214179e23"))  # the value that level 3 fixes
_QUALIFIERS = {"root": "degree", "log": "logbase"}


def exact_number(text: str) -> Fraction:
    value = decimal_literal(text.strip())
    if value is None:
        raise InputError(f"{quoted(text.strip())} is not a finite number.")
    return value


class MathReader:
    def __init__(self, functions: Mapping[str, Element]) -> None:
        self._functions = functions
        self._calls: list[str] = []
        self._depth = self._work = 0

    def read(self, math: Element, local: Mapping[str, Node]) -> Node:
        """The formula in a <math>. `local` has the names that hide the model's."""
        return bounded(self._node(_only_child(math), local))

    def _node(self, element: Element, local: Mapping[str, Node]) -> Node:
        self._depth, self._work = self._depth + 1, self._work + 1
        if self._depth > MAX_XML_NESTING or self._work > MAX_XML_ELEMENTS:
            raise InputError("with the calls of its functions written out, the model is past the limit on its size.")
        match element.tag:
            case "apply" if element.children:
                node = self._applied(element.children[0], _content(element)[1:], local)
            case "piecewise":
                node = self._piecewise(element, local)
            case "semantics" if element.children:
                node = self._node(element.children[0], local)
            case "ci":
                node = self._name(_word(element), local)
            case _:
                node = _constant(element)
        self._depth -= 1
        return node

    def _name(self, name: str, local: Mapping[str, Node]) -> Node:
        if self._calls and name not in local:
            raise InputError(f"the function {self._calls[-1]} uses {name}, which is not one of its arguments.")
        return local.get(name, Name(name))

    def _piecewise(self, element: Element, local: Mapping[str, Node]) -> Node:
        branches, otherwise = [], None
        for child in _content(element):
            # A branch that is NaN says where the formula is undefined.
            parts = [UNDEFINED if part.tag == "notanumber" else self._node(part, local) for part in _content(child)]
            if (child.tag, len(parts)) == ("piece", 2):
                branches.append((as_value(parts[0]), as_condition(parts[1])))
            elif (child.tag, len(parts), otherwise) == ("otherwise", 1, None):
                otherwise = as_value(parts[0])
            else:
                raise InputError(f"line {child.line}: this is not a valid part of a piecewise.")
        return piecewise(branches, otherwise)

    def _applied(self, operator: Element, operands: Sequence[Element], local: Mapping[str, Node]) -> Node:
        qualifiers = [each for each in operands if each.tag == _QUALIFIERS.get(operator.tag)]
        plain = [each for each in operands if each.tag != _QUALIFIERS.get(operator.tag)]
        arguments = [self._node(each, local) for each in [*plain, *map(_only_child, qualifiers)]]
        if operator.tag == "ci":
            return self._called(_word(operator), arguments)
        if operator.tag != "csymbol":
            if operator.children or (operator.tag in _QUALIFIERS and len(plain) != 1):
                raise InputError(f"line {operator.line}: this <apply> is not valid MathML.")
            return applied(operator.tag, arguments)
        match _symbol(operator), arguments:
            case "rateOf", [Name(name)] if name != TIME.name:
                return Name(f"{name}'")
            case "delay", _:
                raise InputError("delays are not supported.")
        raise InputError(f"line {operator.line}: this use of the symbol {quoted(_symbol(operator))} is not supported.")

    def _called(self, name: str, arguments: Sequence[Node]) -> Node:
        if name not in self._functions:
            raise InputError(f"the function {name} is not defined.")
        if name in self._calls:
            raise InputError(f"the function {name} calls itself.")
        definition = self._functions[name]
        if definition.all("annotation", "distribution"):  # its formula only stands in for the draw
            raise InputError(f"the function {name} draws a random number, which is not supported.")
        lambdas = definition.all("math", "lambda") + definition.all("math", "semantics", "lambda")
        if len(lambdas) != 1 or not lambdas[0].children:
            raise InputError(f"the function {name} has no formula.")
        *variables, body = _content(lambdas[0])
        names = [_word(_only_child(variable)) for variable in variables if variable.tag == "bvar"]
        if not len(variables) == len(set(names)) == len(arguments):
            raise InputError(f"the function {name} has {len(set(names))} arguments, and is given {len(arguments)}.")
        self._calls.append(name)
        node = self._node(body, dict(zip(names, map(bounded, arguments), strict=True)))
        self._calls.pop()
        return node


def _constant(element: Element) -> Node:
    if element.tag == "cn":
        return Number(_literal(element))
    if element.tag == "csymbol" and _symbol(element) in ("time", "avogadro"):
        return TIME if _symbol(element) == "time" else _AVOGADRO
    if element.tag in ("infinity", "notanumber"):
        raise InputError(f"<{element.tag}> is not a finite number.")
    if element.tag not in CONSTANTS or element.children:
        raise InputError(f"line {element.line}: the MathML element {quoted(element.tag)} cannot stand here.")
    return CONSTANTS[element.tag]


def _literal(element: Element) -> Fraction:
    if element.attributes.get("base", "10").strip() == "10" and all(child.tag == "sep" for child in element.children):
        match element.attributes.get("type", "real").strip(), element.texts:
            case "real" | "integer" | "double", [text]:
                return exact_number(text)
            case "e-notation", [mantissa, exponent]:
                return within_limits(exact_number(mantissa) * exact_number(f"1e{exponent.strip()}"))
            case "rational", [above, below] if exact_number(below):
                return within_limits(exact_number(above) / exact_number(below))
    raise InputError(f"line {element.line}: this <cn> is not a number that SBML allows.")


def _symbol(element: Element) -> str:
    return element.attributes.get("definitionURL", "").strip().removeprefix(_SYMBOLS)


def _word(element: Element) -> str:
    word = element.texts[0].strip()
    if element.children or not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", word):
        raise InputError(f"line {element.line}: {quoted(word)} is not an id.")
    return word


def _content(element: Element) -> list[Element]:
    if stray := "".join(element.texts).strip():
        raise InputError(f"line {element.line}: the text {quoted(stray)} is not MathML.")
    return element.children


def _only_child(element: Element) -> Element:
    if len(_content(element)) != 1:
        raise InputError(f"line {element.line}: <{element.tag[:60]}> must hold one formula.")
    return element.children[0]
