"""Where a case's names or formulas have a second reading, it keeps the meaning, warns, or refuses."""

import warnings

import pytest

import sirverify as sv


def decay(equation="-k*S", **changes):
    sections = {"parameters": {"k": 1}, "initial": {"S": 1}, "horizon": 1} | changes
    return sv.Case.custom(equations={"S": equation}, **sections)


def sir(**details):
    return sv.Case.sir(beta=0.5, gamma=2, S=3, I=1, horizon=1, **details)


@pytest.mark.parametrize(
    ("make", "warning"),
    [
        (lambda: decay("-gamma(2)*S", parameters={"gamma": 3}), "the equation of S: gamma(...) is read as the product"),
        (lambda: decay("-Mu*S", parameters={"mu": 3}), "Mu is read as mu"),
        (lambda: decay("pi - S", parameters={"Π": 3}), "not as the case's Pi"),
        (lambda: decay("-S/N", parameters={"n": 3}), "no formula uses n: they use N"),
        (lambda: decay("-S/N", parameters={"\N{GREEK CAPITAL LETTER NU}": 3}), "they use N"),
        (lambda: decay("-e*S", parameters={"\N{CYRILLIC SMALL LETTER IE}": 3}), "may only look like"),
        (lambda: decay(parameters={"k": "4^1/2"}), "the parameter k: the power ends"),
        (lambda: decay().with_values({"s": 2}), "sets the initial S"),
        (lambda: decay("-λ*S", parameters={"λ": 1}).with_values({"Λ": 2}), "has no Λ, so that sets lambda"),
        (lambda: decay("k*E - S"), "E is read as the number"),
        (lambda: decay("π - k*S"), "pi is read as the number"),
        (lambda: decay("piecewise(5, t == 1/2, -k*S)"), "the equation of S: an equality in t"),
        (lambda: decay("p - k*S", definitions={"p": "5*(mod(u, 7) == 0)", "u": "t - 1"}), "of p: an equality in t"),
        (lambda: sir(definitions={"r": "0.5 + t"}), "no formula uses r: they use beta"),
        (lambda: sir(definitions={"Beta": "0.5 + t"}), "no formula uses Beta"),
    ],
)
def test_a_choice_is_warned_of(make, warning):
    assert warning in " ".join(make().warnings())


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: decay(parameters={"k": 1, "k²": 2}), "cannot name"),
        (lambda: decay(parameters={"k": 1, "φ": 2, "ϕ": 3}), "twice"),
        (lambda: decay("-k₁*S", parameters={"k1": 1, "k_1": 2}), "both k1 and k_1"),
        (lambda: decay("-Λ*S", parameters={"λ": 1}), "unknown name"),
        (lambda: decay("-\nu*S", parameters={"nu": 1, "u": 2}), "backslash"),
        (lambda: decay("-\frac{S}{2}"), "backslash"),
        (lambda: decay("-b(S)*S", definitions={"b": "1/(1 + S)"}), "another argument"),
        (lambda: decay("-S + ..."), "left out"),
        (lambda: decay("-S*e^(-t)", parameters={"e": 2}), "its own e"),
        (lambda: decay(events={"at": 0.5, "set": {"s": 2}}), "has no s"),
        (lambda: sir(events={"at": 0.5, "set": {"Γ": 2}}), "has no Γ"),
        (lambda: decay("-s*S", parameters={"s": 1}, initial={"s": 2}), "s is a parameter"),
    ],
)
def test_two_readings_are_refused(make, cause):
    with pytest.raises(sv.InputError, match=cause):
        make()


@pytest.mark.parametrize("equation", ["5*(floor(t) == 1) - k*S", "(k == 1)*cos(2*pi*t) - S*e^(-t)", "k*sign(t - 1)"])
def test_a_plain_reading_is_not_warned_of(equation):
    assert decay(equation).warnings() == ()


def test_a_value_is_read_with_the_names_of_its_case():
    assert decay(parameters={"gamma": 5, "k": "gamma(3)"}).parameters["k"] == 15
    assert decay(parameters={"k": "gamma(3)"}).parameters["k"] == 2


def test_equations_may_be_latex_or_have_raised_letters():
    for equation in (r"-\frac{2k}{2}S e^{-t}", "−k S e⁻ᵗ"):
        assert sv.check(decay(equation), "S = exp(e^(-t) - 1)", tolerance="1e-12").outcome == "proved"


def test_a_formula_may_use_the_definitions_that_do_not_follow_the_solution():
    case = decay("-f", definitions={"b": "2t", "f": "b*S"})
    assert sv.check(case, ["S = exp(-t b(t)/2)", "dS/dt = -b S"], tolerance="1e-12").outcome == "proved"
    for text, cause in (("S = b(t - 1)", "another time"), ("S = f", "neither use"), ("f = 1; S = f", "neither use")):
        with pytest.raises(sv.InputError, match=cause):
            sv.check(case, text)


def test_a_rate_follows_the_events_and_a_formula_does_not():
    case = decay(events={"at": 0.5, "set": {"k": 3}})
    with warnings.catch_warnings(action="error"):
        rate = "dS/dt = piecewise(-exp(-t), t < 1/2, -3 exp(1 - 3t))"
        assert sv.check(case, rate, tolerance="1e-12").outcome == "proved"
    with pytest.warns(sv.FormulaWarning, match="although an event sets it"):
        assert sv.check(case, "S = exp(-k t)", tolerance="1e-3").outcome == "refuted"
