"""How an approximation's distance from the solution is measured: absolutely, or over the true value."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction

from flint import fmpq

from sirverify.exceptions import NotApplicableError
from sirverify.rigor.cells import Span
from sirverify.rigor.curve import Curve
from sirverify.rigor.enclosure import roughly
from sirverify.rigor.piece import FIRST_LEVEL, Tail
from sirverify.rigor.scope import OutOfBudget, precision
from sirverify.rigor.sign import nonnegative
from sirverify.rigor.verdict import Verdict
from sirverify.solver.flow import Flow

_FAR = 1 << 30  # times the first piece


class Measure:
    """The errors of one case on one span. A relative error needs a compartment that is proved never to be 0."""

    def __init__(self, flow: Flow, span: Span, *, relative: bool = False) -> None:
        self.flow, self.span, self.relative = flow, span, relative
        self.scale = Fraction(1) if relative else flow.case.population  # of an error that is as large as the truth
        self._zeros: dict[str, str] = {}
        self._rates: dict[str, tuple[Curve, Curve]] = {}

    def add_rate(self, name: str, compartment: str) -> None:
        """From now on, `name` is the derivative of the compartment."""
        self._rates[name] = self.flow.rate(compartment, sharp=False), self.flow.rate(compartment, sharp=True)

    def truth(self, name: str, *, sharp: bool = False) -> Curve:
        if name in self._rates:
            return self._rates[name][sharp]
        return (self.flow.sharp_curves if sharp else self.flow.curves)[name]

    def require_solution(self) -> None:
        """No verdict is given before this, not even on a compartment that is constant while another blows up."""
        for curve in self.flow.curves.values():
            curve.require_existence(self.span.end)

    def error(self, name: str, approximation: Curve) -> Curve:
        """A curve whose absolute value is the error. It raises OutOfBudget unless the solution exists on the span."""
        self.require_solution()
        if not self.relative:
            return approximation - self.truth(name)
        if self._zero(name):
            raise NotApplicableError(f"{self._zero(name)}, so it has no relative error.")
        # On all time it stays clear of 0, so the plain curve will do, which takes no more steps once it has settled.
        is_settling = self.span.end is None and self.flow.epidemic is None
        return approximation / self.truth(name, sharp=not is_settling) - 1

    def kept(self, names: Iterable[str]) -> list[str]:
        """Those that have an error in this measure. At least one must."""
        names = list(names)
        kept = [name for name in names if not self._is_left_out(name)]
        if names and not kept:
            causes = "; ".join(self._zeros[name] for name in dict.fromkeys(names))
            raise NotApplicableError(f"there is no relative error to give: {causes}. Ask for the absolute error.")
        return kept

    @property
    def notes(self) -> list[str]:
        """One for each compartment that has been left out."""
        return [f"{zero}, so it has no relative error and is left out." for zero in self._zeros.values() if zero]

    def _is_left_out(self, name: str) -> bool:
        try:
            return self.relative and bool(self._zero(name))
        except OutOfBudget:
            return False  # `error` raises it again, which makes that result undecided

    def _zero(self, name: str) -> str:
        """Where the compartment is 0, in words. Empty proves that it is nowhere on the span."""
        if name not in self._zeros:
            self._zeros[name] = self._find_zero(name)
        return self._zeros[name]

    def _find_zero(self, name: str) -> str:
        self.require_solution()
        span, truth = self.span, self.truth(name, sharp=True)
        start = truth.value(fmpq(0), FIRST_LEVEL)
        if start.low == 0 == start.high:
            return f"{name} is 0 at t = 0"
        if span.end is None:
            truth = self.truth(name)
            with precision(FIRST_LEVEL.precision):
                if not abs(truth.range(Tail(span.first * _FAR, None, FIRST_LEVEL))).low > 0:
                    return f"{name} cannot be told from 0 as t tends to infinity"
        sign = nonnegative(-truth if start.high < 0 else truth, span, strict=True, resolution=fmpq(1, 10**7))
        if sign.verdict is Verdict.PROVED:
            return ""
        if sign.witness is None and sign.stuck_until is None:
            raise OutOfBudget(sign.reason)
        finding = "cannot be told from 0" if sign.witness is None else "passes through 0"
        return f"{name} {finding} near t = {roughly(sign.holds_until)}"
