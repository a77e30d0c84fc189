"""Compiles curves to straight-line programs, and differentiates them.

Each value is a *form*: a linear combination of nodes with rational coefficients. Equal operations become one node, and
constants are pulled out of products, so the beta S I of two equations is one product and cancels exactly in their sum.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TypeAlias

from flint import fmpq

from sirverify.rigor import curve as curves
from sirverify.rigor import elementary
from sirverify.rigor.curve import TIME, Curve, as_curve, combination
from sirverify.rigor.elementary import Elementary
from sirverify.rigor.scope import check_time
from sirverify.rigor.switches import Maximum
from sirverify.solver.program import Call, Clock, Constant, Larger, Operation, Program, Side, Sum, Terms, Times

Form: TypeAlias = dict[int, fmpq]  # node -> a coefficient that is not 0

_UNIT = fmpq(1)
_MAX_FOLDED_BITS = 20_000  # a longer product of rationals is a constant like any other


def combined(terms: Iterable[tuple[fmpq | int, Form]]) -> Form:
    total: Form = {}
    for weight, form in terms:
        for node, coefficient in form.items():
            total[node] = total[node] + weight * coefficient if node in total else weight * coefficient
    return {node: coefficient for node, coefficient in total.items() if coefficient != 0}


class Graph:
    """The nodes of some formulas in `variables`. Each curve in `replaced` stands for another, or for a number."""

    def __init__(self, variables: Sequence[Curve], replaced: Mapping[Curve, Curve] | None = None) -> None:
        self.dimension = self.one = len(variables)
        self.operations: dict[int, Operation] = {}
        self.held: Sequence[Curve] = ()  # replaced variables that are constant only by the lemma
        self._replaced = replaced or {}
        self._nodes: dict[Hashable, int] = {}
        self._forms: dict[Curve, Form] = {variable: {i: _UNIT} for i, variable in enumerate(variables)}
        self._varying = {*variables, TIME}  # curves that depend on t or on an unknown, even on one that is replaced
        self._constants: dict[int, Curve] = {self.one: as_curve(1)}
        self._factors: dict[int, Counter[int]] = {}
        self._gradients: dict[int, dict[int, Form]] = {i: {i: {self.one: _UNIT}} for i in range(self.dimension)}

    def form(self, curve: Curve) -> Form:
        if curve not in self._forms:
            self._forms[curve] = self._compiled(curve)
        return self._forms[curve]

    def _compiled(self, curve: Curve) -> Form:
        if curve is TIME and curve not in self._replaced:
            return self._node("t", Clock())
        sources = (self._replaced[curve],) if curve in self._replaced else curve.operands
        forms = [self.form(source) for source in sources]
        if (curve in self._replaced and not curve.operands) or not self._varying.isdisjoint(sources):
            self._varying.add(curve)
        if curve in self._replaced:
            return forms[0]
        if curve.jumps:  # it has no operands, and would pass for a constant
            raise TypeError("only a branch of a formula with jumps can be compiled")
        if isinstance(curve, curves.Linear):
            return combined([(curve.offset, {self.one: _UNIT}), *zip(curve.weights.values(), forms, strict=True)])
        if isinstance(curve, curves.Product):
            return self.times(*forms)
        if isinstance(curve, curves.Apply) and curve in self._varying:
            return self.call(curve.function, forms[0])
        if curve not in self._varying:
            name = curve.function.name if isinstance(curve, curves.Apply) else curve
            return self._node((name, *map(_key, forms)), Constant(curve))
        if isinstance(curve, curves.Power):
            exponent = self.rational(forms[1])
            if not forms[0] and exponent is not None and exponent >= 1:
                return {}  # such a power is Lipschitz at 0, so the lemma "constant compartments" holds
            return self.call(elementary.EXP, self.times(self.call(elementary.LOG, forms[0]), forms[1]))
        if isinstance(curve, Maximum):
            return self._larger(*forms)
        raise TypeError(f"an equation cannot hold a {type(curve).__name__}")

    def rational(self, form: Form) -> fmpq | None:
        return form.get(self.one, fmpq(0)) if form.keys() <= {self.one} else None

    @property
    def curves(self) -> list[Curve]:
        """All that were compiled, each after its operands."""
        return list(self._forms)

    @property
    def constants(self) -> list[Curve]:
        """The caller proves that these are defined."""
        return list(self._constants.values())

    def _node(self, key: Hashable, operation: Operation) -> Form:
        if key not in self._nodes:
            node = self._nodes[key] = self.one + 1 + len(self.operations)
            self.operations[node] = operation
            if node % 1000 == 0:
                check_time()
            if isinstance(operation, Constant):
                self._constants[node] = operation.value
        return {self._nodes[key]: _UNIT}

    def _whole(self, form: Form) -> int:
        """A node that equals the form."""
        if list(form.values()) == [_UNIT]:
            return next(iter(form))
        operation: Operation = Sum(_terms(form))
        if form.keys() <= self._constants.keys():
            operation = Constant(combination((c, self._constants[node]) for node, c in form.items()))
        return next(iter(self._node(("sum", _key(form)), operation)))

    def _multiple(self, form: Form) -> tuple[fmpq, int]:
        """The form as a number times a node. A sum and its negative share their node."""
        if len(form) <= 1:
            return next(((c, node) for node, c in form.items()), (fmpq(0), self.one))
        sign = _UNIT if form[min(form)] > 0 else -_UNIT
        return sign, self._whole(combined([(sign, form)]))

    def times(self, left: Form, right: Form) -> Form:
        if not (left and right):
            return {}
        if max(c.height_bits() for form in (left, right) for c in form.values()) > _MAX_FOLDED_BITS:
            return {self._product(self._whole(left), self._whole(right)): _UNIT}
        for number, form in ((self.rational(left), right), (self.rational(right), left)):
            if number is not None:
                return combined([(number, form)])
        (a, first), (b, second) = self._multiple(left), self._multiple(right)
        constants, others = zip(self._split(first), self._split(second), strict=True)
        return {self._product(self._product(*constants), self._product(*others)): a * b}

    def _split(self, node: int) -> tuple[int, int]:
        """Its constant factor, and the rest."""
        operation = self.operations.get(node)
        if isinstance(operation, Times) and operation.left in self._constants:
            return operation.left, operation.right
        return (node, self.one) if node in self._constants else (self.one, node)

    def _product(self, left: int, right: int) -> int:
        if self.one in (left, right):
            return left + right - self.one
        if right in self._constants:
            left, right = right, left
        factors = self._factors.get(left, Counter([left])) + self._factors.get(right, Counter([right]))
        is_constant = right in self._constants
        constant = curves.Product(self._constants[left], self._constants[right]) if is_constant else None
        operation = Times(left, right) if constant is None else Constant(constant)
        (node,) = self._node(frozenset(factors.items()), operation)
        self._factors[node] = factors
        return node

    def call(self, function: Elementary, argument: Form) -> Form:
        """A node even for a constant argument, so that the solver checks that the function is smooth there."""
        if function is elementary.RECIPROCAL and (number := self.rational(argument)):
            return {self.one: 1 / number}
        node = self._whole(argument)
        return self._node((function.name, node), Call(function, node))

    def _larger(self, left: Form, right: Form) -> Form:
        gap = combined([(1, left), (-1, right)])
        if (lead := self.rational(gap)) is not None:
            return left if lead > 0 else right
        nodes = self._whole(left), self._whole(right), self._whole(gap)
        return self._node(("larger", *nodes), Larger(*nodes))

    def _slope(self, node: int, call: Call) -> Form:
        """The derivative of the call's function at its argument."""
        one, value, argument = {self.one: _UNIT}, {node: _UNIT}, {call.argument: _UNIT}
        match call.function:
            case elementary.EXP:
                return value
            case elementary.RECIPROCAL:
                return self.times({node: -_UNIT}, value)
            case elementary.SIN:
                return self.call(elementary.COS, argument)
            case elementary.COS:
                return combined([(-1, self.call(elementary.SIN, argument))])
            case elementary.LOG:
                return self.call(elementary.RECIPROCAL, argument)
            case elementary.SQRT:
                return combined([(fmpq(1, 2), self.call(elementary.RECIPROCAL, value))])
            case elementary.ATAN:
                return self.call(elementary.RECIPROCAL, combined([(1, one), (1, self.times(argument, argument))]))
            case elementary.LAMBERTW:
                growth = self.times(combined([(1, one), (1, value)]), self.call(elementary.EXP, value))
                return self.call(elementary.RECIPROCAL, growth)
        raise TypeError(f"the derivative of {call.function.name} is not known")

    def gradient(self, form: Form) -> dict[int, Form]:
        """The partial derivatives that are not identically 0, by variable."""
        parts: dict[int, list[tuple[fmpq, Form]]] = {}
        for node, coefficient in form.items():
            if node not in self._gradients:
                self._gradients[node] = self._chain_rule(node)
            for variable, derivative in self._gradients[node].items():
                parts.setdefault(variable, []).append((coefficient, derivative))
        return {variable: total for variable, terms in sorted(parts.items()) if (total := combined(terms))}

    def _chain_rule(self, node: int) -> dict[int, Form]:
        partials: list[tuple[Form, int]] = []  # the derivative by an operand, and that operand
        match operation := self.operations.get(node):
            case Sum(terms):
                return self.gradient({operand: c for c, operand in terms})
            case Times(left, right):
                partials = [({right: _UNIT}, left), ({left: _UNIT}, right)]
            case Call(_, argument):
                partials = [(self._slope(node, operation), argument)]
            case Larger(left, right, gap):
                side = self._node(("side", gap), Side(gap))
                partials = [(side, left), ({self._whole(combined([(1, {self.one: _UNIT}), (-1, side)])): _UNIT}, right)]
        gradient: dict[int, Form] = {}
        for partial, operand in partials:
            for variable, inner in self.gradient({operand: _UNIT}).items():
                gradient[variable] = combined([(1, gradient.get(variable, {})), (1, self.times(partial, inner))])
        return gradient

    def calls(self) -> list[int]:
        return [node for node, operation in self.operations.items() if isinstance(operation, Call)]

    def program(self, outputs: Sequence[Form], kept: Iterable[int], *, with_slopes: bool = False) -> Program:
        """The program of these results, which also computes the nodes `kept`."""
        slopes: dict[int, tuple[fmpq, int]] = {}
        needed, waiting = set(range(self.one + 1)), [*kept, *(node for form in outputs for node in form)]
        while waiting:
            if (node := waiting.pop()) not in needed:
                needed.add(node)
                waiting += operands(operation := self.operations[node])
                if with_slopes and isinstance(operation, Call):
                    slopes[node] = self._multiple(self._slope(node, operation))
                    waiting.append(slopes[node][1])
        place = {node: index for index, node in enumerate(sorted(needed))}
        operations = [_renumbered(self.operations[node], slopes.get(node), place) for node in place if node > self.one]
        return Program(self.dimension, operations, [[(c, place[node]) for c, node in _terms(f)] for f in outputs])


def _terms(form: Form) -> Terms:
    return [(form[node], node) for node in sorted(form)]


def _key(form: Form) -> Hashable:
    return tuple((node, str(form[node])) for node in sorted(form))  # rationals hash slowly


def operands(operation: Operation) -> Sequence[int]:
    match operation:
        case Sum(terms):
            return [node for _, node in terms]
        case Times(left, right):
            return left, right
        case Larger(left, right, gap):
            return left, right, gap
        case Call(_, node) | Side(node):
            return (node,)
    return ()


def _renumbered(operation: Operation, slope: tuple[fmpq, int] | None, place: Mapping[int, int]) -> Operation:
    match operation:
        case Sum(terms):
            return Sum([(c, place[node]) for c, node in terms])
        case Call(function, argument):
            return Call(function, place[argument], slope and (slope[0], place[slope[1]]))
        case Times() | Larger() | Side():
            return type(operation)(*(place[node] for node in operands(operation)))
    return operation
