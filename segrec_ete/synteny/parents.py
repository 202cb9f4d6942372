"""Names the parents of a genome duplication that was a hybridisation.

In an allopolyploid, the genes on one side of a block are closest to one relative, and those on the
other side to another. Errors in the trees also give the two genes of an anchor different relatives,
but they do not care about the side. So the evidence is how much more often two neighbouring anchors
show the same two relatives the same way round than the other way round. Chance adds as much to the
one as to the other, and an exchange between the subgenomes costs only one pair of anchors.
"""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from segrec_ete.jit import kernel
from segrec_ete.model.arrays import NO_NODE, Bools, Ints
from segrec_ete.model.forest import Forest, NodeArrays
from segrec_ete.model.method import HYBRIDS
from segrec_ete.model.species import lca
from segrec_ete.synteny.genome_blocks import GenomeBlocks


class Contrast(NamedTuple):
    """The evidence that the two sides of blocks have two different relatives."""

    relatives: tuple[int, int]
    share: float  #: The estimated share of the anchors that show the two, each on its own side.
    deviations: float  #: By how many standard deviations that exceeds chance.


def find_parents(
    forest: Forest, nodes_guessed: Bools, found: GenomeBlocks, branch: int, copies: int
) -> tuple[int, ...]:
    """Return the closest relative of each subgenome, or nothing unless at least two differ.

    The one that is closest in the species tree comes first.
    """
    # Every two copies have blocks of their own, and only one such pair may show the contrast.
    least_share = HYBRIDS.least_share / math.sqrt(math.comb(copies, 2))
    parents: set[int] = set()
    for relatives, share, deviations in contrasts(forest, nodes_guessed, found, branch):
        is_clear = share >= least_share and deviations >= HYBRIDS.least_deviations
        if is_clear and len(parents.union(relatives)) <= copies:
            parents.update(relatives)
    return tuple(sorted(parents, key=lambda parent: (forest.species.lca(parent, branch), parent)))


def contrasts(
    forest: Forest, nodes_guessed: Bools, found: GenomeBlocks, branch: int
) -> list[Contrast]:
    """Return the evidence for each two relatives in the blocks of a branch, the strongest first."""
    anchors = found.anchors
    rows = np.flatnonzero(found.blocks_on(branch)[anchors.block])
    # The anchors of one tandem array share a tree, and so its errors.
    rows = rows[np.diff(forest.nodes_family[anchors.node[rows]], prepend=NO_NODE) != 0]
    genes = np.concatenate([anchors.gene_1[rows], anchors.gene_2[rows]])
    relatives = closest_relatives(forest, nodes_guessed, genes, branch).reshape(2, -1).T
    is_known = (relatives != NO_NODE).all(axis=1)
    relatives = relatives[is_known]

    neighbours = np.flatnonzero(np.diff(anchors.block[rows[is_known]]) == 0)
    these = relatives[neighbours]
    following = relatives[neighbours + 1]
    differ = these[:, 0] != these[:, 1]
    same_way = _count_pairs(these[differ & (these == following).all(axis=1)])
    other_way = _count_pairs(these[differ & (these == following[:, ::-1]).all(axis=1)])
    evidence = [
        Contrast(
            pair,
            share=math.sqrt(excess / len(neighbours)),
            deviations=excess / math.sqrt(same_way[pair] + other_way[pair]),
        )
        for pair, excess in sorted((same_way - other_way).items())
    ]
    return sorted(evidence, key=lambda contrast: -contrast.share)


def _count_pairs(pairs: Ints) -> Counter[tuple[int, int]]:
    return Counter((min(pair), max(pair)) for pair in pairs.tolist())


def closest_relatives(forest: Forest, nodes_guessed: Bools, genes: Ints, branch: int) -> Ints:
    """Return, for some genes of a clade, the branch of their closest relatives outside it.

    That is the last common ancestor of the other species in the smallest subtree that has any. It
    is NO_NODE if the family has none, or if that subtree is our own guess.
    """
    clade = forest.species.clade(branch)
    return _closest_relatives(
        NodeArrays.of(forest),
        forest.nodes_parent,
        nodes_guessed,
        forest.species.lca_table,
        genes.astype(np.int32),
        clade[0],
        branch,
    )


@kernel
def _closest_relatives(
    nodes: NodeArrays,
    nodes_parent: Ints,
    nodes_guessed: Bools,
    lca_table: Ints,
    genes: Ints,
    first_branch: int,
    last_branch: int,
) -> Ints:
    relatives = np.full(len(genes), NO_NODE, np.int32)
    for row in range(len(genes)):
        top = genes[row]
        while top != NO_NODE and first_branch <= nodes.lca[top] <= last_branch:
            top = nodes_parent[top]
        if top == NO_NODE or nodes_guessed[top]:
            continue
        # Walk through the subtree backwards, until as many leaves were seen as it must have.
        node = top
        unseen = 1
        while unseen:
            species = nodes.lca[node]
            is_leaf = nodes.left[node] == NO_NODE
            if is_leaf and not first_branch <= species <= last_branch:
                known = relatives[row]
                relatives[row] = species if known == NO_NODE else lca(lca_table, known, species)
            unseen += -1 if is_leaf else 1
            node -= 1
    return relatives
