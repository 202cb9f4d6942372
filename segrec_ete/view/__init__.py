"""The one read-only view of a result. Every writer and feature, built in or not, works from it."""

from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cached_property
from types import MappingProxyType
from typing import NamedTuple, TypeVar

import numpy as np

from segrec_ete.errors import InputError
from segrec_ete.model.arrays import Floats, Ints
from segrec_ete.model.branch_names import find_branch
from segrec_ete.model.corrections import Corrections
from segrec_ete.model.costs import Costs, plain
from segrec_ete.model.events import DUPLICATION
from segrec_ete.model.forest import Forest
from segrec_ete.model.gene_order import IdMatch
from segrec_ete.model.history import History
from segrec_ete.model.input_report import InputReport
from segrec_ete.model.notes import Note
from segrec_ete.model.pairs import pair_batches
from segrec_ete.model.read_only import read_only
from segrec_ete.model.reconciliation import Reconciliation
from segrec_ete.model.strings import Strings
from segrec_ete.model.subtrees import single_copy_roots
from segrec_ete.model.synteny import Synteny
from segrec_ete.model.trees import Trees
from segrec_ete.view.ages import relative_ages
from segrec_ete.view.ancestors import (
    AncestralGene,
    Change,
    ancestor_table,
    change_table,
    copy_number_rows,
)
from segrec_ete.view.between import BlockBetween, between_records, two_genomes
from segrec_ete.view.blocks import (
    Anchor,
    Block,
    GenomeDuplication,
    anchor_table,
    block_records,
    genome_duplication_records,
)
from segrec_ete.view.branches import Branch, branch_records
from segrec_ete.view.corrections import Correction, correction_table
from segrec_ete.view.episodes import Episode, episode_records
from segrec_ete.view.families import Family, Loss, family_records, loss_table
from segrec_ete.view.genes import Gene, gene_table
from segrec_ete.view.labels import Labels
from segrec_ete.view.orthogroups import (
    NodeObjects,
    Orthogroup,
    Subtree,
    orthogroup_records,
    subtree_records,
)
from segrec_ete.view.table import named, records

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
    corrections: Corrections | None
    notes: tuple[Note, ...]  #: Those of all stages, in the order of the stages.
    #: The caller's nodes. It is filled last, when their trees have their final shapes.
    objects: NodeObjects


