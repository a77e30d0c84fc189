"""Inequalities between curves, and Bougoffa's bounds."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction

from flint import fmpq

from sirverify.certify.largest import Certifier, LargestError
from sirverify.certify.record import Record, decided
from sirverify.certify.summary import epidemic_for
from sirverify.methods.bougoffa import bound_curves, tangent_point
from sirverify.rigor.balls import exact, fraction
from sirverify.rigor.cells import Span
from sirverify.rigor.curve import Curve
from sirverify.rigor.domain import first_trouble
from sirverify.rigor.enclosure import Enclosure
from sirverify.rigor.scope import OutOfBudget
from sirverify.rigor.sign import nonnegative
from sirverify.rigor.verdict import Verdict
from sirverify.solver.flow import Flow

INEQUALITIES = (("S1", "S"), ("S", "S2"), ("I1", "I"), ("I", "I2"), ("R1", "R"), ("R", "R2"))
BAND_SHARES = (Fraction(1, 100), Fraction(1, 10))

_BAND_RESOLUTION = fmpq(1, 20_000)


@dataclass(frozen=True)
class Inequality(Record):
    """Proved on the whole interval, or refuted at the time `witness`. `gap` is the largest distance of the sides."""

    inequality: str
    status: Verdict
    witness: Fraction | None = None
    gap: LargestError | None = None
    reason: str = ""
    read_as: str = ""

    @property
    def outcome(self) -> Verdict:
        return Verdict.all([self.status, *([] if self.gap is None else [self.gap.outcome])])


@dataclass(frozen=True)
class Band(Record):
    """The upper and lower bound differ by at most `share` of the population up to a time in `until`.

    With `throughout`, they do so on the whole interval, and `until` is its end.
    """

    compartment: str
    share: Fraction
    status: Verdict
    until: Enclosure
    throughout: bool


def at_most(label: str, small: Curve, large: Curve, span: Span, gap: LargestError | None = None) -> Inequality:
    """Decide small <= large, for curves that are defined on the whole span."""
    sign = nonnegative(large - small, span)
    return Inequality(label, sign.verdict, None if sign.witness is None else fraction(sign.witness), gap, sign.reason)


def compare(small: Curve, large: Curve, span: Span) -> Inequality:
    """Decide small <= large for any two curves. It is undecided if one of them may be undefined somewhere."""
    try:
        trouble = first_trouble(large - small, span)
    except OutOfBudget as error:
        return Inequality("f <= g", Verdict.UNDECIDED, reason=str(error))
    if trouble is None:
        return at_most("f <= g", small, large, span)
    found = "at" if trouble.certain else "could not be excluded at"
    return Inequality("f <= g", Verdict.UNDECIDED, reason=f"{trouble.cause} {found} t in {trouble.time}")


class Bounds:
    """Bougoffa's bounds for one case on [0, until]."""

    def __init__(self, flow: Flow, options: Mapping[str, str], until: fmpq) -> None:
        epidemic = epidemic_for(flow, "bounds", ("sir",))
        self._flow, self._until, self._span = flow, until, flow.span(until)
        self.curves = bound_curves(epidemic, self._span.first, tangent_point(epidemic, options))

    def inequality(self, small: str, large: str) -> Inequality:
        """From the formulas themselves: the theorem is not assumed."""
        curves = self.curves | self._flow.sharp_curves
        gap = Certifier(self._span, self._flow.case.population).largest(curves[large] - curves[small])
        return at_most(f"{small} <= {large}", curves[small], curves[large], self._span, gap)

    def bands(self) -> Iterator[Band]:
        for name in "SIR":
            width = self.curves[f"{name}2"] - self.curves[f"{name}1"]
            for share in BAND_SHARES:
                room = exact(share * self._flow.case.population) - width
                sign = nonnegative(room, self._span, resolution=_BAND_RESOLUTION)
                until = Enclosure(fraction(sign.holds_until), fraction(sign.witness or self._until))
                status = decided(unless=sign.verdict is Verdict.UNDECIDED)
                yield Band(name, share, status, until, sign.verdict is Verdict.PROVED)
