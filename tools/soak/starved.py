"""Trials of the inner layers at so few bits and terms that a missing remainder shows."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from copy import copy
from fractions import Fraction
from functools import partial
from random import Random
from typing import Any

from flint import acb, arb, arb_poly, fmpq

from sirverify import Case, Curve, Enclosure
from sirverify.certify.inequalities import Bounds
from sirverify.crosscheck.arithmetic import Function, accuracy, as_fraction, mp, number
from sirverify.crosscheck.decompositions import bougoffa_bounds
from sirverify.crosscheck.judging import Check, Json, Reading, Reference
from sirverify.crosscheck.largest import error_digits, error_readings
from sirverify.crosscheck.method_checks import approximation
from sirverify.crosscheck.stepping import ComplexPath
from sirverify.methods.registry import methods_for, open_method
from sirverify.rigor.balls import exact, fraction, widen
from sirverify.rigor.curve import TIME
from sirverify.rigor.functions import from_tree
from sirverify.rigor.piece import Level, Piece, Tail
from sirverify.rigor.scope import OutOfBudget, precision, scope
from sirverify.rigor.supnorm import supremum
from sirverify.solver.arithmetic import NotSmooth
from sirverify.solver.continuation import Disc, origin
from sirverify.solver.edge import edge_step
from sirverify.solver.ellipsoid import Path
from sirverify.solver.field import Field
from sirverify.solver.flow import Flow
from sirverify.solver.step import State, Step, defects_of, proved_step
from sirverify.solver.stepper import LostAccuracy, NoStep, Pace, Stepper
from sirverify.solver.trajectory import Trajectory
from sirverify.syntax.numbers import exact_text
from sirverify.syntax.parser import parse_formula
from tools.soak.cases import random_formula, random_options, random_order, random_tangent
from tools.soak.draws import spread
from tools.soak.trials import Answer

Truth = Callable[[Reference], Function]

_SECONDS = 5  # starved work may well get nowhere, and then it has no answer to check
_DIGITS = 16
_PIECES = 8
_ROUGH_STEPS = 30
_POINTS = [fmpq(k, 4) for k in range(-4, 5)]
_ABSURD = 10**250  # mpmath does not follow a curve much further


def _level(random: Random) -> Level:
    bits = random.randint(20, 40)
    return Level(bits - random.randint(4, 12), random.randint(2, 5), bits)


def _printed(value: Any) -> Json:
    return Enclosure.of(value, 30).to_dict()


def _containment(label: str, truth: Truth, claims: list[tuple[fmpq, Json]], floor: Fraction) -> Check:
    """`floor` is the size below which mpmath has no relative accuracy."""

    def read(reference: Reference) -> Iterator[Reading]:
        function = truth(reference)
        for index, (time, enclosure) in enumerate(claims):
            if abs(value := function(number(fraction(time)))) < _ABSURD:
                yield Reading.within(f"value {index}, at t = {time},", value, enclosure, number(floor) * accuracy())

    return Check(label, _DIGITS, read)


def _on_pieces(
    random: Random, label: str, curve: Curve, truth: Truth, end: Fraction, floor: Fraction
) -> Iterator[Check]:
    for _ in range(_PIECES):
        length = end * spread(random, 1e-3, 0.5)
        start = (end - length) * random.choice([Fraction(0), spread(random, 0.01, 1), spread(random, 0.01, 1)])
        piece = Piece(exact(start), exact(start + length), _level(random))
        with precision(piece.level.precision):
            model, values = curve.model(piece), curve.range(piece)
        claims = [(piece.mid + piece.half * z, _printed(values)) for z in _POINTS]
        if model is not None:
            with precision(200):
                claims += [
                    (piece.mid + piece.half * z, _printed(widen(model.poly(arb(z)), model.error))) for z in _POINTS
                ]
        yield _containment(f"{label} on {piece}", truth, claims, floor)


def _on_tail(random: Random, label: str, curve: Curve, truth: Truth, case: Case) -> Check:
    tail = Tail(exact(case.horizon * spread(random, 0.01, 2)), None, _level(random))
    with precision(tail.level.precision):
        values = _printed(curve.range(tail))
    claims = [(tail.start * fmpq(k, 4), values) for k in (4, 5, 6, 8, 16, 40, 400)]
    return _containment(f"{label} on {tail}", truth, claims, case.population)


def _starved(trial: Callable[[Random, Case, Flow], Iterator[Check]], random: Random, case: Case) -> Iterator[Answer]:
    checks: list[Check] = []
    with scope(_SECONDS), suppress(OutOfBudget, LostAccuracy):
        checks.extend(trial(random, case, Flow(case)))
    yield Answer(trial.__name__, checks)


def _compartment(name: str, reference: Reference) -> Function:
    return lambda t: reference.at(t)[name]


def _settling_compartment(name: str, reference: Reference) -> Function:
    return lambda t: reference.coarse_at(t)[name]


def _solution(random: Random, case: Case, flow: Flow) -> Iterator[Check]:
    for name in random.sample(flow.moving, min(len(flow.moving), 5)):
        curve = random.choice([flow.curves, flow.sharp_curves])[name]
        yield from _on_pieces(random, name, curve, partial(_compartment, name), case.horizon, Fraction(0))
        if flow.epidemic is not None:
            yield _on_tail(random, name, curve, partial(_settling_compartment, name), case)


def _steps(random: Random, case: Case, flow: Flow) -> Iterator[Check]:
    if not flow.moving:
        return
    bits = random.randint(20, 44)
    trajectory = Trajectory(flow.schedule, bits)
    for time in sorted(exact(case.horizon * spread(random, 1e-3, 1)) for _ in range(20)):
        for name, value in zip(flow.schedule.at(time).field.names, trajectory.state(time), strict=True):
            if name not in case.compartments:
                continue
            claims = [(time, _printed(value))]
            yield _containment(f"{name} at {bits} bits", partial(_compartment, name), claims, Fraction(0))


def _in_step(label: str, case: Case, flow: Flow, start: State, step: Step) -> Iterator[Check]:
    inside = [(start.time + step.length * z, step.values(arb(z))) for z in (fmpq(0), fmpq(1, 2), fmpq(1))]
    for i, name in enumerate(flow.field.names):
        claims = [(time, _printed(balls[i])) for time, balls in [*inside, step.end[:2]]]
        if name in case.compartments:
            yield _containment(f"{name} at {label}", partial(_compartment, name), claims, Fraction(0))


def _corners(case: Case, end: fmpq) -> list[fmpq]:
    with mp.workdps(16):
        (reference := Reference(case)).at(number(fraction(end)))
        return [exact(as_fraction(t)) for t in reference.path.corners if t < number(fraction(end))]


def _rough_path(random: Random, field: Field, time: fmpq, guess: Step, length: fmpq, degree: int) -> Path:
    stretched = (p(arb_poly([0, length / guess.length])).truncate(degree + 1) for p in guess.polynomials)
    rough = [arb_poly([c.mid() for c in p.coeffs()]) for p in stretched]
    scales = [sum(map(abs, p.coeffs()), arb(2) ** -900).upper() for p in rough]
    return Path(
        time, length, rough, scales, defects_of(field, time, length, rough, scales, random.randint(1, degree + 4))
    )


def _rough_steps(random: Random, case: Case, flow: Flow) -> Iterator[Check]:
    """The proof of a step alone, for polynomials of so low a degree that their defect is all of the error.

    The steps take no notice of corners, and begin shortly before one if there is any.
    """
    field, end = flow.field, min(exact(case.horizon), flow.first_switch or exact(case.horizon)) * fmpq(99, 100)
    degree, follow, length = random.randint(2, 9), random.random() < 0.7, field.time_scale / 2 ** random.randint(0, 5)
    stepper, tube = Stepper(field, 60), arb(2) ** -random.randint(3, 12)
    corners = _corners(case, end) if field.program.switches else []
    time = max(fmpq(0), random.choice(corners or [fmpq(0)]) - length * exact(spread(random, 0.01, 2)))
    with precision(128):  # the truth is near a corner of the first box
        start, size = flow.variables(time, 90), tube / 2 ** random.randint(2, 30)
        shifts = [start[name] * size * random.choice([-1, 1]) for name in field.names]
        state = State(time, [widen(start[x] + s, abs(s) * 1.001) for x, s in zip(field.names, shifts, strict=True)])
    for _ in range(_ROUGH_STEPS):
        if (length := min(length, end - state.time)) == 0:
            return
        with precision(128), suppress(NotSmooth, NoStep):
            guess = stepper.step(State(state.time, [x.mid() for x in state.balls]), Pace(length))[0]
            path = _rough_path(random, field, state.time, guess, length, degree)
            if step := proved_step(field, state, path, tube, 64, follow=follow):
                yield from _in_step(f"degree {degree}", case, flow, state, step)
                state = step.end
                continue
        length /= 2


def _edge(random: Random, case: Case, flow: Flow) -> Iterator[Check]:
    """Steps off the edge of the domain that are far longer than the solver's own."""
    for shortening in random.sample(range(2, 16), 4):
        with precision(64), suppress(NotSmooth):
            start = State(fmpq(0), flow.field.start())
            if step := edge_step(flow.field, start, flow.field.time_scale / 2**shortening, -8):
                yield from _in_step(f"2^-{shortening}", case, flow, start, step)


