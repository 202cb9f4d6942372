"""What happened to each family: its counts, and its losses one by one."""

from dataclasses import dataclass

import numpy as np

from segrec_ete.model.arrays import NO_NODE, Bools, Ints
from segrec_ete.model.losses import list_losses
from segrec_ete.model.outcome import Outcome


@dataclass(frozen=True, slots=True)
class Family:
    """The counts of one gene family: a row of families.tsv."""

    family: str
    num_genes: int
    num_species: int  #: The species in which it has a gene.
    duplications: int
    losses: int
    in_episodes: int  #: The episodes that it takes part in. Other families may share them.
    root_branch: str  #: The branch that its root maps to.


@dataclass(frozen=True, slots=True)
class Loss:
    """One gene copy that was lost: a row of losses.tsv."""

    family: str
    branch: str  #: Where the copy was lost.
    node: str  #: The gene node below the loss: a gene's name, or an id such as "f3n12".


def family_records(outcome: Outcome) -> list[Family]:
    """One record for each family, in input order."""
    reconciliation, forest = outcome.reconciliation, outcome.problem.forest
    families, roots = forest.nodes_family, forest.families_root
    genes, duplications = forest.nodes_left == NO_NODE, reconciliation.nodes_level > 0

    def count(nodes: Ints | Bools) -> list[int]:
        return np.diff(nodes.cumsum(dtype=np.int64)[roots], prepend=0).tolist()

    def count_distinct(values: Ints, nodes: Bools) -> list[int]:
        pairs = np.unique(families[nodes].astype(np.int64) << 32 | values[nodes])
        return np.bincount(pairs >> 32, minlength=len(roots)).tolist()

    return list(
        map(
            Family,
            outcome.families_name,
            count(genes),
            count_distinct(forest.nodes_lca, genes),
            count(duplications),
            count(reconciliation.nodes_losses),
            count_distinct(outcome.episodes[1], duplications),
            [outcome.species.branches_name[b] for b in reconciliation.nodes_branch[roots]],
        )
    )


def loss_records(outcome: Outcome) -> list[Loss]:
    """One record for each loss, family by family."""
    nodes, branches = list_losses(outcome.reconciliation)
    families = outcome.problem.forest.nodes_family[nodes]
    return list(
        map(
            Loss,
            map(outcome.families_name.__getitem__, families.tolist()),
            map(outcome.species.branches_name.__getitem__, branches.tolist()),
            outcome.node_labels(nodes).tolist(),
        )
    )
