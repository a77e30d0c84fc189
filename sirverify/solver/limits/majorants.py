"""Bounds for g' = A(t) g, where A(t) stays in a ball matrix (docs/proofs.md, lemma "majorant").

In a frame W, the sizes |W g| grow no faster than by the majorant M of W A / W. Frames and vectors are guessed in
doubles, in units of the sizes at hand, which may be 1e-500. Only the inequalities in balls are relied on.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from flint import acb, acb_mat, arb, arb_mat, ctx

from sirverify.rigor.balls import ONE, ZERO, power_of_two

Matrix = Any  # arb_mat or acb_mat
Doubles = Any  # a NumPy array

_WORST_CONDITION = 1e10


def column(entries: Sequence[arb]) -> arb_mat:
    return arb_mat(len(entries), 1, entries)


def sizes(matrix: Matrix) -> arb_mat:
    return arb_mat(matrix.nrows(), matrix.ncols(), [entry.abs_upper() for entry in matrix.entries()])


def majorant(matrix: Matrix) -> arb_mat:
    bounds = sizes(matrix)
    for i in range(matrix.nrows()):
        bounds[i, i] = matrix[i, i].real.upper()
    return bounds


def part(matrix: Matrix, rows: Sequence[int], columns: Sequence[int]) -> Matrix:
    return type(matrix)(len(rows), len(columns), [matrix[i, j] for i in rows for j in columns])


def upstream(matrix: Matrix, rows: Iterable[int]) -> tuple[int, ...]:
    """`rows`, and all on which they depend. These form a linear system of their own."""
    found, waiting = set(), list(rows)
    while waiting:
        if (i := waiting.pop()) not in found:
            found.add(i)
            waiting += [j for j in range(matrix.ncols()) if j not in found and not matrix[i, j].is_zero()]
    return tuple(sorted(found))


def units_of(values: Iterable[arb | acb]) -> list[arb]:
    """Exact, positive upper bounds of their sizes."""
    bounds = [value.abs_upper() for value in values]
    least = min((bound for bound in bounds if bound > 0), default=ONE) * power_of_two(-ctx.prec)
    return [bound if bound > 0 else least.upper() for bound in bounds]


def doubles(matrix: arb_mat, units: Sequence[arb]) -> tuple[Doubles, Doubles]:
    """The midpoints and radii of the matrix that acts on vectors in these units."""
    count = len(units)
    middle, radius = np.zeros((count, count)), np.zeros((count, count))
    for k, entry in enumerate(matrix.entries()):
        if not entry.is_zero():
            i, j = divmod(k, count)
            scaled = entry * units[j] / units[i]
            middle[i, j], radius[i, j] = float(scaled), float(scaled.rad())
    return np.clip(np.nan_to_num(middle), -1e150, 1e150), np.clip(np.nan_to_num(radius, nan=1e150), 0, 1e150)


def abscissa(matrix: Doubles) -> float:
    """The largest real part of an eigenvalue."""
    return float(np.linalg.eigvals(matrix).real.max())


def solved(matrix: Doubles, side: Doubles) -> Doubles | None:
    """The positive x with -matrix x = side, for a stable majorant. Without pivoting, small entries keep digits."""
    table = np.column_stack([-matrix, side])
    with np.errstate(all="ignore"):
        for k in range(len(side)):
            if not table[k, k] > 0:
                return None
            row = table[k] / table[k, k]
            table -= np.outer(table[:, k], row)
            table[k] = row
    return table[:, -1] if np.isfinite(table).all() else None


def total_decay(bounds: arb_mat, start: Sequence[arb], share: float) -> tuple[arb_mat, arb] | None:
    """s > 0 and r > 0 with (M + r) s <= -start, where r is nearly this `share` of the largest that is possible."""
    units = units_of(start)
    if not units:
        return column([]), ONE
    scaled = doubles(bounds, units)[0]
    shift = -share * abscissa(scaled)
    guess = solved(scaled + shift * np.eye(len(units)), np.full(len(units), 1.001)) if shift > 0 else None
    if guess is None:
        return None
    total, rate = [(unit * float(x)).mid() for unit, x in zip(units, guess, strict=True)], arb(0.99 * shift)
    excess = bounds * column(total) + column(total) * rate + column(units)
    return (column(total), rate) if all(x > 0 for x in total) and all(x <= 0 for x in excess.entries()) else None


def modes(middle: Doubles) -> list[Doubles]:
    """Frames that make the matrix diagonal, and triangular. The first row belongs to the slowest mode."""
    values, vectors = np.linalg.eig(middle)
    vectors = vectors[:, np.argsort(values.real, kind="stable")]
    frames = [np.linalg.inv(vectors)] if np.linalg.cond(vectors) < _WORST_CONDITION else []
    return [frame[::-1] for frame in (*frames, np.linalg.qr(vectors)[0].conj().T)]


def as_frame(guess: Doubles, units: Sequence[arb]) -> tuple[Matrix, Matrix] | None:
    """Enclosures of the frame guess/units, and of its inverse."""
    frame: Matrix = acb_mat(guess.tolist()) if np.iscomplexobj(guess) else arb_mat(guess.tolist())
    try:
        return frame * _diagonal(units, -1), _diagonal(units, 1) * frame.inv()
    except ZeroDivisionError:
        return None


def _diagonal(units: Sequence[arb], power: int) -> arb_mat:
    count = len(units)
    return arb_mat(count, count, [units[i] ** power if i == j else ZERO for i in range(count) for j in range(count)])


def stable_frame(matrix: arb_mat, values: Sequence[arb], blocks: Iterable[range]) -> tuple[Matrix, Matrix] | None:
    """A frame with a stable majorant, and its inverse, for a matrix that is triangular in these blocks."""
    units = units_of(values)
    middle, radius = doubles(matrix, units)
    chosen = []
    for block in (slice(each.start, each.stop) for each in blocks if each):
        inner, spread = middle[block, block], radius[block, block]
        if not (best := abscissa(inner)) < 0:
            return None
        plain = np.eye(len(inner))
        if _rate_in(plain, inner, spread) < best / 2:
            chosen.append((block, plain))
            continue
        rate, frame = min(((_rate_in(f, inner, spread), f) for f in (plain, *modes(inner))), key=lambda pair: pair[0])
        if not rate < 0:
            return None
        chosen.append((block, frame))
    guess = np.eye(len(units), dtype=np.result_type(float, *(frame for _, frame in chosen)))
    for block, frame in chosen:
        guess[block, block] = frame
    if (guess == np.eye(len(units))).all():
        return _diagonal(units, -1), _diagonal(units, 1)
    return as_frame(guess, units)


def _rate_in(frame: Doubles, middle: Doubles, radius: Doubles) -> float:
    inverse = np.linalg.inv(frame)
    moved, spread = frame @ middle @ inverse, abs(frame) @ radius @ abs(inverse)
    bounds = abs(moved)
    np.fill_diagonal(bounds, moved.diagonal().real)
    return abscissa(bounds + spread)
