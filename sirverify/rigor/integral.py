"""The running integral of a curve (docs/proofs.md, lemma "running integral")."""

from __future__ import annotations

from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property
from operator import itemgetter
from typing import NamedTuple

from flint import arb, arb_poly, fmpq

from sirverify.rigor import compose
from sirverify.rigor.balls import ONE, ZERO, power_of_two
from sirverify.rigor.curve import TIME, Breaks, Curve
from sirverify.rigor.growth import Growth
from sirverify.rigor.interval import EVERYTHING, NONNEGATIVE, Interval
from sirverify.rigor.jets import Jet, Jets
from sirverify.rigor.piece import Level, Piece, Stretch, Tail
from sirverify.rigor.scope import check_time
from sirverify.rigor.taylor_model import TaylorModel


class _Reached(NamedTuple):
    """The integral up to the end of one piece. One append records it, so an interrupt leaves the mesh whole."""

    end: fmpq
    value: arb
    size: arb  # the largest value so far, roughly
    piece: Piece
    model: TaylorModel


@dataclass
class _Mesh:
    """Consecutive pieces from 0, at one level."""

    pieces: list[_Reached]
    width: fmpq  # to try next
    stopped: bool = False


class RunningIntegral(Curve):
    """The integral of exp(-damping (t - s)) f(s) from 0 to t.

    Its pieces never cross `unit` times a power of two. Once the value passes `ceiling`, it is only bounded from below.
    """

    def __init__(self, integrand: Curve, unit: fmpq, damping: fmpq | int = 0, ceiling: arb | None = None) -> None:
        if damping < 0 or unit <= 0:
            raise ValueError("a running integral needs damping >= 0 and unit > 0")
        self.operands = (integrand,)
        self._unit, self._damping, self._ceiling = unit, fmpq(damping), ceiling
        self._breaks = Breaks(integrand)
        self._meshes: dict[Level, _Mesh] = {}

    @property
    def is_damped(self) -> bool:
        return self._damping != 0

    def of(self, integrand: Curve) -> RunningIntegral:
        """The same integral of another curve."""
        return RunningIntegral(integrand, self._unit, self._damping, self._ceiling)

    def _about_middle(self, piece: Piece) -> tuple[TaylorModel, TaylorModel] | None:
        """(E, G) such that the curve is E (its value at the middle) + G on the piece."""
        degree = piece.level.degree
        integrand = self.operands[0].model(piece)
        if integrand is None or not integrand.is_finite():
            return None
        if self._damping == 0:
            return TaylorModel.constant(ONE), integrand.integral().scaled(arb(piece.half)).truncated(degree)
        exponent = TaylorModel(arb_poly([0, self._damping * piece.half]))
        growth, decay = compose.exp(exponent, degree), compose.exp(exponent.scaled(-ONE), degree)
        if growth is None or decay is None:
            return None
        return decay, integrand.times(growth, degree).integral().scaled(arb(piece.half)).times(decay, degree)

    def _fading(self, piece: Piece) -> arb:
        return arb(-self._damping * piece.half).exp()

    def _advance(self, mesh: _Mesh, level: Level) -> None:
        check_time()
        last = mesh.pieces[-1]
        end = ((last.end / mesh.width).floor() + 1) * mesh.width
        corner = self._breaks.first(last.end, end)
        piece = Piece(last.end, end if corner is None else corner, level)
        is_narrow = mesh.width * (1 << level.bits) < max(last.end, self._unit)
        parts = self._about_middle(piece)
        if parts is not None:
            decay, gain = parts
            fading = self._fading(piece)
            rest = (last.value - gain.at(-ONE)) * fading
            model = decay.scaled(rest) + gain
            size = last.size.max(model.norm).mid()
            # With no floor, exp(-1/t) just after 0 would need a piece for each of its countless doublings.
            allowed = size * power_of_two(-level.bits) + gain.noise + power_of_two(-16 * level.bits)
            if is_narrow or model.error <= allowed:
                value = rest * fading + gain.at(ONE)
                mesh.pieces.append(_Reached(piece.end, value, size, piece, model))
                mesh.stopped = self._ceiling is not None and value > self._ceiling
                has_room = not model.analytic or model.error * power_of_two(level.degree // 2) <= allowed
                if has_room and (piece.end / mesh.width / 2).q == 1:
                    mesh.width *= 2
                return
        mesh.stopped = is_narrow
        mesh.width /= 2

    def _last_known(self, time: fmpq, level: Level) -> tuple[fmpq, arb]:
        """`time` and the value there, or an earlier time if the mesh stops short of it."""
        if time == 0:
            return time, ZERO
        if level not in self._meshes:
            origin = _Reached(fmpq(0), ZERO, ZERO, Piece(fmpq(0), fmpq(0), level), TaylorModel.constant(ZERO))
            self._meshes[level] = _Mesh([origin], self._unit)
        mesh = self._meshes[level]
        while mesh.pieces[-1].end < time and not mesh.stopped:
            self._advance(mesh, level)
        if mesh.pieces[-1].end < time:
            return mesh.pieces[-1].end, mesh.pieces[-1].value
        end, value, _, piece, model = mesh.pieces[bisect_left(mesh.pieces, time, key=itemgetter(0))]
        return time, value if time == end else model.at(arb((time - piece.mid) / piece.half))

    def _expand(self, piece: Piece) -> TaylorModel | None:
        """It builds on the value at the start: the middle may lie past the edge of the integrand's domain."""
        parts = self._about_middle(piece) if piece.start >= 0 or piece.mid == 0 else None
        if parts is None:
            return None
        decay, gain = parts
        if piece.mid == 0:
            return gain
        time, value = self._last_known(piece.start, piece.level)
        if time != piece.start:
            return None
        # The error of G stays an error, so that a search splits the piece and does not raise the precision.
        middle = TaylorModel(arb_poly([value - gain.poly(-ONE)]), gain.error).scaled(self._fading(piece))
        return decay.times(middle, piece.level.degree) + gain

    def _range(self, stretch: Stretch) -> Interval:
        if stretch.start < 0:
            return EVERYTHING
        time, value = self._last_known(stretch.anchor, stretch.level)
        onward = stretch if time == stretch.start else Tail(time, stretch.end, stretch.level)
        integrand = self.operands[0].range(onward)
        if self._damping > 0:
            return Interval.of(value) | integrand * Interval.of(arb(1 / self._damping))
        gain = integrand * ((TIME.range(stretch) + Interval.of(arb(-time))) & NONNEGATIVE)
        if isinstance(onward, Tail) and onward.end is None and time > 0:
            for excess, weighted in self._weighted:
                gain &= weighted.range(onward) * Interval(ZERO, arb(time) ** -excess / excess)
        return Interval.of(value) + gain

    @cached_property
    def _weighted(self) -> list[tuple[fmpq, Curve]]:
        """The integrand times t^(1 + excess). If that is bounded, the integral converges."""
        return [(excess, self.operands[0] * TIME ** (1 + excess)) for excess in (fmpq(1), fmpq(1, 16))]

    def _growth(self, tail: Tail) -> Growth:
        if self._damping > 0 or self._range(tail).is_finite():
            return super()._growth(tail)
        time, value = self._last_known(tail.anchor / 4, tail.level)  # early, so that t - time is of the size of t
        integrand = self.operands[0].range(Tail(time, None, tail.level))
        return (TIME - time).growth(tail).times(integrand) + Growth.flat(tail.scales, Interval.of(value))

    def _jet(self, jets: Jets) -> Jet:
        jets.require_origin()
        result = [jets.zero]
        for k, term in enumerate(self.operands[0].jet(jets)[:-1]):
            result.append((term + result[k] * -self._damping) * fmpq(1, k + 1))
        return result
