"""Srivastava, Area and Nieto (2021).

In a recurrence, `s_n` is the coefficient of t^n in S, and `conv_si` is the sum of s_k i_(n-k) for k from 0 to n.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from fractions import Fraction

from flint import acb, arb

from sirverify.ledger.algebra import Algebra, Witness, quotation, value_at
from sirverify.ledger.entry import Entry, Finding, Flows, Paper
from sirverify.ledger.rounding import as_printed
from sirverify.models.case import Case
from sirverify.models.catalog import MODELS
from sirverify.rigor.balls import fraction, power_of_two
from sirverify.rigor.enclosure import Enclosure
from sirverify.rigor.quadrature import integrate
from sirverify.rigor.symbols import Formal
from sirverify.rigor.verdict import Verdict
from sirverify.solver.flow import Flow
from sirverify.solver.landmarks import Epidemic

SIR_COEFFICIENTS = {
    "s_1": "-beta*i0*s0",
    "s_2": "beta*i0*s0*(beta*i0 - beta*s0 + gamma)/2",
    "s_3": "-beta*i0*s0*(beta^2*i0^2 + beta*i0*(3*gamma - 4*beta*s0) + (gamma - beta*s0)^2)/6",
    "s_4": "beta*i0*s0*(beta^2*i0^2*(6*gamma - 11*beta*s0) + beta^3*i0^3"
    " + beta*i0*(7*gamma - 11*beta*s0)*(gamma - beta*s0) + (gamma - beta*s0)^3)/24",
    "i_1": "i0*(beta*s0 - gamma)",
    "i_2": "i0*(beta*s0*(-beta*i0 + beta*s0 - 2*gamma) + gamma^2)/2",
    "i_3": "i0*(beta*s0*(beta*(4*i0*(gamma - beta*s0) + s0*(beta*s0 - 3*gamma) + beta*i0^2) + 3*gamma^2) - gamma^3)/6",
    "r_1": "gamma*i0",
    "r_2": "-gamma*i0*(gamma - beta*s0)/2",
    "r_3": "gamma*i0*(beta*s0*(-beta*i0 + beta*s0 - 2*gamma) + gamma^2)/6",
}
SAIRP_COEFFICIENTS = {
    "s_1": "beta*(p - 1)*s0*(a0*theta + i0) + omega*p0 - p*phi*s0",
    "a_1": "-a0*(beta*(p - 1)*s0*theta + nu) - beta*i0*(p - 1)*s0",
    "i_1": "a0*nu - delta*i0",
    "p_1": "p*phi*s0 - omega*p0",
    "s_2": "(beta^2*(p - 1)^2*s0*(a0*theta + i0)*(theta*(a0 - s0) + i0) + beta*(p - 1)*(a0*s0*(nu - theta*(nu"
    " + 2*p*phi)) + a0*omega*p0*theta - i0*s0*(delta + 2*p*phi) + i0*omega*p0)"
    " + (-omega - p*phi)*(omega*p0 - p*phi*s0))/2",
    "a_2": "(-a0^2*beta^2*(p - 1)^2*s0*theta^2 + a0*(beta*(p - 1)*theta*(beta*(p - 1)*s0*(s0*theta - 2*i0)"
    " - omega*p0 + p*phi*s0) + beta*nu*(p - 1)*s0*(2*theta - 1) + nu^2)"
    " + beta*i0*(p - 1)*(s0*(-beta*(p - 1)*(i0 - s0*theta) + delta + nu + p*phi) - omega*p0))/2",
    "i_2": "(-nu*(a0*(beta*(p - 1)*s0*theta + nu) + beta*i0*(p - 1)*s0) - a0*delta*nu + delta^2*i0)/2",
    "p_2": "(-p*phi*s0*(p*phi - beta*(p - 1)*(a0*theta + i0)) + omega^2*p0 + omega*p*phi*(p0 - s0))/2",
}
# Each is (n + 1) times the next coefficient.
SIR_RECURRENCE = {"s": "-beta*conv_si", "i": "beta*conv_si - gamma*i_n", "r": "gamma*i_n"}
SAIRP_RECURRENCE = {
    "s": "-beta*(1 - p)*theta*conv_as - beta*(1 - p)*conv_is - phi*p*s_n + omega*p_n",
    "a": "-beta*(1 - p)*theta*conv_as + beta*(1 - p)*conv_is + nu*a_n",
    "i": "nu*a_n + delta*i_n",
    "p": "phi*p*s_n - omega*p_n",
}
CORRECT_SAIRP_LINES = {
    "a": "beta*(1 - p)*theta*conv_as + beta*(1 - p)*conv_is - nu*a_n",
    "i": "nu*a_n - delta*i_n",
}
SECOND_ORDER = "conv_sv - conv_uu - beta*conv_sw + gamma*conv_su"
AT_5 = {"S": "263530240567/276480000000", "I": "160961399971/7464960000000", "R": "2358526309/93312000000"}
AT_10 = {"S": "0.8829598639697187", "I": "0.04075304367445933", "R": "0.07628709235582196"}
BRACKET = "beta*(s - I0 + S0) - gamma*log(s/S0)"
CORRECT_BRACKET = "beta*(s - I0 - S0) - gamma*log(s/S0)"

_WITNESSES: Mapping[str, Witness] = {
    "sir": {"beta": "1/2", "gamma": "1/3", "s0": "0.99", "i0": "0.01", "r0": 0},
    "sairp": {
        "beta": "1.492", "theta": 1, "p": "0.675", "phi": "1/12", "omega": "1/45", "nu": "0.15", "delta": "1/30",
        "s0": "0.8", "a0": "0.1", "i0": "0.1", "r0": 0, "p0": 0,
    },
}  # fmt: skip
_SIR_DEGREE, _SAIRP_DEGREE = 10, 4
_STEP = _DEGREE = 5
_CONVOLUTION = "where conv_xy is the sum of x_k*y_(n-k) for k from 0 to n"


def _taylor(model: str, degree: int) -> tuple[Algebra, dict[str, list[Formal]]]:
    """The true coefficients for general data, by differentiating along the model: no recurrence enters."""
    algebra, equations = Algebra(_WITNESSES[model]), MODELS[model].equations
    start = {name: algebra[f"{name.lower()}0"] for name in equations}
    rates = {f"{name.lower()}0": algebra.read(side, **start) for name, side in equations.items()}
    series = {name.lower(): [value] for name, value in start.items()}
    for terms in series.values():
        for k in range(1, degree + 1):
            terms.append(algebra.derivative(terms[-1], **rates) / k)
    return algebra, series


def _convolution(algebra: Algebra, left: Sequence[Formal], right: Sequence[Formal], n: int) -> Formal:
    return algebra.total(left[k] * right[n - k] for k in range(n + 1))


def _at_index(algebra: Algebra, formula: str, series: Mapping[str, Sequence[Formal]], n: int) -> Formal:
    pairs = [(x, y) for x in series for y in series if f"conv_{x}{y}" in formula]
    sums = {f"conv_{x}{y}": _convolution(algebra, series[x], series[y], n) for x, y in pairs}
    return algebra.read(formula, **sums, **{f"{name}_n": terms[n] for name, terms in series.items()})


def coefficients(model: str, formulas: Mapping[str, str]) -> Finding:
    places = {label: (label[0], int(label[2:])) for label in formulas}
    algebra, series = _taylor(model, max(k for _, k in places.values()))
    residuals = {f"the error of {x}": algebra.read(formulas[x]) - series[name][k] for x, (name, k) in places.items()}
    return algebra.vanish(residuals, "They equal the solution's Taylor coefficients, as polynomials in general data.")


def recurrence(model: str, lines: Mapping[str, str], degree: int) -> Finding:
    algebra, series = _taylor(model, degree)
    residuals = {
        f"the error of {name}_{n + 1}": _at_index(algebra, line, series, n) / (n + 1) - series[name][n + 1]
        for n in range(degree)
        for name, line in lines.items()
    }
    return algebra.vanish(residuals, f"For general data it gives the solution's coefficients up to degree {degree}.")


def second_order_recurrence(formula: str, degree: int) -> Finding:
    """u, v and w are the coefficients of S', S'' and S S'."""
    algebra, series = _taylor("sir", degree)
    s = series["s"]
    u = [s[n + 1] * (n + 1) for n in range(degree)]
    v = [u[n + 1] * (n + 1) for n in range(degree - 1)]
    named = {"s": s, "u": u, "v": v, "w": [_convolution(algebra, s, u, n) for n in range(degree)]}
    residuals = {f"(4.3) at n = {n}": _at_index(algebra, formula, named, n) for n in range(degree - 1)}
    return algebra.vanish(residuals, f"The same s_0 to s_{degree} satisfy (4.3) identically.")


def _restarted(case: Case) -> Case:
    """The case that starts from the end values of the Taylor polynomials."""
    flow = Flow(case)
    S, I, R = (fraction(flow.taylor_polynomial(name, _DEGREE)(_STEP)) for name in "SIR")
    return Case.sir(beta=case.beta, gamma=case.gamma, S=S, I=I, R=R, horizon=case.horizon)


def restart_values(case: Case, at_5: Mapping[str, str], at_10: Mapping[str, str]) -> Finding:
    first = _restarted(case)
    findings = []
    for name, printed in at_5.items():
        same = first.initial[name] == Fraction(printed)
        findings.append(Finding(Verdict.of(proved=same, refuted=not same), f"{name}_1(5) is {first.initial[name]}."))
    second = Flow(_restarted(first)).initial
    findings += [as_printed(f"{name}_2(10)", arb(second[name]), printed) for name, printed in at_10.items()]
    return Finding.all(findings)


def peak_time(case: Case, bracket: str) -> Finding:
    """S' = -beta S I, so the bracket must be -beta I on the orbit."""
    epidemic = Epidemic(case)
    data = {"beta": epidemic.beta, "gamma": epidemic.gamma, "S0": epidemic.S0, "I0": epidemic.I0}
    algebra = Algebra({name: str(value) for name, value in (data | {"s": epidemic.S0}).items()}, logarithms=("s/S0",))
    quoted = algebra.read(bracket)
    found = algebra.vanish(
        {"the bracket plus beta*I": quoted + algebra.read("beta*(S0 + I0 - s + (gamma/beta)*log(s/S0))")},
        "For general data the bracket is -beta*I, as the model requires.",
    )

    def integrand(u: acb) -> acb:  # in u = log(s/S0) it has no branch cut
        return 1 / value_at(quoted, [*map(acb, data.values()), u.exp() * epidemic.S0, u], acb(0))

    end = arb(epidemic.gamma / (epidemic.beta * epidemic.S0)).log()
    value = integrate(integrand, acb(0), acb(end), power_of_two(-60)).real
    true = epidemic.time_at(epidemic.gamma / epidemic.beta)
    return found.noting(
        f"For (2.2) the integral is in {Enclosure.of(value)}, and the peak time in {Enclosure.of(true)}."
    )


