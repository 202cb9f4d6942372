"""Writes gene trees and the species tree as NHX that ete3, ete4, TreeSwift and we all read."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from urllib.parse import quote

import numpy as np

from segrec_ete.model.arrays import NO_NODE, Bools, Ints
from segrec_ete.model.forest import first_leaves
from segrec_ete.model.outcome import Outcome
from segrec_ete.model.strings import Strings, as_array, join_rows
from segrec_ete.model.trees import Trees

_NODES_AT_ONCE = 1 << 16
_NEEDS_QUOTES = re.compile(r"""[(),:;\[\]'"\x00-\x1f]|^[ #/]| $""")
_UNSAFE_IN_TAG = re.compile(r"""[(),:;\[\]='"%\x00-\x1f]|^ | $""")

Column = Strings | str


def write_genes(outcome: Outcome, path: Path) -> None:
    trees, found = outcome.gene_trees, outcome.reconciliation
    episodes, nodes_episode = outcome.episodes
    species_tags = Strings.of(
        f"[&&NHX:S={tag_value(name)}" for name in outcome.species.branches_name
    )
    episode_tags = Strings.of(
        [*(f":D=Y:EPISODE={tag_value(name)}:ND=" for name in episodes), ":D=N:ND="]
    )
    family_tags = Strings.of(f":FAMILY={tag_value(name)}" for name in outcome.families_name)
    with path.open("wb") as file:
        for nodes, opening, closing in _pieces(trees, trees.nodes_name):
            inner, roots = ~trees.nodes_is_leaf[nodes], trees.nodes_parent[nodes] == NO_NODE
            tags = [
                species_tags.take(found.nodes_branch[nodes]),
                episode_tags.take(nodes_episode[nodes]).only(inner),
                outcome.node_ids(nodes).only(inner),
                family_tags.take(trees.nodes_tree[nodes]).only(roots),
            ]
            file.write(join_rows([*opening, *tags, *closing]))


def write_species(outcome: Outcome, path: Path) -> None:
    found, order = outcome.reconciliation, outcome.species.given_order
    names = [outcome.species.branches_name[branch] for branch in order]
    tags = Strings.of(
        f"[&&NHX:S={tag_value(name)}:EPISODES={found.branches_episodes[branch]}"
        f":DUPLICATIONS={found.branches_duplications[branch]}:LOSSES={found.branches_losses[branch]}"
        for name, branch in zip(names, order, strict=True)
    )
    with path.open("wb") as file:
        for nodes, opening, closing in _pieces(outcome.species_tree, Strings.of(names)):
            file.write(join_rows([*opening, tags.take(nodes), *closing]))


def quote_label(label: str) -> str:
    return "'" + label.replace("'", "''") + "'" if _NEEDS_QUOTES.search(label) else label


def quoted_labels(labels: Strings) -> Strings:
    return labels.escaped(quote_label, b"(),:;[]'\" #/" + bytes(range(32)))


def punctuation(trees: Trees, comma: str = ",") -> tuple[Strings, Strings]:
    """What stands before and after each node. In postorder, Newick is one row for each node."""
    parents, leaves = trees.nodes_parent, trees.nodes_is_leaf
    opened = (np.bincount(first_leaves(parents), minlength=len(parents)) - 1).astype(np.int32)
    brackets = as_array(b")" + b"(" * int(opened.max()))
    starts = leaves.astype(np.int32)
    last_child = parents == np.arange(1, len(parents) + 1, dtype=np.int32)
    endings = np.where(parents == NO_NODE, np.int8(2), last_child)
    before = Strings(brackets, starts, np.where(leaves, opened + 1, 1).astype(np.int32))
    return before, Strings.of([comma, "", ";\n"]).take(endings)


def _pieces(
    trees: Trees, names: Strings
) -> Iterator[tuple[Ints, Sequence[Column], Sequence[Column]]]:
    """For one run of nodes after another: the text before their tags, and the text after."""
    before, after = punctuation(trees)
    names = quoted_labels(names)
    for start in range(0, trees.num_nodes, _NODES_AT_ONCE):
        nodes = np.arange(start, min(start + _NODES_AT_ONCE, trees.num_nodes))
        run = slice(start, start + _NODES_AT_ONCE)
        name, length = names.take(run), trees.nodes_length.take(run)
        # A support is the label, or goes in a tag if the node has a name.
        support = trees.nodes_support.take(run)
        tagged = support.present & (name.present | trees.nodes_is_leaf[run])
        opening = [
            before.take(run),
            name,
            support.only(~tagged),
            _where(length.present, ":"),
            length,
        ]
        yield nodes, opening, [_where(tagged, ":B="), support.only(tagged), "]", after.take(run)]


def _where(rows: Bools, text: str) -> Strings:
    return Strings.of(["", text]).take(rows.astype(np.int8))


def tag_value(value: str) -> str:
    """NHX has no quoting, so what would end a value is percent-encoded."""
    return _UNSAFE_IN_TAG.sub(lambda found: quote(found.group(), safe=""), value)
