"""Gives each subgenome of a hybrid a place of its own in the species tree.

The genes of one subgenome agree with each other and disagree with the species tree, so correction
would erase their ancestry. It is therefore done against a multi-labelled species tree, in which a
copy of the hybrid's clade stands beside each parent. There the subgenomes are ordinary species, and
a misplaced gene is corrected toward the parent that its neighbours came from.
"""

from dataclasses import replace

import numpy as np

from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.model.forest import Forest
from segrec_ete.model.species import SpeciesTree
from segrec_ete.synteny.findings import Findings
from segrec_ete.synteny.genomes import make_genome


def split_hybrids(findings: Findings) -> tuple[Findings, Ints]:
    """Return the findings with a species for each subgenome, and the origin of each new branch.

    The origin is the branch of the real species tree that it stands for, or NO_NODE. Blocks and
    calls keep the numbers of the real tree.
    """
    species = findings.forest.species
    branches_origin = np.arange(species.num_branches)
    if not findings.subgenomes:
        return findings, branches_origin

    nodes_species = findings.forest.nodes_lca
    for hybrid in reversed(findings.subgenomes):  # An older one may hold a younger one.
        for subgenome, parent in enumerate(findings.calls[hybrid.branch].parents):
            genes = hybrid.genes[hybrid.genes_subgenome == subgenome]
            clades = np.flatnonzero(branches_origin == hybrid.branch)
            clade = _holding_most(species, clades, nodes_species[genes])
            places = np.flatnonzero(branches_origin == parent)
            beside = min(places.tolist(), key=lambda place: species.lca(place, clade))
            if beside == species.sister(clade):
                continue
            copied = species.clade(clade)
            genes = genes[np.isin(nodes_species[genes], copied)]
            species, branches_new, copies_new = graft(species, clade, beside)
            moved = copies_new[nodes_species[genes] - copied[0]]
            nodes_species = branches_new[nodes_species]
            nodes_species[genes] = moved
            origins = np.full(species.num_branches, NO_NODE)
            origins[branches_new] = branches_origin
            origins[copies_new] = branches_origin[copied]
            branches_origin = origins

    forest = Forest.from_postorder(species, findings.forest.nodes_parent, nodes_species)
    genomes = [
        make_genome(forest, findings.order, genome.genes_node[genes_species == subgenome])
        for genome in findings.genomes
        for genes_species in [nodes_species[genome.genes_node]]
        for subgenome in np.unique(genes_species)
    ]
    genomes.sort(key=lambda genome: genome.species)
    return replace(findings, forest=forest, genomes=genomes), branches_origin


def _holding_most(species: SpeciesTree, clades: Ints, genes_species: Ints) -> int:
    """Return the one of some clades that holds most of some genes."""
    sizes = [np.isin(genes_species, species.clade(clade)).sum() for clade in clades.tolist()]
    return int(clades[np.argmax(sizes)])


def graft(species: SpeciesTree, clade: int, beside: int) -> tuple[SpeciesTree, Ints, Ints]:
    """Make a copy of a clade the sister of a branch.

    Returns the new tree, the new number of each old branch, and those of the clade's copy.
    """
    copied = species.clade(clade)
    # In postorder, the copy and then the node that joins it follow the branch.
    olds = np.arange(species.num_branches)
    olds[beside + 1 :] += len(copied) + 1
    copies = beside + 1 + np.arange(len(copied))
    joint = copies[-1] + 1

    parents = np.empty(len(olds) + len(copies) + 1, np.int32)
    parents[olds] = np.append(olds, NO_NODE)[species.branches_parent]
    parents[copies] = species.branches_parent[copied] - copied[0] + copies[0]
    parents[joint] = parents[beside]
    parents[[beside, copies[-1]]] = joint

    names = species.branches_name
    copies_name = [f"{names[branch]} (beside {names[beside]})" for branch in copied]
    labels = [*names[: beside + 1], *copies_name, "", *names[beside + 1 :]]
    grafted = SpeciesTree.from_postorder(parents.tolist(), labels)
    return grafted, grafted.given_order[olds], grafted.given_order[copies]
