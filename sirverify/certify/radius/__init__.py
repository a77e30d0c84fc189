"""The radius of convergence."""