def _discs(random: Random, case: Case, flow: Flow) -> Iterator[Check]:
    """A chain of discs that wanders through complex time, which mpmath follows along the same polygon."""
    level, path = _level(random), list[tuple[Fraction, Fraction]]()

    def read(corners: int, enclosures: list[tuple[Json, Json]], reference: Reference) -> Iterator[Reading]:
        state = _continued(reference, tuple(path[:corners])).state
        for name, (real, imag) in zip(flow.field.names, enclosures, strict=False):
            if name not in case.compartments:
                continue
            value = mp.mpc(state[case.compartments.index(name)])
            yield Reading.within(f"Re {name}", value.real, real, abs(value) * accuracy())
            yield Reading.within(f"Im {name}", value.imag, imag, abs(value) * accuracy())

    centre, state, hint = acb(0), list[acb](), arb(flow.field.time_scale).mid()
    for _ in range(8 if flow.field.names else 0):
        with precision(level.precision):
            state = state or origin(flow.field)
            disc = Disc(flow.field, centre, state, hint, level.degree + 2, random.randint(3, 16))
            direction = acb(random.uniform(-0.3, 0.7), random.uniform(0, 0.7))
            centre, hint = (centre + direction * disc.radius).mid(), disc.radius
            if not disc.contains(centre):
                return
            state = disc.state(centre)
        path.append((fraction(centre.real.fmpq()), fraction(centre.imag.fmpq())))
        enclosures = [(_printed(value.real), _printed(value.imag)) for value in state]
        yield Check(f"disc {len(path)} at {level}", _DIGITS, partial(read, len(path), enclosures))