class ResultView:
    """Everything that can be read from a `Result`.

    There are three kinds of attribute. Totals are plain numbers. Records, such as `branches`, come
    in lists that `pandas.DataFrame` takes. Arrays, such as `mapping`, are for plugins and for very
    large data: they are indexed by the numbers of nodes and branches, and cannot be changed.
    """

    def __init__(
        self,
        history: History,
        reconciliation: Reconciliation,
        costs: Costs,
        lower_bound: Fraction,
        synteny: Synteny | None,
        provenance: Provenance,
    ) -> None:
        self._history = history
        self._reconciliation = reconciliation
        self._synteny = read_only(synteny)
        self._cost = reconciliation.cost(costs)
        self._lower_bound = lower_bound
        self._provenance = provenance
        self._labels = Labels(provenance.gene_trees)

    def _note_lost_orthologs(self) -> None:
        """Do nothing. A `Result` tells its user here what the joint search did to the orthologs."""

    # Totals

    @property
    def cost(self) -> float:
        """Return the total cost: `dup_cost` for each episode, plus `loss_cost` for each loss."""
        return plain(self._cost)

    @property
    def optimal(self) -> bool:
        """Tell whether it is proven that nothing is cheaper, for the trees as they are written."""
        return self._lower_bound >= self._cost

    @property
    def lower_bound(self) -> float:
        """Return a cost that is proven not to be above the optimum."""
        return plain(self._lower_bound)

    @property
    def gap(self) -> float:
        """Return the most by which `cost` can be above the optimum, or 0 if it is optimal."""
        return plain(max(self._cost - self._lower_bound, Fraction(0)))

    @property
    def num_episodes(self) -> int:
        """Return the number of episodes on all branches together."""
        return int(self.history.branches_episodes.sum())

    @property
    def num_duplications(self) -> int:
        """Return the number of gene nodes that are duplications."""
        return len(self.history.duplications)

    @property
    def num_losses(self) -> int:
        """Return the number of gene copies that were lost."""
        return int(self.history.branches_losses.sum())

    # Records

    @cached_property
    def genome_duplications(self) -> list[GenomeDuplication] | None:
        """Return the genome duplications that were called, or None if no gene order was given.

        An empty list does not show that there was none: look for "untested" in `branches`.
        """
        return self.synteny and genome_duplication_records(self.synteny, self.forest.species)

    @cached_property
    def blocks(self) -> list[Block] | None:
        """Return the collinear blocks within each genome, or None if no gene order was given."""
        return self.synteny and block_records(self.synteny, self.forest.species)

    @cached_property
    def anchors(self) -> list[Anchor] | None:
        """Return the gene pairs of all blocks, ohnologs included, or None without gene order."""
        return self.synteny and records(Anchor, anchor_table(self, self.synteny))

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
        """Return the clades that `correct_trees` made, or None if that option was not given."""
        changes = self.tree_changes
        return records(Correction, correction_table(self, changes)) if changes else None

    @cached_property
    def id_matches(self) -> list[IdMatch] | None:
        """Return how well each species' genes were given positions, or None without gene order."""
        return self.synteny and list(self.synteny.order.matches)

    @cached_property
    def branches(self) -> list[Branch]:
        """Return one record for each branch of the species tree, children first."""
        return branch_records(self.history, self.synteny)

    @cached_property
    def episodes(self) -> list[Episode]:
        """Return one record for each episode, in the order of the branches."""
        return episode_records(self.history, self.synteny)

    @property
    def families(self) -> list[str]:
        """Return the names of the families, in input order."""
        return list(self._labels.families)

    @cached_property
    def family_records(self) -> list[Family]:
        """Return one record of counts for each family, in input order."""
        return family_records(self.history, self.families)

    @cached_property
    def genes(self) -> list[Gene]:
        """Return one record for each gene, with how it was duplicated and any hybrid parent."""
        return records(Gene, gene_table(self, self.synteny))

    @cached_property
    def losses(self) -> list[Loss]:
        """Return one record for each loss: its family, its branch and the gene node below it."""
        return records(Loss, loss_table(self))

    @cached_property
    def ancestors(self) -> list[AncestralGene]:
        """Return one record for each gene of each ancestor, family by family."""
        return records(AncestralGene, ancestor_table(self))

    @cached_property
    def copy_numbers(self) -> list[dict[str, object]]:
        """Return a dictionary for each family, with its name and its genes on every branch."""
        header, rows = copy_number_rows(self)
        return [dict(zip(header, row, strict=True)) for row in rows]

    @cached_property
    def changes(self) -> list[Change]:
        """Return the families that each branch made larger or smaller, the largest change first."""
        return records(Change, change_table(self))

    def orthogroups(self, branch: str | tuple[str, str] | None = None) -> list[Orthogroup]:
        """Return the living genes, grouped by the gene of one ancestor from which they descend.

        A family that starts below that ancestor has no group there.

        Examples:
            >>> from segrec_ete import reconcile
            >>> result = reconcile("(((A_1,B_1),(A_2,B_2)),C_1);", "((A,B),C);")
            >>> [group.genes for group in result.orthogroups("A+B")]
            [('A_1', 'B_1'), ('A_2', 'B_2')]

        Args:
            branch: The ancestor's name, or two species whose last common ancestor it is. By
                default it is the root.
        """
        species = self.forest.species
        number = species.root if branch is None else find_branch(species, branch)
        self._note_lost_orthologs()
        return orthogroup_records(self, self._provenance.objects, number)

    @cached_property
    def single_copy(self) -> list[Subtree]:
        """Return the largest subtrees of three genes or more in which no species has two genes."""
        roots = single_copy_roots(self.forest, self.nodes_overlap)
        return list(subtree_records(Subtree, self, self._provenance.objects, roots))

    def orthologs(self) -> Iterator[tuple[str, str, str]]:
        """Yield (family, gene, gene) for each pair of genes that meet at a speciation."""
        self._note_lost_orthologs()
        return self._pairs(paralogs=False)

    def paralogs(self) -> Iterator[tuple[str, str, str]]:
        """Yield (family, gene, gene) for each pair of genes that meet at a duplication."""
        return self._pairs(paralogs=True)

    def _pairs(self, *, paralogs: bool) -> Iterator[tuple[str, str, str]]:
        for nodes, *sides in self.pair_batches(paralogs=paralogs):
            lefts, rights = (self.node_labels(genes).tolist() for genes in sides)
            families = named(self._labels.families, self.forest.nodes_family[nodes])
            yield from zip(families, lefts, rights, strict=True)

    # How the result was made

    @property
    def notes(self) -> list[Note]:
        """Return the messages that say what was assumed, changed or left out, warnings first."""
        return sorted(self._provenance.notes, key=lambda note: note.severity != "warning")

    @property
    def input_report(self) -> InputReport:
        """Return the account of how the trees were read.

        Its attributes are the keys of "input" in summary.json.
        """
        return self._provenance.input_report

    @property
    def parameters(self) -> Mapping[str, object]:
        """Return the options of the run, by their names in `reconcile`."""
        return MappingProxyType(self._provenance.parameters)

    @property
    def seconds(self) -> Mapping[str, float]:
        """Return the number of seconds that each stage of the run took."""
        return MappingProxyType(self._provenance.seconds)

    # Arrays

    @property
    def forest(self) -> Forest:
        """Return the shapes of the gene trees and of the species tree, as arrays."""
        return self.history.forest

    @cached_property
    def gene_trees(self) -> Trees:
        """Return the names, lengths and supports of the nodes of `forest`."""
        return read_only(self._provenance.gene_trees)

    @cached_property
    def species_tree(self) -> Trees:
        """Return the species tree with its nodes in the order in which they were written.

        Node i is branch `forest.species.given_order[i]`.
        """
        return read_only(self._provenance.species_tree)

    @property
    def mapping(self) -> Ints:
        """Return the branch to which each node of `forest` is mapped."""
        return self.history.nodes_branch

    @property
    def history(self) -> History:
        """Return the event and the branch of each node, and the genes of all ancestors."""
        return self._history

    @cached_property
    def reconciliation(self) -> Reconciliation:
        """Return the solver's own answer, from which `history` was made."""
        return read_only(self._reconciliation)

    @property
    def synteny(self) -> Synteny | None:
        """Return the arrays of positions, blocks, anchors and modes, or None without gene order."""
        return self._synteny

    @cached_property
    def tree_changes(self) -> Corrections | None:
        """Return the arrays that mark the corrected clades, or None without `correct_trees`."""
        return read_only(self._provenance.corrections)

    @cached_property
    def nodes_overlap(self) -> Floats:
        """Return, for each duplication, the share of its species that are on both of its sides.

        It is NaN at other nodes.
        """
        shared, distinct = self.history.overlap
        return read_only(
            np.where(self.history.nodes_event == DUPLICATION, shared / distinct, np.nan)
        )

    @property
    def nodes_episode(self) -> Ints:
        """Return each node's episode as an index into `episodes`, or -1 if it has none.

        Only duplications have one.
        """
        return self.history.nodes_episode

    @cached_property
    def nodes_age(self) -> Floats:
        """Return each duplication's age, from 0 at its branch's young end to 1 at the old end.

        It is NaN at other nodes, in trees without lengths, and where losses hide an end.
        """
        return read_only(relative_ages(self.history, self.gene_trees))

    @cached_property
    def losses_branch(self) -> Ints:
        """Return the branch of each loss, in the order of the gene nodes below the losses.

        `history.nodes_losses` says how many of them belong to each node.
        """
        return read_only(self.history.genes.lost_in[self.history.losses])

    def node_labels(self, nodes: Ints) -> Strings:
        """Return the labels that all outputs use for the given nodes.

        A label is a gene's name, or an id such as "f3n12", which means the twelfth node of the
        third family. Call `tolist()` on the returned column to get Python strings.
        """
        return self._labels.nodes(np.asarray(nodes, np.intp))

    def pair_batches(self, *, paralogs: bool) -> Iterator[tuple[Ints, Ints, Ints]]:
        """Yield the pairs of paralogs, or else of orthologs, in batches of three arrays.

        They hold the node at which each pair meets, its first gene and its second gene.
        """
        return pair_batches(self.history, paralogs=paralogs)
