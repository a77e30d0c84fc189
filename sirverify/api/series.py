"""Public functions about the published approximations."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

from sirverify.api.arguments import (
    CaseLike,
    Orders,
    Times,
    as_case,
    as_compartment,
    as_digits,
    as_numbers,
    as_order,
    as_times,
    as_tolerance,
    as_until,
    budget,
    until_text,
)
from sirverify.api.certificates import File, OfErrors
from sirverify.api.results import Printable, Row, Single, Table
from sirverify.api.solution import proved_values
from sirverify.certify.coefficients import Coefficient, HPoint, coefficients, h_point, true_infected_integral
from sirverify.certify.doubles import doubles_warning
from sirverify.certify.errors import LeastOrder, MethodCertifier, OrderErrors, Poles, Reach
from sirverify.certify.largest import LargestError
from sirverify.certify.printed import Printer
from sirverify.certify.progress import Progress, counted
from sirverify.certify.record import Record
from sirverify.certify.values import Values, curves_at
from sirverify.exceptions import InputError, NotApplicableError
from sirverify.inputs.casefile import option_texts
from sirverify.limits import DEFAULT_TIMEOUT
from sirverify.methods.base import Method
from sirverify.methods.ham import Ham
from sirverify.methods.registry import method_class, open_method
from sirverify.models.caputo import require_ordinary
from sirverify.models.case import Case
from sirverify.rigor.curve import Curve
from sirverify.rigor.enclosure import Enclosure
from sirverify.rigor.verdict import Verdict
from sirverify.solver.choice import flow_of
from sirverify.solver.flow import Flow
from sirverify.syntax.dialects import LANGUAGES
from sirverify.syntax.messages import quoted, suggestion
from sirverify.syntax.numbers import NumberLike, parse_orders

Options = Mapping[str, Any] | None


def prepared(
    case: Case,
    method: str,
    orders: Iterable[int],
    until: NumberLike | None,
    options: Options,
    *,
    keep_scheme: bool = False,
) -> Method:
    """The method, once every argument has been checked. Call it inside `budget`."""
    texts = option_texts(options or {})
    opened = open_method(method, flow_of(case), texts, as_until(until, case), keep_scheme=keep_scheme)
    opened.check_order(max(orders, default=0))
    return opened


def usual_orders(method: Method) -> tuple[int, ...]:
    """Those that are within the method's limit on this model."""
    usual = parse_orders(method.usual_orders)
    highest = method.highest_order(max(usual))
    return tuple(order for order in usual if order <= highest) or (highest,)


def _settings(method: Method, **more: object) -> dict[str, Any]:
    same = {"same_as": "taylor"} if method.is_taylor and method.name != "taylor" else {}
    return {"method": method.name, "title": method.title, **same, **more, "options": method.options}


def _notes(*notes: str) -> dict[str, Any]:
    return {"notes": list(notes)} if notes else {}


def _table(command: str, certifier: MethodCertifier, rows: tuple[Row, ...], **settings: object) -> Table[Row]:
    """Results about errors, with how they were measured."""
    method, measure = certifier.method, certifier.measure
    settings |= {"until": until_text(method.until)} | ({"relative": True} if measure.relative else {})
    return Table(command, method.flow.case, _settings(method, **settings), rows, _notes(*method.notes, *measure.notes))


def error_table(
    certifier: MethodCertifier, orders: tuple[int, ...], progress: Progress | None = None
) -> Table[OrderErrors]:
    return _table("errors", certifier, tuple(map(certifier.errors, counted(orders, progress))), orders=orders)


def reach_table(
    certifier: MethodCertifier,
    orders: tuple[int, ...],
    tolerance: Fraction,
    compartment: str | None = None,
    progress: Progress | None = None,
) -> Table[Reach]:
    chosen = _chosen(compartment, certifier.method)
    rows = tuple(certifier.reach(order, tolerance, chosen.values()) for order in counted(orders, progress))
    rows = tuple(replace(row, compartment=chosen.get("compartment", row.compartment)) for row in rows)
    return _table("reach", certifier, rows, orders=orders, tolerance=tolerance, **chosen)


def _chosen(compartment: str | None, method: Method) -> dict[str, str]:
    return {} if compartment is None else {"compartment": as_compartment(compartment, method.compartments())}


def _orders(orders: Orders | None) -> tuple[int, ...]:
    return () if orders is None else parse_orders(orders)


