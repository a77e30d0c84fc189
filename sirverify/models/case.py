"""A case: a model with exact parameters, initial values and a horizon."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, TypedDict, Unpack, cast

from flint import fmpq

from sirverify.exceptions import InputError, NotApplicableError
from sirverify.limits import MAX_EVENTS
from sirverify.models import values
from sirverify.models.annotations import Annotations
from sirverify.models.caputo import ORDINARY, checked_order, described, refuse_alpha_as_alias, require_ordinary
from sirverify.models.catalog import MODELS
from sirverify.models.doubts import doubts
from sirverify.models.events import Event, EventsLike, checked_events, entries_of, texts_in
from sirverify.models.formulas import Statement, at_start
from sirverify.models.polynomials import Polynomial, multiplied_out
from sirverify.models.requests import Expectation, TableRequest
from sirverify.models.system import System
from sirverify.models.values import FrozenMap
from sirverify.rigor.balls import exact, fraction
from sirverify.rigor.constants import sign_of
from sirverify.rigor.curve import TIME, Curve, as_curve, rational_value
from sirverify.rigor.piece import FIRST_LEVEL
from sirverify.rigor.scope import scope
from sirverify.syntax.messages import listing, quoted, suggestion
from sirverify.syntax.numbers import NumberLike, exact_text
from sirverify.syntax.spelling import find_name

__all__ = ["Case", "Expectation", "TableRequest"]

_INCIDENCES = ("density", "frequency")


class Details(TypedDict, total=False):
    """The optional keywords of every constructor."""

    incidence: str
    caputo: NumberLike
    name: str
    title: str
    source: str
    time_unit: str
    definitions: Mapping[str, NumberLike]
    events: EventsLike


@dataclass(frozen=True, kw_only=True)
class Case:
    """Make one with `sir`, `sis`, `sairp`, `custom` or `load_case`, which check their input.

    A float means the decimal that it prints as. `equations` is empty for a built-in model. A parameter or initial
    value is a Fraction, or its formula if it is not rational. `formulas` has all that were typed as formulas.
    Every derivative is Caputo's, of the order `caputo`; 1 is the ordinary derivative.
    """

    model: Literal["sir", "sis", "sairp", "custom"]
    parameters: Mapping[str, Fraction | str]
    initial: Mapping[str, Fraction | str]
    horizon: Fraction
    incidence: Literal["density", "frequency"] = "density"
    caputo: Fraction = ORDINARY
    equations: Mapping[str, str] = field(default_factory=FrozenMap)
    definitions: Mapping[str, str] = field(default_factory=FrozenMap)
    events: tuple[Event, ...] = ()
    formulas: Mapping[str, str] = field(default_factory=FrozenMap, repr=False)
    annotations: Annotations = field(default_factory=Annotations, repr=False)
    name: str = "case"
    title: str = ""
    source: str = ""
    time_unit: str = ""
    verify: tuple[TableRequest, ...] = field(default=(), repr=False)
    expect: tuple[Expectation, ...] = field(default=(), repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False, compare=False)  # how the input was read; see warnings()

    @classmethod
    def sir(
        cls, *, beta: NumberLike, gamma: NumberLike, S: NumberLike, I: NumberLike, R: NumberLike = 0,
        horizon: NumberLike, **details: Unpack[Details],
    ) -> Case:  # fmt: skip
        """S' = -beta S I, I' = beta S I - gamma I, R' = gamma I."""
        return cls.of_model("sir", {"beta": beta, "gamma": gamma}, {"S": S, "I": I, "R": R}, horizon, **details)

    @classmethod
    def sis(
        cls, *, beta: NumberLike, gamma: NumberLike, S: NumberLike, I: NumberLike,
        horizon: NumberLike, **details: Unpack[Details],
    ) -> Case:  # fmt: skip
        """S' = -beta S I + gamma I, I' = beta S I - gamma I."""
        return cls.of_model("sis", {"beta": beta, "gamma": gamma}, {"S": S, "I": I}, horizon, **details)

    @classmethod
    def sairp(
        cls, *, beta: NumberLike, theta: NumberLike, p: NumberLike, phi: NumberLike, omega: NumberLike,
        nu: NumberLike, delta: NumberLike,
        S: NumberLike, A: NumberLike = 0, I: NumberLike = 0, R: NumberLike = 0, P: NumberLike = 0,
        horizon: NumberLike, **details: Unpack[Details],
    ) -> Case:  # fmt: skip
        """The model (5.1) of Srivastava, Area and Nieto (2021)."""
        rates = {"beta": beta, "theta": theta, "p": p, "phi": phi, "omega": omega, "nu": nu, "delta": delta}
        return cls.of_model("sairp", rates, {"S": S, "A": A, "I": I, "R": R, "P": P}, horizon, **details)

    @classmethod
    def of_model(
        cls, model: str, parameters: Mapping[str, NumberLike], initial: Mapping[str, NumberLike],
        horizon: NumberLike, **details: Unpack[Details],
    ) -> Case:  # fmt: skip
        """A case of the built-in model with this name. Keys may be spelt as in a case file."""
        known = find_name(model, MODELS)
        if known is None:
            raise InputError(f"unknown model {quoted(model)}. Choose from {listing(MODELS)}, or give [equations].")
        spellings = values.parameter_spellings(known)
        definitions = values.checked_definitions(details.pop("definitions", {}))
        definitions = FrozenMap({_rate_named(key, known): text for key, text in definitions.items()})
        start = values.checked_initial(initial, MODELS[known].equations)
        events = entries_of(details.pop("events", ()))
        texts = [*start.values(), *definitions.values(), *texts_in(events)]
        rates = values.checked_rates(known, parameters, definitions, texts)
        case = cls(
            model=cast("Literal['sir', 'sis', 'sairp']", known),
            parameters=rates,
            initial=start,
            definitions=definitions,
            events=checked_events(events, spellings | {name: name for name in (*start, *rates, *definitions)}),
            horizon=values.checked_horizon(horizon),
            **_checked_details(known, details),
        )
        return _checked_built_in(_checked_own_caputo(case._evaluated()))

    @classmethod
    def custom(
        cls, *, equations: Mapping[str, NumberLike], parameters: Mapping[str, NumberLike] | None = None,
        initial: Mapping[str, NumberLike], horizon: NumberLike, **details: Unpack[Details],
    ) -> Case:  # fmt: skip
        """A model of your own. The arguments, `definitions` and `events` too, are the sections of a case file."""
        texts = values.checked_equations(equations)
        definitions = values.checked_definitions(details.pop("definitions", {}))
        for name in values.as_table(initial, "the initial values"):
            if name in definitions and name not in texts:
                raise InputError(f"{name} is a definition, so its formula gives its initial value. Keep one.")
        given = values.renamed(initial, values.initial_spellings(texts), "initial value")
        rates = values.checked_parameters({} if parameters is None else parameters, texts, given)
        for key, name in zip(initial, given, strict=True):
            if key in rates and not find_name(key, values.initial_spellings(texts), fold_case=False):
                raise InputError(f"{key} is a parameter, and stands under [initial] too. If that is {name}, write so.")
        case = cls(
            model="custom",
            equations=texts,
            parameters=rates,
            initial=values.checked_initial(given, texts),
            definitions=definitions,
            events=checked_events(details.pop("events", ()), {name: name for name in (*texts, *rates, *definitions)}),
            horizon=values.checked_horizon(horizon),
            **_checked_details("custom", details),
        )
        if case.incidence != "density":
            raise InputError("incidence applies to the built-in models only. Leave it out, and write beta*S*I/N.")
        return _checked_own_caputo(case._evaluated(), given)

    def _evaluated(self) -> Case:
        """From values as typed. A bad formula is reported now, not at first use."""
        for name in self.definitions:
            if name in self.parameters or name in self.initial:
                raise InputError(f"{name} is a definition, and also a parameter or compartment. Keep one.")
            if any(name in event.set for event in self.events):
                raise InputError(f"an event sets {name}, which is a definition. Set a parameter that it is made from.")
        typed = {**self.parameters, **{at_start(name): value for name, value in self.initial.items()}}
        formulas = FrozenMap({name: text for name, text in typed.items() if isinstance(text, str)})
        if self.model != "custom" and not (formulas or self.definitions or self.events):
            return self
        system = self.system
        if system.fewest_changes(exact(self.horizon)) > MAX_EVENTS:
            raise InputError(f"there are too many events or switches up to the horizon: the limit is {MAX_EVENTS:,}.")

        def numbers(curves: Mapping[str, Curve], texts: Mapping[str, Fraction | str]) -> FrozenMap[Fraction | str]:
            found = {name: rational_value(curve) for name, curve in curves.items()}
            return FrozenMap({name: texts[name] if value is None else fraction(value) for name, value in found.items()})

        parameters, initial = numbers(system.parameters, self.parameters), numbers(system.initial, self.initial)
        case = replace(self, parameters=parameters, initial=initial, formulas=formulas)
        vars(case)["system"] = system
        return case

    def annotated(self, annotations: Annotations) -> Case:
        """A copy with these, if it meets what they require. This is not part of the public interface."""
        with scope():
            for condition in annotations.requires:
                if not self.system.holds_at_start(condition):
                    raise InputError(
                        f"the events of this case hold only where {condition}, and these values break that. "
                        "Change the SBML file itself, or edit the events and `requires` in its case file."
                    )
        case = replace(self, annotations=annotations)
        vars(case)["system"] = self.system
        return case

    def __getstate__(self) -> dict[str, Any]:
        return {entry.name: getattr(self, entry.name) for entry in fields(self)}  # curves do not pickle

    @cached_property
    def statement(self) -> Statement:
        """The model as it was typed, with the equations of a built-in one."""
        parameters = {name: self.formulas.get(name, value) for name, value in self.parameters.items()}
        initial = {name: self.formulas.get(at_start(name), value) for name, value in self.initial.items()}
        if self.model == "custom":
            return Statement(self.equations, parameters, initial, self.definitions, self.events, caputo=self.caputo)
        model, beta = MODELS[self.model], "(beta/N)" if self.incidence == "frequency" else "beta"
        equations = {name: re.sub(r"\bbeta\b", beta, text) for name, text in model.equations.items()}
        return Statement(equations, parameters, initial, self.definitions, self.events, model.aliases, self.caputo)

    @cached_property
    def system(self) -> System:
        """The model as curves. It is not part of the public interface."""
        with scope():
            return System(self.statement)

    @property
    def is_fractional(self) -> bool:
        return self.caputo != ORDINARY

    @property
    def plain_model(self) -> str:
        """`model` if the case is that model as built in: ordinary, with constant, rational rates. Else "custom"."""
        if self.is_fractional:
            return "custom"
        if self.model == "custom" or self.events or (self.incidence == "frequency" and "N" in self.definitions):
            return "custom"
        numbers = [*self.initial.values(), *map(self.parameters.get, MODELS[self.model].parameters)]
        return self.model if all(isinstance(number, Fraction) for number in numbers) else "custom"

    @property
    def described_model(self) -> str:
        """For a message that something does not apply."""
        if self.is_fractional:
            return described(self.caputo)
        if self.plain_model == self.model:
            return f"the model {self.model}"
        return f"the model {self.model} with {'events' if self.events else 'values that vary or are irrational'}"

    @property
    def compartments(self) -> tuple[str, ...]:
        return tuple(self.initial)

    @cached_property
    def population(self) -> Fraction:
        """The sum of the initial values, as a positive scale: without their signs, roughly if irrational, never 0."""

        def size(name: str, value: Fraction | str) -> Fraction:
            if isinstance(value, Fraction):
                return abs(value)
            with scope():
                return fraction(abs(self.system.initial[name].value(fmpq(0), FIRST_LEVEL)).high.fmpq())

        return sum((size(name, value) for name, value in self.initial.items()), Fraction(0)) or Fraction(1)

    @property
    def implicit_population(self) -> str:
        """The value of N as text, if the model uses it and does not say what it is. Otherwise empty."""
        if any("N" in names for names in (self.parameters, self.initial, self.definitions)):
            return ""
        if not (self.incidence == "frequency" or (self.plain_model == "custom" and "N" in self.system.used)):
            return ""
        numbers = [value for value in self.initial.values() if isinstance(value, Fraction)]
        is_rational = len(numbers) == len(self.initial)
        return exact_text(sum(numbers, Fraction(0))) if is_rational else " + ".join(map(at_start, self.initial))

    @property
    def beta(self) -> Fraction:
        """The coefficient of S I: the parameter beta, divided by N under frequency incidence."""
        if self.incidence == "density":
            return self.rate("beta")
        if "N" in self.definitions:
            raise NotApplicableError(f"in {self.name}, the coefficient of S I changes with N.")
        return self.rate("beta") / sum(map(self.start, self.initial))

    @property
    def gamma(self) -> Fraction:
        return self.rate("gamma")

    def rate(self, name: str) -> Fraction:
        """A parameter that must be rational."""
        if name not in self.parameters:
            raise NotApplicableError(f"the model of {self.name} has no parameter {name}.")
        return _rational(self.parameters[name], f"the parameter {name}")

    def start(self, compartment: str) -> Fraction:
        """An initial value that must be rational."""
        return _rational(self.initial[compartment], f"the initial value of {compartment}")

    @cached_property
    def constants(self) -> Mapping[str, Fraction | Curve]:
        """The names that a formula may use: the parameters as typed, their aliases, N, and S0 or S(0) and so on.

        R0 is the initial R. When that is 0, whoever writes R0 probably means the reproduction number, so the name
        is left out and the parser asks. R(0) is always there. So are the definitions in t and constants alone.
        """
        system = self.system
        own = {*self.parameters, *self.initial, *self.definitions}
        derived = {} if "N" in own else {"N": system.stated["N"]}
        for name, value in system.initial.items():
            derived[at_start(name)] = value
            if name != "R" or rational_value(value) != 0:
                derived[f"{name}0"] = value
        named = dict(system.parameters)
        with scope():
            named |= {name: system.quantity(name, {"t": TIME}) for name in self.definitions if system.is_constant(name)}
        derived |= {alias: named[name] for alias, name in self.statement.aliases.items() if name in named}
        if self.is_fractional:  # in t^alpha, nobody means the rate of recovery
            derived = {name: value for name, value in derived.items() if name != "alpha"}
            derived["caputo"] = as_curve(self.caputo)
        curves = named | {name: value for name, value in derived.items() if name not in own}
        numbers = {name: rational_value(curve) for name, curve in curves.items()}
        return FrozenMap({name: curves[name] if value is None else fraction(value) for name, value in numbers.items()})

    @cached_property
    def right_hand_sides(self) -> tuple[Polynomial, ...]:
        """For each compartment, its derivative: a map from exponents of the compartments to a non-zero coefficient.

        Raises NotApplicableError unless the model is polynomial, with rational coefficients and no events.
        """
        require_ordinary(self.caputo)
        with scope():
            return multiplied_out(self.system)

    def with_values(self, changes: Mapping[str, NumberLike], *, keep_expectations: bool = False) -> Case:
        """A copy with other parameters, initial values (`S` or `S0`), `horizon`, `incidence` or `caputo`.

        The expectations were stated for the old values, so they are dropped if anything changes, unless kept.
        """
        spellings = {} if self.model == "custom" else values.parameter_spellings(self.model)
        spellings = values.initial_spellings(self.initial) | spellings | {name: name for name in self.parameters}
        spellings |= {key: key for key in (*self.definitions, *values.SETTINGS)}
        implicit = {"N": "N"} if self.model == "custom" and "N" in changes and self.implicit_population else {}
        spellings = self.annotations.renamed_ids | spellings | implicit
        given = values.renamed(changes, spellings, "parameter or initial value")
        if defined := [name for name in given if name in self.definitions]:
            raise InputError(f"{defined[0]} is a definition. Change a parameter that it is made from.")
        parameters = {name: given.get(name, value) for name, value in self.statement.parameters.items()}
        parameters |= {name: given[name] for name in implicit}
        initial = {name: given.get(name, value) for name, value in self.statement.initial.items()}
        horizon, incidence = given.get("horizon", self.horizon), str(given.get("incidence", self.incidence))
        details: Details = {"incidence": incidence, "definitions": self.definitions, "events": self.events}
        details["caputo"] = self.caputo if "caputo" in parameters | initial else given.get("caputo", self.caputo)
        if self.model == "custom":
            checked = Case.custom(
                equations=self.equations, parameters=parameters, initial=initial, horizon=horizon, **details
            )
        else:
            # A parameter that only served a formula goes when that formula is replaced.
            texts = [*initial.values(), *self.definitions.values(), *texts_in(entries_of(self.events))]
            kept = values.in_use(self.model, parameters, given, texts)
            checked = Case.of_model(self.model, kept, initial, horizon, **details)
        if checked.is_fractional:
            refuse_alpha_as_alias(changes, spellings)
        if self.annotations.requires:
            checked.annotated(self.annotations)
        changed = ("parameters", "initial", "formulas", "horizon", "incidence", "caputo")
        case = replace(self, **{key: getattr(checked, key) for key in changed})
        if case.is_fractional and not self.is_fractional:  # its tables may be of methods that no longer apply
            case = replace(case, verify=())
        if "R" in given and find_name("R0", changes) and "R0" not in self.parameters:
            case = replace(case, notes=(*self.notes, "R0 sets the initial R, not the reproduction number."))
        if self.model == "custom":  # d is more often a rate that this model lacks than the compartment D
            pairs = zip(changes, given, strict=True)
            folded = [(key, name) for key, name in pairs if not find_name(key, spellings, fold_case=False)]
            notes = (f"the case has no {k}, so that sets {'the initial ' * (x in self.initial)}{x}." for k, x in folded)
            case = replace(case, notes=(*case.notes, *notes))
        return case if keep_expectations or case == self else replace(case, expect=())

    def to_dict(self) -> dict[str, Any]:
        """The case as JSON-ready data with exact numbers, in the layout of a case file."""
        data = {
            "name": self.name,
            "title": self.title,
            "source": self.source,
            "time_unit": self.time_unit,
            "model": self.model,
            "incidence": self.incidence,
            "caputo": exact_text(self.caputo) if self.is_fractional else "",
            "horizon": exact_text(self.horizon),
            "equations": dict(self.equations),
            "parameters": {name: _text(value) for name, value in self.statement.parameters.items()},
            "initial": {name: _text(value) for name, value in self.statement.initial.items()},
            "definitions": dict(self.definitions),
            "events": [event.to_dict() for event in self.events],
            **self.annotations.to_dict(),
            "verify": [request.to_dict() for request in self.verify],
            "expect": [expectation.to_dict() for expectation in self.expect],
        }
        return {key: value for key, value in data.items() if value or key == "parameters"}

    def warnings(self) -> tuple[str, ...]:
        """Signs that the case, though valid, is not what its author meant."""
        return (*dict.fromkeys(self.notes), *self._doubts)

    @cached_property
    def _doubts(self) -> tuple[str, ...]:
        if self.plain_model != "custom":
            return tuple(doubts(self))
        with scope():
            return tuple(doubts(self))


