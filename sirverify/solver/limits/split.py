"""What drives a model near its limit (docs/proofs.md, lemma "residuals").

The *dying* variables y stay 0 once all are. With y = 0, the equations of the *relaxing* variables are independent, and
those of the *following* ones are combinations of them, often 0. The *residuals* g are y and those independent
right-hand sides. On a box, x' = B g and g' = A g, where A and B vary in ball matrices. A sink has no dying variables,
and SEIR has no relaxing ones. A *drifting* variable is none of these, and nothing depends on it.
"""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import TypeAlias, TypeVar

from flint import arb, arb_mat, fmpq

from sirverify.rigor.balls import ZERO
from sirverify.solver.arithmetic import BALLS
from sirverify.solver.limits.expansion import Expansions, Polynomial, relations
from sirverify.solver.limits.sums import Equations
from sirverify.solver.program import Arithmetic

Choices: TypeAlias = tuple[bool | None, ...]
_Value = TypeVar("_Value")


def choices_on(equations: Equations, box: Sequence[arb]) -> Choices:
    """Whether each maximum is its left operand on the whole box, or its right one, or neither."""
    program = equations.program
    nodes = program.nodes(BALLS, box, ZERO) if program.switches else []
    gaps = (nodes[switch.gap] for _, switch in program.switches)
    return tuple(True if gap > 0 else False if gap < 0 else None for gap in gaps)


def _stay_zero(expansions: Expansions, candidates: Collection[int]) -> list[int]:
    sides = expansions.results(dict.fromkeys(candidates, 0))
    kept = [i for i in sorted(candidates) if not sides[i]]
    return kept if len(kept) == len(candidates) else _stay_zero(expansions, kept)


class Split:
    """It holds on any box on which the maxima keep `choices`. The dying variables are among `candidates`."""

    def __init__(self, equations: Equations, candidates: Collection[int], choices: Choices) -> None:
        self.equations, self.choices = equations, choices
        self.expansions = Expansions(equations.program, choices)
        self.dying = _stay_zero(self.expansions, set(candidates).intersection(equations.used))
        self._at_rest = self.expansions.results(dict.fromkeys(self.dying, 0))
        order = [i for i in (*equations.used, *equations.unused) if i not in self.dying]
        found = relations([self._at_rest[i] for i in order])
        combined = {order[j]: {order[i]: weight for i, weight in weights.items()} for j, weights in found.items()}
        self.relaxing = [i for i in equations.used if i not in self.dying and i not in combined]
        self.following = {j: weights for j, weights in combined.items() if weights.keys() <= set(self.relaxing)}
        self.drifting = [i for i in equations.unused if i not in self.following]
        self.size = len(self.dying) + len(self.relaxing)
        self._felt = self._felt_by_each()
        self.embedding = arb_mat(equations.dimension, len(self.relaxing))  # how x moves with the relaxing variables
        column = {i: k for k, i in enumerate(self.relaxing)}
        for j, weights in ({i: {i: fmpq(1)} for i in self.relaxing} | self.following).items():
            for i, weight in weights.items():
                self.embedding[j, column[i]] = weight

    def _felt_by_each(self) -> list[Collection[int]]:
        """For each equation, dying variables such that it is at rest once these are 0. Fewer give B more zeros."""
        dying, sides = set(self.dying), self.expansions.results({})
        partly: dict[frozenset[int], list[Polynomial]] = {}
        felt: list[Collection[int]] = []
        for i, side in enumerate(sides):
            factors = ([atom for atom in atoms if atom in dying] for atoms in side)
            linear = frozenset(each[0] for each in factors if len(each) == 1)
            is_plain = all(atom >= 0 for atoms in side for atom in atoms)
            if is_plain and not any(linear.isdisjoint(atoms) and not dying.isdisjoint(atoms) for atoms in side):
                felt.append(linear)
                continue
            if linear not in partly:
                partly[linear] = self.expansions.results(dict.fromkeys(linear, 0))
            felt.append(linear if partly[linear][i] == self._at_rest[i] else dying)
        return felt

    def at_rest(self, point: Sequence[arb]) -> list[arb]:
        dying = set(self.dying)
        return [ZERO if i in dying else value for i, value in enumerate(point)]

    def residuals(self, point: Sequence[arb]) -> list[arb]:
        sides = self.equations.program.run(BALLS, self.at_rest(point), ZERO)
        return [*(point[i] for i in self.dying), *(sides[i] for i in self.relaxing)]

    def slopes(self, arithmetic: Arithmetic[_Value], box: Sequence[_Value]) -> dict[tuple[int, int], _Value]:
        """The entries of B in the columns of the dying variables, but for those that are 0."""
        (program, entries), column = self.equations.map.jacobian, {i: k for k, i in enumerate(self.dying)}
        found = zip(entries, program.run(arithmetic, box, arithmetic.one()), strict=True)
        return {(i, column[j]): slope for (i, j), slope in found if j in self._felt[i]}

    def relaxation(self, box: Sequence[arb]) -> arb_mat:
        """The Jacobian of the residuals that are not y, by all the variables."""
        (program, entries), row = self.equations.map.jacobian, {i: k for k, i in enumerate(self.relaxing)}
        matrix, dying = arb_mat(len(row), len(box)), set(self.dying)
        for (i, j), slope in zip(entries, program.run(BALLS, self.at_rest(box), ZERO), strict=True):
            if i in row and j not in dying:
                matrix[row[i], j] = slope
        return matrix

    def matrices(self, box: Sequence[arb]) -> tuple[arb_mat, arb_mat]:
        """A and B on a box that holds y = 0. The rows of B for drifting variables mean nothing."""
        count = len(self.dying)
        rows = [[ZERO] * count + row for row in self.embedding.tolist()]
        for (i, k), slope in self.slopes(BALLS, box).items():
            rows[i][k] = slope
        motion = arb_mat(len(box), self.size, [entry for row in rows for entry in row])
        entries = [*(entry for i in self.dying for entry in rows[i]), *(self.relaxation(box) * motion).entries()]
        return arb_mat(self.size, self.size, entries), motion
