"""Proofs written out for equations with known solutions. The guesses are poor, so that each remainder decides."""

import json
import math
from fractions import Fraction as F

import pytest

from sirverify.checker import steps
from sirverify.checker.failures import NotShownError
from sirverify.checker.theorem import proved_theorem


def step(end, *polynomials, tube="100"):
    """Each polynomial is in z from -1 to 1, with coefficients that are multiples of 1/1024."""
    entries = [{"shift": "-10", "terms": [str(int(F(c) * 1024)) for c in terms]} for terms in polynomials]
    return {"end": str(end), "polynomials": entries, "tubes": [tube] * len(entries)}


def theorem(equations, initial, path, claim, cells=(), events=(), **more):
    claim = {"compartment": next(iter(equations))} | {key: str(value) for key, value in claim.items()}
    statement = {"equations": equations, "initial": dict(zip(equations, initial, strict=True)), "claims": [claim]}
    level = {"bits": "64", "degree": "8"}
    proof = {**level, "steps": path, "claims": [{**level, "cells": [str(end) for end in cells]}], **more}
    document = {"certificate": 1, "statement": statement | {"events": list(events)}, "proof": proof}
    return proved_theorem(json.dumps(document).encode())


def around(t, value, **more):
    """Claims that are true with 1% to spare, and false by 1%."""
    return [{"t": t, "lower": "-1e12", "upper": F(value * share), **more} for share in (1.01, 0.99)]


FRAME = [[["1"]], [["1"]]]
# A guess of 0 for a positive linear system leaves the whole solution as the error, and there the lemmas are sharp.
SHARP = {
    "offset": ({"x": "x"}, ["1"], [step(1, [0])], 1, math.e),
    "decay": ({"x": "-x"}, ["1"], [step(1, [0])], 1, 1 / math.e),
    "defect": ({"x": "3"}, ["0"], [step(2, [0])], 2, 6),
    "defect inside": ({"x": "3"}, ["0"], [step(2, [0])], F(1999, 1000), 5.997),
    "offset inside": ({"x": "x"}, ["1"], [step(1, [0])], F(999, 1000), math.exp(0.999)),
    "carried": ({"x": "x"}, ["1"], [step(1, [0]), step(2, [0])], 2, math.e**2),
    "carried inside": ({"x": "x"}, ["1"], [step(1, [0]), step(2, [0])], F(1999, 1000), math.exp(1.999)),
    "gap": ({"x": "0"}, ["5"], [step(1, [5]), step(2, [0])], 2, 5),
    "coupled": ({"x": "-y", "y": "-x"}, ["1", "-1"], [step(1, [0], [0])], 1, math.e),
}


@pytest.mark.parametrize("framed", [False, True])
@pytest.mark.parametrize("name", SHARP)
def test_the_step_is_sharp(name, framed):
    equations, initial, path, t, value = SHARP[name]
    more = {"frame": FRAME if len(initial) == 1 else [[["1", "0"], ["0", "1"]]] * 2} if framed else {}
    true, false = around(t, value)
    assert "Theorem" in theorem(equations, initial, path, true, **more)
    with pytest.raises(NotShownError, match="may lie outside"):
        theorem(equations, initial, path, false, **more)


def test_a_defect_grows_with_the_flow_and_is_not_damped_by_it():
    for rate, value in [("1 + x", math.e - 1), ("1 - x", 1 - 1 / math.e)]:
        for more in ({}, {"frame": FRAME}):
            with pytest.raises(NotShownError):
                theorem({"x": rate}, ["0"], [step(1, [0])], around(1, value)[1], **more)
    with pytest.raises(NotShownError):  # The error within a step is not that at its end.
        theorem({"x": "-x"}, ["1"], [step(1, [0])], around(F(1, 1000), 0.999)[1])


def test_the_series_of_the_flow_keeps_its_remainder():
    for rate in (F(0), F(1), F(7)):
        [bound] = steps._flow([{0: rate}], [F(1)])
        assert math.exp(rate) * (1 + 1e-9) <= bound <= math.exp(rate) * (1 + 1e-5)


