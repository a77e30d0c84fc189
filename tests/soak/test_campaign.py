"""A slice of the soak campaign, and proof that the campaign can fail."""

from itertools import islice

import pytest
from click.testing import CliRunner

from sirverify.methods.classic import problem
from sirverify.rigor.balls import ZERO
from sirverify.solver import conserved, edge, schedule
from sirverify.solver.comparison import Comparison
from sirverify.solver.disc import LocalSeries
from sirverify.solver.ellipsoid import Ellipsoid
from tools.soak.__main__ import main
from tools.soak.campaign import KINDS, Outcome, failures, numbers_of, run_case

SEED = 1


@pytest.mark.parametrize("kind", KINDS)
def test_a_slice_has_no_fault(kind):
    outcome = run_case(SEED, next(numbers_of(kind)))
    assert outcome.faults == {}, outcome.command
    assert outcome.checked > 0


def without_tails(original):
    return lambda *arguments: (tails := original(*arguments)) and [ZERO] * len(tails)


def without_growth(_):
    return lambda self, errors: list(errors)


def without_box(original):
    return lambda self, matrix, box, units: original(self, matrix, [radius / 8 for radius in box], units)


def slightly_steeper(original):
    return lambda *arguments: (germ := original(*arguments))._replace(factor=germ.factor * 1.001)


def never_ending(original):
    return lambda *arguments: (original(*arguments)[0], None)


def always_empty(_):
    return lambda *_: {}


def always_true(_):
    return lambda *_: True


@pytest.mark.parametrize(
    ("kind", "owner", "name", "broken"),
    [
        ("starved solution", LocalSeries, "tails", without_tails),
        ("starved general discs", LocalSeries, "tails", without_tails),
        ("starved rough steps", Comparison, "anywhere", without_growth),
        ("starved rough steps", Ellipsoid, "mapped", without_box),
        ("starved edge", edge, "_integral", slightly_steeper),
        ("general solve", schedule, "regime", never_ending),
        ("general formula", conserved, "_vanishes", always_true),
        ("vim", problem, "combined", always_empty),
    ],
)
def test_a_fault_in_the_solver_is_a_miss(kind, owner, name, broken, monkeypatch):
    monkeypatch.setattr(owner, name, broken(getattr(owner, name)))
    outcomes = (run_case(SEED, number) for number in islice(numbers_of(kind), 12))
    assert any(failures([outcome]) == ["miss: 1"] for outcome in outcomes)


@pytest.mark.parametrize(
    ("fault", "count", "passes"),
    [("miss", 1, False), ("crash", 1, False), ("undecided", 2, True), ("undecided", 3, False), ("unchecked", 3, False)],
)
def test_what_fails_a_campaign_of_200(fault, count, passes):
    outcomes = [Outcome(SEED, k, "solve", "", faults={fault: ""} if k < count else {}) for k in range(200)]
    assert (failures(outcomes) == []) == passes


def test_the_command_prints_its_seed_and_counts():
    result = CliRunner().invoke(main, ["--seed", "7", "--cases", "2", "--jobs", "1"])
    assert result.exit_code == 0
    assert result.output.startswith("Seed 7, 2 cases")
    assert "summary" in result.output
