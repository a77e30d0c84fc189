"""Khan, Mohapatra, Vajravelu and Liao (2009). The paper's r is our beta, and its beta is the decay rate."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction
from functools import partial

from flint import arb, fmpq, fmpq_poly

from sirverify.ledger.algebra import Algebra, quotation
from sirverify.ledger.entry import Entry, Finding, Flows, Paper
from sirverify.ledger.khan_series import (
    LAST_M,
    SIR,
    SIS,
    STEP,
    Scheme,
    keeps_initial_values,
    solves_deformation,
)
from sirverify.ledger.rounding import as_printed
from sirverify.methods.base import text_of
from sirverify.methods.homotopy_series import HomotopySeries
from sirverify.models.catalog import MODELS
from sirverify.rigor.balls import exact
from sirverify.rigor.enclosure import Enclosure
from sirverify.rigor.verdict import Verdict
from sirverify.solver.flow import Flow
from sirverify.solver.landmarks import Epidemic

THRESHOLDS = {1: "7.5", 2: "3.333", 3: "0.8", 4: "1.656", 5: "2.33", 6: "> 1", 7: "> 1", 8: "0.5"}
SIS_LIMITS = {"threshold": "r*k/gamma", "I": "k - gamma/r", "S": "gamma/r"}
FINAL_SIZES = {1: "0", 2: "0.97", 3: "29.19", 4: "76.05"}
DECAY_RATES = {1: "2", 2: "1.403", 3: "7.081", 4: "1.37631", 5: "2", 6: "1", 7: "1", 8: "1"}
LEAST_H = {3: "-3", 5: "-2.5", 7: "-3", 8: "-2.5"}  # each range runs from here to 0

_CHECKED_ORDERS = range(1, 7)


def _flow(flows: Flows, example: int) -> Flow:
    return flows("eyam" if example == 4 else f"khan-{example}")


def thresholds(flows: Flows, printed: Mapping[int, str]) -> Finding:
    findings = []
    for example, text in printed.items():
        epidemic = Epidemic(_flow(flows, example).case)
        value = epidemic.beta * (epidemic.active if epidemic.is_sis else epidemic.S0) / epidemic.gamma
        label = f"That of Example {example}"
        if text == "> 1":
            findings.append(Finding(Verdict.of(proved=value > 1, refuted=value <= 1), f"{label} is {value}."))
        else:
            findings.append(as_printed(label, arb(value), text))
    return Finding.all(findings)


def sis_limits(formulas: Mapping[str, str]) -> Finding:
    """Lemma "logistic limit"."""
    algebra = Algebra({"r": "1/10", "gamma": "3/2", "k": 35, "i": 10})
    quoted = {name: algebra.read(text) for name, text in formulas.items()}
    slope = algebra.read(MODELS["sis"].equations["I"], beta=algebra["r"], S=algebra.read("k - i"), I=algebra["i"])
    residuals = {
        "i' - r*i*(I_inf - i)": slope - algebra.read("r*i*(I - i)", **quoted),
        "S_inf + I_inf - k": algebra.read("S + I - k", **quoted),
        "the threshold - 1 - (r/gamma)*I_inf": algebra.read("threshold - 1 - (r/gamma)*I", **quoted),
    }
    return algebra.vanish(
        residuals,
        "For general parameters the model is the logistic equation i' = r*i*(I_inf - i) with the I_inf of (51), "
        "which is positive exactly when the threshold exceeds 1. So i tends to that I_inf if so, and otherwise to 0.",
    )


def printed_limits(flow: Flow, final_size: str, decay_rate: str) -> Finding:
    epidemic = Epidemic(flow.case)
    derived = arb(epidemic.gamma - epidemic.beta * exact(Fraction(final_size)))  # by (45)
    size = as_printed("S_inf", epidemic.final_size(), final_size)
    return Finding.all([size, as_printed("The decay rate", epidemic.decay_rate(), decay_rate, derived)])


def curvature_is_bounded(flows: Flows, example: int, least_h: str) -> Finding:
    """Lemma "curvature", with the paper's own S_inf and decay rate."""
    flow, h, decay = _flow(flows, example), exact(Fraction(least_h)), exact(Fraction(DECAY_RATES[example]))
    epidemic = Epidemic(flow.case)
    final = epidemic.rational_final_size
    limits = (exact(Fraction(FINAL_SIZES[example])), fmpq(0)) if final is None else (final, epidemic.active - final)
    series = HomotopySeries(epidemic, fmpq_poly, decay, limits)

    def error(order: int) -> fmpq:
        terms = enumerate(series.approximation("S", order, h).coeffs())
        return sum((c * (j * decay) ** 2 for j, c in terms), -2 * flow.taylor_polynomial("S", 2)[2])

    first = error(0)
    if any(error(n) != (1 + h) ** n * first for n in _CHECKED_ORDERS):
        raise ArithmeticError("the homotopy series contradicts the lemma on its curvature")
    grows = first != 0 and abs(1 + h) > 1
    return Finding(
        Verdict.of(proved=not grows, refuted=grows),
        f"In Example {example} at h = {text_of(h)}, the error of s''(0) at order n is ({text_of(1 + h)})^n times "
        f"a number in {Enclosure.of(arb(first))}.",
    )


