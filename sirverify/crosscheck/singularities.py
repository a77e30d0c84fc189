"""Finds the singularity nearest to t = 0: its direction from the Taylor coefficients, its place by walking there."""

from __future__ import annotations

import cmath
import math
from fractions import Fraction

from sirverify.crosscheck.arithmetic import Number, Unresolved, mp, number
from sirverify.crosscheck.series import Fractions, Rows
from sirverify.crosscheck.solution import Epidemic, Solution
from sirverify.crosscheck.stepping import ComplexPath

_DIRECTIONS = 720
_MAX_STEPS = 2000
_CANDIDATES = 3


def _largest_term(rows: Rows, degree: int, radius: Number) -> tuple[int, Number]:
    """Among the last quarter of the coefficients up to `degree`, since they may oscillate."""
    sizes = ((k, max(abs(row[k]) for row in rows)) for k in range(degree * 3 // 4, degree + 1))
    return max(sizes, key=lambda pair: pair[1] * radius ** pair[0])


def _root_test(rows: Rows, degree: int) -> Number:
    radius = mp.one
    for _ in range(4):
        (early, first), (late, last) = (_largest_term(rows, n, radius) for n in (degree // 2, degree))
        if not last or not first:
            return mp.inf
        radius = (first / last) ** (mp.one / (late - early))
    return radius


def _series(solution: Solution) -> Rows:
    model = solution.model
    return model.first.equations.series([number(x) for x in model.start], mp.zero, 200 + 4 * min(mp.dps, 200))


def rough_radius(solution: Solution) -> Number:
    """Good to a few percent. It is infinite if the estimate grows with the degree, as that of exp does."""
    equations = solution.model.first.equations
    slopes = [row[1] for row in equations.series(solution.model.start, Fraction(0), 1, Fractions())]
    if equations.is_autonomous and not any(slopes):
        return mp.inf  # an equilibrium, which rounding would leave
    rows = _series(solution)
    degree = len(rows[0]) - 1
    radius = _root_test(rows, degree)
    return mp.inf if radius > 1.5 * _root_test(rows, degree // 2) else radius


def _directions(rows: Rows, radius: Number) -> list[float]:
    """The angles in the upper half plane at which the late terms add up."""
    late = range(len(rows[0]) // 2, len(rows[0]))
    terms = max(([row[k] * radius**k for k in late] for row in rows), key=lambda row: max(map(abs, row)))
    size = max(map(abs, terms))
    tapered = [float(c / size) * math.sin(math.pi * k / len(terms)) ** 2 for k, c in enumerate(terms)]
    angles = [math.pi * j / _DIRECTIONS for j in range(_DIRECTIONS + 1)]
    sums = [abs(sum(cmath.rect(c, k * angle) for k, c in enumerate(tapered))) for angle in angles]
    peaks = [j for j, value in enumerate(sums) if value == max(sums[max(0, j - 1) : j + 2]) and value > max(sums) / 10]
    return [angles[j] for j in sorted(peaks, key=lambda j: -sums[j])[:_CANDIDATES]]


def _time_to_blow_up(e: Epidemic, S: Number, I: Number) -> Number | None:
    """The parametric solution from here to S = infinity, once that path is clear."""
    beta, gamma = number(e.beta), number(e.gamma)
    if abs(beta * S) < 3 * (abs(beta * (S + I)) + gamma):
        return None
    return mp.quad(lambda s: 1 / (1 + s * (gamma * mp.log(s) / beta - S - I) / S), [0, 1]) / (beta * S)


def _walk(solution: Solution, near: Number, tolerance: Number) -> Number:
    """Along the ray to `near`, and from there toward the place that the ratio of the coefficients points at."""
    path, is_near = ComplexPath(solution.model.first.equations, solution.model.start), False
    for _ in range(_MAX_STEPS):
        t, row = path.time, max(path.rows, key=lambda row: abs(row[-1]))
        way = row[-2] / row[-1] if is_near else near - t
        if is_near and solution.case.plain_model == "sir":
            rest = _time_to_blow_up(solution.epidemic, *path.state[:2])
            if rest is not None:
                return t + rest
        elif is_near and abs(way) < abs(t) * tolerance:
            return t + way
        is_near = not path.move(way) or is_near
    raise Unresolved("the walk through complex time met no singularity")


def nearest_singularity(solution: Solution, tolerance: Number) -> Number:
    """Of a conjugate pair, the upper one. `tolerance` is the relative error of one that no formula finishes."""
    if solution.case.plain_model in ("sir", "sis") and (e := solution.epidemic).is_logistic:
        crowding = e.beta * e.I0
        found = (
            -mp.log(number(crowding / (crowding - e.growth))) / number(e.growth) if e.growth else -1 / number(crowding)
        )
    else:
        rows = _series(solution)
        radius = _root_test(rows, len(rows[0]) - 1)
        if radius == mp.inf:
            raise Unresolved("the series seems to end")
        found = min(
            (_walk(solution, 0.95 * radius * mp.expj(angle), tolerance) for angle in _directions(rows, radius)), key=abs
        )
    return mp.mpc(found.real, abs(found.imag))
