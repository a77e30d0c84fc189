"""Bougoffa, Bougouffa and Khanfer (2024). The paper writes r and alpha for beta and gamma."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from flint import arb, fmpq

from sirverify.certify.inequalities import INEQUALITIES, at_most
from sirverify.certify.largest import Certifier
from sirverify.ledger.algebra import Algebra, Witness, exponential_polynomials, quotation
from sirverify.ledger.entry import Entry, Finding, Flows, Paper
from sirverify.ledger.orders import error_falls
from sirverify.methods.base import text_of
from sirverify.methods.bougoffa import bound_curves
from sirverify.rigor.balls import exact
from sirverify.rigor.curve import CurveLike, as_curve
from sirverify.rigor.enclosure import Enclosure
from sirverify.rigor.verdict import Verdict
from sirverify.solver.flow import Flow
from sirverify.solver.landmarks import Epidemic
from sirverify.syntax.numbers import exact_text

W = "(log(S0) - (c1 + r)/(alpha - r))*exp((r - alpha)*t) + (c1 + r)/(alpha - r)"
COMPONENTS = {
    "u_1": "(r*I0/alpha)*(exp(-alpha*t) - 1)",
    "u_2": "(r^2*I0*S0/alpha^2)*(alpha*t*exp(-alpha*t) + exp(-alpha*t) - 1)",
    "u_3": "(r^3*S0*I0/(2*alpha^3))*(S0*((alpha^2*t^2 + 2*alpha*t + 2)*exp(alpha*t) - 2*exp(2*alpha*t))"
    " + I0*(exp(2*alpha*t) - 2*alpha*t*exp(alpha*t) - 1))*exp(-2*alpha*t)",
    "v_1": "r*S0*t",
    "v_2": "-(r^2*I0*S0/alpha^2)*(exp(-alpha*t) - 1 + alpha*t)",
    "v_3": "-(r^3*S0*I0/(4*alpha^3))*(4*S0*(alpha*t*(exp(-alpha*t) + 1) + 2*(exp(-alpha*t) - 1))"
    " + I0*(exp(-2*alpha*t) - 4*exp(-alpha*t) - 2*alpha*t + 3))",
}
ADOMIAN = (  # each is multiplied by exp(u0)
    "1",
    "u1",
    "u2 + u1^2/2",
    "u3 + u1*u2 + u1^3/6",
    "u4 + u2^2/2 + u1*u3 + u1^2*u2/2 + u1^4/24",
    "u5 + u2*u3 + u1*u4 + (u1*u2^2 + u1^2*u3)/2 + u1^3*u2/6 + u1^5/120",
    "u6 + u1*u5 + u2*u4 + u3^2/2 + u1^2*u4/2 + u1*u2*u3 + u2^3/6 + u1^3*u3/6 + u1^2*u2^2/4 + u1^4*u2/24 + u1^6/720",
    "u7 + u3*u4 + u2*u5 + u1*u6 + u2^2*u3/2 + u1*u3^2/2 + u1*u2*u4 + u1^2*u5/2 + u1*u2^3/6 + u1^2*u2*u3/2"
    " + u1^3*u4/6 + u1^3*u2^2/12 + u1^4*u3/24 + u1^5*u2/120 + u1^7/5040",
    "u8 + u4^2/2 + u3*u5 + u2*u6 + u1*u7 + u2*u3^2/2 + u2^2*u4/2 + u1*u3*u4 + u1*u2*u5 + u1^2*u6/2 + u2^4/24"
    " + u1*u2^2*u3/2 + u1^2*u3^2/4 + u1^2*u2*u4/2 + u1^3*u5/6 + u1^2*u2^3/12 + u1^3*u2*u3/6 + u1^4*u4/24"
    " + u1^4*u2^2/48 + u1^5*u3/120 + u1^6*u2/720 + u1^8/40320",
)
# dS stands for the derivative of S in t.
PARAMETRIC = {"S": "alpha*f/r", "I": "-dS/(r*S)"}
CORRECT_PARAMETRIC = {"S": "-alpha*zeta/r", "I": "alpha*f/r"}
# The constant is the largest absolute value of these.
LIPSCHITZ, CORRECT_LIPSCHITZ = ("r*exp(b) - alpha",), ("r*exp(b) - alpha", "r - alpha")

_CASES = ("khan-1", "eyam", "japan")
_FIRST_CASE: Witness = {"r": "1/5", "alpha": 2, "S0": 75, "I0": 25}


def lower_exponent(w: str) -> Finding:
    """The bounds are built on the solution of (14), which the quoted w must therefore be."""
    algebra = Algebra({**_FIRST_CASE, "c1": -11, "t": 1}, exponents=("(r - alpha)*t",), logarithms=("S0",))
    slope = algebra.derivative(algebra.read(w), t=1)
    residuals = {
        "the residual of w in (14)": slope - algebra.read(f"c1 + r + (r - alpha)*({w})"),
        "w(0) - log(S0)": algebra.read(f"{w} - log(S0)", t=0),
    }
    return algebra.vanish(residuals, "The quoted w solves (14) whenever r differs from alpha.")


def bounds_hold(flow: Flow, c1: CurveLike | None = None) -> Finding:
    case = flow.case
    span = flow.span(exact(case.horizon))
    curves = bound_curves(Epidemic(case), span.first, as_curve(1), c1) | flow.sharp_curves
    where = f"In {case.name} on [0, {exact_text(case.horizon)}]"
    for small, large in INEQUALITIES:
        found = at_most(f"{small} <= {large}", curves[small], curves[large], span)
        if found.status is not Verdict.PROVED:
            why = f"is undecided: {found.reason}" if found.witness is None else f"fails at t = {found.witness}"
            return Finding(found.status, f"{where}, {found.inequality} {why}.")
    gap = Certifier(span, case.population).largest(curves["I2"] - curves["I"])
    population = exact_text(case.population)
    return Finding(Verdict.PROVED, f"{where} all six hold; I2 - I reaches {gap}, in a population of {population}.")


def components(formulas: Mapping[str, str]) -> Finding:
    algebra = Algebra({**_FIRST_CASE, "t": 1}, exponents=("-alpha*t",))
    terms = {name: algebra.read(text) for name, text in formulas.items()}
    residuals = {f"{name}(0)": algebra.read(text, t=0) for name, text in formulas.items()}
    for own, other, first in (("u", "v", "-r*I0*exp(-alpha*t)"), ("v", "u", "r*S0")):
        slopes = exponential_polynomials([terms[f"{other}_{k}"] for k in (1, 2)], algebra.read(first))
        for k, slope in enumerate(slopes, 1):
            residuals[f"the residual of {own}_{k}' in (56)"] = algebra.derivative(terms[f"{own}_{k}"], t=1) - slope
    return algebra.vanish(residuals, "For general parameters, each is 0 at t = 0 and has the derivative in (56).")


def adomian_polynomials(formulas: Sequence[str]) -> Finding:
    names = [f"u{k}" for k in range(1, len(formulas))]
    algebra = Algebra(dict.fromkeys(names, 2))
    true = exponential_polynomials([algebra[name] for name in names], algebra.zero + 1)
    residuals = {f"the error of A_{k}/exp(u0)": algebra.read(text) - true[k] for k, text in enumerate(formulas)}
    return algebra.vanish(residuals, "As polynomials, they are the coefficients of exp(u0 + q*u1 + q^2*u2 + ...) in q.")


def parametric_solution(formulas: Mapping[str, str]) -> Finding:
    """The integral for t says that zeta' = -alpha zeta f."""
    algebra = Algebra(
        {"r": "1/5", "alpha": 2, "d1": 5, "zeta": 2},  # where the quoted S and I are positive
        logarithms=("zeta^2",),
        abbreviations={"f": "zeta + log(zeta^2)/2 + d1"},
    )
    speed = algebra.read("-alpha*zeta*f")
    S = algebra.read(formulas["S"])
    dS = algebra.derivative(S, zeta=speed)
    I = algebra.read(formulas["I"], S=S, dS=dS)
    residuals = {
        "S' + r*S*I": dS + algebra.read("r*S*I", S=S, I=I),
        "I' - r*S*I + alpha*I": algebra.derivative(I, zeta=speed) - algebra.read("r*S*I - alpha*I", S=S, I=I),
    }
    return algebra.vanish(residuals, "For general parameters, both equations of (1) then hold identically.")


