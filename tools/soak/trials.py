"""Trials of the public functions at their default settings."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from random import Random
from typing import Any

from flint import fmpq

import sirverify
from sirverify import Case, NotApplicableError
from sirverify.crosscheck.arithmetic import accuracy, mp, number
from sirverify.crosscheck.judging import Check, Json, Reading, Reference
from sirverify.crosscheck.largest import error_digits, error_readings, grid
from sirverify.crosscheck.sections import checks_of
from sirverify.methods.registry import method_class
from sirverify.rigor.enclosure import Enclosure
from sirverify.rigor.piece import FIRST_LEVEL
from sirverify.rigor.scope import scope
from sirverify.solver.conserved import is_conserved
from tools.soak.cases import random_formula, random_options, random_order, random_tangent
from tools.soak.draws import short, spread

TIMEOUT = 60  # seconds for one call


@dataclass(frozen=True)
class Answer:
    """What sirverify said, and the checks of it. `open` is why it is undecided, if it is."""

    asked: str
    checks: list[Check]
    open: str = ""


Trial = Callable[[Random, Case], Iterator[Answer]]


def _reasons(data: Any) -> Iterator[str]:
    if isinstance(data, dict) and data.get("reason"):
        yield data["reason"]
    for item in data.values() if isinstance(data, dict) else data if isinstance(data, list) else ():
        yield from _reasons(item)


def answer_of(case: Case, result: Any, checks: list[Check] | None = None) -> Answer:
    section = result.to_dict()
    why = next(_reasons(section["results"]), "no reason is given") if section["status"] == "undecided" else ""
    formulas = [row["formula"] for row in section["results"] if "formula" in row]
    asked = " ".join([section["command"], *formulas, str(section["settings"])])
    return Answer(asked, list(checks_of(case, section)) if checks is None else checks, why)


def _times(random: Random, case: Case, count: int) -> list[Fraction]:
    return [short(case.horizon * random.random()) for _ in range(count - 1)] + [case.horizon]


def solve(random: Random, case: Case) -> Iterator[Answer]:
    digits = random.choice([1, 3, 13, 13, 30, 30, 50])
    yield answer_of(case, sirverify.solve(case, digits, timeout=TIMEOUT).table(_times(random, case, 4)))


def solve_roughly(random: Random, case: Case) -> Iterator[Answer]:
    """For the models on which mpmath is slow."""
    yield answer_of(case, sirverify.solve(case, random.choice([3, 13]), timeout=TIMEOUT).table(_times(random, case, 3)))


def leaving(random: Random, case: Case) -> Iterator[Answer]:
    """The solution ends at the horizon. It is proved shortly before, and nothing is claimed shortly after."""
    solution, gap = sirverify.solve(case, 10, timeout=TIMEOUT), spread(random, 1e-6, 0.1)
    yield answer_of(case, solution.table([case.horizon * (1 - gap)]))
    (row,) = solution.table([case.horizon * (1 + gap)]).to_dict()["results"]
    claims = sum(value["upper"] != "inf" for value in row["values"].values())
    yield Answer("beyond the end", [Check("values", 1, lambda _: [Reading("their number", claims, upper=0)])])


def any_series(random: Random, case: Case) -> Iterator[Answer]:
    """Its errors and its reach, over so short a time that it mostly stays inside the equations' domain."""
    method = random.choice(["taylor", "taylor", "pade", "adm", "adm", "ham", "vim"])
    until = short(case.horizon * spread(random, 0.1, 0.7))
    order, options = random_order(random, method, case), random_options(random, case, method)
    tolerance = short(case.population * spread(random, 1e-6, 0.01))
    with suppress(NotApplicableError):  # such as Adomian's polynomials at a corner
        yield answer_of(case, sirverify.errors(case, method, order, until=until, options=options, timeout=TIMEOUT))
        found = sirverify.reach(case, method, order, tolerance=tolerance, until=until, options=options, timeout=TIMEOUT)
        yield answer_of(case, found)


def restarts(random: Random, case: Case) -> Iterator[Answer]:
    """A few steps of any classic series, across the model's switches and events, and often with relative errors."""
    method, relative = random.choice(["dtm", "adm", "ham", "vim"]), random.random() < 0.5
    until, order = short(case.horizon * spread(random, 0.2, 0.6)), random.randint(1, 3)
    options = random_options(random, case, method) | {"step": str(short(until / spread(random, 2, 5)))}
    settings: Json = {"until": until, "options": options, "relative": relative, "timeout": TIMEOUT}
    tolerance = spread(random, 1e-6, 0.01) * (1 if relative else short(case.population))
    with suppress(NotApplicableError):
        yield answer_of(case, sirverify.errors(case, method, order, **settings))
        yield answer_of(case, sirverify.reach(case, method, order, tolerance, **settings))


def printed(random: Random, case: Case) -> Iterator[Answer]:
    """A formula with many digits, once read back, has the error that mpmath finds for the approximation itself."""
    method, until = random.choice(["dtm", "pade"]), short(case.horizon * spread(random, 0.1, 0.5))
    order, options = random.randint(1, 5), random_options(random, case, method)
    table = sirverify.errors(case, method, order, until=until, options=options, timeout=TIMEOUT)
    found = sirverify.approximation(case, method, order, until=until, options=options, timeout=TIMEOUT)
    errors = {
        row.compartment: sirverify.check(case, row.formula, until=until, timeout=TIMEOUT)[0].error
        for row in found.formulas(random.choice(["text", "latex"]), digits=60)
    }
    yield answer_of(case, replace(table, results=(replace(table[0], errors=errors),)))


