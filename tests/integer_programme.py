"""The paper's problem as an integer programme, solved exactly by HiGHS. No code of the package.

It reaches forests that are too large to enumerate. Trees are as in definition.py.

Each species node has a row of slots, from its foot to its top: slot 0 for genes and speciations,
and one for each episode that it might have. A gene node takes a slot on the way from its LCA to
the root, later than the slots of its children. An episode is paid for if any node takes its slot.
"""

from collections import defaultdict
from fractions import Fraction
from itertools import count, pairwise

import numpy as np
from definition import Species
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

NEVER, ALWAYS = 0, 1  # Two variables that are fixed at these values.


class Programme:
    def __init__(self, genes, species_tree):
        self.species = Species(species_tree)
        self.new_variable = count(2).__next__
        self.rows = []  # Each is a list of (variable, factor), whose sum is at most zero.
        self.losses = defaultdict(int)  # The factor of each variable in the number of losses.
        heights = [self.heights(gene) for gene in genes]
        self.episodes = {
            node: [self.new_variable() for _ in range(max(h[1][node] for h in heights))]
            for node in self.species.nodes
        }
        for slots in self.episodes.values():
            self.rows += [[(later, 1), (earlier, -1)] for earlier, later in pairwise(slots)]
        for gene in genes:
            self.add(gene)
        self.size = self.new_variable()

    def heights(self, gene):
        """The LCA of a gene tree, and its longest chain of inner nodes under each species node."""
        if isinstance(gene, str):
            return frozenset([gene.split("_")[0]]), dict.fromkeys(self.species.nodes, 0)
        (left, lefts), (right, rights) = map(self.heights, gene)
        lca = self.species.lca(left, right)
        return lca, {s: max(lefts[s], rights[s]) + (s >= lca) for s in self.species.nodes}

    def add(self, gene):
        """Return a node's LCA, and for each slot the variable "it is in this slot or earlier"."""
        leaf = isinstance(gene, str)
        children = [] if leaf else [self.add(child) for child in gene]
        lca = self.heights(gene)[0]
        path = [node for node in self.species.nodes if node >= lca]
        slots = [(node, k) for node in path for k in range(1 + len(self.episodes[node]))]
        if leaf:
            return lca, dict.fromkeys(slots, ALWAYS)

        placed = {slot: self.new_variable() for slot in slots[:-1]} | {slots[-1]: ALWAYS}
        speciation = placed[slots[0]]
        self.losses[speciation] -= 2
        for below, child in children:
            lower = [slot for slot in child if slot[0] < lca]
            self.rows.append([(speciation, 1), (child[lower[-1]] if lower else NEVER, -1)])
            self.add_depth(below, child, 1)
            self.add_depth(lca, placed, -1)
        for before, (node, k) in pairwise(slots):
            taken = [(placed[node, k], 1), (placed[before], -1)]
            self.rows.append([(variable, -factor) for variable, factor in taken])
            self.rows.append([*taken, (self.episodes[node][k - 1] if k else NEVER, -1)])
            self.rows += [[(placed[node, k], 1), (child[before], -1)] for _, child in children]
        return lca, placed

    def add_depth(self, lca, placed, sign):
        """A node's depth is the number of species nodes, but the root, that it is not above."""
        for node in self.species.nodes[:-1]:
            if node >= lca:
                self.losses[placed[node, len(self.episodes[node])]] += sign

    def optimum(self, dup_cost, loss_cost, max_episodes=None, limits=()):
        """The least cost, or None if nothing keeps to the limits."""
        dup_cost, loss_cost = Fraction(str(dup_cost)), Fraction(str(loss_cost))
        episodes, losses, lowest, highest = np.zeros((4, self.size))
        episodes[[slot for slots in self.episodes.values() for slot in slots]] = 1
        losses[list(self.losses)] = list(self.losses.values())
        lowest[ALWAYS] = highest[ALWAYS:] = 1
        for node, most in limits:
            highest[self.episodes[node][most:]] = 0
        cells = [(f, row, v) for row, terms in enumerate(self.rows) for v, f in terms]
        factors, *places = zip(*cells or [(0, 0, NEVER)], strict=True)
        matrix = coo_array((factors, places), shape=(max(1, len(self.rows)), self.size))
        constraints = [LinearConstraint(matrix, ub=0)]
        if max_episodes is not None:
            constraints.append(LinearConstraint(episodes, ub=max_episodes))
        solved = milp(
            float(dup_cost) * episodes + float(loss_cost) * losses,
            constraints=constraints,
            integrality=episodes,  # With these whole, the other constraints have whole corners.
            bounds=Bounds(lowest, highest),
            options={"mip_rel_gap": 0},
        )
        if solved.status == 2:
            return None
        assert solved.success, solved.message
        return dup_cost * round(episodes @ solved.x) + loss_cost * round(losses @ solved.x)
