"""Joins genes into lineages by gene order alone, from the species up to the root.

At each split of the species tree, the lineages of the two sides that share most orthologous
anchors are joined by a speciation. On a branch with a genome duplication, the lineages whose genes
are ohnologs are joined by a duplication. Each such union is a group, which the corrected tree must
hold as a clade, apart from the genes about which gene order says nothing.

A second lineage with the same ortholog may be a younger copy, or an older one whose own ortholog
was lost. It joins the speciation only if the gene tree agrees and no ohnologs forbid it.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from segrec_ete.correct.clades import leader
from segrec_ete.jit import kernel
from segrec_ete.model.arrays import NO_NODE, Bools, Floats, Ints
from segrec_ete.model.forest import Forest

_NO_KEYS = np.empty(0, np.int64)


class Links(NamedTuple):
    """Pairs of genes that gene order says are related, each with the weight of its evidence."""

    gene_1: Ints
    gene_2: Ints
    weight: Floats
    agrees: Bools  #: Whether the gene tree already joins the two by a speciation on the branch.


class Groups(NamedTuple):
    """The unions of lineages, in the order in which they happened.

    There is a row for each join of two lineages. A group of three or more takes several rows, and
    has the number of the first.
    """

    gene_1: Ints  #: A gene of one of the two lineages.
    gene_2: Ints
    branch: Ints
    is_duplication: Bools
    group: Ints
    parent: Ints  #: The group into which this row's group goes next, or NO_NODE.
    nodes_group: Ints  #: For each gene, the first group into which it goes, or NO_NODE.

    def renumbered(self, nodes_new: Ints) -> "Groups":
        """Return the same groups for another shape of the trees, given each node's new number."""
        nodes_group = np.empty_like(self.nodes_group)
        nodes_group[nodes_new] = self.nodes_group
        return self._replace(
            gene_1=nodes_new[self.gene_1], gene_2=nodes_new[self.gene_2], nodes_group=nodes_group
        )


class _Pairs(NamedTuple):
    """Pairs of lineages, each given by the gene that leads it."""

    one: Ints
    other: Ints
    may_add: Bools  #: Whether it may add a lineage to a group that already has two.


