"""The value of each parameter, compartment and definition at the start, as a constant curve."""

from __future__ import annotations

from collections.abc import Collection, Mapping

from flint import arb, fmpq

from sirverify.exceptions import InputError
from sirverify.limits import MAX_NUMBER_DIGITS
from sirverify.models.formulas import Formula, Statement, Vocabulary, at_start, in_order, needed
from sirverify.rigor import elementary
from sirverify.rigor.balls import fraction
from sirverify.rigor.constants import simplified
from sirverify.rigor.curve import Apply, Curve, Power, as_curve, rational_value
from sirverify.rigor.domain import is_defined_at
from sirverify.rigor.functions import from_tree
from sirverify.rigor.piece import FIRST_LEVEL, LAST_BITS, Level
from sirverify.syntax.literals import TOO_MANY_DIGITS, within_limits
from sirverify.syntax.messages import located
from sirverify.syntax.tree import Name, Sum

_ORIGIN = fmpq(0)
_CAUSES = {
    elementary.RECIPROCAL: "a division by zero",
    elementary.LOG: "the logarithm of a number that is not positive",
    elementary.SQRT: "the square root of a negative number",
    elementary.LAMBERTW: "lambertw of a number below -1/e",
}


def why_undefined(curve: Curve) -> str:
    """Empty if a curve with no switches is proved to be defined at t = 0."""

    def is_defined(part: Curve) -> bool:
        return any(is_defined_at(part, _ORIGIN, level) for level in (FIRST_LEVEL, Level.of(LAST_BITS)))

    if is_defined(curve):
        return ""
    culprit = next(part for part in curve.parts() if not is_defined(part))
    if isinstance(culprit, Apply):
        return _CAUSES[culprit.function]
    if isinstance(culprit, Power):
        return "a power of a number that is not positive"
    return "a piecewise formula none of whose conditions holds"


def checked_constant(curve: Curve) -> Curve:
    """The constant, as a rational number if it is proved to be one."""
    if rational_value(curve) is None:
        if cause := why_undefined(curve):
            raise InputError(f"it is undefined: {cause}.")
        size, limit = abs(curve.value(_ORIGIN, FIRST_LEVEL)), arb(10) ** MAX_NUMBER_DIGITS
        if size.low > limit or 0 < size.high * limit < 1:
            raise InputError(TOO_MANY_DIGITS)
        curve = simplified(curve)
    if (number := rational_value(curve)) is not None:
        within_limits(fraction(number))
    return curve


class StartingValues:
    """Each is evaluated when it is first asked for: a definition that nothing needs may be undefined at the start.

    They are the values as stated, before any event at t = 0.
    """

    def __init__(self, statement: Statement) -> None:
        vocabulary = Vocabulary(statement)
        self.parameters = {p: vocabulary.read(v, f"the parameter {p}") for p, v in statement.parameters.items()}
        initial = {x: vocabulary.read(v, f"the initial value of {x}") for x, v in statement.initial.items()}
        # A definition may use R0 as an equation may, once `System` has found that it is not 0.
        wider = Vocabulary(statement, with_r0=True)
        definitions = {d: wider.read(text, f"the definition of {d}") for d, text in statement.definitions.items()}
        in_order(self.parameters | definitions)
        _require_constant(self.parameters, definitions, initial)
        stated = self.parameters | initial | definitions
        if vocabulary.has_implicit_population:
            total = Sum(tuple(Name(name) for name in initial))
            stated["N"] = Formula("N, the sum of the initial values", total, {name: name for name in initial})
        self._keys = {name: name if name in self.parameters else at_start(name) for name in stated}
        self._keys |= {at_start(name): key for name, key in self._keys.items()} | {"t": "t"}
        self._formulas = {
            self._keys[name]: formula._replace(uses={word: self._keys[used] for word, used in formula.uses.items()})
            for name, formula in stated.items()
        }
        self._place = {key: place for place, key in enumerate(in_order(self._formulas))}
        self._values: dict[str, Curve] = {"t": as_curve(0)}

    def formula(self, name: str) -> Formula:
        """It uses only names that have a starting value."""
        return self._formulas[self._keys[name]]

    def __getitem__(self, name: str) -> Curve:
        """`name` is X or X(0)."""
        key = self._keys[name]
        if key not in self._values:
            for used in sorted(set(needed([key], self._formulas)) - self._values.keys(), key=self._place.__getitem__):
                place, tree, uses, _ = self._formulas[used]
                with located(place):
                    curve = from_tree(tree, {word: self._values[meaning] for word, meaning in uses.items()})
                    self._values[used] = checked_constant(curve)
        return self._values[key]


def _require_constant(
    parameters: Mapping[str, Formula], definitions: Mapping[str, Formula], compartments: Collection[str]
) -> None:
    for formula in parameters.values():
        for name in needed(formula.uses.values(), definitions):
            if name == "t" or name in compartments:
                start = "" if name == "t" else f" Its initial value is {at_start(name)}."
                raise InputError(
                    f"{formula.place} depends on {name}, which changes with time.{start} "
                    "A formula that is to change belongs under [definitions]."
                )
