"""The classic series against their definitions, which are written out here term by term."""

from fractions import Fraction
from itertools import pairwise

import pytest
from flint import arb, arb_poly, fmpq, fmpq_mpoly_ctx, fmpq_poly
from truth import holds, mp

import sirverify as sv
from sirverify.methods.pade import pade, pade_in_balls
from sirverify.methods.registry import open_method
from sirverify.report import render
from sirverify.rigor.scope import precision, scope
from sirverify.solver.flow import Flow

# The largest errors of each compartment, and the reach for 1e-4, from another integrator.
REFERENCES = [
    ("hiv", "taylor", 6, {}, ("0.083720841", "2.9540196e-7", "0.0069541774"), "0.39743589906"),
    ("hiv", "vim", 4, {}, ("0.4746209", "7.3016602e-5", "0.046837018"), "0.203006793376"),
    ("hiv", "adm", 5, {"source": "first"}, ("0.18060146", "2.9141657e-7", "0.019591342"), "0.308564821176"),
    ("hiv", "ham", 7, {"h": "-1.1"}, ("0.0043736438", "9.6423558e-7", "0.022286251"), "0.400847312404"),
    ("vaccination", "taylor", 6, {}, ("0.57343363", "0.56827919", "0.0051544363"), "1.09374978588"),
    ("vaccination", "vim", 4, {}, ("0.10850096", "0.054776984", "0.053723973"), "0.97550865613"),
    ("vaccination", "adm", 5, {"source": "first"}, ("0.30707935", "0.27449587", "0.0092817881"), "0.925702971139"),
    ("vaccination", "ham", 7, {"h": "-0.7"}, ("0.026497157", "0.027145003", "0.00064784564"), "1.7808353444"),
]


def one(equation, start=1, horizon=1, **more):
    return sv.Case.custom(equations={"x": equation}, initial={"x": start}, horizon=horizon, **more)


def value(case, method, order, time, **options):
    return sv.approximation(case, method, order, options=options, digits=20).at(time)["x"]


def exact_series(case, method, order, **options):
    return [c.exact for c in sv.approximation(case, method, order, options=options).coefficients]


@pytest.mark.parametrize(("case", "method", "order", "options", "largest", "reach"), REFERENCES)
def test_the_standard_problems(case, method, order, options, largest, reach):
    (row,) = sv.errors(case, method, order, options=options)
    for error, truth in zip(row.errors.values(), largest, strict=True):
        assert holds(error.value, truth, 1e-7) and error.upper < error.lower * Fraction(101, 100)
    (found,) = sv.reach(case, method, order, "1e-4", options=options)
    assert found.status == "proved" and holds(found.time, reach, 1e-10)


@pytest.mark.parametrize(
    ("method", "options"),
    [("hpm", {}), ("ladm", {"source": "first"}), ("ham", {"h": "-3/5"}), ("picard", {}), ("dtm", {})],
)
def test_each_recursion_on_an_equation_that_holds_t(method, options):
    ring = fmpq_mpoly_ctx.get(("t", "q"), "lex")
    t, q = ring.gens()
    terms = [ring.constant(2) + (t**2 / 2 + t**3 / 3 if "source" in options else 0)]

    def slope(x, time=t):
        return (1 + time) * (time - x) - x**3 / 5

    def part(polynomial, k):
        return ring.from_dict({(i, 0): c for (i, j), c in polynomial.terms() if j == k})

    for m in range(1, 5):
        A = part(slope(sum(x * q**k for k, x in enumerate(terms)), t * q if method == "dtm" else t), m - 1)
        if method == "picard":
            terms.append(2 + slope(sum(terms)).integral(0) - sum(terms))
        elif method == "ham":
            terms.append(terms[-1] * (m > 1) + (terms[-1].derivative(0) - A).integral(0) * fmpq(-3, 5))
        else:
            terms.append((A - (t + t**2) * ("source" in options and m == 1)).integral(0))
    found = exact_series(one("(1 + t)*(t - x) - x^3/5", 2), method, 4, **options)
    assert {(k, 0): fmpq(c.numerator, c.denominator) for k, c in enumerate(found) if c} == sum(terms).to_dict()


