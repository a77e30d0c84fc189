"""The built-in cases against values that a separate program computed, without proof."""

import json
from fractions import Fraction
from pathlib import Path

import pytest
from truth import holds

import sirverify as sv

REFERENCE = json.loads((Path(__file__).parents[1] / "reference_values.json").read_text())
ERRORS = [(name, row) for name, values in REFERENCE.items() for row in values["errors"]]


def having(key):
    return [name for name, values in REFERENCE.items() if key in values]


def agrees(enclosure, text, known_digits, digits):
    """The reference is rounded to about `known_digits`, and the enclosure has `digits` as printed."""
    lower, upper = map(Fraction, enclosure.to_dict().values())
    return holds(enclosure, text, Fraction(1, 10**known_digits)) and upper - lower <= abs(lower) / 10**digits


@pytest.mark.parametrize("name", REFERENCE)
def test_solution(name):
    solved = sv.solve(name, digits=50)
    for time, values in REFERENCE[name]["solution"].items():
        assert all(agrees(solved.at(time)[key], text, 58, 50) for key, text in values.items())


@pytest.mark.parametrize(("name", "row"), ERRORS, ids=[f"{n}-{row['method']}-{row['order']}" for n, row in ERRORS])
def test_errors(name, row):
    (found,) = sv.errors(name, row["method"], row["order"], until=row["until"], options=row["options"])
    assert set(found.errors) == set(row["sup"])
    for key, text in row["sup"].items():
        assert found[key].status == "bounded" and agrees(found[key].value, text, 4, 3)


@pytest.mark.parametrize("name", having("asymptotic_poles"))
def test_poles(name):
    reference = REFERENCE[name]["asymptotic_poles"]
    for row in sv.poles(name, "asymptotic", range(1, reference["orders"] + 1)):
        expected = reference["times"].get(str(row.order), [])
        assert row.status == "proved" and len(row.times) == len(expected)
        assert all(agrees(time, text, 9, 10) for time, text in zip(row.times, expected, strict=True))


@pytest.mark.parametrize("name", having("final_size"))
def test_summary(name):
    found = sv.summary(name)
    assert all(
        agrees(getattr(found, k), REFERENCE[name][k], 37, 30) for k in ("final_size", "peak_time", "peak_infected")
    )


@pytest.mark.parametrize("name", REFERENCE)
def test_radius(name):
    found, reference = sv.radius(name), REFERENCE[name]
    assert found.status == "proved"
    assert agrees(found.radius, reference["radius"], *((7, 5) if name == "portugal" else (36, 30)))
    if "singularity" in reference:
        real, imag = reference["singularity"]
        assert agrees(found.singularity.real, real, 36, 30) and agrees(found.singularity.imag, imag, 36, 30)


@pytest.mark.parametrize("name", having("bougoffa"))
def test_bougoffa(name):
    assert [(row.status, row.gap.status) for row in sv.bounds(name)] == [("proved", "bounded")] * 6
    for time, values in REFERENCE[name]["bougoffa"].items():
        (row,) = sv.bound_values(name, time)
        assert all(agrees(row[key], text, 16, 30) for key, text in values.items())