def find_groups(
    forest: Forest, orthologs: Mapping[int, Links], ohnologs: Mapping[int, Links]
) -> Groups:
    """Join the lineages, given the links of each split and of each genome duplication."""
    nodes_leader = np.arange(forest.num_nodes, dtype=np.int32)
    rows = [np.empty((3, 0), np.int32)]

    def unite(pairs: _Pairs, banned: Ints, step: int) -> None:
        joined = _unite(nodes_leader, pairs, banned)
        steps = np.full(np.count_nonzero(joined), step, np.int32)
        rows.append(np.stack([pairs.one[joined], pairs.other[joined], steps]))

    for branch in sorted({*orthologs, *ohnologs}):
        events = [event for event in ohnologs if forest.species.lca(event, branch) == event]
        if branch in orthologs:
            banned = [_keys(nodes_leader, ohnologs[event]) for event in events]
            pairs = _ranked(nodes_leader, orthologs[branch], [])
            unite(pairs, np.sort(np.concatenate([_NO_KEYS, *banned])), 2 * branch)
        if branch in ohnologs:
            older = [ohnologs[event] for event in events if event != branch]
            pairs = _ranked(nodes_leader, ohnologs[branch], older)
            unite(pairs._replace(may_add=np.ones_like(pairs.may_add)), _NO_KEYS, 2 * branch + 1)
    ones, others, steps = np.hstack(rows)
    numbers = _number_groups(ones, others, steps, forest.num_nodes)
    return Groups(ones, others, steps // 2, steps % 2 == 1, *numbers)


def _keys(nodes_leader: Ints, links: Links) -> Ints:
    """Return one number for the pair of lineages that each link joins."""
    ones = _leaders(nodes_leader, links.gene_1)
    others = _leaders(nodes_leader, links.gene_2)
    return np.minimum(ones, others) * np.int64(len(nodes_leader)) + np.maximum(ones, others)


def _ranked(nodes_leader: Ints, links: Links, against: list[Links]) -> _Pairs:
    """Return the pairs of lineages with more weight for them than against, the heaviest first.

    A tie goes to the pair whose first link comes first. Links are in the order of the genomes, so
    the order of the gene trees does not matter.
    """
    both = Links(*map(np.concatenate, zip(links, *against, strict=True)))
    both.weight[len(links.weight) :] *= -1
    _, firsts, pairs = np.unique(_keys(nodes_leader, both), return_index=True, return_inverse=True)
    totals = np.bincount(pairs, both.weight)
    best = np.lexsort((firsts, -totals))[: np.count_nonzero(totals > 0)]
    return _Pairs(
        _leaders(nodes_leader, both.gene_1[firsts[best]]),
        _leaders(nodes_leader, both.gene_2[firsts[best]]),
        np.bincount(pairs, both.agrees)[best] > 0,
    )


@kernel
def _leaders(nodes_leader: Ints, genes: Ints) -> Ints:
    leaders = np.empty(len(genes), np.int32)
    for row in range(len(genes)):
        leaders[row] = leader(nodes_leader, genes[row])
    return leaders


@kernel
def _unite(nodes_leader: Ints, pairs: _Pairs, banned: Ints) -> Bools:
    """Unite the pairs in order where that is allowed, and mark those that were united."""
    joined = np.zeros(len(pairs.one), np.bool_)
    lineages_next = np.arange(len(nodes_leader))  # The lineages of each new group form a ring.
    for pair in range(len(pairs.one)):
        one = pairs.one[pair]
        other = pairs.other[pair]
        alone = lineages_next[one] == one and lineages_next[other] == other
        if (
            leader(nodes_leader, one) != leader(nodes_leader, other)
            and (alone or pairs.may_add[pair])
            and (alone or not _is_banned(lineages_next, one, other, banned))
        ):
            nodes_leader[leader(nodes_leader, other)] = leader(nodes_leader, one)
            lineages_next[one], lineages_next[other] = lineages_next[other], lineages_next[one]
            joined[pair] = True
    return joined


@kernel
def _is_banned(lineages_next: Ints, one: int, other: int, banned: Ints) -> bool:
    """Tell whether the key of any lineage of one ring with any of the other ring is banned."""
    first = np.int64(one)
    second = np.int64(other)
    while len(banned):
        key = min(first, second) * len(lineages_next) + max(first, second)
        at = np.searchsorted(banned, key)
        if at < len(banned) and banned[at] == key:
            return True
        second = lineages_next[second]
        if second == other:
            first = lineages_next[first]
            if first == one:
                break
    return False


@kernel
def _number_groups(
    ones: Ints, others: Ints, steps: Ints, num_nodes: int
) -> tuple[Ints, Ints, Ints]:
    """Return the columns `group`, `parent` and `nodes_group` of `Groups`.

    Joins of the same step that share a lineage are one group.
    """
    nodes_leader = np.arange(num_nodes).astype(np.int32)
    leaders_group = np.full(num_nodes, NO_NODE, np.int32)
    nodes_group = np.full(num_nodes, NO_NODE, np.int32)
    rows_group = np.empty(len(ones), np.int32)
    rows_parent = np.full(len(ones), NO_NODE, np.int32)
    start = 0
    while start < len(ones):
        end = start
        while end < len(ones) and steps[end] == steps[start]:
            nodes_leader[leader(nodes_leader, others[end])] = leader(nodes_leader, ones[end])
            end += 1
        # The genes of a row led their lineages before this step, so they know their last groups.
        ones_last = leaders_group[ones[start:end]]
        others_last = leaders_group[others[start:end]]
        for row in range(start, end):
            head = leader(nodes_leader, ones[row])
            if leaders_group[head] < start:
                leaders_group[head] = row
            rows_group[row] = leaders_group[head]
            at = row - start
            for gene, last in ((ones[row], ones_last[at]), (others[row], others_last[at])):
                if last == NO_NODE:
                    nodes_group[gene] = rows_group[row]
                else:
                    rows_parent[last] = rows_group[row]
        start = end
    return rows_group, rows_parent, nodes_group