def test_a_frame_sees_a_rotation_and_a_stretch():
    path, claim = [step(k + 1, [0], [0]) for k in range(9)], {"t": 9, "lower": "-1.01", "upper": "1.01"}
    turning, identity = {"x": "y", "y": "-x"}, [["1", "0"], ["0", "1"]]
    assert theorem(turning, ["1", "0"], path, claim, frame=[identity] * 2)
    with pytest.raises(NotShownError):
        theorem(turning, ["1", "0"], path, claim)
    with pytest.raises(NotShownError, match="not inverses"):
        theorem(turning, ["1", "0"], path, claim, frame=[identity, [["0.5", "0"], ["0", "1"]]])
    path = [step(k + 1, [0], [0], tube="1e9") for k in range(9)]
    with pytest.raises(NotShownError, match="may lie outside"):  # x = exp t
        theorem({"x": "y", "y": "x"}, ["1", "1"], path, around(9, math.exp(9))[1], frame=[identity] * 2)
    with pytest.raises(NotShownError, match="may lie outside"):  # x = cosh t
        theorem({"x": "y", "y": "x"}, ["1", "0"], path, around(9, math.cosh(9))[1], frame=[identity] * 2)


def test_no_tube_holds_a_solution_that_blows_up():
    for tube in ("-1", "0", "1e-9", "1/2", "1", "3", "1e9"):
        with pytest.raises(NotShownError):
            theorem({"x": "x**2"}, ["1"], [step(1, [1], tube=tube)], {"t": 0, "lower": 1, "upper": 1})


def test_the_jacobian_is_taken_on_the_whole_tube():
    claim = {"t": 0, "lower": 0, "upper": 2}
    for rate in ("0/x", "0*log(x)"):
        assert theorem({"x": rate}, ["1"], [step(1, [1], tube="0.99" if rate == "0/x" else "0.1")], claim)
        with pytest.raises(NotShownError, match=r"denominator|logarithm"):
            theorem({"x": rate}, ["1"], [step(1, [1], tube="1.01")], claim)


@pytest.mark.parametrize("rate", ["sqrt(x)", "abs(x)", "min(x, 1)", "0*log(t)"])
def test_a_corner_or_a_singular_start_is_not_shown(rate):
    with pytest.raises(NotShownError):
        theorem({"x": rate}, ["0"], [step(1, [0], tube="1e-9")], {"t": 1, "lower": -9, "upper": 9})


DOUBLING = [{"at": "0", "every": "1", "set": {"x": "2*x"}}, {"at": "1", "set": {"x": "x + y", "y": "x"}}]


@pytest.mark.parametrize(
    ("t", "name", "value"), [(0, "x", 2), (F(1, 2), "x", 2), (1, "x", 7), (1, "y", 4), (2, "x", 14)]
)
def test_events_repeat_come_in_turn_and_assign_at_once(t, name, value):
    path, claim = [step(1, [2], [3]), step(2, [7], [4])], {"compartment": name, "t": t, "lower": value, "upper": value}
    assert "at t = 0 and every 1 after" in theorem({"x": "0", "y": "0"}, ["1", "3"], path, claim, events=DOUBLING)


def test_no_step_or_tail_passes_an_event_or_a_switch():
    claim = {"t": 0, "lower": -9, "upper": 9}
    with pytest.raises(NotShownError, match="an event lies inside"):
        theorem({"x": "0"}, ["1"], [step(1, [2]), step(3, [4])], claim, events=DOUBLING[:1])
    with pytest.raises(NotShownError, match="a switch lies inside"):
        theorem({"x": "piecewise(0, t < 1.9, 1)"}, ["1"], [step(2, [1])], claim)
    tail = {"vanishing": ["x"], "tubes": ["5"]}
    for rate, events in [("-x", DOUBLING[:1]), ("piecewise(-x, t < 9, x)", []), ("(t - 9)*x", [])]:
        with pytest.raises(NotShownError, match="the tail"):
            theorem({"x": rate}, ["1"], [], claim, events=events, tail=tail)


def test_an_event_keeps_the_error_before_it():
    with pytest.raises(NotShownError):
        theorem({"x": "0"}, ["1"], [step(1, [0])], around(1, 2)[1], events=[{"at": "1", "set": {"x": "2*x"}}])


def test_the_vanishing_tail():
    def shown(rates, tubes):  # With these rates x tends to 3.
        tail = {"vanishing": ["y"], "tubes": tubes}
        return theorem(rates, ["0", "1"], [], {"t": 10**9, "lower": -9, "upper": 9}, tail=tail)

    rates = {"x": "6*y", "y": "-2*y"}
    assert shown(rates, ["3.01", "1.001"])
    for tubes, fault in [(["2.99", "1.001"], "leave"), (["3.01", "0.99"], "starts outside"), (["-1", "2"], "empty")]:
        with pytest.raises(NotShownError, match=fault):
            shown(rates, tubes)
    for change, fault in [({"x": "1e-99"}, "vanish"), ({"y": "(x - 1)*y"}, "settle"), ({"y": "0"}, "settle")]:
        with pytest.raises(NotShownError, match=fault):
            shown(rates | change, ["3.01", "1.001"])


