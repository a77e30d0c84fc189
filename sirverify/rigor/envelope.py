"""What is known of a solution from some time on, as a curve: its limit, and a bound on how it gets there.

A compartment answers questions about late pieces and tails with the model, range or growth of such a curve. It then
takes part in the arithmetic of tails like any formula, and late times cost no steps of the solver.
"""

from __future__ import annotations

from flint import arb_poly

from sirverify.rigor.curve import TIME, Curve, CurveLike
from sirverify.rigor.functions import exp
from sirverify.rigor.interval import Interval
from sirverify.rigor.piece import Piece, Stretch
from sirverify.rigor.taylor_model import TaylorModel


class Within(Curve):
    """Stands for one function, of which only its range is known. Make a new one for each function."""

    def __init__(self, values: Interval) -> None:
        self._values = values

    def _expand(self, piece: Piece) -> TaylorModel | None:
        # The width counts as rounding, since a higher level narrows it and a shorter piece does not.
        return TaylorModel(arb_poly([self._values.ball()]), analytic=False) if self._values.is_finite() else None

    def _range(self, stretch: Stretch) -> Interval:
        return self._values


def approach(limit: CurveLike, factor: Interval, rate: CurveLike, since: CurveLike) -> Curve:
    """limit + c(t) exp(-rate (t - since)), for some c(t) in `factor`. A limit that is only enclosed is a `Within`."""
    return Within(factor) * exp((since - TIME) * rate) + limit
