"""The built-in models."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Model:
    """In `equations`, beta is the coefficient of S I: under frequency incidence it has been divided by N."""

    parameters: tuple[str, ...]
    equations: Mapping[str, str]
    aliases: Mapping[str, str] = field(default_factory=dict)
    probabilities: tuple[str, ...] = ()


_RATE_ALIASES = {"r": "beta", "alpha": "gamma"}

MODELS = {
    "sir": Model(("beta", "gamma"), {"S": "-beta*S*I", "I": "beta*S*I - gamma*I", "R": "gamma*I"}, _RATE_ALIASES),
    "sis": Model(("beta", "gamma"), {"S": "-beta*S*I + gamma*I", "I": "beta*S*I - gamma*I"}, _RATE_ALIASES),
    # Equation (5.1) of Srivastava, Area and Nieto (2021).
    "sairp": Model(
        ("beta", "theta", "p", "phi", "omega", "nu", "delta"),
        {
            "S": "-(beta*(1 - p)*(theta*A + I) + phi*p)*S + omega*P",
            "A": "beta*(1 - p)*(theta*A + I)*S - nu*A",
            "I": "nu*A - delta*I",
            "R": "delta*I",
            "P": "phi*p*S - omega*P",
        },
        probabilities=("p",),
    ),
}
