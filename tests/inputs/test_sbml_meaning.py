"""SBML means what its specification says. Each model here has a solution in closed form."""

from fractions import Fraction

import mpmath
import pytest
from command_line import command
from sbml_files import (
    assign,
    compartment,
    element,
    event,
    function,
    initial,
    math,
    parameter,
    rate,
    reaction,
    reference,
    saved,
    sbml,
    species,
)

import sirverify as sv

pytestmark = pytest.mark.filterwarnings("ignore::sirverify.CaseWarning")

X = (parameter("x", 0), rate("x", "1"))
RENAMED = ("t", "incidence", "Title", "LN")
KEPT = "e E N n T X pi Pi gamma Gamma time x0 x_0 R0 min lambda math np inf oo nan true and if O D _ d"
STILL = (parameter("x", 1), rate("x", "0"))


@pytest.fixture
def load(tmp_path):
    return lambda *parts, **more: sv.load_case(saved(tmp_path, sbml(*parts, **more)))


def holds(case, t, /, **expected):
    """Each expected value is mpmath's reading of a text, to 25 digits."""
    values = sv.solve(case, digits=30).at(t)
    assert set(values) == set(expected)
    with mpmath.workdps(50):
        for name, text in expected.items():
            truth = Fraction(str(mpmath.mpf(eval(str(text), vars(mpmath).copy()))))  # noqa: S307
            slack = abs(truth) / 10**25
            assert truth - slack <= values[name].lower <= values[name].upper <= truth + slack, name


def test_a_law_gives_an_amount_and_an_id_its_own_quantity(load):
    case = load(
        compartment(size=4), compartment("W", 5), species("A", 8),
        species("B", compartment="W", initialConcentration=2),
        species("C", initialConcentration=3, hasOnlySubstanceUnits=True),
        reaction("R", ["A"], [reference("B", 2), "C"], "A"),
    )  # fmt: skip
    holds(case, 4, A="2*exp(-1)", B="2 + 16*(1 - exp(-1))/5", C="12 + 8*(1 - exp(-1))")


def test_boundary_and_constant_species_are_not_changed_by_reactions(load):
    case = load(
        compartment(size=2), species("A", 6, boundaryCondition=True), species("B", 0),
        species("C", 4, boundaryCondition=True, constant=True), species("D", 0, boundaryCondition=True),
        rate("D", "1"), reaction("R", ["A", "C", "D"], ["B"], "A*C"),
    )  # fmt: skip
    holds(case, 1, B=3, D=1)


def test_a_species_conversion_factor_replaces_the_models(load):
    parts = compartment(), species("A", 0), species("B", 0, conversionFactor="g"), parameter("f", 3), parameter("g", 5)
    holds(load(*parts, reaction("R", [], ["A", "B"], "2"), conversionFactor="f"), 1, A=6, B=10)


def test_a_local_parameter_hides_a_global_id_in_its_own_law_only(load):
    case = load(
        compartment(), species("A", 0), species("B", 0), parameter("k", 1), parameter("R_k", 100),
        reaction("R", [], ["A"], "k + B + R_k", {"k": 7, "B": 10}), reaction("Q", [], ["B"], "k"),
    )  # fmt: skip
    holds(case, 1, A=117, B=1)


def test_stoichiometry_may_vary(load):
    varying = reference("A", None, id="n", constant=False)
    holds(load(compartment(), species("A", 0), assign("n", "time"), reaction("R", [], [varying], "3")), 2, A=6)
    varying = element("speciesReference", element("stoichiometryMath", math("time")), species="A")
    plain = element("speciesReference", species="B")
    parts = compartment(), species("A", 0), species("B", 0), reaction("R", [], [varying, plain], "3")
    holds(load(*parts, level=(2, 1)), 2, A=6, B=6)


def test_a_functions_arguments_are_its_own(load):
    functions = function("f", "lambda(a, b, a - 2*b)"), function("g", "lambda(b, a, f(b, a)*f(a, b))")
    holds(
        load(*functions, parameter("a", 5), parameter("b", 1), parameter("x", 0), rate("x", "g(a, b)")),
        1,
        x=(5 - 2 * 1) * (1 - 2 * 5),
    )


