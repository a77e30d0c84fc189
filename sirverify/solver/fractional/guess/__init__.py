"""Floating-point guesses for the fractional solver. Nothing here is trusted: a bad guess only makes a proof fail."""
