"""The one engine of the classic series, for any model: Taylor's, Adomian's, the homotopy methods and Picard's.

Each is a recursion (recursions.py) that runs the equations' program in a ring of functions of time (rings.py), with
one integral operator (integral.py). It starts at t = 0, or again after each step (stages.py). series.py makes a
`Method` of it, and names.py gives it the names that papers use. docs/proofs.md, "The classic series", has the proofs.
"""