def _constant(epidemic: Epidemic, formulas: Sequence[str]) -> fmpq:
    """With b = log(S0), so that it is rational."""
    algebra = Algebra({"S0": 1})
    values = (algebra.read(text.replace("exp(b)", "S0"), r=epidemic.beta, alpha=epidemic.gamma) for text in formulas)
    return max(abs(value.top(epidemic.S0) / value.bottom(epidemic.S0)) for value in values)


def is_lipschitz(flow: Flow, formulas: Sequence[str]) -> Finding:
    """The derivative r exp(u) - alpha is monotone, so its largest size on [0, b] is at an end."""
    epidemic = Epidemic(flow.case)
    needed = max(abs(epidemic.beta * susceptible - epidemic.gamma) for susceptible in (fmpq(1), epidemic.S0))
    given = _constant(epidemic, formulas)
    evidence = f"In {flow.case.name}, L1 is {text_of(given)} and {text_of(needed)} is needed."
    return Finding(Verdict.of(proved=given >= needed, refuted=given < needed), evidence)


def reaches_peak(flow: Flow, formulas: Sequence[str]) -> Finding:
    epidemic = Epidemic(flow.case)
    reach, peak = arb(1 / _constant(epidemic, formulas)), epidemic.time_at(epidemic.gamma / epidemic.beta)
    evidence = f"In {flow.case.name}, 1/L1 is in {Enclosure.of(reach)}, and the peak time in {Enclosure.of(peak)}."
    return Finding(Verdict.of(proved=peak < reach, refuted=peak >= reach), evidence)