def summary(random: Random, case: Case) -> Iterator[Answer]:
    yield answer_of(case, sirverify.summary(case, random.choice([3, 15, 30]), timeout=TIMEOUT))


def radius(random: Random, case: Case) -> Iterator[Answer]:
    digits = random.choice([10, 30]) if case.model in ("sir", "sis") else 3
    yield answer_of(case, sirverify.radius(case, digits, timeout=TIMEOUT))


def bounds(random: Random, case: Case) -> Iterator[Answer]:
    yield answer_of(case, sirverify.bounds(case, options={"tangent": random_tangent(random, case)}, timeout=TIMEOUT))


def errors(method: str, random: Random, case: Case) -> Iterator[Answer]:
    order, options = random_order(random, method, case), random_options(random, case, method)
    kind = method_class(method, case, options)
    is_endless = case.model in ("sir", "sis") and not kind.why_not_infinity and random.random() < 0.4
    until = "inf" if is_endless else None
    yield answer_of(case, sirverify.errors(case, method, order, until=until, options=options, timeout=TIMEOUT))
    if kind.has_poles:
        yield answer_of(case, sirverify.poles(case, method, order, options=options, timeout=TIMEOUT))
    if kind.scheme == "khan":
        options.pop("h", None)
        yield answer_of(case, sirverify.h_curve(case, order, -spread(random, 0.1, 2), options=options, timeout=TIMEOUT))


def formula(random: Random, case: Case) -> Iterator[Answer]:
    text, function = random_formula(random, case)
    name, relation = random.choice(case.compartments), random.choice(["=", "=", "<=", ">="])
    tolerance = short(case.population * spread(random, 0.01, 1)) if relation == "=" else None
    result = sirverify.check(case, f"{name} {relation} {text}", tolerance=tolerance, timeout=TIMEOUT)
    row = result.to_dict()["results"][0]

    def read(reference: Reference) -> Iterator[Reading]:
        def excess(t: Any) -> Any:
            return function(t) - reference.at(t)[name]

        def room(t: Any) -> Any:
            if tolerance is not None:
                return number(tolerance) - abs(excess(t))
            return excess(t) if relation == "<=" else -excess(t)

        until, noise = number(case.horizon), reference.population * accuracy()
        yield from error_readings(reference, excess, row["error"], until)
        if row["status"] == "proved":
            yield Reading("the least room", min(map(room, grid(reference, until))), lower=0, noise=noise)
        if row["status"] == "refuted":
            yield Reading("the room at the witness", room(number(row["witness"])), upper=0)

    yield answer_of(case, result, [Check(row["formula"], error_digits(case, row["error"]), read)])


def general_formula(random: Random, case: Case) -> Iterator[Answer]:
    yield from formula(random, case)
    yield from _sums(random, case)


def _sums(random: Random, case: Case) -> Iterator[Answer]:
    """A formula may take a conserved sum for its first value. Only the total can be one, and many models change it."""
    offset, scale, times = spread(random, 0.1, 10), spread(random, 0.1, 10), _times(random, case, 3)

    def read(weights: dict[str, Fraction], first: Json, reference: Reference) -> Iterator[Reading]:
        for time in times:
            values = reference.at(number(time))
            total = number(offset) + sum(number(weight) * values[name] for name, weight in weights.items())
            yield Reading.within(f"the sum at {time}", total, first, reference.population * accuracy())

    total = dict.fromkeys("SIR", scale)
    for weights in (total, total | {random.choice("SIR"): scale * random.choice([0, -1, Fraction(1001, 1000)])}):
        text = " + ".join([f"({offset})", *(f"({weight})*{name}" for name, weight in weights.items())])
        system = replace(case, definitions={**case.definitions, "total": text}).system
        with scope(TIMEOUT):
            if not is_conserved(system, "total"):
                continue
            first = Enclosure.of(system.stated["total"].value(fmpq(0), FIRST_LEVEL), 12).to_dict()
        yield Answer(f"the conserved sum {text}", [Check(text, 12, partial(read, weights, first))])


def table(random: Random, case: Case) -> Iterator[Answer]:
    """The rows are mpmath's own values, rounded."""
    times, digits = _times(random, case, 12), random.choice([3, 8, 16])
    with mp.workdps(32):
        source = Reference(case)
        columns = {name: [mp.nstr(source.at(number(t))[name], digits) for t in times] for name in case.compartments}
    result: Any = sirverify.check(case, table={"t": times, **columns}, timeout=TIMEOUT)

    def read(name: str, index: int, row: Json, reference: Reference) -> Iterator[Reading]:
        truth = reference.at(number(row["t"]))[name]
        error = abs(number(columns[name][index]) - truth)
        yield Reading.within("the error", error, row["error"], noise=abs(truth) * accuracy())
        if "relative" in row:
            yield Reading.within("the relative error", error / abs(truth), row["relative"], noise=accuracy())

    checks = [
        Check(f"{column.compartment}, row {row.row}", 24, partial(read, column.compartment, row.row - 1, row.to_dict()))
        for column in result
        for row in column.rows
    ]
    yield answer_of(case, result, checks)
