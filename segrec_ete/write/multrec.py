"""Writes a result in the tagged text of MultRec, for the scripts that read it."""

import re
from collections.abc import Iterator

import numpy as np

from segrec_ete.model.arrays import Ints
from segrec_ete.model.events import DUPLICATION
from segrec_ete.model.strings import Strings, join_rows
from segrec_ete.model.trees import Trees
from segrec_ete.view import ResultView
from segrec_ete.write.nhx import punctuation, quoted_labels

NO_SOLUTION = "NO SOLUTION FOUND"


def as_multrec(result: ResultView) -> str:
    """Return the text that MultRec would print for this result."""
    order = result.forest.species.given_order
    labels = _species_labels(result)
    nodes_place = np.argsort(order)[result.mapping]  # In the species tree as it was written.
    fields = {
        "COST": f"{result.cost}\n",
        "DUPHEIGHT": f"{result.num_episodes}\n",
        "NBLOSSES": f"{result.num_losses}\n",
        "SPECIESTREE": _newick(result.species_tree, Strings.of(labels)),
        "GENETREES": _newick(result.gene_trees, _gene_labels(result, labels, nodes_place)),
        "DUPS_PER_SPECIES": _duplications(result, labels, nodes_place),
    }
    return "".join(f"<{tag}>\n{text}</{tag}>\n" for tag, text in fields.items())


def _species_labels(result: ResultView) -> list[str]:
    """Return MultRec's label for each node of the species tree, in the order as written.

    Ancestors are numbered in postorder, starting past any species whose name is a number.
    """
    tree = result.species_tree
    labels = [
        result.forest.species.branches_name[branch] for branch in result.forest.species.given_order
    ]
    first = max((int(name) + 1 for name in labels if re.fullmatch("[0-9]{1,18}", name)), default=0)
    ancestors = np.flatnonzero(~tree.nodes_is_leaf)
    for index, prefix in enumerate(_own_labels(tree, ancestors, "-")):
        labels[ancestors[index]] = f"{prefix}{first + index}"
    return labels


def _gene_labels(result: ResultView, species: list[str], nodes_place: Ints) -> Strings:
    trees = result.gene_trees
    is_duplication = result.history.nodes_event == DUPLICATION
    inner = np.flatnonzero(~trees.nodes_is_leaf)
    numbers = (is_duplication.cumsum() * is_duplication)[inner].tolist()
    rows = zip(_own_labels(trees, inner, "_"), nodes_place[inner].tolist(), numbers, strict=True)
    labels = (
        prefix + species[place] + (f"_Dup_nb{number}" if number else "_Spec")
        for prefix, place, number in rows
    )
    return trees.nodes_name.replaced(inner, labels)


def _own_labels(trees: Trees, nodes: Ints, joint: str) -> Iterator[str]:
    """Yield each node's name or support with `joint` after it, or "" if it has neither."""
    names = trees.nodes_name.take(nodes)
    supports = trees.nodes_support.take(nodes)
    for name, support in zip(names.tolist(), supports.tolist(), strict=True):
        yield (name or support) + joint if name or support else ""


def _duplications(result: ResultView, species: list[str], nodes_place: Ints) -> str:
    nodes = result.history.duplications
    pairs = zip(
        nodes_place[nodes].tolist(), result.gene_trees.nodes_tree[nodes].tolist(), strict=True
    )
    lines: dict[int, list[str]] = {}
    for number, (place, tree) in enumerate(pairs, 1):
        lines.setdefault(place, []).append(f"Dup_nb{number} (G{tree + 1}) ")
    return "".join(f"[{species[place]}] {''.join(lines[place])}\n" for place in sorted(lines))


def _newick(trees: Trees, labels: Strings) -> str:
    before, after = punctuation(trees.nodes_parent, comma=", ")
    return join_rows([before, quoted_labels(labels), after]).decode()
