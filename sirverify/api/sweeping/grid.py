"""The exact values on each axis of a sweep, and the case at each point."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from decimal import Context, Decimal
from fractions import Fraction
from functools import cache

from flint import fmpz

from sirverify.api.arguments import Times, as_numbers
from sirverify.exceptions import InputError, NotApplicableError
from sirverify.limits import MAX_GRID_POINTS
from sirverify.models.caputo import refuse_alpha_as_alias
from sirverify.models.case import Case
from sirverify.models.values import SETTINGS, initial_spellings, parameter_spellings, renamed
from sirverify.syntax.messages import located, quoted
from sirverify.syntax.numbers import exact_text, rational
from sirverify.syntax.spelling import find_name

Vary = str | Iterable[str] | Mapping[str, Times]
Coordinates = dict[str, str]  # exact text by key

# Each derived key, with the value through which it is set.
_DERIVED = {"reproduction_number": "beta", "I0/S0": "I", "seed_ratio": "I"}
_RANGE = re.compile(r"([^,:]+?)\.\.([^,:]+):\s*([0-9]{1,100})\s*(?::\s*(log|lin|linear)\s*)?", re.IGNORECASE)
_FORMS = "KEY=A..B:COUNT, KEY=A..B:COUNT:log or KEY=1,2,5"
_MOST_LOG_DIGITS = 30


@dataclass(frozen=True)
class Axis:
    key: str  # as it was typed
    values: tuple[str, ...]  # exact text, ascending
    scale: str
    text: str  # what gives these values after KEY=


def grid_axes(case: Case, vary: Vary) -> tuple[Axis, ...]:
    given = _keys_and_values(vary)
    _check_size([_count(values) for _, values in given])  # before any value is computed
    axes = []
    for key, values in given:
        with located(f"the axis {quoted(key)}"):
            axes.append(_axis(key, values))
            _check_axis(case, axes[-1])
    _check_size([len(axis.values) for axis in axes])
    if len({_name(case, axis.key) for axis in axes}) < len(axes):
        raise InputError(f"the axes {axes[0].key} and {axes[1].key} set the same value. Keep one.")
    return tuple(axes)


def points(axes: Iterable[Axis]) -> Iterator[Coordinates]:
    """The last axis changes fastest."""
    return map(dict, itertools.product(*([(axis.key, value) for value in axis.values] for axis in axes)))


def case_at(case: Case, point: Coordinates) -> Case:
    """Derived keys are set last, and beta after I, so that each has its value whatever the other axis changes."""
    case = case.with_values({key: value for key, value in point.items() if _target(case, key) is None})
    derived = {_target(case, key): value for key, value in point.items()}
    seed = rational(derived["I"], "I0/S0") if "I" in derived else None
    if seed is not None:
        case = _seeded(case, seed)
    if "beta" in derived:
        if 0 in (case.start("S"), case.gamma):
            raise NotApplicableError("the reproduction number cannot be set when S0 or gamma is 0.")
        number = rational(derived["beta"], "the reproduction number")
        total = sum(map(case.start, case.initial)) if case.incidence == "frequency" else 1
        case = case.with_values({"beta": number * case.gamma / case.start("S") * total})
        if case.beta * case.start("S") != number * case.gamma:
            raise NotApplicableError("gamma or an initial value is made from beta, so vary one of the parameters.")
    if seed is not None and case.start("I") != seed * case.start("S"):
        raise NotApplicableError("I0/S0 cannot be set through I, given how the values follow one another. Vary I.")
    return case


def _seeded(case: Case, ratio: Fraction) -> Case:
    """S may follow I, as in S = 1000 - I0. This is right if it does so along a line, which the caller checks."""
    if case.start("S") == 0:
        raise NotApplicableError("I0/S0 has no meaning when S0 is 0.")
    slope = Fraction(0)
    if "S(0)" in case.formulas:
        nearby = case.start("I") / 2 or case.start("S") / 1000
        slope = (case.with_values({"I": nearby}).start("S") - case.start("S")) / (nearby - case.start("I"))
    if ratio * slope == 1:
        return case
    return case.with_values({"I": ratio * (case.start("S") - slope * case.start("I")) / (1 - ratio * slope)})


def _target(case: Case, key: str) -> str | None:
    derived = None if key in case.parameters else find_name(key.replace("-", "_"), _DERIVED)
    return None if derived is None else _DERIVED[derived]


def _name(case: Case, key: str) -> str:
    """The proper name of the value that a key sets."""
    own = {} if case.model == "custom" else parameter_spellings(case.model)
    own |= case.annotations.renamed_ids | {name: name for name in (*case.parameters, *case.definitions)}
    if case.is_fractional:
        refuse_alpha_as_alias([key], own)
    others = {name: name for name in (*SETTINGS, "reproduction_number", "I0/S0")}
    [name] = renamed({_target(case, key) or key: None}, initial_spellings(case.initial) | own | others, "key")
    return name


def _keys_and_values(vary: Vary) -> list[tuple[str, Times]]:
    given: list[tuple[str, Times]] = []
    if isinstance(vary, Mapping):
        given = [(str(key).strip(), values) for key, values in vary.items()]
    else:
        for text in vary if isinstance(vary, Iterable) and not isinstance(vary, str) else [vary]:
            key, sign, values = str(text).partition("=")
            if not sign:
                raise InputError(f"cannot read the axis {quoted(text)}. Write {_FORMS}.")
            given.append((key.strip(), values.strip()))
    if not 1 <= len(given) <= 2:
        raise InputError(f"a sweep varies one or two keys, not {len(given)}. Fix the others with --param.")
    return given


def _check_size(counts: list[int]) -> None:
    if math.prod(counts) > MAX_GRID_POINTS:
        size = " x ".join(map(str, counts))
        raise InputError(f"the grid has {size} points, and the limit is {MAX_GRID_POINTS}. Take fewer.")


def _range(values: Times) -> re.Match[str] | None:
    return _RANGE.fullmatch(values.strip()) if isinstance(values, str) else None


def _count(values: Times) -> int:
    """How many values are given, or fewer where that cannot be seen at a glance."""
    if isinstance(values, str):
        return int(match[3]) if (match := _range(values)) else values.count(",") + 1
    return len(values) if isinstance(values, list | tuple) else 1


def _axis(key: str, given: Times) -> Axis:
    if key.lower() == "incidence":
        raise InputError("an axis is of numbers. Run one sweep for each incidence, with --param incidence=...")
    match = _range(given)
    if match is None and isinstance(given, str) and ".." in given and "," not in given:
        raise InputError(f"cannot read {quoted(given)}. Write {_FORMS}.")
    if match is None:
        values = tuple(map(exact_text, sorted(set(as_numbers(given, "a value")))))
        return Axis(key, values, "linear", ",".join(values))
    first, last = sorted(rational(end, "an end") for end in match.group(1, 2))
    count, is_log = int(match[3]), (match[4] or "").lower() == "log"
    if count < 2 or first == last:
        raise InputError("a range needs two different ends and a COUNT of 2 or more. For one value, write KEY=VALUE.")
    step = (last - first) / (count - 1)
    numbers = _geometric(first, last, count) if is_log else [first + step * k for k in range(count)]
    text = f"{exact_text(first)}..{exact_text(last)}:{count}{':log' * is_log}"
    return Axis(key, tuple(map(exact_text, numbers)), "log" if is_log else "linear", text)


def _geometric(first: Fraction, last: Fraction, count: int) -> list[Fraction]:
    """Exact where the value is rational, and elsewhere a decimal just long enough to keep the spacing even."""
    if first <= 0:
        raise InputError("a logarithmic axis needs positive ends. Change them, or leave out :log.")
    ratio, wide = last / first, Context(prec=2 * _MOST_LOG_DIGITS)
    start, growth = (wide.divide(Decimal(x.numerator), Decimal(x.denominator)) for x in (first, ratio))
    step = wide.divide(wide.ln(growth), count - 1)
    if not step or 2 - step.adjusted() > _MOST_LOG_DIGITS:
        raise InputError("the ends are too close together for a logarithmic axis. Leave out :log.")
    short = Context(prec=max(3, 3 - step.adjusted()))

    @cache
    def rational_root(degree: int) -> Fraction | None:
        root = Fraction(*(int(fmpz(part).root(degree)) for part in ratio.as_integer_ratio()))
        return root if root**degree == ratio else None

    def value(k: int) -> Fraction:
        power = Fraction(k, count - 1)
        if root := rational_root(power.denominator):
            return first * root**power.numerator
        return Fraction(short.multiply(start, wide.exp(wide.multiply(step, k))))

    return [value(k) for k in range(count)]


def _check_axis(case: Case, axis: Axis) -> None:
    target = _target(case, axis.key)
    if target == "beta" and case.model not in ("sir", "sis"):
        raise NotApplicableError("the reproduction number beta S0/gamma is for SIR and SIS only. Vary a parameter.")
    if target == "I" and not {"S", "I"} <= set(case.compartments):
        raise NotApplicableError("the model has no compartments S and I. Vary an initial value.")
    if find_name(axis.key, ["R0"]) and "R0" not in case.parameters:
        raise InputError("R0 has two meanings. Write reproduction_number, or R for the initial value.")
    if target is not None:
        if rational(axis.values[0], "a value") < 0:
            raise InputError(f"{axis.values[0]} is negative. Give 0 or more.")
        return
    _name(case, axis.key)  # whose message for an unknown key lists the derived ones too
    for value in (axis.values[0], axis.values[-1]):
        case.with_values({axis.key: value})