def _recurrence_entry(scheme: Scheme, numbers: str, letters: str) -> Entry:
    return Entry(
        f"The {scheme.name} recurrences {numbers} solve the deformation equations.",
        f"delta_(m,j) and g_(m,j) = {STEP} for j >= 2, with the residual {letters[0]}_(m,j-1) or {letters[1]}_(m,j-1); "
        f"{quotation({f'{x}_(m,j)': text for x, text in zip(letters, scheme.residuals, strict=True)})}, "
        "where chi_top is chi_(3m+1-j), previous, delta and g have the indices (m-1,j), and mu is the sum (41)",
        lambda _: solves_deformation(scheme),
        scope=f"this for m up to {LAST_M}",
    )


def _sums(_: Flows) -> Finding:
    quoted, corrected = (Finding.all(keeps_initial_values(scheme, first) for scheme in (SIR, SIS)) for first in (1, 0))
    found = quoted.corrected("Include the initial guess, m = 0, as the paper does in (13) and (14).", corrected)
    return found.noting("L is S_inf for SIR, and I_inf for SIS.")


def _limits(example: int, flows: Flows) -> Finding:
    return printed_limits(_flow(flows, example), FINAL_SIZES[example], DECAY_RATES[example])


def _ranges(flows: Flows) -> Finding:
    quoted = Finding.all(curvature_is_bounded(flows, example, h) for example, h in LEAST_H.items())
    if quoted.status is not Verdict.REFUTED:
        return Finding(Verdict.UNDECIDED, f"{quoted.evidence} That does not show convergence.")
    check = Finding.all(curvature_is_bounded(flows, example, "-2") for example in LEAST_H)
    correction = "Keep h at -2 or above. That is necessary for convergence, and not shown to be enough."
    found = quoted.corrected(correction, Finding(check.status, "At h = -2 that error keeps its size in all four."))
    return found.noting(
        'Where that error grows, the series diverges at some times in every [0, T] (lemma "curvature"). '
        "The paper reads its ranges off curves of finite order, and plots its solutions with h from -2 upwards."
    )


PAPER = Paper(
    "khan",
    ("Khan", "Mohapatra", "Vajravelu", "Liao"),
    2009,
    (
        _recurrence_entry(SIR, "(36) to (41)", "ab"),
        _recurrence_entry(SIS, "(73) to (77)", "cd"),
        Entry(
            "The threshold quantities of Examples 1 to 8 are as printed.",
            f"r*S0/alpha for SIR and r*k/gamma for SIS: {', '.join(THRESHOLDS.values())}",
            lambda flows: thresholds(flows, THRESHOLDS),
        ),
        Entry(
            "The SIS solution has the limits (50) and (51).",
            f"I_inf = {SIS_LIMITS['I']} and S_inf = {SIS_LIMITS['S']} if {SIS_LIMITS['threshold']} > 1; "
            "otherwise I_inf = 0 and S_inf = k",
            lambda _: sis_limits(SIS_LIMITS),
        ),
        Entry(
            'The sums (42) and (71), which start at m = 1, are the "explicit series solution".',
            "i = I_inf + i_1 + i_2 + ...; s = S_inf + s_1 + s_2 + ...",
            _sums,
            scope="whether they have the initial values",
        ),
        *(
            Entry(
                f"The final size and the decay rate of Example {example} are as printed.",
                f"S_inf = {final_size}; beta = alpha - r*S_inf = {DECAY_RATES[example]}",
                partial(_limits, example),
            )
            for example, final_size in FINAL_SIZES.items()
        ),
        Entry(
            'In Examples 3, 5, 7 and 8 the series "are convergent" for these ranges of h.',
            "; ".join(f"Example {example}: h from {h} to 0" for example, h in LEAST_H.items()),
            _ranges,
            scope="whether the series for s can converge on an interval [0, T] at the lower end of each range",
        ),
    ),
)
