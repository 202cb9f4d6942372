"""Writes a result in the tagged text of MultRec, for the scripts that read it."""

import re
from collections.abc import Iterator

import numpy as np

from segrec_ete.model.arrays import Ints
from segrec_ete.model.costs import plain
from segrec_ete.model.outcome import Outcome
from segrec_ete.model.strings import Strings, join_rows
from segrec_ete.model.trees import Trees
from segrec_ete.write.nhx import punctuation, quoted_labels

NO_SOLUTION = "NO SOLUTION FOUND"


def as_multrec(outcome: Outcome) -> str:
    found, order = outcome.reconciliation, outcome.species.given_order
    labels = _species_labels(outcome)
    nodes_place = np.argsort(order)[found.nodes_branch]  # In the species tree as it was written.
    fields = {
        "COST": f"{plain(outcome.cost)}\n",
        "DUPHEIGHT": f"{found.num_episodes}\n",
        "NBLOSSES": f"{found.num_losses}\n",
        "SPECIESTREE": _newick(outcome.species_tree, Strings.of(labels)),
        "GENETREES": _newick(outcome.gene_trees, _gene_labels(outcome, labels, nodes_place)),
        "DUPS_PER_SPECIES": _duplications(outcome, labels, nodes_place),
    }
    return "".join(f"<{tag}>\n{text}</{tag}>\n" for tag, text in fields.items())


def _species_labels(outcome: Outcome) -> list[str]:
    """Ancestors are numbered in postorder, starting past any species whose name is a number."""
    tree = outcome.species_tree
    labels = [outcome.species.branches_name[branch] for branch in outcome.species.given_order]
    first = max((int(name) + 1 for name in labels if re.fullmatch("[0-9]{1,18}", name)), default=0)
    ancestors = np.flatnonzero(~tree.nodes_is_leaf)
    for index, prefix in enumerate(_own_labels(tree, ancestors, "-")):
        labels[ancestors[index]] = f"{prefix}{first + index}"
    return labels


def _gene_labels(outcome: Outcome, species: list[str], nodes_place: Ints) -> Strings:
    trees, is_duplication = outcome.gene_trees, outcome.reconciliation.nodes_level > 0
    inner = np.flatnonzero(~trees.nodes_is_leaf)
    numbers = (is_duplication.cumsum() * is_duplication)[inner].tolist()
    rows = zip(_own_labels(trees, inner, "_"), nodes_place[inner].tolist(), numbers, strict=True)
    labels = (
        prefix + species[place] + (f"_Dup_nb{number}" if number else "_Spec")
        for prefix, place, number in rows
    )
    return trees.nodes_name.replaced(inner, labels)


def _own_labels(trees: Trees, nodes: Ints, joint: str) -> Iterator[str]:
    """The name or the support of each node, as a prefix for what we add."""
    names, supports = trees.nodes_name.take(nodes), trees.nodes_support.take(nodes)
    for name, support in zip(names.tolist(), supports.tolist(), strict=True):
        yield (name or support) + joint if name or support else ""


def _duplications(outcome: Outcome, species: list[str], nodes_place: Ints) -> str:
    nodes = np.flatnonzero(outcome.reconciliation.nodes_level)
    pairs = zip(
        nodes_place[nodes].tolist(), outcome.gene_trees.nodes_tree[nodes].tolist(), strict=True
    )
    lines: dict[int, list[str]] = {}
    for number, (place, tree) in enumerate(pairs, 1):
        lines.setdefault(place, []).append(f"Dup_nb{number} (G{tree + 1}) ")
    return "".join(f"[{species[place]}] {''.join(lines[place])}\n" for place in sorted(lines))


def _newick(trees: Trees, labels: Strings) -> str:
    before, after = punctuation(trees, comma=", ")
    return join_rows([before, quoted_labels(labels), after]).decode()
