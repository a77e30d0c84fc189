"""A case: a model with exact parameters, initial values and a horizon."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, TypedDict, Unpack, cast

from sirverify.exceptions import InputError, NotApplicableError
from sirverify.models import values
from sirverify.models.catalog import MODELS
from sirverify.models.equations import Polynomial, expand
from sirverify.models.requests import Expectation, TableRequest
from sirverify.models.values import FrozenMap
from sirverify.syntax.messages import listing, located, quoted, suggestion
from sirverify.syntax.numbers import NumberLike, exact_text
from sirverify.syntax.spelling import find_name

__all__ = ["Case", "Expectation", "TableRequest"]

_INCIDENCES = ("density", "frequency")


class Details(TypedDict, total=False):
    """The optional keywords of every constructor."""

    incidence: str
    name: str
    title: str
    source: str
    time_unit: str


@dataclass(frozen=True, kw_only=True)
class Case:
    """Make one with `sir`, `sis`, `sairp`, `custom` or `load_case`, which check their input.

    A float means the decimal that it prints as. `equations` is empty for a built-in model.
    """

    model: Literal["sir", "sis", "sairp", "custom"]
    parameters: Mapping[str, Fraction]
    initial: Mapping[str, Fraction]
    horizon: Fraction
    incidence: Literal["density", "frequency"] = "density"
    equations: Mapping[str, str] = field(default_factory=FrozenMap)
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
        start = values.checked_initial(initial, MODELS[known].equations)
        return cls(
            model=cast("Literal['sir', 'sis', 'sairp']", known),
            parameters=values.checked_rates(known, parameters, sum(start.values(), Fraction(0))),
            initial=start,
            horizon=values.checked_horizon(horizon),
            **_checked_details(known, details),
        )

    @classmethod
    def custom(
        cls, *, equations: Mapping[str, NumberLike], parameters: Mapping[str, NumberLike] | None = None,
        initial: Mapping[str, NumberLike], horizon: NumberLike, **details: Unpack[Details],
    ) -> Case:  # fmt: skip
        """A model of your own: a polynomial right-hand side for each compartment."""
        texts = values.checked_equations(equations)
        case = cls(
            model="custom",
            equations=texts,
            parameters=values.checked_parameters({} if parameters is None else parameters, texts),
            initial=values.checked_initial(initial, texts),
            horizon=values.checked_horizon(horizon),
            **_checked_details("custom", details),
        )
        if case.incidence != "density":
            raise InputError("incidence applies to the built-in models only. Leave it out, and write beta*S*I/N.")
        _ = case.right_hand_sides  # a bad equation is reported now, not at first use
        return case

    @property
    def compartments(self) -> tuple[str, ...]:
        return tuple(self.initial)

    @property
    def population(self) -> Fraction:
        """The sum of the initial values, which is positive."""
        return sum(self.initial.values(), Fraction(0))

    @property
    def beta(self) -> Fraction:
        """The coefficient of S I: the parameter beta, divided by N under frequency incidence."""
        return self._parameter("beta") / (self.population if self.incidence == "frequency" else 1)

    @property
    def gamma(self) -> Fraction:
        return self._parameter("gamma")

    def _parameter(self, name: str) -> Fraction:
        if name not in self.parameters:
            raise NotApplicableError(f"the model of {self.name} has no parameter {name}.")
        return self.parameters[name]

    @cached_property
    def constants(self) -> Mapping[str, Fraction]:
        """The names that a formula may use: the parameters as typed, their aliases, N, and S0 or S(0) and so on.

        R0 is the initial R. When that is 0, whoever writes R0 probably means the reproduction number, so the name
        is left out and the parser asks. R(0) is always there.
        """
        derived = {"N": self.population}
        for name, value in self.initial.items():
            derived[f"{name}(0)"] = value
            if name != "R" or value:
                derived[f"{name}0"] = value
        if self.model != "custom":
            derived |= {alias: self.parameters[name] for alias, name in MODELS[self.model].aliases.items()}
        free = {name: value for name, value in derived.items() if name not in (*self.parameters, *self.initial)}
        return FrozenMap({**self.parameters, **free})

    @cached_property
    def right_hand_sides(self) -> tuple[Polynomial, ...]:
        """For each compartment, its derivative: a map from exponents of the compartments to a non-zero coefficient."""
        if self.model == "custom":
            equations, constants = self.equations, self.constants
        else:
            equations, constants = MODELS[self.model].equations, {**self.parameters, "beta": self.beta}
        polynomials = []
        for name, text in equations.items():
            with located(f"the equation of {name}"):
                polynomials.append(expand(text, self.compartments, constants))
        return tuple(polynomials)

    def with_values(self, changes: Mapping[str, NumberLike], *, keep_expectations: bool = False) -> Case:
        """A copy with other parameters, initial values (`S` or `S0`), `horizon` or `incidence`.

        The expectations were stated for the old values, so they are dropped if anything changes, unless kept.
        """
        own = {name: name for name in self.parameters}
        spellings = own if self.model == "custom" else values.parameter_spellings(self.model)
        spellings = values.initial_spellings(self.initial) | spellings | {key: key for key in values.SETTINGS}
        given = values.renamed(changes, spellings, "parameter or initial value")
        parameters = {name: given.get(name, value) for name, value in self.parameters.items()}
        initial = {name: given.get(name, value) for name, value in self.initial.items()}
        horizon, incidence = given.get("horizon", self.horizon), str(given.get("incidence", self.incidence))
        if self.model == "custom":
            checked = Case.custom(
                equations=self.equations, parameters=parameters, initial=initial, horizon=horizon, incidence=incidence
            )
        else:
            checked = Case.of_model(self.model, parameters, initial, horizon, incidence=incidence)
        case = replace(
            self,
            parameters=checked.parameters,
            initial=checked.initial,
            horizon=checked.horizon,
            incidence=checked.incidence,
        )
        if "R" in given and find_name("R0", changes) and "R0" not in self.parameters:
            case = replace(case, notes=(*self.notes, "R0 sets the initial R, not the reproduction number."))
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
            "horizon": exact_text(self.horizon),
            "equations": dict(self.equations),
            "parameters": {name: exact_text(value) for name, value in self.parameters.items()},
            "initial": {name: exact_text(value) for name, value in self.initial.items()},
            "verify": [request.to_dict() for request in self.verify],
            "expect": [expectation.to_dict() for expectation in self.expect],
        }
        return {key: value for key, value in data.items() if value or key == "parameters"}

    def warnings(self) -> tuple[str, ...]:
        """Signs that the case, though valid, is not what its author meant."""
        found = list(dict.fromkeys(self.notes))
        found += [f"the parameter {name} is negative." for name, value in self.parameters.items() if value < 0]
        if self.parameters.get("N", self.population) != self.population:
            found.append(f"the parameter N is not the sum of the initial values, {exact_text(self.population)}.")
        if recovery := self._recovery_rate_if_incidence_is_missing():
            ratio = self.beta * self.initial["S"] / self.parameters[recovery]
            remedy = "divide by N in the equations" if self.model == "custom" else 'set incidence = "frequency"'
            found.append(
                f"beta S0/{recovery} is {exact_text(Fraction(round(ratio)))}, and beta looks like a rate per person. "
                f"Transmission here is beta S I: if you meant beta S I / N, {remedy}."
            )
        return tuple(found)

    def _recovery_rate_if_incidence_is_missing(self) -> str | None:
        recovery = "delta" if self.model == "sairp" else "gamma"
        beta, rate = self.parameters.get("beta", 0), self.parameters.get(recovery, 0)
        if self.incidence == "frequency" or self.population < 100 or beta < Fraction(1, 100) or rate <= 0:
            return None
        if self.model == "custom" and not any(-beta in side.values() for side in self.right_hand_sides):
            return None
        return recovery if beta * self.initial.get("S", 0) >= 100 * rate else None


def _checked_details(model: str, details: Details) -> dict[str, Any]:
    checked: dict[str, Any] = {"name": model, "incidence": "density", **details}
    for key, value in checked.items():
        if not isinstance(value, str):
            raise InputError(f"{key} must be text in quotes, not {quoted(value)}.")
    incidence = find_name(checked["incidence"], _INCIDENCES)
    if incidence is None:
        typed = checked["incidence"]
        raise InputError(f"unknown incidence {quoted(typed)}. {suggestion(typed, _INCIDENCES)}")
    return checked | {"incidence": incidence}
