"""Text to a graph of a few operations, with Python's rules of precedence. The text is never run."""

import operator
import re
from collections.abc import Collection
from fractions import Fraction
from functools import lru_cache

from .failures import expect

DECIMAL = r"[0-9]{1,4000}(?:\.[0-9]{1,4000})?(?:e[-+]?[0-9]{1,4})?"
NAME = r"[A-Za-z_][A-Za-z_0-9]*"
RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
# The operations, with their derivatives. `corner` has no value, so abs cannot be applied to a compartment.
OPERATIONS = {
    **{"exp": "exp(x)", "log": "1/x", "sin": "cos(x)", "cos": "-sin(x)", "atan": "1/(1 + x**2)"},
    **{"lambertw": "exp(-lambertw(x))/(1 + lambertw(x))", "abs": "corner"},
}
# Every other function, in terms of those.
DEFINED = {
    **{"sqrt": "x**0.5", "log10": "log(x)/log(10)", "log2": "log(x)/log(2)"},
    **{"tan": "sin(x)/cos(x)", "sec": "1/cos(x)", "csc": "1/sin(x)"},
    **{"sinh": "(exp(x) - exp(-x))/2", "cosh": "(exp(x) + exp(-x))/2", "tanh": "2/(1 + exp(-2*x)) - 1"},
    **{"sech": "2*exp(-x)/(1 + exp(-2*x))", "csch": "1/sinh(x)", "coth": "1/tanh(x)"},
    **{"asinh": "log(x + sqrt(x**2 + 1))", "acosh": "log(x + sqrt(x**2 - 1))", "atanh": "log((1 + x)/(1 - x))/2"},
    **{"min": "(x + y - abs(x - y))/2", "max": "(x + y + abs(x - y))/2"},
}
RESERVED = {"t", "pi", "inf", "piecewise", *OPERATIONS, *DEFINED}  # A theorem prints a compartment as name(t).


class Node:
    """An operation on parts, a number, or a variable. `names` holds the variables on which it depends."""

    def __init__(self, kind: str, parts: tuple["Node", ...], value: Fraction, name: str) -> None:
        self.kind, self.parts, self.value, self.name = kind, parts, value, name
        self.names: frozenset[str] = frozenset([name] if name else []).union(*(part.names for part in parts))


@lru_cache(1 << 17)  # Equal parts become one object, and so are evaluated once.
def node(kind: str, *parts: Node, value: Fraction = Fraction(0), name: str = "") -> Node:
    """Arithmetic on fractions of moderate size is done at once, exactly."""
    values = [part.value for part in parts if part.kind == "number"]
    if len(values) == len(parts) and sum(v.numerator.bit_length() + v.denominator.bit_length() for v in values) < 50000:
        if kind in ("sum", "product"):
            return number(sum(values) if kind == "sum" else values[0] * values[1])
        if kind == "reciprocal" and values[0]:
            return number(1 / values[0])
    return Node(kind, parts, value, name)


def number(value: Fraction | int) -> Node:
    return node("number", value=Fraction(value))


def negative(x: Node) -> Node:
    return node("product", number(-1), x)


