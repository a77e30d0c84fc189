"""Barlow and Weinstein (2020). Nothing is quoted from this paper: the one entry is a question of ours."""

from __future__ import annotations

from sirverify.ledger.entry import Entry, Finding, Flows, Paper
from sirverify.ledger.orders import error_falls

_ORDERS = {"khan-1": (20, 21, 22, 25, 26), "japan": (69, 70)}


def _higher_orders(flows: Flows) -> Finding:
    return Finding.all(error_falls(flows(name), "asymptotic", orders, None) for name, orders in _ORDERS.items())


PAPER = Paper(
    "barlow-weinstein",
    ("Barlow", "Weinstein"),
    2020,
    (
        Entry(
            "Does raising the order of the approximant always lower its error, among the orders tried?",
            "S_n = S_inf/(1 + A_1*exp(kappa*t) + ... + A_n*exp(n*kappa*t))",
            _higher_orders,
            "question",
        ),
    ),
)
