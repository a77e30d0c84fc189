"""Harko and Mak (2020). N1, N2 and N3 are S(0), I(0) and R(0), and z is R. P is our abbreviation of N1 + N2."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from flint import arb

from sirverify.ledger.algebra import Algebra, Witness, exponential_polynomials, quotation
from sirverify.ledger.entry import Entry, Finding, Flows, Paper
from sirverify.methods.base import text_of
from sirverify.methods.ladm import Ladm
from sirverify.models.case import Case
from sirverify.rigor.balls import exact
from sirverify.rigor.enclosure import Enclosure
from sirverify.rigor.symbols import Formal
from sirverify.rigor.verdict import Verdict
from sirverify.solver.flow import Flow
from sirverify.syntax.numbers import exact_text

Z0 = "N - P*exp(-gamma*t)"
LINEARISED_Z0 = "N3 + gamma*P*t"
A0 = "-gamma*N1*exp(-beta*P*t)"
Z1 = "gamma*N1*(exp(-beta*P*t) - exp(-gamma*t))/(beta*P - gamma)"
THREE_TERMS = (
    f"{Z0} + {Z1} + gamma*N1^2*exp(-(gamma + 2*beta*P)*t)*(-beta*P*exp(gamma*t) + (2*beta*P - gamma)*exp(beta*P*t)"
    " + (gamma - beta*P)*exp(2*beta*P*t))/(P*(beta*P - gamma)*(2*beta*P - gamma))"
)
Z3 = (
    "gamma*N1^3/(2*(gamma - beta*P)^2)*("
    "beta^2*(4*beta*P - 3*gamma)*exp(-3*beta*P*t)/(gamma^2 + 6*beta^2*P^2 - 5*beta*gamma*P)"
    " + beta^2*exp(-(2*gamma + beta*P)*t)/(gamma + beta*P)"
    " + 2*(gamma - beta*P)^2*exp(-(gamma + beta*P)*t)/(P^2*(2*beta*P - gamma))"
    " + (gamma - 2*beta*P)*exp(-(gamma + 2*beta*P)*t)/P^2"
    " - exp(-gamma*t)*(gamma - beta*P)^2*(gamma + 2*beta*P)/(P^2*(3*beta*P - gamma)*(gamma + beta*P)))"
)
FORCING, CORRECT_FORCING = "-A", "A"
BRACKET, CORRECT_BRACKET = "x0*beta*log(xi) - gamma*xi - N", "x0*beta*xi - gamma*log(xi) - beta*N"

_FIRST_SET: Witness = {"beta": "0.0147", "gamma": "0.0358", "N1": 25, "N2": 15, "N3": 10}
_ORDERS = range(1, 7)
_WHERE = "where P = N1 + N2"


def _algebra() -> Algebra:
    return Algebra(
        {**_FIRST_SET, "t": 1},
        exponents=("-gamma*t", "-beta*P*t"),
        abbreviations={"P": "N1 + N2", "N": "N1 + N2 + N3"},
    )


def components(first: str, three_terms: str, third: str) -> Finding:
    """z_k is the one solution of z_k' + gamma z_k = A_(k-1) with z_k(0) = 0."""
    algebra = _algebra()
    texts = first, f"{three_terms} - ({Z0}) - ({first})", third
    z = [algebra.read(text) for text in texts]
    A = exponential_polynomials([term * algebra.read("-beta/gamma") for term in z[:-1]], algebra.read(A0))
    residuals: dict[str, Formal] = {}
    for k, (text, term, forcing) in enumerate(zip(texts, z, A, strict=True), 1):
        left = algebra.derivative(term, t=1) + term * algebra["gamma"]
        residuals |= {f"z_{k}' + gamma*z_{k} - A_{k - 1}": left - forcing, f"z_{k}(0)": algebra.read(text, t=0)}
    return algebra.vanish(
        residuals,
        "For general parameters at which they are defined, z_1, z_2 and z_3 are 0 at t = 0 and satisfy "
        "z_k' + gamma*z_k = A_(k-1) identically, with A_0 from (36) and the sign of (39).",
    )


def recursion(forcing: str) -> Finding:
    """Every A_k but A_0 is 0 at t = 0, so z_0 and z_1 alone give the initial slope."""
    algebra = _algebra()
    z1, A = algebra.read(Z1), algebra.read(A0)
    slope = algebra.read("gamma*P") + algebra.read(forcing, A=algebra.read(A0, t=0))
    left = algebra.derivative(z1, t=1) + z1 * algebra["gamma"]
    residuals = {
        "the series' z'(0) less the model's gamma*N2": slope - algebra.read("gamma*N2"),
        "the residual of the paper's own z_1 of (37)": left - algebra.read(forcing, A=A),
    }
    return algebra.vanish(residuals, "For general parameters it gives z'(0) = gamma*N2, and the z_1 of (37).")


def is_always_defined(formula: str) -> Finding:
    """A denominator with positive coefficients has no positive zero. Its zeros are sought at the resonances."""
    denominator = _algebra().read(formula).bottom
    if all(coefficient > 0 for coefficient in denominator.coeffs()):
        return Finding(Verdict.PROVED, "In lowest terms, the denominator has positive coefficients only.")
    point = {name: Fraction(value) for name, value in _FIRST_SET.items()}
    resonances = [j * point["beta"] * (point["N1"] + point["N2"]) for j in _ORDERS]
    zeros = [
        gamma
        for gamma in resonances
        if denominator.subs({name: exact(value) for name, value in (point | {"gamma": gamma}).items()}).is_zero()
    ]
    if not zeros:
        return Finding(Verdict.UNDECIDED, "The denominator was neither shown to be positive nor found to be 0.")
    case = Case.sir(beta=point["beta"], gamma=zeros[0], S=point["N1"], I=point["N2"], R=point["N3"], horizon=1)
    terms = " + ".join(
        f"({text_of(c)})" + f"*t^{j}" * (j > 0) + f"*exp(-{text_of(rate)}*t)" * (rate > 0)
        for c, j, rate in Ladm(Flow(case), {}, None).recovered(2)
    )
    given = ", ".join(f"{name} = {value}" for name, value in _FIRST_SET.items() if name != "gamma")
    return Finding(
        Verdict.REFUTED,
        f"With {given}, the formula divides by zero at gamma = {' and '.join(map(exact_text, zeros))}. "
        "These singularities are removable, since each term of the recursion is an integral that is continuous in "
        f"gamma. At gamma = {exact_text(zeros[0])} its three terms add up to {terms}.",
    )


