"""Every result can be pickled, and it and its parts can be printed."""

import copy
import dataclasses
import pickle
from fractions import Fraction

import pytest
from flint import arb

import sirverify as sv

TINY = sv.Case.sis(beta=1, gamma=2, S=3, I=1, horizon="0.1")
RESULTS = {
    "solve": lambda: sv.solve("eyam", 5),
    "values": lambda: sv.solve("eyam", 5).table([1]),
    "radius": lambda: sv.radius("khan-5"),
    "poles": lambda: sv.poles("eyam", "pade", 1),
    "reach": lambda: sv.reach("eyam", "taylor", 1, 1),
    "taylor": lambda: sv.approximation("eyam", "taylor", 3, options={"step": "0.1"}, until=1),
    "asymptotic": lambda: sv.approximation("eyam", "asymptotic", 3, until="inf"),
    "ham": lambda: sv.approximation("eyam", "ham", 2, options={"h": "auto"}),
    "h curve": lambda: sv.h_curve("eyam", 2, [-1]),
    "bound values": lambda: sv.bound_values("eyam", ["0.1"], digits=5),
    "lambda": lambda: sv.check("eyam", lambda t: {"S": 254 - t}, until="0.1"),
    "table": lambda: sv.check("eyam", table={"t": [0, "0.1"], "S": [254, 250]}),
    "proof": lambda: sv.prove_le(lambda t: sv.sin(t), "1/2", 1),
    "claims": lambda: sv.claims("barlow", timeout=1e-9),
    "sweep": lambda: sv.sweep("eyam", "beta=0.01", method="pade", order=1, jobs=1),
    "verify": lambda: sv.verify(TINY, jobs=1, timeout=1e-9),
}


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_survives_pickling(name):
    result = RESULTS[name]()
    unused, document = pickle.dumps(result), result.to_dict()
    for twin in (pickle.loads(unused), pickle.loads(pickle.dumps(result)), copy.deepcopy(result)):
        assert twin.to_dict() == document and repr(twin) == repr(result)
        if hasattr(result, "at"):
            assert twin.at("0.5")["S"].overlaps(result.at("0.5")["S"])


def test_numbers_beyond_pythons_limit_on_digits_print():
    case = sv.Case.sir(beta="0." + "1234567" * 40, gamma=1, S=3, I=1, horizon=1)
    row = sv.approximation(case, "taylor", 20).coefficients[20]
    assert len(repr(row)) > 4300 and len(repr(dataclasses.astuple(row))) > 4300
    assert len(f"{row.exact}") == len(str(row.exact)) > 4300
    assert pickle.loads(pickle.dumps(row)) == row == copy.deepcopy(row)
    assert row.exact == Fraction(row.exact.numerator, row.exact.denominator)
    tiny = sv.Enclosure.of(arb(10) ** -5000)
    assert len(repr(tiny.lower)) > 5000 and tiny.lower < Fraction(1, 10**5000) < tiny.upper
