"""The benchmark: `python -m tools.bench [GROUP...]`. Each ratio is of CPU times in this one run.

Sweeps and `verify` are about parallel speed, so they use the clock on the wall.
"""