def errors(
    case: CaseLike,
    method: str,
    orders: Orders | None = None,
    *,
    until: NumberLike | None = None,
    options: Options = None,
    relative: bool = False,
    certificate: File | None = None,
    timeout: float | None = DEFAULT_TIMEOUT,
    progress: Progress | None = None,
) -> Table[OrderErrors]:
    """The largest error of each order and compartment on [0, until]: the horizon, another time, or "inf".

    A `relative` error is over the true value, and leaves out a compartment that is 0 somewhere.
    With `certificate`, a proof of the errors of the explicit formulas is written to that file.
    """
    case = as_case(case)
    wanted = _orders(orders)
    with budget(timeout):
        certifier = MethodCertifier(prepared(case, method, wanted, until, options), relative=relative)
        wanted = wanted or usual_orders(certifier.method)
        writer = None if certificate is None else OfErrors(certificate, certifier.method, wanted, certifier.measure)
        table = error_table(certifier, wanted, progress)
        return writer.saved(table) if writer else table


def reach(
    case: CaseLike,
    method: str,
    orders: Orders | None = None,
    tolerance: NumberLike | None = None,
    *,
    compartment: str | None = None,
    until: NumberLike | None = None,
    options: Options = None,
    relative: bool = False,
    timeout: float | None = DEFAULT_TIMEOUT,
    progress: Progress | None = None,
) -> Table[Reach]:
    """For each order, the first time in [0, until] at which an error reaches `tolerance`, to 6 digits."""
    case = as_case(case)
    if tolerance is None or (limit := as_tolerance(tolerance)) == 0:
        raise InputError("reach needs a positive tolerance.")
    wanted = _orders(orders)
    with budget(timeout):
        certifier = MethodCertifier(prepared(case, method, wanted, until, options), relative=relative)
        return reach_table(certifier, wanted or usual_orders(certifier.method), limit, compartment, progress)


def poles(
    case: CaseLike,
    method: str,
    orders: Orders | None = None,
    *,
    options: Options = None,
    timeout: float | None = DEFAULT_TIMEOUT,
    progress: Progress | None = None,
) -> Table[Poles]:
    """Every real zero with t >= 0 of each order's denominator, to 10 digits."""
    case = as_case(case)
    require_ordinary(case.caputo, "each method that has poles")
    wanted = _orders(orders)
    with budget(timeout):
        opened = prepared(case, method, wanted, None, options)
        certifier, wanted = MethodCertifier(opened), wanted or usual_orders(opened)
        rows = tuple(row for order in counted(wanted, progress) for row in certifier.poles(order))
    return Table("poles", case, _settings(opened, orders=wanted), rows)


@dataclass(frozen=True, repr=False)
class Order(Single, LeastOrder):
    __doc__ = LeastOrder.__doc__


def order(
    case: CaseLike,
    method: str,
    tolerance: NumberLike,
    *,
    max_order: int | None = None,
    compartment: str | None = None,
    until: NumberLike | None = None,
    options: Options = None,
    relative: bool = False,
    timeout: float | None = DEFAULT_TIMEOUT,
    progress: Progress | None = None,
) -> Order:
    """The least order from 1 whose error is at most `tolerance` in every compartment, or in the one named."""
    case, limit = as_case(case), as_tolerance(tolerance)
    asked = () if max_order is None else (as_order(max_order),)
    if asked == (0,):
        raise InputError("the largest order to try must be at least 1.")
    with budget(timeout):
        opened = prepared(case, method, asked, until, options)
        certifier = MethodCertifier(opened, relative=relative)
        last = max(asked, default=opened.highest_order(opened.search_orders))
        chosen = _chosen(compartment, certifier.method)
        found = certifier.least_order(limit, last, chosen.values(), progress)
    return Order(**vars(found), table=_table("order", certifier, (found,), tolerance=limit, max_order=last, **chosen))


@dataclass(frozen=True)
class ExplicitFormula(Record):
    """`formula` has coefficients of `digits` digits, and `error` is that of the formula as it is printed."""

    compartment: str
    formula: str
    digits: int
    error: LargestError

    @property
    def outcome(self) -> Verdict:
        return self.error.outcome


