"""The one rule, for every paper, by which a printed decimal is judged."""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction

from flint import arb

from sirverify.ledger.entry import Finding
from sirverify.rigor.balls import ball
from sirverify.rigor.enclosure import Enclosure
from sirverify.rigor.verdict import Verdict


def as_printed(label: str, value: arb, printed: str, derived: arb | None = None) -> Finding:
    """Whether the decimal is off by less than a unit of its last place, so that authors may cut or round.

    `derived` is what the paper's own formula gives from its other printed numbers. Agreeing with that is enough.
    """
    places, digits = len(printed.partition(".")[2]), max(6, len(printed.lstrip("0.")) + 2)
    candidates = [value] if derived is None else [value, derived]
    distances = [abs(each - ball(Fraction(printed))) * 10**places for each in candidates]
    status = Verdict.of(proved=any(d < 1 for d in distances), refuted=all(d >= 1 for d in distances))
    evidence = f"{label} is in {Enclosure.of(value, digits)}, printed as {printed}"
    if derived is not None:
        evidence += f"; from the paper's printed numbers it is in {Enclosure.of(derived, digits)}"
    nearest = (value * 10**places + ball(Fraction(1, 2))).floor().unique_fmpz()
    if status is not Verdict.REFUTED or nearest is None:
        return Finding(status, f"{evidence}.")
    return Finding(status, f"{evidence}.", f"{label} rounds to {Decimal(f'{nearest}e-{places}'):f}.")
