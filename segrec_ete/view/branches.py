"""Records of the branches: their events, the families that were duplicated there, and the calls."""

from dataclasses import dataclass, replace

import numpy as np

from segrec_ete.jit import kernel
from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.model.calls import Call
from segrec_ete.model.history import DUPLICATION, LEAF, History, NodeEvents
from segrec_ete.model.synteny import Synteny
from segrec_ete.view.episodes import count_distinct, count_families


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


def branch_records(history: History, synteny: Synteny | None) -> list[Branch]:
    """Return one record for each branch, in the order of their numbers."""
    records = _from_trees(history)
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


def _from_trees(history: History) -> list[Branch]:
    species = history.forest.species
    episodes = history.branches_episodes
    duplications = history.branches_duplications
    genes = history.genes
    families = history.forest.nodes_family[genes.node]
    present = np.array(count_distinct(genes.branch, families, species.num_branches))
    retained = _count_retained(NodeEvents.of(history), _sampled_species(history))
    firsts = episodes.cumsum() - episodes
    episodes_families = count_families(history)
    shares = retained / np.maximum(present, 1)
    ranks = np.argsort(np.lexsort((-duplications, -retained, -shares))) + 1
    records = []
    for branch, name in enumerate(species.branches_name):
        parent = species.branches_parent[branch]
        by_episode = tuple(episodes_families[firsts[branch] : firsts[branch] + episodes[branch]])
        records.append(
            Branch(
                branch=name,
                num_species=int(species.branches_num_species[branch]),
                episodes=len(by_episode),
                duplications=int(duplications[branch]),
                losses=int(history.branches_losses[branch]),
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


def _sampled_species(history: History) -> Ints:
    """Return, for each branch, how many of the species under it have a gene in some family."""
    species = history.forest.species
    sampled = np.zeros(species.num_branches + 1, np.int32)
    sampled[1:][history.nodes_branch[history.nodes_event == LEAF]] = 1
    before = sampled.cumsum(dtype=np.int32)  # A clade of n species is a run of 2n - 1 branches.
    ends = np.arange(1, species.num_branches + 1)
    return before[ends] - before[ends - (2 * species.branches_num_species - 1)]


@kernel
def _count_retained(nodes: NodeEvents, branches_num_sampled: Ints) -> Ints:
    """Count the families with a duplication whose sides share half of its branch's species."""
    retained = np.zeros(len(branches_num_sampled), np.int64)
    # These hold the root of the last family, or the last node, that was counted on a branch.
    retained_in = np.full(len(retained), NO_NODE, np.int32)
    left_of = np.full(len(retained), NO_NODE, np.int32)

    root = NO_NODE
    for node in range(len(nodes.parent) - 1, -1, -1):
        root = node if nodes.parent[node] == NO_NODE else root
        if nodes.event[node] != DUPLICATION:
            continue
        branch = nodes.branch[node]
        left = nodes.left[node]
        fewer_genes = min(left - nodes.first[node] + 2, node - left) // 2
        if retained_in[branch] != root and 2 * fewer_genes >= branches_num_sampled[branch]:
            shared = 0
            for below in range(nodes.first[node], node):
                gene_species = nodes.branch[below]
                if nodes.event[below] == LEAF and below <= left:
                    left_of[gene_species] = node
                elif nodes.event[below] == LEAF and left_of[gene_species] == node:
                    shared = shared + 1
                    left_of[gene_species] = NO_NODE
            if 2 * shared >= branches_num_sampled[branch]:
                retained[branch] = retained[branch] + 1
                retained_in[branch] = root
    return retained
