"""Trials on random formulas: their enclosures, their domains, their largest values, and inequalities between them.

Many of these questions have no answer, since sides touch or oscillate for ever. So only a search that runs into
the time limit counts as undecided.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import partial
from itertools import product
from random import Random
from typing import Any

from flint import arb, fmpq

import sirverify
from sirverify import Case, Curve, InputError
from sirverify.certify.instants import Instants, Side
from sirverify.certify.largest import Certifier
from sirverify.crosscheck.arithmetic import mp, number
from sirverify.crosscheck.judging import Check, Reading, Reference
from sirverify.rigor.balls import INFINITY, ZERO, exact, fraction, widen
from sirverify.rigor.cells import Span
from sirverify.rigor.curve import TIME
from sirverify.rigor.domain import Trouble, first_trouble
from sirverify.rigor.functions import FUNCTIONS as CURVE_FUNCTIONS
from sirverify.rigor.functions import from_tree
from sirverify.rigor.interval import EVERYTHING, Interval
from sirverify.rigor.piece import FIRST_LEVEL, Level, Piece, Tail
from sirverify.rigor.scope import OutOfBudget, out_of_time, precision, scope
from sirverify.solver.flow import Flow
from sirverify.syntax.parser import parse_formula
from tools.soak.draws import short, spread
from tools.soak.expressions import FUNCTIONS, Expression, Formulas, Undefined, Unknown, Value, applied, joined, line
from tools.soak.trials import TIMEOUT, Answer

_DIGITS = 24
_INSTANT = Fraction(1, 10**900)  # beside a corner, where even a 30th root has all but reached its limit
_DRAWS = 4  # formulas in one case
_QUADRATURE_DIGITS = 15

Claim = Callable[[], Iterator[Reading]]


def _curve(formula: Expression) -> Curve:
    return from_tree(parse_formula(formula.text, ["t"]), {"t": TIME})


def _within(formula: Expression, time: Fraction, values: Interval, *, is_defined: bool = False) -> Iterator[Reading]:
    """The formula lies in `values` at this time, if it is defined there. With `is_defined`, it has to be."""
    try:
        value, error = formula.at(time)
    except Unknown:
        return
    except Undefined:
        if is_defined:
            yield Reading(f"the number of values at t = {time}", mp.zero, lower=1)
        return
    lower, upper = (
        mp.ldexp(*map(int, end.man_exp())) if end.is_finite() else float(end) for end in (values.low, values.high)
    )
    yield Reading(f"the value at t = {time}", value, lower, upper, error)


def _undefined(formula: Expression, time: Fraction) -> Iterator[Reading]:
    with suppress(Undefined, Unknown):
        formula.at(time)
        yield Reading(f"the number of values at t = {time}", mp.one, upper=0)


def _answer(asked: str, claims: Iterable[Claim], reason: str = "") -> Answer:
    def read(claim: Claim, _: Reference) -> Iterator[Reading]:
        return claim()

    checks = [Check(asked, _DIGITS, partial(read, claim)) for claim in claims]
    return Answer(asked, checks, reason if out_of_time(TIMEOUT) in reason else "")


def _times(random: Random, unit: Fraction, end: Fraction | None, corners: Iterable[Fraction]) -> list[Fraction]:
    """Evenly spread, on both sides of each corner, and very late on an infinite interval."""
    last = 6 * unit if end is None else end
    times = [last * Fraction(k, 16) for k in range(17)]
    times += [corner + side * unit / 10**9 for corner in corners for side in (-1, 0, 1)]
    times += [unit * short(10 ** (k * random.random())) for k in (1, 2, 2, 3, 3, 6, 12, 40)] if end is None else []
    return [time for time in times if time >= 0 and (end is None or time <= end)]


def _draw(random: Random) -> tuple[Formulas, Expression, Fraction, Fraction | None]:
    """A source of formulas, one of them, its unit of time, and the end of an interval."""
    unit = random.choice([Fraction(1), Fraction(1), Fraction(1, 50), Fraction(30)])
    end = None if random.random() < 0.6 else unit * Fraction(random.randint(1, 16), 4)
    formulas = Formulas(random, unit)
    formula = random.choice([formulas.any, formulas.any, formulas.positive])(random.randint(1, 4))
    if end is not None and random.random() < 0.5:
        formula = joined(formula, random.choice("+*"), formulas.edge(end * random.choice([1, 1, Fraction(1, 2)])))
    return formulas, formula, unit, end


def _repeated(trial: Callable[[Random], Answer], random: Random, _: Case) -> Iterator[Answer]:
    for _draw_number in range(_DRAWS):
        with suppress(InputError):  # such as a division by a constant 0
            yield trial(random)


def _level(random: Random) -> Level:
    bits = random.randint(20, 40)
    return random.choice([FIRST_LEVEL, Level(bits - 8, random.randint(2, 5), bits)])


def _on_pieces(random: Random, formula: Expression, curve: Curve, last: Fraction, count: int) -> Iterator[Claim]:
    for _ in range(count):
        start = last * Fraction(random.choice([0, random.randint(0, 16)]), 16)
        piece = Piece(exact(start), exact(start + last * spread(random, 0.01, 1)), _level(random))
        with precision(piece.level.precision):
            model, values = curve.model(piece), curve.range(piece)
        for z in (fmpq(-99, 100), fmpq(random.randint(-9, 9), 10), fmpq(99, 100)):
            with precision(200):
                near = values if model is None else values & Interval.of(widen(model.poly(arb(z)), model.error))
            yield partial(_within, formula, fraction(piece.mid + piece.half * z), near)


def _on_tails(random: Random, formula: Expression, curve: Curve, unit: Fraction) -> Iterator[Claim]:
    for size in (0.1, 3, 30, 1e3, 1e9):
        start = unit * spread(random, size / 10, size)
        tail = Tail(exact(start), None, _level(random))
        with precision(tail.level.precision):
            growth = curve.growth(tail)
            values, signs = curve.range(tail) & growth.range(), growth.signs()
        values &= Interval(ZERO if signs.low >= 0 else -INFINITY, ZERO if signs.high <= 0 else INFINITY)
        for later in (Fraction(1001, 1000), Fraction(3, 2), 4, 100, 10**6):
            yield partial(_within, formula, start * later, values)


def _enclosures(random: Random) -> Answer:
    """Pieces reach past the edges of the domain here, and must hold wherever the formula is defined."""
    formulas, formula, unit, end = _draw(random)
    claims: list[Claim] = []
    with scope(TIMEOUT):
        curve = _curve(formula)
        claims += _on_pieces(random, formula, curve, 2 * (end or unit), 6)
        claims += _on_tails(random, formula, curve, unit)
        claims += (
            partial(_within, formula, time, curve.value(exact(time), _level(random))) for time in formulas.corners
        )
    return _answer(formula.text, claims)


def _largest(random: Random) -> Answer:
    formulas, formula, unit, end = _draw(random)
    if end is None:
        formula = joined(formula, "/", formulas.positive(2))
    asked, times = f"the largest of {formula.text} up to {end}", _times(random, unit, end, formulas.corners)
    with scope(TIMEOUT):
        curve, span = _curve(formula), Span(None if end is None else exact(end), exact(end or unit) / 4)
        try:
            trouble = first_trouble(curve, span)
        except OutOfBudget as error:
            return _answer(asked, [], str(error))
        if trouble is not None:
            return _answer(asked, _troubled(formula, trouble, times), trouble.cause)
        found, size = Certifier(span, Fraction(1)).largest(curve), applied("abs({})", abs, formula)
    claims = [partial(_within, size, time, _interval(Fraction(0), found.upper), is_defined=True) for time in times]
    return _answer(asked, [*claims, partial(_within, size, found.at, _interval(found.lower, math.inf))], found.reason)


def _troubled(formula: Expression, trouble: Trouble, times: Iterable[Fraction]) -> Iterator[Claim]:
    yield from (partial(_within, formula, t, EVERYTHING, is_defined=True) for t in times if t < trouble.time.lower)
    if trouble.certain and not trouble.is_zero:
        yield partial(_undefined, formula, Fraction(trouble.time.upper))


def _interval(lower: Fraction | float, upper: Fraction | float) -> Interval:
    with precision(200):
        return Interval(*(arb(exact(end)) if isinstance(end, Fraction) else arb(end) for end in (lower, upper)))


def _near_largest(random: Random, formula: Expression, times: Iterable[Fraction]) -> Expression:
    """A constant just above or below the largest value at these times."""
    values = [mp.zero]
    with mp.workdps(30):
        for time in times:
            with suppress(Undefined, Unknown):
                values.append(formula.at(time).number)
        largest = max(values[1:] or values)
        size = Fraction(mp.nstr(largest, 12)) if 1e-30 < abs(largest) < 1e30 else Fraction(1)
    return line(0, size + abs(size) * random.choice([1, 1, -1]) * spread(random, 1e-6, 0.1))


def _judged(
    small: Expression, large: Expression, proof: Any, times: Iterable[Fraction], end: Fraction | None
) -> Answer:
    room, asked = joined(large, "-", small), f"{small.text} <= {large.text} up to {end} is {proof.status}"
    claims = []
    if proof.status == "proved":
        claims = [partial(_within, room, time, Interval(ZERO, INFINITY), is_defined=True) for time in times]
    if proof.status == "refuted":
        if proof.witness < 0 or (end is not None and proof.witness > end):
            raise ValueError(f"{asked}, with the witness {proof.witness}")
        claims = [partial(_within, room, proof.witness, Interval(-INFINITY, ZERO), is_defined=True)]
    return _answer(asked, claims, proof.reason)


def _inequality(random: Random) -> Answer:
    formulas, small, unit, end = _draw(random)
    large = formulas.positive(3) if random.random() < 0.5 else None
    times = _times(random, unit, end, formulas.corners)
    if large is None:
        large = _near_largest(random, small, times)
    else:  # scaled until the two nearly touch
        large = joined(_near_largest(random, joined(small, "/", large), times), "*", large)
    proof = sirverify.prove_le(small.text, large.text, "inf" if end is None else end, timeout=TIMEOUT)
    return _judged(small, large, proof, times, end)


def _nested_integral(outer: Expression, inner: Expression) -> Expression:
    """The integral of outer + the integral of inner, which is one integral with the kernel t - s."""
    known: dict[Fraction, Value] = {}

    def at(time: Fraction) -> Value:
        if time not in known:
            with mp.workdps(_QUADRATURE_DIGITS):
                end = number(time)
                value, error = mp.quad(
                    lambda s: outer.at(s).number + (end - s) * inner.at(s).number, [0, end], error=True, maxdegree=5
                )
                known[time] = Value(value, 1000 * error + (abs(value) + end) / 10**10)
        return known[time]

    return Expression(f"integral({outer.text} + integral({inner.text}))", at)


def integrals(random: Random, _: Case) -> Iterator[Answer]:
    """The integrands' domains end just outside the interval, where the meshes of the integrals still reach."""
    end = Fraction(random.randint(1, 40), random.choice([4, 16, 50]))
    formulas = Formulas(random, end, smooth=True)
    outer = random.choice([formulas.edge(end), formulas.positive(1), formulas.constant()])
    inner = joined(formulas.edge(end), "*", random.choice([formulas.positive, formulas.any])(1))
    name, times = random.choice(["atan", "sin", "asinh"]), [end * Fraction(k, 3) for k in range(4)]
    formula = applied(f"{name}({{}})", FUNCTIONS[name], _nested_integral(outer, inner))
    with suppress(InputError):
        with scope(TIMEOUT):
            curve = CURVE_FUNCTIONS[name](sirverify.integral(_curve(outer) + sirverify.integral(inner.text)))
        for sign in (1, -1):
            small = joined(line(0, sign), "*", formula)
            large = _near_largest(random, small, times)
            yield _judged(small, large, sirverify.prove_le(sign * curve, large.text, end, timeout=TIMEOUT), times, end)
        claims: list[Claim] = []
        with scope(TIMEOUT):
            if first_trouble(curve, Span(exact(end), exact(end))) is None:
                for start, stop in ((0, 2 * end), (end / 2, 3 * end), (0, end)):
                    piece = Piece(exact(start), exact(stop), _level(random))
                    with precision(piece.level.precision):
                        claims += [partial(_within, formula, t, curve.range(piece)) for t in times if t >= start]
        yield _answer(formula.text, claims)


