"""Writes recPhyloXML: the species tree, then each family with its losses drawn in.

Clades are not indented, since that would make a deep tree's text grow with the square of its size.
"""

from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote

import numpy as np

from segrec_ete.model.arrays import NO_NODE
from segrec_ete.model.species import SpeciesTree
from segrec_ete.view import ResultView

# XML has no way to write most control characters, so they are percent-encoded, as in NHX tags.
_ESCAPES = str.maketrans(
    {chr(code): quote(chr(code)) for code in (*range(32), 0xFFFE, 0xFFFF)}
    | {mark: f"&#{ord(mark)};" for mark in "\t\n\r"}
    | {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;"}
)
_END = "</clade>\n"


def write_recphyloxml(result: ResultView, path: Path) -> None:
    """Write the species tree and every family as one recPhyloXML file."""
    clades = _Clades(result.forest.species)
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        file.write('<?xml version="1.0" encoding="UTF-8"?>\n<recPhylo>\n')
        file.write('<spTree>\n<phylogeny rooted="true">\n')
        file.writelines(clades.of_species())
        file.write("</phylogeny>\n</spTree>\n")
        for family, name in enumerate(result.families):
            file.write(f'<recGeneTree>\n<phylogeny rooted="true">\n<name>{_text(name)}</name>\n')
            file.writelines(clades.of_family(result, family))
            file.write("</phylogeny>\n</recGeneTree>\n")
        file.write("</recPhylo>\n")


class _Clades:
    """Makes the XML clades of the species tree and of the gene trees.

    It walks each tree in preorder. On its stacks, NO_NODE stands for the end of a clade.
    """

    def __init__(self, species: SpeciesTree) -> None:
        self._root = species.root
        self._names = [_text(name) for name in species.branches_name]
        self._lefts: list[int] = species.branches_left.tolist()
        self._rights: list[int] = species.branches_right.tolist()

    def of_species(self) -> Iterator[str]:
        stack = [self._root]
        while stack:
            branch = stack.pop()
            if branch == NO_NODE:
                yield _END
            elif self._lefts[branch] == NO_NODE:
                yield f"<clade><name>{self._names[branch]}</name>{_END}"
            else:
                yield f"<clade><name>{self._names[branch]}</name>\n"
                stack += [NO_NODE, self._rights[branch], self._lefts[branch]]

    def of_family(self, result: ResultView, family: int) -> Iterator[str]:
        """Yield the XML of one family, with a speciation and a loss for each lost copy.

        To find those, it follows each lineage down the species tree, one branch at a time.
        """
        reconciliation = result.reconciliation
        span = result.gene_trees.nodes_of(family)
        nodes = np.arange(span.start, span.stop)
        ids = result.node_labels(nodes).tolist()
        names = result.gene_trees.nodes_name.take(nodes).tolist()
        homes = reconciliation.nodes_branch[nodes].tolist()
        levels = reconciliation.nodes_level[nodes].tolist()
        # Counted from the family's first node, so a leaf's are negative.
        lefts = (reconciliation.forest.nodes_left[nodes] - span.start).tolist()

        stack = [(len(nodes) - 1, homes[-1])]  # A node, and the branch its lineage has reached.
        while stack:
            node, branch = stack.pop()
            if node == NO_NODE:
                yield _END
            elif branch != homes[node]:
                kept, lost = self._sides(branch, homes[node])
                yield self._begin("NULL", "speciation", branch) + "\n"
                yield self._begin("loss", "loss", lost) + _END
                stack += [(NO_NODE, NO_NODE), (node, kept)]
            elif lefts[node] < 0:
                yield self._begin(_text(names[node]), "leaf", branch) + _END
            else:
                event = "duplication" if levels[node] else "speciation"
                yield self._begin(ids[node], event, branch) + "\n"
                stack.append((NO_NODE, NO_NODE))
                for child in (node - 1, lefts[node]):
                    entered = branch if levels[node] else self._sides(branch, homes[child])[0]
                    stack.append((child, entered))

    def _sides(self, branch: int, descendant: int) -> tuple[int, int]:
        """Return the child of a branch that leads to the descendant, and then the other child."""
        left = self._lefts[branch]
        right = self._rights[branch]
        return (left, right) if descendant <= left else (right, left)

    def _begin(self, name: str, event: str, branch: int) -> str:
        return (
            f"<clade><name>{name}</name>"
            f'<eventsRec><{event} speciesLocation="{self._names[branch]}"/></eventsRec>'
        )


def _text(name: str) -> str:
    return name.translate(_ESCAPES)
