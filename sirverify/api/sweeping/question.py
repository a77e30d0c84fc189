"""What a sweep asks at every point, and how one point answers."""

from __future__ import annotations

import os
import threading
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from sirverify.api.arguments import as_compartment, as_digits, as_order, as_tolerance, budget
from sirverify.api.series import prepared
from sirverify.api.sweeping.grid import Coordinates, case_at
from sirverify.api.sweeping.point import NOT_APPLICABLE, Point
from sirverify.certify.errors import MethodCertifier
from sirverify.certify.radius.search import prove_radius
from sirverify.exceptions import InputError, NotApplicableError, UndecidedError
from sirverify.inputs.casefile import option_texts
from sirverify.methods.base import Method
from sirverify.methods.registry import METHODS, method_class
from sirverify.models.caputo import require_ordinary
from sirverify.models.case import Case
from sirverify.rigor.scope import check_time
from sirverify.solver.flow import Flow
from sirverify.syntax.messages import listing, quoted, suggestion
from sirverify.syntax.numbers import exact_text, parse_until, rational
from sirverify.version import __version__

# For each quantity, the settings that it needs and those that it also takes.
_SETTINGS = {
    "error": (("method", "order"), ("compartment", "until", "options")),
    "order": (("method", "tolerance"), ("max_order", "compartment", "until", "options")),
    "poles": (("method", "order"), ("compartment", "options")),
    "radius": ((), ("digits",)),
}

_turn = threading.Lock()  # points in the threads of one process queue here, before their time starts


def _start_afresh() -> None:
    global _turn
    _turn = threading.Lock()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_start_afresh)


def _flag(setting: str) -> str:
    return "--set" if setting == "options" else f"--{setting.replace('_', '-')}"


@dataclass(frozen=True)
class Question:
    """`settings` are checked, and ready for JSON."""

    case: Case
    quantity: str
    settings: Mapping[str, Any]

    @property
    def needs_this_process(self) -> bool:
        """Other processes may not know a method that the user registered."""
        return "method" in self.settings and METHODS[self.settings["method"]].is_users

    @property
    def label(self) -> str:
        settings = self.settings
        if self.quantity == "radius":
            return "Radius of convergence"
        of = f" in {settings['compartment']}" if "compartment" in settings else ""
        if self.quantity == "order":
            return f"Least order of {settings['method']} with an error{of} of at most {settings['tolerance']}"
        what = "Largest error" if self.quantity == "error" else "Number of poles"
        return f"{what}{of}: {settings['method']}, order {settings['order']}"

    @property
    def arguments(self) -> list[str]:
        """The words that ask this on the command line."""
        words = ["--quantity", self.quantity]
        for setting, value in self.settings.items():
            for text in map("=".join, value.items()) if setting == "options" else [str(value)]:
                words += [_flag(setting), text]
        return words

    def for_every_order(self) -> Question:
        """With the classic scheme, which a fractional model takes, also where caputo is 1."""
        scheme = METHODS[self.settings["method"]].scheme if "method" in self.settings else ""
        options = {"scheme": scheme, **self.settings.get("options", {})}
        return replace(self, settings={**self.settings, "options": options}) if scheme else self

    def check_applies(self, sample: Iterable[Coordinates], timeout: float | None) -> None:
        """Refuses bad options, and a question that applies to none of these points."""
        refusals = []
        for point in sample:
            try:
                with budget(timeout):
                    case = case_at(self.case, point)
                    if self.quantity == "radius":
                        require_ordinary(case.caputo, "the radius")
                    else:
                        self._method(case)
                return
            except NotApplicableError as error:
                refusals.append(error)
            except UndecidedError:
                return  # each point will say so
        raise refusals[-1]

    def answer(self, point: Coordinates, timeout: float | None) -> dict[str, Any]:
        """The result as JSON-ready data, which travels between processes with the version that made it."""
        found = Point(point, "undecided")
        try:
            with _turn, budget(timeout):
                found = self._compute(case_at(self.case, point), found)
                if found.status == "undecided":
                    check_time()  # so that the reason names the timeout, and the point is tried again
        except UndecidedError as error:
            found = replace(found, reason=str(error))
        except InputError as error:
            found = Point(point, NOT_APPLICABLE, str(error))
        return found.to_dict() | {"version": __version__}

    def _method(self, case: Case) -> Method:
        settings = self.settings
        last = settings["max_order" if self.quantity == "order" else "order"]
        until, options = settings.get("until"), settings.get("options")
        method = prepared(case, settings["method"], [last], until, options, keep_scheme=True)  # one for all points
        if "compartment" in settings:
            as_compartment(settings["compartment"], method.compartments())
        return method

    def _compute(self, case: Case, blank: Point) -> Point:
        if self.quantity == "radius":
            proof = prove_radius(Flow(case), self.settings.get("digits"))
            return replace(blank, status=proof.status, reason=proof.reason, radius=proof.radius)
        certifier = MethodCertifier(self._method(case))
        names = [self.settings["compartment"]] if "compartment" in self.settings else certifier.method.compartments()
        compute = {"error": self._error, "order": self._least_order, "poles": self._poles}[self.quantity]
        return compute(certifier, list(names), blank)

    def _error(self, certifier: MethodCertifier, names: list[str], blank: Point) -> Point:
        """The enclosure with the largest upper end also holds the largest error of all compartments."""
        errors = certifier.errors(self.settings["order"], names)
        name = max(names, key=lambda name: (errors[name].upper, errors[name].lower))
        error = errors[name]
        reason = error.reason if error.status == "undecided" else ""
        return replace(blank, status=error.outcome, reason=reason, error=error, compartment=name)

    def _least_order(self, certifier: MethodCertifier, names: list[str], blank: Point) -> Point:
        tolerance = rational(self.settings["tolerance"], "the tolerance")
        least = certifier.least_order(tolerance, self.settings["max_order"], names, None)
        reasons = (f"order {row.order}: {row.error.reason}" for row in least.tried if row.status == "undecided")
        return replace(blank, status=least.status, reason=next(reasons, ""), order=least.order)

    def _poles(self, certifier: MethodCertifier, names: list[str], blank: Point) -> Point:
        owners = {certifier.method.denominator_of(name) for name in names}
        rows = [row for row in certifier.poles(self.settings["order"]) if row.compartment in owners]
        for row in rows:
            if row.status == "undecided":
                return replace(blank, reason=row.reason)
        return replace(blank, status="proved", poles=sum(len(row.times) for row in rows))


