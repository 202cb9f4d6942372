"""The default solver, which is a dynamic programme over the species tree.

The rest of the tree sees a branch only through the gene nodes that are still *pending* above it. So
each branch keeps a *front* of *states*, each a pending set with its least cost, and two sisters'
fronts give their parent's. Where a front grows too wide, it is cut to find an answer, or merged to
prove a lower bound. docs/algorithm.md has the proofs.

Read the modules from the outside inwards. `search` chooses the prices, `widening` repeats ever
wider `passes`, and a pass makes each branch's front in four steps: `levels`, `joining`, `ceilings`
and `narrowing`. The other modules serve these.
"""

from segrec_ete.solve.frontier.search import solve

__all__ = ["solve"]
