"""The solvers, which find the cheapest reconciliation of a forest.

Each takes a `Problem`, and returns a mapping with a lower bound on the cost. The bound lets the
caller tell a proven optimum from a good answer. `frontier` is the default, `fpt` is the paper's
algorithm, and `lca` is the classical mapping.
"""
