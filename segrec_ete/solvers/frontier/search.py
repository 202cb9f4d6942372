from segrec_ete.model.problem import Problem, Solution
from segrec_ete.model.reconciliation import Reconciliation
from segrec_ete.solvers.frontier.passes import *
from segrec_ete.solvers.frontier.prices import *
from segrec_ete.solvers.frontier.effort import *
from segrec_ete.solvers.placement import *
from segrec_ete.solvers import lca


def solve(p):
    f = p.forest
    low = Reconciliation(f, f.nodes_lca)
    c = p.costs
    if lca.lower_bound(p, low) == low.cost(c):
        return lca.solve(p)
    pr = tie_breaking(c, low.num_episodes, 10**8)
    ef = Effort(1e9, 1, lambda: None)
    P = Passes(f.species, Layout.of(low), pr, np.full(f.species.num_branches, 10**9), None, ef)
    best = low
    for W in (64, 128, 256):
        r = P.run(W, pr.key(best, low) - 1, False)
        if r.key is not None:
            best = place(f, r.episodes)
        if not r.exact:
            r = P.run(W, pr.key(best, low) - 1, True)
            if r.episodes is not None:
                best = place(f, r.episodes)
        lb = pr.key(best, low) if r.key is None else r.key
        if r.exact:
            break
    return Solution(
        best.nodes_branch, bound_on_cost(lb, pr, c, range(0, low.num_episodes + 1), low.num_losses)
    )
