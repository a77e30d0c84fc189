"""What a case asks `verify` to tabulate and to prove."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any, Literal, TypeAlias

from sirverify.models.values import FrozenMap
from sirverify.syntax.numbers import exact_text

Until: TypeAlias = Fraction | Literal["inf"] | None  # None is the horizon of the case


@dataclass(frozen=True)
class TableRequest:
    """One [[verify]] entry."""

    method: str
    orders: tuple[int, ...]
    until: Until = None
    options: Mapping[str, str] = field(default_factory=FrozenMap)

    def __post_init__(self) -> None:
        object.__setattr__(self, "options", _frozen(self.options))

    def to_dict(self) -> dict[str, Any]:
        return {"method": self.method, "orders": list(self.orders), **_settings(self.until, self.options)}


@dataclass(frozen=True)
class Expectation:
    """One [[expect]] entry. With no compartment, it speaks of them all."""

    method: str
    order: int
    compartment: str | None
    max_error: Fraction
    until: Until = None
    options: Mapping[str, str] = field(default_factory=FrozenMap)

    def __post_init__(self) -> None:
        object.__setattr__(self, "options", _frozen(self.options))

    def to_dict(self) -> dict[str, Any]:
        return {
            "method": self.method,
            "order": self.order,
            **({"compartment": self.compartment} if self.compartment else {}),
            "max_error": exact_text(self.max_error),
            **_settings(self.until, self.options),
        }


def _frozen(options: Mapping[str, str]) -> FrozenMap[str]:
    return FrozenMap(dict(sorted(options.items())))


def _settings(until: Until, options: Mapping[str, str]) -> dict[str, Any]:
    settings = {"until": exact_text(until) if isinstance(until, Fraction) else until, "options": dict(options)}
    return {key: value for key, value in settings.items() if value}
