import math
import pickle
import random

import pytest
import sympy

from sirverify.exceptions import InputError
from sirverify.limits import MAX_NESTING
from sirverify.syntax.parser import message_at, parse_formula, parse_statement
from sirverify.syntax.tree import Call, Name, Negative, Number, Pi, Power, Product, Reciprocal, Sum

t, beta, gamma, S0 = 0.7, 0.3, 1.9, 5.0
VALUES = {"t": t, "beta": beta, "r": beta, "gamma": gamma, "S0": S0, "S(0)": S0, "R(0)": 0.0}
FUNCTIONS = {"sech": lambda x: 1 / math.cosh(x), "lambertw": lambda x: float(sympy.LambertW(x))}


def value(node):
    match node:
        case Number(number):
            return float(number)
        case Name(name):
            return VALUES[name]
        case Pi():
            return math.pi
        case Sum(terms):
            return sum(map(value, terms))
        case Product(factors):
            return math.prod(map(value, factors))
        case Negative(operand):
            return -value(operand)
        case Reciprocal(operand):
            return 1 / value(operand)
        case Power(base, exponent):
            return value(base) ** value(exponent)
        case Call(function, argument):
            return (FUNCTIONS.get(function) or getattr(math, function))(value(argument))


SPELLINGS = [
    (-(t**2), ["-t^2", "−t**2", "-t²", "-t.^2", "-pow(t, 2)", "-Power[t, 2]"]),
    (2 ** (t**2), ["2^t^2", "2**t**2"]),
    (2 * t, ["2t", "2 t", "2×t", "2·t", "2.*t", "2(t)", "(2)(t)", "t/2^-1", "2`20. t", "2*t;"]),
    (t / 2 / 3, ["t/2/3", "t÷6", "Rational(1, 6)*t", "1/2*t/3"]),
    (1.5e-3 * t, ["1.5e-3t", "1.5E−3*t", "1.5*^-3 t", "1.5×10⁻³ t", ".0015 t"]),
    (
        S0 * math.exp(-beta * t),
        [
            "S0*exp(-beta*t)", "S_0 e^(-βt)", "S₀ e^{-r t}", "S(0)*np.exp(-Beta*t)", "s0*math.e**(-beta*t)",
            r"S[0] Exp[-\[Beta] t]", "S0/E^(beta t)", "S0*E**(-beta*t)", "S0*exp(-beta\u00a0*\n t)",
        ],
    ),
    (math.exp(-t) / 2, ["1/2 E^-t", "1/2 Exp[-t]", "e^-t/2"]),
    (math.cosh(t) ** -2, ["sech(t)^2", "sech^2(t)", "sech²(t)", "Sech[t]^2", "sech^{2}(t)", "1 - tanh(t)**2"]),
    (math.log(t), ["ln(t)", "Log[t]", "log10(t)*log(10)", "log2(t)*ln(2)"]),
    (t, ["LambertW(t*e^t)", "ProductLog[t E^t]", "scipy.special.lambertw(t*exp(t))", "ArcTan[Tan[t]]", "√(t²)"]),
    (math.pi * beta * (1 - t), ["pi*beta(1-t)", "π β [1 - t]", "Pi*beta*(1 - t)", "np.pi*beta*{1-t}"]),
]  # fmt: skip


@pytest.mark.parametrize(("text", "expected"), [(text, number) for number, texts in SPELLINGS for text in texts])
def test_spellings(text, expected):
    assert value(parse_formula(text, VALUES)) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize(
    ("marked", "cause"),
    [
        ("1/2@t", "ambiguous"), ("1/2 @t", "ambiguous"), ("1/beta@(1+t)", "ambiguous"), ("e^2@t", "ambiguous"),
        ("e^-gamma @t", "ambiguous"), ("2@e-t", "ambiguous"), ("sin@^-1(t)", "ambiguous"), ("√2@t", "ambiguous"),
        ("@sin t", "brackets"), ("@beta(t)", "not a function"), ("@Gamma[2 t]", "only constants"),
        ("2*@(t", "never closed"), ("t@)", "opening"), ("(t@]", "opening"), ("t +@", "missing"), ("@", "missing"),
        ("t @2", "operator"), ("0@,5*t", "point"), ("@log(t, 2)", "another base"), ("t@/(1-1)", "division by zero"),
        ("t*@gama", "Did you mean 'gamma'"), ("@betat", r"beta\*t"), ("@T", "'t'"),
        ("@exq(t)", "Did you mean 'exp'"), ("@R0*t", "reproduction number"), ("@R", "unknown name"),
        ("@\\binom{1}{2}", "LaTeX"), ("9^9@^9^9", "too large"), ("@1e999999999", "exponent"),
        ('__import__(@"os")', "character"), ("t@.real", "character"),
    ],
)  # fmt: skip
def test_message_has_a_caret_under_the_place(marked, cause):
    with pytest.raises(InputError, match=cause) as caught:
        parse_formula(marked.replace("@", ""), VALUES)
    assert str(caught.value).split("\n")[-1] == " " * (4 + marked.index("@")) + "^"


