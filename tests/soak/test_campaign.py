"""A slice of the soak campaign, and proof that the campaign can fail."""

import pytest
from click.testing import CliRunner

from sirverify.rigor.balls import ZERO
from sirverify.solver.disc import LocalSeries
from tools.soak.__main__ import main
from tools.soak.campaign import KINDS, Outcome, failures, run_case

SEED = 1
STARVED_SOLUTION = list(KINDS).index("starved solution")


@pytest.mark.parametrize("number", range(len(KINDS)))
def test_a_slice_has_no_fault(number):
    outcome = run_case(SEED, number)
    assert outcome.faults == {}, outcome.command
    assert outcome.checked > 0


def test_a_dropped_remainder_is_a_miss(monkeypatch):
    monkeypatch.setattr(LocalSeries, "tails", lambda self, *_: [ZERO] * len(self._network.carried))
    outcome = run_case(SEED, STARVED_SOLUTION)
    assert failures([outcome]) == ["miss: 1"]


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
