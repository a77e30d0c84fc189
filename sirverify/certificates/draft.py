"""Collects results as the claims of one certificate, and has it proved and rechecked."""

from __future__ import annotations

import time
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

from flint import fmpq

from sirverify.certificates.proof import Attempt, as_file, attempt, rechecked, unproved
from sirverify.certificates.spelling import refusal
from sirverify.certificates.statement import Wording
from sirverify.certificates.tail import comes_to_rest, is_exchange, vanishing_set
from sirverify.certify.largest import LargestError
from sirverify.certify.record import Record
from sirverify.checker.certificate import read_system
from sirverify.checker.claims import check_claim, quantity
from sirverify.checker.evaluation import Forever
from sirverify.checker.failures import NotACertificateError, NotShownError
from sirverify.checker.formulas import Parser, variables
from sirverify.checker.models import Level
from sirverify.checker.solution import Solution
from sirverify.models.case import Case
from sirverify.rigor.balls import fraction
from sirverify.rigor.enclosure import Enclosure, decimal, significant
from sirverify.rigor.scope import OutOfBudget
from sirverify.rigor.verdict import Verdict
from sirverify.syntax import tree
from sirverify.syntax.messages import quoted
from sirverify.syntax.numbers import exact_text

_NEAR_ZERO = Fraction(1, 10**30)  # of the population: what is claimed of an error that may be 0
_FINE = Level(400, 1)
_FAR = Fraction(2**64)


@dataclass(frozen=True)
class Certificate(Record):
    """`claims` says what each claim in `file` is about, and `notes` what was left out or renamed.

    Undecided means that a claim found no proof, or that there was nothing to claim. Without claims there is no file.
    """

    status: Verdict | None
    file: str = ""
    claims: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    reason: str = ""
    subject: str = ""  # in `verify`, the expectation


@dataclass(frozen=True)
class _Entry:
    """The claim is true by `margin`, where that is known. It gives way to `tighter` if that too is shown."""

    label: str
    claim: dict[str, str]
    margin: Fraction | None
    tighter: dict[str, str] | None = None


