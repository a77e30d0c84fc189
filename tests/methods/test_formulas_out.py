"""`approximation --as`: each language says the same thing, and has the error that is printed beside it."""

import shutil
import subprocess
from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq

import sirverify as sv
from sirverify.rigor.functions import from_tree
from sirverify.rigor.switches import exactly_at
from sirverify.syntax.parser import parse_formula

LATE_PULSE = sv.Case.custom(
    equations={"x": "x"}, initial={"x": 1}, horizon=2, events=[{"at": 1, "set": {"x": "x + 10"}, "just_after": True}]
)
APPROXIMATIONS = [
    ("eyam", "taylor", 6, {}, 1),
    ("eyam", "pade", 4, {}, "inf"),
    ("eyam", "asymptotic", 12, {}, "inf"),
    ("eyam", "adm", 3, {}, 2),
    ("harko-mak-4", "ladm", 2, {}, None),
    ("khan-5", "ham", 5, {"h": "-1/2"}, None),
    ("hiv", "vim", 4, {}, None),
    ("hiv", "pade", 2, {"numerator": 1}, None),
    (LATE_PULSE, "dtm", 2, {"step": 5}, None),
    ("vaccination", "adm", 3, {"source": "first", "step": "2/3"}, None),
]


def function_of(row):
    namespace = {}
    exec(row.formula, namespace)  # noqa: S102
    return namespace[row.compartment]


@pytest.mark.parametrize(("case", "method", "order", "options", "until"), APPROXIMATIONS)
def test_each_language_has_the_error_of_the_approximation(case, method, order, options, until):
    found = sv.approximation(case, method, order, options=options, until=until)
    (errors,) = sv.errors(case, method, order, options=options, until=until)
    for text, python in zip(found.formulas(), found.formulas("python"), strict=True):
        name = text.compartment
        assert abs(text.error.upper / errors[name].upper - 1) < Fraction(1, 100)
        assert sv.check(case, text.formula, until=until)[0].error.value.overlaps(text.error.value)
        values = function_of(python)(np.array([[0, 1]]))
        assert values.shape == (1, 2) and abs(values[0, 1] - float(found.at(1)[name])) < text.error.upper / 100


@pytest.mark.parametrize(("case", "method", "order", "options", "until"), APPROXIMATIONS)
def test_the_latex_document_reads_back(case, method, order, options, until, tmp_path):
    table = sv.approximation(case, method, order, options=options, until=until).formulas("latex")
    (tmp_path / "formulas.tex").write_text(table.render("latex"))
    for printed, read in zip(table, sv.check(case, formula_file=tmp_path / "formulas.tex", until=until), strict=True):
        assert read.error.status == "bounded" and read.error.value.overlaps(printed.error.value)


@pytest.mark.parametrize("names", ["x x_", "t_ log_ _x", "I1 I_1", "float np", "lambda lambda_"])
def test_each_compartment_keeps_a_name_of_its_own(names, tmp_path):
    rates = {name: k for k, name in enumerate(names.split(), 1)}
    found = sv.approximation(case := sv.Case.custom(equations=rates, initial={}, horizon=1), "taylor", 1)
    (tmp_path / "formulas.tex").write_text(found.formulas("latex").render())
    assert [row.compartment for row in sv.check(case, formula_file=tmp_path / "formulas.tex")] == list(rates)
    namespace = {}
    exec(found.formulas("python").render(), namespace)  # noqa: S102
    assert [function(1) for function in namespace.values() if callable(function)] == list(rates.values())


@pytest.mark.parametrize("bounds", ["< 1|< 2|<= 2|<= 3|< 4", "< 1|<= 2|< 2|< 3|< 4", "< 3|< 1|< 2|< 4", "< 1|< 2"])
def test_the_first_condition_that_holds_is_taken_however_they_are_searched(bounds):
    tests = [bound.split() for bound in bounds.split("|")]
    text = "piecewise(" + "".join(f"{k}, t {relation} {end}, " for k, (relation, end) in enumerate(tests)) + "9)"
    curve = from_tree(parse_formula(text, ["t"]), {"t": sv.t})
    for time in (fmpq(k, 2) for k in range(10)):
        held = (k for k, (relation, end) in enumerate(tests) if time < int(end) or (time, relation) == (int(end), "<="))
        assert exactly_at(curve, time) == next(held, 9)


def test_the_digits_rise_with_the_accuracy_and_too_few_show_in_the_error():
    found = sv.approximation("eyam", "taylor", 25, until="0.3")
    (enough, *_), (short, *_) = found.formulas(), found.formulas(digits=4)
    assert enough.digits >= 20 and enough.error.upper < 1e-18
    assert short.formula.startswith("S = 254 - 31.65*t - 26.37*t^2") and short.error.lower > 1e-4


def test_a_warning_comes_only_where_doubles_lose_the_accuracy():
    decay = sv.Case.custom(equations={"x": "-x"}, initial={"x": 1}, horizon=20)  # its terms reach 4e7, and cancel
    rough, fine = (sv.approximation(decay, "taylor", order).formulas("python") for order in (40, 80))
    assert "in doubles" not in str(rough) and "in doubles, x is off" in str(fine)


def test_what_has_no_formula_says_so():
    table = sv.approximation("eyam", "adm", 2).formulas()
    assert [row.compartment for row in table] == ["S"] and "R has no explicit formula" in str(table)
    with pytest.raises(sv.NotApplicableError, match="no explicit formula"):
        sv.approximation("eyam", "ladm", 2, options={"linearise": False}).formulas()
    with pytest.raises(sv.NotApplicableError, match="30000 terms"):
        sv.approximation("eyam", "taylor", 4, options={"step": "0.001"}).formulas()
    with pytest.raises(sv.InputError, match="Did you mean 'latex'"):
        sv.approximation("eyam", "taylor", 2).formulas("latx")


def test_the_python_listing_is_a_module_whatever_the_names():
    case = sv.Case.custom(equations={"lambda": "-lambda", "k": "0"}, initial={"lambda": 1, "k": 2}, horizon=1)
    namespace = {}
    exec(str(sv.approximation(case, "taylor", 1).formulas("python")), namespace)  # noqa: S102
    assert list(namespace["lambda_"]([0, 1])) == [1, 0] and list(namespace["k"]([0, 1])) == [2, 2]


@pytest.mark.latex
@pytest.mark.parametrize(("case", "method", "order", "options", "until"), APPROXIMATIONS)
def test_the_latex_compiles(case, method, order, options, until, tmp_path):
    table = sv.approximation(case, method, order, options=options, until=until).formulas("latex")
    (tmp_path / "formulas.tex").write_text(table.render("latex"))
    command = [shutil.which("pdflatex"), "-halt-on-error", "-interaction=batchmode", "formulas.tex"]
    subprocess.run(command, cwd=tmp_path, check=True)
