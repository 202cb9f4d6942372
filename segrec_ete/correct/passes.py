"""The two passes over all families, without and with gene order, which threads share out."""

from concurrent.futures import Executor
from dataclasses import replace
from itertools import pairwise

import numpy as np

from segrec_ete.correct.assembly import assemble
from segrec_ete.correct.clades import Shape, match_clades
from segrec_ete.correct.lineages import Groups
from segrec_ete.correct.rebuilding import rebuilt
from segrec_ete.correct.rounds import Corrector
from segrec_ete.model.arrays import Bools
from segrec_ete.model.trees import Trees

_NODES_AT_ONCE = 1 << 15


def correct_alone(
    corrector: Corrector, trees: Trees, trees_unrooted: Bools, executor: Executor, *, settle: bool
) -> Shape:
    """Correct the trees without gene order, until they settle or else in just one round."""

    def correct(nodes: slice) -> Shape:
        part = trees.in_run(nodes)
        first = trees.nodes_tree[nodes.start]
        unrooted = trees_unrooted[first : first + len(part.sources)]
        if settle:
            return corrector.settle(part, unrooted)
        return corrector.improve(part, part.nodes_invented, unrooted)[0]

    return Shape.concatenate(list(executor.map(correct, _runs(trees))))


def follow_groups(corrector: Corrector, given: Trees, groups: Groups, executor: Executor) -> Shape:
    """Make the trees hold the groups of gene order, and then correct the rest of them once."""
    forest = Shape.of(given).forest(corrector.species, corrector.genes_species)
    _, kept = corrector.supports(given)
    assembled, pins = assemble(forest, given.nodes_origin, corrector.genes_key, kept, groups)
    events = corrector.events.after_genome_duplications(groups.branch[groups.is_duplication])
    corrector = replace(corrector, events=events)

    def improve(nodes: slice) -> Shape:
        part = given.in_run(nodes)
        shape = assembled.in_run(nodes)
        around, same = match_clades(shape, Shape.of(part))
        free = part.nodes_invented[around] & same
        rooted = np.zeros(len(part.sources), np.bool_)
        return corrector.improve(rebuilt(part, shape), free, rooted, pins[nodes])[0]

    return Shape.concatenate(list(executor.map(improve, _runs(given))))


def _runs(trees: Trees) -> list[slice]:
    """Cut the nodes into runs of whole families, which threads share out."""
    starts = trees.trees_root + 1 - trees.trees_size
    starts = starts[np.unique(starts // _NODES_AT_ONCE, return_index=True)[1]]
    return [slice(start, end) for start, end in pairwise([*starts.tolist(), trees.num_nodes])]
