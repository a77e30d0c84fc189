"""Polynomial models, cases, their validated solution and closed forms."""
