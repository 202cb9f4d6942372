"""Writes a simulation: the trees to reconcile, and the truth beside them."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import count
from pathlib import Path
from typing import TextIO

from segrec_ete.model.arrays import NO_NODE
from segrec_ete.simulation.history import DatedTree, Event, Family, Wgd
from segrec_ete.write.nhx import quote_label, tag_value
from segrec_ete.write.tsv import write_table

WGD_COLUMNS = ("wgd", "branch", "num_species", "time", "families")


def write_simulation(
    folder: Path, tree: DatedTree, wgds: Sequence[Wgd], families: Iterable[Family]
) -> None:
    """Write the four files, holding one family at a time."""
    species = tree.species
    names, parents = species.branches_name, species.branches_parent.tolist()
    with _create(folder / "species.nwk") as file:
        labels = map(quote_label, tree.branches_label)
        file.write(_newick(parents, _with_lengths(parents, labels, tree.branches_end)))

    serials = [count(1) for _ in names]
    species_tags = [tag_value(name) for name in names]
    wgds_families: Counter[int | None] = Counter()
    with _create(folder / "genes.nwk") as genes, _create(folder / "truth.nhx") as truth:
        for number, (parents, events) in enumerate(families, 1):
            labels_of_genes = (
                quote_label(f"{names[branch]}_g{next(serials[branch])}") if kind == "leaf" else ""
                for kind, branch, _, _ in events
            )
            nodes = _with_lengths(parents, labels_of_genes, [event.time for event in events])
            genes.write(_newick(parents, [*nodes[:-1], f"[&&NHX:FAMILY=family{number}]"]))
            tags = [_true_tags(event, species_tags[event.branch]) for event in events]
            tags[-1] += f":FAMILY=family{number}"
            truth.write(_newick(parents, map("{}[&&NHX:{}]".format, nodes, tags)))
            wgds_families.update({event.wgd for event in events})

    table = (
        (wgd + 1, names[branch], species.branches_num_species[branch], time, wgds_families[wgd])
        for wgd, (branch, time) in enumerate(wgds)
    )
    write_table(folder / "wgds.tsv", WGD_COLUMNS, table)


def _create(path: Path) -> TextIO:
    return path.open("w", encoding="utf-8", newline="")


def _true_tags(event: Event, species_tag: str) -> str:
    tags = f"S={species_tag}:D={'Y' if event.kind == 'duplication' else 'N'}"
    return tags if event.wgd is None else f"{tags}:WGD={event.wgd + 1}"


def _with_lengths(
    nodes_parent: Sequence[int], labels: Iterable[str], nodes_time: Sequence[float]
) -> list[str]:
    return [
        label if parent == NO_NODE else f"{label}:{time - nodes_time[parent]:.6f}"
        for parent, label, time in zip(nodes_parent, labels, nodes_time, strict=True)
    ]


def _newick(nodes_parent: Sequence[int], texts: Iterable[str]) -> str:
    """One line for a tree in postorder, given what is to be written at each node."""
    return "".join(
        before + text + after
        for text, (before, after) in zip(texts, _punctuation(nodes_parent), strict=True)
    )


def _punctuation(nodes_parent: Sequence[int]) -> Iterator[tuple[str, str]]:
    nodes_first = list(range(len(nodes_parent)))
    for node, parent in enumerate(nodes_parent[:-1]):
        nodes_first[parent] = min(nodes_first[parent], nodes_first[node])
    subtrees_begun = Counter(nodes_first)
    for node, parent in enumerate(nodes_parent):
        before = "(" * (subtrees_begun[node] - 1) if nodes_first[node] == node else ")"
        yield before, ";\n" if parent == NO_NODE else "" if parent == node + 1 else ","
