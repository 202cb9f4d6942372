"""Writes OrthoXML: a group for each ancestral gene, nested as the genes descend from each other.

Every level is written, also where one side has lost the gene. A reader could fill in the missing
levels, but it would put each duplication as low as it can, and so find other ancestors.
"""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from segrec_ete.model.arrays import NO_NODE, Bools
from segrec_ete.model.events import DUPLICATION
from segrec_ete.model.history import History, rows_on
from segrec_ete.version import __version__
from segrec_ete.view import ResultView
from segrec_ete.view.ancestors import ancestral_ids
from segrec_ete.write.xml import DECLARATION, escaped, nested

_OPENING = (
    '<orthoXML xmlns="http://orthoXML.org/2011/" version="0.5" origin="segrec_ete" '
    f'originVersion="{__version__}">\n'
)
_END = "</orthologGroup>\n"


def write_orthoxml(result: ResultView, path: Path) -> None:
    """Write the genes of each species, the species tree, and the groups of every family."""
    species = result.forest.species
    branches = [escaped(name) for name in species.branches_name]
    taxa = [f'<taxon id="{branch + 1}" name="{name}">' for branch, name in enumerate(branches)]
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        file.write(DECLARATION + _OPENING)
        file.writelines(_genomes(result, branches))
        file.write("<taxonomy>\n")
        file.writelines(nested(species.branches_left.tolist(), taxa, ["</taxon>\n"] * len(taxa)))
        file.write("</taxonomy>\n<groups>\n")
        file.writelines(_groups(result, branches))
        file.write("</groups>\n</orthoXML>\n")


def _genomes(result: ResultView, branches: Sequence[str]) -> Iterator[str]:
    """Yield each species with its genes. A gene's id is the number of its node, counted from 1."""
    leaves = np.flatnonzero(result.gene_trees.nodes_is_leaf)
    leaves = leaves[np.argsort(result.mapping[leaves], kind="stable")]
    present, starts = np.unique(result.mapping[leaves], return_index=True)
    for branch, genes in zip(present.tolist(), np.split(leaves, starts[1:]), strict=True):
        yield f'<species name="{branches[branch]}" NCBITaxId="0" taxonId="{branch + 1}">\n'
        yield '<database name="gene trees" version="unknown"><genes>\n'
        for node, name in zip(genes.tolist(), result.node_labels(genes).tolist(), strict=True):
            yield f'<gene id="{node + 1}" protId="{escaped(name)}"/>\n'
        yield "</genes></database></species>\n"


def _groups(result: ResultView, branches: Sequence[str]) -> Iterator[str]:
    """Yield the groups of all families. Each ancestral gene without a parent is a top group."""
    history = result.history
    genes = history.genes
    ids_of = ancestral_ids(history)
    levels = [f'<property name="TaxRange" value="{name}"/>\n' for name in branches]
    is_species = (result.forest.species.branches_left == NO_NODE).tolist()
    nodes_fork = _forks(history)
    for family, name in enumerate(result.families):
        span = result.gene_trees.nodes_of(family)
        nodes = slice(span.start, span.stop)
        if is_species[history.nodes_branch[span[-1]]]:
            continue  # No ancestor had this family.
        begins = [""] * len(span)
        ends = [""] * len(span)
        rows = rows_on(genes, span)
        columns = ids_of(rows), genes.node[rows], genes.branch[rows], genes.parent[rows] == NO_NODE
        for id_, node, branch, top in zip(*(column.tolist() for column in columns), strict=True):
            at = node - span.start
            if is_species[branch]:
                begins[at] += f'<geneRef id="{node + 1}"/>\n'
                continue
            begins[at] += f'<orthologGroup id="{id_}" taxonId="{branch + 1}">{levels[branch]}'
            begins[at] += f'<property name="family" value="{escaped(name)}"/>\n' if top else ""
            ends[at] += _END
        for at in np.flatnonzero(nodes_fork[nodes]).tolist():
            begins[at] += "<paralogGroup>\n"
            ends[at] = "</paralogGroup>\n" + ends[at]
        lefts = result.forest.nodes_left[nodes] - span.start
        yield "".join(nested(lefts.tolist(), begins, ends))


def _forks(history: History) -> Bools:
    """Mark the duplications that come first after an ancestral gene, and so start a paralogGroup.

    Those that follow on the same branch belong to the same group. One above every ancestral gene
    starts none, because the top of a family must be an orthologGroup.
    """
    parents = history.forest.nodes_parent
    is_duplication = history.nodes_event == DUPLICATION
    follows_speciation = (parents != NO_NODE) & ~is_duplication[parents]
    return is_duplication & (follows_speciation | (history.nodes_losses > 0))
