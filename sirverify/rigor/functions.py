"""The functions of a curve that formulas may use. The forms chosen keep ranges narrow at large arguments."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from sirverify.exceptions import InputError
from sirverify.rigor import constants, elementary
from sirverify.rigor.curve import PI, Apply, Curve, CurveLike, as_curve, combination, rational_value
from sirverify.rigor.switches import UNDEFINED, Floor, HasSign, Maximum, Switch, is_broken_line
from sirverify.syntax import tree

_SIGNS = {"<": (-1,), "<=": (-1, 0), "==": (0,), "!=": (-1, 1), ">=": (0, 1), ">": (1,)}
_AFFINE = "of the form a*t + b with rational a and b, or constant"


def exp(x: CurveLike) -> Curve:
    return Apply(elementary.EXP, as_curve(x))


def log(x: CurveLike) -> Curve:
    return Apply(elementary.LOG, as_curve(x))


def sqrt(x: CurveLike) -> Curve:
    return Apply(elementary.SQRT, as_curve(x))


def sin(x: CurveLike) -> Curve:
    return Apply(elementary.SIN, as_curve(x))


def cos(x: CurveLike) -> Curve:
    return Apply(elementary.COS, as_curve(x))


def atan(x: CurveLike) -> Curve:
    return Apply(elementary.ATAN, as_curve(x))


def lambertw(x: CurveLike) -> Curve:
    """The principal branch."""
    return Apply(elementary.LAMBERTW, as_curve(x))


def tan(x: CurveLike) -> Curve:
    return sin(x) / cos(x)


def sinh(x: CurveLike) -> Curve:
    return (exp(x) - 1 / exp(x)) / 2


def cosh(x: CurveLike) -> Curve:
    return (exp(x) + 1 / exp(x)) / 2


def tanh(x: CurveLike) -> Curve:
    return 1 - 2 / (exp(as_curve(x) * 2) + 1)


def sech(x: CurveLike) -> Curve:
    return 1 / cosh(x)


def csch(x: CurveLike) -> Curve:
    return 1 / sinh(x)


def coth(x: CurveLike) -> Curve:
    return 1 + 2 / (exp(as_curve(x) * 2) - 1)


def asinh(x: CurveLike) -> Curve:
    x = as_curve(x)
    return log(x + sqrt(x * x + 1))


def acosh(x: CurveLike) -> Curve:
    x = as_curve(x)
    return log(x + sqrt(x - 1) * sqrt(x + 1))


def atanh(x: CurveLike) -> Curve:
    x = as_curve(x)
    return (log(1 + x) - log(1 - x)) / 2


def maximum(first: CurveLike, *others: CurveLike) -> Curve:
    left = as_curve(first)
    if not others:
        return left
    right = maximum(*others)
    a, b = rational_value(left), rational_value(right)
    return Maximum(left, right) if a is None or b is None else as_curve(max(a, b))


def minimum(first: CurveLike, *others: CurveLike) -> Curve:
    return -maximum(*(-as_curve(x) for x in (first, *others)))


def absolute(x: CurveLike) -> Curve:
    x = as_curve(x)
    return maximum(x, -x)


def floor(x: CurveLike) -> Curve:
    x = as_curve(x)
    if constants.is_constant(x):
        return as_curve(constants.floor_of(x, "the argument of floor"))
    if not is_broken_line(x):
        raise InputError(f"the argument of floor, ceil or mod must be {_AFFINE}, so that its jumps have exact times.")
    return Floor(x)


def gamma(x: CurveLike) -> Curve:
    return constants.gamma(as_curve(x))


def comparison(left: CurveLike, relation: str, right: CurveLike) -> Curve:
    """1 where it holds, and 0 elsewhere."""
    lead = constants.simplified(as_curve(left)) - constants.simplified(as_curve(right))
    if constants.is_constant(lead):
        return as_curve(int(constants.sign_of(lead, "a condition") in _SIGNS[relation]))
    if not is_broken_line(lead):
        raise InputError(
            f"each side of a condition (in piecewise, Heaviside or ifelse) must be {_AFFINE}, so that it switches "
            "at exact times. min, max and abs take any arguments."
        )
    return HasSign(lead, _SIGNS[relation])


FUNCTIONS: Mapping[str, Callable[[CurveLike], Curve]] = {
    **{name: globals()[name] for name in tree.FUNCTIONS},
    "abs": absolute,
    "floor": floor,
    "gamma": gamma,
}


def _each_implies_the_next(conditions: list[tree.Node]) -> bool:
    """As in t < 1, t < 2, ... The first that holds can then be found by bisection."""
    bounds = []
    for condition in conditions:
        match condition:
            case tree.Comparison(tree.Name("t"), "<" | "<=" as relation, tree.Number(bound)):
                bounds.append((bound, relation))  # "<" sorts before "<="
            case _:
                return False
    return bounds == sorted(bounds)


def from_tree(formula: tree.Node, names: Mapping[str, CurveLike]) -> Curve:
    """The curve of a parsed formula. Equal subtrees become one curve. A condition is 1 where it holds, else 0."""
    built: dict[tree.Node, Curve] = {}

    def build(node: tree.Node) -> Curve:
        if node not in built:
            built[node] = convert(node)
        return built[node]

    def product(factors: tuple[tree.Node, ...]) -> Curve:
        middle = len(factors) // 2  # balanced, so that a long product does not nest deeply
        return product(factors[:middle]) * product(factors[middle:]) if middle else build(factors[0])

    def logic(node: tree.Logic) -> Curve:
        """What follows a condition that settles it, as in `a > 0 and t < 1/a`, is not looked at."""
        settling, terms = int(node.kind == "or"), []
        for condition in node.conditions:
            if rational_value(build(condition)) == settling:
                return as_curve(settling)
            terms.append(build(condition))
        return comparison(combination((1, term) for term in terms), ">=", 1 if settling else len(terms))

    def piecewise(branches: tuple[tuple[tree.Node, tree.Node], ...], otherwise: tree.Node | None) -> Curve:
        if not branches:
            return UNDEFINED if otherwise is None else build(otherwise)
        middle = len(branches) // 2 if _each_implies_the_next([test for _, test in branches]) else 0
        value, condition = branches[middle][0], build(branches[middle][1])
        if rational_value(condition) == 1:
            return piecewise(branches[:middle], value)
        rest = piecewise(branches[middle + 1 :], otherwise)
        return rest if rational_value(condition) == 0 else Switch(condition, piecewise(branches[:middle], value), rest)

    def convert(node: tree.Node) -> Curve:
        match node:
            case tree.Number():
                return as_curve(node.value)
            case tree.Name():
                return as_curve(names[node.name])
            case tree.Pi():
                return PI
            case tree.Sum():
                return combination((1, build(term)) for term in node.terms)
            case tree.Negative():
                return -build(node.operand)
            case tree.Product():
                return product(node.factors)
            case tree.Reciprocal():
                return 1 / build(node.operand)
            case tree.Power():
                return build(node.base) ** constants.simplified(build(node.exponent))
            case tree.Call():
                return FUNCTIONS[node.function](build(node.argument))
            case tree.Extremum():
                return (maximum if node.kind == "max" else minimum)(*map(build, node.arguments))
            case tree.Comparison():
                return comparison(build(node.left), node.relation, build(node.right))
            case tree.Logic():
                return logic(node)
            case tree.Not():
                return 1 - build(node.condition)
            case tree.Piecewise():
                return piecewise(node.branches, node.otherwise)
        raise TypeError(f"not a formula: {node!r}")

    return build(formula)