class Draft:
    """Make it before the work, since it refuses what has no certificate. An `end` of None is infinity."""

    def __init__(self, case: Case, end: fmpq | None) -> None:
        self._wording, self._population = Wording(case, end), case.population
        self._until = "inf" if end is None else exact_text(fraction(end))
        self._system = read_system(self._wording.model)
        self._vanishing = self._vanishing_names(case) if end is None else []
        self._entries: list[_Entry] = []
        self._faults: list[str] = []
        self._left_out: dict[str, list[str]] = {}  # labels by reason
        self.notes = [
            f"In it, {name} is called {plain}." for name, plain in self._wording.names.items() if name != plain
        ]

    def _vanishing_names(self, case: Case) -> list[str]:
        """Those that an infinite interval needs to vanish."""
        system = self._system
        found = [] if is_exchange(system) else vanishing_set(system, _FAR, [Fraction(0)] * len(system.names))
        is_restless = any(event.every for event in system.events)
        if (
            found is None
            or is_restless
            or not (case.plain_model in ("sir", "sis") or comes_to_rest(system, case.population))
        ):
            raise refusal(
                "an infinite interval, unless the model is SIS or ends with an outbreak that dies out, as SIR"
            )
        return [system.names[i] for i in found]

    def formula(self, node: tree.Node) -> str:
        return self._wording.formula(node)

    def require_strict(self, label: str, name: str, relation: str, formula: str) -> None:
        """Refuses a bound that touches at t = 0, or a lower bound that vanishes with its compartment."""
        claim = unproved(self._bound(name, relation, formula), self._system)._replace(level=_FINE)
        with suppress(NotShownError):
            gap = quantity(Solution(self._system, _FINE, []), claim, Fraction(0), Fraction(0))
            if gap.lower() <= 0 <= gap.upper():
                raise refusal(f"a bound that touches, as {quoted(label)} does at t = 0")
        if relation == ">=" and claim.text["compartment"] in self._vanishing:
            with suppress(NotShownError):
                rate, power, factor = Forever({}, _FAR, _FINE).growth(Parser(formula, variables(["t"])).tree)
                if factor.upper() >= 0 and ((rate or power) < 0 or factor.size() == 0):
                    raise refusal(f"a bound that touches, as {quoted(label)} may at infinity")

    def _bound(self, name: str, relation: str, formula: str) -> dict[str, str]:
        plain = self._wording.names[name]
        return {"compartment": plain, "relation": relation[0], "formula": formula, "until": self._until}

    def add_bound(self, label: str, name: str, relation: str, formula: str) -> None:
        self._entries.append(_Entry(label, self._bound(name, relation, formula), None))

    def add_value(self, name: str, at: Fraction, value: Enclosure) -> None:
        head = {"compartment": self._wording.names[name], "t": exact_text(at)}
        ends, margin = _widened(value, self._population / 10**value.digits)
        self._entries.append(_Entry(f"{name}({head['t']})", head | ends, margin, head | value.to_dict()))

    def add_error(self, label: str, name: str, formula: str, error: LargestError, *, relative: bool) -> None:
        if isinstance(error.upper, float):
            self.leave_out(label, str(error), is_failure=error.status == "undecided")
            return
        least = _NEAR_ZERO * (1 if relative else self._population)
        value = error.value if error.lower else Enclosure(Fraction(0), max(error.upper, least), error.value.digits)
        ends, margin = _widened(value, least)
        claim = {"compartment": self._wording.names[name], "formula": formula, "until": self._until}
        claim |= {"at": exact_text(error.at), **ends} | ({} if error.lower else {"lower": "0"})
        self._entries.append(_Entry(label, claim | ({"error": "relative"} if relative else {}), margin))

    def leave_out(self, label: str, reason: str, *, is_failure: bool = False) -> None:
        if is_failure:
            self._faults.append(f"no proof was found for {label}: {reason}")
        else:
            self._left_out.setdefault(reason, []).append(label)

    def _all_notes(self) -> tuple[str, ...]:
        return (*self.notes, *(f"Left out of it: {', '.join(its)} ({why})." for why, its in self._left_out.items()))

    def written(self, file: str) -> tuple[Certificate, bytes | None]:
        """The contents have passed the checker."""
        try:
            return self._written(file)
        except (NotShownError, NotACertificateError, OutOfBudget) as failure:
            return Certificate(Verdict.UNDECIDED, notes=self._all_notes(), reason=str(failure)), None

    def _written(self, file: str) -> tuple[Certificate, bytes]:
        entries, began = self._entries, time.monotonic()
        if not entries:
            raise NotShownError(self._faults[0] if self._faults else "no result is one that a certificate can state")
        statement = self._wording.model | {"claims": [entry.claim for entry in entries]}
        found = attempt(statement, [entry.margin for entry in entries])
        for k, fault in found.faults.items():
            self.leave_out(entries[k].label, fault, is_failure=True)
        faults = "; ".join(self._faults[:3]) + f"; and for {len(self._faults) - 3} more" * (len(self._faults) > 3)
        if not found.proofs:
            raise NotShownError(faults)
        self._tighten(found)
        data = as_file(found.document())
        rechecked(data, is_long=time.monotonic() - began > 2)
        labels = tuple(entries[k].label for k in sorted(found.proofs))
        status = Verdict.UNDECIDED if faults else Verdict.PROVED
        return Certificate(status, file, labels, self._all_notes(), faults), data

    def _tighten(self, found: Attempt) -> None:
        for k, proof in found.proofs.items():
            if tighter := self._entries[k].tighter:
                with suppress(NotShownError):
                    claim = unproved(tighter, self._system)._replace(level=proof.level)
                    check_claim(found.path.solution, claim)
                    found.proofs[k] = claim


def _widened(value: Enclosure, unit_at_zero: Fraction) -> tuple[dict[str, str], Fraction]:
    """The printed ends, each moved out by a unit in the last place, since the truth may lie exactly on one."""
    lower, upper = map(Fraction, value.to_dict().values())
    size = max(abs(lower), abs(upper))
    unit = Fraction(10) ** significant(size, value.digits, up=True)[1] if size else unit_at_zero
    ends = {
        "lower": decimal(lower - unit, value.digits, up=False),
        "upper": decimal(upper + unit, value.digits, up=True),
    }
    return ends, unit
