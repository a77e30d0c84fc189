"""What a referee may paste: each text has one reading, which is written out here, or it is refused."""

import random
import re

import pytest

from sirverify.exceptions import InputError
from sirverify.syntax.numbers import rational
from sirverify.syntax.printing import plain_statement
from sirverify.syntax.spelling import find_name
from sirverify.syntax.statements import read_statements, sources

NAMES = ["t", "beta", "gamma", "r", "N", "S0", "S(0)", "I0", "R(0)", "mu_h", "phi", "beta1", "d"]


def read(text, names=NAMES, compartments=("S", "I", "R")):
    reading = read_statements(sources(text, "here", names), names, compartments)
    return [plain_statement(statement, names) for statement in reading.statements], reading.remarks


def rows(table):
    return [tuple(re.split(r"\s+→\s+", line.replace("⏎", "\n"))) for line in table.strip().split("\n")]


READINGS = r"""
50 e⁻²ᵗ → 50*exp(-2*t)
2ᵗ⁺¹ + e⁻ᵝᵗ - e⁻ʳᵗ → 2^(t + 1) + exp(-beta*t) - exp(-r*t)
t¹ᐟ³ + t⁰˙⁵ + 2⁻⁰.⁵ᵗ + (1+t)⁻¹ → t^(1/3) + t^0.5 + 2^(-0.5*t) + (1 + t)^(-1)
S₀e⁻ᵞᵗ + βI₀t + μₕt + 𝛽𝑡 → S0*exp(-gamma*t) + beta*I0*t + mu_h*t + beta*t
log₁₀(t) + ½t + t²t → log(t)/log(10) + 0.5*t + t^2*t
t*math.gamma(3) + Gamma(4) t + Γ(1.9) + \Gamma(\beta + 1) → t*2 + 6*t + Gamma(1.9) + Gamma(beta + 1)
t/1.4 + t*0.9 + t*2/3 → t/1.4 + t*0.9 + t*2/3
-2^2 + 2**-t**2 → -4 + 2^(-(t^2))
N(1 - e^(-t)) + (e-1)t → N*(1 - exp(-t)) + (exp(1) - 1)*t
max([t, 1]) + Min[t, 1, 2] → max(t, 1) + min(t, 1, 2)
\frac{1}{2}t + \frac12 + \frac t3 + {1+t \over 2} → 0.5*t + 0.5 + t/3 + (1 + t)/2
\dfrac{\beta S_0I_0}{\gamma}t^2e^{-rt} → (beta*S0*I0/gamma)*t^2*exp(-r*t)
S_{0} \exp\left(-\beta N t\right) + 1.5 \times 10^{-3}\,t^{2} → S0*exp(-beta*N*t) + 0.0015*t^2
\sqrt{t} + \sqrt[3]{t} + \sqrt2 t → sqrt(t) + t^(1/3) + sqrt(2)*t
\sqrt[3]{-t} → max(-t, 0)^(1/3) - (max(-(-t), 0)^(1/3))
\operatorname{sech}^2(t) + \mathrm{sech}^{2}\left(t\right) + \text{sech}(t) → sech(t)^2 + sech(t)^2 + sech(t)
\mathop{\rm sech}\nolimits^2(t) + {{\operatorname{sech}}^{2}}\left( t \right) → sech(t)^2 + sech(t)^2
{{S}_{0}}{{e}^{-\beta t}} + {\mathrm{e}}^{-t} + Ne^{-t} → S0*exp(-beta*t) + exp(-t) + N*exp(-t)
{\left(1+t\right)}^2 + {\cos\left(t\right)}^2 + \sin{\left(t \right)} → (1 + t)^2 + cos(t)^2 + sin(t)
\sin t\cos t + \cos 2\pi t + \frac{t}{\ln 2} → sin(t)*cos(t) + cos(2*pi*t) + t/log(2)
\exp\{-t\} + \exp{-t} + \ln\left|t\right| + \log_e t → exp(-t) + exp(-t) + log(abs(t)) + log(t)
\beta^2_1 + \mu_{\mathrm{h}} + \mu_ht + \varphi + 10\,000 → beta1^2 + mu_h + mu_h*t + phi + 10000
0.123\,456\,7\,t + 1\,000.123\,45 + 0.123\,t → 0.1234567*t + 1000.12345 + 0.123*t
N\left[1 - t\right] + \lfloor t \rfloor + \max\{1,t\} → N*(1 - t) + floor(t) + max(1, t)
\left(1 + t \right. \\ & \left. + t^2 \right), → 1 + t + t^2
\begin{cases} 1, & \text{if } 0 \le t < 2, \\ t & \text{otherwise}. \end{cases} → piecewise(1, (0 <= t) & (t < 2), t)
\begin{cases} \max(t, 2) & \text{for $t<1$} \\ 2 & t \ge 1 \\ \end{cases} → piecewise(max(t, 2), t < 1, 2, t >= 1)
\left\{\begin{array}{ll} 1 & t<1 \\ 2 & t > 1 \end{array}\right. → piecewise(1, t < 1, 2, t > 1)
1 + ...⏎ t; → 1 + t
1 \⏎ + t  # Python → 1 + t
t % the slope → t
"""


