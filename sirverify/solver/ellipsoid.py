"""The error as an ellipsoid that turns with the flow (docs/proofs.md, lemmas "ellipsoid" and "transition").

A box of errors must grow whenever the flow rotates it, so on an endemic or seasonal model it gains bits every year
although nearby solutions do not part. An ellipsoid maps to an ellipsoid. The matrix that maps it is guessed in doubles,
and what that guess leaves out is added to the error like any other defect.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from flint import arb, arb_mat, arb_poly, fmpq

from sirverify.rigor.balls import ONE, ZERO, widen
from sirverify.rigor.scope import check_time, precision
from sirverify.rigor.taylor_model import TaylorModel
from sirverify.solver.arithmetic import BALLS, WHOLE_STEP, StepModels
from sirverify.solver.comparison import Comparison
from sirverify.solver.field import Map

_BITS = 128
_DEGREE = 28  # of the Jacobian along the path
_MAX_RATE = 10  # times the length of a piece, beyond which the terms of a decay cancel too much for doubles
_GUESS_TOLERANCE = 1e-10


def _diagonal(entries: Sequence[arb]) -> arb_mat:
    matrix = arb_mat(len(entries), len(entries))
    for i, entry in enumerate(entries):
        matrix[i, i] = entry
    return matrix


@dataclass(frozen=True, slots=True)
class Ellipsoid:
    """The vectors e such that (c . e/units)^2 <= c . shape c for every c. The entries of `shape` are exact."""

    shape: arb_mat
    units: Sequence[arb]

    @staticmethod
    def around(box: Sequence[arb], units: Sequence[arb]) -> Ellipsoid:
        nothing = arb_mat(len(units), len(units))
        return Ellipsoid(nothing, units).mapped(nothing, box, units)

    def radii(self) -> list[arb]:
        return [(self.shape[i, i].sqrt() * unit).upper() for i, unit in enumerate(self.units)]

    def mapped(self, matrix: arb_mat, box: Sequence[arb], units: Sequence[arb]) -> Ellipsoid:
        """Lemma "ellipsoid": it holds matrix (e/self.units) + w, in the new `units`, wherever |w| <= box."""
        size, box = len(units), [radius.abs_upper() for radius in box]
        shape, reach = matrix * self.shape * matrix.transpose(), sum(box, ZERO)
        extent = shape.trace().mid()
        if extent > 0 and reach > 0:
            share = (reach / extent.sqrt()).mid()  # this makes the trace least
            shape, reach = shape * (1 + share), reach * (1 + 1 / share)
        elif reach > 0:
            shape, reach = shape * 2, reach * 2
        shape += _diagonal([reach * radius for radius in box])
        middle = shape.mid()
        rounding = (arb_mat(1, size, [ONE] * size) * (shape - middle) * arb_mat(size, 1, [ONE] * size))[0, 0]
        for i in range(size):
            middle[i, i] = (middle[i, i] + rounding.abs_upper()).upper()
        return Ellipsoid(middle, units)

    def through(self, jump: Map, tube: Sequence[arb], time: arb, units: Sequence[arb]) -> Ellipsoid:
        """It holds jump(x) - jump(y), if this one holds x - y and the balls `tube` hold x and y."""
        program, entries = jump.jacobian
        with precision(_BITS):
            matrix, box, radii = arb_mat(len(units), len(tube)), [ZERO] * len(units), self.radii()
            for (i, j), slope in zip(entries, program.run(BALLS, tube, time), strict=True):
                matrix[i, j] = slope.mid() * self.units[j] / units[i]
                box[i] += slope.rad() * radii[j] / units[i]
            return self.mapped(matrix, box, units)


class Path(NamedTuple):
    """A step's polynomials in z = (t - time)/length, and bounds of their `defects` in units of `scales`."""

    time: fmpq
    length: fmpq
    polynomials: Sequence[arb_poly]
    scales: Sequence[arb]
    defects: Sequence[arb]


