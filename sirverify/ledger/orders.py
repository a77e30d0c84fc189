"""Whether a method's error falls from each of some orders to the next."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise

from flint import fmpq

from sirverify.certify.errors import MethodCertifier
from sirverify.certify.largest import Certifier, LargestError
from sirverify.ledger.entry import Finding
from sirverify.methods.registry import open_method
from sirverify.rigor.scope import check_time
from sirverify.rigor.verdict import Verdict
from sirverify.solver.flow import Flow


def error_falls(flow: Flow, method: str, orders: Sequence[int], until: fmpq | None) -> Finding:
    """The largest error of S on [0, until]. At a pole it is infinite."""
    opened = open_method(method, flow, {}, until)
    poles, certifier = MethodCertifier(opened), Certifier(opened.span, flow.case.population)
    errors = []
    for order in orders:
        pole = poles.first_pole(order, "S")
        difference = opened.curves(order)["S"] - flow.curves["S"]
        errors.append(certifier.largest(difference) if pole is None else LargestError.at_pole(pole))
        check_time()
    status = Verdict.all(
        Verdict.of(proved=later.upper < earlier.lower, refuted=later.lower > earlier.upper)
        for earlier, later in pairwise(errors)
    )
    span = "for t >= 0" if until is None else f"on [0, {until}]"
    listed = "; ".join(f"order {order}, {error}" for order, error in zip(orders, errors, strict=True))
    return Finding(status, f"The largest error of S in {flow.case.name} {span}: {listed}.")