@pytest.mark.parametrize(
    ("equation", "solution"),
    [
        ("exp(-x)", lambda t: mp.log(t + mp.e)),
        ("1/x", lambda t: mp.sqrt(1 + 2 * t)),
        ("sin(x)", lambda t: 2 * mp.atan(mp.tan(0.5) * mp.exp(t))),
        ("x*(1 + log(x))", lambda t: mp.exp(mp.expm1(t))),
        ("x^(4/3)", lambda t: (1 - t / 3) ** -3),
        ("log(2)*x*cos(t)", lambda t: 2 ** mp.sin(t)),
        ("max(x, 1 + t/2)", mp.exp),
        ("1 + abs(x - 1)", mp.exp),
    ],
)
def test_the_taylor_coefficients_of_functions(equation, solution):
    terms = sv.approximation(one(equation), "dtm", 6, digits=15).coefficients
    assert terms.outcome == "proved"
    assert all(holds(c.value, truth, 1e-20) for c, truth in zip(terms, mp.taylor(solution, 0, 6), strict=True))


def test_rational_series_stay_exact_through_functions():
    assert exact_series(one("1/x"), "adm", 3) == [1, 1, Fraction(-1, 2), Fraction(1, 2)]
    assert exact_series(one("x*cos(t)"), "dtm", 4) == [1, 1, Fraction(1, 2), 0, Fraction(-1, 8)]


def test_terms_that_are_integrals():
    forced, s = one("x*cos(t)", horizon=3), mp.sin(2)
    for method in ("adm", "vim"):
        assert holds(value(forced, method, 3, 2), 1 + s + s**2 / 2 + s**3 / 6, 1e-25)
        (row,) = sv.errors(forced, method, 3)
        assert holds(row["x"].value, mp.e - mp.mpf(8) / 3) and row.terms is None
    assert holds(value(one("1/x"), "vim", 2, 1), 1 + mp.log(2), 1e-25)
    # x_0 = 1 + t, x_1 = log(1 + t), and A_1 = -x_1/x_0^2
    assert holds(value(one("1 + 1/x"), "adm", 2, 1, source="first"), 2 + mp.log(2) - (1 - mp.log(2)) / 2, 1e-25)
    with pytest.raises(sv.NotApplicableError, match="running integrals"):
        sv.approximation(forced, "adm", 2).formulas()
    assert "It has no coefficients" in str(sv.approximation(forced, "adm", 2))


def test_a_conserved_total_keeps_the_iterates_polynomials_and_no_other_does():
    def sir(total, loss=0, **more):
        equations = {"x": f"-x*y/({total})", "y": f"x*y/({total}) - y", "z": f"y - {loss}*z"}
        return sv.Case.custom(equations=equations, initial={"x": 3, "y": 2, "z": 1}, horizon=1, **more)

    assert exact_series(sir("1 + x + y + z"), "vim", 3) == exact_series(sir(7), "vim", 3) != []
    assert exact_series(sir("x + y + z", loss=1), "vim", 2) == []
    arrivals = sir("x + y + z", events=[{"at": "0.5", "set": {"x": 5, "y": 5, "z": 10}}])
    assert holds(value(arrivals, "vim", 1, 1, step=1), 5 - Fraction(25, 20) / 2)


def test_the_source_is_found_inside_products_and_not_inside_functions():
    assert holds(value(one("log(2)*(3 - x) + exp(-x) + (t + x)*(1 + x)"), "adm", 0, 1, source="first"), 1.5 + mp.log(8))
    assert exact_series(one("1 - x"), "adm", 1, source="first") == [1, 0, Fraction(-1, 2)]  # although x is constant
    assert holds(value(one("x + tanh(t)"), "adm", 0, 1, source="first"), 1 + mp.log(mp.cosh(1)), 1e-25)
    for case in (one("tanh(x)"), one("f", definitions={"f": "coth(y)", "y": "2*x"})):
        with pytest.raises(sv.NotApplicableError, match="h of a compartment"):
            sv.errors(case, "adm", 0, options={"source": "first"})


