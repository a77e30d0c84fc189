"""Each command's results as blocks."""
