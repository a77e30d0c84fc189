"""A formula in the checker's words, which are fewer than ours: every switch compares t with a number."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import reduce
from typing import Any

from flint import fmpq

from sirverify.exceptions import NotApplicableError
from sirverify.rigor.balls import fraction
from sirverify.rigor.curve import TIME, Curve, rational_value
from sirverify.rigor.functions import from_tree
from sirverify.rigor.switches import earliest, exactly_at, line_after
from sirverify.syntax import tree
from sirverify.syntax.printing import plain

T = tree.Name("t")

_UNDEFINED = tree.Reciprocal(tree.Number(Fraction(0)))
_MAX_SWITCHES = 2000
_MAX_LATER_SWITCHES = 50  # past the interval; a formula with more is periodic, and is written out on the interval only
_MAX_HEIGHT, _MAX_SIZE = 150, 300_000
_FROM_THE_LEFT = {"<": "<=", ">=": ">"}


def refusal(what: str) -> NotApplicableError:
    return NotApplicableError(f"there is no certificate yet for {what}. Ask for the result without one.")


def with_parts(node: tree.Node, change: Callable[[tree.Node], tree.Node]) -> tree.Node:
    def changed(value: Any) -> Any:
        if isinstance(value, tuple):
            return tuple(map(changed, value))
        return change(value) if isinstance(value, tree.Node) else value

    return replace(node, **{key: changed(value) for key, value in vars(node).items()})


def text_of(node: tree.Node) -> str:
    """For a tree from `Speller.spelt`. The checker tells a function from a compartment by the bracket after it."""
    if not tree.is_within(node, height=_MAX_HEIGHT, size=_MAX_SIZE):
        raise refusal("a formula that is so long or so deeply nested once its names are written out")
    return plain(node).replace("math.", "").replace("^", "**")


class Speller:
    """For the interval up to `end`, where None is infinity. With `before`, a switch has its value from just before."""

    def __init__(self, end: fmpq | None, *, before: bool = False) -> None:
        self._end, self._before = end, before

    def spelt(self, node: tree.Node, meaning: Callable[[str], tree.Node]) -> tree.Node:
        """`meaning` gives each name as a tree that is spelt already."""

        def spell(part: tree.Node) -> tree.Node:
            match part:
                case tree.Name(name):
                    return meaning(name)
                case tree.Piecewise(branches, otherwise):
                    values = [*(value for value, _ in branches), otherwise or _UNDEFINED]
                    return self._choice([spell(c) for _, c in branches], lambda k: spell(values[k]))
            return self._simple(with_parts(part, spell))

        return spell(node)

    def _simple(self, node: tree.Node) -> tree.Node:
        match node:
            case tree.Call("floor", _):
                curve = _in_time(node)
                return self._in_parts([curve], lambda values: tree.Number(fraction(values[0])))
            case tree.Call("gamma", _):
                if (value := rational_value(_in_time(node))) is None:
                    raise refusal("the Gamma function of a number that is not whole")
                return tree.Number(fraction(value))
            case tree.Extremum(kind, arguments):
                return reduce(lambda a, b: tree.Extremum(kind, (a, b)), arguments)
        return node

    def _choice(self, conditions: Sequence[tree.Node], value: Callable[[int], tree.Node]) -> tree.Node:
        """The first value whose condition holds. One that is never taken is not looked at."""
        typed = [c for c in conditions if isinstance(c, tree.Comparison) and _is_plain(c)]
        if len(typed) == len(conditions):
            branches = tuple((value(k), self._test(c.relation, c.right)) for k, c in enumerate(typed))
            return tree.Piecewise(branches, value(len(typed)))
        values: dict[int, tree.Node] = {}

        def taken(truths: Sequence[fmpq]) -> tree.Node:
            first = next((k for k, truth in enumerate(truths) if truth != 0), len(truths))
            if first not in values:
                values[first] = value(first)
            return values[first]

        return self._in_parts([_in_time(condition) for condition in conditions], taken)

    def _test(self, relation: str, time: tree.Node) -> tree.Node:
        is_later = isinstance(time, tree.Number) and time.value > 0
        return tree.Comparison(
            T, _FROM_THE_LEFT.get(relation, relation) if self._before and is_later else relation, time
        )

    def _in_parts(self, curves: Sequence[Curve], value: Callable[[Sequence[fmpq]], tree.Node]) -> tree.Node:
        """A formula that depends only on the values of `curves`, which are constant between their breakpoints."""
        parts: list[tuple[tree.Node, tree.Node]] = []
        for values, relation, time in self._stretches(curves):
            node = value(values)
            if parts and (parts[-1][0] is node or (isinstance(node, tree.Number) and parts[-1][0] == node)):
                parts.pop()
            parts.append((node, self._test(relation, tree.Number(fraction(time)))))
        return tree.Piecewise(tuple(parts[:-1]), parts[-1][0]) if parts[1:] else parts[0][0]

    def _stretches(self, curves: Sequence[Curve]) -> Iterator[tuple[list[fmpq], str, fmpq]]:
        """The curves' values at each breakpoint and after it, with the test of t that ends each."""
        times = [fmpq(0)]
        while (following := earliest(line_after(curve, times[-1]).until for curve in curves)) is not None:
            times.append(following)
            if self._end is not None and len(times) > _MAX_LATER_SWITCHES and times[-_MAX_LATER_SWITCHES] > self._end:
                times = [time for time in times if time <= self._end]
                break
            if len(times) > _MAX_SWITCHES:
                raise refusal(f"a formula that switches more than {_MAX_SWITCHES} times on the interval")
        for time, following in zip(times, [*times[1:], times[-1]], strict=True):
            yield [exactly_at(curve, time) for curve in curves], "<=", time
            yield [line_after(curve, time).value for curve in curves], "<", following


def _is_plain(test: tree.Comparison) -> bool:
    return test.left == T and test.relation not in ("==", "!=") and isinstance(test.right, tree.Number)


def _in_time(node: tree.Node) -> Curve:
    if tree.names_in(node) - {"t"}:
        raise refusal("a condition on a parameter that an event sets")
    return from_tree(node, {"t": TIME})
