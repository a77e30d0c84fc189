"""A simulator's time course is checked in the unit that its headings mean."""

import math
from pathlib import Path

import pytest
from command_line import command
from sbml_files import assign, compartment, event, parameter, rate, reaction, saved, sbml, species

import sirverify as sv
from tools import sbml_suite

# The amounts are A = 8 exp(-t) and B = 8 - A. The id A stands for a concentration, and B for an amount.
MODEL = sbml(
    compartment(size=4, name="The cell"), species("A", 8, name="Free (all)"),
    species("B", 0, hasOnlySubstanceUnits=True, name="Bound"), species("C", 6, boundaryCondition=True),
    parameter("share", name="bound share"), assign("share", "B/8"), reaction("R", ["A"], ["B"], "V*A"),
)  # fmt: skip
TIMES = (0, 1, 2)
A = [8 * math.exp(-t) for t in TIMES]
B = [8 - a for a in A]


def over(size, values):
    return [value / size for value in values]


@pytest.fixture
def case(tmp_path):
    return sv.load_case(saved(tmp_path, MODEL))


def verdicts(case, table, **options):
    return {row.compartment: row.status for row in sv.check(case, table=table, tolerance=1e-9, **options)}


@pytest.mark.parametrize(
    ("table", "checked"),
    [
        ({"time": TIMES, "[A]": over(4, A), "[B]": over(4, B), "[C]": [1.5] * 3}, "A B C"),
        ({"time": TIMES, "A": A, "B": B, "C": [6] * 3, "share": over(8, B), "R": A}, "A B share R C"),
        ({"time": TIMES, "A": A, "[A]": over(4, A)}, "A [A]"),
        (
            {"Time": TIMES, "Free (all)": over(4, A), "Bound": over(4, B), "Values[bound share]": over(8, B)},
            "A B share",
        ),
        ({"Time": TIMES, "Free (all).ParticleNumber": A, "Compartments[The cell].Volume": [4] * 3}, "A V"),
        ({"t": TIMES, "A": over(4, A), "B": B}, "A B"),
    ],
)
def test_each_heading_has_its_unit(case, table, checked):
    assert verdicts(case, table) == dict.fromkeys(checked.split(), "proved")


def test_the_wrong_unit_or_a_wrong_rule_is_refuted(case):
    table = {"time": TIMES, "[A]": A, "B": over(4, B), "share": over(7, B)}
    assert verdicts(case, table) == dict.fromkeys(["A", "B", "share"], "refuted")


def test_the_error_of_an_amount_is_in_amounts(case):
    (check,) = found = sv.check(case, table={"time": TIMES, "A": [*A[:2], A[2] + 1]})
    assert 0.999 < check.error.lower < check.error.upper < 1.001
    assert "Checked as amounts: A. libRoadRunner means that by a plain heading." in str(found)


@pytest.mark.parametrize(
    ("table", "kind"),
    [({"time": TIMES, "B": over(4, B)}, "concentrations"), ({"Time": TIMES, "A": A, "B": B}, "amounts")],
)
def test_a_plain_heading_over_the_other_unit_gets_no_verdict(case, table, kind):
    with pytest.raises(sv.InputError, match=r"fit the other reading.*--species"):
        verdicts(case, table)
    assert set(verdicts(case, table, species=kind).values()) == {"proved"}
    other = "amounts" if kind == "concentrations" else "concentrations"
    assert set(verdicts(case, table, species=other).values()) == {"refuted"}


@pytest.mark.parametrize("heading", ["Bound", "Bound.ParticleNumber"])
def test_particles_in_a_mole_get_no_verdict(case, heading):
    with pytest.raises(sv.InputError, match="particle numbers"):
        verdicts(case, {"Time": TIMES, heading: over(1 / 6.022e23, B)})


def test_particles_beside_concentrations_get_no_verdict(case):
    with pytest.raises(sv.InputError, match="particle numbers"):
        verdicts(case, {"Time": TIMES, "[Bound]": over(4, B), "Bound.ParticleNumber": over(1 / 6.022e23, B)})