def test_a_vanishing_compartment_decays_no_faster_than_it_does():
    def shown(formula):
        claim, tail = {"relation": "<", "formula": formula, "until": "inf"}, {"vanishing": ["x"], "tubes": ["1.001"]}
        return theorem({"x": "-x"}, ["1"], [step(F(1, 128), [0])], claim, [F(1, 128), "inf"], tail=tail)

    assert "x(t) < f(t)" in shown("2*exp(-0.99*t)") and shown("2 + 200*t")
    for formula in ("2*exp(-1.01*t)", "2/(1 + t)**2 - 1e-99", "2 - t/1e9"):
        with pytest.raises(NotShownError, match="cell 2"):
            shown(formula)


def test_the_exchange_tail():
    def shown(gain, tube, loss=None):
        tail, equations = {"vanishing": [], "tubes": [tube] * 2}, {"x": loss or f"-({gain})", "y": gain}
        return theorem(equations, ["1", "0"], [], {"t": 10**9, "lower": -9, "upper": 9}, tail=tail)

    assert shown("x - y", "0.501")  # Both tend to 1/2.
    for arguments in [("x - y", "0.499"), ("y - x", "5"), ("x - y", "5", "1")]:
        with pytest.raises(NotShownError, match="the tail"):
            shown(*arguments)


def error(formula, upper, cells=(1, 2), events=(), **changes):
    claim = {"formula": formula, "until": 2, "at": 0, "lower": 0, "upper": upper} | changes
    return theorem({"x": "0"}, ["4"], [step(1, [4]), step(2, [4])], claim, cells, events)


def test_the_largest_error():
    assert "lies in [2, 2]" in error("4 + t", 2, at=2, lower=2)
    assert "relative error" in error("4 + t", "0.501", at=2, lower="0.499", error="relative")
    wrong = [{"upper": "1.999"}, {"at": 2, "lower": "2.001"}, {"at": 1, "lower": "1.001"}, {"at": -1, "lower": 1}]
    wrong += [{"until": 1, "cells": [1], "at": 2, "lower": 2}, {"until": 3}, {"until": "inf", "cells": [1, 2, "inf"]}]
    wrong += [{"upper": 1, "cells": cells} for cells in ([], [1], [2], [1, "inf", 2])]
    wrong += [{"cells": cells} for cells in ([1, 1, 2], [2, 1, 2], [0, 1, 2], [-1, 1, 2])]
    wrong += [{"upper": "0.499", "error": "relative"}, {"until": 3, "cells": [1, 2, 3], "upper": 9}]
    for changes in wrong:
        with pytest.raises(NotShownError):
            error("4 + t", **{"upper": 2} | changes)


def test_the_least_error_allows_for_the_error_of_the_solution():
    claim = {"formula": "4", "until": 1, "at": 1, "lower": "0.1", "upper": 9}
    with pytest.raises(NotShownError, match="may be less"):
        theorem({"x": "0"}, ["4"], [step(1, [5])], claim, [1])


def test_a_cell_does_not_reach_into_the_next_step():
    claim, path = {"relation": "<", "formula": "5", "until": 2}, [step(1, [4]), step(2, [4])]
    with pytest.raises(NotShownError, match="within one step"):
        theorem({"x": "piecewise(0, t < 1, 9)"}, ["4"], path, claim, [2])


@pytest.mark.parametrize("time", [0, 1, 2])
def test_a_single_moment_counts(time):
    with pytest.raises(NotShownError, match="at a switch"):
        error(f"piecewise(4, t < {time}, 9, t <= {time}, 4)", 1)


def test_an_event_at_the_very_end_counts():
    with pytest.raises(NotShownError, match="at a switch or an event"):
        error("4", 1, events=[{"at": "2", "set": {"x": "9"}}])


@pytest.mark.parametrize(("relation", "true", "false"), [("<", "6.01 - t", "6 - t"), (">", "1.99 + t", "2 + t")])
def test_a_relation_is_strict(relation, true, false):
    def shown(formula):
        return theorem({"x": "0"}, ["4"], [step(2, [4])], {"relation": relation, "formula": formula, "until": 2}, [2])

    assert f"x(t) {relation} f(t)" in shown(true)
    with pytest.raises(NotShownError):
        shown(false)


@pytest.mark.parametrize(("lower", "upper"), [("4.001", 5), (3, "3.999")])
def test_both_ends_of_a_value(lower, upper):
    with pytest.raises(NotShownError):
        theorem({"x": "0"}, ["4"], [], {"t": 0, "lower": lower, "upper": upper})
