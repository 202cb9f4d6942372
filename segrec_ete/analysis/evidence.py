"""For each branch, how many families speak for a duplication on it."""

from dataclasses import dataclass

import numpy as np

from segrec_ete.jit import kernel
from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.model.forest import Forest
from segrec_ete.model.reconciliation import Reconciliation

#: To be shown wherever the ranking is.
CAVEAT = "This is a ranking of evidence, not a significance test."


@dataclass(frozen=True)
class Branch:
    """One species node, with the edge above it. docs/outputs.md defines each field."""

    branch: str
    num_species: int
    episodes: int
    duplications: int
    losses: int
    families_present: int
    families_duplicated: int
    families_retained: int
    retained_share: float
    rank: int
    families_by_episode: tuple[int, ...]
    parent: str | None


def branch_evidence(found: Reconciliation) -> list[Branch]:
    """One record for each branch, in the order of their numbers."""
    forest, species = found.forest, found.forest.species
    present, retained = np.zeros((2, species.num_branches), np.int64)
    firsts = np.cumsum(found.branches_episodes) - found.branches_episodes
    episodes_families = np.zeros(found.num_episodes, np.int64)
    _count_families(
        (species.branches_parent, _sampled_species(forest), firsts),
        (forest.nodes_parent, forest.nodes_left, forest.nodes_first),
        (found.nodes_branch, found.nodes_level),
        (present, retained, episodes_families),
    )
    shares = retained / np.maximum(present, 1)
    ranks = np.argsort(np.lexsort((-found.branches_duplications, -retained, -shares))) + 1
    records = []
    for branch, name in enumerate(species.branches_name):
        episodes, parent = int(found.branches_episodes[branch]), species.branches_parent[branch]
        by_episode = tuple(episodes_families[firsts[branch] :][:episodes].tolist())
        records.append(
            Branch(
                branch=name,
                num_species=int(species.branches_num_species[branch]),
                episodes=episodes,
                duplications=int(found.branches_duplications[branch]),
                losses=int(found.branches_losses[branch]),
                families_present=int(present[branch]),
                families_duplicated=by_episode[0] if episodes else 0,
                families_retained=int(retained[branch]),
                retained_share=float(shares[branch]),
                rank=int(ranks[branch]),
                families_by_episode=by_episode,
                parent=None if parent == NO_NODE else species.branches_name[parent],
            )
        )
    return records


def _sampled_species(forest: Forest) -> Ints:
    """For each branch, how many of the species under it have a gene in some family."""
    species = forest.species
    sampled = np.zeros(species.num_branches + 1, np.int32)
    sampled[1:][forest.nodes_lca[forest.nodes_left == NO_NODE]] = 1
    before = sampled.cumsum(dtype=np.int32)  # A clade of n species is a run of 2n - 1 branches.
    ends = np.arange(1, species.num_branches + 1)
    return before[ends] - before[ends - (2 * species.branches_num_species - 1)]


@kernel
def _count_families(
    species: tuple[Ints, Ints, Ints],
    forest: tuple[Ints, Ints, Ints],
    mapping: tuple[Ints, Ints],
    counts: tuple[Ints, Ints, Ints],
) -> None:
    branches_parent, branches_num_sampled, branches_first_episode = species
    nodes_parent, nodes_left, nodes_first = forest
    nodes_branch, nodes_level = mapping
    present, retained, episodes_families = counts
    # Each of these holds the root of the last family, or the last node, that was counted there.
    present_in = np.full(len(present), NO_NODE, np.int32)
    retained_in = np.full(len(present), NO_NODE, np.int32)
    left_of = np.full(len(present), NO_NODE, np.int32)
    episodes_in = np.full(len(episodes_families), NO_NODE, np.int32)

    root = NO_NODE
    for node in range(len(nodes_parent) - 1, -1, -1):
        root = node if nodes_parent[node] == NO_NODE else root
        branch, left = nodes_branch[node], nodes_left[node]
        if left == NO_NODE:
            while branch != branches_parent[nodes_branch[root]] and present_in[branch] != root:
                present[branch], present_in[branch] = present[branch] + 1, root
                branch = branches_parent[branch]
        if nodes_level[node] == 0:
            continue
        episode = branches_first_episode[branch] + nodes_level[node] - 1
        episodes_families[episode] += episodes_in[episode] != root
        episodes_in[episode] = root

        fewer_genes = min(left - nodes_first[node] + 2, node - left) // 2
        if retained_in[branch] != root and 2 * fewer_genes >= branches_num_sampled[branch]:
            shared = 0
            for below in range(nodes_first[node], node):
                gene_species = nodes_branch[below]
                if nodes_left[below] == NO_NODE and below <= left:
                    left_of[gene_species] = node
                elif nodes_left[below] == NO_NODE and left_of[gene_species] == node:
                    shared, left_of[gene_species] = shared + 1, NO_NODE
            if 2 * shared >= branches_num_sampled[branch]:
                retained[branch], retained_in[branch] = retained[branch] + 1, root
