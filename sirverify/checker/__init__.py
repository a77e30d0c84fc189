"""Checks a certificate: a statement about the solution of differential equations, with all that its proof needs.

Copy this folder anywhere and run `python -m checker FILE`. It needs Python alone, computes with integers and fractions,
and searches for nothing: it tests each inequality once. A wrong proof can only make a test fail. Read it in this order:
certificate and formulas (what is claimed); models, functions and evaluation (arithmetic); steps, solution and claims
(the proof); theorem (what is printed). The lemmas that they name are proved in sirverify's docs/proofs.md.
"""
