"""The whole way from gene order to calls: find blocks, date them, merge events, and call.

Each genome is searched by itself, in a thread of its own. Its blocks are dated and judged together
with those of all others, because an old event is clear in some genomes and faint in the rest.
"""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np

from segrec_ete.model.arrays import Bools, Floats, Ints
from segrec_ete.model.calls import BranchCall
from segrec_ete.model.forest import Forest
from segrec_ete.model.gene_order import GeneOrder, IdMatch
from segrec_ete.model.lengths import root_distances
from segrec_ete.model.notes import Notes
from segrec_ete.model.synteny import AnchorTable, BlockTable, outermost_loci
from segrec_ete.model.trees import Trees
from segrec_ete.synteny import haplotypes
from segrec_ete.synteny.ambiguity import find_ambiguities, with_ambiguities
from segrec_ete.synteny.anchors import find_anchors
from segrec_ete.synteny.between import GenomeComparer
from segrec_ete.synteny.blocks import find_blocks
from segrec_ete.synteny.calls import call_branches
from segrec_ete.synteny.dating import pool, weigh_branches
from segrec_ete.synteny.findings import Findings
from segrec_ete.synteny.genome_blocks import GenomeBlocks
from segrec_ete.synteny.genomes import Genome, genes_by_species, make_genome
from segrec_ete.synteny.merging import merge_events
from segrec_ete.synteny.neighbours import FamilyIndex, index_families
from segrec_ete.synteny.notes import describe_calls, describe_genomes
from segrec_ete.synteny.subgenomes import find_subgenomes


def search_genomes(forest: Forest, trees: Trees, order: GeneOrder, threads: int) -> Findings:
    """Find the blocks of every genome, date them, and call each branch."""
    species = forest.species
    with ThreadPoolExecutor(threads, "segrec") as executor:
        searched = find_dated_blocks(forest, trees, order, executor)
        searched, merges = merge_events(forest, searched)
        calls = call_branches(forest, trees.nodes_guessed, searched, executor)
    ambiguities = list(find_ambiguities(species, searched, calls))
    calls = with_ambiguities(calls, ambiguities, merges)

    blocks, anchors = _tables(order, searched, calls)
    notes = Notes()
    describe_genomes(searched, notes)
    describe_calls(species.branches_name, calls, merges, ambiguities, notes)
    genomes = [found.genome for found in searched]
    between = GenomeComparer(forest, trees.nodes_guessed, order.nodes_locus, genomes, threads)
    subgenomes = [
        find_subgenomes(forest, trees.nodes_guessed, genomes, branch, call.parents)
        for branch, call in enumerate(calls)
        if call.parents
    ]
    return Findings(forest, order, genomes, blocks, anchors, calls, notes, between, subgenomes)


def find_dated_blocks(
    forest: Forest, trees: Trees, order: GeneOrder, executor: Executor
) -> list[GenomeBlocks]:
    """Return the blocks of each species that has positions, with the probability of each branch."""
    species_genes = genes_by_species(forest, order, trees.nodes_name)
    genomes = list(executor.map(partial(make_genome, forest, order), species_genes))
    indexes = {genome: index_families(genome, forest.num_families) for genome in genomes}
    matches = [match for match in order.matches if match.matched]
    search = partial(_search_genome, forest, root_distances(trees), trees.nodes_guessed, indexes)
    searched = list(executor.map(search, matches, genomes))
    pooled = pool(forest.species, [found.lineage for found in searched])
    return [
        replace(found, posteriors=posteriors)
        for found, posteriors in zip(searched, pooled, strict=True)
    ]


def _search_genome(
    forest: Forest,
    nodes_depth: Floats,
    nodes_guessed: Bools,
    indexes: Mapping[Genome, FamilyIndex],
    match: IdMatch,
    genome: Genome,
) -> GenomeBlocks:
    blocks = find_blocks(genome)
    anchors = find_anchors(forest, genome, blocks)
    lineage = weigh_branches(forest, nodes_guessed, genome, blocks, anchors, indexes)
    return GenomeBlocks(
        match,
        genome,
        blocks,
        anchors,
        lineage,
        posteriors=lineage.probabilities,
        blocks_distance=haplotypes.median_distances(anchors, nodes_depth),
        usual_depth=haplotypes.usual_depth(genome, nodes_depth),
    )


def _tables(
    order: GeneOrder, genomes: Sequence[GenomeBlocks], calls: Sequence[BranchCall]
) -> tuple[BlockTable, AnchorTable]:
    """Return the blocks and anchors of all species, numbered in one run."""
    branches_called = np.array([call.call == "genome" for call in calls])
    blocks = []
    anchors = []
    first = 0
    for found in genomes:
        kept = ~found.blocks_short | branches_called[found.blocks_branch]
        table = BlockTable(
            species=np.full(len(kept), found.genome.species),
            loci=_outermost_loci(order, found.anchors),
            forward=found.blocks.chains.forward,
            score=found.blocks.chains.scores,
            branch=found.blocks_branch,
            confidence=found.posteriors.max(axis=1),
            distance=found.blocks_distance,
            haplotype=haplotypes.look_like_haplotypes(found),
        )
        blocks.append([column[kept] for column in table])
        numbered = found.anchors._replace(block=(first + kept.cumsum() - 1)[found.anchors.block])
        anchors.append([column[kept[found.anchors.block]] for column in numbered])
        first += kept.sum()
    return (
        BlockTable(*map(np.concatenate, zip(*blocks, strict=True))),
        AnchorTable(*map(np.concatenate, zip(*anchors, strict=True))),
    )


def _outermost_loci(order: GeneOrder, anchors: AnchorTable) -> Ints:
    loci = order.nodes_locus[np.column_stack([anchors.gene_1, anchors.gene_2])]
    return outermost_loci(loci, anchors.block)
