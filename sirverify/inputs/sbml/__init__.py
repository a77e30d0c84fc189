"""Reads SBML, levels 2 and 3, by translating it to the mapping of a case file. A misread model is a false proof, so
whatever bears on the dynamics is either translated or refused by its id.

`document` parses the file, `mathml` its formulas, and `network` collects what it states. `dynamics` makes equations
of that, and `events` finds when events fire and what they leave. `translation` writes the case.
"""
