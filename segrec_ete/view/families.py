"""What happened to each family: its counts, and its losses one by one."""

from dataclasses import dataclass

import numpy as np

from segrec_ete.model.arrays import NO_NODE, Bools, Ints
from segrec_ete.model.losses import list_losses
from segrec_ete.model.reconciliation import Reconciliation
from segrec_ete.view.episodes import count_distinct, number_episodes
from segrec_ete.view.labels import Labels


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


def family_records(reconciliation: Reconciliation, labels: Labels) -> list[Family]:
    """Return one record for each family, in input order."""
    forest = reconciliation.forest
    families = forest.nodes_family
    roots = forest.families_root
    genes = forest.nodes_left == NO_NODE
    duplications = reconciliation.nodes_level > 0
    episodes = number_episodes(reconciliation)

    def count(nodes: Ints | Bools) -> list[int]:
        return np.diff(nodes.cumsum(dtype=np.int64)[roots], prepend=0).tolist()

    return list(
        map(
            Family,
            labels.families,
            count(genes),
            count_distinct(families[genes], forest.nodes_lca[genes], len(roots)),
            count(duplications),
            count(reconciliation.nodes_losses),
            count_distinct(families[duplications], episodes[duplications], len(roots)),
            [forest.species.branches_name[b] for b in reconciliation.nodes_branch[roots]],
        )
    )


def loss_records(reconciliation: Reconciliation, labels: Labels) -> list[Loss]:
    """Return one record for each loss, family by family."""
    nodes, branches = list_losses(reconciliation)
    names = map(reconciliation.forest.species.branches_name.__getitem__, branches.tolist())
    return list(map(Loss, labels.families_of(nodes), names, labels.nodes(nodes).tolist()))
