"""The methods by name, and users' own methods."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping

from flint import fmpq

from sirverify.exceptions import InputError, NotApplicableError
from sirverify.limits import MAX_ORDER
from sirverify.methods.adm import Adm
from sirverify.methods.asymptotic import Asymptotic
from sirverify.methods.base import Method, choice_option
from sirverify.methods.classic.names import ClassicAdm, ClassicHam, ClassicLadm, Dtm, Hpm, Picard, Taylor, Vim
from sirverify.methods.ham import Ham
from sirverify.methods.ladm import Ladm
from sirverify.methods.pade import Pade
from sirverify.models.case import Case
from sirverify.models.catalog import MODELS
from sirverify.rigor.curve import TIME, Curve, CurveLike, as_curve
from sirverify.solver.flow import Flow
from sirverify.syntax.messages import listing, quoted, suggestion
from sirverify.syntax.numbers import parse_orders

_BUILT_IN = (Taylor, Pade, Asymptotic, ClassicAdm, ClassicLadm, ClassicHam, Hpm, Dtm, Vim, Picard)
METHODS: dict[str, type[Method]] = {method.name: method for method in _BUILT_IN}
# One paper's own scheme for SIR, which is the default wherever it applies.
_SPECIAL: dict[str, type[Method]] = {method.name: method for method in (Adm, Ladm, Ham)}
_RESERVED = ("taylor", "pade", "asymptotic", *_SPECIAL)  # the other names may be taken over, as programs have done

Approximate = Callable[[Case, int, Curve], Mapping[str, CurveLike]]


def _misfit(method: type[Method], case: Case) -> str:
    """Why the method does not apply to the case's model, or else nothing."""
    if method.is_ordinary_only and case.is_fractional:
        return f"does not apply to {case.described_model}"
    if method.models is None or case.plain_model in method.models:
        return ""
    return f"does not apply to {case.described_model}, only to {listing(method.models)}"


def methods_for(case: Case) -> list[str]:
    """The methods that fit the case's model."""
    return [name for name, method in METHODS.items() if not _misfit(method, case)]


def method_class(name: str, case: Case, options: Mapping[str, str] | None = None) -> type[Method]:
    """With the scheme that the options name, or else the default for the case's model."""
    method = METHODS.get(str(name).strip().lower())
    if method is None:
        raise InputError(f"unknown method {quoted(name)}. {suggestion(str(name), methods_for(case))}")
    if misfit := _misfit(method, case):
        raise NotApplicableError(f"{method.name} {misfit}. Choose from: {listing(methods_for(case))}.")
    special = _SPECIAL.get(method.name)
    if special is None:
        return method
    if not options or "scheme" not in options:
        return method if _misfit(special, case) else special
    if choice_option(options, "scheme", (method.scheme, special.scheme)) == method.scheme:
        return method
    if misfit := _misfit(special, case):
        raise NotApplicableError(f"the scheme {special.scheme} of {method.name} {misfit}. Use scheme={method.scheme}.")
    return special


def open_method(
    name: str, flow: Flow, options: Mapping[str, str], until: fmpq | None, *, keep_scheme: bool = False
) -> Method:
    """Where the case's numbers defeat the default scheme, the classic one stands in, unless `keep_scheme`."""
    method = method_class(name, flow.case, options)
    general = METHODS[method.name]
    if method is not general:
        if others := [key for key in options if key in general.option_help and key not in method.option_help]:
            raise InputError(f"the option {others[0]} is for the classic scheme of {method.name}. Add scheme=classic.")
        try:
            return method(flow, options, until)
        except NotApplicableError:
            if keep_scheme or until is None or not options.keys() <= general.option_help.keys():
                raise
    return general(flow, {**options, "scheme": general.scheme} if general.scheme else options, until)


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
    if name in _RESERVED:
        raise InputError(f"{name} is a built-in method. Choose another name.")
    fits = None if models is None else (models,) if isinstance(models, str) else tuple(models)
    for model in fits or ():
        if model not in (*MODELS, "custom"):
            raise InputError(f"unknown model {quoted(model)}. {suggestion(model, [*MODELS, 'custom'])}")

    class UsersMethod(Method):
        formula = "Defined by a Python function."
        why_no_formula = "it is defined by a Python function"
        max_order = MAX_ORDER
        is_users = True

        def curves(self, order: int) -> dict[str, Curve]:
            return users_curves(approximate(self.flow.case, order, TIME), self.flow.case)

        def compartments(self) -> tuple[str, ...]:
            return tuple(self.curves(min(self.usual_orders)))

    UsersMethod.name, UsersMethod.title, UsersMethod.models = name, title or name, fits
    UsersMethod.usual_orders = parse_orders(orders)
    METHODS[name] = UsersMethod