@pytest.mark.parametrize(("text", "expected"), rows(READINGS))
def test_one_reading(text, expected):
    found, remarks = read(f"S = {text}")
    assert found == [f"S = {expected}"] == read(found[0])[0]
    assert remarks.warnings == []


REFUSALS = r"""
βₜ → unknown name 'beta_t'
e⁻⁰·⁵ᵗ → missing
2²^3 → second exponent
10²ᵉ³ → is this a power
1½ → mixed number
2\frac{1}{2} → mixed number
0·2t → decimal point
2.10^{-3} → is this point a product
1.5×10−3 → power of ten
1.5×103 → power of ten
1.5e − 3 → power of ten
1/2.5×10⁻³ → under the division
1.5d-3 → Fortran
50e-2t → is this a power
S0 e−βt → is this a power
2^-gamma t → in the exponent
e^-(beta + gamma)t → in the exponent
e^(beta + gamma)t → in the exponent
t.^2.^3 → MATLAB
t^2^3; → MATLAB
100*N[1/10] → not a function
N(1/10) → not a function
beta[1] → not a function
sp.S(1)/2 → not supported
LOG(t) → base 10
max(t, 1,000) → comma in a number
Heaviside(t - 2,5) → comma in a number
1{,}000 → missing
0.123\,10^{-3} → missing
2t   (3.1) → number of the equation
2t \quad (3) → no statement
5% t → percentage
t % 7 → remainder
300 % 7 + np.exp(t) → remainder
t % N → remainder
Ѕ0 → CYRILLIC
ℛ₀ → SCRIPT
\Gamma t → unknown name
Π t → unknown name
\phi + \varphi → both
\beta t^23 → only one digit
\frac{1}{t}^2 → whole fraction
{1+\beta}^2 → does not print
2{1+\beta} → does not print
-{1+\beta} → does not print
1.5\mathrm{e}{-3} → does not print
\sin t/2 → where does the argument
\ln 2 t → where does the argument
\cos\phi\, t → where does the argument
\sin^2{\beta}t → where does the argument
\sin{t}^2 → where does the argument
\tanh^{-1}(t) → name the inverse
\log_3 t → base b
\lfloor t \rceil → no matching
\left|t\right) → never closed
1 \pm t → two formulas
\sum_{n=0}^3 t^n → Write out
\frac{dI}{dt} → compartment|derivative
\begin{cases} 0,5 & t<1 \end{cases} → each row
1 - \\ - t → repeated
1 + t + ... + t^5 → left out
1 + ...⏎ + t^5 → left out
\frac{1 + t + \cdots}{2} → left out
0.333... → left out
t + O(t) + 1 → only at the end
exp(t) [12] → a source
\frac{\partial t}{\partial \beta} → not supported
2⏎t → no statement
t, \quad 0 \le t \le 1 → --until
"""


