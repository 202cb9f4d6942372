"""Writes the four files of every simulation: the trees to reconcile, and the truth beside them."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TextIO

from segrec_ete.simulation.history import DatedTree, Event, Family, Wgd
from segrec_ete.simulation.newick import LabelledTree, dated_tree, newick
from segrec_ete.write.nhx import quote_label, tag_value
from segrec_ete.write.tsv import write_table

WGD_COLUMNS = ("wgd", "branch", "num_species", "time", "families")
WGD_COLUMNS_WITH_COPIES = (*WGD_COLUMNS, "copies")


def write_trees(
    folder: Path,
    tree: DatedTree,
    families: Iterable[Family],
    add_errors: Callable[[LabelledTree, Family], LabelledTree] | None = None,
) -> Counter[int | None]:
    """Write species.nwk, genes.nwk and truth.nhx, holding one family at a time.

    Returns how many families show each genome duplication.
    """
    names = tree.species.branches_name
    with create(folder / "species.nwk") as file:
        parents = tree.species.branches_parent.tolist()
        labels = list(map(quote_label, tree.branches_label))
        file.write(newick(dated_tree(parents, labels, tree.branches_end)))

    species_tags = [tag_value(name) for name in names]
    wgds_families: Counter[int | None] = Counter()
    with create(folder / "genes.nwk") as genes, create(folder / "truth.nhx") as truth:
        for number, family in enumerate(families, 1):
            events = family.nodes_event
            family_tag = f"FAMILY={family_name(number)}"
            labels = [
                quote_label(leaf_name(names[event.branch], event.gene)) if event.gene else ""
                for event in events
            ]
            true_tree = dated_tree(family.nodes_parent, labels, [event.time for event in events])
            given_tree = add_errors(true_tree, family) if add_errors else true_tree
            genes.write(newick(given_tree, root_tags=family_tag))
            tags = [_true_tags(event, species_tags[event.branch]) for event in events]
            tags[-1] += f":{family_tag}"
            truth.write(newick(true_tree, tags))
            wgds_families.update({event.wgd for event in events})
    return wgds_families


def write_wgds(
    folder: Path,
    tree: DatedTree,
    wgds: Sequence[Wgd],
    wgds_families: Counter[int | None],
    columns: Sequence[str],
) -> None:
    """Write wgds.tsv, with `WGD_COLUMNS` or `WGD_COLUMNS_WITH_COPIES`, and any donors."""
    names = tree.species.branches_name
    if any(wgd.donor is not None for wgd in wgds):
        columns = [*columns, "donor"]
    table = (
        (
            number + 1,
            names[wgd.branch],
            tree.species.branches_num_species[wgd.branch],
            wgd.time,
            wgds_families[number],
            wgd.copies,
            None if wgd.donor is None else names[wgd.donor],
        )[: len(columns)]
        for number, wgd in enumerate(wgds)
    )
    write_table(folder / "wgds.tsv", columns, table)


def family_name(number: int) -> str:
    """Return the name of the family with this number, which is counted from 1."""
    return f"family{number}"


def gene_id(gene: int, isoform: int = 1) -> str:
    """Return the name of a gene within its species: g17, or g17.2 for its second isoform."""
    return f"g{gene}" if isoform == 1 else f"g{gene}.{isoform}"


def leaf_name(species: str, gene: int, isoform: int = 1) -> str:
    """Return the name that a gene has in the trees, such as A_g17."""
    return f"{species}_{gene_id(gene, isoform)}"


def create(path: Path) -> TextIO:
    """Open a new text file that gets the same bytes on every system."""
    return path.open("x", encoding="utf-8", newline="")


def _true_tags(event: Event, species_tag: str) -> str:
    tags = f"S={species_tag}:D={'Y' if event.kind == 'duplication' else 'N'}"
    if event.mode is not None:
        tags += f":MODE={event.mode}"
    if event.wgd is not None:
        tags += f":WGD={event.wgd + 1}"
    if event.segment is not None:
        tags += f":SEGMENT={event.segment + 1}"
    return tags
