"""Random models with Caputo's derivative."""

from __future__ import annotations

from fractions import Fraction
from random import Random

from sirverify import Case
from tools.soak.draws import short, spread

_INCIDENCES = (
    "b*S*I/N",
    "b*S*I/(S + I + R)",
    "b*S*I/(N + 3*I)",
    "b*S*I*exp(-2*I/N)/N",
    "b*S*(I/N)^1.2",
    "b*S*log(1 + I/N)",
    "b*S*I*(1 + sin(R/N)/2)/N",
    "b*S*atan(I/N)",
)


def _order(random: Random) -> Fraction:
    return random.choice(
        [Fraction(random.randint(500, 999), 1000)] * 4 + [Fraction(1, 2), Fraction(2, 3), Fraction(3, 10)]
    )


def epidemic(random: Random) -> Case:
    """The horizon is up to several time scales, and so past the radius of the power series."""
    order, people, g = _order(random), spread(random, 1, 1e7), spread(random, 0.02, 5)
    rates = {"b": short(g * spread(random, 0.5, 4)), "g": g, "m": random.choice([0, short(g / 7)])}
    infected, incidence = short(people * spread(random, 1e-3, 0.5)), random.choice(_INCIDENCES)
    return Case.custom(
        equations={"S": f"m*(N - S) - {incidence}", "I": f"{incidence} - (g + m)*I", "R": "g*I - m*R"},
        parameters=rates,
        initial={"S": people, "I": infected, "R": random.choice([0, short(people / 9)])},
        horizon=short(float(spread(random, 0.1, 8) * order**2 / max(rates.values())) ** (1 / order)),
        caputo=order,
    )


def linear(random: Random) -> Case:
    """x + iy is a Mittag-Leffler function of (p + iq) t^a, which grows, decays or turns."""
    order = _order(random)
    rates = {"p": spread(random, 0.05, 3) * random.choice([-1, -1, 1]), "q": random.choice([0, spread(random, 0.1, 2)])}
    size = float(abs(rates["p"]) + rates["q"])
    return Case.custom(
        equations={"x": "p*x - q*y", "y": "q*x + p*y"},
        parameters=rates,
        initial={"x": spread(random, 1e-3, 1e6), "y": 0},
        horizon=short(float(spread(random, 0.1, 15)) / size ** (1 / order)),
        caputo=order,
    )


MAKERS = {"fractional": epidemic, "fractional linear": linear}
