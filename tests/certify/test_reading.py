"""What is proved is what the user wrote: verdicts on formulas as papers and programs spell them."""

import math
import re
import shlex

import pytest
from command_line import command

import sirverify as sv

MANUSCRIPT = r"""% From section 3
\begin{align}
  S(t) &\approx S_0 e^{-\beta I_0 t} + \mathcal{O}(t^2), \\
  R(t) &\approx k t \nonumber \\
       &\quad + \tfrac{1}{2} k (\beta S_0 - \gamma) t^2 + \cdots, \\
  I(t) &= N - S(t) - R(t),
\end{align}
where $k = \gamma I_0$ and $\gamma = 2.73$.
"""
S, R = "S0*exp(-beta*I0*t)", "gamma*I0*t + gamma*I0*(beta*S0 - gamma)*t^2/2"


@pytest.mark.parametrize(
    ("statement", "read_as"),
    [
        ("R >= 50 e⁻²ᵗ", "R >= 50*exp(-2*t)"),
        *((f"I <= 20*{gamma}(2)", "I <= 20") for gamma in ("math.gamma", "Gamma", "Γ", r"\Gamma")),
        ("I <= 20 Gamma[1.5]", "I <= 20*Gamma(1.5)"),
    ],
)
def test_false_statements_are_refuted(statement, read_as):
    (row,) = sv.check("eyam", statement, until=1)
    assert (row.status, row.read_as) == ("refuted", read_as)


def test_prove_le_shows_what_it_read():
    proof = sv.prove_le("2ᵗ", "21", 10)
    assert (proof.status, proof.read_as) == ("refuted", "2^t <= 21")
    proof = sv.prove_le(math.pi, "3.141592653589793", 1)
    assert (proof.status, proof.read_as) == ("refuted", "pi <= 3.141592653589793")
    infected = sv.solve("eyam").curve("I")
    assert sv.prove_le(sv.integral("t"), infected + 1, 1).read_as == "integral(t) <= 1 + <curve 1>"


def test_a_python_function_is_written_out():
    (row,) = sv.check("eyam", lambda t: {"I": 30 * sv.sech(0.9 * t - 1.3) ** 2 - t**0.3 / (1 + t)})
    assert sv.check("eyam", row.read_as)[0].error.value.overlaps(row.error.value)


@pytest.mark.parametrize("format", ["text", "markdown", "html", "latex", "csv", "json"])
def test_every_format_shows_the_reading(format):
    for result in (sv.check("eyam", "S <= 300 + 2t"), sv.prove_le("0", "300 + 2t", 1)):
        assert "2*t" in re.sub(r"\\allowbreak|\\|[{}\s]", "", result.render(format))


def test_a_product_that_looks_like_a_call_is_warned_of():
    with pytest.warns(sv.FormulaWarning, match="product"):
        result = sv.check("eyam", "I <= 20*gamma(2)")
    assert (result.outcome, result[0].read_as) == ("proved", "I <= 20*gamma*2")
    assert "product" in result.to_dict()["warnings"][0] and "Warning" in str(result)
    with pytest.warns(sv.FormulaWarning, match="reproduction number"):
        sv.check(sv.load_case("eyam").with_values({"R": 1}), "R >= R_0/2")


@pytest.mark.parametrize(
    ("statement", "status"),
    [
        ("I <= piecewise(31, t < 3, 10)", "proved"),
        ("I <= piecewise(31, t < 2, 10)", "refuted"),
        ("I <= 31 - 21 Heaviside(t - 3)", "proved"),
        ("I <= Piecewise((31, Ne(t, 1)), (0, True))", "refuted"),
        ("I <= ifelse(t < 3, 31, 10)", "proved"),
        (r"I \le \begin{cases} 31 & t < 3 \\ 10 & t > 3 \end{cases}", "refuted"),
        ("I <= min(31, 7 exp(2t), 1000 exp(-t))", "proved"),
        ("S >= max(76, 254 - 150 t)", "proved"),
        ("I <= 30 + abs(t - 1.4)", "refuted"),
    ],
)
def test_formulas_in_parts(statement, status):
    assert sv.check("eyam", statement).outcome == status


