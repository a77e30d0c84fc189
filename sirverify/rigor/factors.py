"""The numbers in a curve's growth: each lies in an interval, and a constant may be known exactly as well.

exp(sqrt(3) t)/(10 + exp(sqrt(3) t)) is bounded only because its two rates are equal, which no interval can show. So a
constant keeps its `form`, in the exact arithmetic of symbols.py, for as long as that can express it.
"""

from __future__ import annotations

from collections.abc import Callable
from operator import add, mul

from flint import arb

from sirverify.rigor.elementary import Elementary
from sirverify.rigor.interval import Interval
from sirverify.rigor.jets import Jets
from sirverify.rigor.symbols import Formal, NotExact

_LONGEST_FORM = 16  # terms; a longer one is unlikely to cancel


class Factor:
    """Some function of t with values in an interval. With a `form`, it is that constant (lemma "formal zero")."""

    __slots__ = ("form", "values")

    def __init__(self, values: Interval, form: Formal | None = None) -> None:
        rational = None if form is None else form.rational()
        self.values = values if rational is None else Interval.of(arb(rational))
        self.form = form if form is not None and len(form.top) + len(form.bottom) <= _LONGEST_FORM else None

    @staticmethod
    def exact(values: Interval, form: Callable[[], Formal]) -> Factor:
        """With its form, unless exact arithmetic fails."""
        try:
            return Factor(values, form())
        except NotExact:
            return Factor(values)

    def is_zero(self) -> bool:
        return self.values.low.is_zero() and self.values.high.is_zero()

    def _combined(self, other: Factor, values: Interval, operation: Callable[[Formal, Formal], Formal]) -> Factor:
        left, right = self.form, other.form
        return Factor(values) if left is None or right is None else Factor.exact(values, lambda: operation(left, right))

    def __add__(self, other: Factor) -> Factor:
        return self._combined(other, self.values + other.values, add)

    def __mul__(self, other: Factor) -> Factor:
        return self._combined(other, self.values * other.values, mul)

    def __neg__(self) -> Factor:
        return Factor(-self.values, None if self.form is None else -self.form)

    def image(self, function: Elementary, jets: Jets) -> Factor:
        """`jets` has length 1, and holds the symbols of the form."""
        values, form = function.range(self.values), self.form
        if form is None or not values.is_finite():
            return Factor(values)
        return Factor.exact(values, lambda: function.jet(jets, [form])[0])
