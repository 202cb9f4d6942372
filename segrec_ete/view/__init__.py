"""The one read-only view of a result. Every writer and feature, built in or not, works from it."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cached_property
from types import MappingProxyType
from typing import NamedTuple, TypeVar

import numpy as np

from segrec_ete.errors import WARNING, InputError
from segrec_ete.model.arrays import Floats, Ints
from segrec_ete.model.corrections import Corrections
from segrec_ete.model.costs import Costs, plain
from segrec_ete.model.forest import Forest
from segrec_ete.model.gene_order import IdMatch
from segrec_ete.model.input_report import InputReport
from segrec_ete.model.losses import list_losses
from segrec_ete.model.overlap import species_overlap
from segrec_ete.model.pairs import pair_batches
from segrec_ete.model.reconciliation import Reconciliation
from segrec_ete.model.strings import Strings
from segrec_ete.model.synteny import Synteny
from segrec_ete.model.trees import Trees
from segrec_ete.view.ages import relative_ages
from segrec_ete.view.between import BlockBetween, between_records, two_genomes
from segrec_ete.view.blocks import (
    Anchor,
    Block,
    GenomeDuplication,
    anchor_records,
    block_records,
    genome_duplication_records,
)
from segrec_ete.view.branches import Branch, branch_records
from segrec_ete.view.corrections import Correction, correction_records
from segrec_ete.view.episodes import Episode, episode_records, number_episodes
from segrec_ete.view.families import Family, Loss, family_records, loss_records
from segrec_ete.view.genes import Gene, gene_records
from segrec_ete.view.labels import Labels
from segrec_ete.view.read_only import read_only

Part = TypeVar("Part")


def needing_gene_order(part: Part | None, purpose: str) -> Part:
    """Return a part of a result, or explain that it is None because no gene order was given."""
    if part is None:
        raise InputError(
            f"{purpose} needs the positions of the genes. Give them (gene_order, --gene-order).",
            advised_options=["gene_order"],
        )
    return part


class Provenance(NamedTuple):
    """How a result was made."""

    gene_trees: Trees
    species_tree: Trees
    input_report: InputReport
    parameters: Mapping[str, object]
    seconds: Mapping[str, float]
    corrections: Corrections | None = None


class ResultView:
    """Everything that can be read from a `Result`.

    There are three kinds of attribute. Totals are plain numbers. Records, such as `branches`, come
    in lists that `pandas.DataFrame` takes. Arrays, such as `mapping`, are for plugins and for very
    large data: they are indexed by the numbers of nodes and branches, and cannot be changed.
    """

    def __init__(
        self,
        reconciliation: Reconciliation,
        costs: Costs,
        lower_bound: Fraction,
        synteny: Synteny | None,
        provenance: Provenance,
    ) -> None:
        self._reconciliation = read_only(reconciliation)
        self._synteny = read_only(synteny)
        self._cost = reconciliation.cost(costs)
        self._lower_bound = lower_bound
        self._provenance = read_only(provenance)
        self._labels = Labels(self.gene_trees)

    # Totals

    @property
    def cost(self) -> float:
        """The total cost: `dup_cost` for each episode, plus `loss_cost` for each loss."""
        return plain(self._cost)

    @property
    def optimal(self) -> bool:
        """Whether it is proven that nothing is cheaper, for the trees as they are written."""
        return self._lower_bound >= self._cost

    @property
    def lower_bound(self) -> float:
        """A cost that is never above the optimum."""
        return plain(self._lower_bound)

    @property
    def gap(self) -> float:
        """The most by which `cost` can be above the optimum. It is 0 if the result is optimal."""
        return plain(max(self._cost - self._lower_bound, Fraction(0)))

    @property
    def num_episodes(self) -> int:
        """The number of episodes on all branches together."""
        return self.reconciliation.num_episodes

    @property
    def num_duplications(self) -> int:
        """The number of gene nodes that are duplications."""
        return self.reconciliation.num_duplications

    @property
    def num_losses(self) -> int:
        """The number of gene copies that were lost."""
        return self.reconciliation.num_losses

    # Records

    @cached_property
    def genome_duplications(self) -> list[GenomeDuplication] | None:
        """The genome duplications that were called. None if no gene order was given.

        An empty list does not show that there was none: look for "untested" in `branches`.
        """
        return self.synteny and genome_duplication_records(self.synteny, self.forest.species)

    @cached_property
    def blocks(self) -> list[Block] | None:
        """The collinear blocks within each genome. None if no gene order was given."""
        return self.synteny and block_records(self.synteny, self.forest.species)

    @cached_property
    def anchors(self) -> list[Anchor] | None:
        """The gene pairs of all blocks, among them the ohnologs. None without gene order."""
        return self.synteny and anchor_records(self.synteny, self.forest.species, self._labels)

    def blocks_between(self, *species: str) -> list[BlockBetween]:
        """Find the collinear blocks between the genomes of two species.

        Without any species, it compares a few genomes across each split of the species tree.
        """
        synteny = needing_gene_order(self.synteny, "blocks_between")
        tree = self.forest.species
        if species:
            comparisons = [synteny.between.compare(*two_genomes(synteny, tree, species))]
        else:
            comparisons = synteny.between.across_splits()
        return list(between_records(comparisons, synteny.order, tree, self.gene_trees.nodes_name))

    @cached_property
    def corrections(self) -> list[Correction] | None:
        """The clades that `correct_trees` made. None if that option was not given."""
        return correction_records(self.tree_changes, self._labels) if self.tree_changes else None

    @cached_property
    def id_matches(self) -> list[IdMatch] | None:
        """For each species, how its genes were found in the gene order. None if none was given."""
        return self.synteny and list(self.synteny.order.matches)

    @cached_property
    def branches(self) -> list[Branch]:
        """One record for each branch of the species tree, children first."""
        return branch_records(self.reconciliation, self.synteny)

    @cached_property
    def episodes(self) -> list[Episode]:
        """One record for each episode, in the order of the branches."""
        return episode_records(self.reconciliation, self.synteny)

    @property
    def families(self) -> list[str]:
        """The names of the families, in input order."""
        return list(self._labels.families)

    @cached_property
    def family_records(self) -> list[Family]:
        """One record of counts for each family, in input order."""
        return family_records(self.reconciliation, self._labels)

    @cached_property
    def genes(self) -> list[Gene]:
        """One record for each gene: its mode of duplication and, in a hybrid, its parent."""
        return gene_records(self.reconciliation, self.synteny, self._labels)

    @cached_property
    def losses(self) -> list[Loss]:
        """One record for each loss: its family, its branch and the gene node below it."""
        return loss_records(self.reconciliation, self._labels)

    def orthologs(self) -> Iterator[tuple[str, str, str]]:
        """Family, gene and gene for each pair whose last common ancestor is a speciation."""
        return self._pairs(paralogs=False)

    def paralogs(self) -> Iterator[tuple[str, str, str]]:
        """Family, gene and gene for each pair whose last common ancestor is a duplication."""
        return self._pairs(paralogs=True)

    def _pairs(self, *, paralogs: bool) -> Iterator[tuple[str, str, str]]:
        for nodes, *sides in self.pair_batches(paralogs=paralogs):
            lefts, rights = (self.node_labels(genes).tolist() for genes in sides)
            yield from zip(self._labels.families_of(nodes), lefts, rights, strict=True)

    # How the result was made

    @property
    def notes(self) -> list[str]:
        """What was assumed, changed or left out. Those that start with "Warning: " come first."""
        return sorted(self.input_report.notes, key=lambda note: not note.startswith(WARNING))

    @property
    def input_report(self) -> InputReport:
        """How the trees were read. It has the keys of "input" in summary.json as attributes."""
        return self._provenance.input_report

    @property
    def parameters(self) -> Mapping[str, object]:
        """The options of the run, by their names in `reconcile`."""
        return MappingProxyType(self._provenance.parameters)

    @property
    def seconds(self) -> Mapping[str, float]:
        """How long each stage of the run took."""
        return MappingProxyType(self._provenance.seconds)

    # Arrays

    @property
    def forest(self) -> Forest:
        """The shapes of the gene trees and of the species tree."""
        return self.reconciliation.forest

    @property
    def gene_trees(self) -> Trees:
        """The names, lengths and supports of the nodes of `forest`."""
        return self._provenance.gene_trees

    @property
    def species_tree(self) -> Trees:
        """The species tree as it was written. Node i is branch `forest.species.given_order[i]`."""
        return self._provenance.species_tree

    @property
    def mapping(self) -> Ints:
        """The branch of each node of `forest`."""
        return self.reconciliation.nodes_branch

    @property
    def reconciliation(self) -> Reconciliation:
        """The events that follow from `mapping`, for each node and for each branch."""
        return self._reconciliation

    @property
    def synteny(self) -> Synteny | None:
        """Positions, blocks, anchors and modes. None if no gene order was given."""
        return self._synteny

    @property
    def tree_changes(self) -> Corrections | None:
        """The new clades of the corrected trees. None without `correct_trees`."""
        return self._provenance.corrections

    @cached_property
    def nodes_overlap(self) -> Floats:
        """For each duplication, the species on both of its sides over those on either side.

        It is NaN at other nodes.
        """
        is_duplication = self.reconciliation.nodes_level > 0
        return read_only(np.where(is_duplication, species_overlap(self.forest), np.nan))

    @cached_property
    def nodes_episode(self) -> Ints:
        """For each node, the index of its episode in `episodes`, or -1 if it is no duplication."""
        return read_only(number_episodes(self.reconciliation))

    @cached_property
    def nodes_age(self) -> Floats:
        """The relative age of each duplication: 0 at the young end of its branch, 1 at the old.

        It is NaN at other nodes, in trees without lengths, and where losses hide an end.
        """
        return read_only(relative_ages(self.reconciliation, self.gene_trees))

    @cached_property
    def losses_branch(self) -> Ints:
        """The branch of each loss. Node by node, each has `reconciliation.nodes_losses` of them."""
        return read_only(list_losses(self.reconciliation).branches)

    def node_labels(self, nodes: Ints) -> Strings:
        """The labels of some nodes in all outputs: a gene's name, or an id such as "f3n12".

        That id means the twelfth node of the third family. Call `tolist()` on the returned column.
        """
        return self._labels.nodes(np.asarray(nodes, np.intp))

    def pair_batches(self, *, paralogs: bool) -> Iterator[tuple[Ints, Ints, Ints]]:
        """Orthologs or paralogs, in batches of three arrays: where they meet, gene and gene."""
        return pair_batches(self.reconciliation, paralogs=paralogs)
