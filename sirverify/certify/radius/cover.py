"""Proves that the solution is analytic on a disc about t = 0 (docs/proofs.md, lemma "cover")."""

from __future__ import annotations

import heapq
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count

from flint import acb, arb, fmpq

from sirverify.rigor.balls import INFINITY
from sirverify.rigor.scope import check_time
from sirverify.solver.continuation import Disc, origin
from sirverify.solver.field import Field
from sirverify.solver.stepper import LostAccuracy

_FILL = 0.92  # of a disc's radius that its cell may use
_WIDEST = 0.7  # half the chord of an arc, in radii of its disc


@dataclass(frozen=True)
class Exempt:
    """A disc about `centre` that another proof takes care of."""

    centre: acb
    radius: arb

    def contains(self, time: acb) -> bool:
        return abs(time - self.centre) < self.radius


@dataclass(frozen=True)
class _Arc:
    """The points radius e^(i pi a) for a in [first, last]. They lie in `disc`, and all below them is covered."""

    radius: arb
    first: fmpq
    last: fmpq
    disc: Disc

    def point(self, radius: arb, angle: fmpq) -> acb:
        sine, cosine = arb.sin_cos_pi_fmpq(angle)
        return acb(radius * cosine, radius * sine)

    def fits(self, radius: arb, disc: Disc) -> bool:
        """Whether the cell from this arc out to `radius` lies in a disc that is centred on the arc."""
        return all(disc.contains(self.point(r, a)) for r in (self.radius, radius) for a in (self.first, self.last))

    def box(self, radius: arb) -> acb:
        """A rectangle around the cell from this arc out to `radius`."""
        return self.radius.union(radius) * acb(arb(self.first).union(arb(self.last))).exp_pi_i()


class Cover:
    """Grows outward from 0 over the upper half plane, always at the arc that is nearest to 0.

    The solution is analytic for |t| < `radius`, apart from the `exempt` discs.
    """

    def __init__(self, field: Field, degree: int) -> None:
        self._field, self.degree = field, degree
        self._serial = count()
        self._arcs: list[tuple[arb, int, _Arc]] = []
        self.target = INFINITY
        self.exempt: list[Exempt] = []
        self.discs = 0
        first = self._disc(acb(0), origin(field), arb(field.time_scale))
        for quarter in range(4):
            self._push(_Arc((first.radius * _FILL).lower(), fmpq(quarter, 4), fmpq(quarter + 1, 4), first))

    @property
    def radius(self) -> arb:
        return min(self._arcs[0][0], self.target) if self._arcs else self.target

    def _push(self, arc: _Arc) -> None:
        heapq.heappush(self._arcs, (arc.radius, next(self._serial), arc))

    def _disc(self, centre: acb, state: list[acb], hint: arb) -> Disc:
        self.discs += 1
        return Disc(self._field, centre, state, hint, self.degree, 1.25 * self.degree)

    def grow(self) -> Iterator[Disc]:
        """Yields each new disc until `target` is reached. The caller may lower `target` and add to `exempt`."""
        while self._arcs and self._arcs[0][0] < self.target:
            check_time()
            arc = self._arcs[0][2]
            successors, disc = self._advance(arc)
            heapq.heappop(self._arcs)
            for successor in successors:
                self._push(successor)
            if disc is not None:
                yield disc

    def _advance(self, arc: _Arc) -> tuple[list[_Arc], Disc | None]:
        if self.exempt and any(disc.contains(arc.box(self.target)) for disc in self.exempt):
            return [], None
        middle = (arc.first + arc.last) / 2
        halves = [_Arc(arc.radius, arc.first, middle, arc.disc), _Arc(arc.radius, middle, arc.last, arc.disc)]
        centre = arc.point(arc.radius, middle)
        chord = abs(arc.point(arc.radius, arc.first) - centre).mid()
        if chord > arc.disc.radius * _WIDEST:
            return halves, None
        if not arc.disc.contains(centre):
            raise LostAccuracy
        disc = self._disc(centre, arc.disc.state(centre), arc.disc.radius)
        if chord > disc.radius * _WIDEST:
            return halves, None
        # The corner at radius r + d is at distance sqrt(d^2 + chord^2 (1 + d/r)) from the centre.
        lean, reach = chord**2 / (2 * arc.radius), disc.radius * _FILL
        radius = (arc.radius + (lean**2 + reach**2 - chord**2).sqrt() - lean).mid()
        if not (radius > arc.radius and arc.fits(radius, disc)):
            raise LostAccuracy
        return [_Arc(radius, arc.first, arc.last, disc)], disc
