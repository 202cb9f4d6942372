"""Reads the caller's tree objects into arrays, by the same rules as text."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from segrec_ete.errors import InputError, quoted
from segrec_ete.hosts.adapter import as_text
from segrec_ete.hosts.host_tree import HostTree
from segrec_ete.model.arrays import NO_NODE
from segrec_ete.model.notes import Notes
from segrec_ete.model.strings import Strings
from segrec_ete.model.tags import LOST
from segrec_ete.model.trees import Trees
from segrec_ete.read.nexus import numbered_taxa, translated
from segrec_ete.read.tags import RawTrees, interpret

_NUM_COLUMNS = 5


def read_objects(hosts: Sequence[HostTree], notes: Notes, *, use_naming: bool) -> Trees:
    """Read trees without changing them. `use_naming` asks their naming functions for species."""
    parents: list[int] = []
    for host in hosts:
        first = len(parents)
        parents += [p if p == NO_NODE else p + first for p in host.nodes_parent]
    cells = Strings.of(cell for host in hosts for cell in _cells(host))
    labels, lengths, comments, supports, species = (
        cells.take(np.arange(column, len(cells), _NUM_COLUMNS)) for column in range(_NUM_COLUMNS)
    )
    raw = RawTrees(
        sources=[host.source for host in hosts],
        trees_label=[""] * len(hosts),
        nodes_parent=np.array(parents, np.int32),
        text=cells.data.tobytes(),
        labels=labels,
        lengths=lengths.only(lengths.numeric()),  # NaN is no length.
        comments=comments,
        supports=supports,
    )
    trees = interpret(raw, notes)
    trees = replace(trees, nodes_species=species.or_else(trees.nodes_species))
    if any(host.taxon_labels for host in hosts):
        trees = translated(trees, [numbered_taxa(host.taxon_labels) for host in hosts])
    return _with_named_species(trees, hosts) if use_naming else trees


def _cells(host: HostTree) -> Iterator[str]:
    """Yield each node's label, length, comments, support and species, one after another."""
    adapter = host.adapter
    nodes = host.nodes
    rows = zip(nodes, adapter.lengths(nodes), adapter.supports(nodes), strict=True)
    for node, length, support in rows:
        yield as_text(adapter.name(node)).strip()
        yield as_text(length)
        yield adapter.comments(node)
        yield as_text(support)
        yield "" if adapter.children(node) else as_text(adapter.species(node))


def _with_named_species(trees: Trees, hosts: Sequence[HostTree]) -> Trees:
    """Put what each tree's naming function says in the place of any other stated species."""
    sources = list(trees.sources)
    leaves_species = {}
    for tree, host in enumerate(hosts):
        span = trees.nodes_of(tree)
        for index in np.flatnonzero(trees.nodes_is_leaf[span.start : span.stop]).tolist():
            leaf = span.start + index
            try:
                species = host.adapter.named_species(host.nodes[index], host.root)
            except Exception as error:
                if trees.nodes_name[leaf].endswith(LOST):
                    continue
                raise InputError(
                    f"{host.source.place}: the tree's naming function failed on leaf "
                    f"{quoted(trees.nodes_name[leaf])} with {error!r}. Fix it, or pass species_of.",
                    advised_options=["species_of"],
                ) from error
            if species is not None:
                leaves_species[leaf] = species
    leaves = np.array(list(leaves_species), np.int64)
    for tree in np.unique(trees.nodes_tree[leaves]).tolist():
        sources[tree] = replace(sources[tree], species_from="the trees' own naming function")
    stated = trees.nodes_species.replaced(leaves, leaves_species.values())
    return replace(trees, sources=sources, nodes_species=stated)
