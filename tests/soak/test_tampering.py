"""The seeded campaign against the checker, and proof that it finds a checker that is wrong."""

from fractions import Fraction
from random import Random

import pytest

import sirverify as sv
from sirverify.checker import claims, steps
from sirverify.crosscheck.judging import Judge
from sirverify.crosscheck.sections import judged
from tools.soak import certificates

SIR = sv.Case.sir(beta=1, gamma=2, S="0.9", I="0.1", horizon=1)
PULSES = sv.Case.custom(
    equations={"x": "piecewise(1, t < 0.7, 2)*x*(1 - x)"}, parameters={}, initial={"x": "0.1"}, horizon=1,
    events=[{"at": "0.4", "every": "0.4", "set": {"x": "0.9*x"}}],
)  # fmt: skip


def false_statements(case, command, tmp_path, count):
    file = tmp_path / "honest.json"
    assert command(case, file).outcome == "proved"
    judge, accepted = Judge(case), certificates.accepted_forgeries(Random(1), case, file.read_bytes(), count)
    for answer in accepted:
        status = judged(judge, answer.asked, answer.checks, None)["status"]
        assert status != "undecided", answer.asked
        if status == "refuted":
            yield answer.asked


def values(case, file):
    return sv.solve(case, 4).table("0.5,1", certificate=file)


def formulas(case, file):
    name, until = ("I", "inf") if case is SIR else ("x", 1)
    return sv.check(case, [f"{name} = exp(-t)/10", f"{name} <= 0.3"], until=until, certificate=file)


@pytest.mark.parametrize("command", [values, formulas])
@pytest.mark.parametrize("case", [SIR, PULSES], ids=["sir", "pulses"])
def test_no_false_statement_is_accepted(case, command, tmp_path):
    assert list(false_statements(case, command, tmp_path, 50)) == []


@pytest.mark.parametrize(
    ("module", "name", "fault", "command"),
    [
        (steps, "defects_of", lambda system, *_: [Fraction(0)] * len(system.names), values),
        (claims, "holds", lambda *_: True, formulas),
        (claims, "require", lambda *_: None, values),
    ],
)
def test_a_faulty_checker_is_found(module, name, fault, command, tmp_path, monkeypatch):
    monkeypatch.setattr(module, name, fault)
    assert next(false_statements(PULSES, command, tmp_path, 200), None)
