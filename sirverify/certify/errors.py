"""Questions about a method: its error at each order, its poles, its reach, and the least order that will do."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from sirverify.certify.largest import Certifier, LargestError
from sirverify.certify.measure import Measure
from sirverify.certify.progress import Progress, counted
from sirverify.certify.reach import Crossing, Subject, first_crossing
from sirverify.certify.record import Record, decided, overall
from sirverify.exceptions import NotApplicableError
from sirverify.methods.base import Method
from sirverify.rigor.balls import fraction
from sirverify.rigor.enclosure import Enclosure
from sirverify.rigor.scope import OutOfBudget, check_time
from sirverify.rigor.verdict import Verdict

POLE_DIGITS = 10


@dataclass(frozen=True)
class OrderErrors(Record):
    """The largest error of each compartment at one order. `row["S"]` is `row.errors["S"]`."""

    method: str
    order: int
    options: Mapping[str, str]  # with any h that was searched for
    terms: int | None
    errors: Mapping[str, LargestError]

    def __getitem__(self, compartment: str) -> LargestError:
        return self.errors[compartment]

    @property
    def outcome(self) -> Verdict:
        return overall(self.errors.values())


@dataclass(frozen=True)
class Poles(Record):
    """When proved, each of `times` holds one pole, and there is no other with t >= 0."""

    method: str
    order: int
    compartment: str
    status: Verdict
    times: tuple[Enclosure, ...]
    reason: str = ""


@dataclass(frozen=True)
class OrderVerdict(Record):
    """Whether one order meets a tolerance. `error` is that of `compartment`, which decides the matter."""

    method: str
    order: int
    options: Mapping[str, str]
    tolerance: Fraction
    status: Verdict
    compartment: str
    error: LargestError

    def to_dict(self) -> dict[str, Any]:
        data = super().to_dict()
        if self.error.status == "undecided" and self.status is not Verdict.UNDECIDED:
            data["error"] = {key: data["error"][key] for key in ("lower", "upper", "at")}  # enough to decide, not tight
        return data


@dataclass(frozen=True)
class LeastOrder(Record):
    """Proved: `order` meets the tolerance and no order from 1 below it does. Refuted: none up to `max_order` does.

    When undecided, `order` is the least that is known to meet it, if any.
    """

    method: str
    tolerance: Fraction
    max_order: int
    status: Verdict
    order: int | None
    tried: tuple[OrderVerdict, ...]

    def to_dict(self) -> dict[str, Any]:
        return {**super().to_dict(), "order": self.order}


@dataclass(frozen=True, kw_only=True)
class Reach(Crossing):
    """How long one order stays within a tolerance: up to a time in `time`, or `throughout` the interval."""

    method: str
    order: int
    options: Mapping[str, str]

    def to_dict(self) -> dict[str, Any]:
        return {"method": self.method, "order": self.order} | super().to_dict()


class MethodCertifier:
    """Puts the orders of one method through the certifier."""

    def __init__(self, method: Method, *, relative: bool = False) -> None:
        self.method, self.measure = method, Measure(method.flow, method.span, relative=relative)
        self._certifier = Certifier(method.span, self.measure.scale)
        self._poles: dict[tuple[int, str, int], list[Enclosure]] = {}

    def _times(self, order: int, owner: str, digits: int) -> list[Enclosure]:
        if (order, owner, digits) not in self._poles:
            self._poles[order, owner, digits] = self.method.poles(order, owner, digits)
        return self._poles[order, owner, digits]

    def first_pole(self, order: int, compartment: str) -> Enclosure | None:
        """The first pole, if it is inside the interval."""
        owner, until = self.method.denominator_of(compartment), self.method.until
        if owner is None:
            return None
        for digits in (POLE_DIGITS, 100, 1000):
            times = self._times(order, owner, digits)
            if times and (until is None or times[0].upper <= fraction(until)):
                return times[0]
            if not times or (until is not None and times[0].lower > fraction(until)):
                return None
        raise OutOfBudget("a pole lies too near the end of the interval to tell on which side; change until")

    def _subjects(self, order: int, wanted: Iterable[str] | None) -> Iterator[Subject]:
        """The error of each compartment, with the first place at which the approximation may be undefined."""
        method, measure = self.method, self.measure
        try:
            check_time()
            curves = method.curves(order)
        except OutOfBudget as error:
            names = measure.kept(wanted or method.compartments())
            yield from (Subject.unknown(name, error) for name in names)
            return
        for name in measure.kept(wanted or curves):
            if name not in curves:
                raise NotApplicableError(f"{method.name} gives {', '.join(curves)}, but not {name}.")
            try:
                difference, pole = measure.error(name, curves[name]), self.first_pole(order, name)
                obstacle = None if pole is None else LargestError.at_pole(pole)
                if method.needs_domain_proof(order):
                    obstacle = self._certifier.trouble(curves[name], is_recursion=not method.is_users)
                subject = Subject(name, difference, obstacle)
            except OutOfBudget as error:
                subject = Subject.unknown(name, error)
            yield subject

    def _largest(
        self, order: int, wanted: Iterable[str] | None, tolerance: Fraction | None = None, *, decide_only: bool = False
    ) -> Iterator[tuple[str, LargestError]]:
        for subject in self._subjects(order, wanted):
            error = subject.obstacle or self._certifier.largest(subject.error, tolerance, decide_only=decide_only)
            yield subject.compartment, error

    def _description(self, order: int) -> tuple[Mapping[str, str], int | None]:
        try:
            return self.method.used_options(order), self.method.terms(order)
        except OutOfBudget:
            return self.method.options, None

    def errors(self, order: int, compartments: Iterable[str] | None = None) -> OrderErrors:
        errors = dict(self._largest(order, compartments))
        return OrderErrors(self.method.name, order, *self._description(order), errors)

    def meets(
        self, order: int, tolerance: Fraction, compartments: Iterable[str] | None = None, *, decide_only: bool = False
    ) -> OrderVerdict:
        errors: dict[str, LargestError] = {}
        for name, error in self._largest(order, compartments, tolerance, decide_only=decide_only):
            errors[name] = error
            if error.within(tolerance) is Verdict.REFUTED:
                errors = {name: error}
                break
        status = Verdict.all(error.within(tolerance) for error in errors.values())
        worst = max(errors, key=lambda name: errors[name].upper)
        options = self._description(order)[0]
        return OrderVerdict(self.method.name, order, options, tolerance, status, worst, errors[worst])

    def reach(self, order: int, tolerance: Fraction, compartments: Iterable[str] | None = None) -> Reach:
        found = first_crossing(self._subjects(order, compartments), self.method.span, tolerance)
        return Reach(**vars(found), method=self.method.name, order=order, options=self._description(order)[0])

    def poles(self, order: int) -> list[Poles]:
        method = self.method
        owners = dict.fromkeys(owner for name in method.compartments() if (owner := method.denominator_of(name)))
        if not owners:
            raise NotApplicableError(
                f"{method.name} has no denominator whose zeros could be listed. Choose from: asymptotic, pade."
            )
        rows = []
        for owner in owners:
            times, reason = [], ""
            try:
                times = self._times(order, owner, POLE_DIGITS)
            except OutOfBudget as error:
                reason = str(error)
            rows.append(Poles(method.name, order, owner, decided(unless=bool(reason)), tuple(times), reason))
        return rows

    def least_order(
        self, tolerance: Fraction, max_order: int, compartments: Iterable[str] | None, progress: Progress | None
    ) -> LeastOrder:
        """Tries every order in turn, because errors do not fall steadily."""
        tried: list[OrderVerdict] = []
        found = None
        for order in counted(range(1, max_order + 1), progress):
            verdict = self.meets(order, tolerance, compartments, decide_only=True)
            if verdict.status is Verdict.PROVED:
                tight = self.meets(order, tolerance, compartments)
                tried.append(tight if tight.status is Verdict.PROVED else verdict)
                found = order
                break
            tried.append(verdict)
            if verdict.status is Verdict.UNDECIDED and _is_out_of_time():
                break
        is_open = any(verdict.status is Verdict.UNDECIDED for verdict in tried)
        status = Verdict.of(proved=found is not None and not is_open, refuted=found is None and not is_open)
        return LeastOrder(self.method.name, tolerance, max_order, status, found, tuple(tried))


def _is_out_of_time() -> bool:
    try:
        check_time()
    except OutOfBudget:
        return True
    return False
