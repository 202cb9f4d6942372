"""Holds what one rule finds for the leaves of one species in one file."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from segrec_ete.errors import quoted
from segrec_ete.model.arrays import Ints
from segrec_ete.model.strings import Strings
from segrec_ete.read.positions.ids.leaves import SpeciesLeaves
from segrec_ete.read.positions.ids.lookup import AMBIGUOUS
from segrec_ete.read.positions.ids.rules import Rule, Spelling
from segrec_ete.read.positions.places import Places
from segrec_ete.read.positions.rows.annotation import FileInfo, Layout


@dataclass(eq=False)
class Match:
    """The places that one spelling gives to the leaves of a species."""

    species: SpeciesLeaves
    origin: FileInfo
    spelling: Spelling
    file_as_asked: str | None  #: How a rule of the user names the file.
    ids: Strings  #: The part of each leaf's name that was looked for.
    leaves_gene: Ints  #: Or ABSENT or AMBIGUOUS, for a leaf that has no place here.
    places: Places  #: One for each leaf. It means nothing where the leaf has no gene.
    num_loose: int  #: How many leaves were found by ignoring letter case or punctuation.
    is_named: bool = False  #: The file's name, or the user, says that it is of this species.
    num_unused: int = 0  #: The species' genes that no leaf matches.
    two_places: str | None = None  #: An example of an ambiguous id.
    fault: str | None = None  #: It stops the run only if this match is the one to use.

    def __post_init__(self) -> None:
        self.rule = Rule(self.species.name, self.file_as_asked, *self.spelling)
        self.is_placed = self.leaves_gene >= 0
        self.is_ambiguous = self.leaves_gene == AMBIGUOUS
        self.genes = self.leaves_gene[self.is_placed]
        self.num_placed = len(self.genes)
        self.share = self.num_placed / len(self.species)

    def disagreements(self, other: "Match") -> Ints:
        """Return the leaves whose two places do not overlap, or in plain tables are not equal."""
        theirs = other.places
        if other.origin is not self.origin:
            codes = {name: code for code, name in enumerate(self.origin.sequences_name)}
            renamed = np.array([codes.get(name, -1) for name in other.origin.sequences_name])
            theirs = theirs._replace(sequences=renamed[theirs.sequences])
        is_strict = self.origin.layout == other.origin.layout == Layout.PLAIN
        agree = self.places.equal(theirs) if is_strict else self.places.overlap(theirs)
        return np.flatnonzero(self.is_placed & other.is_placed & ~agree)

    def dispute(self, other: "Match") -> str | None:
        """Describe one leaf about which the two disagree, if there is any."""
        names = self.species.names
        leaf = min(self.disagreements(other).tolist(), key=names.__getitem__, default=None)
        if leaf is None:
            return None
        first, second = (match.origin.describe(match.places, leaf) for match in (self, other))
        return f"{quoted(names[leaf])} is at {first} and at {second}"


class FileMatch(NamedTuple):
    """Holds all that is kept of an annotation once its ids have been matched."""

    file: str
    named: set[int]  #: The branches of the species that its name points to.
    examples: dict[str, list[str]]  #: For each attribute, some ids that no leaf matches.
    matches: Sequence[Match]
    num_unowned: int  #: Unmatched genes of a file of several species, whose species is unknown.