def _instants(random: Random) -> Answer:
    """A definition at each of its corners and on both sides. An event at one of them triples the variable."""
    formulas = Formulas(random, Fraction(1))
    factor = joined(formulas.any(2), "+", formulas.piecewise(formulas.any(2), formulas.any(1)))
    pulse = random.choice(formulas.corners) or Fraction(1)
    case = Case.custom(
        equations={"x": "-x"}, initial={"x": 1}, horizon=4, definitions={"y": f"x*{factor.text}"},
        events={"at": pulse, "set": {"x": "3*x"}},
    )  # fmt: skip
    decay = joined(applied("exp({})", mp.exp, line(-1, 0)), "*", factor)
    claims: list[Claim] = []
    with scope(TIMEOUT):
        found = Instants(Flow(case))
        for time, side in product(sorted({*formulas.corners, pulse} - {0}), Side):
            value, near = found.values(["y"], exact(time), side, 72)["y"], time + side * _INSTANT
            if value is not None:
                with precision(200):
                    values = Interval.of(widen(arb(value) / (3 if near >= pulse else 1), arb(exact(_INSTANT)).root(30)))
                claims.append(partial(_within, decay, near, values, is_defined=side is Side.AT))
    return _answer(f"{factor.text}, with an event at {pulse}", claims)


enclosures, largest, inequalities, instants = (
    partial(_repeated, trial) for trial in (_enclosures, _largest, _inequality, _instants)
)
