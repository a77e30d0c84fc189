"""Right-hand sides multiplied out, for `Case.right_hand_sides`. No proof uses them."""

from __future__ import annotations

from fractions import Fraction
from functools import cache
from typing import TypeAlias

from flint import fmpq_mpoly, fmpq_mpoly_ctx

from sirverify.exceptions import NotApplicableError
from sirverify.limits import MAX_EQUATION_TERMS
from sirverify.models.system import System
from sirverify.rigor.balls import fraction
from sirverify.rigor.curve import Curve, Linear, Product

Polynomial: TypeAlias = dict[tuple[int, ...], Fraction]  # one exponent per compartment; holds no zero coefficient


def multiplied_out(system: System) -> tuple[Polynomial, ...]:
    ring = fmpq_mpoly_ctx.get(("x", len(system.compartments)), "lex")
    generators: dict[Curve, fmpq_mpoly] = {system.variables[x]: ring.gen(i) for i, x in enumerate(system.compartments)}

    @cache
    def expanded(curve: Curve) -> fmpq_mpoly:
        if curve in generators:
            return generators[curve]
        if isinstance(curve, Linear):
            return sum((expanded(part) * w for part, w in curve.weights.items()), ring.constant(curve.offset))
        if not isinstance(curve, Product):
            raise NotApplicableError("the equations are not polynomials with rational coefficients.")
        left, right = map(expanded, curve.operands)
        if max(len(left), len(right), left.total_degree(), right.total_degree()) > MAX_EQUATION_TERMS:
            raise NotApplicableError(f"the equations have over {MAX_EQUATION_TERMS} terms when multiplied out.")
        return left * right

    if system.timetables:
        raise NotApplicableError("the model has events, which polynomials cannot state.")
    sides = map(expanded, system.sides({}).values())
    return tuple({tuple(map(int, powers)): fraction(c) for powers, c in side.terms()} for side in sides)
