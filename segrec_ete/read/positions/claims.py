"""What matching one file gives: the claims of species to it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from segrec_ete.errors import InputError
from segrec_ete.model.arrays import Bools, Ints
from segrec_ete.read.positions.annotation import Layout, Places
from segrec_ete.read.positions.leaves import Species
from segrec_ete.read.positions.lookup import AMBIGUOUS
from segrec_ete.read.positions.patterns import WHOLE
from segrec_ete.read.positions.rules import Rule, Spelling


@dataclass(eq=False)
class Claim:
    """The leaves of one species as one rule finds them in one file."""

    species: Species
    layout: Layout
    spelling: Spelling
    leaves_entry: Ints  #: Negative for a leaf that has no place here.
    num_loose: int
    repeated: Ints  #: Entries that are not counted, since another has the same id.
    is_plain: bool = False
    is_named: bool = False  #: The file's name, or the user, says that it is of this species.
    file_as_asked: str | None = None  #: How a rule of the user names the file.
    is_contested: bool = False  #: Another species claims the same genes of the file.
    num_unused: int = 0  #: The species' entries that no leaf matches.
    #: To be raised if the claim stands. The faults of another species' file are of no concern.
    error: InputError | None = None

    def __post_init__(self) -> None:
        self.num_placed = int(np.count_nonzero(self.is_placed))
        self.num_ambiguous = int(np.count_nonzero(self.leaves_entry == AMBIGUOUS))
        self.share = self.num_placed / len(self.species)

    @property
    def rule(self) -> Rule:
        """The rule that asks for this claim."""
        return Rule(self.species.name, self.file_as_asked, *self.spelling)

    @property
    def is_by_name(self) -> bool:
        """Whether a plain table lists the leaves themselves, which leaves no doubt."""
        return self.is_plain and self.spelling.leaf == self.spelling.id == WHOLE

    @property
    def is_placed(self) -> Bools:
        return self.leaves_entry >= 0

    @property
    def entries(self) -> Ints:
        """Of the leaves that have a place."""
        return self.leaves_entry[self.is_placed]

    def disagreements(self, other: "Claim") -> tuple[Ints, int]:
        """The leaves whose places in the two do not overlap, and how many leaves both place."""
        leaves = np.flatnonzero(self.is_placed & other.is_placed)
        ones, others = (claim._places_of(leaves) for claim in (self, other))
        if other.layout is not self.layout:
            codes = {name: code for code, name in enumerate(self.layout.sequences_name)}
            renamed = np.array([codes.get(name, -1) for name in other.layout.sequences_name])
            others = others._replace(sequences=renamed[others.sequences])
        if self.is_plain and other.is_plain:
            return leaves[np.not_equal(ones[:3], others[:3]).any(axis=0)], len(leaves)
        return leaves[~ones.overlap(others)], len(leaves)

    def _places_of(self, leaves: Ints) -> Places:
        return self.layout.places.take(self.leaves_entry[leaves])


@dataclass(frozen=True, eq=False)
class MatchedFile:
    """All that is kept of an annotation."""

    file: str
    named: set[int]  #: The branches of the species that its name points to.
    attributes: Sequence[str]
    examples: Sequence[tuple[str, str]]  #: Attributes and ids, of entries that no leaf matches.
    claims: Sequence[Claim]
    num_unowned: int  #: Unmatched entries of a file of several species, whose species is unknown.
