"""Says what the duplications and losses of a gene tree cost, while the tree is corrected.

The price of a duplication comes from the numbers of genes in each family and species, and not from
the trees. So errors in the trees cannot bias it, and it is the same after the correction.
"""

from typing import NamedTuple

import numpy as np

from segrec_ete.jit import kernel, lean_kernel
from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.model.forest import Forest
from segrec_ete.model.method import CORRECTION
from segrec_ete.model.species import BranchArrays

#: The price of one loss. Prices are whole numbers, so that sums are exact.
LOSS = 100
_MOST_LOSSES = CORRECTION.most_losses


class EventPrices(NamedTuple):
    """The species tree, with the prices of a duplication on each branch."""

    species: BranchArrays
    branches_duplication: Ints
    #: What a duplication costs in addition if it left no species with both copies.
    branches_surcharge: Ints

    def after_genome_duplications(self, branches: Ints) -> "EventPrices":
        """Drop the surcharge on some branches, after which species often lose different copies."""
        surcharge = self.branches_surcharge.copy()
        surcharge[branches] = 0
        return self._replace(branches_surcharge=surcharge)


def price_events(forest: Forest) -> EventPrices:
    """Price a duplication by how rare it is on each branch.

    If no species kept both copies, then each species under the branch must have lost one. So such a
    duplication is less likely, the more species there are.
    """
    species = BranchArrays.of(forest.species)
    present, expanded = _count_families(
        species, forest.nodes_lca, forest.nodes_left, forest.families_root
    )
    expanded_as_usual = CORRECTION.usual_families * np.exp(-CORRECTION.usual_duplication)
    share = (expanded + expanded_as_usual) / (present + CORRECTION.usual_families)
    duplication = np.minimum(-np.log(share), CORRECTION.dearest_duplication)
    num_species = forest.species.branches_num_species
    factor = np.clip(num_species / CORRECTION.few_species, 1, CORRECTION.highest_factor)
    prices = np.rint(LOSS * np.stack([duplication, duplication * (factor - 1)])).astype(np.int64)
    return EventPrices(species, prices[0], prices[1])


@lean_kernel
def price_losses(count: int) -> int:
    """Return the price of the losses on one edge of a gene tree.

    Only the first few count. A gene that is far from all its relatives gives no sign of where it
    belongs, and two such genes would otherwise save many losses by passing for orthologs.
    """
    return LOSS * min(count, _MOST_LOSSES)


@kernel
def _count_families(
    species: BranchArrays, nodes_lca: Ints, nodes_left: Ints, families_root: Ints
) -> tuple[Ints, Ints]:
    """Count, for each branch, the families that it has and those that gained copies on it.

    This is Wagner parsimony: the ancestors get the copy numbers that need the fewest changes.
    """
    num_branches = len(species.parent)
    present = np.zeros(num_branches, np.int64)
    expanded = np.zeros(num_branches, np.int64)
    start = 0
    for root in families_root:
        fewest = np.zeros(num_branches, np.int64)
        for node in range(start, root + 1):
            if nodes_left[node] == NO_NODE:
                fewest[nodes_lca[node]] += 1
        start = root + 1

        most = fewest.copy()
        for branch in range(num_branches):
            left = species.left[branch]
            right = species.right[branch]
            if left != NO_NODE:
                low = max(fewest[left], fewest[right])
                high = min(most[left], most[right])
                fewest[branch] = min(low, high)
                most[branch] = max(low, high)

        copies = np.zeros(num_branches + 1, np.int64)  # The last slot is NO_NODE's.
        for branch in range(num_branches - 1, -1, -1):
            before = max(copies[species.parent[branch]], 1)
            copies[branch] = min(max(before, fewest[branch]), most[branch])
            present[branch] += copies[branch] > 0
            expanded[branch] += copies[branch] > before
    return present, expanded
