"""CASE and --param as a case."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING

from sirverify.cli.streams import tell
from sirverify.exceptions import InputError

if TYPE_CHECKING:
    from sirverify.models.case import Case


def open_case(
    name: str, changes: Mapping[str, str], *, until: str | None = None, timeless: bool = False,
    checks_expectations: bool = False,
) -> Case:  # fmt: skip
    """A model's name needs no horizon if the command has an `until`, or is `timeless`: it uses no interval."""
    from sirverify.inputs.casefile import load_case
    from sirverify.syntax.messages import located
    from sirverify.syntax.numbers import exact_text, parse_until

    if _is_model(name):
        end = None if until is None else parse_until(until)
        horizon = exact_text(end) if end else "1" if timeless or until else None
        with located(name):
            case = _from_model(name.lower(), changes, horizon)
    else:
        saved = load_case(name)
        with located(f"{name}: --param"):
            case = saved.with_values(changes) if changes else saved
        if checks_expectations and saved.expect != case.expect:
            tell(f"warning: {case.name}: its [[expect]] entries were stated for other values, and are left out.")
    for warning in case.warnings():
        tell(f"warning: {case.name}: {warning}")
    return case


def lacks_horizon(name: str, changes: Mapping[str, str]) -> bool:
    return _is_model(name) and not any(key.strip().lower() == "horizon" for key in changes)


def _is_model(name: str) -> bool:
    from sirverify.models.catalog import MODELS

    return name.lower() in MODELS and not os.path.isfile(name)  # noqa: PTH113 (Path.is_file can raise)


def _from_model(model: str, changes: Mapping[str, str], horizon: str | None) -> Case:
    from sirverify.models import values
    from sirverify.models.case import Case
    from sirverify.models.catalog import MODELS

    rates, compartments = MODELS[model].parameters, MODELS[model].equations
    spellings = values.initial_spellings(compartments) | values.parameter_spellings(model)
    given = values.renamed(changes, spellings | {key: key for key in values.SETTINGS}, "parameter or initial value")
    starts = ("S",) if model == "sairp" else ("S", "I")
    if missing := [key for key in (*rates, *starts, *["horizon"] * (horizon is None)) if key not in given]:
        raise InputError(f"a model needs its values. Add {' '.join(f'--param {key}=...' for key in missing)}")
    return Case.of_model(model, dict.fromkeys(rates, 0), {"S": 1}, horizon or 1).with_values(changes)
