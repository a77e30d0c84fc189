"""A curve that a user built in Python, written out as a formula, so that its result shows what was proved."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from fractions import Fraction

from sirverify.limits import MAX_TREE_HEIGHT
from sirverify.rigor.balls import fraction
from sirverify.rigor.curve import EULER, PI, TIME, Apply, Curve, Linear, Power, Product
from sirverify.rigor.elementary import RECIPROCAL
from sirverify.rigor.integral import RunningIntegral
from sirverify.rigor.switches import Maximum
from sirverify.syntax import tree
from sirverify.syntax.printing import plain

_MAX_NODES = 2000
_ONE = tree.Number(Fraction(1))


def written_out(curves: Sequence[Curve], names: Collection[str] = ()) -> list[str]:
    """A part that has no formula, such as a solution, is shown as <curve 1>, and so on."""
    trees: dict[Curve, tree.Node] = {TIME: tree.Name("t"), PI: tree.Pi(), EULER: tree.Call("exp", _ONE)}
    unwritten: dict[Curve, tree.Node] = {}

    def label(curve: Curve) -> tree.Node:
        return unwritten.setdefault(curve, tree.Name(f"<curve {len(unwritten) + 1}>"))

    def of(curve: Curve) -> tree.Node:
        if curve not in trees:
            trees[curve] = converted(curve)
        return trees[curve]

    def converted(curve: Curve) -> tree.Node:
        match curve, curve.operands:
            case Linear(), _:
                return _sum(fraction(curve.offset), [(fraction(w), of(part)) for part, w in curve.weights.items()])
            case Product(), (left, right):
                return tree.Power(of(left), tree.Number(Fraction(2))) if left is right else _times(of(left), of(right))
            case Apply(), (x,):
                return tree.Reciprocal(of(x)) if curve.function is RECIPROCAL else tree.Call(curve.function.name, of(x))
            case Power(), (base, exponent):
                return tree.Power(of(base), of(exponent))
            case Maximum(), operands:
                return tree.Extremum("max", tuple(map(of, operands)))
            case RunningIntegral(), (integrand,) if not curve.is_damped:
                return tree.Call("integral", of(integrand))
        return label(curve)

    def shown(curve: Curve) -> str:
        is_short = len(curve.parts()) < MAX_TREE_HEIGHT and tree.is_within(of(curve), height=60, size=_MAX_NODES)
        return plain(of(curve) if is_short else label(curve), names)

    return list(map(shown, curves))


def _times(*parts: tree.Node) -> tree.Node:
    return tree.Product(tuple(f for p in parts for f in (p.factors if isinstance(p, tree.Product) else [p])))


def _sum(offset: Fraction, weighted: Sequence[tuple[Fraction, tree.Node]]) -> tree.Node:
    terms: list[tree.Node] = [tree.Number(offset)] if offset or not weighted else []
    for weight, part in weighted:
        size = part if abs(weight) == 1 else _times(tree.Number(abs(weight)), part)
        terms.append(tree.Negative(size) if weight < 0 else size)
    return terms[0] if len(terms) == 1 else tree.Sum(tuple(terms))