@pytest.mark.parametrize(
    "text",
    ["(" * 10_000 + "t" + ")" * 10_000, "(" * 10_000, "-" * 10_000 + "t", "t^" * 5000 + "t", "exp(" * 4000, "√(" * 4000,
     "sin^(" * 3000, "t+" * 20_000 + "t", "1-1/exp(" * 90 + "t" + ")" * 90],
    ids=lambda text: text[:8],
)  # fmt: skip
def test_huge_formulas_get_a_short_message(text):
    with pytest.raises(InputError, match=r"nested|limit") as caught:
        parse_formula(text, VALUES)
    assert len(str(caught.value)) < 400


def test_nesting_up_to_the_limit_is_read():
    tree = parse_formula("1+t*(" * MAX_NESTING + "1" + ")" * MAX_NESTING, VALUES)
    assert value(tree) == pytest.approx(1 / (1 - t))
    assert pickle.dumps(parse_formula("sin(" * MAX_NESTING + "t" + ")" * MAX_NESTING, VALUES))


def test_caret_in_a_long_text():
    _, shown, caret = message_at("a" * 500 + "X" + "b" * 500, 500, "cause").split("\n")
    assert shown[caret.index("^")] == "X"


@pytest.mark.parametrize(
    ("text", "compartment", "relation"),
    [
        ("S = 2t", "S", "="), ("S(t) = 2t", "S", "="), ("I[t] == 2t", "I", "="), ("S[t_] := 2t", "S", "="),
        ("i(t) ≈ 2t", "I", "="), ("S >= 2t", "S", ">="), ("I ≤ 2t", "I", "<="), ("2t <= S(t)", "S", ">="),
        ("2t ≥ R", "R", "<="), ("Eq(S(t), 2*t)", "S", "="),
    ],
)  # fmt: skip
def test_statements(text, compartment, relation):
    statement = parse_statement(text, VALUES, ("S", "I", "R"))
    assert (statement.compartment, statement.relation, value(statement.formula)) == (compartment, relation, 2 * t)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2t", "which compartment"), ("X = t", "compartment alone"), ("= t", "compartment alone"), ("S =", "missing"),
        ("0 <= S <= 1", "second relation"), ("S < 1", "strict"), ("S = 1 - I", "is a compartment"),
        ("S = E*t", "is a compartment"),
    ],
)  # fmt: skip
def test_bad_statements(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_statement(text, VALUES, ("S", "E", "I", "R"))


def test_a_rate_is_not_mistaken_for_a_compartment():
    statement = parse_statement("r <= S", VALUES, ("S", "I", "R"))
    assert (statement.compartment, statement.formula) == ("S", Name("r"))


def random_expression(rng, depth):
    if depth == 0:
        return rng.choice([*sympy.symbols("t beta gamma S0"), sympy.Rational(rng.randint(1, 9), 7), sympy.E, sympy.pi])
    a, b = random_expression(rng, depth - 1), random_expression(rng, rng.randrange(depth))
    return rng.choice(
        [
            lambda: a + b, lambda: a - b, lambda: a * b, lambda: a / (1 + b**2), lambda: -(a**2),
            lambda: sympy.exp(-(a**2)), lambda: sympy.sqrt(1 + a**2), lambda: sympy.atan(a) * sympy.tanh(b),
        ]
    )()  # fmt: skip


def test_what_sympy_prints_has_the_value_that_sympy_gives():
    rng = random.Random(2)
    for _ in range(80):
        expression = random_expression(rng, 3)
        expected = float(expression.evalf(subs={symbol: VALUES[symbol.name] for symbol in expression.free_symbols}))
        for text in (str(expression), sympy.mathematica_code(expression), sympy.octave_code(expression)):
            assert value(parse_formula(text, VALUES)) == pytest.approx(expected, rel=1e-9, abs=1e-9), text


def test_random_text_is_read_or_refused():
    rng = random.Random(3)
    pieces = [*"tteE()[]{}+-*/^,.=< 0129²√β−_`\\\x00½", "exp", "sech", "S", "S0", "Eq(", "Rational", "<=", "1e9", "**"]
    read = 0
    for _ in range(5000):
        text = rng.choice(["S=", "S=", ""]) + "".join(rng.choices(pieces, k=rng.randint(0, 7)))
        try:
            parse_statement(text, VALUES, ("S", "I"))
            read += 1
        except InputError as error:
            assert str(error).endswith("^")
    assert 50 < read < 2500
