"""Gives the genes of an OrthoFinder run the species that OrthoFinder wrote down for them.

A leaf is `<species>_<gene>`, or with `-X` only the gene. Both parts may hold `_`, so the name alone
can mislead: `Ecoli_K12_1` may be the gene `K12_1` of `Ecoli`.
"""

import os
import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from segrec_ete.errors import InputError, listed, quoted
from segrec_ete.model.arrays import NO_NODE
from segrec_ete.model.notes import Notes
from segrec_ete.model.species import SpeciesTree
from segrec_ete.model.strings import Strings
from segrec_ete.model.trees import Trees
from segrec_ete.prepare.species_names import SpeciesNames
from segrec_ete.read.newick import read_newick
from segrec_ete.read.reader import OrthoFinderRun
from segrec_ete.read.text import Document

_WORKING_COPY = re.compile(r"(.*)Trees_ids[/\\]")
_IN_SPECIES = str.maketrans(". ", "__")
_IN_GENES = str.maketrans(":,()", "____")


def with_recorded_species(
    trees: Trees, run: OrthoFinderRun, species: SpeciesTree, notes: Notes
) -> Trees:
    """Return the trees with the species that OrthoFinder recorded for the genes of its run.

    If those records do not fit the trees, return the trees unchanged.
    """
    table = _Orthogroups(run.orthogroups) if run.orthogroups else None
    recorded = list(dict.fromkeys([*(table.species if table else ()), *_leaves(run.species_tree)]))
    in_run = np.array([source.file in run.gene_files for source in trees.sources], np.bool_)
    leaves = np.flatnonzero(trees.nodes_is_leaf & in_run[trees.nodes_tree])
    if not recorded or not len(leaves):
        return trees

    genes = trees.nodes_name.take(leaves)
    numbers = {name: number for number, name in enumerate(recorded)}
    by_name = SpeciesNames(numbers).find(genes, "start").branches.tolist()
    stated = [recorded[number] if number != NO_NODE else "" for number in by_name]
    if table:
        families = [trees.sources[tree].family for tree in trees.nodes_tree[leaves].tolist()]
        by_table = map(table.species_of, families, genes.tolist())
        stated = [one or other for one, other in zip(by_table, stated, strict=True)]
    if 2 * stated.count("") > len(stated) or not (
        ours := _in_species_tree(recorded, species, notes)
    ):
        return trees

    title = "OrthoFinder's Orthogroups.tsv" if table else "the form SPECIES_gene"
    return replace(
        trees,
        sources=[
            replace(source, species_from=title) if is_in_run else source
            for source, is_in_run in zip(trees.sources, in_run, strict=True)
        ],
        nodes_species=trees.nodes_species.replaced(leaves, (ours.get(s, s) for s in stated)),
    )


def refuse_numbered_trees(trees: Trees, species: Collection[str]) -> None:
    """Refuse trees from OrthoFinder's working directory, whose leaves are numbers like `0_12`.

    The error names the folder to give instead. Such trees are accepted if the species tree names
    its species by numbers too.
    """
    for tree, source in enumerate(trees.sources[:1]):
        place = _WORKING_COPY.match(source.file)
        leaf = trees.nodes_name[trees.nodes_of(tree).start]
        if place and re.fullmatch(r"\d+_\d+", leaf) and not any(map(str.isdigit, species)):
            results = os.path.normpath(os.path.join(place[1], os.pardir))
            raise InputError(
                f"{source.file}: OrthoFinder's working directory names genes by numbers, such as "
                f"{quoted(leaf)}. Give the folder of its results instead, which holds "
                f"Resolved_Gene_Trees. It is usually {results}."
            )


def _leaves(document: Document | None) -> list[str]:
    tree = read_newick([document] if document else [], Notes(), [])
    return tree.nodes_name.take(tree.nodes_is_leaf).tolist()


def _in_species_tree(recorded: Sequence[str], species: SpeciesTree, notes: Notes) -> dict[str, str]:
    """Return the species tree's name for each of OrthoFinder's species that it has.

    OrthoFinder names a species after a file, so `Mus.pep` may be `Mus`, unless it also had a `Mus`.
    """
    names = SpeciesNames(species.leaf_named)
    texts = Strings.of(recorded)
    whole, start = (names.find(texts, side).branches.tolist() for side in ("whole", "start"))
    taken = {*whole, NO_NODE}
    shortened = {
        name: species.branches_name[branch]
        for name, branch in zip(recorded, start, strict=True)
        if branch not in taken
    }
    if shortened:
        pairs = (f"{quoted(name)} as {quoted(ours)}" for name, ours in shortened.items())
        notes.info(
            "matching", f"Read OrthoFinder's species {listed(pairs, len(shortened), most=5)}."
        )
    same = {name: name for name, branch in zip(recorded, whole, strict=True) if branch != NO_NODE}
    return same | shortened


class _Orthogroups:
    """An index of Orthogroups.tsv, whose rows are families and whose columns are species."""

    def __init__(self, document: Document) -> None:
        header, *rows = document.text.decode().split("\n")
        self.species = [name.strip() for name in header.split("\t")[1:]]
        self._rows = dict(row.partition("\t")[::2] for row in rows)
        self._family = ""
        self._leaves_species = dict[str, str]()

    def species_of(self, family: str, leaf: str) -> str:
        """Return the species of a leaf, or "" if the table does not tell.

        One family is indexed at a time, so it is fastest to ask family by family.
        """
        if family != self._family:
            self._leaves_species = self._index([self._rows.get(family, "")])
            self._family = family
        if leaf in self._leaves_species:
            return self._leaves_species[leaf]
        return self._all_leaves.get(leaf, "")  # Version 3 may number its trees and rows apart.

    @cached_property
    def _all_leaves(self) -> dict[str, str]:
        return self._index(list(self._rows.values()))

    def _index(self, rows: list[str]) -> dict[str, str]:
        """Return the species of each name that a leaf of these rows may have.

        A name that occurs in two species gets "".
        """
        prefixed: dict[str, str] = {}
        bare: dict[str, str] = {}
        for row in rows:
            for species, cell in zip(self.species, row.split("\t"), strict=False):
                prefix = species.translate(_IN_SPECIES) + "_"
                for gene in filter(None, cell.strip(' "').split(", ")):
                    gene = gene.translate(_IN_GENES)
                    for index, leaf in ((prefixed, prefix + gene), (bare, gene)):
                        index[leaf] = species if index.get(leaf, species) == species else ""
        return bare | prefixed
