"""Whether an explicit formula keeps its accuracy in double precision. It is sampled, and only ever gives a warning."""

from __future__ import annotations

import math
from functools import reduce
from operator import add

from sirverify.certify.printed import Printed, sample_times
from sirverify.rigor.balls import bits_for
from sirverify.rigor.cells import Span
from sirverify.rigor.piece import Level
from sirverify.syntax import tree

_SAMPLES = 40
_HARMLESS = 0.01  # of the proved error
_LAST_PLACES = 2.0**-50  # of the value, which any formula may lose


def _value(node: tree.Node, t: float) -> float:
    match node:
        case tree.Number(value):
            return float(value)
        case tree.Sum(terms):
            return reduce(add, (_value(term, t) for term in terms))  # sum() is more accurate than + is
        case tree.Negative(operand):
            return -_value(operand, t)
        case tree.Product(factors):
            return math.prod(_value(factor, t) for factor in factors)
        case tree.Reciprocal(operand):
            return 1 / _value(operand, t)
        case tree.Power(base, exponent):
            return math.pow(_value(base, t), _value(exponent, t))
        case tree.Call(function, argument):
            return {"exp": math.exp, "log": math.log}[function](_value(argument, t))
        case tree.Comparison(left, "<", right):
            return _value(left, t) < _value(right, t)
        case tree.Comparison(left, "<=", right):
            return _value(left, t) <= _value(right, t)
        case tree.Piecewise(branches, tree.Node() as otherwise):
            return _value(next((value for value, holds in branches if _value(holds, t)), otherwise), t)
        case tree.Name():
            return t
    raise TypeError(f"an explicit formula cannot hold {node!r}")


def doubles_warning(printed: Printed, span: Span) -> str:
    """Empty if no sample is off by more than a hundredth of the proved error."""
    if printed.error.status != "bounded":
        return ""
    level, worst = Level.of(bits_for(2 * printed.digits + 20)), 0.0
    for time in sample_times(span, _SAMPLES):
        truth = float(printed.curve.value(time, level).ball())
        try:
            loss = abs(_value(printed.tree, float(time)) - truth)
        except (ArithmeticError, ValueError):
            loss = math.inf
        if not loss <= _LAST_PLACES * abs(truth):
            worst = max(worst, loss if math.isfinite(loss) else math.inf)
    if worst <= _HARMLESS * printed.error.upper:
        return ""
    harm = "overflows or is undefined" if math.isinf(worst) else f"is off by about {worst:.1g} (sampled)"
    return (
        f"Warning: in doubles, {printed.compartment} {harm}, which the proved error does not cover. "
        "Evaluate it with more digits, or take a lower order."
    )
