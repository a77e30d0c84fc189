"""The differential equations of a network.

Each id keeps the value that it has in the model's formulas. Reactions change amounts, so a concentration c in a
compartment of size V obeys c' = (flow - c V')/V.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from graphlib import CycleError, TopologicalSorter

from sirverify.exceptions import InputError
from sirverify.inputs.sbml.network import Network
from sirverify.inputs.sbml.terms import ONE, TIME, ZERO, difference, negative, product, quotient, substituted, total
from sirverify.limits import MAX_COMPARTMENTS, MAX_NESTING
from sirverify.syntax import tree
from sirverify.syntax.messages import listing, located
from sirverify.syntax.tree import Call, Name, Node, names_in

_DERIVATIVES: dict[str, Callable[[Node], Node]] = {
    "exp": lambda x: Call("exp", x),
    "log": lambda x: quotient(ONE, x),
    "sqrt": lambda x: quotient(ONE, total([Call("sqrt", x)] * 2)),
    "sin": lambda x: Call("cos", x),
    "cos": lambda x: negative(Call("sin", x)),
    "tanh": lambda x: product([Call("sech", x)] * 2),
}


class Dynamics:
    """`equations` has the ids that change continuously, and `definitions` those that follow from others."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self._moving = {TIME.name, *network.rates, *network.flows}
        self._jumping = {name for event in network.events for name in event.assignments}
        self._leaves: dict[str, set[str]] = {}
        for name in in_order(network.rules, "the rules and kinetic laws"):
            self._leaves[name] = self.leaves(network.rules[name])
        # Where an amount stays and its compartment changes, the concentration changes.
        free = network.concentrations - network.rules.keys()
        self.diluted = {name: home for name, home in network.homes.items() if name in free}
        self._follow_the_sizes()
        if (count := len(self._moving) - 1) > MAX_COMPARTMENTS:
            raise InputError(f"reactions and rate rules change {count} ids, and the limit is {MAX_COMPARTMENTS}.")
        self._written_out: dict[str, Node | InputError] = {}
        self._rates: dict[str, Node] = {}
        self._open: list[str] = []
        self.equations = {name: self._rate(name) for name in network.labels if name in self._moving}
        self.definitions = {name: self.without_rates(formula) for name, formula in network.rules.items()}
        for name in in_order(self.definitions, "the rules, kinetic laws and rates of change"):
            self._leaves[name] = self.leaves(self.definitions[name])
        self._stated_starts = {name: self.without_rates(start) for name, start in network.starts.items()}
        self._stated_starts |= self.definitions
        in_order(self._stated_starts, "the initial assignments and rules")
        self._starts: dict[str, Node] = {}

    def leaves(self, node: Node) -> set[str]:
        """The names that `node` depends on, through any definitions."""
        return {leaf for name in names_in(node) for leaf in self._leaves.get(name, [name])}

    def changing(self, node: Node) -> set[str]:
        """What `node` depends on that is not constant, the time aside."""
        return {name for name in self.leaves(node) if name in self._moving or name in self._jumping} - {TIME.name}

    def without_rates(self, node: Node) -> Node:
        return substituted(node, lambda name: self._rate(name[:-1]) if name.endswith("'") else None)

    def given(self, node: Node, values: Mapping[str, Node]) -> Node:
        """`node` with `values` put in, also inside the definitions that it uses."""

        def meaning(name: str) -> Node | None:
            if name in self.definitions and not self._leaves[name].isdisjoint(values):
                return self.given(self.definitions[name], values)
            return values.get(name)

        return substituted(node, meaning)

    def written_out(self, node: Node) -> Node:
        """`node` with no definitions, and with each clock, which is an id of constant rate, in terms of the time."""

        def meaning(name: str) -> Node | None:
            if name in self.definitions:
                return self._definition_written_out(name)
            rate = self.equations.get(name)
            if rate and name not in self._jumping and not self.changing(rate) and TIME.name not in self.leaves(rate):
                return total([self.at_start(Name(name)), product([self.written_out(rate), TIME])])
            return None

        return substituted(node, meaning)

    def _definition_written_out(self, name: str) -> Node:
        """A refusal is remembered too, since all the rules that build on this one meet it."""
        if name not in self._written_out:
            try:
                self._written_out[name] = self.written_out(self.definitions[name])
            except InputError as error:
                self._written_out[name] = error
        if isinstance(found := self._written_out[name], InputError):
            raise InputError(str(found))
        return found

    def start(self, name: str) -> Node:
        """The value at time 0, before any event, in terms of constants and of `x(0)` for each x that changes."""
        if name not in self._starts:
            if name not in self._stated_starts:
                raise InputError(self.network.unknown[name])
            self._starts[name] = self.at_start(self._stated_starts[name])
        return self._starts[name]

    def at_start(self, node: Node) -> Node:
        def meaning(name: str) -> Node | None:
            if name in self.definitions:
                return self.start(name)
            return ZERO if name == TIME.name else Name(f"{name}(0)") if self.changing(Name(name)) else None

        return substituted(node, meaning)

    def _follow_the_sizes(self) -> None:
        sizes = {home: self.leaves(Name(home)) for home in self.diluted.values()}
        moving = {name for name, home in self.diluted.items() if self._moves(Name(home))}
        jumping = {name for name, home in self.diluted.items() if not self._jumping.isdisjoint(sizes[home])}
        for home, leaves in sizes.items():
            if circular := leaves & (moving | jumping):
                raise InputError(
                    f"the size of the compartment {home} depends on the concentration of {min(circular)}, "
                    "which depends on a size that changes. This is an algebraic rule, and those are not supported."
                )
        self._moving |= moving
        self._jumping |= jumping

    def _moves(self, node: Node) -> bool:
        return any(name in self._moving or name.endswith("'") for name in self.leaves(node))

    def _rate(self, name: str) -> Node:
        if name == TIME.name:
            return ONE
        if name not in self._rates:
            with self._deriving(name):
                self._rates[name] = self.without_rates(self._stated_rate(name))
        return self._rates[name]

    def _stated_rate(self, name: str) -> Node:
        network = self.network
        if name in network.rates:
            return network.rates[name]
        if name in network.rules:
            with located(f"the rate of change of {network.labels[name]} is needed"):
                return self._derivative(self.without_rates(network.rules[name]))
        flow = network.flows.get(name, ZERO)
        if name not in self.diluted or name not in self._moving:
            return flow
        home = Name(self.diluted[name])
        dilution = product([Name(name), self._rate(home.name)]) if self._moves(home) else ZERO
        return quotient(difference(flow, dilution), home)

    @contextmanager
    def _deriving(self, name: str) -> Iterator[None]:
        if name in self._open:
            raise InputError(f"the rates of change of {listing(self._open)} depend on one another.")
        self._open.append(name)
        yield
        self._open.pop()

    def _derivative(self, node: Node) -> Node:
        """In time, between events."""
        if not self._moves(node):
            return ZERO
        match node:
            case Name(name):
                return self._rate(name)
            case tree.Sum(terms):
                return total(map(self._derivative, terms))
            case tree.Negative(operand):
                return negative(self._derivative(operand))
            case tree.Product(factors):
                return total(
                    product([*factors[:k], self._derivative(factor), *factors[k + 1 :]])
                    for k, factor in enumerate(factors)
                    if self._moves(factor)
                )
            case tree.Reciprocal(operand):
                return negative(product([self._derivative(operand), node, node]))
            case tree.Power(base, exponent) if not self._moves(exponent):
                return product([exponent, tree.Power(base, difference(exponent, ONE)), self._derivative(base)])
            case tree.Power(base, exponent):
                return product([node, self._derivative(product([exponent, Call("log", base)]))])
            case Call(function, argument) if function in _DERIVATIVES:
                return product([_DERIVATIVES[function](argument), self._derivative(argument)])
        raise InputError(f"it is found only for arithmetic, powers and {listing(_DERIVATIVES)}. Give it a rate rule.")


def in_order(formulas: Mapping[str, Node], what: str) -> list[str]:
    """The keys, each after those that its formula uses."""
    uses = {name: sorted(names_in(formula) & formulas.keys()) for name, formula in formulas.items()}
    try:
        order = list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        raise InputError(f"{what} go round in a circle: {listing(error.args[1])}.") from None
    depths: dict[str, int] = {}
    for name in order:
        depths[name] = 1 + max((depths[used] for used in uses[name]), default=0)
        if depths[name] > MAX_NESTING:
            raise InputError(f"{what} behind {name} are nested past the limit of {MAX_NESTING}.")
    return order
