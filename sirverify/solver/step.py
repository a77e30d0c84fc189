"""The proof of one step in real time: that a polynomial, wherever it came from, stays close to the solution.

The lemma "real step" (docs/proofs.md) needs only the polynomial's defect in the equations, and a bound of the Jacobian
on a thin tube about it. So it holds for any field, and across the corners of min and max. Each variable is measured in
a unit near its own size, so its accuracy is relative. stepper.py chooses the polynomial, the units and the tube.
"""

from __future__ import annotations

from collections.abc import Sequence
from operator import mul
from typing import NamedTuple

from flint import arb, arb_poly, fmpq

from sirverify.rigor.balls import ONE, ZERO, log2, widen
from sirverify.rigor.scope import precision
from sirverify.rigor.taylor_model import TaylorModel
from sirverify.solver.arithmetic import BALLS, WHOLE_STEP, StepModels, hull
from sirverify.solver.comparison import Comparison
from sirverify.solver.ellipsoid import Ellipsoid, Path, followed
from sirverify.solver.field import Field


class State(NamedTuple):
    """The solution at `time` is in `balls`. It is also in the `ellipsoid`, if any, about a point in `centre`."""

    time: fmpq
    balls: list[arb]
    ellipsoid: Ellipsoid | None = None
    centre: Sequence[arb] = ()


class Step(NamedTuple):
    """For z in [0, 1], x_i(start + length z) lies within errors[i] of polynomials[i](z).

    The last two only steer: the part of the error that the step itself brought, and the bits by which that exceeds
    its defect.
    """

    length: fmpq
    polynomials: Sequence[arb_poly]
    errors: Sequence[arb]
    end: State
    added: Sequence[arb] = ()
    gain: float = 0

    def values(self, z: arb) -> list[arb]:
        return [widen(p(z), error) for p, error in zip(self.polynomials, self.errors, strict=True)]


class Proposal(NamedTuple):
    """All that is chosen for a step. No choice can make it false."""

    length: fmpq
    polynomials: Sequence[arb_poly]
    scales: Sequence[arb]  # the units
    degree: int  # of the Taylor models
    tolerance: arb  # of a defect, in the units or against the polynomial's variation; a larger one is not worth a proof
    tube: arb
    bits: int


def checked_step(field: Field, start: State, proposal: Proposal, *, follow: bool) -> Step | None:
    """The proposal as a proved step, or None. Raises NotSmooth."""
    length, polynomials, scales, degree, tolerance, tube, bits = proposal
    if not (length > 0 and all(scale > 0 for scale in scales)):
        raise ValueError("a step's length and units must be positive")
    defects = defects_of(field, start.time, length, polynomials, scales, degree)
    for defect, p, scale in zip(defects, polynomials, scales, strict=True):
        if not (defect < tolerance or defect < tolerance * p(WHOLE_STEP).rad() / scale):
            return None
    return proved_step(field, start, Path(start.time, length, polynomials, scales, defects), tube, bits, follow=follow)


def defects_of(
    field: Field, time: fmpq, length: fmpq, polynomials: Sequence[arb_poly], scales: Sequence[arb], degree: int
) -> list[arb]:
    """Bounds of |p' - length F(t, p)| on [0, 1], in units of `scales`. Raises NotSmooth."""
    models, paths = StepModels(degree), [TaylorModel(p, analytic=False) for p in polynomials]
    nodes = field.program.nodes(models, paths, TaylorModel(arb_poly([time, length])))
    sides = [models.sum([(c * length, node) for c, node in terms], nodes) for terms in field.program.outputs]
    residuals = [p.derivative() - side.poly for p, side in zip(polynomials, sides, strict=True)]
    with precision(48):
        parts = zip(residuals, sides, scales, strict=True)
        return [((r(WHOLE_STEP).abs_upper() + side.error) / scale).abs_upper() for r, side, scale in parts]


def offsets_of(values: Sequence[arb], path: Path) -> list[arb]:
    """Bounds of the distance from the path's start to the values, in its units."""
    return [((x - p[0]) / scale).abs_upper() for x, p, scale in zip(values, path.polynomials, path.scales, strict=True)]


def proved_step(field: Field, start: State, path: Path, tube: arb, bits: int, *, follow: bool) -> Step | None:
    """Lemma "real step". None if the error may leave the `tube`, whose radius is in the path's units.

    The Jacobian is bounded with `bits` bits. With `follow`, the error at the end is also given as an ellipsoid.
    Raises NotSmooth.
    """
    scales, offsets = path.scales, offsets_of(start.balls, path)
    with precision(bits):
        (program, entries), h = field.jacobian, arb(path.length)
        ranges = [p(WHOLE_STEP) if field.program.is_polynomial else _range(p) for p in path.polynomials]
        box = [widen(values, tube * scale) for values, scale in zip(ranges, scales, strict=True)]
        found = program.run(BALLS, box, start.time + h * WHOLE_STEP)
        slopes = [(i, j, slope * h * scales[j] / scales[i]) for (i, j), slope in zip(entries, found, strict=True)]
        comparison = Comparison(len(scales), slopes)
        drifts = comparison.anywhere(path.defects)
        errors = [spread + drift for spread, drift in zip(comparison.anywhere(offsets), drifts, strict=True)]
        if not all(error < tube for error in errors):
            return None
        at_end = zip(comparison.at_end(offsets), drifts, scales, strict=True)
        radii = [((kept + drift) * scale).abs_upper() for kept, drift, scale in at_end]
    ends, ellipsoid = [p(ONE) for p in path.polynomials], None
    errors = list(map(mul, errors, scales))
    if follow:
        if start.ellipsoid is None:
            ellipsoid, jumps = Ellipsoid.around(offsets, scales), [ZERO] * len(scales)
        else:
            ellipsoid, jumps = start.ellipsoid, offsets_of(start.centre, path)
        rate = max([abs(float(slope.mid())) for i, j, slope in slopes if i == j], default=0.0)
        ellipsoid = followed(ellipsoid, jumps, field, path, errors, rate)
        radii = list(map(min, radii, ellipsoid.radii()))
    end = State(start.time + path.length, list(map(widen, ends, radii)), ellipsoid, ends if follow else ())
    gain = log2(max(drift.mid() for drift in drifts)) - log2(max(path.defects))
    return Step(path.length, path.polynomials, errors, end, list(map(mul, drifts, scales)), gain)


def _range(polynomial: arb_poly) -> arb:
    """On [0, 1]. Horner's rule would let a compartment that decays reach 0, which may be outside a domain."""
    return hull(polynomial.truncate(16)).ball() + polynomial.right_shift(16)(WHOLE_STEP) * WHOLE_STEP
