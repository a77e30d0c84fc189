"""Sets the methods side by side, and the Taylor series inside and outside its radius of convergence."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

from sirverify.certify.errors import MethodCertifier, OrderErrors
from sirverify.certify.largest import LargestError
from sirverify.certify.record import Record, overall
from sirverify.methods.classic.names import Taylor
from sirverify.rigor.balls import exact
from sirverify.rigor.enclosure import Enclosure, rounded
from sirverify.rigor.verdict import Verdict
from sirverify.solver.flow import Flow

_CONVERGENCE_ORDERS = (5, 10, 20, 40, 60)


@dataclass(frozen=True)
class BestOrder(Record):
    """The order of one table whose worst compartment has the least upper bound. None if no order has a finite one."""

    method: str
    title: str
    until: str
    options: Mapping[str, str]
    orders_with_poles: tuple[int, ...]  # inside the interval
    order: int | None = None
    terms: int | None = None
    compartment: str | None = None
    error: LargestError | None = None


@dataclass(frozen=True)
class Convergence(Record):
    """The errors of one Taylor order up to a time inside the radius, and up to one outside it."""

    order: int
    inside: Mapping[str, LargestError]
    outside: Mapping[str, LargestError] | None

    @property
    def outcome(self) -> Verdict:
        return overall([*self.inside.values(), *(self.outside or {}).values()])


def _worst(row: OrderErrors) -> str:
    return max(row.errors, key=lambda name: row[name].upper)


def best_order(rows: Sequence[OrderErrors], title: str, until: str, options: Mapping[str, str]) -> BestOrder:
    with_poles = tuple(row.order for row in rows if any(error.status == "pole" for error in row.errors.values()))
    bounded = [row for row in rows if all(error.status == "bounded" for error in row.errors.values())]
    if not bounded:
        return BestOrder(rows[0].method, title, until, options, with_poles)
    best = min(bounded, key=lambda row: row[_worst(row)].upper)
    name = _worst(best)
    return BestOrder(best.method, title, until, best.options, with_poles, best.order, best.terms, name, best[name])


def convergence_times(flow: Flow, radius: Enclosure) -> tuple[Fraction, Fraction | None] | None:
    """Short times at about 3/4 and 5/4 of a finite radius, but no later one if the solution itself may end first."""
    if isinstance(radius.lower, float) or isinstance(radius.upper, float):
        return None
    inside, outside = rounded(radius.lower * 3 / 4, 2, up=False), rounded(radius.upper * 5 / 4, 2, up=True)
    return inside, outside if flow.case.plain_model != "custom" or outside <= flow.case.horizon else None


def convergence(flow: Flow, inside: Fraction, outside: Fraction | None) -> list[Convergence]:
    near = MethodCertifier(Taylor(flow, {}, exact(inside)))
    far = None if outside is None else MethodCertifier(Taylor(flow, {}, exact(outside)))
    return [
        Convergence(n, near.errors(n).errors, None if far is None else far.errors(n).errors)
        for n in _CONVERGENCE_ORDERS
    ]
