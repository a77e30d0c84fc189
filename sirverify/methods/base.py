"""What a method gives to the certifier."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple

from flint import arb, fmpq

from sirverify.exceptions import InputError, NotApplicableError
from sirverify.methods.explicit import Decimals, quotient
from sirverify.rigor.balls import exact, fraction
from sirverify.rigor.curve import Curve
from sirverify.rigor.enclosure import Enclosure
from sirverify.solver.flow import Flow
from sirverify.solver.landmarks import Epidemic
from sirverify.syntax.messages import quoted, suggestion
from sirverify.syntax.numbers import exact_text, rational
from sirverify.syntax.tree import Node


class Term(NamedTuple):
    """`value` times `basis` is a term of the sum called `series` in the method's formula."""

    series: str
    basis: str
    value: fmpq | arb


class Method:
    """A family of approximations, one per order, for one case and one choice of options.

    The constructor checks that the method applies and does no heavy work. Orders share their work.
    """

    name: str
    title: str
    formula: str
    scheme = ""  # where papers use one name for several recursions
    models: tuple[str, ...] | None = None  # None is every model
    option_help: Mapping[str, str] = {}
    max_order: int
    usual_orders: Iterable[int]  # what `verify` tabulates when a case does not say
    search_orders = 60  # how far `order` looks unless told
    why_not_infinity = ""
    why_no_formula = "it is defined by integrals that have no closed form"
    has_poles = False
    is_ordinary_only = False  # then it refuses a fractional model
    is_users = False  # then other processes may not know it

    def __init__(self, flow: Flow, options: Mapping[str, str], until: fmpq | None) -> None:
        self.flow, self.until = flow, until
        self.options = dict(options)
        check_options(self.name, self.options, {**self.option_help, **({"scheme": ""} if self.scheme else {})})
        if until is None and self.why_not_infinity:
            raise NotApplicableError(f"{self.name} needs a finite until: {self.why_not_infinity}")
        self.span = flow.span(until)
        self.prepare()

    @property
    def notes(self) -> list[str]:
        """What a reader of its results should know."""
        return []

    @property
    def is_taylor(self) -> bool:
        """Whether each order is proved to be the Taylor polynomial of that degree."""
        return False

    @property
    def identity(self) -> Hashable:
        """Two methods of one case that have the same identity give the same approximations."""
        return self

    def needs_domain_proof(self, order: int) -> bool:
        """If so, the certifier first proves that the curves are defined."""
        return self.is_users

    def prepare(self) -> None:
        """Read the options, and raise NotApplicableError if the case does not suit the method."""

    @property
    def epidemic(self) -> Epidemic:
        if self.flow.epidemic is None:
            raise NotApplicableError(f"{self.name} applies to SIR and SIS only.")
        return self.flow.epidemic

    def highest_order(self, wanted: int) -> int:
        """The highest up to `wanted` that `check_order` accepts."""
        return min(wanted, self.max_order)

    def check_order(self, order: int) -> None:
        if order > self.max_order:
            raise InputError(f"the order {order} is past the limit of {self.max_order} for {self.name}.")

    def curves(self, order: int) -> dict[str, Curve]:
        """The approximation of each compartment that the method gives."""
        raise NotImplementedError

    def compartments(self) -> tuple[str, ...]:
        return self.flow.case.compartments

    def coefficients(self, order: int, bits: int) -> list[Term]:
        """The numbers in `formula`: exact where they are rational, or else to about `bits` bits."""
        return []

    def formulas(self, order: int, decimals: Decimals) -> dict[str, Node]:
        """The formula in t of each compartment that has one. This one reads polynomials and their quotients."""
        series: dict[str, list[fmpq | arb]] = {}
        for term in self.coefficients(order, decimals.bits):
            series.setdefault(term.series, []).append(term.value)
        parts = {name: decimals.polynomial(values) for name, values in series.items()}
        return {
            name: parts.get(name) or quotient(parts[f"{name} numerator"], parts[f"{name} denominator"])
            for name in self.compartments()
            if name in parts or f"{name} numerator" in parts
        }

    def terms(self, order: int) -> int | None:
        """The number of coefficients that one compartment needs."""
        return None

    def used_options(self, order: int) -> dict[str, str]:
        """Options that give exactly this approximation again."""
        return self.options

    def denominator_of(self, compartment: str) -> str | None:
        """The compartment whose poles this one shares, or None if it is defined at all times."""
        return None

    def poles(self, order: int, compartment: str, digits: int) -> list[Enclosure]:
        """Every pole with t >= 0, in order."""
        raise NotImplementedError

    def estimated_complex_poles(self, order: int) -> list[complex]:
        """The poles of the first compartment in the complex plane, for plots. They are not certified."""
        return []


def check_options(owner: str, options: Mapping[str, str], known: Mapping[str, str]) -> None:
    for key in options:
        if key not in known:
            remedy = suggestion(key, known) if known else "It has no options."
            raise InputError(f"unknown option {quoted(key)} for {owner}. {remedy}")


def choice_option(options: Mapping[str, str], key: str, choices: Sequence[str]) -> str:
    """The first choice is the default."""
    text = options.get(key, choices[0])
    if text.strip().lower() not in choices:
        raise InputError(f"the option {key} must be {' or '.join(choices)}, not {quoted(text)}.")
    return text.strip().lower()


def number_option(options: Mapping[str, str], key: str, *, words: tuple[str, ...] = ()) -> fmpq | None:
    """The option as an exact number, or None if it is absent or one of `words`."""
    text = options.get(key)
    if text is None or text.strip().lower() in words:
        return None
    if words and text.strip().isalpha():
        raise InputError(f"the option {key} must be a number or one of: {', '.join(words)}; not {quoted(text)}.")
    return exact(rational(text, f"the option {key}"))


def positive_option(options: Mapping[str, str], key: str, *, words: tuple[str, ...] = ()) -> fmpq | None:
    value = number_option(options, key, words=words)
    if value is not None and value <= 0:
        raise InputError(f"the option {key} must be positive, not {text_of(value)}.")
    return value


def text_of(value: fmpq) -> str:
    return exact_text(fraction(value))


def power_terms(series: str, variable: str, coefficients: Iterable[fmpq | arb]) -> list[Term]:
    return [Term(series, f"{variable}^{k}", value) for k, value in enumerate(coefficients)]
