"""Trials of the fractional solver, against the series in t^a, its continuation and the Mittag-Leffler function."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from functools import partial
from random import Random
from typing import Any

from flint import arb, arb_poly, fmpq

import sirverify
from sirverify import Case, Enclosure
from sirverify.crosscheck.arithmetic import accuracy, mp, number
from sirverify.crosscheck.judging import Check, Json, Reading, Reference
from sirverify.rigor.balls import exact, fraction, power_of_two
from sirverify.rigor.powers import power_bounds
from sirverify.rigor.scope import precision, scope
from sirverify.solver.fractional.flow import FractionalFlow
from sirverify.solver.fractional.guess.collocation import Collocation
from sirverify.solver.fractional.window import Guess, TooRough, Window
from tools.soak.draws import short, spread
from tools.soak.trials import TIMEOUT, Answer, answer_of


def _mittag_leffler(case: Case, t: Any) -> dict[str, Any]:
    """The solution of a linear case."""
    with mp.workdps(mp.dps + 20):
        order, rate = number(case.caputo), mp.mpc(number(case.rate("p")), number(case.rate("q")))
        z, total, k = rate * t**order, mp.zero, 0
        while abs(term := z**k * mp.rgamma(order * k + 1)) > mp.eps:
            total, k = total + term, k + 1
        total *= number(case.start("x"))
    return {"x": total.real, "y": total.imag}


def _values(case: Case, time: Fraction, values: Json, digits: int) -> Check:
    def read(reference: Reference) -> Iterator[Reading]:
        truth = _mittag_leffler(case, number(time)) if "x" in case.initial else reference.at(number(time))
        for name, enclosure in values.items():
            yield Reading.within(name, truth[name], enclosure, reference.population * accuracy() ** 1.5)

    return Check(f"t = {time}", digits, read)


def solve(random: Random, case: Case) -> Iterator[Answer]:
    times = [short(case.horizon * spread(random, 1e-12, 0.01)), short(case.horizon * random.random()), case.horizon]
    yield answer_of(case, sirverify.solve(case, random.choice([3, 15, 20]), timeout=TIMEOUT).table(times))


def linear(random: Random, case: Case) -> Iterator[Answer]:
    digits, times = random.choice([3, 15, 20, 40]), [short(case.horizon * random.random()), case.horizon]
    table = sirverify.solve(case, digits, timeout=TIMEOUT).table(times)
    yield answer_of(case, table, [_values(case, row.t, row.to_dict()["values"], digits + 6) for row in table])


def series(random: Random, case: Case) -> Iterator[Answer]:
    method, until = random.choice(["taylor", "ladm", "ham", "vim"]), short(case.horizon * spread(random, 0.01, 0.3))
    options = {"h": -spread(random, 0.3, 1.3)} if method == "ham" else {}
    order, tolerance = (
        random.randint(1, 3 if method == "vim" else 12),
        short(case.population * spread(random, 1e-9, 0.01)),
    )
    for ask in (sirverify.errors, partial(sirverify.reach, tolerance=tolerance)):
        yield answer_of(case, ask(case, method, order, until=until, options=options, timeout=TIMEOUT))


def spoilt(random: Random, case: Case) -> Iterator[Answer]:
    """A guess is spoilt on purpose, so that the truth lies well out in whatever is still proved from it."""
    flow, checks = FractionalFlow(case), []
    with scope(TIMEOUT):
        end = power_bounds(exact(case.horizon), flow.order, 30)[1]
        source, harm = Collocation(flow.equations, flow.order, end, 400), random.randint(10, 24)
    for bits in range(harm, 60, 6):
        with scope(TIMEOUT), precision(1500), suppress(TooRough):
            sizes = [unit * power_of_two(-bits) / end for unit in source.units]
            noise = [arb_poly([arb(random.uniform(-1, 1)) for _ in range(random.randint(1, 3))]) * c for c in sizes]
            guess = Guess([g + n for g, n in zip(source.derivatives(), noise, strict=True)], source.units, 40)
            window = Window(flow.equations, flow.order, end, guess, 4)
            for time in (exact(case.horizon) * share for share in (fmpq(1, 1000), fmpq(1, 7), fmpq(3, 5), fmpq(1))):
                models = window.models(*power_bounds(time, flow.order, 100))
                values = {x: Enclosure.of(m.range(), 30).to_dict() for x, m in zip(flow.moving, models, strict=True)}
                checks.append(_values(case, fraction(time), values, 16))
            break
    yield Answer(f"a guess spoilt at {bits} bits", checks)
