"""The radius of convergence of the Taylor series at t = 0."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass

from flint import acb, arb

from sirverify.certify.radius.blow_up import BlowUp, radius_upper_bound, sharpened, sir_blow_up
from sirverify.certify.radius.cover import Cover
from sirverify.certify.radius.validity import first_switch
from sirverify.certify.record import Record, decided
from sirverify.models.caputo import require_ordinary
from sirverify.rigor.balls import INFINITY, ZERO, accurately, bits_for, exact
from sirverify.rigor.elementary import COS, EXP, SIN
from sirverify.rigor.enclosure import Enclosure, to_digits
from sirverify.rigor.interval import Interval
from sirverify.rigor.scope import OutOfBudget, precision
from sirverify.rigor.verdict import Verdict
from sirverify.solver.field import Field
from sirverify.solver.flow import Flow
from sirverify.solver.landmarks import Epidemic
from sirverify.solver.stepper import LostAccuracy

DIGITS = 30
DIGITS_BY_COVER = 5  # other models get their digits from the cover itself, which costs far more

_FIRST_DEGREE = 32
_MAX_DEGREE = 800
_MAX_WORK = 30_000_000  # discs times the square of their degree, at the usual digits


@dataclass(frozen=True)
class ComplexEnclosure(Record):
    real: Enclosure
    imag: Enclosure

    def __complex__(self) -> complex:
        return complex(float(self.real), float(self.imag))


@dataclass(frozen=True)
class RadiusProof(Record):
    """`radius` always holds the radius. Proved means that it has the digits asked for.

    A switch ends the series' validity, so the time of the first one takes the radius' place if it is less.

    `singularity`, when known, is the one that sets the radius; its conjugate is another.
    """

    status: Verdict
    radius: Enclosure
    singularity: ComplexEnclosure | None
    proof: str
    discs: int
    reason: str


def _complex(value: acb, digits: int) -> ComplexEnclosure:
    return ComplexEnclosure(to_digits(value.real, digits), to_digits(value.imag, digits))


def _logistic_pole(epidemic: Epidemic) -> acb:
    """Lemma "logistic poles": the nearest one with imag >= 0."""
    if epidemic.growth == 0:
        return acb(-1 / (epidemic.beta * epidemic.I0))
    value = 1 - epidemic.growth / (epidemic.beta * epidemic.I0)
    return acb(arb(abs(value)).log() / epidemic.growth, arb.pi() / abs(epidemic.growth) if value < 0 else ZERO)


def _closed_form(epidemic: Epidemic, digits: int) -> RadiusProof:
    def parts() -> list[arb]:
        pole = _logistic_pole(epidemic)
        return [abs(pole), pole.real, pole.imag]

    radius, real, imag = (to_digits(part, digits) for part in accurately(parts, bits_for(digits)))
    return RadiusProof(
        Verdict.PROVED, radius, ComplexEnclosure(real, imag), "the poles of the logistic solution", 0, ""
    )


class _Search:
    """Keeps the best bounds that were proved, over covers of rising accuracy."""

    def __init__(self, flow: Flow, digits: int, limit: arb) -> None:
        self._flow, self._digits, self._limit = flow, digits, limit
        self.lower, self.upper = ZERO, INFINITY
        self.singularity: acb | None = None
        self.discs = 0
        self._work = _MAX_WORK * max(1, digits / DIGITS_BY_COVER) ** 3

    def run(self) -> None:
        is_sir = self._flow.epidemic is not None
        degree = _FIRST_DEGREE + (0 if is_sir else 8 * self._digits)
        # Each cover starts again from 0, so one that cannot afford half the discs of the last would gain nothing.
        while degree <= _MAX_DEGREE and self.discs * degree**2 <= 2 * self._work:
            with suppress(LostAccuracy), precision(40 + degree * 4 // 3):
                cover = Cover(self._flow.field, degree)
                cover.target = self._limit
                try:
                    return self._sir(cover) if is_sir else self._any_model(cover)
                finally:
                    self.discs = cover.discs
            degree += degree // 2
        raise OutOfBudget("the enclosures widen too fast in complex time")

    def _spend(self, cover: Cover) -> None:
        self._work -= cover.degree**2
        if self._work < 0:
            raise OutOfBudget(f"no singularity was proved within {cover.discs} discs; the radius may be infinite")

    def _sir(self, cover: Cover) -> None:
        epidemic = Epidemic(self._flow.case)
        found: list[BlowUp] = []
        for disc in cover.grow():
            self._spend(cover)
            if not found:
                self.lower = max(self.lower, cover.radius)
            if any(known.contains(disc.centre) for known in cover.exempt):
                continue
            if blow_up := sir_blow_up(epidemic, disc.centre, disc.state(disc.centre)):
                found.append(blow_up)
                cover.exempt.append(blow_up.around)
                cover.target = min(cover.target, blow_up.time.abs_upper())
                self.upper = min(self.upper, cover.target)
        self._conclude([blow_up.time for blow_up in found])
        nearest = [blow_up for blow_up in found if not abs(blow_up.time) > self.upper]
        if not all(abs(blow_up.around.centre) < self.lower for blow_up in nearest):
            raise OutOfBudget("two singularities are at nearly the same distance")
        bits = bits_for(self._digits)
        times = [sharpened(epidemic, self._flow.field, blow_up, bits) for blow_up in nearest]
        with precision(bits + 32):
            self._conclude(times)

    def _conclude(self, times: list[acb]) -> None:
        """The cover is complete, so the nearest of these singularities sets the radius."""
        self.lower, self.upper = min(t.abs_lower() for t in times), min(t.abs_upper() for t in times)
        candidates = [time for time in times if time.abs_lower() <= self.upper]
        self.singularity = candidates[0] if len(candidates) == 1 else None

    def _any_model(self, cover: Cover) -> None:
        width = arb(10) ** -self._digits / 2  # of the enclosure, relative
        fineness = 16  # of the square, in radii of the disc at its centre
        for disc in cover.grow():
            self._spend(cover)
            self.lower = max(self.lower, cover.radius)
            if disc.radius * fineness < cover.radius * width / 2:
                upper = radius_upper_bound(
                    self._flow.field, disc.centre.mid(), (cover.radius * width / 2).mid(), 2 * cover.degree
                )
                self.upper = self.upper if upper is None else min(self.upper, upper)
                if self.upper - self.lower < width * self.lower:
                    return
                fineness *= 8
                if fineness > 1 << 40:
                    raise OutOfBudget("the cover stops at a point that could not be proved to be a singularity")
        self.lower = cover.radius  # it has reached the limit


def _is_entire(field: Field) -> bool:
    """Lemma "linear": whether the equations are linear in the variables, with coefficients that are entire in t."""
    if field.program.switches or any(call.function not in (EXP, SIN, COS) for _, call in field.program.calls):
        return False
    graph = field.graph
    return not any(graph.gradient(slope) for side in field.results for slope in graph.gradient(side).values())


def prove_radius(flow: Flow, digits: int | None = None) -> RadiusProof:
    require_ordinary(flow.case.caputo, "the radius")
    epidemic, is_entire = flow.epidemic, _is_entire(flow.field)
    if is_entire and flow.first_switch is None:
        return RadiusProof(Verdict.PROVED, Enclosure(math.inf, math.inf), None, "the equations are linear", 0, "")
    digits = digits or (DIGITS_BY_COVER if epidemic is None else DIGITS)
    if epidemic is not None and (epidemic.is_sis or epidemic.gamma == 0):
        return _closed_form(epidemic, digits)
    flow.field.first_choices  # noqa: B018 (it refuses a solution that has no series)
    with precision(bits_for(digits) + 32):
        switch = first_switch(flow, exact(flow.case.horizon), digits)
    search, reason = _Search(flow, digits, switch.high), ""
    try:
        if is_entire:
            search.lower = INFINITY
        else:
            search.run()
    except OutOfBudget as error:
        reason = str(error)
    with precision(bits_for(digits) + 32):
        reach = search.upper if search.upper.is_finite() else search.lower
        if switch.low < min(reach, switch.high) and reach.is_finite() and switch.low >= exact(flow.case.horizon):
            switch = first_switch(flow, reach.fmpq(), digits)
        radius = to_digits(Interval(min(search.lower, switch.low), min(search.upper, switch.high)), digits)
    proof = f"a cover by discs, and {'the maximum principle' if epidemic is None else 'the blow-up of S'}"
    if switch.high <= search.lower:
        proof, reason = "the first switch, which ends the series' validity; it converges at least that far", ""
    if not reason and not radius.has_digits(digits):
        reason = f"the bounds agree to fewer than {digits} digits"
    singularity = None if search.singularity is None else _complex(search.singularity, digits)
    return RadiusProof(decided(unless=bool(reason)), radius, singularity, proof, search.discs, reason)