class Approximation(Printable):
    """One order of one method, for use elsewhere. It prints its coefficients."""

    def __init__(self, method: Method, order: int, digits: int, timeout: float | None) -> None:
        self.case, self.method, self.order, self.digits = method.flow.case, method.name, order, digits
        self.formula, self.options = method.formula, method.used_options(order)
        self._method, self._timeout = method, timeout
        self._curves = method.curves(order)
        self._settings = _settings(method, order=order, digits=digits, until=until_text(method.until)) | {
            "options": self.options
        }

    def __getstate__(self) -> dict[str, Any]:
        """A pickle holds what defines the approximation. The rest is made again when it is first needed."""
        return {name: value for name, value in vars(self).items() if name not in ("_method", "_curves")}

    @cached_property
    def _method(self) -> Method:
        with budget(self._timeout):
            return prepared(self.case, self.method, [self.order], str(self._settings["until"]), self.options)

    @cached_property
    def _curves(self) -> dict[str, Curve]:
        with budget(self._timeout):
            return self._method.curves(self.order)

    @cached_property
    def coefficients(self) -> Table[Coefficient]:
        """The numbers in `formula`, exact where they are rational."""
        with budget(self._timeout):
            rows = tuple(coefficients(self._method, self.order, self.digits))
        absent = [] if rows else [f"It has no coefficients: {self._method.why_no_formula}. --at gives its values."]
        details = {"formula": self.formula} | _notes(*self._method.notes, *absent)
        return Table("coefficients", self.case, self._settings, rows, details)

    def formulas(self, language: str = "text", *, digits: int | None = None) -> Table[ExplicitFormula]:
        """Each compartment as "text", "python" or "latex", with the proved error of that formula on [0, until].

        By default the coefficients have enough digits that rounding does not change the error by 1%.
        """
        if language not in LANGUAGES:
            raise InputError(f"unknown language {quoted(language)}. {suggestion(str(language), LANGUAGES)}")
        method, fixed = self._method, None if digits is None else as_digits(digits)
        with budget(self._timeout):
            printer = Printer(method, self.order)
            found = [printer.printed(name, fixed) for name in printer.compartments]
            warnings = [doubles_warning(each, method.span) for each in found if language == "python"]
        write, taken = LANGUAGES[language], {*self.case.initial, *self.case.parameters, *self.case.definitions}
        rows = tuple(
            ExplicitFormula(f.compartment, write(f.compartment, f.tree, taken), f.digits, f.error) for f in found
        )
        missing = [name for name in self._curves if name not in printer.compartments]
        notes = [*method.notes, *(f"{name} has no explicit formula: {method.why_no_formula}." for name in missing)]
        settings = {key: value for key, value in (self._settings | {"digits": fixed}).items() if value is not None}
        return Table("formulas", self.case, settings | {"as": language}, rows, _notes(*notes, *filter(None, warnings)))

    def table(self, times: Times, *, progress: Progress | None = None) -> Table[Values]:
        moments = as_times(times)
        with budget(self._timeout):
            rows = tuple(curves_at(self._curves, time, self.digits) for time in counted(moments, progress))
        return Table("evaluate", self.case, self._settings, rows)

    def at(self, t: NumberLike) -> dict[str, Enclosure]:
        """The approximation's own value. Raises UndecidedError if the digits cannot be had; `table` never does."""
        return proved_values(self.table([t])[0])

    def curve(self, compartment: str) -> Curve:
        """A compartment as a curve, for `prove_le`."""
        return self._curves[as_compartment(compartment, self._curves)]

    def to_dict(self) -> dict[str, Any]:
        return self.coefficients.to_dict()


def approximation(
    case: CaseLike,
    method: str,
    order: int,
    *,
    options: Options = None,
    until: NumberLike | None = None,
    digits: int = 30,
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Approximation:
    """An approximation itself: its coefficients and values. `until` is the interval for h = auto and for restarts."""
    case, order, digits = as_case(case), as_order(order), as_digits(digits)
    with budget(timeout):
        return Approximation(prepared(case, method, [order], until, options), order, digits, timeout)


def h_curve(
    case: CaseLike,
    orders: Orders,
    h: Times | None = None,
    *,
    options: Options = None,
    digits: int = 10,
    timeout: float | None = DEFAULT_TIMEOUT,
) -> Table[HPoint]:
    """The integral of the homotopy series' i(t) - I_inf against h. Its flat part is where Khan et al. choose h."""
    case, wanted, digits = as_case(case), parse_orders(orders), as_digits(digits)
    require_ordinary(case.caputo, "hcurve, which is for the scheme of Khan et al.,")
    values = [Fraction(k, 10) for k in range(-24, 1)] if h is None else as_numbers(h, "h")
    with budget(timeout):
        texts = option_texts(options or {})
        if method_class(Ham.name, case, texts) is not Ham:
            raise NotApplicableError(
                "hcurve is for the scheme of Khan et al., which applies to plain SIR and SIS only. For the classic "
                "scheme, h=auto chooses h, and errors with --set h=... proves what any h achieves."
            )
        method = Ham(Flow(case), texts, None)
        method.check_order(max(wanted))
        rows = tuple(h_point(method, order, value, digits) for order in wanted for value in values)
        truth = true_infected_integral(method, digits)
    return Table("hcurve", case, _settings(method, orders=wanted, digits=digits), rows, {"true_integral": truth})
