"""The validated solution of a case."""
