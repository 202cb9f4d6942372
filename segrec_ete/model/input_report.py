"""The account of how the input was read."""

from dataclasses import dataclass
from pathlib import Path

from segrec_ete.model.notes import Note


@dataclass(frozen=True, kw_only=True)
class InputReport:
    """How the input was read, and all that was changed or left out."""

    matched_by: str  #: The rule that gave each gene its species, in words.
    num_rooted: int
    num_rerooted: int
    num_resolved: int
    num_collapsed: int
    #: The family and the name of each gene that was pruned.
    pruned: tuple[tuple[str, str], ...]
    skipped: tuple[str, ...]  #: Where each skipped tree was, and why it could not be used.
    empty_species: tuple[str, ...]  #: The species with no genes, whether or not they were dropped.
    #: The names of the branches that were made to resolve the species tree.
    guessed_branches: tuple[str, ...] = ()
    notes: tuple[Note, ...]  #: What the user should know about the reading.
    files: tuple[Path, ...]  #: The files that were read, which no output may replace.
