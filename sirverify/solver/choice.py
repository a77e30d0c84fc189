"""The solver that fits a case."""

from __future__ import annotations

from sirverify.models.case import Case
from sirverify.solver.flow import Flow


def flow_of(case: Case) -> Flow:
    """`Flow(case)` itself refuses a fractional case, so code that needs the ordinary derivative uses that."""
    if not case.is_fractional:
        return Flow(case)
    from sirverify.solver.fractional.flow import FractionalFlow  # loads NumPy

    return FractionalFlow(case)
