"""Draws each case of a campaign from its seed and number, runs it, and adds up the outcomes."""

from __future__ import annotations

import time
import traceback
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import count
from random import Random
from typing import NamedTuple

from tabulate import tabulate

from sirverify import CaseWarning, UndecidedError
from sirverify.crosscheck.judging import Judge
from sirverify.crosscheck.sections import judged
from tools.soak import certificates, formulas, fractional, limits, spellings, starved, trials
from tools.soak.cases import random_case
from tools.soak.models import GENERAL, SMOOTH, WITH_SERIES

MOST_OPEN = 0.01  # the share of cases that sirverify may leave undecided, and that mpmath may leave unchecked

_SIR, _EPIDEMICS = ("sir",), ("sir", "sir", "sis")
_ALL = (*_EPIDEMICS, "sairp", "custom", "custom")
_CERTIFIED = (*SMOOTH, "switches", "events", "tiny", "feedback")
_SLOWEST = 5


class Kind(NamedTuple):
    trial: trials.Trial
    models: tuple[str, ...]
    weight: int


KINDS = {
    "solve": Kind(trials.solve, _ALL, 10),
    "summary": Kind(trials.summary, _EPIDEMICS, 5),
    "radius": Kind(trials.radius, (*_EPIDEMICS * 3, "sairp", "custom"), 3),
    "bounds": Kind(trials.bounds, _SIR, 3),
    "taylor": Kind(partial(trials.errors, "taylor"), _ALL, 7),
    "pade": Kind(partial(trials.errors, "pade"), _ALL, 6),
    "asymptotic": Kind(partial(trials.errors, "asymptotic"), _SIR, 7),
    "adm": Kind(partial(trials.errors, "adm"), _SIR, 4),
    "ladm": Kind(partial(trials.errors, "ladm"), _SIR, 5),
    "ham": Kind(partial(trials.errors, "ham"), _EPIDEMICS, 7),
    "classic adm": Kind(partial(trials.errors, "hpm"), _ALL, 4),
    "classic ham": Kind(partial(trials.errors, "ham"), ("sairp", "custom"), 3),
    "vim": Kind(partial(trials.errors, "vim"), (*_ALL, "total", "total", "total"), 4),
    "formula": Kind(trials.formula, _ALL, 6),
    "spellings": Kind(spellings.trial, _SIR, 6),
    "table": Kind(trials.table, _ALL, 3),
    "general solve": Kind(trials.solve, GENERAL, 10),
    "general errors": Kind(trials.any_series, WITH_SERIES, 8),
    "general restarts": Kind(trials.restarts, WITH_SERIES, 4),
    "general printed": Kind(trials.printed, (*SMOOTH, "sir", "custom"), 2),
    "general formula": Kind(trials.general_formula, GENERAL, 3),
    "general radius": Kind(trials.radius, WITH_SERIES, 1),
    "general summary": Kind(limits.summary, ("division", "irrational", "events", "corners", "switches", "forcing"), 3),
    "settling": Kind(limits.settling, ("settling",), 5),
    "settling summary": Kind(trials.summary, ("settling",), 2),
    "hard solve": Kind(trials.solve_roughly, ("oscillating", "edge", "many"), 4),
    "certificate": Kind(certificates.trial, (*_ALL, *_CERTIFIED), 8),
    "tampered certificate": Kind(certificates.tampered, (*_EPIDEMICS, "custom", "division", "switches", "events"), 3),
    "leaving": Kind(trials.leaving, ("leaving",), 2),
    "starved general solution": Kind(starved.solution, (*GENERAL, "edge"), 6),
    "starved general steps": Kind(starved.steps, (*GENERAL, "edge", "oscillating", "oscillating"), 6),
    "starved general discs": Kind(starved.discs, (*SMOOTH, "corners"), 4),
    "starved rough steps": Kind(starved.rough_steps, (*WITH_SERIES, *("corners", "oscillating") * 3, "custom"), 8),
    "starved edge": Kind(starved.edge, ("edge",), 1),
    "starved solution": Kind(starved.solution, _ALL, 6),
    "starved steps": Kind(starved.steps, _ALL, 6),
    "starved discs": Kind(starved.discs, _ALL, 5),
    "starved method": Kind(starved.method, (*_SIR * 4, *_ALL), 10),
    "starved bounds": Kind(starved.bounds, _SIR, 3),
    "starved formula": Kind(starved.formula, _SIR, 4),
    "starved grammar": Kind(formulas.enclosures, _SIR, 6),
    "largest value": Kind(formulas.largest, _SIR, 4),
    "inequality": Kind(formulas.inequalities, _SIR, 4),
    "instants": Kind(formulas.instants, _SIR, 3),
    "nested integral": Kind(formulas.integrals, _SIR, 3),
    "fractional solve": Kind(fractional.solve, ("fractional",), 4),
    "fractional linear": Kind(fractional.linear, ("fractional linear",), 3),
    "fractional series": Kind(fractional.series, ("fractional",), 3),
    "fractional formula": Kind(trials.formula, ("fractional",), 2),
    "starved fractional": Kind(fractional.spoilt, ("fractional", "fractional linear"), 5),
}
# The kinds take turns, so that a short slice meets them all.
_ROTA = [name for turn in range(10) for name, kind in KINDS.items() if kind.weight > turn]
_FAULTS = ("miss", "crash", "undecided", "unchecked")


