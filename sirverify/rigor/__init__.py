"""Ball arithmetic that proves things about curves. It knows nothing of epidemics."""
