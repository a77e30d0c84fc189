"""The solution of D^a x = F(x), for Caputo's derivative of an order a in (0, 1).

It depends on its whole past, so there are no steps. It is smooth in s = t^a, and the fractional `integral` takes
polynomials in s to polynomials. So one polynomial stands for it on a whole `window` of time, which bounds that
polynomial's defect on `patches`, and turns the defect into an error by a `majorant`. `origin` expands the solution
about s = 0, `windows` chooses the windows, and `flow` is what the rest of the package uses.

The polynomial comes from `guess/`, which works in floating point and is not trusted.
"""