def _theorem_1(flows: Flows) -> Finding:
    found = Finding.all([lower_exponent(W), *(bounds_hold(flows(name)) for name in _CASES)])
    return found.noting(
        "The gaps are our measurement: the paper does not say that the bounds are tight. "
        "It leaves c1 unstated; the initial values make it alpha*log(S0) - r*(S0 + I0)."
    )


def _theorem_2(_: Flows) -> Finding:
    correction = f"With the same t, and zeta < 0: {quotation(CORRECT_PARAMETRIC)}."
    return parametric_solution(PARAMETRIC).corrected(correction, parametric_solution(CORRECT_PARAMETRIC))


def _lipschitz(flows: Flows) -> Finding:
    quoted, corrected = (
        Finding.all(is_lipschitz(flows(name), formulas) for name in _CASES)
        for formulas in (LIPSCHITZ, CORRECT_LIPSCHITZ)
    )
    found = quoted.corrected("Take L1 = max(abs(r*exp(b) - alpha), abs(r - alpha)).", corrected)
    return found.noting("Uniqueness, Theorem 3, needs only some constant, and stands.")


PAPER = Paper(
    "bougoffa",
    ("Bougoffa", "Bougouffa", "Khanfer"),
    2024,
    (
        Entry(
            "The six bounds of Theorem 1 hold for t >= 0.",
            f"S1 <= S <= S2, I1 <= I <= I2, R1 <= R <= R2, with S1 = exp(w), w = {W}, and the others from (36) to (40)",
            _theorem_1,
            scope="this only for the paper's three examples, on the finite intervals named in the evidence",
        ),
        Entry(
            "The components (57) and (58) are those of the scheme (56).",
            quotation(COMPONENTS),
            lambda _: components(COMPONENTS),
        ),
        Entry(
            "A_0 to A_8 of Appendix A are the Adomian polynomials of exp(u).",
            quotation({f"A_{k}": f"exp(u0)*({text})" for k, text in enumerate(ADOMIAN)}),
            lambda _: adomian_polynomials(ADOMIAN),
        ),
        Entry(
            'Theorem 2: the solution "in parametric form is given by" (48).',
            f"t = -(1/alpha)*(the integral of 1/(zeta*f) + d2); S = {PARAMETRIC['S']}; I = -(1/r)*d/dt log(S), "
            "with f = zeta + log(abs(zeta)) + d1",
            _theorem_2,
        ),
        Entry(
            'By (66), r*exp(u) - alpha*u + c1 "is Lipschitzian with" the constant L1 for u in [0, b].',
            f"L1 = abs({LIPSCHITZ[0]})",
            _lipschitz,
            scope="this for the paper's three examples, with our choice b = log(S0), the largest value of u",
        ),
        Entry(
            "With b = log(S0), does the convergence condition of Theorem 4 reach the peak in the paper's examples?",
            f"L1*T < 1, with L1 = abs({LIPSCHITZ[0]})",
            lambda flows: Finding.all(reaches_peak(flows(name), LIPSCHITZ) for name in _CASES),
            "question",
        ),
        Entry(
            "Do more terms always improve the fit to the Eyam outbreak, among the orders tried?",
            "S = exp(u_0 + u_1 + ... + u_n)",
            lambda flows: error_falls(flows("eyam"), "adm", (5, 6, 10), exact(flows("eyam").case.horizon)),
            "question",
        ),
    ),
)