@dataclass
class Outcome:
    """`faults` holds the first of each of _FAULTS. Unchecked means that mpmath could not tell."""

    seed: int
    number: int
    kind: str
    case: str
    checked: int = 0
    seconds: float = 0  # of CPU, in all
    mpmath_seconds: float = 0
    faults: dict[str, str] = field(default_factory=dict)

    @property
    def command(self) -> str:
        return f"python -m tools.soak --seed {self.seed} --only {self.number}"


def kind_of(number: int) -> str:
    return _ROTA[number % len(_ROTA)]


def numbers_of(kind: str) -> Iterator[int]:
    return (number for number in count() if kind_of(number) == kind)


def run_case(seed: int, number: int) -> Outcome:
    """The n-th case of a kind stays the same when other kinds are added."""
    name, (rounds, place), start = kind_of(number), divmod(number, len(_ROTA)), time.process_time()
    random = Random(f"{seed}:{name}:{rounds * _ROTA.count(name) + _ROTA[:place].count(name)}")
    case = random_case(random, KINDS[name].models)
    outcome, judge = Outcome(seed, number, name, str(case.to_dict())), Judge(case)
    try:
        with warnings.catch_warnings(action="ignore", category=CaseWarning):
            for answer in KINDS[name].trial(random, case):
                before = time.process_time()
                row = judged(judge, answer.asked, answer.checks, trials.TIMEOUT)
                outcome.mpmath_seconds += time.process_time() - before
                outcome.checked += row["checked"]
                if answer.open:
                    outcome.faults.setdefault("undecided", f"{answer.asked}: {answer.open}")
                if row["status"] != "proved":
                    fault = "miss" if row["status"] == "refuted" else "unchecked"
                    outcome.faults.setdefault(fault, f"{answer.asked}: {row['detail']}")
    except UndecidedError as error:
        outcome.faults["undecided"] = str(error)
    except Exception:
        outcome.faults["crash"] = traceback.format_exc(limit=-4)
    outcome.seconds = time.process_time() - start
    return outcome


def failures(outcomes: Sequence[Outcome]) -> list[str]:
    """Empty if the campaign passes."""
    counts = Counter(fault for outcome in outcomes for fault in outcome.faults)
    at_defaults = sum(not outcome.kind.startswith("starved") for outcome in outcomes)
    allowed = {"undecided": MOST_OPEN * at_defaults, "unchecked": MOST_OPEN * len(outcomes)}
    return [f"{fault}: {times}" for fault, times in counts.items() if times > allowed.get(fault, 0)]


def summary(outcomes: Sequence[Outcome]) -> str:
    groups = {name: [outcome for outcome in outcomes if outcome.kind == name] for name in KINDS} | {"all": outcomes}
    rows = [
        [
            name,
            len(group),
            sum(outcome.checked for outcome in group),
            *(sum(fault in outcome.faults for outcome in group) for fault in _FAULTS),
            sum(outcome.seconds for outcome in group),
            sum(outcome.mpmath_seconds for outcome in group),
        ]
        for name, group in groups.items()
        if group
    ]
    slowest = sorted(outcomes, key=lambda outcome: -outcome.seconds)[:_SLOWEST]
    lines = [f"{o.seconds:.1f} s ({o.mpmath_seconds:.1f} s in mpmath), {o.kind}: {o.command}" for o in slowest]
    table = tabulate(rows, ["kind", "cases", "checks", *_FAULTS, "CPU s", "in mpmath"], floatfmt=".1f")
    return "\n".join([table, "", "Slowest:", *lines])
