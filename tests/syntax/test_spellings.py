"""Random formulas in each accepted spelling have their own value, or are refused."""

from random import Random

import pytest
import sympy

from sirverify.crosscheck.arithmetic import number
from sirverify.exceptions import InputError
from tools.soak.spellings import AT, CONSTANTS, WRITERS, Careless, defined_expression, read, value

COUNT = 120


def has_value(found, truth):
    return all(abs(number(end) - truth) < 1e-8 for end in (found.lower, found.upper))


@pytest.mark.parametrize("language", WRITERS)
def test_the_same_value_or_a_refusal(language):
    random, refused = Random(1), 0
    for _ in range(COUNT):
        expression, writer = defined_expression(random), language(random)
        text = writer.statement.format(writer.write(expression).text)
        try:
            found = read(text)
        except InputError:
            refused += 1
            continue
        again = read(found.read_as)
        is_right = has_value(found, value(expression)) and has_value(again, value(expression))
        assert is_right or (language is Careless and found.is_warned), text
        assert again.read_as == found.read_as
    assert refused < COUNT * (0.3 if language is Careless else 0.06)


def test_the_latex_that_sympy_prints():
    random, symbols = Random(2), {name: sympy.Symbol(name, positive=True) for name in [*CONSTANTS, "t"]}
    values = {symbols[name]: sympy.Rational(given) for name, given in {**CONSTANTS, "t": AT}.items()}
    for _ in range(40):
        text = WRITERS[1](random).write(defined_expression(random)).text.replace("sp.gamma", "factorial")
        expression = sympy.sympify(text, symbols)
        if (truth := expression.evalf(subs=values)).is_real:
            for options in ({}, {"mul_symbol": "dot", "ln_notation": True}):
                assert has_value(read(f"S = {sympy.latex(expression, **options)}"), float(truth)), expression