def _text(value: Fraction | str) -> str:
    return value if isinstance(value, str) else exact_text(value)


def _rational(value: Fraction | str, what: str) -> Fraction:
    if isinstance(value, str):
        raise NotApplicableError(f"this needs {what} to be a rational number, and it is {quoted(value)}.")
    return value


def _rate_named(key: str, model: str) -> str:
    return find_name(key, MODELS[model].parameters, fold_case=False) or key


def _checked_own_caputo(case: Case, started: Collection[str] = ()) -> Case:
    """Format 1 lets a polynomial model use the name caputo. Anywhere else it is likely the order, misplaced."""
    for name in (*case.parameters, *case.initial, *case.definitions):
        if name.lower() != "caputo":
            continue
        is_used = name in started or name in values.mentioned([name], case.equations.values())
        with suppress(NotApplicableError):
            if is_used and not (case.formulas or case.definitions) and case.right_hand_sides:
                continue
        raise InputError(
            f"{name} is the order of the derivative: give it at the top of the case, above the first [section]. "
            "If you mean something else, rename it."
        )
    return case


def _checked_built_in(case: Case) -> Case:
    """The closed forms need values that are not negative."""

    def sign(value: Fraction | str, name: str, offset: int = 0) -> int:
        if isinstance(value, Fraction):
            return (value > offset) - (value < offset)
        with scope():
            return sign_of(case.system.stated[name] - offset, name)

    model = MODELS[case.model]
    rates = {name: value for name, value in case.parameters.items() if name in model.parameters}
    for kind, numbers in (("the initial value of", case.initial), ("the parameter", rates)):
        for name, value in numbers.items():
            if sign(value, name) < 0:
                raise InputError(f"{kind} {name} is negative ({_text(value)}). Give 0 or more.")
            if kind == "the parameter" and name in model.probabilities and sign(value, name, 1) > 0:
                raise InputError(f"the parameter {name} is {_text(value)}. It must lie between 0 and 1.")
    if not any(sign(value, name) for name, value in case.initial.items()):
        raise InputError(f"the population is 0. Give a positive initial value to one of {listing(case.initial)}.")
    if "N" not in case.parameters:
        return case
    total = [value for value in case.initial.values() if isinstance(value, Fraction)]
    if len(total) == len(case.initial) and case.parameters["N"] != sum(total):
        raise InputError(
            f"N is not the sum of the initial values, {exact_text(sum(total, Fraction(0)))}. Leave it out."
        )
    is_spare = not (case.formulas or case.definitions or case.events)
    return replace(case, parameters=FrozenMap(rates)) if is_spare else case


def _checked_details(model: str, details: Details) -> dict[str, Any]:
    checked: dict[str, Any] = {"name": model, "incidence": "density", **details}
    order = checked_order(checked.pop("caputo", ORDINARY))
    for key, value in checked.items():
        if not isinstance(value, str):
            raise InputError(f"{key} must be text in quotes, not {quoted(value)}.")
    incidence = find_name(checked["incidence"], _INCIDENCES)
    if incidence is None:
        typed = checked["incidence"]
        raise InputError(f"unknown incidence {quoted(typed)}. {suggestion(typed, _INCIDENCES)}")
    return checked | {"incidence": incidence, "caputo": order}
