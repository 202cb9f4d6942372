"""The call on a branch of the species tree and, if it is "untested", the reason."""

from dataclasses import dataclass
from enum import Enum
from typing import Literal, NamedTuple

Call = Literal["genome", "segmental", "none", "untested"]


class Cause(Enum):
    """Why a branch is untested. Each value completes the words "It is untested, because"."""

    NO_POSITIONS = "no species below it has gene positions"
    FEW_POSITIONS = "too few genes have a position"
    MANY_ISOFORMS = "most leaves are isoforms, so the annotation may be misread"
    FEW_FAMILIES = "there are too few families"
    SHORT_SEQUENCES = "the sequences are too short"
    SINGLE_COPY = "the gene trees hold almost no duplicated genes"
    CUT_AT_ROOT = "almost no family has copies that are older than the root"
    HAPLOTYPES = "the copies are as alike as unmerged haplotypes"
    ORDER_LOST = "gene order is too poorly conserved"
    FAINT_BLOCKS = "its blocks could be the remains of a genome duplication that lost most pairs"
    GENOMES_DISAGREE = "the genomes below it disagree"
    TREES_DISAGREE = "the gene trees say that its blocks are younger"
    EVENT_NEARBY = "the blocks of a neighbouring branch may come from a genome duplication here"
    SISTER_MAY_SHARE = "its sister clade has faint blocks too, and may share the event"
    ONLY_IN_HYBRID = "it is seen only in a hybrid, whose two subgenomes can look that old"

    def of(self, details: str = "") -> "Reason":
        """Return this cause with the details of one branch."""
        return Reason(self, details)


class Reason(NamedTuple):
    """Why one branch is untested: the cause, and text with the species and numbers behind it."""

    cause: Cause
    details: str

    def __str__(self) -> str:
        return f"{self.cause.value} ({self.details})" if self.details else self.cause.value


@dataclass(frozen=True)
class BranchCall:
    """The call on one branch, with its evidence or the reason why the branch is untested."""

    call: Call
    #: Why the branch is untested, or None if it was tested.
    why: Reason | None = None
    coverage: float | None = None
    copies: int | None = None
    #: The species that support a genome duplication, the best first.
    species: tuple[int, ...] = ()
    parents: tuple[int, ...] = ()  #: For a hybrid, the closest relative of each subgenome.

    @property
    def reason(self) -> str | None:
        """Return in words why the branch is untested, or None if it was tested."""
        return str(self.why) if self.why else None


def untested(why: Reason, coverage: float | None = None) -> BranchCall:
    """Return the call of a branch about which the data cannot decide."""
    return BranchCall("untested", why, coverage)
