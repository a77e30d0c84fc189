"""The formula that a curve with switches follows between two breakpoints, as a curve without them.

A branch goes on past the breakpoints, so it has a Taylor series at either, which the curve itself has not. The lemma
"contact" needs that, and so does a solver that steps from one switch to the next.
"""

from __future__ import annotations

from collections.abc import Callable

from flint import fmpq

from sirverify.rigor.curve import Apply, Curve, Linear, Power, Product, as_curve, combination
from sirverify.rigor.integral import RunningIntegral
from sirverify.rigor.piece import FIRST_LEVEL, Piece
from sirverify.rigor.switches import Maximum, Staircase, Switch, line_after, line_on


class Branches:
    """Makes branches. The same choices give the same curve again, so that what is known of it is kept."""

    def __init__(self) -> None:
        self._made: dict[tuple[object, ...], Curve] = {}

    def on(self, curve: Curve, piece: Piece, is_nonnegative: Callable[[Curve], bool] = lambda _: False) -> Curve:
        """Lemma "branch": equal to `curve` on the piece. `is_nonnegative` may prove which of two curves is larger."""
        found: dict[Curve, Curve] = {}

        def branch(part: Curve) -> Curve:
            if part not in found:
                found[part] = chosen(part)
            return found[part]

        def chosen(part: Curve) -> Curve:
            if isinstance(part, Staircase) and (line := line_on(part, piece)):
                return self._made.setdefault((part, line.value), as_curve(line.value))
            if isinstance(part, Switch) or (isinstance(part, Maximum) and part.is_exact):
                taken = part.taken(piece)
                return part if taken is None else branch(taken)
            if isinstance(part, RunningIntegral) and not piece.start == 0 < piece.end:
                return part  # it remembers the branches before this piece
            made = self._rebuilt(part, tuple(map(branch, part.operands)))
            if isinstance(made, Maximum):
                left, right = made.operands
                for larger, smaller in ((left, right), (right, left)):
                    if is_nonnegative(self._made.setdefault((made, larger), larger - smaller)):
                        return larger
            return made

        return branch(curve)

    def _rebuilt(self, curve: Curve, operands: tuple[Curve, ...]) -> Curve:
        if all(new is old for new, old in zip(operands, curve.operands, strict=True)):
            return curve
        if (curve, *operands) not in self._made:
            self._made[curve, *operands] = with_operands(curve, operands)
        return self._made[curve, *operands]


def with_operands(curve: Curve, operands: tuple[Curve, ...]) -> Curve:
    match curve:
        case Linear():
            return combination([(curve.offset, 1), *zip(curve.weights.values(), operands, strict=True)])
        case Product():
            return operands[0] * operands[1]
        case Apply():
            return Apply(curve.function, *operands)
        case Power() | Maximum():
            return type(curve)(*operands)
        case RunningIntegral():
            return curve.of(*operands)
    return curve


def regime(curve: Curve, time: fmpq, branches: Branches | None = None) -> tuple[Curve, fmpq | None]:
    """(branch, until): the curve equals the branch on (time, until), where None is infinity.

    No jump is left in the branch, and only maxima whose corners are not known exactly.
    """
    until, pending, seen = None, [curve], {curve}
    while pending:
        part = pending.pop()
        own, onward = part.next_break(time), part.operands
        if own is not None and (until is None or own < until):
            until = own
        if isinstance(part, Switch):
            onward = onward[0], onward[1 if line_after(onward[0], time).value != 0 else 2]
        pending += [operand for operand in onward if operand not in seen]
        seen.update(onward)
    piece = Piece(time, time + 1 if until is None else until, FIRST_LEVEL)
    return (branches or Branches()).on(curve, piece), until
