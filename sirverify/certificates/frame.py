"""Coordinates in which a damped oscillation shrinks errors: the real eigenvectors of the Jacobian where a path ends."""

from __future__ import annotations

from fractions import Fraction

from flint import acb, acb_mat, arb, fmpq_mat

from sirverify.certificates.path import Path
from sirverify.checker.certificate import Matrix
from sirverify.checker.failures import NotShownError
from sirverify.rigor.balls import ball, exact, fraction, log2
from sirverify.rigor.scope import precision

_MAX_SIZE = 12  # the checker's work on a frame grows with the cube of it
_GRAIN = 10**6


def frame_for(path: Path) -> list[Matrix]:
    """The matrices into and out of the frame, or none."""
    size, scales = len(path.system.names), [Fraction(2) ** round(log2(ball(scale))) for scale in path.scales]
    try:
        columns = _eigenvectors(path.slopes(), scales) if size <= _MAX_SIZE else []
        if len(columns) != size:
            return []
        back = [[scales[i] * column[i] for column in columns] for i in range(size)]
        into = fmpq_mat(size, size, [exact(entry) for row in back for entry in row]).inv()
    except (NotShownError, ValueError, ZeroDivisionError):  # no Jacobian, or no basis of eigenvectors
        return []
    return [[[fraction(into[i, j]) for j in range(size)] for i in range(size)], back]


def _eigenvectors(slopes: list[dict[int, Fraction]], scales: list[Fraction]) -> list[list[Fraction]]:
    indices = range(len(slopes))
    rows = [[slopes[i].get(j, Fraction(0)) * scales[j] / scales[i] for j in indices] for i in indices]
    nudge = max(abs(entry) for row in rows for entry in row) / 2**60  # FLINT needs eigenvalues that differ
    columns = []
    with precision(400):
        matrix = acb_mat([[acb(ball(rows[i][j] + nudge * i * (i == j))) for j in indices] for i in indices])
        values, vectors = matrix.eig(right=True)
        for k, value in enumerate(values):
            longest = max((vectors[i, k] for i in indices), key=log2)
            vector = [vectors[i, k] / longest for i in indices]
            if not value.imag < 0:
                columns.append([_short(entry.real) for entry in vector])
            if value.imag > 0:
                columns.append([_short(entry.imag) for entry in vector])
    return columns


def _short(value: arb) -> Fraction:
    return Fraction(round(fraction(value.mid().fmpq()) * _GRAIN), _GRAIN)