def test_an_iterate_that_leaves_the_domain_gets_no_bound():
    case = one("-x^1.5 - 1/(1 + x)^9*x", horizon=3)  # the first iterate is 0 just before t = 1
    assert sv.errors(case, "vim", 2, until="0.9")[0]["x"].status == "bounded"
    assert sv.errors(case, "vim", 2)[0]["x"].upper == float("inf")
    for method in ("vim", "taylor"):
        error = sv.errors(case, method, 1 + (method == "vim"), options={"step": "1.5"})[0]["x"]
        assert error.status == "undecided" and "domain" in error.reason


def test_a_recursion_that_leaves_the_domain_has_a_pole_unless_it_might_cancel():
    for equation, time in (("-2*x/(1 + x)", 2), ("-x^1.5", 1)):  # the first iterate is 1 - t
        error = sv.errors(one(equation, horizon=3), "vim", 2)[0]["x"]
        assert error.status == "pole" and time in error.pole and "recursion" in error.reason
    twins = sv.Case.custom(equations=dict.fromkeys("xy", "-2*x*y/(x + y)"), initial={"x": 1, "y": 1}, horizon=3)
    assert sv.errors(twins, "vim", 2)[0]["x"].status == "undecided"


@pytest.mark.parametrize(
    ("equation", "method", "options", "step"),
    [
        ("-x^2", "vim", {}, lambda x, a, h: x - x**2 * h + x**3 * h**2 - x**4 * h**3 / 3),
        ("t*x", "hpm", {}, lambda x, a, h: x * (1 + (a * h + h * h / 2) + (a * h + h * h / 2) ** 2 / 2)),
        ("t*x", "dtm", {}, lambda x, a, h: x * (1 + a * h + (1 + a * a) * h * h / 2)),
        ("x", "ham", {"h": "-1/2"}, lambda x, a, h: x * (1 + 3 * h / 4 + h * h / 8)),
        ("1/x", "vim", {}, lambda x, a, h: x + x * mp.log(1 + h / x**2)),
        ("cos(t)", "adm", {}, lambda x, a, h: x + mp.sin(a + h) - mp.sin(a)),
    ],
)
def test_restarts(equation, method, options, step):
    x = mp.one
    for start, end in pairwise(map(mp.mpf, ("0", "0.3", "0.6", "0.9", "1"))):
        x = step(x, start, end - start)
    assert holds(value(one(equation), method, 2, 1, step="0.3", **options), x, 1e-25)


def test_each_restart_carries_the_rounding_of_those_before():
    with scope():
        method = open_method("taylor", Flow(one("x")), {"step": "1/7"}, fmpq(1))
        start, slope = method.polynomial_stages(method.weights(1)).polynomials(6, 8)[0].coeffs()
    with precision(200):
        assert all(ball.contains(arb(fmpq(8, 7) ** 6)) and ball.rad() < 2**-8 for ball in (start, slope))


def test_a_switch_ends_the_taylor_series_and_the_integrals_follow_it():
    case = one("piecewise(x, t < 1, -x)", horizon=2)
    taylor, adomian = (sv.errors(case, method, 2) for method in ("dtm", "adm"))
    assert holds(taylor[0]["x"].value, 4) and "validity ends with the change at t = 1" in " ".join(str(taylor).split())
    assert holds(adomian[0]["x"].value, mp.e - 2.5) and "same_as" not in adomian.settings
    assert sv.errors(case, "adm", 2, until=1).settings["same_as"] == "taylor"
    by_event = one("k*x", horizon=2, parameters={"k": 1}, events=[{"at": 1, "set": {"k": "-k"}}])
    assert holds(value(by_event, "vim", 2, "1.5"), "1.625") and holds(value(case, "vim", 2, "1.5"), "1.625")
    assert holds(value(case, "taylor", 1, 2, step=5), 0)


