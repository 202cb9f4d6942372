"""The episodes of a reconciliation, and how far gene order supports each."""

from dataclasses import dataclass

import numpy as np

from segrec_ete.jit import kernel
from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.model.history import History
from segrec_ete.model.synteny import BLOCK, Synteny


@dataclass(frozen=True, slots=True)
class Episode:
    """Duplications on one branch that could have been one event: a row of episodes.tsv.

    Attributes:
        episode: Its name. "A+B#1" is the youngest episode on the branch A+B.
        branch: The branch on which it happened.
        duplications: The number of duplications in it.
        families: The number of families that take part.
        in_blocks: How many of its duplications lie in blocks. None without gene order.
        in_blocks_of_branch: How many lie in blocks that are dated to this branch too.
    """

    episode: str
    branch: str
    duplications: int
    families: int
    in_blocks: int | None
    in_blocks_of_branch: int | None


def episode_names(history: History) -> list[str]:
    """Return the name of each episode, such as "A+B#2", in the order of their numbers."""
    names = history.forest.species.branches_name
    counts = history.branches_episodes
    pairs = zip(names, counts.tolist(), strict=True)
    return [f"{name}#{level}" for name, count in pairs for level in range(1, count + 1)]


def count_families(history: History, nodes: Ints, nodes_group: Ints, num_groups: int) -> Ints:
    """Return the number of families in each group, among some nodes in rising order."""
    return _count_runs(nodes_group[nodes], history.forest.nodes_family[nodes], num_groups)


@kernel
def _count_runs(groups: Ints, families: Ints, num_groups: int) -> Ints:
    counts = np.zeros(num_groups, np.int64)
    groups_last = np.full(num_groups, NO_NODE, np.int32)
    for row, group in enumerate(groups):
        counts[group] += groups_last[group] != families[row]
        groups_last[group] = families[row]
    return counts


def episode_records(history: History, synteny: Synteny | None) -> list[Episode]:
    """Return one record for each episode, branch by branch and the youngest first."""
    forest = history.forest
    total = int(history.branches_episodes.sum())
    nodes = history.duplications
    episodes = history.nodes_episode[nodes]

    def count(numbers: Ints) -> list[int | None]:
        return np.bincount(numbers, minlength=total).tolist()

    in_blocks: list[int | None] = [None] * total
    of_branch = in_blocks
    if synteny:
        agree = synteny.nodes_block_branch[nodes] == history.nodes_branch[nodes]
        in_blocks = count(episodes[synteny.nodes_mode[nodes] == BLOCK])
        of_branch = count(episodes[agree])
    branches = np.repeat(np.arange(forest.species.num_branches), history.branches_episodes)
    columns = (
        episode_names(history),
        [forest.species.branches_name[branch] for branch in branches.tolist()],
        count(episodes),
        count_families(history, nodes, history.nodes_episode, total).tolist(),
        in_blocks,
        of_branch,
    )
    return list(map(Episode, *columns))
