"""Whether a printed decimal is a true value, rounded."""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction

from flint import arb

from sirverify.ledger.entry import Finding
from sirverify.rigor.balls import ball
from sirverify.rigor.enclosure import Enclosure
from sirverify.rigor.verdict import Verdict

_HALF = Fraction(1, 2)


def rounds_to(label: str, value: arb, printed: str, slack: Fraction = _HALF) -> Finding:
    """To within `slack` units of the last printed place."""
    unit = Fraction(1, 10 ** len(printed.partition(".")[2]))
    distance = abs(value - ball(Fraction(printed))) / ball(unit)
    status = Verdict.of(proved=distance <= ball(slack), refuted=distance > ball(slack))
    evidence = f"{label} is in {Enclosure.of(value, max(6, len(printed.lstrip('0.')) + 2))}, printed as {printed}"
    if status is not Verdict.REFUTED:
        return Finding(status, f"{evidence}.")
    nearest = (value / ball(unit) + ball(_HALF)).floor().unique_fmpz()
    correction = "" if nearest is None else f"{label} rounds to {_decimal(int(nearest), printed)}."
    slip = ", which is off by less than a unit of its last place" if distance < 1 else ""
    return Finding(status, f"{evidence}{slip}.", correction)


def _decimal(units: int, like: str) -> str:
    """So many units of the last place of `like`."""
    return format(Decimal(f"{units}e-{len(like.partition('.')[2])}"), "f")