def followed(
    ellipsoid: Ellipsoid, offsets: Sequence[arb], field: Map, path: Path, errors: Sequence[arb], rate: float
) -> Ellipsoid:
    """Lemma "transition": the error at the end of the step. At its start it was in `ellipsoid`, plus the box `offsets`.

    The solution stays within `errors` of the path. `rate` estimates the fastest decay or growth, per step.
    """
    pieces, (program, entries) = max(1, math.ceil(rate / _MAX_RATE)), field.jacobian
    scales, size = path.scales, len(path.scales)
    for piece in range(pieces):
        check_time()
        part = arb_poly([fmpq(piece, pieces), fmpq(1, pieces)])
        moved = [p if pieces == 1 else p(part) for p in path.polynomials]
        with precision(_BITS):
            tube = [
                TaylorModel(p, error, analytic=False).truncated(_DEGREE) for p, error in zip(moved, errors, strict=True)
            ]
            clock, duration = TaylorModel(part * arb(path.length) + path.time), arb(path.length / pieces)
            models = program.run(StepModels(_DEGREE), tube, clock)
            slopes = [
                (i, j, m.scaled(duration * scales[j] / scales[i])) for (i, j), m in zip(entries, models, strict=True)
            ]
            transition = _guessed_transition(slopes, size)
            if not all(p[0] == int(i == j) for i, row in enumerate(transition) for j, p in enumerate(row)):
                raise ArithmeticError("a transition must start at the identity")
            radii = [radius / scale for radius, scale in zip(ellipsoid.radii(), scales, strict=True)]
            missed = _missed(slopes, transition, radii)
            comparison = Comparison(size, [(i, j, widen(m.poly(WHOLE_STEP), m.error)) for i, j, m in slopes])
            sources = [o + d / pieces + m for o, d, m in zip(offsets, path.defects, missed, strict=True)]
            ratios = [old / new for old, new in zip(ellipsoid.units, scales, strict=True)]
            at_end = arb_mat([[p(ONE) * ratio for p, ratio in zip(row, ratios, strict=True)] for row in transition])
            ellipsoid, offsets = ellipsoid.mapped(at_end, comparison.anywhere(sources), scales), [ZERO] * size
    return ellipsoid


def _guessed_transition(slopes: list[tuple[int, int, TaylorModel]], size: int) -> list[list[arb_poly]]:
    """The Taylor polynomial of Y' = J Y with Y(0) = 1. It is a guess."""
    import numpy as np  # here, because most cases never need it

    most = 3 * _DEGREE
    jacobian, series = np.zeros((size, most, size)), np.zeros((most + 1, size, size))
    for i, j, model in slopes:
        head = model.poly.truncate(_DEGREE).coeffs()
        jacobian[i, : len(head), j] = list(map(float, head))
    flat, series[most] = jacobian.reshape(size, -1), np.eye(size)  # the terms are stored last to first
    with np.errstate(all="ignore"):
        for k in range(1, most + 1):
            series[most - k] = flat[:, : k * size] @ series[most - k + 1 :].reshape(-1, size) / k
            if k % 4 == 0 and abs(series[most - k : most - k + 2]).max() < _GUESS_TOLERANCE:
                break
    terms = np.nan_to_num(series[most - k :][::-1]).transpose(1, 2, 0).tolist()
    return [[arb_poly(entry) for entry in row] for row in terms]


def _missed(
    slopes: list[tuple[int, int, TaylorModel]], transition: list[list[arb_poly]], radii: list[arb]
) -> list[arb]:
    """Bounds of |(J Y - Y') e| on the piece, for |e| <= radii."""
    residuals = [[-entry.derivative() for entry in row] for row in transition]
    moved = [sum([abs(entry(WHOLE_STEP)) * r for entry, r in zip(row, radii, strict=True)], ZERO) for row in transition]
    bounds = [ZERO] * len(radii)
    for i, j, model in slopes:
        residuals[i] = [total + model.poly * entry for total, entry in zip(residuals[i], transition[j], strict=True)]
        bounds[i] += model.error * moved[j]
    return [
        sum([residual(WHOLE_STEP).abs_upper() * r for residual, r in zip(row, radii, strict=True)], bound).abs_upper()
        for row, bound in zip(residuals, bounds, strict=True)
    ]