def sums_to_solution(inside_a0: str) -> Finding:
    """Lemma "sum of the series"."""
    algebra = _algebra()
    residuals = {"the z_0 that enters A_0, less the z_0 of the series,": algebra.read(f"{inside_a0} - ({Z0})")}
    return algebra.vanish(residuals, "The two agree for general parameters, so near t = 0 the sum is the solution.")


def has_right_limit(flow: Flow, orders: Sequence[int]) -> Finding:
    """A partial sum is a finite sum of exponentials, so its limit is its constant term."""
    method = Ladm(flow, {}, None)
    epidemic = method.epidemic
    true = epidemic.population - epidemic.final_size()
    limits = {order: sum(c for c, _, rate in method.recovered(order) if rate == 0) for order in orders}
    gaps = [abs(true - limit) for limit in limits.values()]
    status = Verdict.all(Verdict.of(proved=gap.is_zero(), refuted=gap > 0) for gap in gaps)
    evidence = f"In {flow.case.name} the solution's R tends to a number in {Enclosure.of(true)}, and its I to 0."
    for limit in dict.fromkeys(limits.values()):
        susceptible = arb((epidemic.R0 - limit) * epidemic.beta / epidemic.gamma).exp() * epidemic.S0
        infected = Enclosure.of(epidemic.population - limit - susceptible)
        which = ", ".join(str(order) for order in orders if limits[order] == limit)
        evidence += f" At orders {which} the series' R tends to {limit}, and its I to a number in {infected}."
    return Finding(status, evidence)


def parametric_time(bracket: str) -> Finding:
    """With x = x0 u, equation (1) says that u' = -beta u y, so the bracket must be -beta y."""
    witness: Witness = {"beta": "0.0147", "gamma": "0.0358", "N": 40, "x0": 25, "xi": "1/2"}
    algebra = Algebra(witness, logarithms=("xi",))
    residual = algebra.read(f"{bracket} + beta*(N + (gamma/beta)*log(xi) - x0*xi)")
    return algebra.vanish(
        {"the bracket plus beta*y, with the paper's y = N + (gamma/beta)*log(xi) - x0*xi,": residual},
        "For general parameters this is -beta*y, as equation (1) requires.",
    )


def _sign(_: Flows) -> Finding:
    correction = "Drop the minus sign, which (22) has already put into A_k, as the paper does in (37) and (39)."
    return recursion(FORCING).corrected(correction, recursion(CORRECT_FORCING))


def _sum(_: Flows) -> Finding:
    return sums_to_solution(LINEARISED_Z0).noting(
        "Near t = 0 the series converges, and its sum solves (16) exactly when these two are the same, "
        "as they are in ladm with linearise=false."
    )


def _time(_: Flows) -> Finding:
    found = parametric_time(BRACKET).corrected(f"The bracket is {CORRECT_BRACKET}.", parametric_time(CORRECT_BRACKET))
    return found.noting("The paper recalls this formula from earlier work, and its series does not use it.")


PAPER = Paper(
    "harko-mak",
    ("Harko", "Mak"),
    2020,
    (
        Entry(
            "The terms (37) and (40), and the three-term formula (45), are those of the recursion.",
            f"{quotation({'z_1': Z1, 'z_0 + z_1 + z_2': THREE_TERMS, 'z_3': Z3})}, {_WHERE}",
            lambda _: components(Z1, THREE_TERMS, Z3),
        ),
        Entry(
            'The "iterative algorithm" (30) to (33), with the A_k of (22), gives the series solution of (16).',
            "L[z_(k+1)] = -L[A_k]/(s + gamma), with A_0 + A_1 + ... = -gamma*x0*exp(-(beta/gamma)*z)",
            _sign,
        ),
        Entry(
            "Can the three-term formula (45) be evaluated as it stands for all positive beta and gamma?",
            f"z = {THREE_TERMS}, {_WHERE}",
            lambda _: is_always_defined(THREE_TERMS),
            "question",
        ),
        Entry(
            'The paper adopts the approximation (35) "for computational simplicity". '
            "With it, does the series (44) still sum to the exact solution?",
            f"z = z_0 + z_1 + ..., with z_0 = {Z0} replaced by {LINEARISED_Z0} in A_0, {_WHERE}",
            _sum,
            "question",
        ),
        Entry(
            f"Do the partial sums of orders {_ORDERS[0]} to {_ORDERS[-1]} tend to the solution's limit as t grows, "
            "in the fourth parameter set?",
            "R = z_0 + ... + z_n; I = N - R - N1*exp((beta/gamma)*(N3 - R))",
            lambda flows: has_right_limit(flows("harko-mak-4"), _ORDERS),
            "question",
        ),
        Entry(
            'The exact solution "is given in a parametric form" with the integral for t in Section III.',
            f"t - t0 = the integral of 1/(xi*({BRACKET})) from u0 to u",
            _time,
        ),
    ),
)