def as_question(case: Case, quantity: str | None, settings: Mapping[str, Any]) -> Question:
    given = {key: value for key, value in settings.items() if value is not None and value != {}}
    if quantity is None:
        quantity = "order" if "tolerance" in given else "error" if {"method", "order"} & set(given) else "radius"
    name = str(quantity).strip().lower()
    if name not in _SETTINGS:
        raise InputError(f"unknown quantity {quoted(quantity)}. {suggestion(name, _SETTINGS)}")
    needed, optional = _SETTINGS[name]
    if missing := [_flag(key) for key in needed if key not in given]:
        raise InputError(f"a sweep of the quantity {name} needs {' and '.join(missing)}.")
    if extra := [_flag(key) for key in given if key not in (*needed, *optional)]:
        raise InputError(f"{extra[0]} does not apply to the quantity {name}. Leave it out, or change --quantity.")
    return Question(case, name, _checked(case, name, given))


def _checked(case: Case, quantity: str, given: dict[str, Any]) -> dict[str, Any]:
    if "method" in given:
        method = method_class(given["method"], case, option_texts(given.get("options", {})))
        given["method"] = method.name
        if quantity == "poles" and not method.has_poles:
            choices = listing(name for name, other in METHODS.items() if other.has_poles)
            raise NotApplicableError(f"{method.name} has no poles to count. Choose from: {choices}.")
        if quantity == "order":
            given["max_order"] = as_order(given.get("max_order", method.search_orders))
            if given["max_order"] < 1:
                raise InputError("the largest order to try must be at least 1.")
    readers: dict[str, Any] = {
        "order": as_order,
        "tolerance": lambda value: exact_text(as_tolerance(value)),
        "compartment": lambda value: as_compartment(value, case.compartments),
        "until": lambda value: exact_text(end) if (end := parse_until(value)) else "inf",
        "options": option_texts,
        "digits": as_digits,
    }
    return {key: readers[key](value) if key in readers else value for key, value in given.items()}