def test_restarts_apply_events_to_their_own_values():
    case = one("x", horizon=2, events=[{"at": 1, "every": 1, "set": {"x": "x/2 + t"}}])
    assert [value(case, "taylor", 1, t, step=1).lower for t in ("0.5", 1, "1.5", 2)] == [1.5, 2, 3, 4]
    before = (mp.e / 2 + 1) * mp.e - 4  # just before t = 2
    assert holds(sv.errors(case, "taylor", 1, options={"step": 1})[0]["x"].value, before)
    assert holds(
        value(one("1/x", events=[{"at": "0.5", "set": {"x": 1}}]), "vim", 2, 1, step=1), 1 + mp.log(1.5), 1e-25
    )
    with pytest.raises(sv.NotApplicableError, match="event that sets a compartment"):
        sv.errors(case, "vim", 2)


@pytest.mark.parametrize(("just_after", "at_event"), [(False, 12), (True, 2)])
def test_a_restart_jumps_on_the_same_side_as_the_solution(just_after, at_event):
    case = one("x", horizon="1.1", events=[{"at": 1, "set": {"x": "x + 10"}, "just_after": just_after}])
    found, largest = sv.approximation(case, "dtm", 1, options={"step": 5}), (mp.e + 10) * mp.exp("0.1") - mp.mpf("13.2")
    assert holds(found.at(1)["x"], at_event) and holds(found.formulas()[0].error.value, largest)
    assert holds(sv.errors(case, "dtm", 1, options={"step": 5})[0]["x"].value, largest)
    assert "in doubles" not in str(found.formulas("python"))


def test_adomian_refuses_a_corner_that_vim_follows():
    case = one("min(x, 2 - sin(t))", horizon=2)
    with pytest.raises(sv.NotApplicableError, match="min, max or abs"):
        sv.errors(case, "adm", 2)
    with pytest.raises(sv.NotApplicableError, match="negative h"):
        sv.errors(one("1 + abs(x - 1)"), "ham", 2, options={"h": 1})
    assert sv.errors(case, "vim", 5)[0]["x"].upper < 0.01


@pytest.mark.parametrize(
    ("case", "method", "options", "is_same"),
    [
        ("hiv", "dtm", {}, True),
        ("hiv", "ladm", {"step": "0.5"}, True),
        ("hiv", "ham", {"h": -1}, True),
        ("eyam", "adm", {"scheme": "classic", "source": "first"}, True),
        (one("1 - 2*x"), "vim", {}, True),
        (one("x*(1 + 0*cos(t))"), "hpm", {}, True),
        ("hiv", "adm", {"source": "first"}, False),
        ("hiv", "ham", {"h": -0.9}, False),
        ("hiv", "vim", {}, False),
        (one("t*x"), "hpm", {}, False),
        (one("t - x"), "vim", {}, False),
    ],
)
def test_the_taylor_polynomial_under_another_name_says_so(case, method, options, is_same):
    table, plain = sv.errors(case, method, 3, options=options), {k: v for k, v in options.items() if k == "step"}
    assert ("exactly the Taylor polynomial" in str(table)) == ("same_as" in table.settings) == is_same
    assert (exact_series(case, method, 3, **options) == exact_series(case, "taylor", 3, **plain)) == is_same


def test_verify_tabulates_each_approximation_once():
    results = sv.verify(one("1 - x^2", 2), jobs=1).reports["custom"]["results"]
    tables = [s["settings"]["method"] for s in results if s["command"] == "errors"]
    doubles = {row["same_as"]: row["part"] for s in results if s["command"] == "omitted" for row in s["results"]}
    assert tables == ["taylor", "pade", "ham", "vim"] and doubles == {"taylor": "adm, ladm, hpm, dtm", "vim": "picard"}