def test_initial_assignments_use_the_values_at_time_0_in_any_order(load):
    case = load(
        compartment(size=1), species("A", 6), parameter("x"), parameter("k", 99), parameter("y"),
        initial("x", "-k"), initial("k", "y"), initial("V", "2"), assign("y", "A + time + 1"),
        rate("x", "k"), rate("A", "1"),
    )  # fmt: skip
    holds(case, 2, A=5, x=4)
    holds(case.with_values({"A": 9}), 2, A=11, x=10)


def test_an_initial_assignment_does_not_follow_an_event(load):
    parts = parameter("p", 1), parameter("q"), initial("q", "p"), parameter("x", 0), rate("x", "10*p + q")
    case = load(*parts, event("E", "time >= 1", p="2"))
    holds(case, 2, x=32)
    holds(case.with_values({"p": 3}), 2, x=56)


@pytest.mark.parametrize(
    "growth", [rate("V", "V"), assign("V", "exp(time)"), assign("V", "sqrt(exp(time))^3/sqrt(exp(time))")]
)
def test_a_growing_compartment_dilutes(load, growth):
    case = load(compartment(), species("A", 1), species("B", 3), growth, reaction("R", [], ["A"], "2"))
    size = {"V": "exp(1)"} if "rateRule" in growth else {}
    holds(case, 1, A="3/exp(1)", B="3/exp(1)", **size)


def test_an_event_that_resizes_a_compartment_keeps_the_amounts(load):
    parts = compartment(), species("A", 0), species("B", 8), reaction("R", [], ["A"], "B")
    holds(load(*parts, event("E", "time >= 1", V="4")), 2, A="mpf(8 + 2)/4")


def test_rate_of(load):
    parts = compartment(size=2), species("A", 2), reaction("R", ["A"], [], "A"), parameter("x", 0)
    holds(load(*parts, rate("x", "rateOf(A) + rateOf(V) + R")), 2, A="exp(-1)", x="1 - exp(-1)")


@pytest.mark.parametrize(
    ("number", "value"),
    [
        ("<cn>0.12345678901234567890123</cn>", Fraction("0.12345678901234567890123")),
        ('<cn type="e-notation"> 1.1 <sep/> -400 </cn>', Fraction("1.1e-400")),
        ('<cn type="rational"> -1 <sep/> 3 </cn>', Fraction(-1, 3)),
        ('<cn type="integer"> 12345678901234567891 </cn>', 12345678901234567891),
    ],
)
def test_a_number_is_the_decimal_in_the_file(load, number, value):
    case = load(*X, parameter("p"), initial("p", number), parameter("q", "1.00000000000000000000001E-3"))
    assert (case.parameters["p"], case.parameters["q"]) == (value, Fraction("1.00000000000000000000001e-3"))


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("arcsin(-1) + arccos(-0.5) + arccot(-2)", "asin(-1) + acos(-0.5) + atan(-0.5)"),
        ("arcsec(3) + arccsc(3) + arcsech(0.5) + arccsch(2) + arccoth(2)", "pi/2 + asech(0.5) + acsch(2) + acoth(2)"),
        ("sec(1) + csc(2) + cot(3)", "sec(1) + csc(2) + cot(3)"),
        ("log(3, 81) + log10(1000) + ln(2) + root(3, 8) + sqrt(2)", "9 + log(2) + sqrt(2)"),
        ("ceil(-1.5) + 10*floor(-1.5) + factorial(4)", 3),
        ("quotient(-7, 2) + 10*rem(-7, 2)", -13),
        ("(1 < 2 < 2) + 2*xor(true, true, true) + 4*implies(true, false) + piecewise(8, 5, 16)", 10),
        ("-2^2 + (-2)^2*3 - (1 - 5) + 1/(1/2)", 14),
        ("avogadro", 602214179 * 10**15),
        ("piecewise(4, time < 0.25, 8*time, time <= 0.5, 0)", 1.75),
    ],
)
def test_operators(load, formula, value):
    holds(load(parameter("x", 0), rate("x", formula)), 1, x=value)


