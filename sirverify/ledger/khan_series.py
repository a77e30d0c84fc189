"""The coefficient recurrences of Khan, Mohapatra, Vajravelu and Liao (2009), for general parameters.

Here r is the infection rate, beta the decay rate and x = exp(-beta t). The paper's gamma_(m,j) is written g.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sirverify.ledger.algebra import Algebra, Witness
from sirverify.ledger.entry import Finding
from sirverify.rigor.symbols import Formal

Terms = Mapping[int, Formal]  # the coefficient of x^j in one i_m or s_m, for j >= 1

STEP = "chi_m*chi_top*previous - (h/beta)*residual/(j - 1)"
LAST_M = 4

_PARAMETERS: Witness = {
    "r": "1/10", "alpha": "3/2", "gamma": "3/2", "beta": 3, "h": "-1/2", "S0": 25, "I0": 10, "L": 20, "x": "1/2",
}  # fmt: skip


@dataclass(frozen=True)
class Scheme:
    """The formulas of one model. Each pair is for i and then for s."""

    name: str
    slopes: tuple[str, str]  # the right-hand sides of the model, with si for s*i
    limits: tuple[tuple[str, str], ...]  # the families of equilibria, each in one free limit L
    guess: tuple[tuple[str, str], tuple[str, str]]  # the coefficients of x and x^2 at m = 0
    residuals: tuple[str, str]


SIR = Scheme(
    "SIR",
    ("r*si - alpha*i", "-r*si"),
    (("0", "L"),),
    (
        ("2*I0 + I0*(r*S0 - alpha)/beta", "-I0 - I0*(r*S0 - alpha)/beta"),
        ("2*(S0 - S_inf) - r*S0*I0/beta", "-(S0 - S_inf) + r*S0*I0/beta"),
    ),
    ("chi_top*(alpha - r*S_inf - j*beta)*delta - r*chi_j*mu", "chi_top*(r*S_inf*delta - j*beta*g) + r*chi_j*mu"),
)
SIS = Scheme(
    "SIS",
    ("r*si - gamma*i", "-r*si + gamma*i"),
    (("0", "L"), ("L", "gamma/r")),
    (
        ("2*(I0 - I_inf) + I0*(r*S0 - gamma)/beta", "I_inf - I0 + I0*(gamma - r*S0)/beta"),
        ("2*(S0 - S_inf) + I0*(gamma - r*S0)/beta", "S_inf - S0 + I0*(r*S0 - gamma)/beta"),
    ),
    (
        "chi_top*((gamma - r*S_inf - j*beta)*delta - r*I_inf*g) - r*chi_j*mu",
        "chi_top*((r*S_inf - gamma)*delta + (r*I_inf - j*beta)*g) + r*chi_j*mu",
    ),
)


def _chi(index: int) -> int:
    return int(index > 1)


def _next_terms(
    algebra: Algebra, scheme: Scheme, limits: Mapping[str, Formal], delta: Sequence[Terms], g: Sequence[Terms]
) -> list[Terms]:
    """Those of i_m and s_m from all the earlier ones, by (36) to (41) or (73) to (78)."""
    m, zero = len(delta), algebra.zero
    i_m: dict[int, Formal] = {}
    s_m: dict[int, Formal] = {}
    for j in range(1, 3 * m + 2):
        mu = algebra.total(
            g[k][i] * delta[m - 1 - k][j - i]
            for k in range(m)
            for i in range(max(1, j + 3 * k - 3 * m + 1), min(3 * k + 2, j - 1) + 1)
        )
        known = {**limits, "mu": mu, "delta": delta[-1].get(j, zero), "g": g[-1].get(j, zero)}
        for terms, earlier, formula in zip((i_m, s_m), (delta[-1], g[-1]), scheme.residuals, strict=True):
            residual = algebra.read(formula, j=j, chi_j=_chi(j), chi_top=_chi(3 * m + 1 - j), **known)
            terms[j + 1] = algebra.read(
                STEP,
                j=j + 1,
                chi_m=_chi(m),
                chi_top=_chi(3 * m - j),
                previous=earlier.get(j + 1, zero),
                residual=residual,
            )
    return [{1: -algebra.total(terms.values()), **terms} for terms in (i_m, s_m)]


def _limits(algebra: Algebra, family: tuple[str, str]) -> dict[str, Formal]:
    return {"I_inf": algebra.read(family[0]), "S_inf": algebra.read(family[1])}


def solves_deformation(scheme: Scheme) -> Finding:
    """Every earlier coefficient is a free variable, so no step leans on another."""
    names = {letter: [{j: f"{letter}{k}_{j}" for j in range(1, 3 * k + 3)} for k in range(LAST_M)] for letter in "dg"}
    free = [name for rows in names.values() for row in rows for name in row.values()]
    algebra = Algebra({**_PARAMETERS, **{name: k for k, name in enumerate(free, 1)}})
    delta, g = ([{j: algebra[name] for j, name in row.items()} for row in names[letter]] for letter in "dg")
    x = algebra["x"]

    def function(terms: Terms) -> Formal:
        return algebra.total(coefficient * x**j for j, coefficient in terms.items())

    def slope(f: Formal) -> Formal:
        return algebra.derivative(f, x=-algebra["beta"] * x)

    residuals = {}
    for family in scheme.limits:
        limits = _limits(algebra, family)
        i, s = [function(terms) for terms in delta], [function(terms) for terms in g]
        i[0], s[0] = i[0] + limits["I_inf"], s[0] + limits["S_inf"]
        for m in range(1, LAST_M + 1):
            contacts = algebra.total(i[k] * s[m - 1 - k] for k in range(m))
            new = _next_terms(algebra, scheme, limits, delta[:m], g[:m])
            for name, terms, last, side in zip("is", new, (i[m - 1], s[m - 1]), scheme.slopes, strict=True):
                forcing = slope(last) - algebra.read(side, si=contacts, i=i[m - 1])
                change = function(terms) - last * _chi(m)
                label = f"{name}_{m} (with I_inf = {family[0]})"
                left = slope(change) + change * algebra["beta"]
                residuals[f"the residual of {label}"] = left - algebra["h"] * x * forcing
                residuals[f"{label} at t = 0"] = algebra.total(terms.values())
    return algebra.vanish(
        residuals,
        f"For m from 1 to {LAST_M}, general parameters and general earlier coefficients, the {scheme.name} terms "
        "are 0 at t = 0 and satisfy the deformation equations identically.",
    )


def keeps_initial_values(scheme: Scheme, first: int) -> Finding:
    """The sums from m = `first` to 2, at t = 0. By (38) and (75), later terms add nothing there."""
    algebra = Algebra({name: value for name, value in _PARAMETERS.items() if name != "x"})
    limits = _limits(algebra, scheme.limits[-1])
    series: list[list[Terms]] = [
        [{j: algebra.read(text, **limits) for j, text in enumerate(pair, 1)}] for pair in scheme.guess
    ]
    for _ in range(2):
        for earlier, terms in zip(series, _next_terms(algebra, scheme, limits, *series), strict=True):
            earlier.append(terms)
    residuals = {
        f"{scheme.name}'s {name.lower()}(0) - {name}0": limits[f"{name}_inf"]
        + algebra.total(coefficient for terms in each[first:] for coefficient in terms.values())
        - algebra[f"{name}0"]
        for name, each in zip("IS", series, strict=True)
    }
    return algebra.vanish(residuals, f"The {scheme.name} sums then start at I0 and S0, for general parameters.")
