"""Notes on a history that looks more like a fault of the input than like evolution."""

import numpy as np

from segrec_ete.errors import counted, listed
from segrec_ete.model.arrays import NO_NODE
from segrec_ete.model.history import History
from segrec_ete.model.method import DOUBTS
from segrec_ete.model.notes import Notes
from segrec_ete.model.synteny import Synteny


def doubt_history(history: History, synteny: Synteny | None, *, corrected: bool) -> Notes:
    """Return the notes on errors in the trees, large ancestors and small genomes."""
    notes = Notes()
    if not corrected:
        _advise_correction(history, synteny, notes)
    if history.forest.num_families >= DOUBTS.least_families:
        _doubt_ancestors(history, _advice_on_ancestors(corrected, bool(synteny)), notes)
        _doubt_genomes(history, notes)
    return notes


def doubt_orthologs(history: History) -> Notes:
    """Return a note if the joint search has made duplications of speciations in the LCA mapping."""
    forest = history.forest
    nodes = history.duplications[~forest.must_duplicate(history.duplications)]
    sides = np.stack([forest.nodes_left[nodes], forest.nodes_right[nodes]]).astype(np.int64)
    num_genes = (sides - forest.nodes_first[sides]) // 2 + 1
    notes = Notes()
    if num_pairs := int(num_genes.prod(axis=0).sum()):
        notes.info(
            "orthologs",
            f"To save episodes, the joint search turned {counted(len(nodes), 'speciation')} into "
            f"duplications, and so {counted(num_pairs, 'pair')} of orthologs into paralogs. To "
            'keep all orthologs, pass --solver lca (solver="lca").',
        )
    return notes


def _advise_correction(history: History, synteny: Synteny | None, notes: Notes) -> None:
    """Add a note if many duplications look like errors in the trees."""
    forest = history.forest
    duplications = history.duplications[forest.must_duplicate(history.duplications)]
    # A hybrid's genes disagree with the species tree without any error, so their subtrees are left
    # out. A subtree is one run of nodes.
    for hybrid in synteny.subgenomes if synteny else ():
        runs = (forest.nodes_first[duplications], duplications)
        firsts, ends = np.sort(hybrid.genes).searchsorted(runs)
        duplications = duplications[firsts == ends]
    dubious = np.count_nonzero(history.overlap.shared[duplications] == 0)
    if dubious >= max(DOUBTS.many_duplications, DOUBTS.dubious_share * len(duplications)):
        notes.info(
            "tree_errors",
            f"{dubious:,} duplications ({dubious / len(duplications):.0%}) have no species on both "
            "sides, so they are probably errors in the gene trees that turn orthologs into "
            "paralogs; --correct-trees (correct_trees=True) removes most of them.",
        )


def _doubt_ancestors(history: History, advice: str, notes: Notes) -> None:
    """Warn if some ancestors have far more genes than any living species."""
    species = history.forest.species
    names = species.branches_name
    genes = history.content.genes
    living = max(species.leaf_named.values(), key=genes.__getitem__)
    large = np.flatnonzero(genes > DOUBTS.large_ancestor * genes[living])
    if not len(large):
        return
    largest = large[genes[large].argmax()]
    notes.warn(
        "large_ancestor",
        f"{counted(len(large), 'ancestor has', 'ancestors have')} far more genes than any living "
        f"species, so the ancestors and their orthogroups may be wrong. {names[largest]} has "
        f"{genes[largest]:,}, and the largest living genome, {names[living]}, has "
        f"{genes[living]:,}. {advice} Hybrids, transfers, a high --dup-cost, or many losses after "
        "a genome duplication have the same effect.",
    )


def _advice_on_ancestors(corrected: bool, has_order: bool) -> str:
    by_order = "" if has_order else " Correction works best with --gene-order (gene_order=...)."
    if corrected:
        return f"The correction did not mend this, so check the species tree.{by_order}"
    return (
        "Errors in the gene trees are the usual cause, so pass --correct-trees "
        f"(correct_trees=True).{by_order}"
    )


def _doubt_genomes(history: History, notes: Notes) -> None:
    """Warn if some species have far fewer genes than the others.

    They must have far fewer families too, or a diploid among polyploids would be named. A species
    with no genes at all has a note of its own.
    """
    species = history.forest.species
    genes = history.content.genes
    families = history.content.families_present
    sampled = np.flatnonzero((species.branches_left == NO_NODE) & (genes > 0))
    usual_genes = np.median(genes[sampled])
    usual_families = np.median(families[sampled])
    has_few_genes = genes[sampled] < DOUBTS.small_genome * usual_genes
    has_few_families = families[sampled] < DOUBTS.small_genome * usual_families
    small = sorted(sampled[has_few_genes & has_few_families].tolist(), key=genes.__getitem__)
    if not small or usual_families < DOUBTS.least_families:
        return
    sizes = (f"{species.branches_name[branch]} ({genes[branch]:,})" for branch in small)
    notes.warn(
        "small_genome",
        f"{counted(len(small), 'species has', 'species have')} far fewer genes in the trees than "
        f"the usual {usual_genes:,.0f}: {listed(sizes, len(small))}. Genes that were not sampled "
        "count as losses, or make their families look too young. Unless such a species is a "
        "distant outgroup or has a reduced genome, add its missing genes, or remove it from the "
        "species tree and pass --prune (prune=True).",
    )
