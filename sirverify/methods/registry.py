"""The methods by name, and users' own methods."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping

from flint import fmpq

from sirverify.exceptions import InputError, NotApplicableError
from sirverify.limits import MAX_ORDER
from sirverify.methods.adm import Adm
from sirverify.methods.asymptotic import Asymptotic
from sirverify.methods.base import Method
from sirverify.methods.ham import Ham
from sirverify.methods.ladm import Ladm
from sirverify.methods.pade import Pade
from sirverify.methods.taylor import Taylor
from sirverify.models.case import Case
from sirverify.models.catalog import MODELS
from sirverify.rigor.curve import TIME, Curve, CurveLike, as_curve
from sirverify.solver.flow import Flow
from sirverify.syntax.messages import listing, quoted, suggestion
from sirverify.syntax.numbers import parse_orders

METHODS: dict[str, type[Method]] = {method.name: method for method in (Taylor, Pade, Asymptotic, Adm, Ladm, Ham)}

Approximate = Callable[[Case, int, Curve], Mapping[str, CurveLike]]


def methods_for(case: Case) -> list[str]:
    """The methods that fit the case's model."""
    return [name for name, method in METHODS.items() if method.models is None or case.plain_model in method.models]


def method_class(name: str, case: Case) -> type[Method]:
    method = METHODS.get(str(name).strip().lower())
    if method is None:
        raise InputError(f"unknown method {quoted(name)}. {suggestion(str(name), methods_for(case))}")
    if method.name not in methods_for(case):
        raise NotApplicableError(
            f"{method.name} does not apply to {case.described_model}, only to {listing(method.models or ())}. "
            f"Choose from: {listing(methods_for(case))}."
        )
    return method


def open_method(name: str, flow: Flow, options: Mapping[str, str], until: fmpq | None) -> Method:
    return method_class(name, flow.case)(flow, options, until)


def users_curves(given: object, case: Case) -> dict[str, Curve]:
    """Checks what a user's function returned."""
    if not isinstance(given, Mapping) or not given:
        raise InputError('an approximation must be a dict with a formula per compartment, such as {"S": ...}.')
    for name in given:
        if name not in case.compartments:
            raise InputError(f"unknown compartment {quoted(name)}. {suggestion(str(name), case.compartments)}")
    return {name: as_curve(given[name]) for name in case.compartments if name in given}


def register_method(
    name: str,
    approximate: Approximate,
    *,
    title: str = "",
    models: Iterable[str] | None = None,
    orders: int | str | Iterable[int] = "1..10",
) -> None:
    """Add a method, which then works wherever a built-in one does. Registering a name again replaces it.

    `approximate(case, order, t)` returns a formula in t for each compartment that it gives. `models` limits it
    to some of "sir", "sis", "sairp" and "custom". `verify` tabulates `orders` for a case that does not say.
    """
    if not re.fullmatch(r"[a-z][a-z0-9_-]{0,39}", name):
        raise InputError(f"a method's name has up to 40 lower-case letters, digits, - and _; not {quoted(name)}.")
    if name in METHODS and not METHODS[name].is_users:
        raise InputError(f"{name} is a built-in method. Choose another name.")
    fits = None if models is None else (models,) if isinstance(models, str) else tuple(models)
    for model in fits or ():
        if model not in (*MODELS, "custom"):
            raise InputError(f"unknown model {quoted(model)}. {suggestion(model, [*MODELS, 'custom'])}")

    class UsersMethod(Method):
        formula = "Defined by a Python function."
        why_no_formula = "it is defined by a Python function"
        max_order = MAX_ORDER
        is_users = may_be_undefined = True

        def curves(self, order: int) -> dict[str, Curve]:
            return users_curves(approximate(self.flow.case, order, TIME), self.flow.case)

        def compartments(self) -> tuple[str, ...]:
            return tuple(self.curves(min(self.usual_orders)))

    UsersMethod.name, UsersMethod.title, UsersMethod.models = name, title or name, fits
    UsersMethod.usual_orders = parse_orders(orders)
    METHODS[name] = UsersMethod
