"""Random formulas, written as each language would write them. Each must be read with its own value, or refused.

The writers share nothing with the parser. Each leaves out every bracket that its language does not need.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from random import Random
from typing import Any, ClassVar, NamedTuple

from flint import fmpq

from sirverify import Case, InputError
from sirverify.crosscheck.arithmetic import accuracy, mp, number
from sirverify.crosscheck.judging import Check, Reading, Reference
from sirverify.rigor.curve import TIME
from sirverify.rigor.functions import from_tree
from sirverify.rigor.piece import FIRST_LEVEL
from sirverify.rigor.scope import scope
from sirverify.syntax.printing import plain_statement
from sirverify.syntax.statements import read_statements, sources
from tools.soak.trials import TIMEOUT, Answer

Expression = tuple[Any, ...]  # an operation and its operands

AT = Fraction(7, 10)
CONSTANTS = {name: Fraction(k, 13) for name, k in (("beta", 4), ("gamma", 25), ("r", 9), ("N", 31), ("S0", 17))}
SUM, SIGNED, PRODUCT, POWER, ATOM = range(5)

_NUMBERS = ("1", "2", "3", "10", "12", "0.5", "2.73", "0.0178", "1.5e-3", "2e-1")
_FUNCTIONS = ("exp", "exp", "exp", "log", "sqrt", "sin", "cos", "tanh", "sech", "atan", "abs")
_UP = str.maketrans("0123456789+-()/.tβγrNe", "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻⁽⁾ᐟ˙ᵗᵝᵞʳᴺᵉ")
_PER_CASE = 40


def random_expression(random: Random, depth: int) -> Expression:
    if depth <= 0:
        leaves = [("number", random.choice(_NUMBERS)), ("name", "t"), ("name", random.choice([*CONSTANTS, "pi"]))]
        return random.choice(leaves)
    a, b = (random_expression(random, depth - random.choice(steps)) for steps in ([1, 1, 2], [1, 2, 3]))
    whole = ("number", random.choice("123"))
    return random.choice(
        [
            *[(random.choice("+-"), a, b), ("*", b, a), ("*", a, b), ("/", a, b), ("neg", a)],
            *[("^", a, random.choice([whole, whole, ("neg", whole), b])), (random.choice(_FUNCTIONS), a)],
            random.choice([("exp", ("neg", ("*", b, ("name", "t")))), ("max", a, b), ("*", ("Gamma", whole), a)]),
        ]
    )


def value(expression: Expression) -> Any:
    """Raises ArithmeticError where it, or a part, is undefined or of an extreme size."""
    kind, *operands = expression
    if kind in ("number", "name"):
        (word,) = operands
        return +mp.pi if word == "pi" else number({**CONSTANTS, "t": AT}.get(word, word))
    x, y = value(operands[0]), value(operands[-1]) if operands[1:] else None
    if kind == "^" and x < 0 and operands[1][0] != "number":
        raise ArithmeticError
    special = {"neg": lambda: -x, "abs": lambda: abs(x), "max": lambda: max(x, y), "Gamma": lambda: mp.gamma(x)}
    binary = {"+": lambda: x + y, "-": lambda: x - y, "*": lambda: x * y, "/": lambda: x / y, "^": lambda: x**y}
    result = (special | binary).get(kind, lambda: getattr(mp, kind)(x))()
    if not isinstance(result, mp.mpf) or not 1e-6 < abs(result) < 1e3:
        raise ArithmeticError
    return result


class Text(NamedTuple):
    text: str
    tightness: int = ATOM


class Python:
    statement, times, over, raised, brackets = "S = {}", "*", "/", "**", "({})"
    words: ClassVar[dict[str, str]] = {
        "pi": "np.pi",
        "Gamma": "math.gamma",
        "atan": "np.arctan",
        "exp": "np.exp",
        "max": "np.maximum",
    }

    def __init__(self, random: Random) -> None:
        self.random = random

    def held(self, expression: Expression, tightness: int) -> str:
        text, own = self.write(expression)
        return text if own >= tightness else self.brackets.format(text)

    def write(self, expression: Expression) -> Text:
        match expression:
            case "number", digits:
                return self.number(digits)
            case "name", name:
                return Text(self.words.get(name, name))
            case "neg", a:
                return Text(f"-{self.held(a, PRODUCT)}", SIGNED)
            case (("+" | "-") as sign, a, b):
                return Text(self.held(a, SUM) + self.random.choice([sign, f" {sign} "]) + self.held(b, PRODUCT), SUM)
            case "*", a, b:
                return self.product(a, b)
            case "/", a, b:
                return self.quotient(a, b)
            case "^", a, b:
                return self.power(a, b)
        return self.call(*expression)

    def number(self, digits: str) -> Text:
        return Text(digits)

    def product(self, a: Expression, b: Expression) -> Text:
        return Text(self.held(a, PRODUCT) + self.times + self.held(b, PRODUCT), PRODUCT)

    def quotient(self, a: Expression, b: Expression) -> Text:
        return Text(self.held(a, PRODUCT) + self.over + self.held(b, POWER), PRODUCT)

    def power(self, a: Expression, b: Expression) -> Text:
        exponent = f"-{self.held(b[1], POWER)}" if b[0] == "neg" else self.held(b, POWER)
        return Text(self.held(a, ATOM) + self.raised + exponent, POWER)

    def arguments(self, arguments: tuple[Expression, ...]) -> str:
        return ", ".join(self.write(argument).text for argument in arguments)

    def call(self, function: str, *arguments: Expression) -> Text:
        return Text(self.words.get(function, function) + self.brackets.format(self.arguments(arguments)))


class SymPy(Python):
    statement = "Eq(S(t), {})"
    words: ClassVar[dict[str, str]] = {"Gamma": "sp.gamma", "abs": "Abs", "max": "Max"}

    def number(self, digits: str) -> Text:
        exact = Fraction(digits)
        return Text(digits if digits.isdigit() else f"Rational({exact.numerator}, {exact.denominator})")

    def call(self, function: str, *arguments: Expression) -> Text:
        if function == "exp" and self.random.random() < 0.5:
            return self.power(("name", "E"), *arguments)
        return super().call(function, *arguments)


class Matlab(Python):
    statement, times, over = "S = {};", ".*", "./"
    words: ClassVar[dict[str, str]] = {"Gamma": "Gamma"}

    def power(self, a: Expression, b: Expression) -> Text:
        """It groups from the left."""
        exponent = f"-{self.held(b[1], ATOM)}" if b[0] == "neg" else self.held(b, ATOM)
        return Text(self.held(a, POWER) + self.random.choice(["^", ".^"]) + exponent, POWER)


class Mathematica(Python):
    statement, raised = "S[t] == {}", "^"
    words: ClassVar[dict[str, str]] = {
        "pi": "Pi",
        "beta": r"\[Beta]",
        "gamma": r"\[Gamma]",
        "atan": "ArcTan",
        "S0": "S[0]",
    }

    def number(self, digits: str) -> Text:
        return Text(digits.replace("e", self.random.choice(["*^", "`*^", "`20.*^"])))

    def product(self, a: Expression, b: Expression) -> Text:
        right = self.held(b, PRODUCT)
        return Text(self.held(a, PRODUCT) + ("*" if right[0].isdigit() else " ") + right, PRODUCT)

    def call(self, function: str, *arguments: Expression) -> Text:
        if function == "exp" and self.random.random() < 0.7:
            return self.power(("name", "E"), *arguments)
        return Text(f"{self.words.get(function, function.capitalize())}[{self.arguments(arguments)}]")


class Paper(Python):
    """With raised letters, and products that have no sign."""

    statement, raised = "S(t) = {}", "^"
    words: ClassVar[dict[str, str]] = {
        "pi": "π",
        "beta": "β",
        "gamma": "γ",
        "S0": "S₀",
        "Gamma": "Γ",
        "log": "ln",
        "atan": "arctan",
    }

    def number(self, digits: str) -> Text:
        mantissa, _, exponent = digits.partition("e")
        return Text(f"{mantissa}×10{exponent.translate(_UP)}", PRODUCT) if exponent else Text(digits)

    def product(self, a: Expression, b: Expression) -> Text:
        left, right = self.held(a, PRODUCT), self.held(b, PRODUCT)
        is_glued = not (left[-1].isalpha() and right[0].isalpha()) or {left[-1], right[0]} & set("βγπ")
        signs = ["×", " · "] if right[0].isdigit() else [" ", "·", *[""] * 3 * bool(is_glued)]
        return Text(left + self.random.choice(signs) + right, PRODUCT)

    def power(self, a: Expression, b: Expression) -> Text:
        letters = self.write(b).text.replace(" ", "")
        if all(ord(letter) in _UP for letter in letters):
            return Text(self.held(a, ATOM) + letters.translate(_UP), POWER)
        return Text(f"{self.held(a, ATOM)}^({self.write(b).text})", POWER)

    def call(self, function: str, *arguments: Expression) -> Text:
        if function == "exp":
            return self.power(("name", "e"), *arguments)
        if function == "sqrt":
            return Text(f"√({self.arguments(arguments)})", POWER)
        return super().call(function, *arguments)


class Careless(Paper):
    """As people type: 1/2t for 1/(2t), and e^-2t for e^(-2t). A warning is then an answer too."""

    def quotient(self, a: Expression, b: Expression) -> Text:
        if b[0] == "*" and b[1][0] in ("number", "name") and b[2][0] == "name":
            return Text(f"{self.held(a, PRODUCT)}/{self.held(b[1], ATOM)}{self.held(b[2], ATOM)}", SIGNED)
        return super().quotient(a, b)

    def power(self, a: Expression, b: Expression) -> Text:
        sign, size = ("-", b[1]) if b[0] == "neg" else ("", b)
        if size[0] == "*" and size[2] == ("name", "t"):
            marks = ["^", ""] if a == ("name", "e") and sign else ["^"]  # a PDF drops the exponent to the line
            exponent = f"{self.random.choice(marks)}{sign}{self.held(size[1], ATOM)}t"
            return Text(self.held(a, ATOM) + exponent, SIGNED) if exponent[:2] != "^(" else super().power(a, b)
        return super().power(a, b)


class Latex(Python):
    statement = r"\begin{{align}} S(t) &= {}, \label{{eq:1}} \end{{align}}"
    words: ClassVar[dict[str, str]] = {
        **{word: f"\\{word} " for word in ("pi", "beta", "gamma", "Gamma", "exp", "sin", "cos", "tanh", "max")},
        **{"log": r"\ln ", "atan": r"\arctan ", "sech": r"\operatorname{sech}", "S0": "S_0"},
    }

    def __init__(self, random: Random) -> None:
        super().__init__(random)
        self.brackets = random.choice(["({})", r"\left({}\right)", r"\bigl[{}\bigr]", r"{{\left\{{{}\right\}}}}"])

    def number(self, digits: str) -> Text:
        mantissa, _, exponent = digits.partition("e")
        return Text(rf"{mantissa} \times 10^{{{exponent}}}", PRODUCT) if exponent else Text(digits)

    def product(self, a: Expression, b: Expression) -> Text:
        right = self.held(b, PRODUCT)
        signs = [r" \cdot ", r"\times "] if right[0].isdigit() else ["", "", " ", r"\,", r"\cdot "]
        return Text(self.held(a, PRODUCT) + self.random.choice(signs) + right, PRODUCT)

    def quotient(self, a: Expression, b: Expression) -> Text:
        above, below = self.write(a).text, self.write(b).text
        forms = [rf"\frac{{{above}}}{{{below}}}", rf"{{{above} \over {below}}}"]
        forms += [rf"\tfrac {above}{below} "] * 3 * (len(above + below) == 2)
        return super().quotient(a, b) if self.random.random() < 0.1 else Text(self.random.choice(forms), POWER)

    def power(self, a: Expression, b: Expression) -> Text:
        exponent = self.write(b).text
        exponent = exponent if len(exponent) == 1 and self.random.random() < 0.5 else f"{{{exponent}}}"
        if a[0] in ("sin", "sech") and b[0] == "number":
            return Text(f"{self.words[a[0]]}^{exponent}{self.brackets.format(self.write(a[1]).text)}", POWER)
        return Text(f"{self.held(a, ATOM)}^{exponent}", POWER)

    def call(self, function: str, *arguments: Expression) -> Text:
        inside = self.arguments(arguments)
        if function == "exp" and self.random.random() < 0.7:
            return self.power(("name", self.random.choice(["e", r"\mathrm{e}", r"{\rm e}"])), *arguments)
        if function in ("sqrt", "abs"):
            return Text(rf"\sqrt{{{inside}}}" if function == "sqrt" else rf"\left|{inside}\right|")
        if function in ("sin", "log") and arguments == (("name", "t"),):
            return Text(f"{self.words[function]}t ", POWER)
        return super().call(function, *arguments)


WRITERS = (Python, SymPy, Matlab, Mathematica, Paper, Careless, Latex)


def defined_expression(random: Random) -> Expression:
    while True:
        expression = random_expression(random, random.randint(1, 4))
        try:
            with mp.workdps(30):
                value(expression)
        except ArithmeticError:
            continue
        return expression


class Read(NamedTuple):
    lower: str
    upper: str
    read_as: str
    is_warned: bool


def read(text: str) -> Read:
    """The value of a statement at the time AT. Raises InputError if it is refused."""
    names = {**CONSTANTS, "S(0)": CONSTANTS["S0"], "t": TIME}
    reading = read_statements(sources(text, "the formula", names), names, ("S", "I"))
    (statement,) = reading.statements
    with scope(TIMEOUT):
        found = from_tree(statement.formula, names).value(fmpq(AT.numerator, AT.denominator), FIRST_LEVEL)
    lower, upper = (str(end.fmpq()) if end.is_finite() else "nan" for end in (found.low, found.high))
    return Read(lower, upper, plain_statement(statement, names), bool(reading.remarks.warnings))


def _readings(expression: Expression, found: list[Read], _: Reference) -> Iterator[Reading]:
    truth = value(expression)
    for each in found:
        yield Reading(f"the value of {each.read_as}", truth, each.lower, each.upper, noise=1e6 * accuracy())


def trial(random: Random, _: Case) -> Iterator[Answer]:
    for _count in range(_PER_CASE):
        expression, writer = defined_expression(random), random.choice(WRITERS)(random)
        text = writer.statement.format(writer.write(expression).text)
        try:
            found = read(text)
        except InputError:
            continue
        if not (found.is_warned and isinstance(writer, Careless)):
            yield Answer(text, [Check(text, 12, partial(_readings, expression, [found, read(found.read_as)]))])
