"""Writes recPhyloXML: the species tree, then each family with its losses drawn in."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from segrec_ete.model.arrays import NO_NODE
from segrec_ete.model.events import EVENTS, LEAF
from segrec_ete.model.history import losses_on
from segrec_ete.view import ResultView
from segrec_ete.write.xml import DECLARATION, escaped, nested

_END = "</clade>\n"


def write_recphyloxml(result: ResultView, path: Path) -> None:
    """Write the species tree and every family as one recPhyloXML file."""
    species = result.forest.species
    branches = [escaped(name) for name in species.branches_name]
    lefts = species.branches_left.tolist()
    begins = [
        f"<clade><name>{name}</name>" + ("" if left == NO_NODE else "\n")
        for name, left in zip(branches, lefts, strict=True)
    ]
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        file.write(f'{DECLARATION}<recPhylo>\n<spTree>\n<phylogeny rooted="true">\n')
        file.writelines(nested(lefts, begins, [_END] * len(begins)))
        file.write("</phylogeny>\n</spTree>\n")
        for family, name in enumerate(result.families):
            file.write(f'<recGeneTree>\n<phylogeny rooted="true">\n<name>{escaped(name)}</name>\n')
            file.writelines(_clades(result, family, branches))
            file.write("</phylogeny>\n</recGeneTree>\n")
        file.write("</recPhylo>\n")


def _clades(result: ResultView, family: int, branches: Sequence[str]) -> Iterator[str]:
    """Return the XML of one family, with a speciation and a loss for each lost copy."""
    history = result.history
    span = result.gene_trees.nodes_of(family)
    nodes = np.arange(span.start, span.stop)
    begins = dict.fromkeys(span, "")
    for node, branch, lost_in in losses_on(history.genes, span):
        begins[node] += _begin("NULL", "speciation", branches[branch]) + "\n"
        begins[node] += _begin("loss", "loss", branches[lost_in]) + _END
    columns = result.node_labels(nodes), history.nodes_event[nodes], history.nodes_branch[nodes]
    for node, label, event, branch in zip(span, *(c.tolist() for c in columns), strict=True):
        begins[node] += _begin(escaped(label), EVENTS[event], branches[branch])
        begins[node] += "" if event == LEAF else "\n"
    ends = [_END * (1 + losses) for losses in history.nodes_losses[nodes].tolist()]
    lefts = history.forest.nodes_left[nodes] - span.start
    return nested(lefts.tolist(), list(begins.values()), ends)


def _begin(name: str, event: str, branch: str) -> str:
    return f'<clade><name>{name}</name><eventsRec><{event} speciesLocation="{branch}"/></eventsRec>'