@pytest.mark.parametrize(("text", "cause"), rows(REFUSALS))
def test_two_readings_are_refused(text, cause):
    with pytest.raises(InputError, match=cause):
        read(f"S = {text}")


WARNINGS = r"""
gamma(2) → gamma*2 → product
gamma (1 + r) → gamma*(1 + r) → product
beta(N) → beta*N → product
t^2^3 → t^8 → a^(b^c)
t^1/2 → t^1/2 → not raised
e^-t/2 → exp(-t)/2 → not raised
e⁻ᵞt → exp(-gamma)*t → not raised
1.5e-3t → 0.0015*t → one number
ln(t) + log(t) → log(t) + log(t) → natural
"""
NOTES = r"""
Beta t → beta*t → Beta is read as beta
\log t → log(t) → natural
1 + t + O(t^4) → 1 + t → '+ O(t^4)' is dropped
1 + t + \mathcal{O}\left(t^{4}\right). → 1 + t → dropped
1 + t + O[t]^4 → 1 + t → dropped
1 + t - \cdots, \quad t \geq 0 → 1 + t → dropped
1 + t + … + O(t^9) → 1 + t → dropped
"""


@pytest.mark.parametrize(
    ("kind", "text", "expected", "remark"),
    [*(("warnings", *row) for row in rows(WARNINGS)), *(("notes", *row) for row in rows(NOTES))],
)
def test_a_choice_is_told(kind, text, expected, remark):
    found, remarks = read(f"S = {text}")
    assert found == [f"S = {expected}"] and remark in " ".join(getattr(remarks, kind))


@pytest.mark.parametrize(
    ("text", "names", "expected"),
    [
        ("E^(-t)", [], "exp(-t)"), ("E^2", [], None), ("e^(-t)", ["e"], None), ("γ(2)", [], None),
        (r"e^2 \mathrm{e}^t", ["e"], "(e)^2*exp(t)"), ("pi*Pi + π", ["Pi"], "math.pi*Pi + math.pi"),
        ("Pi", ["pi"], None), (r"\beta ab", ["beta", "a", "b", "ab"], None), ("1 + O(t)", ["O"], None),
    ],
)  # fmt: skip
def test_names_of_the_case_that_look_like_constants(text, names, expected):
    if expected is None:
        with pytest.raises(InputError):
            read(f"S = {text}", ["t", *names], ("S", "E"))
    else:
        assert read(f"S = {text}", ["t", *names], ("S", "E"))[0] == [f"S = {expected}"]


@pytest.mark.parametrize(
    "left",
    [
        "dR/dt", "R'", "R'(t)", "R′", "Ṙ", "dR(t)/dt", "d/dt R", "diff(R(t), t)", "D[R[t], t]", "R'[t]", r"\dot R",
        r"\dot{R}(t)", r"\frac{dR}{dt}", r"\dfrac{\mathrm{d}R}{\mathrm{d}t}", r"\frac{d}{dt}R(t)", r"R^{\prime}",
        r"\frac{d}{d t} R{\left(t \right)}", r"\frac{{{\rm d}R}}{{{\rm d}t}}",
    ],
)  # fmt: skip
def test_rates(left):
    assert read(f"{left} = 2t")[0] == read("Eq(Derivative(R(t), t), 2*t)")[0] == ["dR/dt = 2*t"]


