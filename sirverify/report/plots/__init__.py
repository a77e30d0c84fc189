"""Pictures. They illustrate results and prove nothing, so floats may place things here."""