def _lines(recurrence: Mapping[str, str]) -> str:
    return quotation({f"(n + 1)*{name}_(n+1)": line for name, line in recurrence.items()})


def _recurrences(_: Flows) -> Finding:
    first = recurrence("sir", SIR_RECURRENCE, _SIR_DEGREE)
    return Finding.all([first, second_order_recurrence(SECOND_ORDER, _SIR_DEGREE)])


def _peak(flows: Flows) -> Finding:
    case = flows("srivastava").case
    return peak_time(case, BRACKET).corrected(f"The bracket is {CORRECT_BRACKET}.", peak_time(case, CORRECT_BRACKET))


def _sairp(_: Flows) -> Finding:
    check = recurrence("sairp", SAIRP_RECURRENCE | CORRECT_SAIRP_LINES, _SAIRP_DEGREE)
    correction = f"Three signs change: {_lines(CORRECT_SAIRP_LINES)}."
    found = recurrence("sairp", SAIRP_RECURRENCE, 1).corrected(correction, check)
    return found.noting("The coefficients that the paper lists after it have a row of their own.")


PAPER = Paper(
    "srivastava",
    ("Srivastava", "Area", "Nieto"),
    2021,
    (
        Entry(
            "The coefficients listed in Sections 3 and 4 are those of the SIR solution.",
            quotation(SIR_COEFFICIENTS),
            lambda _: coefficients("sir", SIR_COEFFICIENTS),
        ),
        Entry(
            'The series from the recurrences (3.3) and (4.3) "coincide".',
            f"{_lines(SIR_RECURRENCE)}; {SECOND_ORDER} = 0, {_CONVOLUTION}, "
            "and u, v and w are the coefficients of S', S'' and S*S'",
            _recurrences,
            scope=f"this up to degree {_SIR_DEGREE}",
        ),
        Entry(
            "The polynomials of Remark 1 have the printed values at t = 5 and t = 10.",
            quotation({f"{x}_1(5)": text for x, text in AT_5.items()} | {f"{x}_2(10)": y for x, y in AT_10.items()}),
            lambda flows: restart_values(flows("srivastava").case, AT_5, AT_10),
        ),
        Entry(
            'The time when the infected population "attains its peak is given by" the integral in Section 2.',
            f"t_peak = the integral of 1/(s*({BRACKET})) from S0 to gamma/beta",
            _peak,
        ),
        Entry(
            "The recurrence (5.4) gives the coefficients of the SAIRP solution.",
            f"{_lines(SAIRP_RECURRENCE)}, {_CONVOLUTION}",
            _sairp,
        ),
        Entry(
            "The coefficients listed after (5.4) are those of the SAIRP solution.",
            quotation(SAIRP_COEFFICIENTS),
            lambda _: coefficients("sairp", SAIRP_COEFFICIENTS),
        ),
    ),
)
