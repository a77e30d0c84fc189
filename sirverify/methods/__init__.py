"""The published approximations, one to a file. None holds error analysis of its own."""
