"""Recomputes saved results with mpmath, sharing no arithmetic with the proofs. Nothing here is certified."""

from sirverify.crosscheck.sections import cross_check

__all__ = ["cross_check"]
