"""Records of orthogroups and of single-copy subtrees, which lead back to the caller's own nodes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, TypeVar

import numpy as np

from segrec_ete.errors import InputError, quoted
from segrec_ete.model.arrays import Ints
from segrec_ete.model.subtrees import members
from segrec_ete.view.ancestors import ancestral_ids
from segrec_ete.view.table import Named, named


class NodeObjects(dict[int, Any]):
    """The caller's own nodes, by their numbers in the forest.

    A copy is empty, so that a result can be pickled even if the trees cannot.
    """

    def __reduce__(self) -> tuple[Any, ...]:
        return NodeObjects, ()


@dataclass(frozen=True)
class Subtree:
    """The genes under one node of a gene tree.

    Attributes:
        family: Its family.
        node: That node: an id such as "f3n12", or the name of the only gene.
        genes: The names of its genes, species by species.
        species: The species of each of these genes.
    """

    family: str
    node: str
    genes: tuple[str, ...]
    species: tuple[str, ...]

    @property
    def leaves(self) -> list[Any]:
        """Return the leaves of your own tree object, in the order of `genes`."""
        objects, _, leaves = self._place()
        return [objects[leaf] for leaf in leaves]

    @property
    def root(self) -> Any:
        """Return the node of your own tree object that has exactly these genes under it."""
        objects, root, _ = self._place()
        if root not in objects:
            raise InputError(
                f"The tree of {quoted(self.family)} was reconciled in another shape than your "
                "object has. Use `leaves`, or leave out annotate=False to give it that shape.",
                advised_options=["annotate"],
            )
        return objects[root]

    def _place(self) -> tuple[NodeObjects, int, Sequence[int]]:
        """Return the caller's nodes, and the numbers of this subtree's root and leaves.

        They are no fields, because a DataFrame would copy them into its cells.
        """
        if "_nodes" in vars(self):
            objects, root, leaves = vars(self)["_nodes"]
            if leaves[0] in objects:
                return objects, root, leaves
        raise InputError(
            f"There is no tree object for {quoted(self.family)}, because it was read from text or "
            "this result is a copy. Use `genes`, or give `reconcile` the trees as objects."
        )


@dataclass(frozen=True)
class Orthogroup(Subtree):
    """The living genes that descend from one gene of an ancestor.

    Attributes:
        family: Its family.
        node: The gene node above these genes: an id such as "f3n12", or the name of the only gene.
        genes: The names of its genes, species by species.
        species: The species of each of these genes.
        orthogroup: Its id, which is that of the ancestral gene, such as "f3a12".
        branch: The branch of that ancestor.
    """

    orthogroup: str
    branch: str


_Record = TypeVar("_Record", bound=Subtree)


def orthogroup_records(result: Named, objects: NodeObjects, branch: int) -> list[Orthogroup]:
    """Return one record for each ancestral gene of a branch, family by family."""
    history = result.history
    rows = np.flatnonzero(history.genes.branch == branch)
    ids = ancestral_ids(history)(rows).tolist()
    branches = [history.forest.species.branches_name[branch]] * len(rows)
    return list(
        subtree_records(Orthogroup, result, objects, history.genes.node[rows], ids, branches)
    )


def subtree_records(
    kind: type[_Record], result: Named, objects: NodeObjects, roots: Ints, *more: Sequence[str]
) -> Iterator[_Record]:
    """Yield a record for the subtree of each root. `more` are the columns of any further fields."""
    forest = result.history.forest
    found = members(result.history, roots)
    leaves = found.node.tolist()
    genes = result.node_labels(found.node).tolist()
    species = named(forest.species.branches_name, found.species)
    bounds = found.subtree.searchsorted(np.arange(len(roots) + 1)).tolist()
    runs = [slice(start, end) for start, end in pairwise(bounds)]
    columns = (
        named(result.families, forest.nodes_family[roots]),
        result.node_labels(roots).tolist(),
        (tuple(genes[run]) for run in runs),
        (tuple(species[run]) for run in runs),
    )
    for record, root, run in zip(map(kind, *columns, *more), roots.tolist(), runs, strict=True):
        if objects:
            vars(record)["_nodes"] = objects, root, leaves[run]
        yield record
