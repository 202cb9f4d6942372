"""The species tree that a simulation runs on: a random one, or the user's."""

import math
from collections.abc import Sequence
from pathlib import Path
from string import ascii_uppercase

from segrec_ete.errors import InputError
from segrec_ete.model.arrays import NO_NODE
from segrec_ete.model.notes import Notes
from segrec_ete.model.species import SpeciesTree
from segrec_ete.prepare.species_tree import prepare_species
from segrec_ete.read.reader import read_species_tree
from segrec_ete.simulation.dice import Dice
from segrec_ete.simulation.history import DatedTree


def random_tree(num_species: int, dice: Dice) -> DatedTree:
    """Draw a pure-birth species tree.

    It is grown backwards in time, by joining neighbours until one lineage is left.
    """
    parents = [NO_NODE] * (2 * num_species - 1)
    ages = [0.0] * num_species
    lineages = list(range(num_species))
    for node in range(num_species, len(parents)):
        ages.append(ages[-1] + dice.exponential() / len(lineages))
        at = dice.below(len(lineages) - 1)
        parents[lineages[at]] = parents[lineages[at + 1]] = node
        lineages[at : at + 2] = [node]
    labels = _species_names(num_species) + [""] * (num_species - 1)
    species = SpeciesTree.from_postorder(parents, labels)
    return _dated(species, labels, [ages[-1] - age for age in ages])


def read_tree(path: Path, notes: Notes) -> DatedTree:
    """Read a species tree, and date it by its branch lengths or as if they were all equal."""
    species, trees = prepare_species(read_species_tree(path, notes).trees, notes)
    place = trees.sources[0].place
    if species.num_branches == 1:
        raise InputError(f"{place}: has one species. Give a tree of two or more.")
    written = trees.nodes_length.tolist()[:-1]  # The root's length is not used.
    lengths = [float(length or 0) for length in written]
    if not all(written) or not any(lengths):
        notes.info(
            "species_tree",
            f"{place} lacks branch lengths, so all branches were made equally long.",
        )
        lengths = [1.0] * len(written)

    times = [0.0] * trees.num_nodes
    for node in reversed(range(len(lengths))):
        times[node] = times[trees.nodes_parent[node]] + lengths[node]
        if lengths[node] < 0 or math.isinf(times[node]):
            raise InputError(
                f"{place}: branch {species.branches_name[species.given_order[node]]} has length "
                f"{written[node]}, which cannot be a time. Fix it, or remove the lengths."
            )
    return _dated(species, trees.nodes_name.tolist(), times)


def _dated(
    species: SpeciesTree, nodes_label: Sequence[str], nodes_time: Sequence[float]
) -> DatedTree:
    """Renumber the nodes as branches, and scale the tree to a height of 1."""
    height = max(nodes_time)
    branches_node = species.given_order.argsort().tolist()
    labels = [
        name if name in species.leaf_named else nodes_label[node]
        for name, node in zip(species.branches_name, branches_node, strict=True)
    ]
    return DatedTree(species, labels, [nodes_time[node] / height for node in branches_node])


def _species_names(count: int) -> list[str]:
    if count <= len(ascii_uppercase):
        return list(ascii_uppercase[:count])
    return [f"S{number:0{len(str(count))}}" for number in range(1, count + 1)]
