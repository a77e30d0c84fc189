"""One step of the solution: a polynomial that nearly solves the equations is near the solution.

The proof offers the polynomial, and a tube about it. The polynomial's defect feeds the error, and the Jacobian on the
tube says how fast the error can grow. If it cannot reach the wall of the tube, the bound holds.
"""

from fractions import Fraction
from typing import NamedTuple

from .certificate import Matrix, Step, System
from .evaluation import Evaluator
from .failures import NotShownError, require
from .formulas import derivative
from .functions import exp
from .models import ZERO, Level, Model, constant

COARSE = Level(48, 1)  # For bounds on errors.
Sparse = list[dict[int, Fraction]]


class State(NamedTuple):
    """For some point c in `centres`, |x - c| <= errors, and the length of x - c in the frame is at most `radius`."""

    time: Fraction
    centres: list[Model]
    errors: list[Fraction]
    radius: Fraction

    def values(self) -> list[Model]:
        return [centre.widened(error) for centre, error in zip(self.centres, self.errors, strict=True)]


def evaluator(system: System, values: list[Model], start: Fraction, end: Fraction | None) -> Evaluator:
    return Evaluator(dict(zip(system.names, values, strict=True)), start, end, values[0].level)


def jacobian(system: System, region: Evaluator) -> list[dict[int, Model]]:
    """The derivatives that are not 0 by their form. It fails unless the equations are defined in the whole region."""
    for rate in system.rates:
        region.model(rate)
    names = list(enumerate(system.names))
    return [{j: region.model(derivative(f, name)) for j, name in names if name in f.names} for f in system.rates]


def comparison(slopes: list[dict[int, Model]]) -> Sparse:
    return [{j: m.upper() if i == j else m.size() for j, m in row.items()} for i, row in enumerate(slopes)]


def defects_of(system: System, guess: list[Model], start: Fraction, end: Fraction) -> list[Fraction]:
    """Bounds on how far the polynomials are from solving the equations, with the step's length as the unit of time."""
    path = evaluator(system, guess, start, end)
    speeds = [Model([2 * k * term for k, term in enumerate(p.terms)][1:] or [0], 0, p.shift, p.level) for p in guess]
    return [(speed - path.model(f) * (end - start)).size() for speed, f in zip(speeds, system.rates, strict=True)]


def take_step(system: System, state: State, step: Step, frame: list[Matrix]) -> tuple[list[Model], State]:
    """Models of the solution on the step, and the state at its end, before any event: the lemma "checked step"."""
    start, (end, guess, tubes), level = state.time, step, step.polynomials[0].level
    require(start < end, "it does not go forward")
    defects = defects_of(system, guess, start, end)
    jumps = [(p.at(constant(-1, level)) - c).size() for p, c in zip(guess, state.centres, strict=True)]
    offsets = _plus(jumps, state.errors)

    rough = [Model(p.terms, 0, p.shift, Level(level.bits, 8)).widened(r) for p, r in zip(guess, tubes, strict=True)]
    region = evaluator(system, rough, start, end)
    slopes = [{j: m * (end - start) for j, m in row.items()} for row in jacobian(system, region)]
    signed = comparison(slopes)
    positive = [{j: max(m, ZERO) for j, m in row.items()} for row in signed]
    fed = _flow(positive, defects)
    throughout = _plus(_flow(positive, offsets), fed)
    require(all(e < r for e, r in zip(throughout, tubes, strict=True)), "the solution may leave the tube")

    errors, radius = _plus(_flow(signed, offsets), fed), ZERO
    if frame:  # Lemma "frame".
        radius = min(state.radius + _length(frame[0], jumps), _length(frame[0], offsets))
        rate = _growth_rate(frame, slopes)
        radius = _up(_exp(rate) * radius + _exp(max(rate, ZERO)) * _length(frame[0], defects))
        errors = [min(e, _up(sum(map(abs, row)) * radius)) for e, row in zip(errors, frame[1], strict=True)]
    models = [p.widened(e) for p, e in zip(guess, throughout, strict=True)]
    return models, State(end, [p.at(constant(1, level)) for p in guess], errors, radius)


def _flow(matrix: Sparse, vector: list[Fraction]) -> list[Fraction]:
    """At least exp(matrix) vector, where only the diagonal can be negative: the lemma "positive series"."""
    lift = 1 - min(ZERO, *(row.get(i, ZERO) for i, row in enumerate(matrix)))
    term = total = vector
    for k in range(1, 2000):
        after = [_up((lift * term[i] + sum(m * term[j] for j, m in row.items())) / k) for i, row in enumerate(matrix)]
        if all(2 * b <= a and a * 2**20 <= s for a, b, s in zip(term, after, total, strict=True)):
            decay = _exp(-lift)
            return [_up(decay * s) for s in _plus(total, term)]
        term, total = after, _plus(total, after)
    raise NotShownError("it is too long")


def _growth_rate(frame: list[Matrix], slopes: list[dict[int, Model]]) -> Fraction:
    """Gershgorin's bound on the eigenvalues of the symmetric part of C J D."""
    (into, back), indices, zero = frame, range(len(slopes)), constant(0, COARSE)
    right = [[sum((m * back[j][k] for j, m in row.items()), zero) for k in indices] for row in slopes]
    a = [[sum((right[j][k] * row[j] for j in indices), zero) for k in indices] for row in into]
    return max(a[i][i].upper() + sum((a[i][j] + a[j][i]).size() / 2 for j in indices if j != i) for i in indices)


def _length(matrix: Matrix, bounds: list[Fraction]) -> Fraction:
    """At least the Euclidean length of matrix v, for every v with |v| <= bounds."""
    return sum((abs(m) * bound for row in matrix for m, bound in zip(row, bounds, strict=True)), ZERO)


def _plus(left: list[Fraction], right: list[Fraction]) -> list[Fraction]:
    return [a + b for a, b in zip(left, right, strict=True)]


def _up(value: Fraction) -> Fraction:
    return constant(value, COARSE).upper()


def _exp(value: Fraction) -> Fraction:
    return exp(constant(value, COARSE)).upper()
