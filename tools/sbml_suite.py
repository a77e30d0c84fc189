"""Runs a copy of the SBML Test Suite: `python -m tools.sbml_suite FOLDER [CASE...]`.

FOLDER holds a folder for each semantic case, with its model, settings and results. A case agrees if every expected
value is proved to lie within the case's tolerance of the solution, and is wrong if one is proved not to. The exit code
is 1 if any case is wrong.
"""

from __future__ import annotations

import argparse
import csv
import sys
import warnings
from collections import Counter
from fractions import Fraction
from pathlib import Path
from typing import Literal, NamedTuple

import sirverify as sv

_COUNTED = ("agree", "refused", "undecided", "wrong")


class Outcome(NamedTuple):
    kind: Literal["agree", "refused", "undecided", "wrong"]
    detail: str = ""


def settings_of(folder: Path) -> dict[str, str]:
    lines = (folder / f"{folder.name}-settings.txt").read_text(encoding="utf-8").splitlines()
    return {key.strip(): value.strip() for key, _, value in (line.partition(":") for line in lines)}


def results_of(folder: Path) -> tuple[list[str], dict[str, list[str]]]:
    """The times, and the values of each id."""
    with (folder / f"{folder.name}-results.csv").open(encoding="utf-8", newline="") as file:
        header, *rows = [[cell.strip() for cell in row] for row in csv.reader(file) if row]
    times, *columns = map(list, zip(*rows, strict=True))
    return times, dict(zip(header[1:], columns, strict=True))


def heading(name: str, settings: dict[str, str], case: sv.Case) -> str:
    """One that says whether a species is an amount or a concentration."""
    if case.annotations.renamed_ids.get(name, name) not in case.annotations.homes:
        return f"Values[{name}]"
    return f"[{name}]" if name in settings["concentration"].replace(",", " ").split() else f"amount({name})"


def judged(folder: Path, timeout: float) -> Outcome:
    settings = settings_of(folder)
    try:
        case = sv.load_case(max(folder.glob("*-sbml-l[23]v?.xml")))  # the latest level and version
    except sv.InputError as error:
        return Outcome("refused", str(error).partition(".xml: ")[2])
    absolute, relative = Fraction(settings["absolute"]), Fraction(settings["relative"])
    times, expected = results_of(folder)
    table = {heading(name, settings, case): values for name, values in expected.items()}
    try:
        found = sv.check(case, table={"time": times, **table}, start=0, timeout=timeout)
    except sv.InputError as error:
        return Outcome("undecided", str(error))
    checks, outcome = {check.compartment: check for check in found}, Outcome("agree")
    for name, values in expected.items():
        if (check := checks.get(case.annotations.renamed_ids.get(name, name))) is None:
            outcome = Outcome("undecided", f"the case has no {name}")
            continue
        for row, value in zip(check.rows, values, strict=True):
            allowed = absolute + relative * abs(Fraction(value))
            if row.error.lower > allowed:
                return Outcome("wrong", f"{name} at t = {float(row.t)} is not {value}: it is off by {row.error}")
            if row.error.upper > allowed:
                outcome = Outcome("undecided", f"{name} at t = {float(row.t)}: {check.error.reason}")
                break
    return outcome


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("cases", nargs="*", help="run only these, such as 00001")
    parser.add_argument("--timeout", type=float, default=20, help="seconds for one case")
    options = parser.parse_args(arguments)
    found = sorted(path.parent for path in options.folder.rglob("*-settings.txt"))
    folders = [
        each for each in found if each.name in (options.cases or [each.name]) and any(each.glob("*-l[23]v?.xml"))
    ]
    if not folders:
        parser.error(f"{options.folder} holds no such case of the SBML Test Suite")
    warnings.simplefilter("ignore", sv.CaseWarning)
    outcomes = {}
    for folder in folders:
        outcome = outcomes[folder.name] = judged(folder, options.timeout)
        if outcome.kind != "agree":
            print(folder.name, f"{outcome.kind}:", outcome.detail.partition("\n")[0], flush=True)
    groups = {"all": list(outcomes)}
    for listed in options.folder.rglob("plain.txt"):  # names of cases to count apart
        groups["plain"] = [name for name in listed.read_text(encoding="utf-8").split() if name in outcomes]
    for group, names in groups.items():
        counts = Counter(outcomes[name].kind for name in names)
        print(f"{group}: {len(names)} cases,", ", ".join(f"{counts[kind]} {kind}" for kind in _COUNTED))
    return int(any(outcome.kind == "wrong" for outcome in outcomes.values()))


if __name__ == "__main__":
    sys.exit(main())
