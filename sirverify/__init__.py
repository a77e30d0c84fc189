"""Proves how accurate series solutions of the SIR epidemic model are."""
