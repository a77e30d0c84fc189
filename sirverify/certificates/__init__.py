"""Writes certificates: it states a result in the checker's words, and searches for a proof that the checker accepts.

Nothing here is trusted. `statement` and `spelling` turn a case into text, which the reader of the theorem sees. `proof`
works from that text alone: `guess` finds polynomials, `path` makes steps of them, `frame` and `tail` serve long and
infinite intervals, and `cells` cuts the interval for each claim. Each choice is tried on the checker's own functions.
"""
