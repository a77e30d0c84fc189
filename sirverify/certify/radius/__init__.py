"""The radius of convergence of the Taylor series at t = 0: the distance to the nearest singularity in complex time.

`cover` proves a lower bound by covering a disc with small ones on which the solution is analytic. `blow_up` proves an
upper bound by exhibiting a singularity. `validity` finds the first switch, and `search` brings the three together.
"""