@pytest.mark.parametrize("then", [1, 7])
def test_a_row_at_an_event_may_stand_on_either_side(tmp_path, then):
    text = sbml(parameter("x", 0), parameter("k", 1), rate("x", "k"), event("E", "time >= 1", x="7"))
    table = {"time": TIMES, "x": [0, then, 8], "k": [1] * 3}
    assert verdicts(sv.load_case(saved(tmp_path, text)), table) == {"x": "proved", "k": "proved"}


def test_the_option_needs_species_and_a_known_kind(case):
    for given, kind, cause in ((case, "moles", "Choose from"), ("eyam", "amounts", "no species")):
        with pytest.raises(sv.InputError, match=cause):
            sv.check(given, table={"t": [0], "A": [1], "S": [1]}, species=kind)


def test_a_size_that_changes_and_a_row_at_an_event(tmp_path):
    parts = compartment(), rate("V", "1"), species("A", 6), event("E", "time > 1", A="2*A")
    path = saved(tmp_path, sbml(*parts))
    table = saved(tmp_path, "time,A,[A],V\n0,6,6,1\n1,6,3,2\n2,12,4,3\n", "run.csv")
    assert command(f"check {path} --table {table} --tolerance 1e-20").code == 0
    copy = saved(tmp_path, command(f"cases {path}").out, "model.toml")
    assert command(f"check {copy} --table {table} --tolerance 1e-20 --species amounts").code == 0


@pytest.mark.parametrize(
    ("text", "checked"),
    [
        (
            "# Time\tInfected\tSusceptible\tValues[beta]\tValues[prevalence]\t\n0\t2.5\t247.5\t0.002\t0.01\t\n"
            "12\t45.0706\t163.422\t0.002\t0.180282\t\n12\t45.0706\t163.422\t0.0008\t0.180282\t\n",
            "S I beta prevalence",
        ),
        ("Time\t[Susceptible]\t[Recovered]\n0\t247.5\t0\n2\t244.158\t1.35968\n", "S R"),
        ("time,S,I,infection\n0,990,10,4.95\n2,976.63,17.931,8.75599\n", "S I infection"),
        ("    time,     [S],     [I]\n [[    0,   247.5,     2.5],\n  [    2, 244.158, 4.48275]]\n", "S I"),
    ],
    ids=["COPASI's time series", "COPASI's report", "libRoadRunner's file", "libRoadRunner's printout"],
)
def test_what_the_simulators_wrote_for_the_example(tmp_path, text, checked):
    model, table = Path(__file__).parents[2] / "examples" / "town.xml", saved(tmp_path, text, "run.txt")
    for tolerance, status in ((1e-5, "proved"), (1e-9, "refuted")):
        found = sv.check(model, table=table, tolerance=tolerance, relative=True)
        assert ({row.compartment for row in found}, found.outcome) == (set(checked.split()), status)


def test_the_tool_for_the_test_suite_counts_each_outcome(tmp_path, capsys):
    delayed = sbml(parameter("A", 1), rate("A", "delay(A, 1)"))
    unbounded = sbml(parameter("A", 8), rate("A", "A^2"))
    for name, text, last in (("1", MODEL, A[1]), ("2", MODEL, A[1] / 4), ("3", delayed, 0), ("4", unbounded, 0)):
        (folder := tmp_path / name).mkdir()
        saved(folder, text, f"{name}-sbml-l3v2.xml")
        saved(folder, f"time,A\n0,8\n1,{last}\n", f"{name}-results.csv")
        saved(folder, "absolute: 1e-7\nrelative: 0.0001\namount: A\nconcentration:\n", f"{name}-settings.txt")
    assert sbml_suite.main([str(tmp_path)]) == 1
    assert capsys.readouterr().out.endswith("all: 4 cases, 1 agree, 1 refused, 1 undecided, 1 wrong\n")
    assert sbml_suite.main([str(tmp_path), "1", "3"]) == 0
