"""What happened to each family: its counts, and its losses one by one."""

from dataclasses import dataclass

import numpy as np

from segrec_ete.model.arrays import Bools, Ints
from segrec_ete.model.events import DUPLICATION, LEAF
from segrec_ete.model.history import History
from segrec_ete.view.table import Column, Named, Table, branch_column, family_column


@dataclass(frozen=True, slots=True)
class Family:
    """The counts of one gene family: a row of families.tsv.

    Attributes:
        family: Its name.
        num_genes: The number of its genes.
        num_species: The number of species in which it has a gene.
        duplications: The number of its duplications.
        losses: The number of its losses.
        in_episodes: The number of episodes that it takes part in. Other families may share them.
        root_branch: The branch that its root maps to.
    """

    family: str
    num_genes: int
    num_species: int
    duplications: int
    losses: int
    in_episodes: int
    root_branch: str


@dataclass(frozen=True, slots=True)
class Loss:
    """One gene copy that was lost: a row of losses.tsv.

    Attributes:
        family: The family that lost it.
        branch: The branch on which it was lost.
        node: The gene node below the loss: a gene's name, or an id such as "f3n12".
    """

    family: str
    branch: str
    node: str


def family_records(history: History, names: list[str]) -> list[Family]:
    """Return one record for each family, in input order."""
    forest = history.forest
    families = forest.nodes_family
    roots = forest.families_root
    genes = history.nodes_event == LEAF
    duplications = history.nodes_event == DUPLICATION
    episodes = history.nodes_episode

    def count(nodes: Ints | Bools) -> list[int]:
        return np.diff(nodes.cumsum(dtype=np.int64)[roots], prepend=0).tolist()

    return list(
        map(
            Family,
            names,
            count(genes),
            _count_distinct(families[genes], history.nodes_branch[genes], len(roots)),
            count(duplications),
            count(history.nodes_losses),
            _count_distinct(families[duplications], episodes[duplications], len(roots)),
            [forest.species.branches_name[b] for b in history.nodes_branch[roots]],
        )
    )


def _count_distinct(groups: Ints, values: Ints, num_groups: int) -> list[int]:
    """Return the number of different values in each group, given each value's group."""
    pairs = np.sort(groups.astype(np.int64) << 32 | values)
    return np.bincount(pairs[np.diff(pairs, prepend=-1) > 0] >> 32, minlength=num_groups).tolist()


def loss_table(result: Named) -> Table:
    """Return a row for each loss, family by family."""
    history = result.history
    nodes = history.genes.node[history.losses]
    return {
        "family": family_column(result, nodes),
        "branch": branch_column(result, history.genes.lost_in[history.losses]),
        "node": Column(nodes, result.node_labels),
    }
