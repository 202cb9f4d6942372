"""The steps from gene trees as given to a `Forest`, with an account of everything they change."""

from segrec_ete.errors import InputError, counted
from segrec_ete.model.arrays import Ints
from segrec_ete.model.forest import Forest
from segrec_ete.prepare import edits
from segrec_ete.prepare.polytomy import MAX_CHILDREN
from segrec_ete.prepare.resolving import resolve
from segrec_ete.prepare.rooting import root
from segrec_ete.prepare.screening import Screening
from segrec_ete.prepare.supports import weak_edges


class Preparation(Screening):
    """Run `prepare` once. It screens the trees, then reshapes those that are left."""

    def prepare(self) -> Forest:
        self.screen()
        if self.options.min_support is not None:
            self._collapse(float(self.options.min_support))
        self._check_width()
        self._root()
        self._resolve()
        return Forest.from_postorder(self.species, self.trees.nodes_parent, self._nodes_species())

    def _collapse(self, threshold: float) -> None:
        if not self.trees.nodes_support.present.any():
            self.reading.notes.append("The trees have no supports, so min_support changed nothing.")
            return
        weak = weak_edges(self.trees, threshold, self.trees_unrooted | self.options.reroot)
        self.reading.num_collapsed = int(weak.sum())
        count = counted(self.reading.num_collapsed, "edge")
        self.reading.notes.append(f"Collapsed {count} with support below {threshold:g}.")
        self.trees_changed |= self.trees.trees_with(weak)
        self.trees = edits.without_nodes(self.trees, weak)

    def _check_width(self) -> None:
        widest = self.trees.nodes_degree.argmax()
        if (degree := self.trees.nodes_degree[widest]) > MAX_CHILDREN:
            raise InputError(
                f"{self.trees.place_of(widest)}: a node has {degree:,} children, more than the "
                f"limit of {MAX_CHILDREN:,}. Leave out that family, or lower min_support."
            )

    def _root(self) -> None:
        wanted = self.trees_unrooted | self.options.reroot
        if not wanted.any():
            return
        leaves = self._nodes_species()
        self.trees, moved = root(self.trees, self.species, leaves, wanted, self.trees_unrooted)
        self.trees_changed |= moved
        self.reading.num_rooted = int(self.trees_unrooted.sum())
        self.reading.num_rerooted = int((moved & ~self.trees_unrooted).sum())
        self._note_reshaped("Rooted", self.reading.num_rooted, "unrooted tree")
        self._note_reshaped("Moved the root of", self.reading.num_rerooted, "tree")

    def _resolve(self) -> None:
        wide = self.trees.nodes_degree > 2
        if not wide.any():
            return
        resolved = self.trees.trees_with(wide)
        self.trees_changed |= resolved
        self.trees = resolve(self.trees, self.species, self._nodes_species())
        self.reading.num_resolved = int(resolved.sum())
        self._note_reshaped("Resolved the polytomies of", self.reading.num_resolved, "tree")

    def _note_reshaped(self, verb: str, count: int, noun: str) -> None:
        if count:
            note = f"{verb} {counted(count, noun)} at the fewest duplications + losses."
            self.reading.notes.append(note)

    def _nodes_species(self) -> Ints:
        return self.origins_species[self.trees.nodes_origin]
