"""The approximations: the classic series in classic/, and each other one in a file.

None holds error analysis of its own.
"""
