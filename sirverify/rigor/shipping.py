"""Pickles that may hold FLINT's values and Python's closures, for sending to another process.

Exact values arrive unchanged. A ball arrives with the same midpoint and a radius that is no smaller.
"""

from __future__ import annotations

import io
from collections.abc import Callable
from typing import Any

import cloudpickle
from flint import acb, acb_poly, arb, arb_poly, fmpq_mat, fmpq_poly, fmpz, fmpz_mat, fmpz_poly


def _ball(midpoint: tuple[fmpz, fmpz], radius: tuple[fmpz, fmpz]) -> arb:
    return arb(midpoint, radius)  # mantissas and exponents; only the radius is rounded, and upward


def _ball_parts(ball: arb) -> tuple[Any, ...]:
    if ball.is_finite():
        return _ball, (ball.mid().man_exp(), ball.rad().man_exp())
    if ball.is_exact() and not ball.is_nan():
        return arb, ("inf" if ball > 0 else "-inf",)
    return arb, ("nan",)


_PARTS: dict[type, Callable[[Any], tuple[Any, ...]]] = {
    arb: _ball_parts,
    acb: lambda z: (acb, (z.real, z.imag)),
    fmpq_poly: lambda p: (fmpq_poly, (p.numer(), p.denom())),
    **dict.fromkeys((fmpz_poly, arb_poly, acb_poly), lambda p: (type(p), (p.coeffs(),))),
    **dict.fromkeys((fmpz_mat, fmpq_mat), lambda m: (type(m), (m.nrows(), m.ncols(), m.entries()))),
}


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: object) -> Any:
        parts = _PARTS.get(type(value))
        return super().reducer_override(value) if parts is None else parts(value)


def packed(value: object) -> bytes:
    """What `pickle.loads` turns back into the value."""
    file = io.BytesIO()
    _Pickler(file).dump(value)
    return file.getvalue()
