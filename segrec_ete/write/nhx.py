"""Writes gene trees and the species tree with their tags, as NHX or as NEXUS."""

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

import numpy as np

from segrec_ete.model.arrays import NO_NODE, Bools, Ints
from segrec_ete.model.corrections import EVIDENCE
from segrec_ete.model.events import EVENTS
from segrec_ete.model.forest import first_leaves
from segrec_ete.model.strings import Strings, as_array, join_rows
from segrec_ete.model.supports import Labels, tags_to_state
from segrec_ete.model.synteny import MODES
from segrec_ete.model.tags import POSITION_KEY, SCALE_KEY
from segrec_ete.model.trees import Trees
from segrec_ete.view import ResultView

_NODES_AT_ONCE = 1 << 16
_SPECIAL = "(),:;[]'\"={}\\"
_NEEDS_QUOTES = re.compile(rf"[{re.escape(_SPECIAL)}\s\x00-\x1f]|^[#/]")
#: A label without any of these bytes needs no quotes. The last four begin Unicode's spaces.
_MAY_NEED_QUOTES = f"{_SPECIAL} #/".encode() + bytes(range(32)) + b"\xc2\xe1\xe2\xe3"
_NEEDS_NEXUS_QUOTES = re.compile(r"[^\w.]")
_UNSAFE_IN_TAG = re.compile(r"""[(),:;\[\]='"%\x00-\x1f]|^ | $""")
_D_TAGS = {"leaf": "", "speciation": "N", "duplication": "Y"}

Column = Strings | str


class _Tag(NamedTuple):
    key: str
    #: The tag's value at each node. A node whose value is empty does not get the tag.
    values: Strings
    is_number: bool = False


_TagsOf = Callable[[Ints], list[_Tag]]


def write_genes(
    result: ResultView, path: Path, *, with_losses: bool = False, nexus: bool = False
) -> None:
    """Write every family. `with_losses` adds the losses on the edge above each node."""
    trees = result.gene_trees
    history = result.history
    names = [episode.episode for episode in result.episodes]
    nodes_episode = result.nodes_episode
    branches = Strings.of([*map(tag_value, result.forest.species.branches_name), ""])
    episodes = Strings.of([*map(tag_value, names), ""])  # The last is NO_NODE's.
    families = Strings.of(map(tag_value, result.families))
    events = Strings.of(_D_TAGS[event] for event in EVENTS)
    modes = Strings.of([*MODES, ""])
    evidence = Strings.of([*EVIDENCE, ""])
    loss_tags = _loss_tags(result) if with_losses else lambda nodes: []
    reading_tags = _reading_tags(trees)

    def tags_of(nodes: Ints) -> list[_Tag]:
        inner = ~trees.nodes_is_leaf[nodes]
        roots = trees.nodes_parent[nodes] == NO_NODE
        tags = [
            _Tag("S", branches.take(history.nodes_branch[nodes])),
            _Tag("D", events.take(history.nodes_event[nodes])),
            _Tag("EPISODE", episodes.take(nodes_episode[nodes])),
            _Tag("ND", _spread(result.node_labels(nodes[inner]), inner)),
            *loss_tags(nodes),
        ]
        synteny = result.synteny
        if synteny:
            tags.append(_Tag("MODE", modes.take(synteny.nodes_mode[nodes])))
            tags.append(_Tag("BLOCK_BRANCH", branches.take(synteny.nodes_block_branch[nodes])))
        changes = result.tree_changes
        if changes:
            tags.append(_Tag("CORRECTED", evidence.take(changes.nodes_evidence[nodes])))
            overruled = Strings.repeated("Y", len(nodes)).only(changes.nodes_overruled[nodes])
            tags.append(_Tag("OVERRULED", overruled))
        tags += reading_tags(nodes)
        return [*tags, _Tag("FAMILY", families.take(trees.nodes_tree[nodes]).only(roots))]

    _write(path, trees, trees.nodes_name, tags_of, result.families if nexus else None)


def write_species(result: ResultView, path: Path, *, nexus: bool = False) -> None:
    """Write the species tree, with the counts on each branch."""
    history = result.history
    order = result.forest.species.given_order
    names = [result.forest.species.branches_name[branch] for branch in order]
    counts = {
        "EPISODES": history.branches_episodes,
        "DUPLICATIONS": history.branches_duplications,
        "LOSSES": history.branches_losses,
    }

    def tags_of(nodes: Ints) -> list[_Tag]:
        tags = [
            _Tag("S", Strings.of(tag_value(names[node]) for node in nodes)),
            *(_Tag(key, _numerals(count[order[nodes]]), True) for key, count in counts.items()),
        ]
        if result.synteny:
            calls = [result.synteny.calls[branch] for branch in order[nodes]]
            tags.append(_Tag("CALL", Strings.of(call.call for call in calls)))
            tags.append(_Tag("COPIES", Strings.of(str(call.copies or "") for call in calls), True))
        return tags

    _write(path, result.species_tree, Strings.of(names), tags_of, ["species"] if nexus else None)


def quote_label(label: str) -> str:
    """Put a label in quotes if some Newick reader would otherwise cut or refuse it."""
    return _in_quotes(label) if _NEEDS_QUOTES.search(label) else label


def quoted_labels(labels: Strings) -> Strings:
    """Apply `quote_label` to a whole column."""
    return labels.escaped(quote_label, _MAY_NEED_QUOTES)


def tag_value(value: str) -> str:
    """Return a text as the value of an NHX tag.

    NHX has no quoting, so the characters that would end a value are percent-encoded.
    """
    return _UNSAFE_IN_TAG.sub(lambda unsafe: quote(unsafe.group(), safe=""), value)


