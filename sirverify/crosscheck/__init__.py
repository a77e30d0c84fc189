"""Recomputes saved results with mpmath, sharing no arithmetic with the proofs. Nothing here is certified.

`model` puts a case's syntax trees on a `tape`, `series` expands that, and `stepping` chains Taylor steps through
switches, events and corners into the `solution`. `classic`, `approximants`, `decompositions` and `homotopy` rebuild the
methods. `sections` picks the checks of each result, and `judging` tells a disagreement from mpmath's own rounding. What
cannot be recomputed is undecided, with the reason.
"""

from sirverify.crosscheck.sections import cross_check

__all__ = ["cross_check"]