def test_a_report_says_once_what_an_event_rules_out():
    case = one("-x^2", horizon=1, events=[{"at": "0.5", "set": {"x": 1}}])
    findings = render(sv.verify(case, jobs=1).reports["custom"], "markdown")
    assert findings.count("Left out") == 1 and "Left out, adm, ladm, ham, hpm, vim, picard" in findings
    assert "converges at least to the first switch" in findings
    assert "Radius of validity (the first switch)" in findings and "Radius of convergence at" not in findings


def test_a_report_does_not_pass_over_a_limit_that_is_not_proved():
    findings = render(sv.verify(one("cos(t)", horizon=1), jobs=1).reports["custom"], "markdown")
    assert "Nothing is undecided, apart from" in findings


def test_the_classic_scheme_is_the_default_only_where_the_papers_does_not_apply():
    def title(case, method):
        return sv.errors(case, method, 1).settings["title"]

    eyam = sv.load_case("eyam")
    assert "Bougoffa" in title(eyam, "adm") and "Khan" in title("khan-5", "ham")
    assert "classic" in title("khan-5", "adm") and "classic" in title(eyam.with_values({"gamma": 0}), "ladm")
    (point,) = sv.sweep(eyam, {"gamma": [0, 1]}, method="ladm", order=1, jobs=1)[:1]
    assert point.status == "not applicable"


def test_auto_h_beats_its_neighbours_and_reproduces():
    (auto,) = sv.errors("vaccination", "ham", 7)
    worst = {
        h: max(error.upper for error in sv.errors("vaccination", "ham", 7, options={"h": h})[0].errors.values())
        for h in (auto.options["h"], "-0.5", "-0.7", "-1")
    }
    assert min(worst.values()) == worst[auto.options["h"]] == max(error.upper for error in auto.errors.values())


def test_an_order_that_would_explode_is_refused_and_the_usual_ones_stop_short():
    steep = one("-x^9")
    with pytest.raises(sv.InputError, match=r"limit of 4 .* degree"):
        sv.errors(steep, "vim", 100)
    assert [row.order for row in sv.errors(steep, "vim")] == [1, 2, 3, 4]
    assert sv.order(steep, "vim", "1e-9").max_order == 4


def test_pade_of_any_shape():
    assert exact_series(one("x"), "pade", 2, numerator=1) == [1, Fraction(1, 3), 1, Fraction(-2, 3), Fraction(1, 6)]
    assert exact_series(one("x"), "pade", 2, numerator=0) == [1, 1, -1, Fraction(1, 2)]
    assert exact_series(one("x"), "pade", 0, numerator=2) == [1, 1, Fraction(1, 2), 1]
    assert pade(fmpq_poly([0, 0, 1, 1]), 2, 1) == (0, 1)


def test_pade_with_irrational_coefficients():
    case, k = one("log(2)*x", horizon=4), mp.log(2)
    assert holds(sv.poles(case, "pade", 1)[0].times[0], 2 / k)
    first, second = sv.errors(case, "pade", "1..2")
    assert first["x"].status == "pole"
    assert holds(second["x"].value, 16 - (12 + 24 * k + 16 * k * k) / (12 - 24 * k + 16 * k * k))
    degenerate = sv.errors(one("-log(2)*x^2"), "pade", 3)[0]["x"]
    assert degenerate.status == "undecided" and "degenerate" in degenerate.reason


@pytest.mark.parametrize(
    "series", [[1, 0, -2, 0, 5, 0, 3, 0, 1], [0, 0, 1, 3, 7, 2, 0, 1, 9], [3, 0, 0, 1, 4, 1, 5, 9, 2]]
)
def test_pade_in_balls_is_the_exact_one_also_where_zeros_make_it_degenerate(series):
    for top, order in ((top, order) for top in range(5) for order in range(5)):
        exact, balls = (
            pade(fmpq_poly(series[: top + order + 1]), order, top),
            pade_in_balls(arb_poly(series), order, top),
        )
        ratio = balls[0](arb(2)) / balls[1](arb(2))
        assert ratio.rad() < 1e-6 and ratio.overlaps(arb(exact[0](2) / exact[1](2)))
