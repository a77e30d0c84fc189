"""When a trigger that depends on the time alone turns from false to true.

It can change only where one of its comparisons does, and each of those is linear in the time. So its value at these
times, and at one time between each two, is the whole truth.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from sirverify.exceptions import InputError
from sirverify.inputs.sbml.constants import Constants
from sirverify.inputs.sbml.terms import ONE, TIME, ZERO, difference, negative, product, quotient, total
from sirverify.limits import MAX_NESTING
from sirverify.syntax import tree
from sirverify.syntax.tree import Comparison, Node, children, names_in


class Firing(NamedTuple):
    time: Fraction
    is_late: bool  # `time > 5` turns true only just after 5
    formula: Node  # of the time


def firings(trigger: Node, was_true: bool, constants: Constants) -> Iterator[Firing]:
    marks: dict[Fraction, Node] = {Fraction(0): ZERO}
    for crossing in _crossings(trigger, constants):
        constants.require(crossing, "==", marks.setdefault(constants.value(crossing), crossing))
    if len(marks) > MAX_NESTING:
        raise InputError(f"its trigger has more than {MAX_NESTING} comparisons. Split the event.")
    times = sorted(marks)
    for time, later in zip(times, [*times[1:], times[-1] + 1], strict=True):
        if later in marks:
            constants.require(marks[later], ">", marks[time])
        if time >= 0:
            is_true, then = (bool(constants.value(trigger, each)) for each in (time, (time + later) / 2))
            if (is_true and not was_true) or (then and not is_true):
                yield Firing(time, not is_true, marks[time])
            was_true = then


def _crossings(node: Node, constants: Constants) -> Iterator[Node]:
    """The times outside which `node` is constant."""
    if TIME.name not in names_in(node):
        constants.pin(node)
    elif isinstance(node, Comparison) and (line := _line(difference(node.left, node.right))):
        slope, offset = line
        constants.pin(slope)
        if constants.value(slope):
            yield offset if slope == negative(ONE) else quotient(negative(offset), slope)
        else:
            constants.pin(offset)
    elif node == TIME:
        raise InputError("its trigger is not linear in the time, so its times are not exact. Write time >= 30.")
    else:
        for child in children(node):
            yield from _crossings(child, constants)


def _line(node: Node) -> tuple[Node, Node] | None:
    """The slope and the offset, if `node` is linear in the time."""
    if TIME.name not in names_in(node):
        return ZERO, node
    match node:
        case tree.Name():
            return ONE, ZERO
        case tree.Negative(operand) if line := _line(operand):
            return negative(line[0]), negative(line[1])
        case tree.Sum(terms):
            lines = [line for term in terms if (line := _line(term))]
            if len(lines) == len(terms):
                return total(slope for slope, _ in lines), total(offset for _, offset in lines)
        case tree.Product(factors):
            constant = [factor for factor in factors if TIME.name not in names_in(factor)]
            others = [factor for factor in factors if TIME.name in names_in(factor)]
            if len(others) == 1 and (line := _line(others[0])):
                return product([*constant, line[0]]), ZERO if line[1] == ZERO else product([*constant, line[1]])
    return None
