"""The functions of a curve that formulas may use. The forms chosen keep ranges narrow at large arguments."""

from __future__ import annotations

from collections.abc import Callable, Mapping

from sirverify.rigor import elementary
from sirverify.rigor.curve import PI, Apply, Curve, CurveLike, as_curve, combination
from sirverify.syntax import tree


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


FUNCTIONS: Mapping[str, Callable[[CurveLike], Curve]] = {name: globals()[name] for name in tree.FUNCTIONS}


def from_tree(formula: tree.Node, names: Mapping[str, CurveLike]) -> Curve:
    """The curve of a parsed formula. Equal subtrees become one curve."""
    built: dict[tree.Node, Curve] = {}

    def build(node: tree.Node) -> Curve:
        if node not in built:
            built[node] = convert(node)
        return built[node]

    def product(factors: tuple[tree.Node, ...]) -> Curve:
        middle = len(factors) // 2  # balanced, so that a long product does not nest deeply
        return product(factors[:middle]) * product(factors[middle:]) if middle else build(factors[0])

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
                return build(node.base) ** build(node.exponent)
            case tree.Call():
                return FUNCTIONS[node.function](build(node.argument))
        raise TypeError(f"not a formula: {node!r}")

    return build(formula)
