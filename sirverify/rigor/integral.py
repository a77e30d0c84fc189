"""The running integral of a curve (docs/proofs.md, lemma "running integral")."""

from __future__ import annotations

from bisect import bisect_left
from dataclasses import dataclass, field

from flint import arb, arb_poly, fmpq

from sirverify.rigor import compose
from sirverify.rigor.balls import ONE, ZERO, power_of_two, widen
from sirverify.rigor.curve import TIME, Curve
from sirverify.rigor.interval import EVERYTHING, NONNEGATIVE, Interval
from sirverify.rigor.jets import Jet, Jets
from sirverify.rigor.piece import Level, Piece, Stretch, Tail
from sirverify.rigor.scope import check_time
from sirverify.rigor.taylor_model import TaylorModel


@dataclass
class _Mesh:
    """The integral on consecutive pieces from 0, at one level."""

    width: fmpq  # to try next
    ends: list[fmpq] = field(default_factory=list)
    models: list[tuple[Piece, TaylorModel]] = field(default_factory=list)
    reached: fmpq = field(default_factory=fmpq)
    value: arb = field(default_factory=arb)  # at `reached`
    size: arb = field(default_factory=arb)  # the largest value so far, roughly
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
        self._meshes: dict[Level, _Mesh] = {}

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

    def _advance(self, mesh: _Mesh, level: Level) -> None:
        check_time()
        piece = Piece(mesh.reached, mesh.reached + mesh.width, level)
        is_narrow = mesh.width * (1 << level.bits) < max(mesh.reached, self._unit)
        parts = self._about_middle(piece)
        if parts is not None:
            decay, gain = parts
            middle = (mesh.value - gain.at(-ONE)) * arb(-self._damping * piece.half).exp()
            model = decay.scaled(middle) + gain
            size = mesh.size.max(model.norm).mid()
            allowed = size * power_of_two(-level.bits) + gain.noise
            if is_narrow or model.error <= allowed:
                mesh.ends.append(piece.end)
                mesh.models.append((piece, model))
                mesh.value = mesh.value * arb(-2 * self._damping * piece.half).exp() + self._gained(gain, piece)
                mesh.reached, mesh.size = piece.end, size
                mesh.stopped = self._ceiling is not None and mesh.value > self._ceiling
                has_room = not model.analytic or model.error * power_of_two(level.degree // 2) <= allowed
                if has_room and (piece.end / mesh.width).p % 2 == 0:
                    mesh.width *= 2
                return
        mesh.stopped = is_narrow
        mesh.width /= 2

    def _gained(self, gain: TaylorModel, piece: Piece) -> arb:
        """What the piece adds to the integral at its end."""
        return gain.at(ONE) - gain.at(-ONE) * arb(-2 * self._damping * piece.half).exp()

    def _last_known(self, time: fmpq, level: Level) -> tuple[fmpq, arb]:
        """`time` and the value there, or an earlier time if the mesh stops short of it."""
        if time == 0:
            return time, ZERO
        mesh = self._meshes.setdefault(level, _Mesh(self._unit))
        while mesh.reached < time and not mesh.stopped:
            self._advance(mesh, level)
        if mesh.reached < time:
            return mesh.reached, mesh.value
        piece, model = mesh.models[bisect_left(mesh.ends, time)]
        return time, widen(model.poly(arb((time - piece.mid) / piece.half)), model.error)

    def _expand(self, piece: Piece) -> TaylorModel | None:
        parts = self._about_middle(piece) if piece.mid >= 0 else None
        if parts is None:
            return None
        time, middle = self._last_known(piece.mid, piece.level)
        return parts[0].scaled(middle) + parts[1] if time == piece.mid else None

    def _range(self, stretch: Stretch) -> Interval:
        if stretch.start < 0:
            return EVERYTHING
        time, value = self._last_known(stretch.start, stretch.level)
        onward = stretch if time == stretch.start else Tail(time, stretch.end, stretch.level)
        integrand = self.operands[0].range(onward)
        if self._damping > 0:
            return Interval.of(value) | integrand * Interval.of(arb(1 / self._damping))
        return Interval.of(value) + integrand * ((TIME.range(onward) + Interval.of(arb(-time))) & NONNEGATIVE)

    def _jet(self, jets: Jets) -> Jet:
        jets.require_origin()
        result = [jets.zero]
        for k, term in enumerate(self.operands[0].jet(jets)[:-1]):
            result.append((term + result[k] * -self._damping) * fmpq(1, k + 1))
        return result