def test_a_clock_and_a_minimum_in_disguise_are_no_switches_by_the_state(load):
    parts = (
        parameter("y", 0),
        parameter("z", 0),
        rate("y", "piecewise(1, x > 1, 0)"),
        rate("z", "piecewise(y, y < 1, 1)"),
    )
    holds(load(*X, *parts), 3, x=3, y=2, z=1.5)


@pytest.mark.parametrize("name", [*RENAMED, *KEPT.split()])
def test_an_id_means_what_the_file_says(load, tmp_path, name):
    law = f"${name} + min(pi, 4)*time + exponentiale + factorial(3)"
    as_parameter = load(parameter(name, 5), parameter("x"), initial("x", f"${name} - 4"), rate("x", law))
    holds(as_parameter, 2, x="23 + 2*pi + 2*e")
    holds(as_parameter.with_values({name + "_" * (name == "incidence"): 6}), 2, x="26 + 2*pi + 2*e")
    as_compartment = load(parameter(name, 5), rate(name, "0"), parameter("x", 1), rate("x", law))
    holds(as_compartment, 2, x="23 + 2*pi + 2*e", **{name + "_" * (name in RENAMED): 5})
    printed = command(f"cases {tmp_path / 'model.xml'}").out
    assert sv.load_case(saved(tmp_path, printed, "model.toml")) == as_compartment


def test_an_id_that_no_case_can_have_is_renamed_with_a_note(load):
    case = load(parameter("exp", 1), parameter("exp_", 2), rate("exp", "$exp*exp_"))
    holds(case, 1, exp_2="exp(2)")
    assert "the id exp is called exp_2" in case.warnings()[0]


def test_a_sweep_takes_the_files_spelling_of_a_renamed_id(load):
    case = load(parameter("t", 1), parameter("x", 1), rate("x", "$t"))
    one, two = sv.sweep(case, "t=1,2", method="taylor", order=0, until=1, jobs=1)
    assert 1 in one.error.value and 2 in two.error.value
    with pytest.raises(sv.InputError, match="set the same value"):
        sv.sweep(case, ["t=1,2", "t_=1,2"], jobs=1)


@pytest.mark.parametrize(
    ("trigger", "was_true", "times"),
    [
        ("time >= 1", True, [1]),
        ("2 < 2*time - 1", True, [1.5]),
        ("time == 2", True, [2]),
        ("time >= 0", True, []),
        ("time >= 0", False, [0]),
        ("time > 0", True, [0]),
        ("time > -1", False, [0]),
        ("time < 2", True, []),
        ("time != 2", True, [2]),
        ("(time > 1 && time < 2) || time >= 2.5", True, [1, 2.5]),
        ("time >= 1 && false", True, []),
        ("piecewise(3, time < 2, 5) > 4", True, [2]),
    ],
)
def test_an_event_fires_when_its_trigger_turns_true(load, trigger, was_true, times):
    case = load(*STILL, event("E", trigger, was_true=was_true, x="x + 10 + time"))
    holds(case, 3, x=1 + sum(10 + time for time in times))


@pytest.mark.parametrize(
    ("second", "more", "value"),
    [
        ("time >= 1", {"priority": "1", "at_trigger": False}, 12),
        ("time >= 1", {"priority": "3", "at_trigger": False}, 2),
        ("time >= 1", {"priority": "1"}, 11),
        ("time > 1", {"priority": "3"}, 12),
    ],
)
def test_simultaneous_events(load, second, more, value):
    events = event("A", "time >= 1", priority="2", x="2*x"), event("B", second, x="x + 10", **more)
    holds(load(*STILL, *events), 2, x=value)


def test_an_event_sees_a_switch_at_its_own_time_as_written(load):
    parts = parameter("y"), assign("y", "piecewise(5, time >= 1, 7)"), event("E", "time >= 1", x="y")
    holds(load(*STILL, *parts), 2, x=5)


def test_the_time_of_an_event_follows_its_parameter_as_long_as_it_fires_alike(load):
    case = load(*X, parameter("T", 1), parameter("on", 1), event("E", "time >= T && on == 1", x="0"))
    holds(case.with_values({"T": 2}), 3, x=1)
    for changes, broken in (({"T": 0}, "T > 0"), ({"on": 0}, "on == 1")):
        with pytest.raises(sv.InputError, match=broken):
            case.with_values(changes)


