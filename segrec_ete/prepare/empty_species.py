"""Finds the species in which no family has a gene, and drops them on request."""

import numpy as np

from segrec_ete.errors import counted, listed, quoted
from segrec_ete.model.arrays import Ints
from segrec_ete.model.species import SpeciesTree
from segrec_ete.model.trees import Trees
from segrec_ete.prepare.edits import without_leaves


def find_empty(species: SpeciesTree, nodes_species: Ints) -> tuple[str, ...]:
    """Name the species with no genes. `nodes_species` is NO_NODE at nodes that are not genes."""
    has_genes = np.zeros(species.num_branches + 1, np.bool_)  # The last slot is NO_NODE's.
    has_genes[nodes_species] = True
    return tuple(name for name, branch in species.leaf_named.items() if not has_genes[branch])


def describe_empty(empty: tuple[str, ...], *, dropped: bool) -> str:
    """Return the note that names the species with no genes, and says how they were treated."""
    count = counted(len(empty), "species", "species")
    names = listed(map(quoted, empty), len(empty))
    if dropped:
        return f"Dropped {count} with no genes from the species tree: {names}."
    return (
        f"The gene trees have no gene in {count} of the species tree: {names}. Such a species "
        "counts as having lost every family that was present in its ancestor. If it was not "
        "sampled, pass --drop-empty-species (drop_empty_species=True)."
    )


def without_species(table: Trees, names: tuple[str, ...]) -> Trees:
    """Return the species tree without some of its species."""
    return without_leaves(table, table.nodes_is_leaf & np.isin(table.nodes_name.tolist(), names))
