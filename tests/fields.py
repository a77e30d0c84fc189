"""Small own models for the tests of the solver."""

import sirverify as sv
from sirverify.solver.flow import Flow


def case_of(equations, initial=None, horizon=1, **more):
    """Each compartment starts at 1, unless `initial` has it."""
    initial = dict.fromkeys(equations, 1) | (initial or {})
    return sv.Case.custom(equations=equations, initial=initial, horizon=horizon, **more)


def field_of(**equations):
    return Flow(case_of(equations)).field
