"""Matches genes to species, and refuses, skips or prunes whatever cannot be used."""

from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from segrec_ete.errors import InputError, counted, listed, quoted
from segrec_ete.model.arrays import NO_NODE, Bools, Ints
from segrec_ete.model.input_report import InputReport
from segrec_ete.model.species import SpeciesTree
from segrec_ete.model.trees import Trees
from segrec_ete.prepare import edits
from segrec_ete.prepare.matching import Matching
from segrec_ete.prepare.options import Options
from segrec_ete.prepare.species_tree import describe_children

_MOST_SHOWN = 10
_NOTUNG_LOSS = "*LOST"


@dataclass
class Screening:
    """Call `screen` once. It leaves the usable part of `trees`, and an account in `reading`."""

    trees: Trees
    species: SpeciesTree
    options: Options
    reading: InputReport
    faults: list[str]  #: Why each tree that the readers left out is malformed.
    trees_number: Ints = field(init=False)  #: Each tree's place among those first given.
    trees_changed: Bools = field(init=False)
    trees_unrooted: Bools = field(init=False)
    origins_species: Ints = field(init=False)  #: Each gene's species, by its number as read.

    def screen(self) -> None:
        if not self.trees.sources:
            self._refuse(self.faults, len(self.faults), [])
        self.trees_number = np.arange(len(self.trees.sources))
        self.trees_changed = np.zeros(len(self.trees.sources), np.bool_)
        self.origins_species = np.full(self.trees.num_nodes, NO_NODE, np.int32)
        self._note_named_stems()
        self.trees = edits.without_unary(self.trees)
        # Pruning can make an unrooted tree look rooted, so this is settled first.
        self.trees_unrooted = self._looks_unrooted()
        self._match_and_sift()

    def _note_named_stems(self) -> None:
        """TreeSwift's `reroot` on a leaf turns that gene into a root with one child."""
        trees, roots = self.trees, self.trees.trees_root
        stems = roots[(trees.nodes_degree[roots] == 1) & trees.nodes_name.take(roots).present]
        if len(stems):
            self.reading.notes.append(
                f"In {counted(len(stems), 'tree')} the root has one child and a name, such as "
                f"{quoted(trees.nodes_name[stems[0]])} in {trees.place_of(stems[0])}. It was not "
                "read as a gene. If it is one, root the tree on the edge that leads to it."
            )

    def _looks_unrooted(self) -> Bools:
        degrees = self.trees.nodes_degree[self.trees.trees_root].tolist()
        pairs = zip(self.trees.sources, degrees, strict=True)
        return np.array([n > 2 if s.rooted is None else n > 0 and not s.rooted for s, n in pairs])

    def _match_and_sift(self) -> None:
        trees, options = self.trees, self.options
        lost = self._notung_losses()
        genes = np.flatnonzero(trees.nodes_is_leaf & ~lost)
        if len(genes) == 0:
            raise InputError(f"{trees.sources[0].place}: every leaf is a loss. Give some genes.")
        matching = Matching(trees, genes, self.species, options, self.reading.notes)
        self.reading.matched_by = matching.title
        self.origins_species[trees.nodes_origin[genes]] = matching.branches
        unknown = np.flatnonzero(matching.branches == NO_NODE)
        pruned = unknown if options.prune and len(unknown) < len(genes) else unknown[:0]
        strays = unknown[len(pruned) :]
        misshapen = self._misshapen()
        bad = trees.trees_with(misshapen)
        bad[trees.nodes_tree[genes[strays]]] = True

        if bad.all() or ((self.faults or bad.any()) and not options.skip_bad):
            nodes = np.flatnonzero(misshapen)
            shown = [matching.complaint(gene) for gene in strays[:_MOST_SHOWN]]
            shown += [self._shape_complaint(node) for node in nodes[:_MOST_SHOWN]]
            mend = (
                "Say where the species stands (--separator, --pattern), give a map (--map, "
                "species_of)"
                if options.species_of is None
                else "Give them a species there"
            )
            advice = [
                f"Leaves were read by {matching.title}. {mend}, or leave such genes out "
                "(--prune, prune=True)."
            ]
            total = len(self.faults) + len(strays) + len(nodes)
            self._refuse([*self.faults, *shown], total, advice if len(strays) else [])

        reasons = {
            trees.nodes_tree[leaf]: f"leaf {quoted(trees.nodes_name[leaf])} matches no species"
            for leaf in genes[strays][::-1]
        }
        self.reading.skipped += self.faults
        self.reading.skipped += [
            f"{trees.sources[tree].place}: {reasons.get(tree, 'it is not rooted and binary')}."
            for tree in np.flatnonzero(bad).tolist()
        ]
        gone = lost | bad[trees.nodes_tree]
        leaves = genes[pruned][~gone[genes[pruned]]]
        self.reading.pruned += [
            (trees.sources[trees.nodes_tree[leaf]].family, trees.nodes_name[leaf])
            for leaf in leaves
        ]
        gone[leaves] = True
        if gone.any():
            self._remove(gone, bad)
        self._note_removals()

    def _notung_losses(self) -> Bools:
        """Notung draws each loss as a leaf named X*LOST, which is no gene."""
        names = self.trees.nodes_name
        lost = self.trees.nodes_is_leaf & (names.sizes >= len(_NOTUNG_LOSS))
        lost[lost] = names.data[names.ends[lost] - len(_NOTUNG_LOSS)] == ord("*")
        if lost.any():
            lost[lost] = [name.endswith(_NOTUNG_LOSS) for name in names.take(lost).tolist()]
            lost &= ~self._borrowed()[self.trees.nodes_tree]
        if lost.any():
            count = counted(int(lost.sum()), "leaf", "leaves")
            self.reading.notes.append(f"Left out {count} named *LOST, which are Notung's losses.")
        return lost

    def _borrowed(self) -> Bools:
        return np.array([source.borrowed for source in self.trees.sources])

    def _misshapen(self) -> Bools:
        """The nodes that need rooting or resolving, in trees that we may not reshape."""
        nodes = self.trees.nodes_degree > 2
        nodes[self.trees.trees_root[self.trees_unrooted]] = True
        if self.options.strict or not nodes.any():
            return nodes
        return (
            nodes & (self._borrowed() & (not self.options.asks_to_reshape))[self.trees.nodes_tree]
        )

    def _shape_complaint(self, node: np.integer) -> str:
        trees = self.trees
        groups = describe_children(trees, node)
        if trees.nodes_parent[node] == NO_NODE and self.trees_unrooted[trees.nodes_tree[node]]:
            what, verb = f"the tree is unrooted; its root has {groups}", "root"
        else:
            what, verb = f"a polytomy has {groups}", "resolve"
        how = "Leave out --strict" if self.options.strict else "Pass reshape=True"
        return f"{trees.place_of(node)}: {what}. {how} to {verb} it."

    def _refuse(self, problems: list[str], total: int, advice: list[str]) -> None:
        lines = [listed(problems, total, separator="\n", most=_MOST_SHOWN), *advice]
        if len(self.trees.sources) > 1 and not self.options.skip_bad:
            lines.append("To go on without these trees, pass --skip-bad (skip_bad=True).")
        raise InputError("\n".join(lines) or "No gene tree was given. Give at least one.")

    def _remove(self, gone: Bools, skipped: Bools) -> None:
        trees = self.trees
        kept = trees.trees_with(trees.nodes_is_leaf & ~gone)
        self.reading.skipped += [
            f"{trees.sources[tree].place}: none of its genes is in a species of the species tree."
            for tree in np.flatnonzero(~kept & ~skipped).tolist()
        ]
        if not kept.any():
            self._refuse(self.reading.skipped, len(self.reading.skipped), [])
        self.trees_changed = trees.trees_with(gone)[kept]
        self.trees_number = self.trees_number[kept]
        self.trees_unrooted = self.trees_unrooted[kept]
        self.trees = edits.without_leaves(trees, gone)

    def _note_removals(self) -> None:
        reading = self.reading
        if pruned := reading.pruned:
            names = listed((quoted(gene) for _, gene in islice(pruned, 5)), len(pruned))
            count, rule = counted(len(pruned), "gene"), reading.matched_by
            reading.notes.append(
                f"Pruned {count} in no species of the species tree, by {rule}: {names}.",
            )
        if skipped := reading.skipped:
            reasons = listed(skipped, len(skipped), separator="\n  ", most=5)
            reading.notes.append(f"Skipped {counted(len(skipped), 'tree')}:\n  {reasons}")
