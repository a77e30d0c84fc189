"""Ball arithmetic that proves things about curves. It knows nothing of epidemics.

A `curve` is a function of time that gives a `taylor_model` of itself on any short piece, and a range on any tail. So
two searches serve every question: `supnorm` bounds a curve, and `sign` decides whether it is negative anywhere.
`domain` proves first that it is defined. python-flint's traps are dealt with once, in `balls`, `scope` and
`quadrature`.
"""