def test_parts_in_prove_le_and_on_both_sides_of_a_jump():
    assert sv.prove_le("abs(sin(t))", "min(t, 1.1)", 9).status == "proved"
    assert sv.prove_le("Heaviside(t - 1)", "t - 1e-9", 2).status == "refuted"
    (row,) = sv.check("khan-5", "I = 20/(1 + exp(-2t)) + ifelse(t < 1, 3t, 1)")
    assert 3 in row.error.value and row.error.at < 1


def test_a_rate_is_the_equation_at_the_solution():
    exact = "40 exp(-2t)/(1 + exp(-2t))^2"
    assert sv.check("khan-5", f"dI/dt = {exact}", tolerance="1e-20").outcome == "proved"
    (row,) = sv.check("khan-5", f"I'(t) = 1.25*{exact}", relative=True, until=2)
    assert "1/4" in row.error.value and row.rate and row.compartment == "I"
    rate, level = sv.check(
        "eyam", [r"\dot R = 82 \operatorname{sech}^2(0.9t - 1.3)", "I = 82 sech(0.9t - 1.3)^2/gamma"]
    )
    assert float(rate.error.upper / level.error.upper) == pytest.approx(2.73, rel=1e-3)
    bounds = sv.check("eyam", ["dR/dt <= 82.7", "dR/dt <= 82.5", "S' <= 0"], until="inf")
    assert [row.status for row in bounds][:2] == ["proved", "refuted"] and "dR/dt" in str(bounds)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_manuscript(encoding, tmp_path):
    (path := tmp_path / "paper.tex").write_bytes(MANUSCRIPT.replace("\n", "\r\n").encode(encoding))
    found = sv.check("eyam", formula_file=path, until=0.1)
    expected = sv.check("eyam", [f"S = {S}", f"R = {R}", f"I = N - {S} - ({R})"], until=0.1)
    assert all(a.error.value.overlaps(b.error.value) for a, b in zip(found, expected, strict=True))
    assert sum("is dropped" in note for note in found.to_dict()["notes"]) == 2 and found[2].uses == ("S", "R")


def test_the_command_reads_a_file_and_gives_a_command_that_needs_none(tmp_path):
    (path := tmp_path / "f.txt").write_text("# fitted\nk = 0.12  % per month\nS = S0 exp(-k t)\n")
    start = f"check eyam --formula-file {shlex.quote(str(path))}"
    rows = command(f"{start} --formula 'I = N - S' --json").json["results"]
    assert [row["read_as"] for row in rows] == ["S = S0*exp(-0.12*t)", "I = N - S0*exp(-0.12*t)"]
    line = re.search("To reproduce: sirverify (.*)", command(start).out)[1]
    assert "file" not in line and command(f"{line} --json").json["results"][0]["error"] == rows[0]["error"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("gamma = 2.7\nS = gamma t", r"line 1: the case has gamma = 2\.73"),
        ("# nothing\n", "no formula"),
        ("S = 1\n\nI = 1/2t", "line 3: ambiguous"),
    ],
)
def test_bad_files(text, cause, tmp_path):
    (path := tmp_path / "f.txt").write_text(text)
    with pytest.raises(sv.InputError, match=cause):
        sv.check("eyam", formula_file=path)


def test_a_dict_may_use_an_earlier_formula():
    assert sv.check("eyam", {"S": "254 - t", "I": "N - S"})[1].read_as == "I = N - (254 - t)"


@pytest.mark.parametrize(("method", "order", "options"), [("taylor", 120, {}), ("asymptotic", 8, {}), ("pade", 4, {})])
@pytest.mark.parametrize("language", ["text", "latex"])
def test_printed_approximations_read_back(method, order, options, language, tmp_path):
    printed = sv.approximation("eyam", method, order, options=options, until="1/2").formulas(language, digits=40)
    (path := tmp_path / "out").write_text(printed.render(language))
    found = sv.check("eyam", formula_file=path, until="1/2")
    assert all(a.error.value.overlaps(b.error.value) for a, b in zip(found, printed, strict=True))