def _continued(reference: Reference, path: tuple[tuple[Fraction, Fraction], ...]) -> ComplexPath:
    def walk() -> ComplexPath:
        corners = [mp.mpc(0), *(mp.mpc(number(x), number(y)) for x, y in path)]
        walker, way = copy(_continued(reference, path[:-1])), corners[-1] - corners[-2]
        while way:
            way = walker.move(way)
        return walker

    return reference.kept(path, walk) if path else ComplexPath(reference.model.first.equations, reference.model.start)


def _method(random: Random, case: Case, flow: Flow) -> Iterator[Check]:
    kind = random.choice(methods_for(case))
    order = random_order(random, kind, case)
    method = open_method(kind, flow, random_options(random, case, kind), exact(case.horizon))
    row = {"method": kind, "order": order, "options": method.used_options(order)}
    name = random.choice(method.compartments())
    curve, owner, label = method.curves(order)[name], method.denominator_of(name), f"{row} {name}"
    poles = method.poles(order, owner, 10) if owner else []
    end = min([case.horizon, *(Fraction(pole.lower) for pole in poles)])

    def truth(reference: Reference) -> Function:
        return approximation(reference, row, number(case.horizon))[name]

    yield from _on_pieces(random, label, curve, truth, end, case.population)
    if not poles and not method.why_not_infinity:
        yield _on_tail(random, label, curve, truth, case)
    if end == case.horizon:
        level = _level(random)
        found = supremum(curve - flow.curves[name], method.span, case.population, level=level)
        error = {**found.value.to_dict(), "at": exact_text(found.at)}

        def read(reference: Reference) -> Iterator[Reading]:
            function = truth(reference)
            return error_readings(reference, lambda t: function(t) - reference.coarse_at(t)[name], error, number(end))

        yield Check(f"{label} from {level}", error_digits(case, error), read)


def _bounds(random: Random, case: Case, flow: Flow) -> Iterator[Check]:
    tangent = random_tangent(random, case)

    def truth(name: str, reference: Reference) -> Function:
        until = number(case.horizon)
        return reference.kept("bounds", lambda: bougoffa_bounds(reference.epidemic, tangent, until))[name]

    curves = Bounds(flow, {"tangent": tangent}, exact(case.horizon)).curves
    for name in random.sample(list(curves), 2):
        label = f"{name}, tangent {tangent},"
        yield from _on_pieces(random, label, curves[name], partial(truth, name), case.horizon, case.population)


def _formula(random: Random, case: Case, flow: Flow) -> Iterator[Check]:
    for _ in range(4):
        text, function = random_formula(random, case)
        curve, truth = from_tree(parse_formula(text, ["t"]), {"t": TIME}), partial(_same, function)
        yield from _on_pieces(random, text, curve, truth, case.horizon, case.population)
        yield _on_tail(random, text, curve, truth, case)


def _same(function: Function, _: Reference) -> Function:
    return function


solution, steps, rough_steps, edge, discs, method, bounds, formula = (
    partial(_starved, trial) for trial in (_solution, _steps, _rough_steps, _edge, _discs, _method, _bounds, _formula)
)