PASSAGES = r"""
S = t⏎R = 2t⏎I = N - S - R(t) → S = t;R = 2*t;I = N - t - 2*t
S = 1; S = t; I = S^2 → S = 1;S = t;I = t^2
\hbar = -3⏎S = 2 + \hbar t → S = 2 - 3*t
k = 2, u = e^(-k t)⏎S = u(t)/k → S = exp(-2*t)/2
S_0(t) = 254⏎S_1(t) = -31t⏎S(t) = S_0(t) + S_1(t) → S = S0 - 31*t
\mathcal{R}_0 = 2, \quad \bar\beta = 3, \quad S = \mathcal{R}_0 \bar{\beta} t → S = 6*t
\begin{align}⏎S &= a - bt \nonumber \\⏎ &\quad + t^2, \label{x} \\ % note⏎ I &\approx rt.⏎\end{align}⏎where $a = 4$ and $b=3$. → S = 4 - 3*t + t^2;I = r*t
\[ \begin{cases} S = t, \\ I = 2t \end{cases} \] → S = t;I = 2*t
\begin{equation}\label{x} S(t) =⏎ 2⏎ t \end{equation} → S = 2*t
\begin{eqnarray*} S & = & rt \\[2pt] I & \leq & 1 \end{eqnarray*} → S = r*t;I <= 1
$$S =⏎\begin{cases} 1 & t<1 \\⏎ 2 & t \ge 1 \end{cases}$$ → S = piecewise(1, t < 1, 2, t >= 1)
"""  # noqa: E501


@pytest.mark.parametrize(("text", "expected"), rows(PASSAGES))
def test_passages(text, expected):
    assert read(text)[0] == expected.split(";")


BAD_PASSAGES = r"""
X = 3 → no formula uses it
S = 1⏎S_5(t) = t → line 2: S_5 is no compartment
I = N - S⏎S = t → no earlier formula
S <= t⏎I = N - S → no earlier formula
a = b⏎b = a⏎S = a → through itself
a = 1⏎a = 2⏎S = a → twice
t = 2⏎S = t → has a meaning
r(t) = t⏎I = r → also stood for R
S = t⏎I = S(t - 1) → another time
T = 2⏎S = t⏎I = S(T) → fixed time
S = t⏎I = \frac{dS}{dt} → derivative
S = t⏎I = S^{(1)} → another name
S <= 1 + O(t) → bound with terms left out
R'' = t → compartment alone
d^2R/dt^2 = t → compartment alone
Results⏎S = 2 → line 1: this is no statement
"""


@pytest.mark.parametrize(("text", "cause"), rows(BAD_PASSAGES))
def test_bad_passages(text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_names_that_double_each_other_are_refused_at_once():
    lines = ["a0 = t", *(f"a{k + 1} = a{k}*a{k} + t" for k in range(60)), "S = a60"]
    with pytest.raises(InputError, match="too large"):
        read("\n".join(lines))


@pytest.mark.parametrize(
    "text", ["{" * 5000 + r"\beta", r"\frac" * 5000, r"\sqrt" * 5000 + " t", r"\sin" * 5000 + " t", r"\dot" * 5000]
)
def test_deep_latex_is_refused(text):
    with pytest.raises(InputError, match="nested"):
        read(f"S = {text}")


def test_random_latex_is_read_or_refused():
    rng = random.Random(4)
    pieces = [
        *"ttea{{}}()^^_+-12 ,.&$|\n%=²ᵗ₀½", r"\\", r"\frac", r"\sqrt", r"\beta", r"\left", r"\right", r"\sin", r"\dot",
        r"\mathrm", r"\text", r"\begin{cases}", r"\end{cases}", r"\over", r"\cdots", r"\quad", "S", "S=", "O",
    ]  # fmt: skip
    count = 0
    for _ in range(4000):
        try:
            found, _ = read("S=" + "".join(rng.choices(pieces, k=rng.randint(1, 7))))
        except InputError:
            continue
        count += 1
        assert [read(text)[0][0] for text in found] == found
    assert count > 50


def test_numbers_and_names_keep_what_is_raised_or_lowered():
    assert rational("10⁻²", "x") * 100 == 1
    for text in ("2.9×10−5", "0·25", "1½", "2ᵗ"):
        with pytest.raises(InputError):
            rational(text, "x")
    assert find_name("β₂", ["beta2"]) and not find_name("β²", ["beta2"]) and not find_name("b_1_12", ["b_11_2"])
