"""Finds the orthogroups and the genes that a user wants to see in the figure of a family."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from segrec_ete.errors import InputError, closest, listed, quoted
from segrec_ete.model.history import rows_on
from segrec_ete.model.trees import Trees
from segrec_ete.report.family.tree import FamilyTree
from segrec_ete.view import ResultView
from segrec_ete.view.ancestors import ancestral_ids
from segrec_ete.view.labels import Labels

# The default branch holds at least this share of the genes, in at most this many orthogroups.
_LEAST_SHARE = 0.9
_MOST_ORTHOGROUPS = 80


class Orthogroups(NamedTuple):
    """The orthogroups of one branch in one family."""

    branch: str
    #: The id of each orthogroup, by the number of its root in the `FamilyTree`.
    roots_id: dict[int, str]


def orthogroups_of(
    result: ResultView, family: int, tree: FamilyTree, branch: int | None
) -> Orthogroups:
    """Return a family's orthogroups on a branch, or on the default branch if that is None."""
    genes = result.history.genes
    nodes = result.gene_trees.nodes_of(family)
    rows = rows_on(genes, nodes)
    roots = genes.node[rows] - nodes.start
    branches = genes.branch[rows]
    if branch is None:
        branches_groups = np.bincount(branches)
        branches_genes = np.bincount(branches, weights=tree.nodes_num_genes[roots])
        covers = branches_genes >= _LEAST_SHARE * tree.nodes_num_genes[tree.root]
        suitable = np.flatnonzero(covers & (branches_groups <= _MOST_ORTHOGROUPS)).tolist()
        family_start = int(result.mapping[nodes[-1]])
        # Of two branches with equally many orthogroups, the older has the higher number.
        branch = max(suitable, key=lambda b: (branches_groups[b], b), default=family_start)
    chosen = branches == branch
    ids = ancestral_ids(result.history)(rows[chosen]).tolist()
    name = result.forest.species.branches_name[branch]
    return Orthogroups(name, dict(zip(roots[chosen].tolist(), ids, strict=True)))


def genes_of(trees: Trees, family: int) -> list[str]:
    """Return the names of the genes of one family."""
    nodes = np.array(trees.nodes_of(family))
    return trees.nodes_name.take(nodes[trees.nodes_is_leaf[nodes]]).tolist()


def check_genes(trees: Trees, families: Sequence[int], genes: Iterable[str]) -> None:
    """Raise InputError if a gene that is to be opened is in none of the families to be drawn."""
    known = dict.fromkeys(name for family in families for name in genes_of(trees, family))
    for gene in genes:
        if isinstance(gene, str) and gene in known:
            continue
        names = Labels(trees).families
        drawn = listed((quoted(names[family]) for family in families), len(families), most=3)
        fault = f"There is no gene {quoted(str(gene))} to open (expand, --expand) in {drawn}."
        home = _family_with(trees, str(gene))
        if home is not None and home not in families:
            raise InputError(f"{fault} It is in the family {quoted(names[home])}: draw that one.")
        raise InputError(
            f"{fault} Closest: {closest(str(gene), known)}. Give the whole name of a leaf."
        )


def _family_with(trees: Trees, gene: str) -> int | None:
    equally_long = trees.nodes_name.sizes == len(gene.encode(errors="replace"))
    leaves = np.flatnonzero(trees.nodes_is_leaf & equally_long)
    names = trees.nodes_name.take(leaves).tolist()
    return int(trees.nodes_tree[leaves[names.index(gene)]]) if gene in names else None
