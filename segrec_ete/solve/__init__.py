"""The solvers. Each takes a `Problem` and returns a mapping with a lower bound."""