def power(x: Node, exponent: Node) -> Node:
    if exponent.names and not x.names:
        return node("exp", node("product", exponent, node("log", x)))
    if exponent.kind != "number" or exponent.value.denominator > 1:
        if x.kind == "product" and any(part.kind == "number" and part.value > 0 for part in x.parts):
            return node("product", *(power(part, exponent) for part in x.parts))  # Rounded, t/3 would dip below 0.
        return node("power", x, exponent)
    n = exponent.value.numerator
    if n <= 0:  # x**0 is undefined where x is.
        return node("reciprocal", power(x, number(-n))) if n else node("sum", number(1), node("product", exponent, x))
    if n % 2:
        return node("product", x, power(x, number(n - 1))) if n > 1 else x
    return node("product", half := power(x, number(n // 2)), half)


@lru_cache(1 << 17)
def derivative(f: Node, name: str) -> Node:
    if name not in f.names or f.kind == "variable":
        return number(1 if name in f.names else 0)
    if f.kind == "piecewise":
        return node(f.kind, *(part if part.kind in RELATIONS else derivative(part, name) for part in f.parts))
    if f.kind == "sum":
        return node("sum", *(derivative(part, name) for part in f.parts if name in part.names))
    rules = {"product": ["y", "x"], "reciprocal": ["-f*f"], "power": ["y*f/x", "f*log(x)"]}
    known = {"f": f, "x": f.parts[0], "y": f.parts[-1], "corner": node("corner")}
    pairs = zip(rules.get(f.kind) or [OPERATIONS[f.kind]], f.parts, strict=True)
    terms = [node("product", Parser(rule, known).tree, derivative(x, name)) for rule, x in pairs if name in x.names]
    return node("sum", *terms)


def variables(names: Collection[str]) -> dict[str, Node]:
    return {name: node("variable", name=name) for name in names}


class Parser:
    """Reads `text`, in which the names in `known` may stand. `switches` holds the times that its conditions name."""

    def __init__(self, text: str, known: dict[str, Node]) -> None:
        self.text, self.known, self.switches, self.rates = text, known, set[Fraction](), dict[Node, Fraction]()
        self.tokens = ["", *reversed(re.findall(rf"{DECIMAL}|{NAME}|\*\*|[<>]=|[^ ]", text))]
        self.tree = self.sum()
        self.take("")

    def take(self, *allowed: str) -> str:
        expect(self.tokens[-1] in allowed, f"{self.tokens[-1][:40]!a} is out of place in {self.text[:80]!a}")
        return self.tokens.pop()

    def skip(self, token: str) -> bool:
        return self.tokens[-1] == token and bool(self.tokens.pop())

    def sum(self) -> Node:
        terms = [self.product()]
        while self.tokens[-1] in ("+", "-"):
            terms.append(self.product() if self.tokens.pop() == "+" else negative(self.product()))
        return node("sum", *terms) if terms[1:] else terms[0]

    def product(self) -> Node:
        result = self.factor()
        while self.tokens[-1] in ("*", "/"):
            other = self.factor() if self.tokens.pop() == "*" else node("reciprocal", self.factor())
            result = node("product", result, other)
        return result

    def factor(self) -> Node:
        if self.skip("-"):
            return negative(self.factor())
        base = self.atom()
        return power(base, self.factor()) if self.skip("**") else base

    def atom(self) -> Node:
        token = self.tokens.pop()
        if re.fullmatch(DECIMAL, token):
            return number(Fraction(token))
        if token == "(":
            inside, _ = self.sum(), self.take(")")
            return inside
        if re.fullmatch(NAME, token) and self.skip("("):
            return self.call(token)
        expect(token in self.known or token == "pi", f"{token[:40]!a} has no meaning in {self.text[:80]!a}")
        return self.known[token] if token in self.known else Parser("4*atan(1)", {}).tree

    def call(self, name: str) -> Node:
        """A function's arguments. Those of piecewise are value, condition, value, condition, ..., value."""
        parts = [self.sum()]
        while self.take(",", ")") == ",":
            parts.append(self.condition() if name == "piecewise" and len(parts) % 2 else self.sum())
        if name == "piecewise" and len(parts) % 2:
            return node(name, *parts) if parts[1:] else parts[0]
        exists = (name in OPERATIONS or name in DEFINED) and len(parts) == (2 if name in ("min", "max") else 1)
        expect(exists, f"there is no function {name[:40]} of {len(parts)} argument(s)")
        x = parts[0]
        if name == "exp" and x.kind == "product" and x.parts[0].kind == "number" and x.parts[0].value:
            c, y = x.parts[0].value, x.parts[1]  # For speed, exp(c y) = exp(b y)**n if the first such was b = c/n.
            if (n := c / self.rates.setdefault(y, c)).denominator == 1 and 1 < n <= 1000:
                return power(node("exp", node("product", number(c / n), y)), number(n))
        return node(name, x) if name in OPERATIONS else Parser(DEFINED[name], {"x": x, "y": parts[-1]}).tree

    def condition(self) -> Node:
        name, relation, time = self.take(*self.known.keys() & {"t"}), self.take(*RELATIONS), self.sum()
        expect(time.kind == "number", f"a switch in {self.text[:80]!a} is not at a rational time")
        self.switches.add(time.value)
        return node(relation, value=time.value, name=name)
