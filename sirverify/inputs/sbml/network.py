"""What an SBML model states, as formulas in its ids. Whatever breaks a rule that the meaning rests on is refused."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from sirverify.exceptions import InputError
from sirverify.inputs.sbml.document import Document, Element
from sirverify.inputs.sbml.mathml import MathReader, exact_number
from sirverify.inputs.sbml.operators import as_condition, as_value
from sirverify.inputs.sbml.terms import ONE, TIME, ZERO, negative, product, quotient, total
from sirverify.syntax.messages import located, quoted
from sirverify.syntax.tree import Name, Node, Number, names_in


@dataclass(frozen=True)
class Event:
    label: str
    trigger: Node
    was_true: bool  # the trigger just before time 0
    priority: Node | None
    uses_trigger_values: bool  # rather than those that simultaneous events leave
    assignments: Mapping[str, Node]


class Network:
    """A local parameter k of the reaction R is named `R.k`, and the rate of change of x is named `x'`."""

    def __init__(self, document: Document) -> None:
        self._document, model = document, document.model
        self.labels: dict[str, str] = {}  # each id, as a message names it
        self.titles: dict[str, str] = {}  # the names that people gave to ids
        self.starts: dict[str, Node] = {}  # the values at time 0, in terms of other values then
        self.unknown: dict[str, str] = {}  # why an id has no value, which matters only if it is used
        self.rules: dict[str, Node] = {}  # assignment rules, and the rates of reactions
        self.rates: dict[str, Node] = {}  # rate rules
        self.flows: dict[str, Node] = {}  # the amount of a species that reactions add per unit of time
        self.homes: dict[str, str] = {}  # the compartment of each species, unless that has no dimensions
        self.concentrations: set[str] = set()  # the species whose ids stand for amount/size
        self._constants: set[str] = set()
        self._used: list[tuple[str, Node]] = []
        functions = {each.getId(): document.source(each) for each in model.getListOfFunctionDefinitions()}
        if len(functions) < model.getNumFunctionDefinitions():
            raise InputError("two functions have the same id.")
        self._math = MathReader(functions)
        for compartment in model.getListOfCompartments():
            self._declare(compartment, "compartment", "size")
        for species in model.getListOfSpecies():
            self._species(species)
        for parameter in model.getListOfParameters():
            self._declare(parameter, "parameter", "value")
        changes: dict[str, list[Node]] = {}
        for reaction in model.getListOfReactions():
            self._reaction(reaction, changes)
        for name, terms in changes.items():
            factor = model.getSpecies(name).getConversionFactor() or model.getConversionFactor()
            self.flows[name] = product([Name(factor) if factor else ONE, total(terms)])
            self._used.append((f"the conversion factor of {name}", self.flows[name]))
        for rule in model.getListOfRules():
            self._rule(rule)
        self._initial_assignments(model)
        self.events = [event for each in model.getListOfEvents() if (event := self._event(each))]
        for place, node in self._used:
            if strangers := {name.rstrip("'") for name in names_in(node)} - self.labels.keys() - {TIME.name}:
                raise InputError(f"{place} uses {min(strangers)}, which the model does not define.")

    def _declare(self, part: Any, kind: str, attribute: str = "", prefix: str = "") -> str:
        name: str = prefix + part.getId()
        attributes = self._document.source(part).attributes
        if name in self.labels:
            raise InputError(f"the id {name} is given twice.")
        self.labels[name] = f"the {kind} {name}"
        if title := attributes.get("name", "").strip():
            self.titles[name] = title
        if kind == "reaction" or prefix or (part.getConstant() and (part.getLevel() > 2 or kind != "stoichiometry")):
            self._constants.add(name)
        try:
            self.starts[name] = Number(exact_number(attributes[attribute]))
        except KeyError:
            self.unknown[name] = f"the {kind} {name} has no {'size' if kind == 'compartment' else 'value'}."
        except InputError as error:
            self.unknown[name] = f"the {kind} {name}: {error}"
        return name

    def _species(self, species: Any) -> None:
        given = {"initialAmount", "initialConcentration"} & self._document.source(species).attributes.keys()
        name, home = self._declare(species, "species", min(given, default="")), species.getCompartment()
        compartment = self._document.model.getCompartment(home)
        if compartment is None:
            raise InputError(f"the species {name} is in the compartment {quoted(home)}, which is not defined.")
        self._require_own_units(species, self.labels[name], spatialSizeUnits=compartment.getUnits() or "volume")
        if len(given) > 1:
            raise InputError(f"the species {name} has both an initial amount and an initial concentration.")
        model = self._document.model
        has_size = compartment.isSetSize() or model.getInitialAssignment(home) or model.getRule(home)
        if compartment.getSpatialDimensionsAsDouble() != 0 or (species.getLevel() > 2 and has_size):
            self.homes[name] = home
            if not species.getHasOnlySubstanceUnits():
                self.concentrations.add(name)
        if name in self.starts and self.starts[name] != ZERO:
            if name in self.concentrations and "initialAmount" in given:
                self.starts[name] = quotient(self.starts[name], Name(home))
            elif name not in self.concentrations and "initialConcentration" in given:
                self.starts[name] = product([self.starts[name], Name(home)])

    def _reaction(self, reaction: Any, changes: dict[str, list[Node]]) -> None:
        name, law = self._declare(reaction, "reaction"), reaction.getKineticLaw()
        place = self.labels[name]
        if reaction.isSetFast() and reaction.getFast():
            raise InputError(f"{place} is fast, and fast reactions are not supported.")
        if law is not None:
            self._require_own_units(law, place, timeUnits="time", substanceUnits="substance")
            local = {
                each.getId(): Name(self._declare(each, "local parameter", "value", f"{name}."))
                for each in (law.getListOfLocalParameters() if law.getLevel() > 2 else law.getListOfParameters())
            }
            if rate := self._formula(place, self._document.source(law), local=local):
                self.rules[name] = rate
        self.unknown[name] = f"{place} has no kinetic law."
        counts: dict[str, list[Node]] = {}
        for references, sign in ((reaction.getListOfReactants(), -1), (reaction.getListOfProducts(), 1)):
            for reference in references:
                count = self._stoichiometry(reference, place)
                species = self._document.model.getSpecies(reference.getSpecies())
                if species is None:
                    raise InputError(f"{place} changes {quoted(reference.getSpecies())}, which is not a species.")
                if not species.getBoundaryCondition():
                    if species.getConstant():
                        raise InputError(f"{place} changes the species {species.getId()}, which is constant.")
                    counts.setdefault(species.getId(), []).append(count if sign > 0 else negative(count))
        for changed, parts in counts.items():
            changes.setdefault(changed, []).append(_net(parts, Name(name)))

    def _stoichiometry(self, reference: Any, place: str) -> Node:
        source = self._document.source(reference)
        if reference.getLevel() > 2 and reference.isSetId():
            return Name(self._declare(reference, "stoichiometry", "stoichiometry"))
        for math in source.all("stoichiometryMath"):
            if formula := self._formula(place, math):
                return formula
        if reference.getLevel() > 2 and "stoichiometry" not in source.attributes:
            raise InputError(f"{place} gives no stoichiometry for {reference.getSpecies()}.")
        with located(place):
            return Number(exact_number(source.attributes.get("stoichiometry", "1")))

    def _rule(self, rule: Any) -> None:
        source, name = self._document.source(rule), rule.getVariable()
        if rule.isAlgebraic():
            ids = sorted(names_in(self._formula("an algebraic rule", source) or ONE) - {TIME.name})
            raise InputError(f"{_label(source, 'algebraic rule')}, in {', '.join(ids[:9])}: these are not supported.")
        place = f"the {'rate' if rule.isRate() else 'assignment'} rule for {name}"
        if formula := self._formula(place, source):
            self._require_variable(name, place)
            if name in self.rates or name in self.flows:
                raise InputError(f"{place}: a reaction or another rule changes it as well.")
            (self.rates if rule.isRate() else self.rules)[name] = formula

    def _initial_assignments(self, model: Any) -> None:
        assigned = set(self.rules)
        for assignment in model.getListOfInitialAssignments():
            name = assignment.getSymbol()
            place = f"the initial assignment to {name}"
            if formula := self._formula(place, self._document.source(assignment)):
                self._used.append((place, Name(name)))
                if name in assigned:
                    raise InputError(f"{place}: a rule or another initial assignment sets it as well.")
                assigned.add(name)
                self.starts[name] = formula

    def _event(self, event: Any) -> Event | None:
        source = self._document.source(event)
        place = _label(source, "event")

        def part(tag: str, convert: Callable[[Node], Node] = as_value) -> Node | None:
            return next((self._formula(place, each, convert=convert) for each in source.all(tag)), None)

        if part("delay") not in (None, ZERO):
            raise InputError(f"{place} has a delay, and delays are not supported.")
        assignments: dict[str, Node] = {}
        for assignment in event.getListOfEventAssignments():
            if formula := self._formula(place, self._document.source(assignment)):
                self._require_variable(name := assignment.getVariable(), place)
                if name in assignments:
                    raise InputError(f"{place} sets {name} twice.")
                assignments[name] = formula
        trigger = part("trigger", as_condition)
        if trigger is None and self._document.level < (3, 2):
            raise InputError(f"{place} has no trigger.")
        if trigger is None or not assignments:
            return None
        was_true = event.getLevel() < 3 or event.getTrigger().getInitialValue()
        uses_trigger_values = self._document.level < (2, 4) or event.getUseValuesFromTriggerTime()
        return Event(place, trigger, was_true, part("priority"), uses_trigger_values, assignments)

    def _require_own_units(self, part: Any, place: str, **usual: str) -> None:
        """Only these attributes of early level 2 ask for a conversion."""
        for key, unit in usual.items():
            if self._document.source(part).attributes.get(key, unit).strip() != unit:
                raise InputError(f"{place} has {key} of its own, and converting units is not supported.")

    def _require_variable(self, name: str, place: str) -> None:
        if name not in self.labels:
            raise InputError(f"{place} sets {quoted(name)}, which the model does not define.")
        if name in self._constants or name in self.rules:
            cause = "is constant" if name in self._constants else "has an assignment rule"
            raise InputError(f"{place} sets {self.labels[name]}, which {cause}.")

    def _formula(
        self, place: str, owner: Element, *, local: Mapping[str, Node] | None = None,
        convert: Callable[[Node], Node] = as_value,
    ) -> Node | None:  # fmt: skip
        """From level 3 version 2, an element may lack its formula, and then has no effect."""
        with located(place):
            for math in owner.all("math"):
                if math.children or math.texts[0].strip():
                    formula = convert(self._math.read(math, local or {}))
                    self._used.append((place, formula))
                    return formula
            if self._document.level < (3, 2):
                raise InputError("the formula is missing.")
            return None


def _net(counts: Sequence[Node], rate: Node) -> Node:
    """What a reaction adds of a species that it may both use and make, so that S + I -> 2 I adds one I."""
    whole = sum((count.value for count in counts if isinstance(count, Number)), Fraction(0))
    terms = [product([count, rate]) for count in counts if not isinstance(count, Number)]
    if whole:
        term = product([Number(abs(whole)), rate])
        terms.append(term if whole > 0 else negative(term))
    return total(terms)


def _label(source: Element, kind: str) -> str:
    for key in ("id", "name", "metaid"):
        if word := source.attributes.get(key, "").strip():
            return f"the {kind} {word if key == 'id' else quoted(word)}"
    return f"the {kind} on line {source.line}"
