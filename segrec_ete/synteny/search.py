"""The whole way from gene order to calls. Each species is searched in a thread of its own."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np

from segrec_ete.model.arrays import Bools, Floats, Ints
from segrec_ete.model.forest import Forest
from segrec_ete.model.gene_order import GeneOrder, IdMatch
from segrec_ete.model.lengths import root_distances
from segrec_ete.model.synteny import AnchorTable, BlockTable, BranchCall, outermost_loci
from segrec_ete.model.trees import Trees
from segrec_ete.synteny import haplotypes
from segrec_ete.synteny.anchors import find_anchors
from segrec_ete.synteny.between import GenomeComparer
from segrec_ete.synteny.blocks import find_blocks
from segrec_ete.synteny.calls import call_branches
from segrec_ete.synteny.dating import pool, weigh_branches
from segrec_ete.synteny.doubts import find_doubts, with_doubts
from segrec_ete.synteny.findings import Findings
from segrec_ete.synteny.genomes import Genome, genes_by_species, make_genome
from segrec_ete.synteny.merging import merge_events
from segrec_ete.synteny.neighbours import FamilyIndex, index_families
from segrec_ete.synteny.notes import describe_calls
from segrec_ete.synteny.subgenomes import find_subgenomes
from segrec_ete.synteny.survey import Survey


def search_genomes(forest: Forest, trees: Trees, order: GeneOrder, threads: int) -> Findings:
    """Find the blocks of every genome, date them, and call each branch."""
    species = forest.species
    with ThreadPoolExecutor(threads, "segrec") as executor:
        surveys = _survey_genomes(forest, trees, order, executor)
        surveys, merges = merge_events(species, surveys)
        calls = call_branches(forest, trees.nodes_guessed, surveys, executor)
    doubts = list(find_doubts(species, surveys, calls))
    calls = with_doubts(calls, doubts, merges)

    blocks, anchors = _tables(order, surveys, calls)
    notes = list(describe_calls(species.branches_name, surveys, calls, merges, doubts))
    genomes = [survey.genome for survey in surveys]
    between = GenomeComparer(forest, trees.nodes_guessed, order.nodes_locus, genomes, threads)
    subgenomes = [
        find_subgenomes(forest, trees.nodes_guessed, genomes, branch, call.parents)
        for branch, call in enumerate(calls)
        if call.parents
    ]
    return Findings(forest, order, genomes, blocks, anchors, calls, notes, between, subgenomes)


def _survey_genomes(
    forest: Forest, trees: Trees, order: GeneOrder, executor: Executor
) -> list[Survey]:
    """Each genome is searched by itself, but its blocks are dated together with all others."""
    nodes_depth, genes = root_distances(trees), genes_by_species(forest, order, trees.nodes_name)
    matches = [match for match in order.matches if match.matched]
    genomes = list(executor.map(partial(make_genome, forest, order), genes))
    indexes = {genome: index_families(genome, forest.num_families) for genome in genomes}
    surveys = list(
        executor.map(
            partial(_survey, forest, nodes_depth, trees.nodes_guessed, indexes), matches, genomes
        )
    )
    pooled = pool(forest.species, [survey.lineage for survey in surveys])
    return [
        replace(s, posteriors=posteriors) for s, posteriors in zip(surveys, pooled, strict=True)
    ]


def _survey(
    forest: Forest,
    nodes_depth: Floats,
    nodes_guessed: Bools,
    indexes: Mapping[Genome, FamilyIndex],
    match: IdMatch,
    genome: Genome,
) -> Survey:
    blocks = find_blocks(genome)
    anchors = find_anchors(forest, genome, blocks)
    lineage = weigh_branches(forest, nodes_guessed, genome, blocks, anchors, indexes)
    distances = haplotypes.median_distances(anchors, nodes_depth)
    depth = haplotypes.usual_depth(genome, nodes_depth)
    return Survey(match, genome, blocks, anchors, lineage, lineage.probabilities, distances, depth)


def _tables(
    order: GeneOrder, surveys: Sequence[Survey], calls: Sequence[BranchCall]
) -> tuple[BlockTable, AnchorTable]:
    """The blocks and anchors of all species, numbered in one run."""
    branches_called = np.array([call.call == "genome" for call in calls])
    blocks, anchors, first = [], [], 0
    for survey in surveys:
        chains, kept = (
            survey.blocks.chains,
            ~survey.blocks_short | branches_called[survey.blocks_branch],
        )
        table = BlockTable(
            species=np.full(len(kept), survey.genome.species),
            loci=_outermost_loci(order, survey.anchors),
            forward=chains.forward,
            score=chains.scores,
            branch=survey.blocks_branch,
            confidence=survey.posteriors.max(axis=1),
            distance=survey.blocks_distance,
            haplotype=haplotypes.look_like_haplotypes(survey),
        )
        blocks.append([column[kept] for column in table])
        numbered = survey.anchors._replace(block=(first + kept.cumsum() - 1)[survey.anchors.block])
        anchors.append([column[kept[survey.anchors.block]] for column in numbered])
        first += kept.sum()
    return (
        BlockTable(*map(np.concatenate, zip(*blocks, strict=True))),
        AnchorTable(*map(np.concatenate, zip(*anchors, strict=True))),
    )


def _outermost_loci(order: GeneOrder, anchors: AnchorTable) -> Ints:
    loci = order.nodes_locus[np.column_stack([anchors.gene_1, anchors.gene_2])]
    return outermost_loci(loci, anchors.block)
