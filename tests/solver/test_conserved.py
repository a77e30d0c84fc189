"""A formula may use a definition such as N = S + I + R only where that is proved to keep its first value."""

import pytest

import sirverify as sv

SIR = {"S": "-b*S*I/N", "I": "b*S*I/N - I/4", "R": "I/4"}
BIRTHS = {"S": "N/50 - b*S*I/N - S/50", "I": "b*S*I/N - I/4 - I/50", "R": "I/4 - R/50"}
SWITCHED = {name: side.replace("b*", "piecewise(b, t < 1, 0.1)*") for name, side in SIR.items()}


def model(equations=SIR, total="S + I + R", changes=None):
    events = [{"at": 1, "set": changes}] if changes else []
    return sv.Case.custom(
        equations=equations, parameters={"b": "log(2)"}, initial={"S": 990, "I": 10}, horizon=2,
        definitions={"N": "S + I + R", "P": total}, events=events,
    )  # fmt: skip


@pytest.mark.parametrize(
    "case",
    [
        model(),
        model(BIRTHS),
        model(SWITCHED),
        model(changes={"b": "0.1", "S": "0.8*S", "R": "R + 0.2*S"}),
        model(total="S + I + R + 0*b*t*S"),
    ],
)
def test_a_conserved_sum_is_a_constant(case):
    rows = sv.check(case, ["S = 990", "R = 0", "I = N - S - R", "I = 10", "S <= P - 10", "S <= P - 10.001"])
    assert rows[2].error.value == rows[3].error.value and [row.status for row in rows[4:]] == ["proved", "refuted"]


@pytest.mark.parametrize(
    "case",
    [
        model(SIR | {"R": "I/5"}),
        model(SIR | {"S": SWITCHED["S"]}),
        model(changes={"S": "0.8*S"}),
        model(total="S + I"),
        model(total="S + I + R + t"),
        model(total="S + I + R + S*R"),
        model(total="S + I + R + floor(t)"),
    ],
)
def test_any_other_has_only_a_first_value(case):
    with pytest.raises(sv.InputError, match=r"Write P\(0\)"):
        sv.check(case, "S <= P")
    assert [row.status for row in sv.check(case, ["S <= P(0) - 10", "S <= P(0) - 10.001"])] == ["proved", "refuted"]


@pytest.mark.parametrize(
    "hidden",
    ["0*log(S - 985)", "0*sqrt(1 - t)", "0*piecewise(1, t < 1)", "0/(t - 1)", "(S - 985)^0.3 - (S - 985)^0.3"],
)
def test_a_term_that_cancels_may_still_leave_it_undefined(hidden):
    case = model(total=f"S + I + R + {hidden}")
    with pytest.raises(sv.InputError, match=r"Write P\(0\)"):
        sv.check(case, "S <= P")
    assert [row.status for row in sv.check(case, ["S <= P(0) - 9.999", "S <= P(0) - 10.001"])] == ["proved", "refuted"]


def test_the_certificate_states_the_constant(tmp_path):
    sv.check(model(), "S = N - 10", certificate=tmp_path / "c.json")
    assert '"1000 - 10"' in (tmp_path / "c.json").read_text() and sv.recheck(tmp_path / "c.json").outcome == "proved"
