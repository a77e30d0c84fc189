"""The approximations: the classic series in classic/, and each other one in a file.

A method only builds curves, from exact coefficients or from balls. None holds error analysis of its own, so a new one
cannot weaken a proof. `base` has what they share, and `registry` finds one by its name.
"""
