"""Holds the leaves of each species, and samples of them in which a file's ids are looked for.

Trying every rule for every species on every file would take too long. So all spellings of a few
leaves of each species go into one index, and one pass over a file's ids scores them all.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from segrec_ete.model.arrays import NO_NODE, Floats, Ints
from segrec_ete.model.forest import Forest
from segrec_ete.model.strings import Strings
from segrec_ete.read.positions.ids.labels import SpeciesLabels
from segrec_ete.read.positions.ids.patterns import WHOLE, Pattern
from segrec_ete.read.positions.ids.rules import Rule
from segrec_ete.read.positions.ids.spellings import leaf_patterns
from segrec_ete.read.string_index import ABSENT, LOOSE, Index, sample

_SMALL_SAMPLE = 64  # Leaves of each species.
_LARGE_SAMPLE = 2_000_000  # Spellings of leaves, in all.


@dataclass(frozen=True, eq=False)
class SpeciesLeaves:
    """The leaves of one species."""

    name: str
    branch: int
    nodes: Ints
    names: Strings

    def __len__(self) -> int:
        return len(self.nodes)

    @cached_property
    def sampled(self) -> Strings:
        """Return a small sample of the names."""
        return sample(self.names, _SMALL_SAMPLE)


class LeafSample:
    """Holds up to `size` leaves of some species in one index, each cut by some patterns."""

    def __init__(self, options: Sequence[tuple[SpeciesLeaves, Pattern]], size: int) -> None:
        self.options = options
        sampled = {species: sample(species.names, size) for species in dict(options)}
        columns = [pattern.cut(sampled[species]) for species, pattern in options]
        self._sizes = np.array([len(column) for column in columns])
        self.index = Index(Strings.concatenate(columns), LOOSE)
        # The options of the rows that hold one text lie together, in the order of its first row.
        firsts = self.index.rows_first
        self._options = np.arange(len(columns)).repeat(self._sizes)[np.argsort(firsts)]
        self._offsets = np.bincount(firsts + 1, minlength=len(firsts) + 1).cumsum()

    def shares(self, rows: Ints) -> Floats:
        """Return the share of each option's leaves that these rows of the index match."""
        rows = np.unique(rows[rows != ABSENT])
        counts = self._offsets[rows + 1] - self._offsets[rows]
        hits = np.arange(counts.sum()) + (self._offsets[rows + 1] - counts.cumsum()).repeat(counts)
        return np.bincount(self._options[hits], minlength=len(self._sizes)) / self._sizes


class Leaves:
    """Holds the leaves of all species and the user's rules, which every file is matched against."""

    def __init__(self, forest: Forest, nodes_name: Strings, rules: Sequence[Rule]) -> None:
        tree = forest.species
        nodes = np.flatnonzero(forest.nodes_left == NO_NODE).astype(np.int32)
        branches = forest.nodes_lca[nodes].astype(np.min_scalar_type(tree.num_branches))
        ends = np.bincount(branches, minlength=tree.num_branches).cumsum()
        runs = np.split(nodes[np.argsort(branches, kind="stable")], ends[:-1])
        self.species = []  #: Those without genes too, in the order of their branches.
        for branch in sorted(tree.leaf_named.values()):
            names = Strings.concatenate([nodes_name.take(runs[branch])])  # Packed, for speed.
            self.species.append(
                SpeciesLeaves(tree.branches_name[branch], branch, runs[branch], names)
            )
        self.labels = SpeciesLabels(tree.leaf_named)
        self.rules = rules

    def samples(self) -> Iterator[LeafSample]:
        """Yield a small sample, and then a large one for files that hold little of a genome."""
        yield self._small
        if max(map(len, self.species)) > _SMALL_SAMPLE:
            yield self._large

    @cached_property
    def _small(self) -> LeafSample:
        options = []
        for species in filter(len, self.species):
            asked = [r.leaf for r in self.rules if r.leaf and r.species in (None, species.name)]
            patterns = [WHOLE, *asked, *leaf_patterns(species.names, species.sampled, species.name)]
            options += [(species, pattern) for pattern in dict.fromkeys(patterns)]
        return LeafSample(options, _SMALL_SAMPLE)

    @cached_property
    def _large(self) -> LeafSample:
        options = self._small.options
        return LeafSample(options, max(_LARGE_SAMPLE // len(options), _SMALL_SAMPLE))