def test_what_has_no_effect_does_not_stand_in_the_way(load):
    extras = parameter("unset"), parameter("huge", "INF"), parameter("y"), assign("y", "piecewise(1, z > 2, 0)")
    ratio = parameter("ratio"), assign("ratio", "1/x"), element("constraint", math("x < 1"))
    case = load(*X, parameter("z", 1), rate("z", "z"), *extras, *ratio)
    holds(case, 2, x=2, z="exp(2)")
    assert [note[:19] for note in case.warnings()] == ["the model's constra", "y has no effect on "]


@pytest.mark.parametrize(
    ("formula", "value"),
    [("piecewise(x - 1, x > 1, 0)", 2), ("piecewise(0, 1 >= x, 2*x - 2)", 4), ("piecewise(1 - x, x < 1, x - 1)", 2.5)],
)
def test_a_continuous_piecewise_of_the_state_is_a_maximum(load, formula, value):
    no_clock = parameter("x", 0), parameter("v", 1), rate("x", "v"), rate("v", "0")
    holds(load(*no_clock, parameter("y", 0), rate("y", formula)), 3, x=3, v=1, y=value)


@pytest.mark.parametrize(("trigger", "then"), [("time >= 2", 7), ("time > 2", 2)])
def test_the_value_at_the_time_of_an_event_follows_its_trigger(load, tmp_path, trigger, then):
    case = load(*X, event("E", trigger, x="7"))
    holds(case, 2, x=then)
    holds(case, 3, x=8)
    assert sv.load_case(saved(tmp_path, command(f"cases {tmp_path / 'model.xml'}").out, "model.toml")) == case


def test_names_that_differ_by_an_underscore_are_two(load):
    holds(load(parameter("x1", 0), parameter("x_1", 3), parameter("x10", 5), rate("x1", "x_1 + x10")), 1, x1=8)


def test_the_printed_case_has_net_stoichiometries_and_names_that_look_like_numbers(load, tmp_path):
    parts = compartment(), species("S", 9, name="1.50"), species("I", 1), species("E", 1)
    case = load(*parts, reaction("R", ["S", "S", "I", "E"], [reference("I", 2), "E"], "S*I"))
    assert case.equations == {"S": "-2*R/V", "I": "R/V", "E": "0/V"}
    assert sv.load_case(saved(tmp_path, command(f"cases {tmp_path / 'model.xml'}").out, "model.toml")) == case


def test_a_compartment_of_no_dimensions_holds_concentrations_only_if_it_has_a_size(load):
    parts = compartment(size=None, spatialDimensions=0), species("A", 6), reaction("R", [], ["A"], "2")
    holds(load(*parts), 1, A=8)
    holds(load(*parts, initial("V", "2")), 1, A=4)


def test_a_factorial_needs_a_whole_number(load):
    case = load(parameter("n", 3), parameter("x", 0), rate("x", "factorial(n)"))
    holds(case, 1, x=6)
    with pytest.raises(sv.InputError):
        case.with_values({"n": 2.5})


def test_ids_of_a_model_without_species_suggest_nothing(load):
    assert not load(*X, parameter("N", -5), parameter("x0", 3)).warnings()


def test_an_output_that_divides_by_0_is_left_out(load):
    outputs = parameter("R0"), assign("R0", "1/mu"), parameter("y"), assign("y", "x*R0")
    case = load(*X, parameter("mu", 0), *outputs, parameter("z"), assign("z", "1/x"))
    assert (list(case.definitions), [note[:4] for note in case.warnings()]) == (["z"], ["R0 h", "y ha"])


def test_a_branch_that_is_no_number_ends_the_solution(load):
    case = load(parameter("x", 0), rate("x", "piecewise(1, time <= 2, NaN)"))
    holds(case, 1, x=1)
    with pytest.raises((sv.InputError, sv.UndecidedError)):
        sv.solve(case).at(3)


@pytest.mark.parametrize("start", [-3, 0])
def test_initial_values_may_be_negative_or_all_0(load, start):
    case = load(compartment(), species("A", start), reaction("R", [], ["A"], "1 - A"))
    holds(case, 1, A=f"1 + ({start} - 1)/e")
