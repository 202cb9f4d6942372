"""When on its branch each duplication happened, judged by the lengths in the gene trees."""

import numpy as np

from segrec_ete.jit import kernel
from segrec_ete.model.arrays import NO_NODE, Floats
from segrec_ete.model.events import DUPLICATION, NodeEvents
from segrec_ete.model.history import History
from segrec_ete.model.lengths import root_distances
from segrec_ete.model.trees import Trees


def relative_ages(history: History, trees: Trees) -> Floats:
    """Return each duplication's age, from 0 at the young end of its branch to 1 at the old end.

    It is the node's distance down to the speciations or genes that end its branch, divided by the
    length of its lineage on the branch. A loss hides where a lineage enters or leaves the branch,
    so the age is NaN unless the entry and at least one exit are seen. It is NaN at all other nodes
    too.
    """
    return _ages(history.nodes, root_distances(trees))


@kernel
def _ages(nodes: NodeEvents, nodes_depth: Floats) -> Floats:
    count = len(nodes.parent)
    exits = np.full(count, np.nan)  # The mean depth at which a node's lineages leave its branch.
    for node in range(count):
        if nodes.event[node] != DUPLICATION:
            exits[node] = nodes_depth[node]
            continue
        total = 0.0
        seen = 0
        for child in (np.int64(nodes.left[node]), np.int64(node - 1)):
            if nodes.losses[child] == 0 and not np.isnan(exits[child]):
                total = total + exits[child]
                seen = seen + 1
        if seen:
            exits[node] = total / seen

    entries = np.full(count, np.nan)
    ages = np.full(count, np.nan)
    for node in range(count - 1, -1, -1):
        parent = nodes.parent[node]
        if nodes.event[node] == DUPLICATION and parent != NO_NODE and nodes.losses[node] == 0:
            is_nested = nodes.event[parent] == DUPLICATION
            entries[node] = entries[parent] if is_nested else nodes_depth[parent]
            if exits[node] > entries[node]:
                ages[node] = (exits[node] - nodes_depth[node]) / (exits[node] - entries[node])
    return ages
