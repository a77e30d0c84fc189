"""The public functions. They check arguments, call `certify`, and wrap its records so that they print.

Loose input (names, paths, floats, text) ends here, so the layers below see only exact, checked values. Each function
computes inside `budget`, in the caller's process, where users' own functions can run. `verify` and `sweep` hand such
calls to workers.
"""
