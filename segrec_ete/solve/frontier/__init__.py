"""The default solver: a dynamic programme over the species tree. See docs/algorithm.md."""

from segrec_ete.solve.frontier.search import solve

__all__ = ["solve"]
