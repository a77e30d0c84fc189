"""The questions that sirverify answers, each ending in a frozen result record.

Each builds curves from the solution and an approximation, and hands them to a search in `rigor`: the sup norm for
`errors`, `formulas` and `summary`, and the sign prover for `inequalities` and `reach`. A search that runs out of time
still leaves a true record, with the status undecided. `radius` and `audit` (a solver's table) have lemmas of their own.
"""
