from fractions import Fraction

import pytest

import sirverify as sv
from sirverify.api.sweeping.grid import case_at, grid_axes
from sirverify.methods.registry import METHODS

EYAM = sv.load_case("eyam")
POLES = {"quantity": "poles", "method": "asymptotic", "order": 5}


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("beta=0.01..0.02:3", "0.01 0.015 0.02"),
        ("beta=1..0:4", "0 1/3 2/3 1"),
        ("beta=5, 1,1/2,1", "0.5 1 5"),
        ("beta=1e-6..1:4:log", "1e-6 0.0001 0.01 1"),
        ("beta=1..100:5:log", "1 3.16 10 31.6 100"),
        ("beta=1/3..3:3:log", "1/3 1 3"),
    ],
)
def test_grid_values_are_exact(text, values):
    [axis] = grid_axes(EYAM, text)
    assert axis.values == tuple(values.split())
    assert grid_axes(EYAM, f"{axis.key}={axis.text}") == (axis,)


def test_a_fine_logarithmic_axis_rises_strictly():
    values = [Fraction(text) for text in grid_axes(EYAM, "S=1..1.01:2000:log")[0].values]
    assert values == sorted(set(values))


@pytest.mark.parametrize("incidence", ["density", "frequency"])
@pytest.mark.parametrize("other", [{"I0/S0": "0.5"}, {"seed_ratio": "0.5"}, {"S0": "14"}, {"alpha": "2", "I": "127"}])
def test_derived_keys_hold_whatever_the_other_axis_changes(incidence, other):
    case = case_at(EYAM.with_values({"incidence": incidence}), {"reproduction_number": "3", **other})
    assert case.beta * case.initial["S"] / case.gamma == 3
    assert case.initial["I"] / case.initial["S"] == Fraction(1, 2)


@pytest.mark.parametrize(
    ("vary", "settings", "words"),
    [
        (["beta=0..1:100000", "gamma=0..1:100000"], POLES, "limit is 100000"),
        ("beta=0..1:" + "9" * 30, POLES, "limit is 100000"),
        ("beta=0..1", POLES, "A..B:COUNT"),
        ("beta=0..1:1", POLES, "COUNT of 2"),
        ("beta=0..1:5:log", POLES, "positive"),
        ("beta=-1..1:5", POLES, "negative"),
        ("I0/S0=-1,1", POLES, "negative"),
        ("betta=1,2", POLES, "Did you mean 'beta'"),
        ("incidence=frequency,density", POLES, "--param"),
        ("R0=1,2", POLES, "reproduction_number"),
        (["r=1,2", "reproduction_number=1,2"], POLES, "same value"),
        (["beta=1,2", "beta=3,4"], POLES, "same value"),
        (["S=1", "I=1", "R=1"], POLES, "one or two"),
        ("S=1,2", {"method": "pade"}, "needs --order"),
        ("S=1,2", {"method": "pade", "order": 3, "tolerance": 1}, "does not apply"),
        ("S=1,2", POLES | {"method": "taylor"}, "asymptotic"),
        ("S=1,2", POLES | {"options": {"h": 1}}, "unknown option"),
        ("S=1,2", {"method": "taylor", "order": 3, "until": "inf"}, "finite until"),
        ("S=1,2", {"method": "ham", "order": 3, "compartment": "R"}, "compartment"),
        ("S=1,2", {"quantity": "pole"}, "Did you mean 'poles'"),
    ],
)
def test_a_bad_sweep_is_refused_before_anything_is_written(vary, settings, words, tmp_path):
    with pytest.raises(sv.InputError, match=words):
        sv.sweep(EYAM, vary, out=tmp_path, **settings)
    assert not list(tmp_path.iterdir())


def test_error_is_that_of_the_worst_compartment():
    table = sv.sweep(EYAM, {"beta": [0, "0.0178"]}, method="asymptotic", order=25, until="inf")
    [direct] = sv.errors(EYAM, "asymptotic", 25, until="inf")
    assert [row.status for row in table] == ["not applicable", "proved"]
    assert table[1].error.to_dict() == direct[table[1].compartment].to_dict()
    assert table[1].error.upper >= max(error.upper for error in direct.errors.values())
    assert table.outcome == "proved"


def test_poles_are_counted_and_make_the_error_infinite():
    assert sv.sweep("khan-1", "horizon=1", "poles", method="asymptotic", order=21)[0].poles == 2
    before, after = sv.sweep("khan-1", "horizon=0.5,1", method="asymptotic", order=21, compartment="s")
    assert (before.error.status, after.error.status, after.compartment) == ("bounded", "pole", "S")


def test_least_order():
    table = sv.sweep(EYAM, "horizon=0.5,6", method="taylor", tolerance=1, max_order=8)
    near, far = table.to_dict()["results"]
    assert near["order"] == sv.order(EYAM, "taylor", 1, until=0.5).order
    assert (far["status"], far["order"], table.outcome) == ("refuted", None, "refuted")


def test_radius():
    [row] = sv.sweep("khan-5", "gamma=3/2")
    assert row.radius.to_dict() == sv.radius("khan-5").radius.to_dict()


def test_a_users_method(monkeypatch):
    monkeypatch.setitem(METHODS, "frozen", METHODS["taylor"])  # so that it is removed afterwards
    del METHODS["frozen"]
    sv.register_method("frozen", lambda case, order, t: {"S": case.initial["S"]})
    still, moving = sv.sweep(EYAM, "beta=0,0.0178", method="frozen", order=1)
    assert still.error.upper < 1e-9
    assert moving.error.lower > 100


def test_a_derived_key_has_its_value_when_s_follows_i():
    case = sv.Case.sir(beta="0.3", gamma="0.1", S="1000 - I0", I=1, horizon=9, incidence="frequency")
    found = case_at(case, {"I0/S0": "1/4", "reproduction_number": "2"})
    assert (found.initial["S"], found.initial["I"], found.parameters["beta"]) == (800, 200, Fraction(1, 4))


@pytest.mark.parametrize(
    ("values", "point"),
    [({"gamma": "beta/3"}, {"reproduction_number": "2"}), ({"S": "100/(1 + I0)"}, {"I0/S0": "1/4"})],
)
def test_a_derived_key_that_cannot_be_set_is_refused(values, point):
    case = sv.Case.sir(**{"beta": "0.3", "gamma": "0.1", "S": 9, "I": 1} | values, horizon=9)
    with pytest.raises(sv.NotApplicableError, match="ary"):
        case_at(case, point)
