"""What the user stated: a model, its values and its events. Nothing here solves anything.

`case` is the public record, which keeps each formula as it was typed. `values` and `events` check names and numbers,
and `catalog` has the built-in models. `formulas` parses the text and orders it, `starting` finds the values at t = 0,
and `system` turns the rest into curves for the solver. `doubts` warns of what is valid but probably not meant.
"""
