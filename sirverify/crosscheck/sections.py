"""From the sections of a report to the section that says whether mpmath agrees with them."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable
from typing import Any

from sirverify.crosscheck import method_checks, solution_checks
from sirverify.crosscheck.arithmetic import OutOfReach, time_limit
from sirverify.crosscheck.judging import Check, Json, Judge
from sirverify.models.case import Case

_CHECKS: dict[str, Callable[[Case, Json], Iterable[Check]]] = {
    "solve": solution_checks.solve,
    "summary": solution_checks.summary,
    "consistency": solution_checks.consistency,
    "radius": solution_checks.radius,
    "bounds": solution_checks.bounds,
    "errors": method_checks.errors,
    "reach": method_checks.reach,
    "comparison": method_checks.comparison,
    "convergence": method_checks.convergence,
    "expect": method_checks.expect,
    "poles": method_checks.poles,
    "hcurve": method_checks.hcurve,
}


def checks_of(case: Case, section: Json) -> Iterable[Check]:
    return _CHECKS[section["command"]](case, section)


def _worst(statuses: Iterable[str]) -> str:
    return max(statuses, key=("proved", "undecided", "refuted").index, default="proved")


def _title(section: Json) -> str:
    settings = section["settings"]
    details = [settings["method"]] if "method" in settings else []
    details += [f"{key} {settings[key]}" for key in ("order", "until") if key in settings]
    details += [f"{key} = {value}" for key, value in settings.get("options", {}).items()]
    return f"{section['command']} ({', '.join(details)})" if details else str(section["command"])


def judged(judge: Judge, part: str, checks: Iterable[Check], timeout: float | None) -> dict[str, Any]:
    """`checked` counts the results on which mpmath reached a verdict."""
    try:
        with time_limit(timeout):
            verdicts = [judge.verdict(check) for check in checks]
    except OutOfReach as error:
        verdicts = [("undecided", str(error))]
    status = _worst(status for status, _ in verdicts)
    details = [detail for other, detail in verdicts if other == status and detail]
    more = f" (and {len(details) - 1} more)" if len(details) > 1 else ""
    checked = sum(status != "undecided" for status, _ in verdicts)
    return {"part": part, "checked": checked, "status": status, "detail": details[0] + more if details else ""}


def cross_check(
    case: Case, sections: Iterable[Json], timeout: float | None = None, registered: Collection[str] = ()
) -> dict[str, Any]:
    """Proved means only that mpmath agrees. `timeout` applies to each section."""
    judge, rows = Judge(case, registered), []
    for section in sections:
        if section["command"] in _CHECKS:
            rows.append(judged(judge, _title(section), checks_of(case, section), timeout))
        elif section["command"] != "omitted":
            rows.append({"part": _title(section), "checked": 0, "status": "undecided", "detail": "not recomputed"})
    return {"command": "cross-check", "settings": {}, "status": _worst(row["status"] for row in rows), "results": rows}
