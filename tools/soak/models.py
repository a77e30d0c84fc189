"""Random general models: an outbreak, with one or several of the features that the solver has a part for."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import partial
from random import Random
from typing import Any

from sirverify import Case
from tools.soak.draws import short, spread

# Each is positive and of moderate size for x in [0, 3].
_FACTORS = (
    "exp(-X)", "log(2 + X)", "sqrt(1/4 + X)", "(1 + sin(3*X)/2)", "(1 + cos(5*X))", "(1 + tan(X/3))", "atan(1 + X)",
    "lambertw(2 + X)", "(1 + sinh(X/2))", "cosh(X - 1)", "(1 - tanh(4*X - 1)/2)", "sech(X)", "csch(1 + X)",
    "coth(1 + X)", "asinh(1 + X)", "acosh(2 + X)", "(1 + atanh(X/4))", "(1 + X)^(-2/3)", "(1/2 + X)^sqrt(2)", "2^(-X)",
    "(1 + X)^(X/4)", "(1/(1 + 5*X^2))", "(1/2 + X)^(-3/2)", "(1/2 + exp(-(9*X - 4)^2))",
)  # fmt: skip
_SWITCHES = (
    "piecewise(1, t < A, 1/3, t <= B, 4/5)", "(1 - Heaviside(t - A)/2)", "ifelse(t > A and t < B, 1/4, 1)",
    "piecewise(1/2, mod(t, B) < A, 1)", "min(1, 1/5 + t/B)", "max(1/3, 1 - t/B, t/B - 1)", "(1/3 + abs(t - A)/T)",
    "piecewise(1, t < A, exp(-(t - A)/B))", "(1/(1 + floor(t/B)))", "piecewise(1/2, t < A or t >= B, 1 + t/T)",
)  # fmt: skip


@dataclass
class Outbreak:
    """SIRS, in which `infection`, `recovery` and `waning` are the flows. T is the horizon, and P the first total."""

    random: Random
    horizon: Fraction
    parameters: dict[str, Any]
    initial: dict[str, Any]
    infection: str = "b*S*I/N"
    recovery: str = "g*I"
    waning: str = "0"
    more: dict[str, str] = field(default_factory=dict)  # equations
    definitions: dict[str, str] = field(default_factory=dict)
    events: list[dict[str, Any]] = field(default_factory=list)

    def time(self, low: float = 0.05, high: float = 0.95) -> Fraction:
        return short(self.horizon * self.random.uniform(low, high))

    def case(self, name: str) -> Case:
        flows = {"infection": self.infection, "recovery": self.recovery, "waning": self.waning}
        sides = {"S": "waning - infection", "I": "infection - recovery", "R": "recovery - waning", **self.more}
        return Case.custom(
            equations=sides, parameters=self.parameters, initial=self.initial, horizon=self.horizon, name=name,
            definitions=self.definitions | flows, events=self.events,
        )  # fmt: skip


def _division(model: Outbreak) -> None:
    model.definitions["N"] = "S + I + R"
    model.infection += model.random.choice(["/(1 + 7*I/P)", "*P/(P + S + 3*I)", "/(1 + (4*I/N)^2)", ""])
    model.recovery += model.random.choice([" + g*I/(1 + 20*I/P)", ""])
    model.more["S"] = model.random.choice(["waning - infection", "waning - infection + g*(P/5 - S/9)"])


def _functions(model: Outbreak) -> None:
    for _ in range(2):
        model.infection += "*" + model.random.choice(_FACTORS).replace(
            "X", model.random.choice(["(I/P)", "(R/P)", "(t/T)"])
        )


def _powers(model: Outbreak) -> None:
    model.infection += model.random.choice(
        ["*(I/P)^0.1", "*(S/P)^(1/3)", "*sqrt(S/P)", "*(I/P)^(-1/20)", "*(S/P)^(pi/9)"]
    )


def _irrational(model: Outbreak) -> None:
    model.parameters |= {"half": model.parameters["g"], "g": "log(2)*half"}
    model.initial["I"] = f"({model.initial['I']})*sqrt(2)"


def _forcing(model: Outbreak) -> None:
    period = model.time(0.15, 2)
    factors = [f"(1 + cos(2*pi*t/({period}))/3)", f"(1/4 + 1/(1 + exp(20*(t - {model.time()})/T)))", "(1 + (t/T)^2)"]
    model.infection += "*" + model.random.choice(factors)
    model.waning += model.random.choice([" + g*R/5", f" - g*S*sin(t/({period}))^2/9", " + g*P*(1 + t/T)/99"])


def _switches(model: Outbreak) -> None:
    first, second = sorted(model.time(0.1, 0.6) for _ in range(2))
    model.infection += "*" + model.random.choice(_SWITCHES).replace("A", f"({first})").replace("B", f"({second})")


def _events(model: Outbreak) -> None:
    random = model.random
    changes = [
        {"b": "b/2"}, {"b": "1.2*b(0)", "g": "g*0.9"}, {"S": "0.8*S", "R": "R + 0.2*S"}, {"I": "I + P/100"},
        {"I": "I/(1 + I/P)"}, {"b": "b(0)*exp(-t/T)"}, {"S": "S - min(S/2, P/10)"}, {"R": "R + recovery/g"},
    ]  # fmt: skip
    for change in random.sample(changes, random.randint(1, 3)):
        event = {"at": random.choice([Fraction(0), model.horizon, *[model.time()] * 6]), "set": change}
        model.events.append(event | ({"every": model.time(0.1, 0.4)} if random.random() < 0.4 else {}))


def _feedback(model: Outbreak) -> None:
    """A parameter is set from a compartment."""
    model.events.append({"at": model.time(), "every": model.time(0.1, 0.4), "set": {"b": "b(0)/(1 + 9*I/P)"}})


def _corners(model: Outbreak) -> None:
    cap = f"({spread(model.random, 0.01, 0.2)})*P"
    model.recovery += model.random.choice([f" + g*min(I, {cap})/2", f" - g*max(I - {cap}, 0)/2", " + g*min(I, S, R)/3"])
    model.infection += model.random.choice(["", "*(1/2 + abs(S - R)/P)", "*max(1/2, cos(9*t/T))"])


def _tiny(model: Outbreak) -> None:
    size = f"1e-{model.random.randint(20, 200)}"
    model.initial |= {"V": size, "W": 0}
    model.more |= {"V": f"V*(b*S/P - {model.random.randint(1, 9)}*g)", "W": "g*V*I/(I + P)"}


def _edge(model: Outbreak) -> None:
    """A root of something that starts at 0."""
    model.initial |= {"R": 0, "W": 0}
    roots = ["sqrt(R/P)", "(R/P)^(3/2)", "(R/P)^0.7", "sqrt(t/T)", "(t/T)^1.3", "(1 + sqrt(W/P))"]
    model.more["W"] = f"g*I*{model.random.choice(roots)}"


_FEATURES: dict[str, Callable[[Outbreak], None]] = {
    "division": _division, "functions": _functions, "powers": _powers, "irrational": _irrational, "forcing": _forcing,
    "switches": _switches, "events": _events, "corners": _corners, "tiny": _tiny, "feedback": _feedback, "edge": _edge,
}  # fmt: skip


def _outbreak(features: list[str], random: Random) -> Case:
    total, rate, seed = spread(random, 1, 1e7), spread(random, 0.02, 5), spread(random, 1e-3, 0.2)
    horizon = short(spread(random, 1, 12) / rate)
    parameters = {"b": short(rate * spread(random, 0.7, 4)), "g": rate, "P": total, "T": horizon}
    initial = {"S": total * (1 - seed), "I": total * seed, "R": 0}
    model = Outbreak(random, horizon, parameters, initial)
    for feature in features:
        _FEATURES[feature](model)
    return model.case("-".join(features))


def _mixed(random: Random) -> Case:
    return _outbreak(random.sample([name for name in _FEATURES if name not in ("tiny", "feedback", "edge")], 3), random)


def _oscillating(random: Random) -> Case:
    """Over many turns, in which a box of errors would grow, so that the solver takes an ellipsoid."""
    equations, initial = random.choice(
        [
            ({"x": "x*(a - y)", "y": "y*(x - 1)"}, {"x": spread(random, 0.4, 2), "y": 1}),
            ({"x": "y", "y": "-a*sin(x)"}, {"x": spread(random, 0.1, 2), "y": 0}),
            ({"x": "y", "y": "a*(1 - x^2)*y/2 - x"}, {"x": 1, "y": 0}),
            ({"x": "y", "y": "-a*x - max(x, 0)/2"}, {"x": 1, "y": 0}),
            ({"x": "1/9 - x*y*(1 + cos(a*t)/9)", "y": "9*x*y/(1 + y/9) - 9*y"}, {"x": 1, "y": "0.05"}),
        ]
    )
    events = [{"at": 3, "every": 7, "set": {"x": "x + y/50", "y": "y/(1 + x^2/99)"}}] * (random.random() < 0.4)
    parameters, horizon = {"a": spread(random, 0.5, 2)}, spread(random, 20, 70)
    return Case.custom(
        equations=equations, parameters=parameters, initial=initial, horizon=horizon, events=events, name="oscillating"
    )


def _many(random: Random) -> Case:
    """Groups that infect their neighbours. Only the first is seeded, so the last starts like a high power of t."""
    count, equations, initial = random.randint(6, 16), {}, {}
    for k in range(count):
        force = " + ".join(f"({spread(random, 0.2, 2)})*I_{j}/(S_{j} + I_{j} + 1)" for j in range(max(0, k - 1), k + 1))
        equations |= {f"S_{k}": f"-S_{k}*({force})", f"I_{k}": f"S_{k}*({force}) - I_{k}/2"}
        initial |= {f"S_{k}": spread(random, 1, 100), f"I_{k}": Fraction(k == 0)}
    return Case.custom(equations=equations, initial=initial, horizon=spread(random, 0.5, 5), name="many")


def _leaving(random: Random) -> Case:
    """The solution ends exactly at the horizon."""
    start, rate = spread(random, 0.1, 10), spread(random, 0.1, 10)
    equations, horizon = random.choice(
        [
            ({"x": "-a/x", "y": "x"}, start**2 / (2 * rate)),
            ({"x": "a*x^2", "y": "1/x"}, 1 / (start * rate)),
            ({"x": "-a", "y": "log(x)"}, start / rate),
            ({"x": "-a", "y": "sqrt(x)"}, start / rate),
            ({"x": "-a", "y": "y*x^0.3"}, start / rate),
            ({"x": "-a", "y": "lambertw(x - exp(-1))"}, start / rate),
            ({"x": "-a", "y": "atanh(1 - x/x(0))"}, start / rate),
        ]
    )
    initial = {"x": start, "y": 1}
    return Case.custom(equations=equations, parameters={"a": rate}, initial=initial, horizon=horizon, name="leaving")


def _settling(random: Random) -> Case:
    """SEIR with a random choice of births, waning, deaths, vaccination, a cap on treatment, and counters."""
    rates = {name: spread(random, 0.15, 1.5) for name in ("s", "g", "m", "w", "v", "d")}
    rates["b"] = (rates["g"] + rates["m"]) * spread(random, 0.3, 12)
    infection = random.choice(["b*S*I", "b*S*I/(1 + 3*I)", "b*S*I/(1/5 + S + E + I + R)", "b*S*(1 - exp(-I - E/3))"])
    sides = {"S": f"-{infection}", "E": f"{infection} - s*E", "I": "s*E - g*I", "R": "g*I"}
    options = [
        {"S": "m*(1 - S)", "E": "-m*E", "I": "-m*I", "R": "-m*R"}, {"S": "w*R", "R": "-w*R"}, {"I": "-d*I", "D": "d*I"},
        {"S": "-v*S + w*V", "V": "v*S - w*V"}, {"I": "-min(I, 1/50)", "R": "min(I, 1/50)"}, {"C": infection},
        {"H": "I - 2*g*H"},
    ]  # fmt: skip
    for option in random.sample(options, random.randint(0, 4)):
        sides |= {name: f"{sides.get(name, 0)} + ({term})" for name, term in option.items()}
    seed = spread(random, 1e-3, 0.3)
    events = [{"at": 2, "set": random.choice([{"b": "b/2"}, {"S": "S/2", "R": "R + S/2"}])}] * (random.random() < 0.3)
    initial = {"S": random.choice([1, 1 - seed]), "I": seed}
    return Case.custom(equations=sides, parameters=rates, initial=initial, horizon=10, events=events, name="settling")


MAKERS: dict[str, Callable[[Random], Case]] = {name: partial(_outbreak, [name]) for name in _FEATURES}
MAKERS |= {"mixed": _mixed, "oscillating": _oscillating, "many": _many, "leaving": _leaving, "settling": _settling}

SMOOTH = ("division", "functions", "functions", "powers", "irrational", "forcing")  # with a series and no switch
WITH_SERIES = (*SMOOTH, "switches", "events", "corners", "mixed", "mixed")
GENERAL = (*WITH_SERIES, "tiny", "feedback")
