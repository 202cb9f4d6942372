"""Records of the branches: their events, the families that were duplicated there, and the calls."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from segrec_ete.jit import kernel
from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.model.calls import Call
from segrec_ete.model.forest import Forest
from segrec_ete.model.reconciliation import Reconciliation
from segrec_ete.model.synteny import Synteny


@dataclass(frozen=True)
class Branch:
    """One node of the species tree, with the edge above it: a row of branches.tsv.

    Attributes:
        branch: Its name. An ancestor without one is called "A+B", after a species on each side.
        num_species: The number of species below it.
        episodes: The number of episodes on it.
        duplications: The number of duplications on it.
        losses: The number of losses on it.
        families_present: Families that have a gene below it, and whose root maps to it or above.
        families_duplicated: Families that have a duplication on it.
        families_retained: Those in which the two copies share at least half of its species.
        retained_share: `families_retained` divided by `families_present`.
        rank: Its place by retained share, from 1. This is not a test of significance.
        families_by_episode: The number of families in each episode, the youngest first.
        parent: The name of the branch above it, or None at the root.
        blocks: The number of blocks that are dated to it. None without gene order.
        anchors: The number of anchors in those blocks.
        coverage: The share of a genome that they cover, in the species where it is highest.
        call: "genome", "segmental", "none" or "untested".
        copies: For a genome duplication, the number of copies that one gene became.
        reason: For an untested branch, why it could not be tested.
    """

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
    blocks: int | None = None
    anchors: int | None = None
    coverage: float | None = None
    call: Call = "untested"
    copies: int | None = None
    reason: str | None = "no gene order was given"


class _Species(NamedTuple):
    branches_parent: Ints
    #: The number of species below each branch that have a gene in some family.
    branches_num_sampled: Ints
    branches_first_episode: Ints


class _Nodes(NamedTuple):
    parent: Ints
    left: Ints
    first: Ints
    branch: Ints
    level: Ints


class _FamilyCounts(NamedTuple):
    branches_present: Ints
    branches_retained: Ints
    episodes_families: Ints


def branch_records(reconciliation: Reconciliation, synteny: Synteny | None) -> list[Branch]:
    """Return one record for each branch, in the order of their numbers."""
    records = _from_trees(reconciliation)
    if synteny is None:
        return records
    blocks_branch = synteny.blocks.branch
    blocks = np.bincount(blocks_branch, minlength=len(records)).tolist()
    anchors = np.bincount(blocks_branch[synteny.anchors.block], minlength=len(records)).tolist()
    return [
        replace(
            record,
            blocks=blocks[branch],
            anchors=anchors[branch],
            coverage=call.coverage,
            call=call.call,
            copies=call.copies,
            reason=call.reason,
        )
        for branch, (record, call) in enumerate(zip(records, synteny.calls, strict=True))
    ]


def _from_trees(reconciliation: Reconciliation) -> list[Branch]:
    forest = reconciliation.forest
    species = reconciliation.forest.species
    episodes = reconciliation.branches_episodes
    duplications = reconciliation.branches_duplications
    present, retained = np.zeros((2, species.num_branches), np.int64)
    firsts = episodes.cumsum() - episodes
    episodes_families = np.zeros(reconciliation.num_episodes, np.int64)
    shape = forest.nodes_parent, forest.nodes_left, forest.nodes_first
    _count_families(
        _Species(species.branches_parent, _sampled_species(forest), firsts),
        _Nodes(*shape, reconciliation.nodes_branch, reconciliation.nodes_level),
        _FamilyCounts(present, retained, episodes_families),
    )
    shares = retained / np.maximum(present, 1)
    ranks = np.argsort(np.lexsort((-duplications, -retained, -shares))) + 1
    records = []
    for branch, name in enumerate(species.branches_name):
        parent = species.branches_parent[branch]
        by_episode = tuple(episodes_families[firsts[branch] :][: episodes[branch]].tolist())
        records.append(
            Branch(
                branch=name,
                num_species=int(species.branches_num_species[branch]),
                episodes=len(by_episode),
                duplications=int(duplications[branch]),
                losses=int(reconciliation.branches_losses[branch]),
                families_present=int(present[branch]),
                families_duplicated=by_episode[0] if by_episode else 0,
                families_retained=int(retained[branch]),
                retained_share=float(shares[branch]),
                rank=int(ranks[branch]),
                families_by_episode=by_episode,
                parent=None if parent == NO_NODE else species.branches_name[parent],
            )
        )
    return records


def _sampled_species(forest: Forest) -> Ints:
    """Return, for each branch, how many of the species under it have a gene in some family."""
    species = forest.species
    sampled = np.zeros(species.num_branches + 1, np.int32)
    sampled[1:][forest.nodes_lca[forest.nodes_left == NO_NODE]] = 1
    before = sampled.cumsum(dtype=np.int32)  # A clade of n species is a run of 2n - 1 branches.
    ends = np.arange(1, species.num_branches + 1)
    return before[ends] - before[ends - (2 * species.branches_num_species - 1)]


@kernel
def _count_families(species: _Species, nodes: _Nodes, counts: _FamilyCounts) -> None:
    branches_parent, branches_num_sampled, branches_first_episode = species
    nodes_parent, nodes_left, nodes_first, nodes_branch, nodes_level = nodes
    present, retained, episodes_families = counts
    # Each of these holds the root of the last family, or the last node, that was counted there.
    present_in = np.full(len(present), NO_NODE, np.int32)
    retained_in = np.full(len(present), NO_NODE, np.int32)
    left_of = np.full(len(present), NO_NODE, np.int32)
    episodes_in = np.full(len(episodes_families), NO_NODE, np.int32)

    root = NO_NODE
    for node in range(len(nodes_parent) - 1, -1, -1):
        root = node if nodes_parent[node] == NO_NODE else root
        branch = nodes_branch[node]
        left = nodes_left[node]
        if left == NO_NODE:
            while branch != branches_parent[nodes_branch[root]] and present_in[branch] != root:
                present[branch] = present[branch] + 1
                present_in[branch] = root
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
                    shared = shared + 1
                    left_of[gene_species] = NO_NODE
            if 2 * shared >= branches_num_sampled[branch]:
                retained[branch] = retained[branch] + 1
                retained_in[branch] = root
