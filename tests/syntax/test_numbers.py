import itertools
import random
from decimal import Decimal
from fractions import Fraction as F

import numpy as np
import pytest

from sirverify.exceptions import InputError
from sirverify.syntax.numbers import exact_text, parse_orders, parse_until, rational


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (7, 7), (F(1, 3), F(1, 3)), (Decimal("0.0178"), F(178, 10000)), (0.1, F(1, 10)), (1e-30, F(1, 10**30)),
        (np.float32(0.1), F(1, 10)), (np.float64(0.1), F(1, 10)), (np.int64(3), 3), (" −.5 ", F(-1, 2)),
        ("2/0.15/10295909", F(40, 30887727)), ("2.9236×10⁻⁵", F(29236, 10**9)), ("1_000", 1000), ("2^3^2", 512),
        ("-2^2", -4), ("1e1000", 10**1000),
    ],
)  # fmt: skip
def test_rational_is_exact(value, expected):
    result = rational(value, "beta")
    assert result == expected
    assert type(result.numerator) is int


@pytest.mark.parametrize(
    "value",
    [
        True, np.True_, None, [1], 1j, float("nan"), float("inf"), Decimal("NaN"), Decimal("1e999999999"), "", "x",
        "pi", "1/0", "0^-1", "2^0.5", "1,5", "1 2", "1e1001", "9^9^9^9", "(10^1000)^1000", "1e999*1e999*1e999",
        pytest.param("9" * 5000, id="long text"), pytest.param(10**5000, id="long integer"),
    ],
)  # fmt: skip
def test_rational_refuses_and_names_the_thing(value):
    with pytest.raises(InputError, match=r"^beta: "):
        rational(value, "beta")


@pytest.mark.parametrize(
    "text", ["0", "0.0178", "1/3", "-2/7", "1e-30", "2.9236e-5", "60000000", "1e12", "-0.5", "254", "0.0001", "1.5e40"]
)
def test_exact_text_is_readable(text):
    assert exact_text(rational(text, "x")) == text


def test_exact_text_round_trips():
    rng = random.Random(1)
    values = [F(1, 10**1500), F(10**1999), F(1, 2**6000), F(10**2000 - 1, 10**1999), F(10**1995 + 1, 10**1999)]
    for _ in range(500):
        denominator = 2 ** rng.randrange(60) * 5 ** rng.randrange(60) * rng.choice([1, 1, 3])
        values.append(F(rng.randrange(-(10**9), 10**9) * 10 ** rng.randrange(40), denominator))
    for value in values:
        assert rational(exact_text(value), "x") == value


def test_exact_text_passes_the_limit_of_str():
    assert exact_text(F(10**5000 + 1, 3)) == "1" + "0" * 4999 + "1/3"


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        ("3..5, 1,4", (1, 3, 4, 5)),
        (0, (0,)),
        (range(3), (0, 1, 2)),
        (np.array([2, 1]), (1, 2)),
        ([7, "1 - 2"], (1, 2, 7)),
    ],
)
def test_orders(value, expected):
    assert parse_orders(value) == expected


@pytest.mark.parametrize(
    "value", ["", "1 2", "5..1", "1..1000000000", -1, 10**9, 2.0, True, [], range(10**9), itertools.repeat(1), None]
)
def test_bad_orders(value):
    with pytest.raises(InputError, match="order"):
        parse_orders(value)


def test_until():
    assert [parse_until(value) for value in ("inf", "Infinity", float("inf"), "5/2")] == [None, None, None, F(5, 2)]
    for value in (0, "-1", "-inf", float("nan")):
        with pytest.raises(InputError, match="until"):
            parse_until(value)
