"""Exact values of constants, for deciding when events fire.

A decision made with the file's values need not hold for others. So each is kept as a condition, which the case
requires of whatever `--param` gives it.
"""

from __future__ import annotations

from fractions import Fraction

from sirverify.exceptions import InputError
from sirverify.inputs.sbml.dynamics import Dynamics
from sirverify.inputs.sbml.terms import TIME
from sirverify.rigor.balls import fraction
from sirverify.rigor.constants import simplified
from sirverify.rigor.curve import Curve, CurveLike, rational_value
from sirverify.rigor.functions import from_tree
from sirverify.syntax.tree import Comparison, Name, Node, Number, names_in


class Constants:
    def __init__(self, dynamics: Dynamics) -> None:
        self._dynamics = dynamics
        self._curves: dict[str, Curve] = {}
        self.required: dict[Node, None] = {}

    def require(self, left: Node, relation: str, right: Node) -> None:
        if left != right and (names_in(left) or names_in(right)):
            self.required[Comparison(left, relation, right)] = None

    def pin(self, node: Node) -> None:
        """Require that each constant in `node` keeps its value."""
        for name in sorted(names_in(node) - {TIME.name}):
            self.require(Name(name), "==", Number(self.value(Name(name))))

    def curve(self, node: Node, time: CurveLike) -> Curve:
        """`node` at this time, with each id at its starting value."""
        for name in names_in(node) - self._curves.keys() - {TIME.name}:
            self._curves[name] = simplified(self.curve(self._dynamics.start(name.removesuffix("(0)")), 0))
        return from_tree(node, {**self._curves, TIME.name: time})

    def value(self, node: Node, time: Fraction = Fraction(0)) -> Fraction:
        """A condition has the value 1 or 0."""
        value = rational_value(simplified(self.curve(node, time)))
        if value is None:
            raise InputError("it depends on a number that is irrational or undefined, so its time is not exact.")
        return fraction(value)
