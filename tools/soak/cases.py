"""Random cases, methods and formulas."""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from random import Random
from typing import Any

from sirverify import Case
from sirverify.crosscheck.arithmetic import Function, mp, number
from sirverify.methods.registry import METHODS, method_class
from tools.soak import fractional_models
from tools.soak.draws import short, spread
from tools.soak.models import MAKERS

_EQUATIONS = {
    "seir": {"S": "-b*S*I/N", "E": "b*S*I/N - k*E", "I": "k*E - g*I", "R": "g*I"},
    "sirs": {"S": "-b*S*I/N + k*R/5", "I": "b*S*I/N - g*I", "R": "g*I - k*R/5"},
    "births": {"S": "k*(N - S)/9 - b*S*I/N", "I": "b*S*I/N - g*I - k*I/9", "R": "g*I - k*R/9"},
    "cubic": {"S": "-b*S*I*(1 + 2*I/N)/N", "I": "b*S*I*(1 + 2*I/N)/N - g*I", "R": "g*I"},
    "caution": {"S": "-b*S*I*(1 - R/N)^3/N", "I": "b*S*I*(1 - R/N)^3/N - g*I", "R": "g*I"},
}
_HIGHEST_ORDERS = {"taylor": 50, "pade": 12, "asymptotic": 50, "adm": 7, "ladm": 7, "ham": 25}
_HIGHEST_ORDERS |= {"dtm": 20, "hpm": 8, "vim": 4, "picard": 4}
_FUNCTIONS: dict[str, Function] = {
    "exp(-{})": lambda x: mp.exp(-x),
    "log(1 + {})": mp.log1p,
    "sqrt(1/4 + {})": lambda x: mp.sqrt(x + 0.25),
    "1/(1 + ({})^2)": lambda x: 1 / (1 + x**2),
    "(1 + {})^(-2/3)": lambda x: (1 + x) ** (mp.mpf(-2) / 3),
    "sin({})^2": lambda x: mp.sin(x) ** 2,
    "(1 + cos({}))": lambda x: 1 + mp.cos(x),
    "atan({})": mp.atan,
    "tanh({})": mp.tanh,
    "sech({} - 2)^2": lambda x: mp.sech(x - 2) ** 2,
    "asinh({})": mp.asinh,
    "lambertw({})": lambda x: mp.lambertw(x).real,
}  # each maps x >= 0 to a value >= 0, so that they nest


def random_case(random: Random, models: tuple[str, ...]) -> Case:
    """The horizon runs from a small part of the outbreak to well after it."""
    model = random.choice(models)
    if model in (makers := MAKERS | fractional_models.MAKERS):
        return makers[model](random)
    reproduction = Fraction(1) if random.random() < 0.03 else spread(random, 0.1, 50)
    S, gamma, seed = spread(random, 1, 1e9), spread(random, 0.01, 10), spread(random, 1e-9, 10)
    start = {"S": S, "I": S * seed, "R": random.choice([Fraction(0), S * spread(random, 1e-3, 2)])}
    beta = reproduction * gamma / S
    growth = gamma * (abs(reproduction - 1) + math.sqrt(reproduction * seed))
    outbreak = (2 + math.log1p(1 / seed) * (reproduction > 1)) / growth
    horizon = short(min(outbreak * spread(random, 0.03, 8), float(150 / gamma)))
    if model == "sis":
        del start["R"]
        beta = random.choice([beta, beta / (1 + seed)])  # its threshold is at beta N = gamma
    if model in ("sir", "sis"):
        if random.random() < 0.2:
            rates = {"beta": short(beta * sum(start.values())), "gamma": gamma}
            return Case.of_model(model, rates, start, horizon, incidence="frequency")
        return Case.of_model(model, {"beta": beta, "gamma": gamma}, start, horizon)
    if model == "sairp":
        rates = {name: gamma * spread(random, 0.1, 3) for name in ("phi", "omega", "nu")}
        rates |= {"beta": beta, "delta": gamma, "theta": spread(random, 0.2, 2), "p": spread(random, 0.05, 0.9)}
        return Case.of_model(model, rates, start | {"A": random.choice([Fraction(0), S * seed])}, horizon)
    name = random.choice(list(_EQUATIONS))
    rates = {"b": reproduction * gamma, "g": gamma, "k": gamma * spread(random, 0.3, 3)}
    equations, definitions = _EQUATIONS[name], {}
    if model == "total":  # N is the sum of the compartments, which is conserved unless people arrive
        definitions = {"N": " + ".join(equations)}
        equations = equations | {"R": equations["R"] + random.choice(["", "", " + k*S(0)/50"])}
    return Case.custom(
        equations=equations, parameters=rates, initial=start, horizon=horizon, name=name, definitions=definitions
    )


def random_order(random: Random, method: str, case: Case | None = None) -> int:
    """Low on a general model, where the terms may be nested integrals."""
    is_nested = case is not None and bool(case.definitions) and method not in ("taylor", "dtm", "pade")
    return random.randint(1, 3 if is_nested else _HIGHEST_ORDERS[method])


def random_options(random: Random, case: Case, method: str) -> dict[str, str]:
    draws: dict[str, Callable[[], Any]] = {
        "step": lambda: short(case.horizon / spread(random, 2, 60 if method in ("taylor", "dtm") else 6)),
        "source": lambda: "first",
        "numerator": lambda: random.randint(0, 12),
        "linearise": lambda: "false",
        "h": lambda: -spread(random, 0.02, 2.5),
        "decay": lambda: short(case.gamma * spread(random, 0.3, 3)),
        "final_size": lambda: 0 if case.model == "sir" else "auto",
    }
    options = {"scheme": "classic"} if METHODS[method].scheme and random.random() < 0.25 else {}
    kind = method_class(method, case, options)
    options |= {key: str(draws[key]()) for key in kind.option_help if random.random() < 0.4}
    if case.events and "step" in kind.option_help and method not in ("taylor", "dtm"):
        options["step"] = str(draws["step"]())
    if kind.scheme == "khan" and case.model == "sis" and case.beta * case.population == case.gamma:
        options["decay"] = str(case.gamma)
    return options


def random_tangent(random: Random, case: Case) -> str:
    return random.choice(["1", "initial", "final", str(short(case.initial["S"] * spread(random, 0.01, 2)))])


def random_formula(random: Random, case: Case) -> tuple[str, Function]:
    """As text for sirverify, and as a function for mpmath."""
    size, rate = short(case.population * spread(random, 0.01, 1)), short(spread(random, 0.3, 10) / case.horizon)
    inner, outer, other = (random.choice(list(_FUNCTIONS)) for _ in range(3))
    argument = f"({rate})*t"

    def function(t: Any) -> Any:
        x = number(rate) * t
        return number(size) * _FUNCTIONS[outer](_FUNCTIONS[inner](x)) * _FUNCTIONS[other](x)

    return f"({size})*({outer.format(inner.format(argument))})*({other.format(argument)})", function