def punctuation(parents: Ints, comma: str = ",") -> tuple[Strings, Strings]:
    """Return the brackets and commas that stand before each node's label, and those after it.

    With them, Newick is written as a table that has one row for each node in postorder.
    """
    opened = (np.bincount(first_leaves(parents), minlength=len(parents)) - 1).astype(np.int32)
    leaves = opened >= 0
    brackets = as_array(b")" + b"(" * int(opened.max()))
    starts = leaves.astype(np.int32)
    last_child = parents == np.arange(1, len(parents) + 1, dtype=np.int32)
    endings = np.where(parents == NO_NODE, np.int8(2), last_child)
    before = Strings(brackets, starts, np.where(leaves, opened + 1, 1).astype(np.int32))
    return before, Strings.of([comma, "", ";\n"]).take(endings)


def _loss_tags(result: ResultView) -> _TagsOf:
    counts = result.history.nodes_losses
    lost = result.losses_branch
    names = [tag_value(name).replace("|", "%7C") for name in result.forest.species.branches_name]
    ends = counts.cumsum()

    def tags_of(nodes: Ints) -> list[_Tag]:
        spans = zip((ends[nodes] - counts[nodes]).tolist(), ends[nodes].tolist(), strict=True)
        lists = ("|".join(names[branch] for branch in lost[start:end]) for start, end in spans)
        return [_Tag("LOSSES", _numerals(counts[nodes]), True), _Tag("LOST", Strings.of(lists))]

    return tags_of


def _reading_tags(trees: Trees) -> _TagsOf:
    """Return the tags of the roots whose supports would otherwise be read in another way."""
    readings = trees.support_readings
    if not any(readings):
        return lambda nodes: []
    stated = tags_to_state(Labels.of(trees), readings)
    columns = {
        key: Strings.of(str(tags.get(key, "")) for tags in stated)
        for key in (SCALE_KEY, POSITION_KEY)
    }

    def tags_of(nodes: Ints) -> list[_Tag]:
        roots = trees.nodes_parent[nodes] == NO_NODE
        return [
            _Tag(key, column.take(trees.nodes_tree[nodes]).only(roots), True)
            for key, column in columns.items()
        ]

    return tags_of


def _write(
    path: Path, trees: Trees, names: Strings, tags_of: _TagsOf, nexus_names: Sequence[str] | None
) -> None:
    """Write NEXUS if the trees are given names for it, and otherwise NHX."""
    with path.open("wb") as file:
        if nexus_names is None:
            for run in _runs(trees, quoted_labels(names), tags_of):
                comment = _comment("[&&NHX", ":", "", run.tags)
                file.write(join_rows([*run.label, *run.length, *comment, run.after]))
            return
        # With no TAXA block, each tree may have leaves of its own.
        file.write(b"#NEXUS\nbegin trees;\n")
        headings = Strings.of(f"\ttree {_nexus_word(name)} = [&R] " for name in nexus_names)
        begins_tree = np.roll(trees.nodes_parent == NO_NODE, 1)
        for run in _runs(trees, names.escaped(_nexus_word, bytes(range(256))), tags_of):
            heading = headings.take(trees.nodes_tree[run.nodes]).only(begins_tree[run.nodes])
            comment = _comment("[", ",", '"', run.tags, first_separator="&")
            file.write(join_rows([heading, *run.label, *comment, *run.length, run.after]))
        file.write(b"end;\n")


class _Run(NamedTuple):
    """The parts of the text of some consecutive nodes."""

    nodes: Ints
    label: list[Column]
    length: list[Column]
    tags: list[_Tag]
    after: Strings


def _runs(trees: Trees, names: Strings, tags_of: _TagsOf) -> Iterator[_Run]:
    before, after = punctuation(trees.nodes_parent)
    for start in range(0, trees.num_nodes, _NODES_AT_ONCE):
        nodes = np.arange(start, min(start + _NODES_AT_ONCE, trees.num_nodes))
        run = slice(start, start + _NODES_AT_ONCE)
        name = names.take(run)
        length = trees.nodes_length.take(run)
        # A support is the label, or goes in a tag if the node has a name.
        support = trees.nodes_support.take(run)
        tagged = name.present | trees.nodes_is_leaf[run]
        yield _Run(
            nodes,
            [before.take(run), name, support.only(~tagged)],
            [Strings.where(length.present, ":"), length],
            [*tags_of(nodes), _Tag("B", support.only(tagged), True)],
            after.take(run),
        )


def _comment(
    opening: str, separator: str, quotes: str, tags: list[_Tag], first_separator: str = ""
) -> list[Column]:
    """Return the columns of text that, when joined, give each node's comment with its tags.

    Every node must have the first tag, because it may take a separator of its own.
    """
    columns: list[Column] = [opening]
    for tag in tags:
        present = tag.values.present
        if present.any():
            lead = first_separator if first_separator and tag is tags[0] else separator
            mark = "" if tag.is_number else quotes
            columns += [Strings.where(present, f"{lead}{tag.key}={mark}"), tag.values]
            columns += [Strings.where(present, mark)] if mark else []
    return [*columns, "]"]


def _spread(values: Strings, rows: Bools) -> Strings:
    """Put the values in the marked rows, and leave the others empty."""
    starts, ends = np.zeros((2, len(rows)), np.int32)
    starts[rows] = values.starts
    ends[rows] = values.ends
    return Strings(values.data, starts, ends)


def _numerals(numbers: Ints) -> Strings:
    return Strings.of(map(str, numbers.tolist()))


def _nexus_word(word: str) -> str:
    return _in_quotes(word) if _NEEDS_NEXUS_QUOTES.search(word) else word


def _in_quotes(label: str) -> str:
    return "'" + label.replace("'", "''") + "'"
