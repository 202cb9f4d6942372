"""Records of the branches: their events, the families that were duplicated there, and the calls."""

from dataclasses import dataclass, replace

import numpy as np

from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.model.calls import Call
from segrec_ete.model.history import History
from segrec_ete.model.synteny import Synteny
from segrec_ete.view.episodes import count_families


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
        genes: The number of genes at its lower end. An ancestor has only those with descendants.
        families_gained: Families that start on it. At the root, they may be much older.
        families_expanded: Families that have more genes than on the branch above, which had some.
        families_contracted: Families that have fewer genes than on the branch above, but some.
        families_lost: Families that the branch above has, and this one lacks.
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
    genes: int = 0
    families_gained: int = 0
    families_expanded: int = 0
    families_contracted: int = 0
    families_lost: int = 0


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
    content = history.content
    present = content.families_present
    retained = _count_retained(history)
    firsts = episodes.cumsum() - episodes
    episodes_families = count_families(
        history, history.duplications, history.nodes_episode, int(episodes.sum())
    ).tolist()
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
                genes=int(content.genes[branch]),
                families_gained=int(content.families_gained[branch]),
                families_expanded=int(content.families_expanded[branch]),
                families_contracted=int(content.families_contracted[branch]),
                families_lost=int(content.families_lost[branch]),
            )
        )
    return records


def _sampled_species(history: History) -> Ints:
    """Return, for each branch, how many of the species under it have a gene in some family."""
    species = history.forest.species
    is_sampled = (species.branches_left == NO_NODE) & (history.content.genes > 0)
    before = np.concatenate([[0], is_sampled.cumsum()])
    ends = np.arange(1, species.num_branches + 1)  # A clade of n species is 2n - 1 branches.
    return before[ends] - before[ends - (2 * species.branches_num_species - 1)]


def _count_retained(history: History) -> Ints:
    """Count the families with a duplication whose sides share half of its branch's species."""
    nodes = history.duplications
    num_sampled = _sampled_species(history)
    retained = nodes[2 * history.overlap.shared[nodes] >= num_sampled[history.nodes_branch[nodes]]]
    return count_families(history, retained, history.nodes_branch, len(num_sampled))
