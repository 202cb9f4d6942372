"""Checks that a species tree is one rooted binary tree of distinct species."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from segrec_ete.errors import InputError, listed, quoted
from segrec_ete.model.arrays import NO_NODE
from segrec_ete.model.notes import Notes
from segrec_ete.model.species import SpeciesTree
from segrec_ete.model.strings import Strings
from segrec_ete.model.trees import Trees
from segrec_ete.prepare.edits import without_unary
from segrec_ete.prepare.outgroup import root_on_outgroup
from segrec_ete.prepare.species_polytomies import as_model

MAX_SPECIES = 100_000

#: Matches the labels of ancestors that are not names: ASTRAL's scores, PAML's calibrations and
#: marks, and lists of supports of which one is missing.
_ANNOTATION = re.compile(
    r"\[.*\]|[<>@#$] ?[\d.][\d.<>@#$eE+ -]*|(B|L|U|G|SN|ST|S2N) ?[({][\d.,eE+ -]+[)}]|"
    r"(?=.*/)([\d.]+|NA)(/([\d.]+|NA))+",
    re.DOTALL,
)
#: Matches a mark after a name: TreeBeST's star for a complete genome, with any remark after it, or
#: PAML's mark of a branch.
_MARK = re.compile(r"(?<=.)(\*(-.*)?| +[#$] ?\d+)$")


def prepare_species(
    trees: Trees, notes: Notes, outgroup: Sequence[str] = (), *, may_resolve: bool = False
) -> tuple[SpeciesTree, Trees]:
    """Return the model's tree, and the same tree with its lengths and in the order given.

    With `may_resolve`, the second may have polytomies. The first is then only fit to name species.
    """
    place = trees.sources[0].place.removesuffix(", tree 1")
    if len(trees.sources) > 1:
        raise InputError(
            f"{place}: holds {len(trees.sources):,} trees, and the species tree must be one. "
            "Check that the gene trees and the species tree were not swapped."
        )
    if np.count_nonzero(trees.nodes_is_leaf) > MAX_SPECIES:
        raise InputError(f"{place}: has more species than the limit of {MAX_SPECIES:,}.")
    trees = without_unary(replace(trees, sources=[replace(trees.sources[0], place=place)]))
    doubt = _doubt_about_root(trees)
    trees = replace(trees, nodes_name=Strings.of(_names(trees, notes)))
    if outgroup:
        trees = root_on_outgroup(trees, outgroup, notes)
    elif doubt and trees.nodes_degree[-1] == 2:
        notes.info(
            "species_tree",
            f"{place} {doubt}. Its root was taken as written. If that is wrong, pass --outgroup "
            "(outgroup=...).",
        )
    wide = np.flatnonzero(trees.nodes_degree > 2)
    if wide.size and not may_resolve:
        raise _polytomy_error(trees, wide[0], has_outgroup=bool(outgroup))
    return as_model(trees), trees


def _doubt_about_root(trees: Trees) -> str | None:
    """Return a reason to doubt the root of the species tree, or None if there is none.

    A root with two children may only be the place where a program began to write an unrooted tree.
    """
    rooted = trees.sources[0].rooted
    if rooted is not None:
        return None if rooted else "is marked unrooted, [&U]"
    leaves = trees.nodes_is_leaf
    has_length = trees.nodes_length.present
    is_scored = any(label.startswith("[") for label in trees.nodes_name.take(~leaves).tolist())
    # ASTRAL estimates no length for a leaf, and writes the tree from any one species.
    lengths_fit = (has_length & trees.nodes_support.present).any() and not has_length[leaves].any()
    starts_at_leaf = leaves[trees.nodes_parent == trees.num_nodes - 1].any()
    if starts_at_leaf and (is_scored or lengths_fit):
        return "looks like a tree from ASTRAL, which does not find the root"
    return None


def _names(trees: Trees, notes: Notes) -> list[str]:
    place = trees.sources[0].place
    labels = [
        label if is_leaf or not _ANNOTATION.fullmatch(label) else ""
        for label, is_leaf in zip(trees.nodes_name.tolist(), trees.nodes_is_leaf, strict=True)
    ]
    tags = trees.nodes_species.tolist()  # A tag that repeats the label confirms all of it.
    bare = [
        label if label == tag else _MARK.sub("", label)
        for label, tag in zip(labels, tags, strict=True)
    ]
    if bare != labels and len(set(bare)) == len(set(labels)):
        old, new = next(pair for pair in zip(labels, bare, strict=True) if pair[0] != pair[1])
        notes.info(
            "species_tree",
            f"{place}: left out the marks after names, reading {quoted(old)} as {quoted(new)}.",
        )
        labels = bare
    leaves = np.flatnonzero(trees.nodes_is_leaf).tolist()
    for leaf in leaves:
        labels[leaf] = labels[leaf] or tags[leaf]
    for name, count in Counter(labels[leaf] for leaf in leaves).items():
        if not name:
            raise InputError(f"{place}: a species has no name. Name every leaf.")
        if count > 1:
            raise InputError(
                f"{place}: species {quoted(name)} appears {count} times. Keep one leaf for it."
            )
    return labels


def describe_children(trees: Trees, node: int | np.integer) -> str:
    """Describe the leaves under each child of a node, as in "3 children: (A, B) | C | D"."""

    def group(child: np.integer) -> str:
        names = trees.leaves_under(child)
        shown = listed(names.take(slice(3)).tolist(), len(names), most=3)
        return shown if len(names) == 1 else f"({shown})"

    children = np.flatnonzero(trees.nodes_parent == node)
    groups = listed(map(group, children), len(children), separator=" | ", most=6)
    return f"{len(children)} children: {groups}"


def _polytomy_error(trees: Trees, node: np.integer, *, has_outgroup: bool) -> InputError:
    place = trees.sources[0].place
    groups = describe_children(trees, node)
    if trees.nodes_parent[node] == NO_NODE and trees.nodes_degree[node] == 3 and not has_outgroup:
        return InputError(
            f"{place}: the root has {groups}. The species tree must be rooted and binary. "
            "Name the outgroup to root it on, with --outgroup SPECIES (outgroup=...).",
            advised_options=["outgroup"],
        )
    which = "the root" if trees.nodes_parent[node] == NO_NODE else "a node"
    return InputError(
        f"{place}: {which} has {groups}. The species tree must be binary. "
        "Resolve that node, or let the gene trees do it with --resolve-species-tree "
        "(resolve_species_tree=True).",
        advised_options=["resolve_species_tree"],
    )
