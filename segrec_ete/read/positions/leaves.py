"""The leaves of each species, and samples of them on which all rules are first tried."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from segrec_ete.model.arrays import NO_NODE, Ints
from segrec_ete.model.forest import Forest
from segrec_ete.model.strings import Strings
from segrec_ete.read.positions.index import ABSENT, Index, sample
from segrec_ete.read.positions.labels import SpeciesLabels
from segrec_ete.read.positions.patterns import WHOLE, Pattern
from segrec_ete.read.positions.rules import Rule
from segrec_ete.read.positions.spellings import leaf_patterns

_SMALL_SAMPLE = 64  # Leaves of each species.
_LARGE_SAMPLE = 2_000_000  # Spellings of leaves, in all.


@dataclass(frozen=True, eq=False)
class Species:
    """The leaves of one species."""

    name: str
    branch: int
    nodes: Ints
    names: Strings

    def __len__(self) -> int:
        return len(self.nodes)


class Sample:
    """Some leaves of each species in each of their spellings, in one index."""

    def __init__(self, options: Sequence[tuple[Species, Pattern]], size: int) -> None:
        self.options = options
        drawn = {species: sample(species.names, size) for species in dict(options)}
        columns = [pattern.cut(drawn[species]) for species, pattern in options]
        self._sizes = np.array([len(column) for column in columns])
        columns = [column.take(column.present) for column in columns]
        self._rows_option = np.repeat(np.arange(len(columns)), [len(c) for c in columns])
        self.index = Index(Strings.concatenate(columns), loose=True)

    def shares(self, rows: Ints) -> list[tuple[Species, Pattern, float]]:
        """The share of each option's leaves that these rows of the index match, unless it is 0."""
        is_hit = np.zeros(len(self._rows_option), np.bool_)
        is_hit[rows[rows != ABSENT]] = True
        options, hits = np.unique(
            self._rows_option[is_hit[self.index.rows_first]], return_counts=True
        )
        shares = (hits / self._sizes[options]).tolist()
        return [(*self.options[o], share) for o, share in zip(options, shares, strict=True)]


class Leaves:
    """What all files are matched against."""

    def __init__(self, forest: Forest, nodes_name: Strings, rules: Sequence[Rule]) -> None:
        tree, self.rules = forest.species, rules
        nodes = np.flatnonzero(forest.nodes_left == NO_NODE).astype(np.int32)
        branches = forest.nodes_lca[nodes].astype(np.min_scalar_type(tree.num_branches))
        ends = np.bincount(branches, minlength=tree.num_branches).cumsum()
        runs = np.split(nodes[np.argsort(branches, kind="stable")], ends[:-1])
        #: Those without genes too, in the order of their branches.
        self.species = [
            Species(tree.branches_name[branch], branch, runs[branch], nodes_name.take(runs[branch]))
            for branch in sorted(tree.leaf_named.values())
        ]
        self.labels = SpeciesLabels(tree.leaf_named)

    def samples(self) -> Iterator[Sample]:
        """A small sample, and a large one for files that hold a small part of a genome."""
        yield self._small
        if max(map(len, self.species)) > _SMALL_SAMPLE:
            yield self._large

    @cached_property
    def _options(self) -> list[tuple[Species, Pattern]]:
        options = []
        for species in filter(len, self.species):
            asked = [r.leaf for r in self.rules if r.leaf and r.species in (None, species.name)]
            drawn = sample(species.names, _SMALL_SAMPLE)
            patterns = [WHOLE, *asked, *leaf_patterns(species.names, drawn, species.name)]
            options += [(species, pattern) for pattern in dict.fromkeys(patterns)]
        return options

    @cached_property
    def _small(self) -> Sample:
        return Sample(self._options, _SMALL_SAMPLE)

    @cached_property
    def _large(self) -> Sample:
        return Sample(self._options, max(_LARGE_SAMPLE // len(self._options), _SMALL_SAMPLE))
