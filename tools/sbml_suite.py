"""Runs a copy of the SBML Test Suite: `python -m tools.sbml_suite FOLDER [CASE...]`.

FOLDER holds a folder for each semantic case, with its model, settings and results. A case agrees if every expected
value is proved to lie within the case's tolerance of the solution, and is wrong if one is proved not to. The exit code
is 1 if any case is wrong.
"""

from __future__ import annotations

import argparse
import csv
import sys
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


def expected_columns(folder: Path, settings: dict[str, str], case: sv.Case) -> dict[str, list[str]]:
    """The results, under headings that say which are amounts and which concentrations."""
    with (folder / f"{folder.name}-results.csv").open(encoding="utf-8", newline="") as file:
        header, *rows = [[cell.strip() for cell in row] for row in csv.reader(file) if row]
    amounts, concentrations = (settings.get(key, "").replace(",", " ").split() for key in ("amount", "concentration"))

    def heading(name: str) -> str:
        if name in case.concentrations or name in case.amounts:
            return f"[{name}]" if name in concentrations else f"amount({name})" if name in amounts else name
        return f"Values[{name}]"

    return dict(zip(["time", *map(heading, header[1:])], map(list, zip(*rows, strict=True)), strict=True))


def judged(folder: Path, timeout: float) -> Outcome:
    settings = settings_of(folder)
    try:
        case = sv.load_case(max(folder.glob("*-sbml-l[23]v?.xml")))  # the latest level and version
    except sv.InputError as error:
        return Outcome("refused", str(error).partition(".xml: ")[2])
    absolute, relative = Fraction(settings["absolute"]), Fraction(settings["relative"])
    columns = expected_columns(folder, settings, case)
    times, outcome = columns.pop("time"), Outcome("agree")
    for heading, values in columns.items():
        try:
            (check,) = sv.check(case, table={"time": times, heading: values}, start=0, timeout=timeout)
        except sv.InputError as error:
            outcome = Outcome("undecided", f"{heading}: {error}")
            continue
        for row, value in zip(check.rows, values, strict=True):
            allowed = absolute + relative * abs(Fraction(value))
            if row.error.lower > allowed:
                return Outcome("wrong", f"{heading} at t = {float(row.t)} is not {value}: it is off by {row.error}")
            if row.error.upper > allowed:
                outcome = Outcome("undecided", f"{heading} at t = {float(row.t)}: {check.error.reason}")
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
