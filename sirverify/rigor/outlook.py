"""Whether a search can still succeed. Nothing here proves anything: it only lets a hopeless search end in seconds.

A search is reviewed each time that its number of refinements has doubled. On an infinite span it then looks at a few
distant tails, which costs little, to learn how far it has to go. It gives up if none of them would do, or if it would
need over a hundred times the work so far to get there.
"""

from __future__ import annotations

from collections.abc import Iterator

from flint import fmpq

from sirverify.rigor.balls import INFINITY, power_of_two
from sirverify.rigor.cells import Subdivision
from sirverify.rigor.curve import Curve
from sirverify.rigor.enclosure import roughly
from sirverify.rigor.piece import FIRST_LEVEL, Tail
from sirverify.rigor.scope import OutOfBudget, precision

_FIRST_REVIEW = 2000  # refinements
_FIRST_JUDGED = 4  # review; before it a slow pace may be a passing difficulty
_MORE_DOUBLINGS = 7  # of the work, within which the goal must be in sight
_DOUBLINGS = (*range(9), 10, 12, 16, 24, 32, 48, 64, 128, 256, 512, 900)  # from the open tail to each distant one
_SETTLED_BITS = 30
_LATEST_SETTLING = 1 << 20  # times the first piece


class Outlook:
    def __init__(self, cells: Subdivision) -> None:
        self._cells = cells
        self._next_review = _FIRST_REVIEW
        self._done: list[fmpq] = []  # at each review

    def is_due(self) -> bool:
        is_due = self._cells.refinements >= self._next_review
        if is_due:
            self._next_review = 2 * self._cells.refinements
        return is_due

    def distant_tails(self) -> Iterator[Tail]:
        """Tails from the open one outward. The solution is not followed further than it needs to settle."""
        cells = self._cells
        anchor = max(cells.frontier, *(self._settling(part) for part in cells.curve.parts()))
        return (Tail(anchor * (1 << doublings), None, cells.level, anchor) for doublings in _DOUBLINGS)

    def _settling(self, part: Curve) -> fmpq:
        """A time from which the range of a solution is far narrower than its first finite one."""
        time, widest = self._cells.span.first, INFINITY
        if type(part).require_existence is not Curve.require_existence:
            while time < self._cells.span.first * _LATEST_SETTLING:
                with precision(FIRST_LEVEL.precision):
                    width = part.range(Tail(time, None, FIRST_LEVEL)).width
                widest = widest if widest.is_finite() else width
                if width.is_finite() and width <= widest * power_of_two(-_SETTLED_BITS):
                    break
                time *= 2
        return time

    def check_pace(self, done: fmpq, goal: fmpq | None) -> None:
        """At a review: raises OutOfBudget if the length of time that is `done` creeps toward a `goal`."""
        self._done.append(done)
        if goal is None or len(self._done) < _FIRST_JUDGED:
            return
        earlier, last = self._done[-2] - self._done[-3], done - self._done[-2]
        if earlier > 0 and last > 0:
            quickening = max(fmpq(1), last / earlier)  # 2 at a steady pace
            if done + sum(last * quickening**k for k in range(1, _MORE_DOUBLINGS + 1)) < goal:
                raise OutOfBudget(
                    f"the search had settled a length of {roughly(done)} out of {roughly(goal)} and was given up; the "
                    "formula oscillates too often, or the interval is too long"
                )
