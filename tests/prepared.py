"""Looks at gene trees as the package prepared them, through the files that it writes."""

import csv
import tempfile
from pathlib import Path

import dendropy


def written(result, name="genes.nhx"):
    with tempfile.TemporaryDirectory() as folder:
        result.write(folder)
        return Path(folder, name).read_text(encoding="utf-8")


def table(result, name):
    return list(csv.DictReader(written(result, name).splitlines(keepends=True), delimiter="\t"))


def parsed(text):
    """DendroPy's reading of one tree a line."""
    return [
        dendropy.Tree.get(
            data=line,
            schema="newick",
            rooting="force-rooted",
            preserve_underscores=True,
            suppress_leaf_node_taxa=True,
        )
        for line in text.splitlines()
    ]


def under(node):
    return frozenset(leaf.label for leaf in node.leaf_iter())


def clusters(result):
    """For each family, the sets of genes under its nodes."""
    return [{under(node) for node in tree} for tree in parsed(written(result))]


def genes(result):
    return [[leaf.label for leaf in tree.leaf_node_iter()] for tree in parsed(written(result))]


def species_of_genes(result):
    forest = result.forest
    branches = forest.nodes_lca[forest.nodes_left < 0]
    return [forest.species.branches_name[branch] for branch in branches]


def events(result):
    return result.num_duplications, result.num_losses


def figures(result):
    return result.cost, result.branches


def score(duplications, losses):
    """What rooting and resolving minimise."""
    return duplications + losses, duplications
