"""Checks the names and numbers that make up a case."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import suppress
from fractions import Fraction
from typing import Generic, TypeVar

from sirverify.exceptions import InputError
from sirverify.limits import MAX_COMPARTMENTS, MAX_PARAMETERS
from sirverify.models.caputo import refuse_other_derivative
from sirverify.models.catalog import MODELS
from sirverify.syntax.builder import is_function
from sirverify.syntax.messages import Remarks, listing, quoted, suggestion
from sirverify.syntax.numbers import NumberLike, exact_text, rational
from sirverify.syntax.parser import parse_formula
from sirverify.syntax.spelling import RAISED, find_name, plain_name

_Value = TypeVar("_Value")

SETTINGS = ("horizon", "incidence", "caputo")  # can be changed like parameters
TOP_KEYS = ("model", "title", "time_unit", *SETTINGS)  # under a section of a case file, these are misplaced
_NOT_FINITE = re.compile(r"\s*[-+]?(inf|infinity|oo|nan)\s*", re.IGNORECASE)


class FrozenMap(Mapping[str, _Value], Generic[_Value]):
    """A read-only mapping that can be hashed and pickled. Two are equal only if their keys are in the same order."""

    def __init__(self, items: Mapping[str, _Value] | None = None) -> None:
        self._items = dict(items or {})

    def __getitem__(self, key: str) -> _Value:
        return self._items[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, FrozenMap):
            return list(self.items()) == list(other.items())
        return self._items == other

    def __hash__(self) -> int:
        return hash(tuple(self._items.items()))

    def __repr__(self) -> str:
        return repr(self._items)


def initial_spellings(compartments: Collection[str]) -> dict[str, str]:
    """Each way to name an initial value (S, S0, S(0)), with its compartment."""
    return {name + suffix: name for suffix in ("(0)", "0", "") for name in compartments}


def parameter_spellings(model: str) -> dict[str, str]:
    return {name: name for name in MODELS[model].parameters} | dict(MODELS[model].aliases)


def renamed(values: Mapping[str, _Value], spellings: Mapping[str, str], kind: str) -> dict[str, _Value]:
    """`values` under their proper names. `spellings` maps each accepted key to one."""
    result: dict[str, _Value] = {}
    typed: dict[str, str] = {}
    for key, value in as_table(values, f"the {kind}s").items():
        found = find_name(key, spellings)
        if found is None and "caputo" in spellings:
            refuse_other_derivative(key, value)
        if found is None or (key, spellings[found]) == ("R", "beta"):  # R is never the rate r
            raise InputError(f"unknown {kind} {quoted(key)}. {suggestion(key, dict.fromkeys(spellings.values()))}")
        name = spellings[found]
        if name in result:
            raise InputError(f"{name} is given twice, as {quoted(typed[name])} and {quoted(key)}. Keep one.")
        result[name], typed[name] = value, key
    return result


def as_table(values: Mapping[str, _Value], what: str) -> Mapping[str, _Value]:
    if not isinstance(values, Mapping) or not all(isinstance(key, str) for key in values):
        raise InputError(f"{what} must be a table of names and values, not {quoted(values)}.")
    return values


def stated(value: NumberLike, what: str) -> Fraction | str:
    """A number, or the text of a formula. That is read later, when all the names are known."""
    if isinstance(value, str) and re.search(r"[^\W\d]|\^|\*\*|[√π]", value) and not _NOT_FINITE.fullmatch(value):
        remarks = Remarks()
        with suppress(InputError):
            parse_formula(value, ("gamma", "Gamma"), remarks=remarks)  # the case may make gamma(3) a product
            if not remarks.warnings:
                return rational(value, what)
        return value.strip()
    return rational(value, what)


def formula_text(value: NumberLike, what: str) -> str:
    return value if isinstance(value, str) else exact_text(rational(value, what))


def checked_initial(values: Mapping[str, NumberLike], compartments: Collection[str]) -> FrozenMap[Fraction | str]:
    given = renamed(values, initial_spellings(compartments), "initial value")
    return FrozenMap({name: stated(given.get(name, 0), f"the initial value of {name}") for name in compartments})


def checked_horizon(value: NumberLike) -> Fraction:
    horizon = rational(value, "horizon")
    if horizon <= 0:
        raise InputError(f"the horizon is {exact_text(horizon)}. Give a positive time.")
    return horizon


def checked_rates(
    model: str, values: Mapping[str, NumberLike], defined: Collection[str], texts: Iterable[object]
) -> FrozenMap[Fraction | str]:
    """The parameters of a built-in model, but for those that are `defined`, and the others that formulas use.

    N is kept, for the caller to compare with the population.
    """
    rates, names = dict(as_table(values, "the parameters")), [n for n in MODELS[model].parameters if n not in defined]
    used = mentioned(rates, [*texts, *rates.values()])
    spellings = {key: name for key, name in parameter_spellings(model).items() if name in names}

    def is_extra(key: str) -> bool:
        spelt = find_name(key, spellings)
        return key in used and key not in names and (spelt is None or spellings[spelt] in rates)

    extra = {key: rates.pop(key) for key in list(rates) if is_extra(key) or key in defined}
    extra |= {"N": rates.pop(key)} if (key := find_name("N", rates)) else {}
    _refuse_initial_values([key for key in rates if not find_name(key, names)], MODELS[model].equations)
    if key := find_name("R0", rates):
        raise InputError(
            f"{key} is not a parameter of this model. Give {listing(names)}; the initial R belongs under [initial]."
        )
    given = renamed(rates, spellings, "parameter")
    if missing := [name for name in names if name not in given]:
        raise InputError(f"no value is given for {listing(missing)}. The {model} model needs {listing(names)}.")
    return checked_parameters({name: given[name] for name in names} | extra, MODELS[model].equations, None)


def mentioned(names: Collection[str], texts: Iterable[object]) -> set[str | None]:
    words = {word for text in texts if isinstance(text, str) for word in re.findall(r"[^\W\d]\w*", text)}
    return {find_name(word, names, fold_case=False) for word in words}


def in_use(
    model: str, parameters: Mapping[str, _Value], changed: Collection[str], texts: Collection[object]
) -> dict[str, _Value]:
    """The parameters of a built-in model, without the others that no formula uses and that were not `changed`."""
    wanted = mentioned(parameters, [*texts, *parameters.values()]) | {*MODELS[model].parameters, *changed}
    kept = {name: value for name, value in parameters.items() if name in wanted}
    return kept if len(kept) == len(parameters) else in_use(model, kept, changed, texts)


def checked_parameters(
    values: Mapping[str, NumberLike], compartments: Collection[str], initial: Collection[str] | None
) -> FrozenMap[Fraction | str]:
    """They may have any sign. A name such as I0 is allowed if I is among the keys `initial`, or that is None."""
    if len(as_table(values, "the parameters")) > MAX_PARAMETERS:
        raise InputError(f"there are {len(values)} parameters, and the limit is {MAX_PARAMETERS}.")
    parameters: dict[str, Fraction | str] = {}
    for key, value in values.items():
        name = _new_name(key, parameters, "parameter")
        parameters[name] = stated(value, f"the parameter {name}")
    given = compartments if initial is None else initial
    _refuse_initial_values(parameters, compartments, given)
    return FrozenMap(parameters)


def checked_definitions(values: Mapping[str, NumberLike]) -> FrozenMap[str]:
    """The text of each definition. `beta(t)` names beta."""
    if len(as_table(values, "the definitions")) > MAX_PARAMETERS:
        raise InputError(f"there are {len(values)} definitions, and the limit is {MAX_PARAMETERS}.")
    definitions: dict[str, str] = {}
    for key, value in values.items():
        head = key.strip().removesuffix("(t)")
        if call := re.fullmatch(r"(\w+)\s*\([\w\s,]+\)", head):
            raise InputError(
                f"the definition {quoted(key)} has arguments, and a definition takes none. If it is always used with "
                f"those same ones, write {call[1]} alone, here and in the equations."
            )
        name = _new_name(head, definitions, "definition")
        definitions[name] = formula_text(value, f"the definition of {name}")
    return FrozenMap(definitions)


def checked_equations(values: Mapping[str, NumberLike]) -> FrozenMap[str]:
    """The text of each equation, under the name of its compartment: `S`, `S'` and `dS/dt` all name S."""
    if not 0 < len(as_table(values, "the equations")) <= MAX_COMPARTMENTS:
        raise InputError(f"there are {len(values)} equations. Give from 1 to {MAX_COMPARTMENTS}.")
    equations: dict[str, str] = {}
    for key, value in values.items():
        name = _new_name(re.sub(r"^d(\w+)/dt$|['′’](?:\(t\))?$", r"\1", key.strip()), equations, "compartment")
        equations[name] = formula_text(value, f"the equation of {name}")
    return FrozenMap(equations)


def is_reserved(name: str) -> bool:
    return name in ("t", "horizon", "incidence") or is_function(name)


def _new_name(key: str, taken: Collection[str], kind: str) -> str:
    name = plain_name(key)
    if not re.fullmatch(r"[^\W\d]\w{0,99}", name) or any(letter in RAISED for letter in name):
        raise InputError(f"{quoted(key)} cannot name a {kind}. Use letters, digits and _, and start with a letter.")
    if is_reserved(name):
        raise InputError(f"{quoted(key)} cannot name a {kind}, because it has a meaning already. Rename it.")
    if name in taken:
        raise InputError(f"the {kind} {name} is given twice. Keep one.")
    return name


def _refuse_initial_values(
    parameters: Collection[str], compartments: Collection[str], given: Collection[str] = ()
) -> None:
    """S0 may be a parameter if the initial S is `given`. So may R0, which also names the reproduction number."""
    spellings = initial_spellings(compartments)
    for key in parameters:
        found = find_name(key, spellings, fold_case=False)
        if found is not None and (key in compartments or (found != "R0" and spellings[found] not in given)):
            raise InputError(
                f"{quoted(key)} names the compartment {spellings[found]}, so it cannot be a parameter. "
                "Move it to [initial], or rename it."
            )
